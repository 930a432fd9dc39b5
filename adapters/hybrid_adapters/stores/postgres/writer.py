"""Writing to our tables. Quads are numbered here, a batch at a time, and reach the server by COPY."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import psycopg

from hybrid_adapters.stores.postgres.connection import Connection, run
from hybrid_adapters.stores.postgres.schema import (
    DEFAULT_GRAPH,
    ESTIMATE_QUADS,
    LINES,
    QUADS,
    REVISION,
    SCHEMA,
    STATE,
    TERMS,
    look_up,
    read_revision,
    write_upgrade,
)
from hybrid_rewriting.syntax.terms import Term, is_literal

# How Oxigraph spells the default graph.
DEFAULT = "DEFAULT"

_WRITE_LOCK = int.from_bytes(b"hybrid")
# From this size on, filling an empty table is quicker with its indexes built afterwards.
_REINDEX_QUADS = 50_000
_TIDY_SHARE = 0.1
_SETTINGS = """SET TRANSACTION ISOLATION LEVEL READ COMMITTED; SET LOCAL jit = off; SET LOCAL enable_seqscan = off;
    SET LOCAL work_mem = '128MB'; SET LOCAL maintenance_work_mem = '256MB'"""
_DROP_UNLESS_STAGED = f"""
    WITH subjects AS (
        SELECT id FROM {LINES} line, LATERAL (
            SELECT id FROM {TERMS} WHERE term = line
            UNION ALL
            SELECT id FROM {TERMS} WHERE id > 0 AND strpos(term, '#') > 0
            AND left(split_part(term, '#', 1), 500) = left(left(line, -1), 500)
            AND starts_with(term, left(line, -1) || '#')
            OFFSET 0
        ) found
    ), stale AS (
        SELECT said.* FROM subjects, LATERAL (SELECT * FROM {QUADS} WHERE s = id AND g + 0 = %s OFFSET 0) said
        EXCEPT SELECT * FROM staged
    )
    DELETE FROM {QUADS} WHERE ctid = ANY(ARRAY(
        SELECT (SELECT ctid FROM {QUADS} q WHERE (q.s, q.p, q.o, q.g) = (stale.s, stale.p, stale.o, stale.g)) FROM stale
    ))"""


class PostgresWriter:
    def __init__(self, connection: Connection, store_name: str) -> None:
        self._connection = connection
        self._store_name = store_name
        self._last_number = 0
        self._staged = 0
        self._written = 0

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Wait for other writers, bring the schema up to date, and at the end add what was staged."""
        with self._connection.transaction():
            self._run(_SETTINGS)
            self._run(f"SELECT pg_advisory_xact_lock({_WRITE_LOCK})")
            self._upgrade()
            self._run(f"CREATE TEMPORARY TABLE staged (LIKE {QUADS}) ON COMMIT DROP")
            self._last_number = self._run(f"SELECT greatest(max(id), -min(id), 0) FROM {TERMS}")[0][0]
            self._staged = 0
            yield
            with self._indexes_deferred() as deferred:
                adding = f"INSERT INTO {QUADS} SELECT DISTINCT * FROM staged ORDER BY s, p, o, g"
                self._run(adding if deferred else f"{adding} ON CONFLICT DO NOTHING")
            self._run(f"UPDATE {STATE} SET version = gen_random_uuid()")

    def stage(self, terms: Sequence[Term]) -> None:
        """Take quads as one flat list, four terms for each."""
        numbers = self._number(dict.fromkeys(terms))
        count = len(terms) // 4
        self._copy("staged", "%d\t%d\t%d\t%d\n" * count % tuple(map(numbers.__getitem__, terms)))
        self._staged += count
        self._written += count

    def drop_unless_staged(self, subjects: Collection[Term], graph: Term) -> None:
        """Drop what the graph says about the subjects and their parts, but for what is about to be added again."""
        self._run(_DROP_UNLESS_STAGED, ["\n".join(subjects), self._number([graph])[graph]])

    def tidy(self) -> None:
        """Refresh the statistics, and mark pages as visible so that reads need only the indexes."""
        # The data is committed, so a failure here leaves the work to autovacuum, as a small change does.
        with suppress(psycopg.Error):
            [(known,)] = self._run(ESTIMATE_QUADS)
            if self._written > known * _TIDY_SHARE:
                self._run(f"VACUUM (ANALYZE, TRUNCATE false) {QUADS}, {TERMS}")

    def _number(self, terms: Collection[Term]) -> dict[Term, int]:
        numbers = look_up(self._run, terms) | {DEFAULT: DEFAULT_GRAPH}
        lines = []
        for term in terms:
            if term not in numbers:
                self._last_number += 1
                numbers[term] = -self._last_number if is_literal(term) else self._last_number
                lines.append(f"{numbers[term]}\t{term}\n")
        self._copy(TERMS, "".join(lines).replace("\\", "\\\\"))
        return numbers

    def _upgrade(self) -> None:
        revision = read_revision(self._run, self._store_name)
        if revision != REVISION:
            # A role that was given the schema need not have the right to create one.
            if not self._run(f"SELECT FROM pg_namespace WHERE nspname = '{SCHEMA}'"):
                self._run(f"CREATE SCHEMA {SCHEMA}")
            self._run(write_upgrade(revision))

    @contextmanager
    def _indexes_deferred(self) -> Iterator[bool]:
        definitions = self._drop_indexes() if self._staged >= _REINDEX_QUADS else []
        yield bool(definitions)
        for definition in definitions:
            self._run(definition)

    def _drop_indexes(self) -> list[str]:
        """Only if the table is empty, ours, and not being read. Return the statements that restore them."""
        if self._run(f"SELECT FROM {QUADS} LIMIT 1"):
            return []
        indexes = self._run(
            f"SELECT indexrelid::regclass::text, pg_get_indexdef(indexrelid) FROM pg_index "
            f"WHERE indrelid = '{QUADS}'::regclass"
        )
        try:
            with self._connection.transaction():
                self._run(f"LOCK {QUADS} NOWAIT; DROP INDEX {', '.join(name for name, _ in indexes)}")
        except (psycopg.errors.LockNotAvailable, psycopg.errors.InsufficientPrivilege):
            return []
        return [definition for _, definition in indexes]

    def _copy(self, table: str, lines: str) -> None:
        with self._connection.cursor().copy(f"COPY {table} FROM STDIN".encode()) as copy:
            copy.write(lines.encode())

    def _run(self, statement: str, parameters: Sequence[object] | None = None) -> list[tuple[Any, ...]]:
        return run(self._connection, statement, parameters)
