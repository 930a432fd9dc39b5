"""Shape the stages' rows into the result's columns, and let each through once."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from operator import itemgetter

from hybrid_rewriting.syntax.terms import Row, Term, is_variable


class Output:
    def __init__(self, variables: tuple[Term, ...]) -> None:
        self.variables = variables
        self._seen: set[Row] = set()
        # For some columns, the terms that they cannot take.
        self.filters: dict[int, frozenset[Term]] = {}

    def shaper(self, columns: Sequence[Term], given: Mapping[Term, Term]) -> Callable[[list[Row]], list[Row]]:
        """From rows with these columns to rows of the result; `given` has a term or a column for each other one."""
        if tuple(columns) == self.variables:
            return lambda rows: rows
        sources = [given.get(variable, variable) for variable in self.variables]
        constants = tuple(source for source in sources if not is_variable(source))
        positions = [(*columns, *constants).index(source) for source in sources]
        if len(positions) < 2:
            return lambda rows: [tuple((*row, *constants)[n] for n in positions) for row in rows]
        pick = itemgetter(*positions)
        return lambda rows: [pick(row + constants) for row in rows]

    def not_given(self, rows: list[Row], columns: Sequence[Term], given: Mapping[Term, Term]) -> list[Row]:
        """The rows that, once shaped, would be new."""
        shaped = zip(rows, self.shaper(columns, given)(rows), strict=True)
        return [row for row, result in shaped if result not in self._seen]

    def admit(self, rows: Iterable[Row]) -> list[Row]:
        """The rows that are new."""
        seen = self._seen
        fresh = [row for row in dict.fromkeys(rows) if row not in seen]
        seen.update(fresh)
        for column, terms in self.filters.items():
            fresh = [row for row in fresh if row[column] not in terms]
        return fresh
