"""An ontology as the reasoning stages take it."""

from dataclasses import dataclass
from typing import NamedTuple

from rewriting.owl.model import Axiom
from rewriting.terms import Term


class Excluded(NamedTuple):
    """A statement that is left out, because it is malformed or outside OWL 2 DL."""

    reason: str
    # The classes and properties of which it could make more hold; None if it could bear on any query.
    names: frozenset[Term] | None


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
    datatypes: frozenset[Term] = frozenset()
    excluded: tuple[Excluded, ...] = ()
    # The IRIs and version IRIs of the ontologies read, and all that they import.
    names: frozenset[Term] = frozenset()
    imports: frozenset[Term] = frozenset()
