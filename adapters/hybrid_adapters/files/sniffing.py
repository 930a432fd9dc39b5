"""Tell the syntax of a file from its first bytes. The extension only chooses among syntaxes that look alike."""

import re
from enum import Enum, auto

from pyoxigraph import RdfFormat

from hybrid_adapters.files.nesting import TURTLE_TEXT


class Syntax(Enum):
    """What pyoxigraph does not read."""

    OWL_XML = auto()
    FUNCTIONAL = auto()
    MANCHESTER = auto()
    OBO = auto()
    HTML = auto()
    OTHER_XML = auto()
    OTHER_JSON = auto()


CATALOG_NAME = "catalog-v001.xml"
SUFFIXES = (
    *(".ttl", ".turtle", ".nt", ".ntriples", ".n3", ".trig", ".nq", ".nquads", ".jsonld", ".json"),
    *(".rdf", ".rdfs", ".owl", ".xml", ".owx", ".ofn", ".fss"),
)

_HEAD = 1 << 18
_COMMENTS = re.compile(rb"(?:\s|#[^\n\r]*+)*+")
_XML_START = re.compile(
    rb"<[?!]|<[\w.:-]+\s+[\w.:-]+\s*=|<[\w.-]+(:RDF)?\s*/?>\s*(<[\w.:-]+\s+[\w.:-]+\s*=|\Z)|<(?i:html)"
)
_XML_PROLOG = re.compile(
    rb"""(?:\s|<\?.*?\?>|<!--.*?-->|<!(?:[^>\["']|"[^"]*"|'[^']*')*+[>\[]|\]\s*>|%[\w.-]+;)*+""", re.DOTALL
)
_ROOT = re.compile(rb"""<(?:[\w.-]+:)?([\w.-]+)((?:[^>"']|"[^"]*"|'[^']*')*+)""")
_JSON_START = re.compile(rb'\{\s*["}]|\[\s*(\{|\]\s*\Z)')
_JSON_LD_KEY = re.compile(rb'"(@\w+|[\w+.-]+:[^"\s]*)"\s*:')
_FIRST_GRAPH = re.compile(rb"""(?:[^"'<#\\{]++|%b)*+\{""" % TURTLE_TEXT, re.DOTALL)
_TURTLE_START = re.compile(rb"[\w<@:\[({\x80-\xff]|\Z")
_OTHER_STARTS = (
    (re.compile(rb"(Prefix|Ontology)\s*\("), Syntax.FUNCTIONAL),
    (re.compile(rb"Prefix:\s+[\w-]*:\s*<|Ontology:\s"), Syntax.MANCHESTER),
    (re.compile(rb"format-version:\s"), Syntax.OBO),
)
_NODE = rb"(?:<[^\s<>]*+>|_:\S++)"
_VALUE = rb'(?:%b|"(?:[^"\\\n]|\\.)*+"(?:@[\w-]++|\^\^<[^\s<>]*+>)?)' % _NODE
_TRIPLE = re.compile(rb"%b[ \t]*%b[ \t]*%b[ \t]*\." % (_NODE, _NODE, _VALUE))
_QUAD = re.compile(rb"^%b[ \t]*%b[ \t]*%b[ \t]*%b[ \t]*\.[ \t\r]*$" % (_NODE, _NODE, _VALUE, _NODE), re.MULTILINE)


def sniff(content: bytes, suffix: str) -> RdfFormat | Syntax:
    comments = _COMMENTS.match(content)
    start = comments.end() if comments else 0
    head = content[start : start + _HEAD]
    if _XML_START.match(head):
        return _xml_syntax(content, start)
    if _JSON_START.match(head):
        plain = b'"' in content and not _JSON_LD_KEY.search(content)
        return Syntax.OTHER_JSON if plain else RdfFormat.JSON_LD
    for pattern, syntax in _OTHER_STARTS:
        if pattern.match(head):
            return syntax
    starts_as_lines = _TRIPLE.match(head) or _QUAD.match(head)
    if starts_as_lines and (suffix in (".nq", ".nquads") or _QUAD.search(head)):
        return RdfFormat.N_QUADS
    if starts_as_lines and suffix in (".nt", ".ntriples"):
        return RdfFormat.N_TRIPLES
    if suffix in (".json", ".jsonld") and not _TURTLE_START.match(head):
        return RdfFormat.JSON_LD
    has_graphs = suffix != ".n3" and b"{" in content and _FIRST_GRAPH.match(content)
    return RdfFormat.TRIG if has_graphs or suffix == ".trig" else RdfFormat.TURTLE


def _xml_syntax(content: bytes, start: int) -> RdfFormat | Syntax:
    prolog = _XML_PROLOG.match(content, start)
    root = _ROOT.match(content, prolog.end()) if prolog else None
    if root is None or root[1] == b"RDF":
        return RdfFormat.RDF_XML
    if root[1].lower() == b"html":
        return Syntax.HTML
    # RDF/XML may leave out rdf:RDF around a single description.
    described = re.search(rb"\s[\w-]+:(about|ID|nodeID)\s*=", root[2]) or root[1] == b"Description"
    if described:
        return RdfFormat.RDF_XML
    return Syntax.OWL_XML if root[1] == b"Ontology" else Syntax.OTHER_XML
