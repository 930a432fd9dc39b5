"""MappedStore as a store: transactions, deadlines, privileges and changing tables."""

import secrets
import subprocess
import sys
from contextlib import closing

import pytest

from hybrid_adapters.deadline import Deadline
from hybrid_adapters.stores.mapped.store import MappedStore
from hybrid_rewriting.errors import CutShort, InputError, StoreError
from hybrid_rewriting.patterns import Pattern, Vocabulary
from hybrid_rewriting.syntax.vocabulary import OWL, RDF, RDFS
from tests.support.mapped import PREFIXES, all_triples, ex, obda, pattern_of, rows

ITEMS = "CREATE TABLE item (id int PRIMARY KEY, name text); INSERT INTO item VALUES (1, 'a'), (2, 'b')"
NAMES = ":{id} a :Item ; :name {name} .", "SELECT id, name FROM item"


@pytest.fixture
def role(database, postgres_cluster):
    """The name of a role with no privilege on any table, and the database as that role sees it."""
    name = f"role_{secrets.token_hex(4)}"
    database.execute(f"CREATE ROLE {name} LOGIN PASSWORD 'secret'; GRANT USAGE ON SCHEMA public TO {name}")
    url = postgres_cluster.url(database.url.rpartition("/")[2], name, "secret")
    return name, type(database)(url, database.folder)


def test_one_query_sees_one_moment(database):
    database.execute(ITEMS)
    with closing(MappedStore(database.url, database.write(obda(NAMES)))) as store:
        with store.snapshot(Deadline()) as first, store.snapshot(Deadline()) as second:
            assert first.version is not None
            assert first.version == second.version != first.within((ex("g"),)).version
            database.execute("DELETE FROM item WHERE id = 1")
            assert len(all_triples(first)) == 4
        with store.snapshot(Deadline()) as third:
            assert third.version != first.version
            assert len(all_triples(third)) == 2


@pytest.mark.parametrize(
    "source", ["SELECT now()::text AS id", "SELECT * FROM recent", "SELECT id FROM log WHERE at > 'today'"]
)
def test_what_may_read_the_clock_has_no_version(database, source):
    database.execute("CREATE TABLE log (id int, at date); CREATE VIEW recent AS SELECT id FROM log WHERE at > now()")
    with database.snapshot((":{id} a :A .", source)) as snapshot:
        assert snapshot.version is None


def test_a_dropped_key_is_noticed(database):
    database.execute(ITEMS)
    with closing(MappedStore(database.url, database.write(obda(NAMES)))) as store:
        pattern = pattern_of(("?x", ex("name"), "?a"), ("?x", ex("name"), "?b"))
        with store.snapshot(Deadline()) as snapshot:
            assert len(rows(snapshot, pattern)) == 2
        database.execute("ALTER TABLE item DROP CONSTRAINT item_pkey; INSERT INTO item VALUES (1, 'c'), (2, 'b')")
        with store.snapshot(Deadline()) as snapshot:
            assert len(rows(snapshot, pattern)) == 5


@pytest.mark.parametrize(
    "weakening",
    [
        "ALTER TABLE part ADD FOREIGN KEY (item) REFERENCES item NOT VALID",
        """DELETE FROM part WHERE item = 3; ALTER TABLE part ADD FOREIGN KEY (item) REFERENCES item;
        CREATE TABLE heir () INHERITS (part); INSERT INTO heir VALUES (3)""",
        """INSERT INTO item VALUES (3, 'hidden'); ALTER TABLE part ADD FOREIGN KEY (item) REFERENCES item;
        ALTER TABLE item ENABLE ROW LEVEL SECURITY; CREATE POLICY shown ON item USING (id < 3)""",
    ],
    ids=["not validated", "inheritance", "row security"],
)
def test_a_foreign_key_that_may_not_hold_is_not_used(database, role, weakening):
    name, restricted = role
    database.execute(f"{ITEMS}; CREATE TABLE part (item int); INSERT INTO part VALUES (1), (3); {weakening}")
    database.execute(f"GRANT SELECT ON item, part TO {name}")
    with restricted.snapshot(NAMES, (":{item} a :Whole .", "SELECT * FROM part")) as snapshot:
        assert rows(snapshot, pattern_of(("?x", RDF.type, ex("Whole")), ("?x", RDF.type, ex("Item")))) == [(ex(1),)]


def test_partial_and_nullable_unique_indexes_do_not_hide_repeats(database):
    database.execute("""CREATE TABLE t (a int, b int, c int, d int); CREATE UNIQUE INDEX ON t (a) WHERE d > 0;
        CREATE UNIQUE INDEX ON t (a, b) INCLUDE (c); INSERT INTO t VALUES (1, NULL, 1, 0), (1, NULL, 2, 0)""")
    with database.snapshot((":{a} a :A ; :c {c} .", "SELECT * FROM t")) as snapshot:
        assert len(all_triples(snapshot)) == 3
        assert len(rows(snapshot, pattern_of(("?x", ex("c"), "?y"), ("?x", ex("c"), "?z")))) == 4


