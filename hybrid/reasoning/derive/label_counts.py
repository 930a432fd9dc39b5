"""Counts of a state that tell the size of many atoms' matches without a statement for each."""

from functools import cached_property

from hybrid.reasoning.derive.state import State
from hybrid_adapters.duckdb import Connection
from hybrid_rewriting.syntax.terms import Term


class LabelCounts:
    """Valid until the state changes."""

    def __init__(self, sql: Connection, state: State) -> None:
        self._sql, self._state = sql, state
        self._labels: dict[Term, set[int]] = {}
        self._roles: dict[Term, set[int]] = {}

    @cached_property
    def terms_by_label(self) -> dict[int, int]:
        """How many of the terms that a variable may take have each label."""
        state = self._state
        labelled = f"term JOIN {state.alias} USING (id) JOIN {state.node} USING (x)"
        return dict(self._sql.rows(f"SELECT label, count(*) FROM {labelled} WHERE visible GROUP BY label"))

    def labels_of(self, term: Term) -> set[int]:
        if term not in self._labels:
            self._labels[term] = self._at(term, "label", self._state.node)
        return self._labels[term]

    def roles_from(self, term: Term) -> set[int]:
        if term not in self._roles:
            self._roles[term] = self._at(term, "r", self._state.edge)
        return self._roles[term]

    def _at(self, term: Term, column: str, table: str) -> set[int]:
        select = f"SELECT DISTINCT {column} FROM {table} WHERE x IN ({self._state.node_of(term)})"
        return {number for (number,) in self._sql.rows(select)}
