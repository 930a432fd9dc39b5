"""Reduce entailment to satisfiability.

Names that start with `!` are our own. A variable stands for an unnamed individual, or for any one value.
"""

from collections.abc import Iterator

from hybrid_rewriting.syntax.owl.basic_axioms import basic_axioms
from hybrid_rewriting.syntax.owl.model import (
    And,
    Axiom,
    ClassAssertion,
    DatatypeDefinition,
    DifferentIndividuals,
    DisjointProperties,
    HasKey,
    HasSelf,
    NegativeAssertion,
    Not,
    Or,
    PropertyAssertion,
    PropertyChain,
    Role,
    SameIndividuals,
    Some,
    SubClassOf,
    SubPropertyOf,
)
from hybrid_rewriting.syntax.vocabulary import RDFS

_SOME_VALUES, _OTHER_VALUES = Role("!some", data=True), Role("!other", data=True)


def counterexamples(axiom: Axiom) -> Iterator[list[Axiom]]:
    """The ways in which an axiom can fail. It is entailed if none of them is satisfiable."""
    for part in basic_axioms(axiom):
        if counterexample := _counterexample(part):
            yield counterexample


def _counterexample(axiom: Axiom) -> list[Axiom]:
    match axiom:
        case SubClassOf(sub, HasSelf(role)):
            return [ClassAssertion(sub, "?x"), NegativeAssertion(role, "?x", "?x")]
        case SubClassOf(HasSelf(role), sup):
            return [PropertyAssertion(role, "?x", "?x"), ClassAssertion(Not(sup), "?x")]
        case SubClassOf(sub, sup):
            return [ClassAssertion(sub, "?x"), ClassAssertion(Not(sup), "?x")]
        case SubPropertyOf(sub, sup) if sub.data:
            return _shared_value(sub, _OTHER_VALUES, DisjointProperties((_OTHER_VALUES, sup)))
        case SubPropertyOf(sub, sup):
            return _counterexample(PropertyChain((sub,), sup))
        case PropertyChain(chain, sup):
            path = [PropertyAssertion(role, f"?{n}", f"?{n + 1}") for n, role in enumerate(chain)]
            return [*path, NegativeAssertion(sup, "?0", f"?{len(chain)}")]
        case DisjointProperties((first, second)) if first.data:
            return _shared_value(first, second)
        case DisjointProperties(roles):
            return [PropertyAssertion(role, "?x", "?y") for role in roles]
        case HasKey(expression, roles):
            pair = ("!first", "!second")
            values = [(role, f"{'?' if role.data else '!'}value{n}") for n, role in enumerate(roles)]
            links = [PropertyAssertion(role, name, value) for name in pair for role, value in values]
            return [*(ClassAssertion(expression, name) for name in pair), *links, DifferentIndividuals(pair)]
        case DatatypeDefinition(name, data_range):
            difference = Or((And((name, Not(data_range))), And((data_range, Not(name)))))
            return [ClassAssertion(Some(_SOME_VALUES, difference), "?x")]
        case ClassAssertion(expression, individual):
            return [ClassAssertion(Not(expression), individual)]
        case PropertyAssertion(role, subject, value):
            return [NegativeAssertion(role, subject, value)]
        case NegativeAssertion(role, subject, value):
            return [PropertyAssertion(role, subject, value)]
        case SameIndividuals(individuals):
            return [DifferentIndividuals(individuals)]
        case DifferentIndividuals(individuals):
            return [SameIndividuals(individuals)]
    return []


def _shared_value(first: Role, second: Role, *more: Axiom) -> list[Axiom]:
    inclusions = [SubPropertyOf(_SOME_VALUES, role) for role in (first, second)]
    return [ClassAssertion(Some(_SOME_VALUES, RDFS.Literal), "?x"), *inclusions, *more]
