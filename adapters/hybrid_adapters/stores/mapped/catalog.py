"""Ask PostgreSQL for the columns and constraints of what a mapping reads."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import psycopg

from hybrid_adapters.stores.postgres.connection import ReadTransaction
from hybrid_rewriting.errors import StoreError
from hybrid_rewriting.mapping import schema as types
from hybrid_rewriting.mapping.model import MappingFault
from hybrid_rewriting.mapping.schema import ColumnType, ForeignKey, Table

_TYPES = {
    psycopg.postgres.types[name].oid: column_type
    for names, column_type in {
        "int2 int4 int8": types.INTEGER,
        "text varchar": types.TEXT,
        "bpchar": types.PADDED,
        "numeric": types.DECIMAL,
        "float4": types.REAL,
        "float8": types.DOUBLE,
        "bool": types.BOOLEAN,
        "date": types.DATE,
        "time": types.TIME,
        "timetz": types.ZONED_TIME,
        "timestamp": types.TIMESTAMP,
        "timestamptz": types.INSTANT,
        "bytea": types.BINARY,
        "uuid": types.UUID,
    }.items()
    for name in names.split()
}
_DEFAULT_COLLATION = 100
# What a type modifier counts beside the length of CHAR(n).
_HEADER_BYTES = 4


def column_names(numbers: str, table: str) -> str:
    """SQL for the names of an array of column numbers, in order."""
    return f"""ARRAY(SELECT attname::text FROM unnest({numbers}) WITH ORDINALITY n(number, place)
        JOIN pg_attribute ON attrelid = {table} AND attnum = number ORDER BY place)"""


# A table with heirs shows their rows too, which its constraints do not cover. Row security can hide a row that a
# foreign key promises, and can read the clock.
_TABLE = f"""
SELECT c.oid, format('%%I.%%I', n.nspname, c.relname), c.relrowsecurity,
    c.relkind IN ('r', 'm', 'p') AND NOT (c.relhassubclass AND (c.relkind <> 'p' OR EXISTS (TABLE pg_foreign_table))),
    (SELECT json_agg(json_build_array(attname, attnotnull, atttypid::int8, atttypmod, attcollation::int8,
                                      collisdeterministic) ORDER BY attnum)
     FROM pg_attribute LEFT JOIN pg_collation l ON l.oid = attcollation
     WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped),
    (SELECT json_agg({column_names("indkey[:indnkeyatts - 1]", "c.oid")} ORDER BY indexrelid) FROM pg_index
     WHERE indrelid = c.oid AND indisunique AND indisvalid AND indpred IS NULL AND indexprs IS NULL),
    (SELECT json_agg(json_build_array({column_names("conkey", "c.oid")}, confrelid::int8,
                                      {column_names("confkey", "confrelid")}) ORDER BY k.oid)
     FROM pg_constraint k WHERE conrelid = c.oid AND contype = 'f' AND convalidated
     AND NOT EXISTS (SELECT FROM pg_constraint whole WHERE whole.oid = k.conparentid AND whole.conrelid = c.oid))
FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace WHERE c.oid = to_regclass(%s)
"""
_TYPE = """
SELECT typtype, typbasetype, typtypmod, format_type(oid, NULL),
    ARRAY(SELECT enumlabel::text FROM pg_enum WHERE enumtypid = t.oid ORDER BY enumsortorder)
