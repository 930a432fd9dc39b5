"""The pairs of nodes that a role relates, following its chains."""

from collections import defaultdict
from functools import cache

from hybrid.reasoning.derive.state import State
from hybrid_adapters.duckdb import numbers, one_of
from hybrid_rewriting.clauses.model import fresh_name
from hybrid_rewriting.clauses.roles import Move
from hybrid_rewriting.reachability import reachable
from hybrid_rewriting.syntax.owl.model import Role
from hybrid_rewriting.syntax.terms import Term

_START, _END = fresh_name("path", "start"), fresh_name("path", "end")


def related(state: State, role: Role, starts: str | None = None) -> str:
    """A query for the pairs (x, y) in the role, only from the nodes that the query `starts` gives if it is set."""
    roles = state.codes.module.roles
    anchored = f"e.x IN ({starts})" if starts else "true"
    if roles.is_simple(role):
        return f"SELECT e.x, e.y FROM {state.edge} e WHERE {one_of('e.r', state.roles_below(role))} AND {anchored}"
    moves, accepting = _numbered(state, roles.automaton(_START, [role], _END))
    return f"""WITH RECURSIVE move AS MATERIALIZED (FROM {numbers("origin,r,state", moves)}), path(x, state, y) AS (
            SELECT e.x, move.state, e.y FROM {state.edge} e JOIN move USING (r) WHERE move.origin = 0 AND {anchored}
            UNION
            SELECT path.x, move.state, e.y FROM path JOIN move ON move.origin = path.state
                JOIN {state.edge} e ON e.x = path.y AND e.r = move.r
        ) SELECT x, y FROM path WHERE {one_of("state", accepting)}"""


def _numbered(state: State, automaton: list[Move]) -> tuple[set[tuple[int, int, int]], list[int]]:
    """The moves that the state's edges allow from the start, which is 0, all along edges; and the final states."""
    skips: dict[Term, list[Term]] = defaultdict(list)
    steps: dict[Term, list[tuple[int, Term]]] = defaultdict(list)
    roles_below = cache(state.roles_below)
    for start, role, end in automaton:
        if role is None:
            skips[start].append(end)
        else:
            steps[start] += ((number, end) for number in roles_below(role))
    numbers: dict[Term, int] = {_START: 0}
    moves, accepting, waiting = set(), [], [_START]
    for origin in waiting:
        closure = reachable([origin], skips)
        accepting += [numbers[origin]] if _END in closure else []
        for edge, end in (step for start in closure for step in steps[start]):
            waiting += [] if end in numbers else [end]
            moves.add((numbers[origin], edge, numbers.setdefault(end, len(numbers))))
    return moves, accepting
