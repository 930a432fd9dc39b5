"""Conjunctive queries over individuals and literals, with a name for every class."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import TypeAlias, TypeVar

from hybrid_rewriting.clauses.model import EQUALITY, Symbol, fresh_name
from hybrid_rewriting.syntax.owl.model import (
    And,
    Annotation,
    Axiom,
    ClassAssertion,
    Expression,
    PropertyAssertion,
    Role,
    SameIndividuals,
    variables_of,
)
from hybrid_rewriting.syntax.owl.ontology import Ontology
from hybrid_rewriting.syntax.terms import Term, is_variable

Atom: TypeAlias = ClassAssertion | PropertyAssertion | SameIndividuals | Annotation
Item = TypeVar("Item")


@dataclass(frozen=True)
class Conjunction:
    atoms: tuple[Atom, ...]
    # The terms that stand where no literal can.
    individuals: frozenset[Term]
    # The values of the result's other columns.
    fixed: Mapping[Term, Term] = field(default_factory=dict)

    @cached_property
    def variables(self) -> tuple[Term, ...]:
        return variables_of(self.atoms)


def arguments(atom: Atom) -> tuple[Term, ...]:
    match atom:
        case ClassAssertion(_, individual):
            return (individual,)
        case PropertyAssertion(_, subject, value):
            return subject, value
        case SameIndividuals(individuals):
            return individuals
    return atom.subject, atom.predicate, atom.value


def individuals_in(atoms: Iterable[Atom]) -> frozenset[Term]:
    return frozenset(t for atom in atoms for t in arguments(atom)[: 2 if isinstance(atom, SameIndividuals) else 1])


def constants(atoms: Iterable[Atom]) -> set[Term]:
    return {term for atom in atoms for term in arguments(atom) if not is_variable(term)}


def goal_of(atom: Atom) -> Symbol:
    """What must be derived for an atom that is not an annotation."""
    if isinstance(atom, PropertyAssertion):
        return atom.role
    return atom.expression if isinstance(atom, ClassAssertion) and isinstance(atom.expression, str) else EQUALITY


def name_atoms(templates: Iterable[Axiom], ontology: Ontology, meanings: dict[Term, Expression]) -> Iterator[Atom]:
    """Split intersections and equalities, and name each class expression, recording it in `meanings`."""
    for template in templates:
        match template:
            case ClassAssertion(And(operands), individual):
                yield from name_atoms((ClassAssertion(part, individual) for part in operands), ontology, meanings)
            case ClassAssertion(expression, individual) if not isinstance(expression, str):
                name = fresh_name("goal", expression)
                meanings[name] = expression
                yield ClassAssertion(name, individual)
            case PropertyAssertion(role, subject, value):
                forward = Role(role.name, data=role.name in ontology.data_properties)
                yield PropertyAssertion(forward, *((value, subject) if role.inverse else (subject, value)))
            case SameIndividuals(individuals):
                yield from map(SameIndividuals, pairwise(individuals))
            case ClassAssertion() | Annotation():
                yield template
            case _:
                raise TypeError(f"not an instance template: {template}")


def components(items: Sequence[Item], joining: frozenset[Term] | None = None) -> list[tuple[Item, ...]]:
    """Group what is connected through variables, or through the `joining` ones alone."""
    groups: list[tuple[set[Term], list[int]]] = []
    for position, item in enumerate(items):
        variables = {variable for variable in variables_of(item) if joining is None or variable in joining}
        members = [position]
        for group in [group for group in groups if not variables.isdisjoint(group[0])]:
            groups.remove(group)
            variables, members = variables | group[0], members + group[1]
        groups.append((variables, members))
    return [tuple(items[position] for position in sorted(members)) for _, members in groups]
