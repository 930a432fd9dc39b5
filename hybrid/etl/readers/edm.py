"""Read the records of an rdf:RDF element in the Europeana Data Model."""

from lxml import etree
from pyoxigraph import RdfFormat, parse

from hybrid.etl.iris import escape_iri
from hybrid.etl.readers.elements import XML_LANG, Element
from hybrid.etl.readers.from_rdf import RELATIVE, EdmGraph
from hybrid.etl.readers.settings import Settings
from hybrid.etl.record import Record, language_tag
from hybrid_rewriting.errors import InputError
from hybrid_rewriting.syntax.terms import respell

_RDF = "{http://www.w3.org/1999/02/22-rdf-syntax-ns#}"


def read_edm(rdf: Element, origin: str, settings: Settings) -> list[Record]:
    for element in rdf.iter("*"):
        _repair(element)
    try:
        quads = parse(etree.tostring(rdf, encoding="utf-8", with_tail=False), RdfFormat.RDF_XML, base_iri=RELATIVE)
        graph = EdmGraph((str(quad.subject), str(quad.predicate), respell(str(quad.object))) for quad in quads)
    except SyntaxError as error:
        raise InputError(f"not valid RDF/XML: {error.msg}") from None
    records = list(graph.records(origin, settings.base))
    if not records:
        raise InputError("this RDF has no edm:ProvidedCHO; other RDF goes into a store with `hybrid load`")
    return records


def _repair(element: Element) -> None:
    """Exports have spaces in addresses, tags such as en_GB, and text that is laid out with the markup."""
    for name in (f"{_RDF}about", f"{_RDF}resource"):
        if address := element.get(name):
            element.set(name, escape_iri(address))
    if (written := element.get(XML_LANG)) is not None:
        if tag := language_tag(written):
            element.set(XML_LANG, tag)
        else:
            del element.attrib[XML_LANG]
    if element.text and not len(element):
        element.text = element.text.strip()
