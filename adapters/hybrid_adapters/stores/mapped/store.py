"""A read-only store over the tables of an existing PostgreSQL database."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple, NoReturn

from hybrid_adapters.deadline import Deadline
from hybrid_adapters.stores.base import Document, Snapshot, Store
from hybrid_adapters.stores.mapped.catalog import DatabaseCatalog, fingerprint
from hybrid_adapters.stores.mapped.read_mapping import read_mapping
from hybrid_adapters.stores.mapped.snapshot import MappedSnapshot
from hybrid_adapters.stores.mapped.statements import Statements
from hybrid_adapters.stores.postgres.connection import Database, Reader
from hybrid_adapters.stores.postgres.table_locks import SteadyReading
from hybrid_rewriting.errors import StoreError
from hybrid_rewriting.mapping.bind_mapping import bind_mapping
from hybrid_rewriting.mapping.unfolding import MappedDataset
from hybrid_rewriting.syntax.terms import Term, Triple

# Every commit changes the text of a snapshot, except on a standby, whose snapshots do not list running transactions.
# Lexical forms rely on the first two settings. The last has cursors planned for all their rows, like plain queries.
_START = """
SELECT CASE WHEN NOT pg_is_in_recovery()
        THEN extract(epoch FROM pg_postmaster_start_time()) || ' ' || pg_current_snapshot() END,
    set_config('DateStyle', 'ISO', true), set_config('extra_float_digits', '1', true),
    set_config('cursor_tuple_fraction', '1', true)
"""


class _Binding(NamedTuple):
    """The mapping as it fits the tables' definitions at one time."""

    dataset: MappedDataset
    table_ids: list[int]
    fingerprint: object
    # The last moment at which the fingerprint was seen to hold.
    moment: str | None


class MappedStore(Store):
    def __init__(self, url: str, mapping_path: Path) -> None:
        self._database = Database(url)
        self._mapping = read_mapping(Path(mapping_path))
        self._binding: _Binding | None = None
        self._reading = SteadyReading(self._database, self._prepare, _START)

    @contextmanager
    def snapshot(self, deadline: Deadline) -> Iterator[Snapshot]:
        with self._reading(deadline) as (reader, dataset, held):
            moment = reader.opening_rows[0][0]
            version = (dataset, moment) if moment is not None and dataset.is_stored else None
            # A function reads its tables only when it runs, and no lock of ours keeps a partition from being attached.
            is_held = dataset.is_stored and not held.has_partitions
            yield MappedSnapshot(Statements(reader, is_held), dataset, version)

    def load(self, documents: Iterable[Document], graph: Term | None = None) -> int:
        self._refuse_writing()

    def replace(self, records: Iterable[tuple[Sequence[Term], Sequence[Triple]]], graph: Term | None = None) -> None:
        self._refuse_writing()

    def close(self) -> None:
        self._database.close()

    def _prepare(self, reader: Reader) -> tuple[MappedDataset, Sequence[str]]:
        dataset = self._dataset(reader, reader.opening_rows[0][0])
        return dataset, dataset.tables

    def _dataset(self, reader: Reader, moment: str | None) -> MappedDataset:
        """Bind the mapping again after a change to the tables: SQL that relies on a dropped key gives wrong rows."""
        binding = self._binding
        if binding is not None and moment is not None and moment == binding.moment:
            return binding.dataset
        if binding is None or fingerprint(reader, binding.table_ids) != binding.fingerprint:
            catalog = DatabaseCatalog(reader)
            dataset = MappedDataset(bind_mapping(self._mapping, catalog))
            binding = _Binding(dataset, catalog.table_ids(), fingerprint(reader, catalog.table_ids()), moment)
        self._binding = binding._replace(moment=moment)
        return binding.dataset

    def _refuse_writing(self) -> NoReturn:
        raise StoreError(f"{self._database.name}: a database behind a mapping is only read")
