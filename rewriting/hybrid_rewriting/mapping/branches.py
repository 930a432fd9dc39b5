"""A branch is one SELECT: tables, tests on their cells, and a recipe for each variable."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

from hybrid_rewriting.mapping.recipes import Cell, Piece, Recipe, Renaming, Slot, rename_pieces
from hybrid_rewriting.mapping.schema import Table
from hybrid_rewriting.syntax.terms import Term


@dataclass(frozen=True)
class Present:
    """The cell is not NULL."""

    cell: Cell


@dataclass(frozen=True)
class Equal:
    """Both cells have the same lexical form."""

    left: Cell
    right: Cell


@dataclass(frozen=True)
class Among:
    """The lexical forms of the cells are one of the rows. Each form is one that the cell's type has."""

    cells: tuple[Cell, ...]
    rows: frozenset[tuple[str, ...]]


@dataclass(frozen=True)
class SameText:
    """Both recipes give the same text: what is left of an equality that cannot be stated cell by cell."""

    left: Recipe
    right: Recipe


@dataclass(frozen=True)
class Verbatim:
    """SQL of which nothing is known but its cells."""

    pieces: tuple[Piece, ...]


@dataclass(frozen=True)
class AnyOf:
    alternatives: tuple[tuple["Test", ...], ...]


Test: TypeAlias = Present | Equal | Among | SameText | Verbatim | AnyOf


@dataclass(frozen=True, eq=False)
class Branch:
    """The cells of its recipes are never NULL. A cell's alias is a position in `tables`."""

    tables: tuple[Table, ...]
    tests: tuple[Test, ...] = ()
    terms: Mapping[Term, Recipe] = field(default_factory=dict)

    def cell(self, alias: int, column: str) -> Cell:
        return Cell(alias, column, self.tables[alias].columns[column])

    def where(self, tests: Iterable[Test]) -> "Branch":
        return Branch(self.tables, tuple(dict.fromkeys((*self.tests, *tests))), self.terms)

    def giving(self, terms: Mapping[Term, Recipe]) -> "Branch":
        return Branch(self.tables, self.tests, terms)

    def keeping(self, variables: Collection[Term]) -> "Branch":
        return self.giving({name: recipe for name, recipe in self.terms.items() if name in variables})

    def renamed(self, tables: tuple[Table, ...], rename: Renaming) -> "Branch":
        tests = dict.fromkeys(rename_test(test, rename) for test in self.tests)
        return Branch(tables, tuple(tests), {name: recipe.renamed(rename) for name, recipe in self.terms.items()})

    def after(self, other: "Branch") -> "Branch":
        """The same branch, with the tables of another put before its own."""
        offset = len(other.tables)
        return self.renamed(other.tables + self.tables, lambda cell: Cell(cell.alias + offset, cell.column, cell.type))


def has_value(cell: Cell, text: str) -> Among:
    return Among((cell,), frozenset({(text,)}))


def any_of(alternatives: Iterable[tuple[Test, ...]]) -> tuple[Test, ...] | None:
    """Tests that hold when all those of some alternative do. None if there is no alternative."""
    lists: dict[tuple[Cell, ...], set[tuple[str, ...]]] = defaultdict(set)
    others = []
    for tests in dict.fromkeys(alternatives):
        match tests:
            case ():
                return ()
            case (Among(cells, rows),):
                lists[cells] |= rows
            case _:
                others.append(tests)
    merged = [*((Among(cells, frozenset(rows)),) for cells, rows in lists.items()), *others]
    return (AnyOf(tuple(merged)),) if len(merged) > 1 else next(iter(merged), None)


def rename_test(test: Test, rename: Renaming) -> Test:
    match test:
        case Present(cell):
            return Present(rename(cell))
        case Equal(left, right):
            left, right = rename(left), rename(right)
            return Present(left) if left == right else Equal(left, right)
        case Among(cells, rows):
            return Among(tuple(map(rename, cells)), rows)
        case SameText(first, second):
            return SameText(first.renamed(rename), second.renamed(rename))
        case Verbatim(pieces):
            return Verbatim(rename_pieces(pieces, rename))
        case AnyOf(alternatives):
            return AnyOf(tuple(tuple(rename_test(part, rename) for part in tests) for tests in alternatives))


def cells_of(test: Test) -> tuple[Cell, ...]:
    match test:
        case Present(cell):
            return (cell,)
        case Equal(left, right):
            return left, right
        case Among(cells, _):
            return cells
        case SameText(first, second):
            return first.cells + second.cells
        case Verbatim(pieces):
            return tuple(piece.cell for piece in pieces if isinstance(piece, Slot))
        case AnyOf(alternatives):
            return tuple(cell for tests in alternatives for part in tests for cell in cells_of(part))


def sql_equal(left: Cell, right: Cell) -> Test:
    """SQL's own `=`, which for 1 and 1.0, or for padded text, is not the equality of lexical forms."""
    if left.type is right.type and left.type.is_native:
        return Equal(left, right)
    return Verbatim((Slot(left), " = ", Slot(right)))


class Deductions:
    """What follows from the tests of a branch and the constraints of its tables. False means "not known"."""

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
