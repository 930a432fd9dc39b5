"""Make branches and their unions smaller without changing their rows, by keys and foreign keys.

person a, person b WHERE a.id = b.id                   becomes    person a
takes t, course c WHERE t.course = c.id                becomes    takes t, if nothing else of c is read
student.id  UNION  takes.student                       becomes    student.id, given the foreign key
staff WHERE rank = 'a'  UNION  staff WHERE rank = 'b'  becomes    staff WHERE rank IN ('a', 'b')
"""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator
from functools import cached_property
from itertools import islice, product

from hybrid_rewriting.mapping.branches import (
    Among,
    Branch,
    Deductions,
    Equal,
    Present,
    Test,
    any_of,
    cells_of,
    rename_test,
)
from hybrid_rewriting.mapping.recipes import Cell, Recipe
from hybrid_rewriting.mapping.schema import Table
from hybrid_rewriting.mapping.unify_recipes import is_injective, may_coincide, unify_recipes
from hybrid_rewriting.syntax.terms import Term

# Bounds on the search for a proof of containment. Missing one costs time in the database, never rows.
_MOST_TABLES = 24
_MOST_ASSIGNMENTS = 64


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


def reduce_union(branches: Iterable[Branch]) -> list[Branch]:
    kept = _drop_contained(simplify_branches(branches))
    merged = _merge_alike(kept)
    return kept if len(merged) == len(kept) else _drop_contained(simplify_branches(merged))


def project_union(branches: Iterable[Branch], variables: Collection[Term]) -> list[Branch]:
    return reduce_union(branch.keeping(variables) for branch in branches)


def simplify_branches(branches: Iterable[Branch]) -> list[Branch]:
    return [simple for branch in branches if (simple := simplify_branch(branch)) is not None]


class _Candidate:
    def __init__(self, branch: Branch) -> None:
        self.branch = branch

    @cached_property
    def extended(self) -> Branch:
        """The branch joined with the rows that its foreign keys promise."""
        branch, known, alias = self.branch, Deductions(self.branch), 0
        while alias < len(branch.tables) < _MOST_TABLES:
            for link in branch.tables[alias].foreign_keys:
                children = [branch.cell(alias, column) for column in link.columns]
                if all(map(known.is_present, children)):
                    branch = Branch((*branch.tables, link.parent), branch.tests, branch.terms)
                    parents = [branch.cell(len(branch.tables) - 1, column) for column in link.parent_columns]
                    branch = branch.where(map(Equal, children, parents))
                    known = Deductions(branch)
            alias += 1
        return branch

    @cached_property
    def known(self) -> Deductions:
        return Deductions(self.extended)

    @cached_property
    def aliases(self) -> dict[Table, list[int]]:
        aliases: dict[Table, list[int]] = defaultdict(list)
        for alias, table in enumerate(self.extended.tables):
            aliases[table].append(alias)
        return aliases

    def is_within(self, wide: Branch) -> bool:
        """Look for a homomorphism from the other branch into this one."""
        if not all(may_coincide(recipe, wide.terms[name]) for name, recipe in self.branch.terms.items()):
            return False
        assignments = product(*(self.aliases.get(table, ()) for table in wide.tables))
        return any(self._receives(wide, aliases) for aliases in islice(assignments, _MOST_ASSIGNMENTS))

    def _receives(self, wide: Branch, aliases: tuple[int, ...]) -> bool:
        def rename(cell: Cell) -> Cell:
            return Cell(aliases[cell.alias], cell.column, cell.type)

        def agree(theirs: Recipe, ours: Recipe) -> bool:
            if theirs.shape == ours.shape:
                return all(map(self.known.are_equal, map(rename, theirs.cells), ours.cells))
            tests = unify_recipes(theirs.renamed(rename), ours)
            return tests is not None and all(map(self.known.implies, tests))

        return all(agree(recipe, self.branch.terms[name]) for name, recipe in wide.terms.items()) and all(
            self.known.implies(rename_test(test, rename)) for test in wide.tests
        )


def _drop_contained(branches: list[Branch]) -> list[Branch]:
    # Branches that give different constants are never compared, which keeps `?s ?p ?o` from being quadratic.
    groups: dict[Hashable, list[_Candidate]] = defaultdict(list)
    for branch in sorted(branches, key=lambda branch: (len(branch.tables), len(branch.tests))):
        new = _Candidate(branch)
        kept = groups[frozenset((name, recipe.constant) for name, recipe in branch.terms.items())]
        if not any(new.is_within(old.branch) for old in kept):
            kept[:] = [*(old for old in kept if not old.is_within(branch)), new]
    return [candidate.branch for kept in groups.values() for candidate in kept]


def _merge_alike(branches: list[Branch]) -> list[Branch]:
    groups: dict[Hashable, list[Branch]] = defaultdict(list)
    for branch in branches:
        joins = frozenset(test for test in branch.tests if len({cell.alias for cell in cells_of(test)}) > 1)
        groups[branch.tables, frozenset(branch.terms.items()), joins].append(branch)
    return [_merged(group) for group in groups.values()]


def _merged(group: list[Branch]) -> Branch:
    first = group[0]
    common = tuple(test for test in first.tests if all(test in branch.tests for branch in group))
    rest = any_of(tuple(test for test in branch.tests if test not in common) for branch in group)
    return Branch(first.tables, common + (rest or ()), first.terms)
