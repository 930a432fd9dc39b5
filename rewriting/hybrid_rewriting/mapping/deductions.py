"""What follows from the tests of a branch and the constraints of its tables."""

from hybrid_rewriting.mapping.branches import Among, AnyOf, Branch, Equal, Present, SameText, Test
from hybrid_rewriting.mapping.recipes import Cell


class Deductions:
    """Sound, not complete: a False answer means "not known"."""

    def __init__(self, branch: Branch) -> None:
        self._branch = branch
        self._tests = set(branch.tests)
        self._classes: dict[Cell, frozenset[Cell]] = {}
        self._values: dict[Cell, frozenset[str]] = {}
        for test in branch.tests:
            if isinstance(test, Equal):
                merged = self._class(test.left) | self._class(test.right)
                self._classes.update(dict.fromkeys(merged, merged))
        for cell in self._classes:
            if cell.type.values is not None:
                self._narrow(cell, cell.type.values)
        for test in branch.tests:
            if isinstance(test, Among):
                for position, cell in enumerate(test.cells):
                    self._narrow(cell, frozenset(row[position] for row in test.rows))

    def is_contradictory(self) -> bool:
        return not all(self._values.values())

    def is_fixed(self, cell: Cell) -> bool:
        return len(self._values.get(cell, ())) == 1

    def is_present(self, cell: Cell) -> bool:
        return (
            cell.column in self._branch.tables[cell.alias].not_null
            or cell in self._classes
            or cell in self._values
            or Present(cell) in self._tests
        )

    def are_equal(self, left: Cell, right: Cell) -> bool:
        if left == right:
            return self.is_present(left)
        return right in self._class(left) or (self.is_fixed(left) and self._values[left] == self._values.get(right))

    def implies(self, test: Test) -> bool:
        if test in self._tests:
            return True
        match test:
            case Present(cell):
                return self.is_present(cell)
            case Equal(left, right):
                return self.are_equal(left, right)
            case Among((cell,), rows):
                values = self._values.get(cell, cell.type.values)
                return values is not None and self.is_present(cell) and all((value,) in rows for value in values)
            case SameText(first, second):
                return first.shape == second.shape and all(map(self.are_equal, first.cells, second.cells))
            case AnyOf(alternatives):
                return any(all(map(self.implies, tests)) for tests in alternatives)
        return False

    def _class(self, cell: Cell) -> frozenset[Cell]:
        return self._classes.get(cell) or frozenset({cell})

    def _narrow(self, cell: Cell, values: frozenset[str]) -> None:
        narrowed = self._values.get(cell, values) & values
        self._values.update(dict.fromkeys(self._class(cell), narrowed))
