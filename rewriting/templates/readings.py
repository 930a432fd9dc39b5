"""The readings of a pattern that leaves the kind of a property variable open.

:vase ?p ?o   →   ?p is an object property, a data property, an annotation property, or rdf:type
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from rewriting.errors import InputError
from rewriting.owl.model import Axiom, Role, walk
from rewriting.owl.ontology import Ontology
from rewriting.owl.read_templates import read_templates
from rewriting.terms import Term, Triple, is_variable
from rewriting.vocabulary import OWL, RDF

_DECLARATIONS = (OWL.ObjectProperty, OWL.DatatypeProperty, OWL.AnnotationProperty)


class Reading(NamedTuple):
    axioms: tuple[Axiom, ...]
    # The variables that this reading takes to be rdf:type.
    fixed: Mapping[Term, Term]


def readings(triples: Sequence[Triple], ontology: Ontology) -> Iterator[Reading]:
    """No two readings share a match."""
    axioms, kinds = read_templates(triples, ontology)
    roles = (part.name for part in walk(axioms) if isinstance(part, Role))
    variable = next((name for name in roles if is_variable(name) and kinds[name] is None), None)
    if variable is None:
        yield Reading(axioms, {})
        return
    # A choice that leaves the pattern with no reading has no matches.
    for declaration in _DECLARATIONS:
        with suppress(InputError):
            if (variable, RDF.type, declaration) not in triples:
                yield from readings([*triples, (variable, RDF.type, declaration)], ontology)
    if any(predicate == variable for _, predicate, _ in triples):
        typed = [(s, p, o) for s, p, o in ([RDF.type if t == variable else t for t in triple] for triple in triples)]
        with suppress(InputError):
            for reading in readings(typed, ontology):
                yield Reading(reading.axioms, {**reading.fixed, variable: RDF.type})
