"""Read a mapping file: R2RML in any RDF syntax, or Ontop's `.obda`."""

from pathlib import Path

from pyoxigraph import parse

from hybrid_adapters.files.decoding import decode
from hybrid_adapters.files.documents import document_of
from hybrid_adapters.files.opening import open_sources
from hybrid_adapters.files.syntax import syntax_errors
from hybrid_rewriting.errors import InputError
from hybrid_rewriting.mapping.model import Mapping
from hybrid_rewriting.mapping.read_obda import is_obda, read_obda
from hybrid_rewriting.mapping.read_r2rml import read_r2rml
from hybrid_rewriting.syntax.terms import respell


def read_mapping(path: Path) -> Mapping:
    sources = [] if path.is_dir() else list(open_sources([path], [".obda", ".ttl"]))
    if len(sources) != 1:
        raise InputError("a mapping is one file", str(path))
    (source,) = sources
    text = decode(source.content, source.name)
    if source.suffix == ".obda" or is_obda(text):
        return read_obda(text, source.name)
    document = document_of(source)
    with syntax_errors(document):
        quads = parse(document.content, document.format, base_iri=document.base_iri)
        triples = [(str(quad.subject), str(quad.predicate), respell(str(quad.object))) for quad in quads]
    # Only a base that the file declares counts: the data's IRIs must not depend on where the file lies.
    base = "" if quads.base_iri == document.base_iri else quads.base_iri or ""
    return read_r2rml(triples, source.name, base)
