"""The steps of a group: in which order to join them, and what each must bind."""

from collections.abc import Sequence, Set
from itertools import groupby

from hybrid_rewriting.syntax.sparql import algebra as a
from hybrid_rewriting.syntax.sparql.inspect import in_scope, mentioned
from hybrid_rewriting.syntax.terms import Term, is_hidden, is_variable


def join_order(steps: Sequence[a.Step]) -> list[a.Step]:
    """Reorder each run of joined patterns: tables first, closures last, and no cross product that can be avoided."""
    ordered: list[a.Step] = []
    bound: set[Term] = set()
    for fixed, run in groupby(steps, lambda step: isinstance(step, a.Optional | a.Minus | a.Bind)):
        waiting = [(step, in_scope(step)) for step in (run if fixed else sorted(run, key=_lateness))]
        while waiting:
            connected = (index for index, (_, names) in enumerate(waiting) if fixed or not bound.isdisjoint(names))
            step, names = waiting.pop(next(connected, 0))
            ordered.append(step)
            bound.update(names)
    return ordered


def _lateness(step: a.Step) -> int:
    if isinstance(step, a.Closure):
        return 2 if is_variable(step.subject) and is_variable(step.object) else 1
    return 0 if isinstance(step, a.Values) else 1


def needed_variables(steps: Sequence[a.Step], used: Set[Term]) -> list[set[Term]]:
    """For each step, those of its variables that another step reads or binds, or that are used outside."""
    scopes = [set(in_scope(step.pattern if isinstance(step, a.Minus) else step)) for step in steps]
    needs, before = [], set[Term]()
    for step, scope in zip(steps, scopes, strict=True):
        needs.append(scope & before)
        before.update(in_scope(step))
    after = set(used)
    for step, scope, needed in zip(reversed(steps), reversed(scopes), reversed(needs), strict=True):
        if isinstance(step, a.Optional):
            after.update(mentioned(*step.filters))
        elif isinstance(step, a.Bind):
            after.update(mentioned(step.expression))
        if not isinstance(step, a.Minus):
            needed |= scope & after
        after |= scope
    return needs


def bound_nodes(step: a.Step) -> set[Term]:
    """Variables that each row of a step binds to a subject or an object of the graph."""
    match step:
        case a.Basic(triples):
            return {term for subject, _, value in triples for term in (subject, value) if is_variable(term)}
        case a.Closure():
            # A path of length zero from a constant ends there, in the graph or not. A longer path may go on from it.
            ends = set(in_scope(step))
            return ends if step.modifier == "+" or len(ends) == 2 else set(filter(is_hidden, ends))
        case a.Union(branches):
            return set.intersection(*map(bound_nodes, branches))
        case a.Group(steps):
            return set().union(*map(bound_nodes, steps))
    return set()
