"""Terms on their way into and out of Oxigraph.

Oxigraph stores the value of a typed literal, so "01"^^xsd:int would come back as 1. We hide each datatype behind a
prefix, which makes the literal opaque to it. The prefix is part of the folder format.
"""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache

from pyoxigraph import BlankNode, Literal, NamedNode, Quad

from hybrid_adapters.stores.parse_document import quad_in
from hybrid_rewriting.errors import InputError
from hybrid_rewriting.syntax.terms import (
    LANG_STRING,
    XSD_STRING,
    Term,
    is_blank,
    is_iri,
    literal,
    literal_parts,
    unescape,
)
from hybrid_rewriting.syntax.vocabulary import RDF

Node = NamedNode | BlankNode | Literal

_PREFIX = "verbatim+"
_LEFT_ALONE = frozenset(NamedNode(datatype[1:-1]) for datatype in (XSD_STRING, LANG_STRING, RDF.XMLLiteral))
# Only a datatype can end a field with `>` after a quote.
_HIDDEN = re.compile(rb'"\^\^<' + re.escape(_PREFIX.encode()) + rb'(?=[^"\t\n]*>[\t\n])')


def hide_datatypes(quads: Iterable[Quad]) -> Iterator[Quad]:
    for quad in quads:
        value = quad.object
        if type(value) is Literal and (datatype := _hidden(value.datatype)):
            yield quad_in(quad.graph_name, quad.subject, quad.predicate, Literal(value.value, datatype=datatype))
        else:
            yield quad


@lru_cache(maxsize=256)
def _hidden(datatype: NamedNode) -> NamedNode | None:
    return None if datatype in _LEFT_ALONE else NamedNode(_PREFIX + datatype.value)


def to_node(term: Term) -> Node:
    """The stored form of a term. Raises ValueError if it is not valid RDF."""
    if is_iri(term):
        return NamedNode(term[1:-1])
    if is_blank(term):
        return BlankNode(term[2:])
    if term.endswith('"'):
        return Literal(unescape(term[1:-1]))
    text, datatype, language = literal_parts(term)
    if language:
        return Literal(text, language=language)
    named = NamedNode(datatype[1:-1])
    return Literal(text, datatype=_hidden(named) or named)


def checked_node(term: Term) -> Node:
    try:
        return to_node(term)
    except ValueError as error:
        raise InputError(f"{term} is not a valid RDF term: {error}") from None


def from_node(node: Node) -> Term:
    if isinstance(node, Literal):
        return literal(node.value, f"<{node.datatype.value.removeprefix(_PREFIX)}>", node.language or "")
    return str(node)


def from_tsv(lines: bytes) -> bytes:
    """Bring whole lines of Oxigraph's TSV results to our spelling."""
    return _HIDDEN.sub(b'"^^<', lines).replace(b"\0", rb"\u0000") if b'"' in lines else lines
