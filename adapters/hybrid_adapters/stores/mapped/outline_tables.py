"""List the tables and views that a role may read, for the Direct Mapping."""

from collections.abc import Sequence
from contextlib import closing

from hybrid_adapters.deadline import Deadline
from hybrid_adapters.stores.locations import is_postgres, without_secrets
from hybrid_adapters.stores.mapped.catalog import column_names
from hybrid_adapters.stores.postgres.connection import Database
from hybrid_rewriting.errors import InputError
from hybrid_rewriting.mapping.direct_mapping import Reference, TableOutline

_TABLES = f"""
SELECT c.oid, n.nspname, c.relname, format('%%I.%%I', n.nspname, c.relname), pg_table_is_visible(c.oid),
    c.relkind IN ('v', 'f'),
    ARRAY(SELECT attname::text FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped
          ORDER BY attnum),
    (SELECT {column_names("conkey", "c.oid")} FROM pg_constraint WHERE conrelid = c.oid AND contype = 'p'),
    (SELECT json_agg(json_build_array({column_names("conkey", "c.oid")}, confrelid::int8,
                                      {column_names("confkey", "confrelid")}) ORDER BY conname)
     FROM pg_constraint WHERE conrelid = c.oid AND contype = 'f')
FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f') AND NOT c.relispartition AND c.relispopulated AND n.nspname = ANY(%s)
    AND has_schema_privilege(n.oid, 'USAGE') AND has_table_privilege(c.oid, 'SELECT')
ORDER BY 2, 3
"""


def outline_tables(url: str, schemas: Sequence[str]) -> list[TableOutline]:
    """Without schemas, those of the search path."""
    if not is_postgres(url):
        raise InputError("a mapping is made from a postgresql:// store", without_secrets(url))
    with closing(Database(url)) as database, database.reading(Deadline()) as reader:
        searched = list(schemas) or reader.rows("SELECT current_schemas(false)::text[]")[0][0]
        rows = reader.rows(_TABLES, [searched])
    empty = set(schemas) - {schema for _, schema, *_ in rows}
    if empty or not rows:
        names = ", ".join(sorted(empty or searched)) or "on the search path"
        raise InputError(f"this role can read no table in the schema {names}", database.name)
    sql_names = {table_id: sql for table_id, _, _, sql, *_ in rows}
    return [
        TableOutline(
            sql,
            [name] if is_visible else [schema, name],
            is_view,
            columns,
            key or (),
            [Reference(ours, sql_names[parent], theirs) for ours, parent, theirs in links or () if parent in sql_names],
        )
        for _, schema, name, sql, is_visible, is_view, columns, key, links in rows
    ]
