"""Drop the tables of a branch that keys and foreign keys make needless.

person a, person b WHERE a.id = b.id              becomes    person a
takes t, course c WHERE t.course = c.id           becomes    takes t, if nothing else of c is read
"""

from collections.abc import Iterable, Iterator

from hybrid_rewriting.mapping.branches import Among, Branch, Equal, Present, Test, cells_of
from hybrid_rewriting.mapping.deductions import Deductions
from hybrid_rewriting.mapping.recipes import Cell, Recipe
from hybrid_rewriting.mapping.unify_recipes import is_injective, may_coincide, unify_recipes


def simplify_branch(branch: Branch) -> Branch | None:
    """An equivalent branch, or None if it can have no rows."""
    while not (known := Deductions(branch)).is_contradictory():
        for alias in reversed(range(len(branch.tables))):
            substitutes = next(_substitutes(branch, known, alias), None)
            if substitutes is not None:
                branch = _without(branch, alias, substitutes)
                break
        else:
            return _without_needless_tests(branch)
    return None


def join_branches(left: Branch, right: Branch) -> Branch | None:
    """The natural join, not yet simplified. None if some shared variable cannot agree."""
    shared = [variable for variable in left.terms if variable in right.terms]
    if not all(may_coincide(left.terms[variable], right.terms[variable]) for variable in shared):
        return None
    right = right.after(left)
    links = [test for name in shared for test in unify_recipes(left.terms[name], right.terms[name]) or ()]
    # Either recipe gives the term. The one that tells more of its cells is of more use later.
    terms = {**right.terms, **left.terms}
    terms.update({name: min(left.terms[name], right.terms[name], key=_vagueness) for name in shared})
    return Branch(right.tables, left.tests, terms).where((*right.tests, *links))


def has_distinct_rows(branch: Branch) -> bool:
    """Whether the terms tell a key of every table, so that DISTINCT is not needed."""
    known = Deductions(branch)
    told = {cell for recipe in branch.terms.values() if is_injective(recipe) for cell in recipe.cells}
    pending = set(range(len(branch.tables)))

    def is_told(cell: Cell) -> bool:
        return known.is_fixed(cell) or any(known.are_equal(cell, other) for other in told)

    while found := {
        alias
        for alias in pending
        if any(all(is_told(branch.cell(alias, column)) for column in key) for key in branch.tables[alias].keys)
    }:
        pending -= found
        told.update(branch.cell(alias, column) for alias in found for column in branch.tables[alias].columns)
    return not pending


def _vagueness(recipe: Recipe) -> tuple[bool, bool, bool]:
    return bool(recipe.cells), not is_injective(recipe), bool(recipe.check)


def _substitutes(branch: Branch, known: Deductions, alias: int) -> Iterator[dict[str, Cell]]:
    """Ways to read from other tables all that the branch reads from this one."""
    table = branch.tables[alias]
    cells = [cell for test in branch.tests for cell in cells_of(test)]
    cells += [cell for recipe in branch.terms.values() for cell in recipe.cells]
    used = {cell.column for cell in cells if cell.alias == alias}

    def agree(columns: Iterable[str], substitutes: dict[str, Cell]) -> bool:
        return all(c in substitutes and known.are_equal(branch.cell(alias, c), substitutes[c]) for c in columns)

    for other, other_table in enumerate(branch.tables):
        if other == alias:
            continue
        if other_table is table:
            same_row = {column: branch.cell(other, column) for column in table.columns}
            is_exact = all(table.columns[column].is_native for column in used)
            if any(agree(key, same_row) for key in table.keys) or (is_exact and agree(used, same_row)):
                yield same_row
        for link in other_table.foreign_keys:
            if link.parent is table:
                children = {p: branch.cell(other, c) for p, c in zip(link.parent_columns, link.columns, strict=True)}
                if all(map(known.is_present, children.values())) and agree(used, children):
                    yield children


def _without(branch: Branch, alias: int, substitutes: dict[str, Cell]) -> Branch:
    def rename(cell: Cell) -> Cell:
        cell = substitutes[cell.column]._replace(type=cell.type) if cell.alias == alias else cell
        return Cell(cell.alias - 1, cell.column, cell.type) if cell.alias > alias else cell

    return branch.renamed(branch.tables[:alias] + branch.tables[alias + 1 :], rename)


def _weakest(test: Test) -> Test:
    """A list of all the values of a type says only that there is a value."""
    if isinstance(test, Among) and len(test.cells) == 1 and len(test.rows) == len(test.cells[0].type.values or ()):
        return Present(test.cells[0])
    return test


def _without_needless_tests(branch: Branch) -> Branch:
    declared = Deductions(Branch(branch.tables))
    tests = tuple(dict.fromkeys(_weakest(test) for test in branch.tests if not declared.implies(test)))
    compared = {cell for test in tests if isinstance(test, Equal | Among) for cell in cells_of(test)}
    needed = (test for test in tests if not (isinstance(test, Present) and test.cell in compared))
    return Branch(branch.tables, tuple(needed), branch.terms)
