"""The order in which to join choices, one after another."""

from collections.abc import Callable, Iterable

from rewriting.patterns import Choice
from rewriting.terms import Term


def join_order(choices: Iterable[Choice], size: Callable[[Choice], int], bound: Iterable[Term] = ()) -> list[Choice]:
    """Take mere tests as soon as their variables are bound, else the smallest choice that shares a variable."""
    left, known, order = list(dict.fromkeys(choices)), set(bound), []

    def cost(choice: Choice) -> tuple[int, int]:
        if known.issuperset(choice.variables):
            return 0, len(choice.scans)
        return 2 if known.isdisjoint(choice.variables) else 1, size(choice)

    while left:
        best = min(left, key=cost) if len(left) > 1 else left[0]
        left.remove(best)
        order.append(best)
        known.update(best.variables)
    return order
