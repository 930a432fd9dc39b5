"""Give records their years, and their links to an ontology or thesaurus."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache

from hybrid.etl.dates.parse import parse_bound, parse_date, states_no_date
from hybrid.etl.dates.years import Years, hull
from hybrid.etl.linking.matching import Overrides, ThesaurusMatcher, ValueMatch
from hybrid.etl.linking.overrides import read_overrides
from hybrid.etl.linking.thesaurus import ConceptKind, Entry, Thesaurus
from hybrid.etl.namespaces import EDM, LINK
from hybrid.etl.readers.inputs import as_list
from hybrid.etl.record import Dating, Field, FieldValue, Record, Remark
from hybrid.etl.report import Report
from hybrid.etl.text import fold
from hybrid_adapters.files.documents import read_documents
from hybrid_adapters.files.opening import StrPath
from hybrid_adapters.stores.parse_document import parse_document
from hybrid_rewriting.syntax.terms import Term, respell
from hybrid_rewriting.syntax.vocabulary import RDF

_LINKS = {
    Field.TYPE: (ConceptKind.TYPE, EDM.hasType),
    Field.CLASSIFICATION: (ConceptKind.TYPE, EDM.hasType),
    Field.MATERIAL: (ConceptKind.MATERIAL, LINK.material),
    Field.TECHNIQUE: (ConceptKind.MATERIAL, LINK.material),
    Field.PLACE: (ConceptKind.PLACE, LINK.place),
    Field.MADE_AT: (ConceptKind.PLACE, LINK.madeAt),
    Field.FOUND_AT: (ConceptKind.PLACE, LINK.foundAt),
    Field.INSTITUTION: (ConceptKind.INSTITUTION, LINK.institution),
    Field.PERIOD: (ConceptKind.PERIOD, LINK.period),
}
# These often hold something else, such as a department or a file format. A miss is not worth reporting.
_LOOSE_FIELDS = (Field.CLASSIFICATION, Field.TECHNIQUE)


def enrich_records(
    records: Iterable[Record],
    *,
    ontology: StrPath | Iterable[StrPath] = (),
    overrides: StrPath | None = None,
    broader_as_classes: bool = False,
    report: Report | None = None,
) -> Iterator[Record]:
    """Stream copies of the records with their `years` and `links`. Without an ontology, only dates are read."""
    quads = (quad for document in read_documents(as_list(ontology)) for quad in parse_document(document))
    thesaurus = Thesaurus((str(quad.subject), str(quad.predicate), respell(str(quad.object))) for quad in quads)
    enricher = _Enricher(thesaurus, {} if overrides is None else read_overrides(overrides), broader_as_classes)
    return _enriched(records, enricher, report or Report())


class _Enricher:
    def __init__(self, thesaurus: Thesaurus, overrides: Overrides, broader_as_classes: bool = False) -> None:
        self._thesaurus = thesaurus
        self._matcher = ThesaurusMatcher(thesaurus, overrides)
        self._linked_fields = _LINKS if thesaurus.entries or overrides else {}
        self._periods = list(thesaurus.periods())
        self._broader_as_classes = broader_as_classes
        # A collection names the same things over and over. What each adds is kept as a record of its own.
        self._of_value = lru_cache(maxsize=20_000)(self._link_value)
        self._of_dates = lru_cache(maxsize=4096)(self._read_dates)

    def enrich(self, record: Record) -> Record:
        dated = self._of_dates(tuple(record.dates))
        parts = [record, *[self._of_value(each) for each in record.values if each.field in self._linked_fields], dated]
        return replace(
            record,
            years=dated.years,
            links=[link for part in parts for link in part.links],
            class_links=[link for part in parts for link in part.class_links],
            context=[triple for part in parts for triple in part.context],
            remarks=[remark for part in parts for remark in part.remarks],
        )

    def _link_value(self, value: FieldValue) -> Record:
        kind, predicate = _LINKS[value.field]
        match = self._matcher.match(value, kind)
        added = Record("", "", remarks=_ambiguities(match, kind))
        for entry in match.links:
            self._link(added, predicate, entry)
        if value.field not in _LOOSE_FIELDS:
            added.remarks += [Remark("unmatched", kind.name.lower(), text) for text in match.unmatched]
        return added

    def _link(self, added: Record, predicate: Term, entry: Entry) -> None:
        is_type = predicate == EDM.hasType
        if not entry.is_class:
            added.links.append((predicate, entry.term))
        elif not is_type:
            added.class_links.append((predicate, entry.term))
        if is_type and (entry.is_class or self._broader_as_classes):
            added.links.append((RDF.type, entry.term))
            if self._broader_as_classes:
                added.context += self._thesaurus.as_classes(entry.term)

    def _read_dates(self, dates: tuple[Dating, ...]) -> Record:
        added, ranges = Record("", ""), []
        for dating in dates:
            if years := _years(dating, added.remarks):
                ranges.append(years)
            elif dating.texts and not states_no_date(dating.texts[0].text):
                self._link_period_name(added, dating)
        added.years = hull(ranges)
        for entry, years in self._periods:
            if added.years and years.contains(added.years):
                self._link(added, LINK.period, entry)
        return added

    def _link_period_name(self, added: Record, dating: Dating) -> None:
        """A date may be a name, such as `Hellenistic`."""
        match = self._matcher.match(FieldValue(Field.PERIOD, dating.texts), ConceptKind.PERIOD)
        for entry in match.links:
            self._link(added, LINK.period, entry)
        added.remarks += _ambiguities(match, ConceptKind.PERIOD) + [
            Remark("unread", "date", text) for text in match.unmatched
        ]


def _enriched(records: Iterable[Record], enricher: _Enricher, report: Report) -> Iterator[Record]:
    # Spellings of one value are counted under the first of them.
    spellings: dict[Remark, Remark] = {}

    @lru_cache(maxsize=4096)
    def first_spelling(remark: Remark) -> Remark:
        return spellings.setdefault(remark._replace(text=fold(remark.text)), remark)

    for record in map(enricher.enrich, records):
        report.linked += bool(record.links or record.class_links)
        report.dated += record.years is not None
        for remark in dict.fromkeys(map(first_spelling, record.remarks)):
            report.remarks[remark] += 1
            report.first_seen.setdefault(remark, record.origin)
        yield record


def _ambiguities(match: ValueMatch, kind: ConceptKind) -> list[Remark]:
    return [
        Remark("ambiguous", kind.name.lower(), text, " ".join(entry.term[1:-1] for entry in entries))
        for text, entries in match.ambiguous
    ]


def _years(dating: Dating, remarks: list[Remark]) -> Years | None:
    """Explicit bounds win, and the text gives those that are missing."""
    explicit = _explicit(dating, remarks)
    written = next(filter(None, (parse_date(text.text) for text in dating.texts)), Years(None, None))
    if (written.latest or 0) < 0 < (explicit.earliest or 0):
        detail = "is BCE, but its earliest date has no minus sign; the explicit dates are used"
        remarks.append(Remark("ambiguous", "date", dating.texts[0].text, detail))
    both = Years(*(ours if ours is not None else theirs for ours, theirs in zip(explicit, written, strict=True)))
    years = explicit if both.is_reversed else both
    return None if years == (None, None) else years


def _explicit(dating: Dating, remarks: list[Remark]) -> Years:
    # Databases put 0 where there is no year, and the calendar has no year 0.
    texts = ["" if text and states_no_date(text) else text for text in (dating.earliest, dating.latest)]
    first, last = bounds = [parse_bound(text) if text else None for text in texts]
    remarks += [Remark("unread", "date", text) for text, bound in zip(texts, bounds, strict=True) if text and not bound]
    years = Years(first.earliest if first else None, last.latest if last else None)
    if years.is_reversed:
        remarks.append(Remark("unread", "date", " to ".join(texts), "the earliest date is after the latest"))
        return Years(None, None)
    return years
