"""Plan a pattern as a chain of index lookups, ordered by counting.

The planners of Oxigraph and PostgreSQL cannot estimate a join of unions over one table of triples, and one bad
guess costs minutes. Counting each choice up to a cap takes milliseconds.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import NamedTuple

from hybrid_rewriting.patterns import Choice, Condition, Pattern
from hybrid_rewriting.syntax.terms import Term


class Lookup(NamedTuple):
    """Extend each row so far, which binds `bound`, by the matches of a choice."""

    choice: Choice
    bound: frozenset[Term]
    # The new variables that later steps or the result read.
    needed: tuple[Term, ...]


class Exists(NamedTuple):
    """Keep the rows for which these steps find anything."""

    steps: "Sequence[Lookup | Exists]"


class Plan(NamedTuple):
    # If set, the first rows are its operands.
    seed: Condition | None
    steps: Sequence[Lookup | Exists]


def plan_pattern(pattern: Pattern, count: Callable[[Choice, int], int], cap: int) -> Plan:
    """`count` gives the matches of a choice, up to a cap."""
    joined = {variable for choice in pattern.choices for variable in choice.variables}
    lists = [c for c in pattern.conditions if c.operator == "in" and c.variable in joined]
    seed = min(lists, key=lambda condition: len(condition.operands), default=None)
    size = cache(lambda choice: count(choice, cap))
    # A list that is not the seed filters nothing, so only a far smaller choice displaces it.
    if seed and any(size(choice) < min(len(seed.operands) // 10, cap) for choice in pattern.choices):
        seed = None
    if not seed and not pattern.limit and len(pattern.choices) > 1 and min(map(size, pattern.choices)) >= cap:
        size = cache(lambda choice: count(choice, 8 * cap))
    bound = frozenset([seed.variable] if seed else [])
    return Plan(seed, _steps(join_order(pattern.choices, size, bound), bound, frozenset(pattern.variables)))


def join_order(choices: Iterable[Choice], size: Callable[[Choice], int], bound: Iterable[Term] = ()) -> list[Choice]:
    """Take mere tests as soon as their variables are bound, else the smallest choice that shares a variable."""
    left, known, order = list(dict.fromkeys(choices)), set(bound), []

    def cost(choice: Choice) -> tuple[int, int, int]:
        rank = 0 if known.issuperset(choice.variables) else 2 if known.isdisjoint(choice.variables) else 1
        return rank, size(choice), len(choice.scans)

    while left:
        best = min(left, key=cost) if len(left) > 1 else left[0]
        left.remove(best)
        order.append(best)
        known.update(best.variables)
    return order


def _steps(choices: Sequence[Choice], bound: frozenset[Term], wanted: frozenset[Term]) -> list[Lookup | Exists]:
    left = list(choices)
    steps: list[Lookup | Exists] = []
    while left:
        first, *others = linked = _linked(left, bound)
        if (_variables(linked) - bound).isdisjoint(wanted):
            lookup = _lookup(first, bound, _variables(others))
            steps.append(Exists([lookup, *_steps(others, bound.union(first.variables), frozenset())]))
            left = [choice for choice in left if choice not in linked]
        else:
            left.remove(first)
            steps.append(_lookup(first, bound, wanted | _variables(left)))
            bound = bound.union(first.variables)
    return steps


def _lookup(choice: Choice, bound: frozenset[Term], read: frozenset[Term]) -> Lookup:
    return Lookup(choice, bound, tuple(v for v in dict.fromkeys(choice.variables) if v in read and v not in bound))


def _linked(choices: Sequence[Choice], bound: frozenset[Term]) -> list[Choice]:
    """The first choice, and those tied to it through variables that are not yet bound."""
    reached = _variables(choices[:1]) - bound
    while more := _variables(c for c in choices if not reached.isdisjoint(c.variables)) - bound - reached:
        reached |= more
    return [choices[0], *(choice for choice in choices[1:] if not reached.isdisjoint(choice.variables))]


def _variables(choices: Iterable[Choice]) -> frozenset[Term]:
    return frozenset(variable for choice in choices for variable in choice.variables)