def test_select_on_the_mapped_columns_is_enough(database, role):
    name, restricted = role
    database.execute(f"{ITEMS}; GRANT SELECT (id) ON item TO {name}")
    mapping = (
        PREFIXES
        + ':m rr:logicalTable [ rr:tableName "item" ] ; rr:subjectMap [ rr:template "urn:{%s}" ; rr:class :A ] .'
    )
    with restricted.snapshot(mapping % "id") as snapshot:
        assert len(all_triples(snapshot)) == 2
    with (
        pytest.raises(InputError, match=r"triples map <.*/m>: .*permission denied"),
        restricted.snapshot(mapping % "name"),
    ):
        pass


def test_nothing_is_written(database):
    database.execute("CREATE SEQUENCE counter")
    with (
        database.snapshot((":{n} a :A .", "SELECT nextval('counter') AS n")) as snapshot,
        pytest.raises(StoreError, match="read-only"),
    ):
        all_triples(snapshot)
    with closing(MappedStore(database.url, database.write(obda(NAMES)))) as store:
        for write in store.load, store.replace:
            with pytest.raises(StoreError, match="only read"):
                write([])


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ((":{id} a :A .", "SELECT id FROM missing"), 'relation "missing" does not exist'),
        ((":{id} a :A .", "SELECT id, size FROM item"), 'column "size" does not exist'),
        ((":{id} :size {size} .", "SELECT * FROM item"), "its query has no column size; it has id, name"),
        ((":{id} a :A .", "SELECT id, name AS id FROM item"), "2 columns named id"),
        ((":{id} a :A .", "SELECT id FROM item; DROP TABLE item"), "exactly one query"),
        (("<a b/{id}> a :A .", "SELECT id FROM item"), "is relative, and there is no @base"),
        (("<urn:a b{id}> a :A .", "SELECT id FROM item"), "is not a valid IRI"),
    ],
)
def test_a_mapping_that_does_not_fit_is_refused_before_any_row(database, entry, message):
    database.execute(ITEMS)
    with pytest.raises(InputError, match="mapping: triples map m1: ") as raised, database.snapshot(NAMES, entry):
        pass
    assert message in str(raised.value)


def test_the_deadline_cancels_the_statement(database):
    slow = ":{id} a :A .", "SELECT 1 AS id FROM pg_sleep(300)"
    with database.snapshot(slow, seconds=1.5) as snapshot, pytest.raises(CutShort, match="timeout"):
        all_triples(snapshot)
    assert (
        database.execute("SELECT 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep' AND datname = current_database()")
        == []
    )


def test_calls_interleave_and_a_lost_connection_is_no_silent_loss(database):
    with database.snapshot((":{n} a :A .", "SELECT generate_series(1, 5000) AS n")) as snapshot:
        batches = snapshot.match(pattern_of(("?x", RDF.type, ex("A"))))
        assert next(batches)
        assert len(all_triples(snapshot)) == 5000
        assert next(batches)
        database.execute("""SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity
            WHERE datname = current_database() AND application_name = 'hybrid'""")
        with pytest.raises(CutShort, match="connection lost"):
            list(batches)


def test_named_graphs(database):
    database.execute(ITEMS)
    target = ":{id} a :Item . GRAPH :g/{name} { :{id} :in :box . _:b{id} :in :box . } GRAPH :all { _:b{id} :in :bag }"
    with database.snapshot((target, NAMES[1])) as snapshot:
        assert snapshot.graph_names() == [ex("all"), ex("g/a"), ex("g/b")]
        assert snapshot.held(Vocabulary(frozenset(), frozenset([ex("in"), RDF.type]))).properties == {RDF.type}
        assert all_triples(snapshot.within(())) == []
        assert rows(snapshot.within(()), Pattern((), ())) == [()]
        assert len(all_triples(snapshot.within((ex("g/a"), ex("g/b"))))) == 4
        in_both = pattern_of(("?x", ex("in"), ex("box")), ("?x", ex("in"), ex("bag")))
        assert rows(snapshot.within((ex("g/a"), ex("all"))), in_both) == []


def test_axioms_can_come_from_tables(database):
    database.execute(ITEMS)
    axioms = ":{name} rdfs:subClassOf :Item . _:r{id} owl:onProperty :p ; a owl:Restriction . :{id} a _:r{id} , _:s ."
    with database.snapshot(NAMES, (axioms, "SELECT * FROM item WHERE id = 1")) as snapshot:
        ((restriction,),) = rows(snapshot, pattern_of(("?r", OWL.onProperty, ex("p"))))
        assert set(snapshot.schema_triples()) == {
            (ex("a"), RDFS.subClassOf, ex("Item")),
            (restriction, OWL.onProperty, ex("p")),
            (restriction, RDF.type, OWL.Restriction),
            (ex(1), RDF.type, restriction),
        }


def test_queries_import_no_other_database_library():
    script = "import sys, hybrid_adapters.stores.mapped.store; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert not {"sqlalchemy", "alembic", "rdflib", "duckdb"} & set(modules)
