"""Sets of bindings."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from hybrid_rewriting.syntax.terms import Row, Term


class Bindings(NamedTuple):
    variables: tuple[Term, ...]
    rows: set[Row]

    def project(self, variables: Sequence[Term]) -> "Bindings":
        columns = [self.variables.index(variable) for variable in variables]
        return Bindings(tuple(variables), {tuple(row[column] for column in columns) for row in self.rows})

    def join(self, other: "Bindings") -> "Bindings":
        shared = [variable for variable in other.variables if variable in self.variables]
        added = [variable for variable in other.variables if variable not in self.variables]
        extensions = defaultdict(list)
        for row in other.project([*shared, *added]).rows:
            extensions[row[: len(shared)]].append(row[len(shared) :])
        columns = [self.variables.index(variable) for variable in shared]
        rows = {row + more for row in self.rows for more in extensions.get(tuple(row[c] for c in columns), ())}
        return Bindings((*self.variables, *added), rows)
