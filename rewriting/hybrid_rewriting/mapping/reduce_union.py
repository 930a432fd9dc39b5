"""Make a union smaller without changing its rows.

student.id  UNION  takes.student                       becomes    student.id, given the foreign key
staff WHERE rank = 'a'  UNION  staff WHERE rank = 'b'  becomes    staff WHERE rank IN ('a', 'b')
"""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable
from functools import cached_property
from itertools import islice, product

from hybrid_rewriting.mapping.branches import Branch, Equal, any_of, cells_of, rename_test
from hybrid_rewriting.mapping.deductions import Deductions
from hybrid_rewriting.mapping.recipes import Cell, Recipe
from hybrid_rewriting.mapping.schema import Table
from hybrid_rewriting.mapping.simplify import simplify_branch
from hybrid_rewriting.mapping.unify_recipes import may_coincide, unify_recipes
from hybrid_rewriting.syntax.terms import Term

# Bounds on the search for a proof of containment. Missing one costs time in the database, never rows.
_MOST_TABLES = 24
_MOST_ASSIGNMENTS = 64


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
