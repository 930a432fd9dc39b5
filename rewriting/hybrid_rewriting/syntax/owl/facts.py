"""Stored facts as axioms."""

from hybrid_rewriting.syntax.owl.model import (
    Axiom,
    ClassAssertion,
    DifferentIndividuals,
    PropertyAssertion,
    Role,
    SameIndividuals,
)
from hybrid_rewriting.syntax.owl.ontology import Ontology
from hybrid_rewriting.syntax.terms import Term
from hybrid_rewriting.syntax.vocabulary import OWL, RDF


def assertion_of(subject: Term, predicate: Term, value: Term, ontology: Ontology) -> Axiom:
    if predicate == RDF.type:
        return ClassAssertion(OWL.Thing if value == OWL.NamedIndividual else value, subject)
    if predicate == OWL.sameAs:
        return SameIndividuals((subject, value))
    if predicate == OWL.differentFrom:
        return DifferentIndividuals((subject, value))
    return PropertyAssertion(Role(predicate, data=predicate in ontology.data_properties), subject, value)
