"""Keep a transaction on its moment although tables are truncated, rewritten or swapped.

A snapshot does not cover those changes: a table that is reloaded after it was taken looks empty. A table that has
been read is locked against them. So all tables are read first, and then the catalog of the snapshot is compared with
the present one. If they differ, the transaction starts again, and takes its locks before its snapshot.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Generic, TypeVar

from hybrid_adapters.deadline import Deadline
from hybrid_adapters.stores.postgres.connection import Database, Locked, ReadTransaction
from hybrid_rewriting.errors import CutShort, InputError, StoreError

_Prepared = TypeVar("_Prepared")

_MOST_TRIES = 20
# Below the default deadlock_timeout, so that we give way before the server would abort a writer.
_WAIT_BRIEFLY = "SET LOCAL lock_timeout = '400ms'"
_WAIT_AS_USUAL = "SET LOCAL lock_timeout TO DEFAULT"
# pg_class and pg_inherits show the snapshot, and the functions the present. Oids below 16384 are the system's.
_HELD = """
WITH locked AS (
    SELECT relation FROM pg_locks WHERE pid = pg_backend_pid() AND relation >= 16384
    AND pg_get_indexdef(relation) IS NULL
)
SELECT coalesce(present.identity, c.relname, r.oid::text), c.relkind = 'p',
    c.relkind IN ('r', 'p', 'v') AND has_table_privilege(r.oid, 'SELECT')
        AND has_schema_privilege(c.relnamespace, 'USAGE') AND present.identity IS NOT NULL,
    (n.name || '.' || quote_ident(c.relname), c.relfilenode, c.relispartition OR c.relkind = 'p') IS DISTINCT FROM
    (present.identity, coalesce(pg_relation_filenode(r.oid), 0), pg_partition_root(r.oid) IS NOT NULL)
FROM (TABLE locked UNION SELECT inhrelid FROM pg_inherits WHERE inhparent IN (TABLE locked)) r(oid)
CROSS JOIN pg_identify_object('pg_class'::regclass, r.oid, 0) present
LEFT JOIN LATERAL (SELECT * FROM pg_class WHERE oid = r.oid OFFSET 0) c ON true
LEFT JOIN LATERAL (SELECT quote_ident(nspname) FROM pg_namespace WHERE oid = c.relnamespace OFFSET 0) n(name) ON true
"""


class LockedTables:
    """The tables that a transaction has read so far."""

    def __init__(self, reader: ReadTransaction) -> None:
        rows = reader.rows(_HELD)
        self.has_partitions = any(is_partitioned for _, is_partitioned, _, _ in rows)
        self.lockable = sorted(name for name, _, may_lock, _ in rows if may_lock)
        self.changed = sorted(name for name, _, _, has_changed in rows if has_changed)

    def check(self) -> None:
        if self.changed:
            raise CutShort(f"the table {self.changed[0]} was truncated, rewritten or replaced while the query ran")


class SteadyReading(Generic[_Prepared]):
    """Opens transactions as `Database.reading` does. Safe to share between threads.

    `prepare` runs in each attempt. It gives a result, and the tables or subqueries that go with that result.
    """

    def __init__(
        self,
        database: Database,
        prepare: Callable[[ReadTransaction], tuple[_Prepared, Sequence[str]]],
        opening: str = "",
    ) -> None:
        self._database = database
        self._prepare = prepare
        self._opening = opening
        # The last result, if LOCK takes all its tables. Locked before the snapshot, they need no comparison.
        self._known: tuple[_Prepared, LockedTables] | None = None

    @contextmanager
    def __call__(self, deadline: Deadline) -> Iterator[tuple[ReadTransaction, _Prepared, LockedTables]]:
        known, tries, has_failed = self._known, 0, False
        names = known[1].lockable if known else []
        while True:
            lock = f"{_WAIT_BRIEFLY}; LOCK {', '.join(names)} IN ACCESS SHARE MODE; {_WAIT_AS_USUAL}"
            opening, reader = f"{lock if names else _WAIT_BRIEFLY}; {self._opening}", None
            with ExitStack() as stack:
                try:
                    reader = stack.enter_context(self._database.reading(deadline, opening))
                    prepared, tables = self._prepare(reader)
                    held = known[1] if names and known and known[0] == prepared else _hold(reader, tables)
                except Locked:
                    continue
                except (InputError, StoreError):
                    # A table may be gone since it was last locked, or have seemed missing while it was replaced.
                    if has_failed or (reader is None and not names):
                        raise
                    known, names, has_failed = None, [], not names
                    continue
                if not held.changed:
                    self._known = (prepared, held) if set(tables).issubset(held.lockable) else None
                    yield reader, prepared, held
                    return
                if (tries := tries + 1) == _MOST_TRIES:
                    held.check()
                known, names = None, held.lockable


def _hold(reader: ReadTransaction, tables: Sequence[str]) -> LockedTables:
    """Unlike LOCK, a SELECT works for whatever the role can read."""
    reads = "".join(f"SELECT FROM {table} t LIMIT 0; " for table in tables)
    reader.rows(f"{_WAIT_BRIEFLY}; {reads}{_WAIT_AS_USUAL}")
    return LockedTables(reader)
