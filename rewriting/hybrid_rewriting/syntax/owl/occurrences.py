"""What each name or variable in a template stands for, and with which polarity (thesis 5.2)."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from hybrid_rewriting.syntax.owl.basic_axioms import basic_axioms
from hybrid_rewriting.syntax.owl.model import (
    And,
    Annotation,
    AtLeast,
    AtMost,
    Axiom,
    Characteristic,
    ClassAssertion,
    DatatypeDefinition,
    Declaration,
    DifferentIndividuals,
    DisjointProperties,
    Exactly,
    Expression,
    Facets,
    HasKey,
    HasSelf,
    Kind,
    NegativeAssertion,
    Not,
    OneOf,
    Only,
    Or,
    PropertyAssertion,
    PropertyChain,
    Role,
    SameIndividuals,
    Some,
    SubClassOf,
    SubPropertyOf,
)
from hybrid_rewriting.syntax.terms import Term, is_variable

INSTANCE_ATOMS = (ClassAssertion, PropertyAssertion, SameIndividuals, Annotation)
ASSERTIONS = (ClassAssertion, PropertyAssertion, NegativeAssertion, SameIndividuals, DifferentIndividuals)


class Occurrence(NamedTuple):
    term: Term
    kind: Kind
    # 1 if the axiom stays true when the term is replaced by a wider one, -1 if by a narrower one, and 0 if neither.
    polarity: int


def occurrences(axiom: Axiom) -> Iterator[Occurrence]:
    """All but the terms that an assertion or annotation is about."""
    match axiom:
        case SubClassOf(sub, sup):
            yield from _in_expression(sub, -1)
            yield from _in_expression(sup, 1)
        case SubPropertyOf(sub, sup):
            yield from (_of_role(sub, -1), _of_role(sup, 1))
        case PropertyChain(chain, sup):
            yield from (*(_of_role(link, -1) for link in chain), _of_role(sup, 1))
        case DisjointProperties(roles):
            yield from (_of_role(role, -1) for role in roles)
        case Characteristic(_, role) if not any(basic_axioms(axiom)):
            yield _of_role(role, 0)
        case HasKey(expression, roles):
            yield from _in_expression(expression, -1)
            yield from (_of_role(role, -1) for role in roles)
        case DatatypeDefinition(name, data_range):
            yield from _in_expression(And((name, data_range)), 0, data=True)
        case ClassAssertion(expression, _):
            yield from _in_expression(expression, 1)
        case PropertyAssertion(role) | NegativeAssertion(role):
            yield _of_role(role, 1 if isinstance(axiom, PropertyAssertion) else -1)
        case Declaration(kind, name):
            yield Occurrence(name, kind, 0)
        case Annotation(_, predicate, _):
            yield Occurrence(predicate, Kind.ANNOTATION_PROPERTY, 0)
        case SameIndividuals() | DifferentIndividuals():
            pass
        case _:
            for part in basic_axioms(axiom):
                yield from occurrences(part)


def variable_kinds(axioms: Iterable[Axiom]) -> dict[Term, set[Kind]]:
    """The variables that must be bound before the store can be asked."""
    kinds: dict[Term, set[Kind]] = {}
    for axiom in axioms:
        for term, kind, _ in occurrences(axiom):
            if is_variable(term):
                kinds.setdefault(term, set()).add(kind)
    return kinds


def polarity_of(variable: Term, axiom: Axiom) -> int:
    found = {polarity for term, _, polarity in occurrences(axiom) if term == variable}
    return found.pop() if len(found) == 1 else 0


def _of_role(role: Role, polarity: int) -> Occurrence:
    return Occurrence(role.name, Kind.DATA_PROPERTY if role.data else Kind.OBJECT_PROPERTY, polarity)


def _in_expression(expression: Expression, polarity: int, data: bool = False) -> Iterator[Occurrence]:
    match expression:
        case str():
            yield Occurrence(expression, Kind.DATATYPE if data else Kind.CLASS, polarity)
        case Not(operand):
            yield from _in_expression(operand, -polarity, data)
        case And(operands) | Or(operands):
            for operand in operands:
                yield from _in_expression(operand, polarity, data)
        case OneOf(members):
            yield from (Occurrence(member, Kind.LITERAL if data else Kind.INDIVIDUAL, polarity) for member in members)
        case Facets(datatype, facets):
            yield Occurrence(datatype, Kind.DATATYPE, 0)
            yield from (Occurrence(bound, Kind.LITERAL, 0) for _, bound in facets)
        case HasSelf(role):
            yield _of_role(role, polarity)
        case Only(role, filler):
            yield _of_role(role, -polarity)
            yield from _in_expression(filler, polarity, role.data)
        case Some(role, filler) | AtLeast(_, role, filler) | AtMost(_, role, filler) | Exactly(_, role, filler):
            polarity *= 0 if isinstance(expression, Exactly) else -1 if isinstance(expression, AtMost) else 1
            yield _of_role(role, polarity)
            yield from _in_expression(filler, polarity, role.data)
