"""Split templates into cheaper ones with the same matches (thesis 5.1).

?x ⊑ Infection ⊓ ∃agent.?y   →   ?x ⊑ Infection,  ?x ⊑ ∃agent.?y
"""

from collections.abc import Iterator

from hybrid_rewriting.syntax.owl.basic_axioms import basic_axioms, conjuncts, disjuncts
from hybrid_rewriting.syntax.owl.model import (
    Axiom,
    ClassAssertion,
    Declaration,
    DifferentIndividuals,
    Kind,
    NegativeAssertion,
    Not,
    OneOf,
    Only,
    PropertyAssertion,
    Some,
    SubClassOf,
)
from hybrid_rewriting.syntax.terms import is_variable
from hybrid_rewriting.syntax.vocabulary import OWL


def rewrite_template(template: Axiom) -> Iterator[Axiom]:
    for part in basic_axioms(template):
        match part:
            case SubClassOf(sub, sup):
                yield from (SubClassOf(left, right) for left in disjuncts(sub) for right in conjuncts(sup))
            case ClassAssertion(expression, individual):
                yield from (ClassAssertion(operand, individual) for operand in conjuncts(expression))
            case _:
                yield part


def as_instance_atoms(template: Axiom) -> Iterator[Axiom]:
    """Restate what is said of individuals in the atoms that the instance stages take. Other templates pass."""
    match template:
        case Declaration(Kind.INDIVIDUAL, name):
            yield ClassAssertion(OWL.Thing, name)
        case ClassAssertion(Some(role, OneOf((value,))), individual) if is_variable(value) and role.name[0] == "<":
            yield template if role.name == OWL.topObjectProperty else PropertyAssertion(role, individual, value)
        case DifferentIndividuals((first, second)):
            first, second = (second, first) if is_variable(second) else (first, second)
            yield ClassAssertion(Not(OneOf((second,))), first)
        case DifferentIndividuals():
            yield from (atom for pair in basic_axioms(template) for atom in as_instance_atoms(pair))
        case NegativeAssertion(role, subject, value):
            if is_variable(value) and not role.data:
                role, subject, value = role.inverted(), value, subject
            yield ClassAssertion(Only(role, Not(OneOf((value,)))), subject)
        case _:
            yield template
