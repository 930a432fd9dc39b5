"""Shape the stages' rows into the result's columns, and let each through once."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from operator import itemgetter

from rewriting.datatypes.values import value_key
from rewriting.terms import Row, Term, is_variable


class Output:
    def __init__(self, variables: tuple[Term, ...]) -> None:
        self.variables = variables
        self._seen: set[Row] = set()
        # The rows again, with values in place of literals. Kept only from the first stage that compares values.
        self._seen_values: set[Hashable] | None = None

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

    def compare_values(self) -> None:
        """From now on a row is no news if it only spells the literals of an earlier one differently."""
        if self._seen_values is None:
            self._seen_values = {_by_value(row) for row in self._seen}

    def not_given(self, rows: list[Row], columns: Sequence[Term], given: Mapping[Term, Term]) -> list[Row]:
        """The rows that, once shaped, would be new."""
        seen, values = self._seen, self._seen_values
        shaped = zip(rows, self.shaper(columns, given)(rows), strict=True)
        return [row for row, result in shaped if result not in seen and not (values and _by_value(result) in values)]

    def admit(self, rows: Iterable[Row]) -> list[Row]:
        """The rows that are new."""
        seen = self._seen
        fresh = [row for row in dict.fromkeys(rows) if row not in seen]
        seen.update(fresh)
        if self._seen_values is None:
            return fresh
        by_value = {key: row for row in reversed(fresh) if (key := _by_value(row)) not in self._seen_values}
        self._seen_values.update(by_value)
        return list(by_value.values())


def _by_value(row: Row) -> Hashable:
    return tuple(value_key(term) if term[0] == '"' else term for term in row)
