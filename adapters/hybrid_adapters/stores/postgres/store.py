"""A PostgreSQL database as a store."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, islice

from hybrid_adapters.deadline import Deadline
from hybrid_adapters.stores.base import Document, Snapshot, Store
from hybrid_adapters.stores.embedded import EmbeddedStore
from hybrid_adapters.stores.embedded.spelling import checked_node
from hybrid_adapters.stores.parse_document import graph_name, parse_document
from hybrid_adapters.stores.postgres.connection import Database, Reader
from hybrid_adapters.stores.postgres.schema import QUADS, REVISION, STATE, TERMS, read_revision
from hybrid_adapters.stores.postgres.snapshot import PLANNER_SETTINGS, PostgresSnapshot
from hybrid_adapters.stores.postgres.table_locks import SteadyReading
from hybrid_adapters.stores.postgres.writer import Writer
from hybrid_adapters.stores.records import Record, batch_records
from hybrid_rewriting.errors import StoreError
from hybrid_rewriting.syntax.terms import Term, respell

_BATCH_QUADS = 100_000


class PostgresStore(Store):
    """With `create`, a database without our schema reads as empty. The first write adds the schema either way."""

    def __init__(self, url: str, *, create: bool = False) -> None:
        self._database = Database(url)
        self._create = create
        self._reading = SteadyReading(self._database, self._prepare)

    @contextmanager
    def snapshot(self, deadline: Deadline) -> Iterator[Snapshot]:
        name = self._database.name
        with self._reading(deadline) as (reader, revision, _):
            if revision == REVISION:
                version = reader.rows(f"SELECT version FROM {STATE}; {PLANNER_SETTINGS}")[0][0]
                yield PostgresSnapshot(reader, version)
            elif revision is not None:
                raise StoreError(f"{name}: written by an older release of hybrid; any `hybrid load` upgrades it")
            elif self._create:
                with EmbeddedStore().snapshot(deadline) as empty:
                    yield empty
            else:
                raise StoreError(
                    f"{name}: holds no store; fill it with `hybrid load`, or give a --mapping of its tables"
                )

    def load(self, documents: Iterable[Document], graph: Term | None = None) -> int:
        quads = (quad for document in documents for quad in parse_document(document, graph))
        count = 0
        with self._writer() as writer, writer.transaction():
            while terms := list(map(str, chain.from_iterable(islice(quads, _BATCH_QUADS)))):
                # Oxigraph escapes more characters than we do.
                writer.stage([respell(term) if "\\" in term else term for term in terms])
                count += len(terms) // 4
        return count

    def replace(self, records: Iterable[Record], graph: Term | None = None) -> None:
        target = str(graph_name(graph))
        with self._writer() as writer:
            for batch in batch_records(records):
                for term in batch.subjects.union(*batch.triples):
                    checked_node(term)
                with writer.transaction():
                    writer.stage([term for triple in batch.triples for term in (*triple, target)])
                    writer.drop_unless_staged(batch.subjects, target)

    def close(self) -> None:
        self._database.close()

    def _prepare(self, reader: Reader) -> tuple[str | None, Sequence[str]]:
        revision = read_revision(reader.rows, self._database.name)
        return revision, (TERMS, QUADS, STATE) if revision == REVISION else ()

    @contextmanager
    def _writer(self) -> Iterator[Writer]:
        with self._database.errors(), self._database.connect() as connection:
            writer = Writer(connection, self._database.name)
            yield writer
            writer.tidy()
