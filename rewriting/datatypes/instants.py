"""Values of xsd:dateTime, in any year and to any precision."""

import re
from datetime import date
from fractions import Fraction
from typing import NamedTuple

DAY = 86_400
# An instant with no time zone lies anywhere within this many seconds of the same reading in UTC.
ZONE_SPAN = 14 * 3600
# The calendar repeats every 400 years, which takes `date` beyond its years 1 to 9999.
_CYCLE_DAYS = 146_097
_FORM = (
    r"(-?(?:[1-9][0-9]{3,}|0[0-9]{3}))-([0-9]{2})-([0-9]{2})T([0-9]{2}):([0-5][0-9]):([0-5][0-9](?:\.[0-9]+)?)"
    r"(Z|[+-](?:(?:0[0-9]|1[0-3]):[0-5][0-9]|14:00))?"
)


class Instant(NamedTuple):
    """Instants that differ only in their offset are equal in order, but not identical."""

    seconds: Fraction
    # Minutes east of UTC.
    offset: int | None


def parse_instant(text: str) -> Instant:
    match = re.fullmatch(_FORM, text)
    if not match:
        raise ValueError(text)
    year, month, day, hour, minute = map(int, match.groups()[:5])
    time = hour * 3600 + minute * 60 + Fraction(match[6])
    if time > DAY:
        raise ValueError(text)
    cycles, year = divmod(year, 400)
    days = date(400 + year, month, day).toordinal() + (cycles - 1) * _CYCLE_DAYS
    offset = _offset(match[7]) if match[7] else None
    return Instant(days * DAY + time - (offset or 0) * 60, offset)


def write_instant(instant: Instant) -> str:
    seconds, fraction = divmod(instant.seconds + (instant.offset or 0) * 60, 1)
    days, time = divmod(seconds, DAY)
    cycles, days = divmod(days - 1, _CYCLE_DAYS)
    day = date.fromordinal(days + 1)
    year, digits = day.year + 400 * cycles, ""
    while fraction:
        digit, fraction = divmod(fraction * 10, 1)
        digits += str(digit)
    clock = f"{time // 3600:02}:{time // 60 % 60:02}:{time % 60:02}{'.' if digits else ''}{digits}"
    return f"{'-' if year < 0 else ''}{abs(year):04}-{day:%m-%d}T{clock}{_zone(instant.offset)}"


def compare_instants(first: Instant, second: Instant) -> int | None:
    """-1, 0 or 1; None if a missing time zone leaves the order open."""
    gap = first.seconds - second.seconds
    if (first.offset is None) != (second.offset is None) and abs(gap) <= ZONE_SPAN:
        return None
    return (gap > 0) - (gap < 0)


def _offset(zone: str) -> int:
    return 0 if zone == "Z" else int(zone[0] + "1") * (int(zone[1:3]) * 60 + int(zone[4:]))


def _zone(offset: int | None) -> str:
    if not offset:
        return "" if offset is None else "Z"
    return f"{'-' if offset < 0 else '+'}{abs(offset) // 60:02}:{abs(offset) % 60:02}"
