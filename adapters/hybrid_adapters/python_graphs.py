"""Terms and graphs as rdflib and owlready2 hold them. Importing this module imports rdflib."""

import io
import logging
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from functools import lru_cache
from typing import Any

from pyoxigraph import RdfFormat
from rdflib import BNode, ConjunctiveGraph, Graph, Literal, URIRef
from rdflib.graph import DATASET_DEFAULT_GRAPH_ID
from rdflib.term import Identifier, Node

from hybrid_adapters.stores.base import Document
from hybrid_rewriting.errors import InputError
from hybrid_rewriting.syntax.terms import XSD_STRING, Term, iri, is_blank, is_iri, literal, literal_parts

_converting = ContextVar("converting", default=False)
# rdflib logs a traceback for each valid literal that Python has no value for, such as a date before the year 1.
logging.getLogger("rdflib.term").addFilter(lambda record: not _converting.get())


@lru_cache(maxsize=1 << 14)
def to_rdflib(term: Term) -> Identifier:
    """A literal keeps its spelling: "01"^^xsd:integer does not become "1"."""
    if is_iri(term):
        return URIRef(term[1:-1])
    if is_blank(term):
        return BNode(term[2:])
    text, datatype, language = literal_parts(term)
    if language or datatype == XSD_STRING:
        return Literal(text, lang=language or None)
    token = _converting.set(True)
    try:
        return Literal(text, datatype=URIRef(datatype[1:-1]), normalize=False)
    finally:
        _converting.reset(token)


def from_rdflib(node: Node) -> Term:
    if isinstance(node, Literal):
        return literal(str(node), iri(node.datatype) if node.datatype else XSD_STRING, node.language or "")
    if isinstance(node, BNode):
        return f"_:{node}"
    if isinstance(node, URIRef) and not any(character in node for character in "<>\\"):
        return iri(node)
    raise InputError(f"{str(node)!r} is not an RDF term", "rdflib graph")


def documents_of(source: object) -> list[Document]:
    """An rdflib graph or dataset, or an owlready2 ontology together with those that it imports."""
    if isinstance(source, Graph):
        return [Document("rdflib graph", _write_quads(_quads(source)), RdfFormat.N_QUADS)]
    if hasattr(source, "imported_ontologies"):
        return [_saved(ontology) for ontology in _with_imports(source)]
    raise InputError(f"expected a path, an rdflib graph or an owlready2 ontology, not {type(source).__name__}")


def _quads(graph: Graph) -> Iterator[tuple[Node, ...]]:
    yield from graph.triples((None, None, None))
    for context in graph.store.contexts() if isinstance(graph, ConjunctiveGraph) else ():
        name, triples = context.identifier, context.triples((None, None, None))
        if isinstance(name, BNode):
            # rdflib's own name for a graph that was given none.
            yield from triples
        elif name != DATASET_DEFAULT_GRAPH_ID:
            yield from ((*triple, name) for triple in triples)


def _write_quads(quads: Iterable[tuple[Node, ...]]) -> bytes:
    # rdflib allows blank node labels that no syntax does.
    labels: dict[Node, Term] = {}

    def spell(node: Node) -> Term:
        return labels.setdefault(node, f"_:b{len(labels)}") if isinstance(node, BNode) else from_rdflib(node)

    return "".join(f"{' '.join(map(spell, quad))} .\n" for quad in quads).encode(errors="surrogatepass")


def _with_imports(ontology: Any) -> list[Any]:
    found = [ontology]
    for each in found:
        found.extend(imported for imported in each.imported_ontologies if imported not in found)
    return found


def _saved(ontology: Any) -> Document:
    content = io.BytesIO()
    ontology.save(content, format="ntriples")
    return Document(ontology.base_iri, content.getvalue(), RdfFormat.N_TRIPLES)
