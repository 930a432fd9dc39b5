"""Tree-witness rewriting: let existential variables match the individuals that existential axioms create.

?x :madeBy ?y . ?y a :Artist          with  Work ⊑ ∃madeBy.Artist  and ?y not selected

?x :madeBy ?y . ?y a :Artist    or    ?x a :Work
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import NamedTuple, TypeAlias

from hybrid_rewriting.clauses.conjunctions import Atom, arguments, goal_of
from hybrid_rewriting.clauses.model import Existential, Symbol
from hybrid_rewriting.ql.hierarchy import Hierarchy
from hybrid_rewriting.reachability import reachable
from hybrid_rewriting.syntax.owl.model import ClassAssertion, PropertyAssertion, Role, substitute
from hybrid_rewriting.syntax.terms import Term, is_literal, is_variable

# An individual of the canonical model: the existentials that lead to it from the named root, which is ().
Path: TypeAlias = tuple[Existential, ...]


class TreeWitness(NamedTuple):
    atoms: frozenset[Atom]
    # The terms that meet at the root.
    roots: tuple[Term, ...]
    # The root must be in one of these basic concepts.
    sources: frozenset[Symbol]


class Variant(NamedTuple):
    """One way to match the query on named individuals alone."""

    atoms: tuple[Atom, ...]
    memberships: tuple[tuple[frozenset[Symbol], Term], ...]
    # The variables that were identified with another term.
    aliases: Mapping[Term, Term]


def variants(atoms: Sequence[Atom], existential: frozenset[Term], hierarchy: Hierarchy) -> Iterator[Variant]:
    """One variant for each set of tree witnesses that share no atom, starting with the empty set."""
    witnesses = _Finder(atoms, existential, hierarchy).tree_witnesses()

    def extend(chosen: tuple[TreeWitness, ...], start: int) -> Iterator[Variant]:
        if variant := _variant(atoms, chosen):
            yield variant
            for position, witness in enumerate(witnesses[start:], start):
                if all(witness.atoms.isdisjoint(other.atoms) for other in chosen):
                    yield from extend((*chosen, witness), position + 1)

    return extend((), 0)


def _variant(atoms: Sequence[Atom], chosen: Sequence[TreeWitness]) -> Variant | None:
    aliases: dict[Term, Term] = {}
    for witness in chosen:
        root, *others = sorted({aliases.get(term, term) for term in witness.roots}, key=lambda t: (is_variable(t), t))
        if is_literal(root) or not all(map(is_variable, others)):
            return None
        aliases = {term: root if alias in others else alias for term, alias in aliases.items()}
        aliases.update(dict.fromkeys(others, root))
    rest = tuple(substitute(atom, aliases) for atom in atoms if all(atom not in witness.atoms for witness in chosen))
    return Variant(rest, tuple((w.sources, aliases.get(w.roots[0], w.roots[0])) for w in chosen), aliases)


class _Finder:
    def __init__(self, atoms: Sequence[Atom], existential: frozenset[Term], hierarchy: Hierarchy) -> None:
        self._atoms, self._existential, self._roles = atoms, existential, hierarchy.roles
        self._creators = [clause for clause in hierarchy.clauses if isinstance(clause, Existential)]
        self._concepts = cache(lambda some: hierarchy.supers(some.filler, some.role.inverted()))
        self._children = cache(
            lambda some: [] if some.role.data else [x for x in self._creators if x.source in self._concepts(some)]
        )

    def tree_witnesses(self) -> list[TreeWitness]:
        tops: dict[tuple[frozenset[Atom], tuple[Term, ...]], set[Existential]] = defaultdict(set)
        for variable in sorted(self._existential):
            for creator in self._creators:
                for places in self._place({variable: (creator,)}, self._atoms):
                    covered = frozenset(a for a in self._atoms if any(places.get(term) for term in arguments(a)))
                    tops[covered, tuple(sorted(term for term, path in places.items() if not path))].add(creator)
        return [self._witness(number, *key, creators) for number, (key, creators) in enumerate(tops.items())]

    def _witness(
        self, number: int, atoms: frozenset[Atom], roots: tuple[Term, ...], creators: set[Existential]
    ) -> TreeWitness:
        if not roots:
            # A part that touches nothing named may lie at any depth, under any individual.
            roots = (f"?_:root_{number}",)
            creators = reachable(creators, lambda child: (x for x in self._creators if child in self._children(x)))
        return TreeWitness(atoms, roots, frozenset(creator.source for creator in creators))

    def _place(self, places: dict[Term, Path], waiting: Sequence[Atom]) -> Iterator[dict[Term, Path]]:
        """Extend the places until every atom on an unnamed individual holds."""
        atom = next((atom for atom in waiting if any(places.get(term) for term in arguments(atom))), None)
        rest = [other for other in waiting if other != atom]
        if atom is None:
            yield places
        elif isinstance(atom, ClassAssertion):
            creator = places[atom.individual][-1]
            if not creator.role.data and goal_of(atom) in self._concepts(creator):
                yield from self._place(places, rest)
        elif isinstance(atom, PropertyAssertion):
            here, role, there = atom.subject, atom.role, atom.value
            if not places.get(here):
                here, role, there = there, role.inverted(), here
            for path in self._neighbours(places[here], role):
                if places.get(there, path) == path and (not path or there in self._existential):
                    yield from self._place(places | {there: path}, rest)

    def _neighbours(self, path: Path, role: Role) -> Iterator[Path]:
        below = self._roles.subs(role)
        if path[-1].role.inverted() in below:
            yield path[:-1]
        yield from ((*path, child) for child in self._children(path[-1]) if child.role in below)
