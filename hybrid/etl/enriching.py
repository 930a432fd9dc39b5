"""Read the dates of records, and link their values to an ontology or thesaurus."""

from collections.abc import Iterable, Iterator
from functools import lru_cache

from hybrid.etl.linking.enrich import Enricher
from hybrid.etl.linking.overrides import read_overrides
from hybrid.etl.linking.thesaurus import Thesaurus
from hybrid.etl.reading import as_list
from hybrid.etl.record import Record, Remark
from hybrid.etl.report import Report
from hybrid.etl.text import fold
from hybrid_adapters.files.documents import read_documents
from hybrid_adapters.files.opening import StrPath
from hybrid_adapters.stores.parse_document import parse_document
from hybrid_rewriting.syntax.terms import respell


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
    enricher = Enricher(thesaurus, {} if overrides is None else read_overrides(overrides), broader_as_classes)
    return _enriched(records, enricher, report or Report())


def _enriched(records: Iterable[Record], enricher: Enricher, report: Report) -> Iterator[Record]:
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
