"""Restate any axiom or template in a few basic forms."""

from collections.abc import Iterator
from itertools import combinations, pairwise

from hybrid_rewriting.syntax.owl.model import (
    And,
    AtMost,
    Axiom,
    Characteristic,
    DifferentIndividuals,
    DisjointClasses,
    DisjointProperties,
    DisjointUnion,
    Domain,
    EquivalentClasses,
    EquivalentProperties,
    Expression,
    HasSelf,
    InverseProperties,
    Only,
    Or,
    PropertyChain,
    Range,
    Role,
    SameIndividuals,
    Some,
    SubClassOf,
    SubPropertyOf,
    Trait,
    everything,
)
from hybrid_rewriting.syntax.vocabulary import OWL, TOP_PROPERTIES


def basic_axioms(axiom: Axiom) -> Iterator[Axiom]:
    """Inclusions, disjoint pairs of properties, keys, datatype definitions and assertions that say the same."""
    match axiom:
        case EquivalentClasses(classes):
            yield from (SubClassOf(*pair) for pair in pairwise((*classes, *classes[:1])))
        case DisjointClasses(classes):
            yield from (SubClassOf(And(pair), OWL.Nothing) for pair in combinations(classes, 2))
        case DisjointUnion(name, classes):
            yield from basic_axioms(EquivalentClasses((name, Or(classes))))
            yield from basic_axioms(DisjointClasses(classes))
        case EquivalentProperties(roles):
            for pair in pairwise((*roles, *roles[:1])):
                yield from basic_axioms(SubPropertyOf(*pair))
        case InverseProperties(first, second):
            yield from basic_axioms(EquivalentProperties((first, second.inverted())))
        case DisjointProperties(roles):
            yield from map(DisjointProperties, combinations(roles, 2))
        case Domain(role, expression):
            yield SubClassOf(Some(role, everything(role.data)), expression)
        case Range(role, expression):
            yield SubClassOf(OWL.Thing, Only(role, expression))
        case Characteristic(trait, role):
            yield from basic_axioms(_characteristic(trait, role))
        case PropertyChain((sub,), sup):
            yield from basic_axioms(SubPropertyOf(sub, sup))
        case SubPropertyOf(_, sup) | PropertyChain(_, sup) if sup.name in TOP_PROPERTIES:
            pass
        case SameIndividuals(individuals):
            yield from map(SameIndividuals, pairwise(individuals))
        case DifferentIndividuals(individuals):
            yield from map(DifferentIndividuals, combinations(individuals, 2))
        case _:
            yield axiom


def _characteristic(trait: Trait, role: Role) -> Axiom:
    return {
        Trait.FUNCTIONAL: SubClassOf(OWL.Thing, AtMost(1, role, everything(role.data))),
        Trait.INVERSE_FUNCTIONAL: SubClassOf(OWL.Thing, AtMost(1, role.inverted(), OWL.Thing)),
        Trait.REFLEXIVE: SubClassOf(OWL.Thing, HasSelf(role)),
        Trait.IRREFLEXIVE: SubClassOf(HasSelf(role), OWL.Nothing),
        Trait.SYMMETRIC: SubPropertyOf(role.inverted(), role),
        Trait.ASYMMETRIC: DisjointProperties((role, role.inverted())),
        Trait.TRANSITIVE: PropertyChain((role, role), role),
    }[trait]


def conjuncts(expression: Expression) -> tuple[Expression, ...]:
    if not isinstance(expression, And):
        return (expression,)
    return tuple(part for operand in expression.operands for part in conjuncts(operand))


def disjuncts(expression: Expression) -> tuple[Expression, ...]:
    if not isinstance(expression, Or):
        return (expression,)
    return tuple(part for operand in expression.operands for part in disjuncts(operand))
