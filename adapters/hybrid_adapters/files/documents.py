"""Turn files into RDF documents. RDF is left for the store to parse; the two OWL syntaxes become N-Triples."""

from collections.abc import Iterable, Iterator

from pyoxigraph import RdfFormat

from hybrid_adapters.files.decoding import to_utf8
from hybrid_adapters.files.opening import Source, StrPath, open_sources
from hybrid_adapters.files.rdf_xml import prepare_rdf_xml
from hybrid_adapters.files.sniffing import CATALOG_NAME, SUFFIXES, Syntax, check_nesting, sniff
from hybrid_adapters.stores.base import Document
from hybrid_rewriting.errors import InputError

_REFUSALS = {
    Syntax.MANCHESTER: "the Manchester syntax is not read; save the ontology as Turtle, RDF/XML or OWL/XML",
    Syntax.OBO: "the OBO format is not read; use the ontology's OWL release",
    Syntax.HTML: "is a web page, not RDF or OWL",
    Syntax.OTHER_JSON: "is JSON, but not JSON-LD: it has no @context",
    Syntax.OTHER_XML: "is XML, but neither RDF/XML nor OWL/XML; for LIDO records, use `hybrid ingest`",
}


def read_documents(paths: Iterable[StrPath]) -> Iterator[Document]:
    """Read files, folders and archives, one document at a time."""
    for source in open_sources(paths, SUFFIXES):
        if source.named or not source.name.endswith(CATALOG_NAME):
            yield document_of(source)


def document_of(source: Source) -> Document:
    name, content = source.name, to_utf8(source.content, source.name)
    syntax = sniff(content, source.suffix)
    if syntax == RdfFormat.RDF_XML:
        return Document(name, prepare_rdf_xml(content, name), RdfFormat.RDF_XML, source.uri)
    if isinstance(syntax, RdfFormat):
        check_nesting(content, syntax, name)
        return Document(name, content, syntax, source.uri)
    if syntax in _REFUSALS:
        raise InputError(_REFUSALS[syntax], name)
    return Document(name, _owl_as_ntriples(content, syntax, source), RdfFormat.N_TRIPLES, source.uri)


def _owl_as_ntriples(content: bytes, syntax: Syntax, source: Source) -> bytes:
    # These parsers would add a twentieth to the start-up of every query, and few files need them.
    from hybrid_adapters.files.owl_xml import parse_owl_xml
    from hybrid_rewriting.syntax.owl.map_to_rdf import map_to_rdf
    from hybrid_rewriting.syntax.owl.parse_functional import parse_functional

    if syntax is Syntax.OWL_XML:
        ontology = parse_owl_xml(content, source.name, source.uri)
    else:
        ontology = parse_functional(content.decode(), source.name, source.uri)
    return "".join(f"{s} {p} {o} .\n" for s, p, o in map_to_rdf(ontology, source.name)).encode()
