"""Shrink a set to a minimal one, by divide and conquer (Junker's QuickXplain)."""

from collections.abc import Callable, Sequence
from typing import TypeVar

Item = TypeVar("Item")


def minimise(items: Sequence[Item], suffices: Callable[[list[Item]], bool]) -> list[Item]:
    """A part that suffices, and does not without any one of its members. Earlier items are preferred.

    All the items together must suffice, and so must any superset of what does. Keeping k of n takes about
    2k log(n/k) tests.
    """

    def needed(kept: list[Item], undecided: Sequence[Item], kept_is_untested: bool) -> list[Item]:
        if kept_is_untested and suffices(kept):
            return []
        if len(undecided) == 1:
            return list(undecided)
        half = len(undecided) // 2
        early, late = undecided[:half], undecided[half:]
        of_late = needed([*kept, *early], late, True)
        return [*needed([*kept, *of_late], early, bool(of_late)), *of_late]

    return needed([], items, True) if items else []
