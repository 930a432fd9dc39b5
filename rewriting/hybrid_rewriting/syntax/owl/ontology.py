"""An ontology as the reasoning stages take it."""

from dataclasses import dataclass
from typing import NamedTuple

from hybrid_rewriting.syntax.owl.model import (
    Axiom,
    ClassAssertion,
    DifferentIndividuals,
    PropertyAssertion,
    Role,
    SameIndividuals,
)
from hybrid_rewriting.syntax.terms import Term
from hybrid_rewriting.syntax.vocabulary import OWL, RDF


class Excluded(NamedTuple):
    """A statement, or a part of one, that is left out because it is malformed or outside OWL 2 DL."""

    reason: str
    # The classes and properties of which it could make more hold, with owl:sameAs if it could merge individuals.
    conclusions: frozenset[Term]
    # It says nothing as long as one of these classes or properties is empty.
    premises: frozenset[Term] = frozenset()
    # All classes and properties in it.
    names: frozenset[Term] = frozenset()
    # Set if a model can be tested against it.
    axiom: Axiom | None = None


class Departure(NamedTuple):
    """A common statement outside OWL 2 DL, which has a stated reading and so leaves no result incomplete."""

    text: str
    # Pairs of properties, where the author may have meant the values of the first to count for the second.
    ignored_inclusions: tuple[tuple[Term, Term], ...] = ()


@dataclass(frozen=True, eq=False)
class Ontology:
    """The axioms, all within OWL 2 DL, and the kind of every name that they use or declare.

    Plain facts (named classes, property values, owl:sameAs, owl:differentFrom) stay in the store. The only
    assertions here are those that take several triples: class expressions, negative ones and owl:AllDifferent.
    """

    axioms: tuple[Axiom, ...] = ()
    classes: frozenset[Term] = frozenset()
    object_properties: frozenset[Term] = frozenset()
    data_properties: frozenset[Term] = frozenset()
    annotation_properties: frozenset[Term] = frozenset()
    # Those that are declared as object or data properties.
    declared_properties: frozenset[Term] = frozenset()
    datatypes: frozenset[Term] = frozenset()
    excluded: tuple[Excluded, ...] = ()
    departures: tuple[Departure, ...] = ()
    # The IRIs and version IRIs of the ontologies read, and all that they import.
    names: frozenset[Term] = frozenset()
    imports: frozenset[Term] = frozenset()


def assertion_of(subject: Term, predicate: Term, value: Term, ontology: Ontology) -> Axiom:
    if predicate == RDF.type:
        return ClassAssertion(OWL.Thing if value == OWL.NamedIndividual else value, subject)
    if predicate == OWL.sameAs:
        return SameIndividuals((subject, value))
    if predicate == OWL.differentFrom:
        return DifferentIndividuals((subject, value))
    return PropertyAssertion(Role(predicate, data=predicate in ontology.data_properties), subject, value)
