"""Read a document as the quads that a store will hold."""

from collections.abc import Iterator
from typing import Any

from pyoxigraph import BlankNode, DefaultGraph, Literal, NamedNode, Quad, Triple, parse

from hybrid_adapters.files.syntax import syntax_errors
from hybrid_adapters.stores.base import Document
from hybrid_rewriting.errors import InputError
from hybrid_rewriting.syntax.terms import Term, is_blank

GraphName = NamedNode | BlankNode | DefaultGraph


def graph_name(graph: Term | None) -> GraphName:
    if graph is None:
        return DefaultGraph()
    try:
        return BlankNode(graph[2:]) if is_blank(graph) else NamedNode(graph[1:-1])
    except ValueError as error:
        raise InputError(f"{graph} cannot name a graph: {error}") from None


def quad_in(graph: GraphName, subject: Any, predicate: NamedNode, value: Any) -> Quad:
    # Naming the default graph makes pyoxigraph ten times slower than leaving it out.
    return Quad(subject, predicate, value, None if type(graph) is DefaultGraph else graph)


def parse_document(document: Document, graph: Term | None = None, *, merge_graphs: bool = False) -> Iterator[Quad]:
    """Give the blank nodes new labels, and move the default graph (or, to merge them, every graph) to `graph`."""
    target, default = graph_name(graph), DefaultGraph()
    moves = graph is not None or (merge_graphs and document.format.supports_datasets)
    with syntax_errors(document):
        for quad in parse(document.content, document.format, base_iri=document.base_iri, rename_blank_nodes=True):
            value = quad.object
            if type(value) is Triple or (type(value) is Literal and value.direction):
                raise InputError(f"RDF 1.2 terms have no meaning in OWL 2: {quad.triple}", document.name)
            if moves and (merge_graphs or quad.graph_name == default):
                quad = quad_in(target, quad.subject, quad.predicate, value)
            yield quad
