"""Rewrite a conjunction into a join of unions over the QL hierarchy.

?x a :Student ; :memberOf ?y

{ ?x a :Student } UNION { ?x a :Undergraduate } UNION { ?x :enrolledIn [] }
{ ?x :memberOf ?y } UNION { ?x :worksFor ?y } UNION { ?y :member ?x }
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple

from hybrid_rewriting.clauses.conjunctions import Atom, arguments, goal_of
from hybrid_rewriting.clauses.model import EQUALITY, THING, Symbol
from hybrid_rewriting.patterns import OBJECT, SUBJECT, Choice, Scan, Vocabulary, stated
from hybrid_rewriting.ql.hierarchy import Hierarchy
from hybrid_rewriting.syntax.datatypes.values import spellings
from hybrid_rewriting.syntax.owl.model import Annotation, ClassAssertion, PropertyAssertion, Role
from hybrid_rewriting.syntax.terms import Term, is_literal, is_variable
from hybrid_rewriting.syntax.vocabulary import RDF


class Rewriting(NamedTuple):
    choices: tuple[Choice, ...]
    # Variables that stand in for constants which no scan can name, each with its constant.
    stand_ins: tuple[tuple[Term, Term], ...] = ()

    @property
    def is_empty(self) -> bool:
        return not all(choice.scans for choice in self.choices)


def drop_implied(atoms: Sequence[Atom], hierarchy: Hierarchy) -> tuple[Atom, ...]:
    """Drop each class atom that another atom implies."""
    kept = list(dict.fromkeys(atoms))
    for atom in [atom for atom in kept if isinstance(atom, ClassAssertion)]:
        subs = hierarchy.subs(goal_of(atom))
        given = [c for other in kept if other != atom for term, c in basic_concepts(other) if term == atom.individual]
        if given and (THING in subs or not subs.isdisjoint(given)):
            kept.remove(atom)
    return tuple(kept)


def basic_concepts(atom: Atom) -> list[tuple[Term, Symbol]]:
    """What the atom says of each of its terms."""
    if isinstance(atom, PropertyAssertion):
        return [(atom.subject, atom.role), (atom.value, atom.role.inverted())]
    return [(atom.individual, goal_of(atom))] if isinstance(atom, ClassAssertion) else []


class Rewriter:
    """Leaves out what the store does not hold. `everyone` gives the basic concepts that cover all individuals."""

    def __init__(self, hierarchy: Hierarchy, held: Vocabulary, everyone: Callable[[], Collection[Symbol]]) -> None:
        self._hierarchy, self._held, self._everyone = hierarchy, held, everyone

    def rewrite(self, atoms: Sequence[Atom], individuals: Collection[Term]) -> Rewriting:
        choices, stand_ins = [], []
        for number, atom in enumerate(atoms):
            if isinstance(atom, Annotation):
                choices.append(stated((atom.subject, atom.predicate, atom.value)))
            elif isinstance(atom, ClassAssertion):
                choices += self.any_of([goal_of(atom)], atom.individual)
            else:
                terms = list(arguments(atom))
                for position, term in enumerate(arguments(atom)):
                    if self._needs_stand_in(term, atom):
                        terms[position] = f"?_:constant_{number}_{position}"
                        stand_ins.append((terms[position], term))
                choices += self._pairs(atom, terms[0], terms[1], arguments(atom)[1] in individuals)
        return Rewriting(tuple(choices), tuple(stand_ins))

    def _needs_stand_in(self, term: Term, atom: Atom) -> bool:
        """A number has endless spellings; and a loop gives a constant's own name to the variable opposite."""
        if is_literal(term):
            return spellings(term) is None
        loops = not isinstance(atom, PropertyAssertion) or bool(self._hierarchy.looping(atom.role))
        return loops and not is_variable(term) and any(map(is_variable, arguments(atom)))

    def any_of(self, concepts: Collection[Symbol], term: Term) -> list[Choice]:
        """The choice for a term in any of the basic concepts, or none if that holds whatever the data."""
        subs = {sub for concept in concepts for sub in self._hierarchy.subs(concept)}
        if THING in subs and not is_variable(term):
            return []
        variables = (term,) if is_variable(term) else ()
        return [Choice(variables, tuple(self._members(subs, term, len(variables))))]

    def _members(self, subs: Collection[Symbol], term: Term, columns: int) -> Iterator[Scan]:
        fixed = None if is_variable(term) else term
        concepts = self._everyone() if THING in subs else [sub for sub in subs if self._is_held(sub)]
        for concept in sorted(concepts, key=repr):
            if not isinstance(concept, Role):
                yield Scan(fixed, RDF.type, concept, (SUBJECT,) * columns)
            elif concept.inverse:
                yield Scan(None, concept.name, fixed, (OBJECT,) * columns, skip_literals=not fixed)
            else:
                yield Scan(fixed, concept.name, None, (SUBJECT,) * columns)

    def _is_held(self, concept: Symbol) -> bool:
        return concept.name in self._held.properties if isinstance(concept, Role) else concept in self._held.classes

    def _pairs(self, atom: Atom, subject: Term, value: Term, only_individuals: bool) -> list[Choice]:
        if isinstance(atom, PropertyAssertion):
            roles = sorted(self._hierarchy.roles.subs(atom.role))
            looping = {sub for name in self._hierarchy.looping(atom.role) for sub in self._hierarchy.subs(name)}
        else:
            roles, looping, only_individuals = [Role(EQUALITY), Role(EQUALITY, inverse=True)], {THING}, True
        variables = tuple(filter(is_variable, (subject, value)))
        if not variables and subject == value and THING in looping:
            return []
        scans = [
            scan
            for role in filter(self._is_held, roles)
            for spelling in (spellings(value) or () if is_literal(value) else [value])
            for scan in _edges(role, subject, spelling, only_individuals)
        ]
        if len(variables) == 2 or (subject == value and not variables):
            scans += self._members(looping, subject, len(variables))
        return [Choice(variables, tuple(scans))]


def _edges(role: Role, subject: Term, value: Term, only_individuals: bool) -> Iterator[Scan]:
    ends = [(subject, SUBJECT), (value, OBJECT)] if not role.inverse else [(subject, OBJECT), (value, SUBJECT)]
    fixed = {position: term for term, position in ends if not is_variable(term)}
    if not is_literal(fixed.get(SUBJECT, "?")):
        columns = tuple(position for term, position in ends if is_variable(term))
        skip_literals = OBJECT not in fixed and (role.inverse or only_individuals)
        yield Scan(fixed.get(SUBJECT), role.name, fixed.get(OBJECT), columns, skip_literals)
