"""A range of years."""

from collections.abc import Iterable
from typing import NamedTuple


class Years(NamedTuple):
    """Both ends are included, -500 is 500 BCE, and None is an open end."""

    earliest: int | None
    latest: int | None

    def contains(self, other: "Years") -> bool:
        starts = self.earliest is None or (other.earliest is not None and self.earliest <= other.earliest)
        ends = self.latest is None or (other.latest is not None and other.latest <= self.latest)
        return starts and ends

    @property
    def is_reversed(self) -> bool:
        return self.earliest is not None and self.latest is not None and self.earliest > self.latest


def hull(ranges: Iterable[Years]) -> Years | None:
    """The range over all the years named. An end is open only if the outermost range leaves it open."""
    named = [(year, years) for years in ranges for year in years if year is not None]
    if not named:
        return None
    first, last = min(year for year, _ in named), max(year for year, _ in named)
    return Years(
        None if any(year == first and years.earliest is None for year, years in named) else first,
        None if any(year == last and years.latest is None for year, years in named) else last,
    )
