"""Read the records of an rdf:RDF element in the Europeana Data Model."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from lxml import etree
from pyoxigraph import RdfFormat, parse

from hybrid.etl.iris import escape_iri, fingerprint, mint, part
from hybrid.etl.namespaces import DC, DCTERMS, EDM, ORE
from hybrid.etl.readers.elements import XML_LANG, Element
from hybrid.etl.readers.inputs import ReaderSettings
from hybrid.etl.record import Dating, Field, FieldValue, Record, Text
from hybrid.etl.text import language_tag, tidy
from hybrid_rewriting.errors import InputError
from hybrid_rewriting.syntax.terms import Term, Triple, iri, is_blank, is_iri, is_literal, literal_parts, respell
from hybrid_rewriting.syntax.vocabulary import RDF

_RDF = "{http://www.w3.org/1999/02/22-rdf-syntax-ns#}"
# The base that relative IRIs are parsed against. They get the object's provider in its place.
_RELATIVE = "http://relative.invalid/"
_FIELDS = {
    DC.type: Field.TYPE,
    DCTERMS.type: Field.TYPE,
    EDM.hasType: Field.TYPE,
    DCTERMS.medium: Field.MATERIAL,
    DC.format: Field.TECHNIQUE,
    DCTERMS.spatial: Field.PLACE,
    DC.coverage: Field.PLACE,
    DCTERMS.temporal: Field.PERIOD,
    EDM.dataProvider: Field.INSTITUTION,
}
# The first of these that a record has is taken for when the object was made.
_DATES = (DCTERMS.created, DC.date, DCTERMS.date, DCTERMS.issued, EDM.year)
_ATTACHMENTS = (EDM.aggregatedCHO, ORE.proxyFor)


def read_edm(rdf: Element, origin: str, settings: ReaderSettings) -> list[Record]:
    for element in rdf.iter("*"):
        _repair(element)
    try:
        quads = parse(etree.tostring(rdf, encoding="utf-8", with_tail=False), RdfFormat.RDF_XML, base_iri=_RELATIVE)
        graph = _EdmGraph((str(quad.subject), str(quad.predicate), respell(str(quad.object))) for quad in quads)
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


class _EdmGraph:
    """Finds the records in a graph."""

    def __init__(self, triples: Iterable[Triple]) -> None:
        self._about: dict[Term, list[Triple]] = defaultdict(list)
        self._attached: dict[Term, list[Term]] = defaultdict(list)
        self._objects: dict[Term, None] = {}
        for triple in triples:
            subject, predicate, value = triple
            self._about[subject].append(triple)
            if predicate in _ATTACHMENTS and not is_literal(value):
                self._attached[value].append(subject)
                self._objects[value] = None
            elif predicate == RDF.type and value == EDM.ProvidedCHO:
                self._objects[subject] = None

    def records(self, origin: str, base: str) -> Iterator[Record]:
        members = {node: self._reachable([node, *self._attached[node]]) for node in self._objects}
        reached = {each for nodes in members.values() for each in nodes}
        # What no object refers to goes with the first, so that nothing is lost.
        rest = [each for each in self._about if each not in reached]
        for node, nodes in members.items():
            yield self._record(node, nodes + rest, origin, base)
            rest = []

    def _record(self, node: Term, nodes: list[Term], origin: str, base: str) -> Record:
        core = [node, *self._attached[node]]
        facts = [triple for subject in core for triple in self._about[subject]]
        values = [FieldValue(_FIELDS[p], self._texts(o), _references(o)) for _, p, o in facts if p in _FIELDS]
        dated = next((found for date in _DATES if (found := [o for _, p, o in facts if p == date])), [])
        dates = [self._dating(value) for value in dated]

        own = {each for each in nodes if each in core or is_blank(each) or self._is_web_resource(each)}
        subject, owners = self._subject(node, base), self._owners(node)
        # Blank nodes become parts, so that a store can drop them with their record.
        parts = {each: part(subject, f"b{number}") for number, each in enumerate(filter(is_blank, nodes))}

        def name(term: Term) -> Term:
            return (
                self._subject(term, base) if term in self._objects else parts.get(term) or _absolute(term, base, owners)
            )

        record = Record(subject[1:-1], origin, values, dates, stated=[(subject, RDF.type, EDM.ProvidedCHO)])
        for each in nodes:
            (record.stated if each in own else record.context).extend(
                (name(s), p, name(o)) for s, p, o in self._about[each]
            )
        return record

    def _subject(self, node: Term, base: str) -> Term:
        if is_blank(node) or node == iri(_RELATIVE):
            return iri(mint(base, self._owners(node), self._identifier(node)))
        return _absolute(node, base, self._owners(node))

    def _owners(self, node: Term) -> list[str]:
        providers = [o for each in self._attached[node] for _, p, o in self._about[each] if p == EDM.dataProvider]
        return [next(iter(self._texts(each)), Text(each[1:-1])).text for each in providers[:1]]

    def _identifier(self, node: Term) -> str:
        texts = [(p, literal_parts(o).text) for _, p, o in self._about[node] if is_literal(o)]
        return next((text for p, text in texts if p == DC.identifier), None) or fingerprint(sorted(texts))

    def _reachable(self, core: list[Term]) -> list[Term]:
        found, seen = list(core), set(core)
        for subject in found:
            for _, _, value in self._about[subject]:
                if value not in seen and not is_literal(value) and not self._belongs_to_a_record(value):
                    seen.add(value)
                    found.append(value)
        return found

    def _belongs_to_a_record(self, node: Term) -> bool:
        return node in self._objects or any(predicate in _ATTACHMENTS for _, predicate, _ in self._about[node])

    def _is_web_resource(self, node: Term) -> bool:
        return (node, RDF.type, EDM.WebResource) in self._about[node]

    def _texts(self, value: Term) -> tuple[Text, ...]:
        labels = [o for _, p, o in self._about.get(value, ()) if p.endswith("#prefLabel>")]
        parts = [literal_parts(each) for each in (value, *labels) if is_literal(each)]
        return tuple(Text(text, each.language) for each in parts if (text := tidy(each.text)))

    def _dating(self, value: Term) -> Dating:
        bounds = {p: literal_parts(o).text for _, p, o in self._about.get(value, ()) if is_literal(o)}
        return Dating(self._texts(value), bounds.get(EDM.begin, ""), bounds.get(EDM.end, ""))


def _references(value: Term) -> tuple[str, ...]:
    return (value[1:-1],) if is_iri(value) else ()


def _absolute(term: Term, base: str, owners: list[str]) -> Term:
    if not term.startswith(_RELATIVE, 1) or not is_iri(term):
        return term
    return iri(mint(base, owners, term[1 + len(_RELATIVE) : -1].lstrip("#")))