FROM pg_type t WHERE oid = %s::oid
"""
# Every change to a definition writes a new row version, and so a new xmin, to one of these catalogs.
_FINGERPRINT = """
SELECT count(*), sum(xmin::text::int8) FROM (
    SELECT xmin FROM pg_class WHERE oid = ANY(%(tables)s::oid[])
    UNION ALL SELECT xmin FROM pg_attribute WHERE attrelid = ANY(%(tables)s::oid[])
    UNION ALL SELECT xmin FROM pg_index WHERE indrelid = ANY(%(tables)s::oid[])
    UNION ALL SELECT xmin FROM pg_constraint WHERE conrelid = ANY(%(tables)s::oid[])
    UNION ALL SELECT xmin FROM pg_enum
) versions
"""


def fingerprint(reader: ReadTransaction, table_ids: list[int]) -> object:
    """Changes when the definition of one of the tables does."""
    with reader.guarded():
        return reader.connection.execute(_FINGERPRINT, {"tables": table_ids}).fetchone()


class DatabaseCatalog:
    """The Catalog of `hybrid_rewriting.mapping.schema`."""

    def __init__(self, reader: ReadTransaction) -> None:
        self._reader = reader
        self._by_name: dict[str, Table] = {}
        self._by_id: dict[int, Table] = {}
        self._under_queries: set[int] = set()
        self._types: dict[int, tuple[Any, ...]] = {}
        self._unlinked: list[tuple[Table, list[str], int, list[str]]] = []

    def table_ids(self) -> list[int]:
        return sorted({*self._by_id, *self._under_queries})

    def table(self, qualified_name: str) -> Table:
        if qualified_name not in self._by_name:
            with _faults():
                found = self._reader.rows(_TABLE, [qualified_name])
            if not found:
                raise MappingFault(f"there is no table or view {qualified_name}")
            table_id, *definition = found[0]
            if table_id not in self._by_id:
                self._by_id[table_id] = self._table(*definition)
                self._link()
            self._by_name[qualified_name] = self._by_id[table_id]
        return self._by_name[qualified_name]

    def query(self, sql: str) -> Table:
        result = self._describe(sql)
        names = [(result.fname(index) or b"").decode() for index in range(result.nfields)]
        for name, count in Counter(names).items():
            if count > 1:
                raise MappingFault(f"its query has {count} columns named {name}")
        self._under_queries.update(map(result.ftable, range(result.nfields)))
        columns = {name: self._type(result.ftype(index), result.fmod(index)) for index, name in enumerate(names)}
        return Table(f"({sql})", columns)

    def check(self, sql: str) -> None:
        self._describe(sql)

    def _describe(self, sql: str) -> psycopg.pq.abc.PGresult:
        with _faults(), self._reader.guarded():
            # Binary results make psycopg use the protocol that admits only one statement.
            result = self._reader.connection.execute(f"SELECT * FROM ({sql}) q LIMIT 0".encode(), binary=True).pgresult
        assert result is not None
        return result

    def _table(self, sql: str, hides_rows: bool, is_plain: bool, columns: Any, keys: Any, links: Any) -> Table:
        table = Table(sql, {name: self._type(*definition) for name, _, *definition in columns or ()})
        if is_plain:
            table.is_stored = not hides_rows
            table.not_null = frozenset(name for name, required, *_ in columns or () if required)
            # Two different zoned times can have one canonical form.
            table.keys = tuple(tuple(key) for key in keys or () if types.ZONED_TIME not in map(table.columns.get, key))
            self._unlinked += [(table, ours, parent_id, theirs) for ours, parent_id, theirs in links or ()]
        return table

    def _link(self) -> None:
        """Add each foreign key once both its tables are known."""
        waiting, self._unlinked = self._unlinked, []
        for table, columns, parent_id, parent_columns in waiting:
            parent = self._by_id.get(parent_id)
            if parent is None:
                self._unlinked.append((table, columns, parent_id, parent_columns))
                continue
            ours, theirs = [table.columns[c] for c in columns], [parent.columns[c] for c in parent_columns]
            if parent.is_stored and ours == theirs and all(column_type.is_native for column_type in ours):
                table.foreign_keys.append(ForeignKey(tuple(columns), parent, tuple(parent_columns)))

    def _type(self, type_id: int, modifier: int, collation: int = 0, is_deterministic: bool = False) -> ColumnType:
        """The collation of a query's column is not known, so its text is compared under the default one."""
        known = _TYPES.get(type_id)
        if known is types.TEXT and collation != _DEFAULT_COLLATION:
            return types.collated_text(collation) if is_deterministic else types.OTHER
        # Under SQL_ASCII a length counts bytes.
        has_length = modifier > _HEADER_BYTES and self._reader.encoding != "SQL_ASCII"
        if known is types.PADDED and collation == _DEFAULT_COLLATION and has_length:
            return types.fixed_text(modifier - _HEADER_BYTES)
        if known is not None:
            return known
        if type_id not in self._types:
            (self._types[type_id],) = self._reader.rows(_TYPE, [type_id])
        category, base_id, base_modifier, name, labels = self._types[type_id]
        if category == "d":
            base = self._type(base_id, base_modifier, collation, is_deterministic)
            # PostgreSQL has no = for a domain over an enum.
            return base if base.values is None or base is types.BOOLEAN else types.OTHER
        return types.enumeration(name, tuple(labels))


@contextmanager
def _faults() -> Iterator[None]:
    try:
        yield
    except StoreError as error:
        cause = error.__cause__
        if not isinstance(cause, psycopg.Error):
            raise
        raise MappingFault(f"the database refuses it: {cause.diag.message_primary or cause}") from None
