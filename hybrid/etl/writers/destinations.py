"""Send records to a file or a store."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import closing
from itertools import islice
from typing import TYPE_CHECKING

from hybrid.etl.iris import checked_iri, part_owner
from hybrid.etl.namespaces import EDM, LINK, ORE
from hybrid.etl.record import Record
from hybrid.etl.scratch import Spool, scratch_database
from hybrid.etl.writers.edm import own_subjects, own_triples
from hybrid_adapters.deadline import Deadline
from hybrid_adapters.files.opening import StrPath, content_suffix
from hybrid_adapters.files.writing import check_writable, write_whole
from hybrid_adapters.stores.base import Store
from hybrid_adapters.stores.open_store import open_store
from hybrid_rewriting.errors import InputError
from hybrid_rewriting.patterns import SUBJECT, Choice, Pattern, Scan
from hybrid_rewriting.syntax.terms import Term, Triple, iri, is_iri, literal

if TYPE_CHECKING:
    from hybrid_adapters.stores.endpoint.options import EndpointOptions

_RECORDS_PER_STEP = 2000
_LOOKUPS_PER_QUERY = 100
_OTHER_FORMATS = (".rdf", ".xml", ".owl", ".json", ".jsonld", ".csv", ".tsv", ".toml")


def to_triples(records: Iterable[Record]) -> Iterator[Triple]:
    """Stream the triples, each term spelled as in N-Triples. Deletions are passed over, and triples may repeat."""
    for record in records:
        if not record.deleted:
            yield from own_triples(record)
            yield from record.context


def write_file(records: Iterable[Record], path: StrPath) -> None:
    """Write N-Triples, compressed if the name ends in .gz. The file appears whole, after the last record."""
    if content_suffix(str(path)) in _OTHER_FORMATS or str(path).lower().endswith((".zip", ".bz2", ".xz")):
        raise InputError("the output is N-Triples; name it .nt, .ttl or .nt.gz", str(path))
    check_writable(path)
    with scratch_database() as database:
        spool = Spool(database)
        for record in records:
            if record.deleted:
                spool.delete(record.harvested_as)
            else:
                spool.put(record.iri, record.harvested_as, own_triples(record), record.context)
        write_whole(path, spool)


def write_store(
    records: Iterable[Record], store: StrPath, *, graph: str | None = None, endpoint: "EndpointOptions | None" = None
) -> None:
    """Replace or delete each record as a whole, in an embedded store's folder, PostgreSQL or a SPARQL endpoint."""
    name = None if graph is None else iri(checked_iri(graph, "the graph"))
    with closing(open_store(store, create=True, endpoint_options=endpoint)) as opened:
        writer, remaining = _StoreWriter(opened, name), iter(records)
        while step := list(islice(remaining, _RECORDS_PER_STEP)):
            writer.write(step)


class _StoreWriter:
    def __init__(self, store: Store, graph: Term | None) -> None:
        self._store = store
        self._graph = graph

    def write(self, step: list[Record]) -> None:
        last = {record.harvested_as: record for record in step}
        deleted = [name for name, record in last.items() if record.deleted]
        # A record that the same step goes on to delete need never be written.
        kept = {record.iri: record for record in step if not (record.deleted or last[record.harvested_as].deleted)}
        gone = self._subjects_with([LINK.harvestedAs], [literal(name) for name in deleted])
        # An EDM source names its own aggregations, and the stored version may have used other names.
        rewritten = [iri(record.iri) for record in kept.values() if record.stated]
        attached = self._subjects_with([EDM.aggregatedCHO, ORE.proxyFor], [*gone, *rewritten])
        dropped = [*gone, *map(part_owner, gone), *attached]
        # One change, so that no order of records can drop what another has just added.
        subjects = [*dropped, *(subject for record in kept.values() for subject in own_subjects(record))]
        triples = [triple for record in kept.values() for triple in _stored_triples(record)]
        self._store.replace([(list(dict.fromkeys(subjects)), list(dict.fromkeys(triples)))], self._graph)

    def _subjects_with(self, predicates: Collection[Term], values: list[Term]) -> list[Term]:
        if not values:
            return []
        found: list[Term] = []
        with self._store.snapshot(Deadline()) as whole:
            snapshot = whole if self._graph is None else whole.within((self._graph,))
            for start in range(0, len(values), _LOOKUPS_PER_QUERY):
                some = values[start : start + _LOOKUPS_PER_QUERY]
                scans = tuple(Scan(None, predicate, value, (SUBJECT,)) for predicate in predicates for value in some)
                for rows in snapshot.match(Pattern(("?subject",), (Choice(("?subject",), scans),))):
                    found += [row[0] for row in rows if is_iri(row[0])]
        return found


def _stored_triples(record: Record) -> Iterator[Triple]:
    yield from to_triples([record])
    if record.harvested_as:
        yield iri(record.iri), LINK.harvestedAs, literal(record.harvested_as)
