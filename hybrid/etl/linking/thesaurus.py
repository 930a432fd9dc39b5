"""What an ontology or SKOS thesaurus offers to link to: its labelled entries, their kinds, and its periods."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from enum import Enum, auto
from typing import NamedTuple

from hybrid.etl.dates.parse import parse_bound
from hybrid.etl.dates.years import Years
from hybrid.etl.namespaces import SKOS
from hybrid.etl.record import Text
from hybrid.etl.text import fold
from hybrid_rewriting.syntax.terms import Term, Triple, is_iri, is_literal, literal_parts, local_name
from hybrid_rewriting.syntax.vocabulary import OWL, RDF, RDFS, is_builtin


class ConceptKind(Enum):
    TYPE = auto()
    MATERIAL = auto()
    PLACE = auto()
    INSTITUTION = auto()
    PERIOD = auto()
    OTHER = auto()


class Entry(NamedTuple):
    term: Term
    is_class: bool
    # None if nothing says. It may then be the value of any field.
    kind: ConceptKind | None


# An entry takes its kind from the nearest class, broader concept or scheme with one of these names.
_KIND_NAMES = {
    ConceptKind.TYPE: "shape objecttype worktype",
    ConceptKind.MATERIAL: "material substance",
    ConceptKind.PLACE: "place location site spatialthing",
    ConceptKind.INSTITUTION: "institution museum organization organisation legalbody corporatebody",
    ConceptKind.PERIOD: "period timespan epoch era",
    ConceptKind.OTHER: """person technique style role membership activity ontology conceptscheme property objectproperty
        datatypeproperty annotationproperty""",
}
_KINDS = {name: kind for kind, names in _KIND_NAMES.items() for name in names.split()}

# Vocabularies differ, so these properties are known by their local names, in lower case and without `_` and `-`.
_LABELS = {"label", "preflabel", "altlabel", "hiddenlabel", "otherform", "name"}
_LABEL_TEXTS = {"literalform", "writtenrep"}
_SPANS = {"p4hastimespan", "hastime"}
_STARTS = {"begin", "start", "startyear", "startdate", "hasbeginning", "p82abeginofthebegin"}
_ENDS = {"end", "endyear", "enddate", "hasend", "p82bendoftheend"}
_INSTANTS = {"inxsdgyear", "inxsddate"}


class Thesaurus:
    def __init__(self, triples: Iterable[Triple]) -> None:
        self._about: dict[Term, list[tuple[str, Term]]] = defaultdict(list)
        self._above: dict[Term, list[Term]] = defaultdict(list)
        self._broader: dict[Term, list[Term]] = defaultdict(list)
        self._classes: set[Term] = set()
        self._matches: list[tuple[Term, Term]] = []
        keys: dict[Term, str] = {}
        for subject, predicate, value in triples:
            if predicate not in keys:
                keys[predicate] = re.sub("[_-]", "", local_name(predicate)).lower()
            self._about[subject].append((keys[predicate], value))
            self._note(subject, predicate, value)
        self.entries = {
            term: Entry(term, term in self._classes, self._kind(term))
            for term in sorted({*self._about, *self._classes})
            if is_iri(term) and not is_builtin(term)
        }

    def _note(self, subject: Term, predicate: Term, value: Term) -> None:
        if is_literal(value):
            return
        if predicate in (RDF.type, RDFS.subClassOf, SKOS.broader, SKOS.inScheme, SKOS.topConceptOf):
            self._above[subject].append(value)
        if predicate == SKOS.broader:
            self._broader[subject].append(value)
        elif predicate == SKOS.narrower:
            self._above[value].append(subject)
            self._broader[value].append(subject)
        elif predicate in (RDFS.subClassOf, OWL.equivalentClass):
            self._classes.update((subject, value))
        elif predicate == RDF.type and value in (OWL.Class, RDFS.Class):
            self._classes.add(subject)
        elif predicate in (SKOS.exactMatch, OWL.sameAs):
            self._matches.append((value, subject))

    def labels(self, term: Term) -> Iterator[Text]:
        for value in self._values(term, _LABELS):
            for label in filter(is_literal, (value, *self._values(value, _LABEL_TEXTS))):
                parts = literal_parts(label)
                yield Text(parts.text, parts.language)

    def references(self) -> Iterator[tuple[str, Entry]]:
        """Each entry under its own IRI and those that it is said to match exactly."""
        for other, term in (*((term, term) for term in self.entries), *self._matches):
            if term in self.entries:
                yield other[1:-1], self.entries[term]

    def periods(self) -> Iterator[tuple[Entry, Years]]:
        for term, entry in self.entries.items():
            if entry.kind is ConceptKind.PERIOD or (entry.kind is None and any(self.labels(term))):
                spans = [term, *self._values(term, _SPANS)]
                start, end = self._bound(spans, _STARTS), self._bound(spans, _ENDS)
                if start and end:
                    yield entry, Years(start.earliest, end.latest)

    def as_classes(self, concept: Term) -> list[Triple]:
        """The concept's skos:broader ancestry, as axioms."""
        return [
            (narrower, RDFS.subClassOf, broader)
            for narrower in _ancestry(concept, self._broader)
            for broader in self._broader.get(narrower, ())
            if is_iri(narrower) and is_iri(broader)
        ]

    def _values(self, term: Term, keys: Collection[str]) -> list[Term]:
        return [value for key, value in self._about.get(term, ()) if key in keys]

    def _bound(self, spans: list[Term], keys: Collection[str]) -> Years | None:
        values = [value for span in spans for value in self._values(span, keys)]
        values += [value for instant in values for value in self._values(instant, _INSTANTS)]
        return next((parse_bound(literal_parts(value).text) for value in values if is_literal(value)), None)

    def _kind(self, term: Term) -> ConceptKind | None:
        for ancestor in _ancestry(term, self._above)[1:]:
            for name in (local_name(ancestor), *(label.text for label in self.labels(ancestor))):
                # CIDOC CRM numbers its names: E57_Material.
                key = re.sub(r"^e\d+|[\W_]", "", fold(name))
                if kind := _KINDS.get(key) or _KINDS.get(key.removesuffix("s")):
                    return kind
        return None


def _ancestry(term: Term, parents: dict[Term, list[Term]]) -> list[Term]:
    """The term, and then its ancestors, nearest first."""
    found = [term]
    for each in found:
        found.extend(parent for parent in dict.fromkeys(parents.get(each, ())) if parent not in found)
    return found
