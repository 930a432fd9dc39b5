"""Tables that are truncated, rewritten or swapped while a query starts or runs."""

from contextlib import closing

import psycopg
import pytest

from hybrid_adapters.stores.mapped.store import MappedStore
from hybrid_rewriting.errors import CutShort
from tests.support.mapped import all_triples, ex, obda
from tests.support.postgres import committed_once_awaited
from tests.support.stores import contents, viewing

TABLE = "CREATE TABLE t (id int); INSERT INTO t VALUES (1);"
PARTITIONED = """CREATE TABLE t (id int) PARTITION BY LIST (id); CREATE TABLE part PARTITION OF t DEFAULT;
    INSERT INTO t VALUES (1);"""
FUNCTION = "CREATE FUNCTION f() RETURNS SETOF int STABLE LANGUAGE plpgsql AS 'BEGIN RETURN QUERY TABLE t; END'"
RELOAD = "TRUNCATE t; INSERT INTO t VALUES (2)"
REFILL = "CREATE TABLE new (id int); INSERT INTO new VALUES (2);"
CASES = {
    "truncate": (TABLE, "t", RELOAD),
    "rewrite": (TABLE, "t", "ALTER TABLE t ALTER id TYPE bigint USING id + 1"),
    "view": (f"{TABLE} CREATE VIEW v AS TABLE t", "v", RELOAD),
    "subquery": (TABLE, "generate_series(1, 3) id WHERE id IN (TABLE t)", RELOAD),
    "refresh": (f"{TABLE} CREATE MATERIALIZED VIEW v AS TABLE t", "v", f"{RELOAD}; REFRESH MATERIALIZED VIEW v"),
    "partition": (PARTITIONED, "t", "TRUNCATE part; INSERT INTO part VALUES (2)"),
    "heir": (f"{TABLE} CREATE TABLE up (id int); ALTER TABLE t INHERIT up", "up", RELOAD),
    "new partition": (PARTITIONED, "t", f"{REFILL} DROP TABLE part; ALTER TABLE t ATTACH PARTITION new DEFAULT"),
    "recreate": (TABLE, "t", "DROP TABLE t; CREATE TABLE t AS SELECT 2 AS id"),
    "swap": (
        f"{TABLE} CREATE TABLE new (id int)",
        "t",
        "INSERT INTO new VALUES (2); ALTER TABLE t RENAME TO old; ALTER TABLE new RENAME TO t",
    ),
}


def mapping(source):
    return ":{id} :p :o .", f"SELECT id FROM {source}"


@pytest.mark.parametrize("is_open", [False, True])
@pytest.mark.parametrize("case", CASES)
def test_a_query_that_waits_for_a_reload_sees_its_rows(database, case, is_open):
    setup, source, reload = CASES[case]
    database.execute(setup)
    with closing(MappedStore(database.url, database.write(obda(mapping(source))))) as store:
        if is_open:
            assert contents(store) == [(ex(1), ex("p"), ex("o"))]
        with committed_once_awaited(database.url, reload):
            assert contents(store) == [(ex(2), ex("p"), ex("o"))]


def test_a_table_that_is_not_read_yet_cannot_be_truncated(database):
    database.execute(TABLE)
    with closing(MappedStore(database.url, database.write(obda(mapping("t"))))) as store:
        contents(store)
        with viewing(store), pytest.raises(psycopg.errors.LockNotAvailable):
            database.execute(f"SET lock_timeout = 50; {RELOAD}")


def test_a_reload_that_locks_in_another_order_is_not_deadlocked(database):
    database.execute(f"{TABLE} CREATE TABLE a (id int)")
    with (
        committed_once_awaited(database.url, RELOAD, "TRUNCATE a"),
        database.snapshot(mapping("a"), mapping("t")) as snapshot,
    ):
        assert all_triples(snapshot) == [(ex(2), ex("p"), ex("o"))]


def test_a_reload_behind_a_function_makes_the_result_incomplete(database):
    database.execute(TABLE + FUNCTION)
    with database.snapshot(mapping("f() id")) as snapshot:
        database.execute(RELOAD)
        with pytest.raises(CutShort, match=r"table public\.t was truncated"):
            all_triples(snapshot)
