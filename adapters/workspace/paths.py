"""The pairs of nodes that a role relates, following its chains."""

from adapters.workspace.database import numbers, one_of
from adapters.workspace.state import State
from rewriting.owl.model import Role


def related(state: State, role: Role, starts: str | None = None) -> str:
    """A query for the pairs (x, y) in the role, only from the nodes that the query `starts` gives if it is set."""
    roles = state.codes.module.roles
    anchored = f"e.x IN ({starts})" if starts else "true"
    if roles.is_simple(role):
        return f"SELECT e.x, e.y FROM {state.edge} e WHERE {one_of('e.r', state.roles_below(role))} AND {anchored}"
    automaton = roles.automaton(role)
    closures = [automaton.skip_closure(number) for number in range(automaton.size)]
    moves = {
        (origin, number, end)
        for origin, closure in enumerate(closures)
        for start, step, end in automaton.steps
        if start in closure
        for number in state.roles_below(step)
    }
    accepting = [number for number, closure in enumerate(closures) if 1 in closure]
    return f"""WITH RECURSIVE move AS MATERIALIZED (FROM {numbers("origin,r,state", moves)}), path(x, state, y) AS (
            SELECT e.x, move.state, e.y FROM {state.edge} e JOIN move USING (r) WHERE move.origin = 0 AND {anchored}
            UNION
            SELECT path.x, move.state, e.y FROM path JOIN move ON move.origin = path.state
                JOIN {state.edge} e ON e.x = path.y AND e.r = move.r
        ) SELECT x, y FROM path WHERE {one_of("state", accepting)}"""
