"""Small ontologies for tests: from Turtle, and from axioms to RDF."""

import pyoxigraph

from hybrid_rewriting.syntax.owl.map_to_rdf import map_to_rdf
from hybrid_rewriting.syntax.owl.read_ontology import read_ontology
from hybrid_rewriting.syntax.terms import is_literal, respell
from tests.support.owl_syntax import document_tree

PREFIXES = """\
PREFIX : <http://example.org/>
PREFIX owl: <http://www.w3.org/2002/07/owl#>
PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#>
PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>
"""


def triples_in(content, format=pyoxigraph.RdfFormat.TURTLE, base_iri=None):
    quads = pyoxigraph.parse(content, format, base_iri=base_iri, rename_blank_nodes=True)
    return [tuple(respell(str(term)) for term in quad.triple) for quad in quads]


def ontology_in(triples):
    with_literals = {predicate for _, predicate, value in triples if is_literal(value)}
    return read_ontology(triples, lambda properties: frozenset(with_literals.intersection(properties)))


def ontology_of(turtle):
    return ontology_in(triples_in(PREFIXES + turtle))


def triples_of(axioms):
    """The axioms as RDF, with a declaration for every property and datatype."""
    return map_to_rdf(document_tree(axioms))


def ntriples_of(axioms):
    return "".join(f"{subject} {predicate} {value} .\n" for subject, predicate, value in triples_of(axioms))
