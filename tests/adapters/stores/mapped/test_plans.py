"""What PostgreSQL makes of the SQL: which tables it reads, and by which index."""

import pytest

from hybrid_rewriting.patterns import OBJECT, SUBJECT, Choice, Condition, Pattern, Scan, stated
from hybrid_rewriting.syntax.terms import literal
from hybrid_rewriting.syntax.vocabulary import RDF, XSD
from tests.support.mapped import MappedDatabase, ex, pattern_of, rows

TABLES = """
CREATE TABLE maker (code varchar(20) PRIMARY KEY, name text NOT NULL, page text UNIQUE);
CREATE TABLE vase (id int PRIMARY KEY, maker varchar(20) REFERENCES maker, height int, kind text);
CREATE TABLE shard (vase int REFERENCES vase, number int, PRIMARY KEY (vase, number));
CREATE TABLE coin (id int PRIMARY KEY, maker varchar(20), height int);
CREATE INDEX ON vase (maker); CREATE INDEX ON vase (height); CREATE INDEX ON coin (maker);
INSERT INTO maker SELECT 'm ' || n, 'name' || n, 'urn:page:' || n FROM generate_series(1, 5000) n;
INSERT INTO vase SELECT n, 'm ' || n, n, (ARRAY['Cup', 'Jar', 'Jug'])[n % 3 + 1] FROM generate_series(1, 5000) n;
INSERT INTO shard SELECT n, 1 FROM generate_series(1, 5000) n;
INSERT INTO coin SELECT n, 'm ' || n, n FROM generate_series(1, 5000) n;
ANALYZE
"""
MAPPING = [
    (":maker/{code} a :Maker ; :name {name} ; :page <{page}> .", "SELECT * FROM maker"),
    (":vase/{id} a :Vase , :{kind} ; :height {height} .", "SELECT id, kind, height FROM vase"),
    (":vase/{v} :by :maker/{m} .", "SELECT v.id AS v, v.maker m FROM vase v WHERE v.maker IS NOT NULL"),
    (":shard/{vase}-{number} a :Shard ; :of :vase/{vase} .", "SELECT * FROM shard"),
    (":coin/{id} :by :maker/{maker} ; :height {height} .", "SELECT * FROM coin"),
]
MAKER = ex("maker/m%207")


@pytest.fixture(scope="module")
def plan(postgres_cluster, tmp_path_factory):
    """For a pattern: its number of rows, and the kind and table of each step of its plan."""
    database = MappedDatabase(postgres_cluster.create_database(), tmp_path_factory.mktemp("plans"))
    database.execute(TABLES)

    def steps(node):
        yield node["Node Type"], node.get("Relation Name")
        for child in node.get("Plans", ()):
            if child["Parent Relationship"] != "SubPlan":
                yield from steps(child)

    def explain(pattern):
        ((explained,),) = database.execute(f"EXPLAIN (FORMAT json) {snapshot.describe(pattern)}")
        return len(rows(snapshot, pattern)), list(steps(explained[0]["Plan"]))

    with database.snapshot(*MAPPING) as snapshot:
        yield explain
    postgres_cluster.drop_database(database.url)


def tables(steps):
    return sorted(table for _, table in steps if table)


@pytest.mark.parametrize(
    ("pattern", "count"),
    [
        (pattern_of((MAKER, ex("name"), "?n")), 1),
        (pattern_of((ex("shard/7-1"), ex("of"), "?v"), ("?v", ex("by"), "?m"), ("?m", ex("name"), "?n")), 1),
        (pattern_of(("?x", ex("by"), MAKER), ("?x", ex("height"), "?h")), 2),
        (pattern_of(("?m", ex("page"), "<urn:page:7>")), 1),
        (pattern_of((ex("vase/7"), "?p", "?o")), 4),
        (pattern_of(("?m", ex("name"), "?n"), conditions=(Condition("?m", "in", (MAKER, ex("maker/m%208"))),)), 2),
        (
            pattern_of(
                ("?x", ex("of"), "?v"),
                conditions=(Condition("?x", "in", tuple(ex(f"shard/{n}-1") for n in range(10))),),
            ),
            9,
        ),
        (
            pattern_of(
                ("?x", RDF.type, ex("Vase")),
                ("?x", ex("height"), "?h"),
                conditions=(Condition("?h", "<", (literal("4", XSD.integer),)),),
            ),
            3,
        ),
    ],
)
def test_constants_use_indexes(plan, pattern, count):
    found, steps = plan(pattern)
    assert found == count
    assert tables(steps)
    assert "Seq Scan" not in dict(steps)


def test_a_join_of_unions_reaches_the_indexes_of_their_branches(plan, monkeypatch):
    monkeypatch.setattr("hybrid_rewriting.mapping.unfold_pattern._MOST_GROWTH", 0)
    found, steps = plan(
        pattern_of(("?m", ex("page"), "<urn:page:8>"), ("?x", ex("by"), "?m"), ("?x", ex("height"), "?h"))
    )
    assert found == 2
    assert tables(steps) == ["coin", "coin", "maker", "vase", "vase"]
    assert "Seq Scan" not in dict(steps)


def test_self_joins_go_and_other_templates_are_pruned(plan):
    pattern = pattern_of(("?x", RDF.type, ex("Vase")), ("?x", ex("height"), "?h"), ("?x", ex("by"), "?m"))
    assert plan(pattern) == (5000, [("Seq Scan", "vase")])


def test_a_foreign_key_spares_the_join(plan):
    assert plan(pattern_of(("?s", ex("of"), "?v"), ("?v", RDF.type, ex("Vase")))) == (5000, [("Seq Scan", "shard")])


def test_contained_branches_are_dropped(plan):
    scans = [Scan(None, RDF.type, ex(name), (SUBJECT,)) for name in ("Cup", "Vase", "Jar")]
    choice = Choice(("?x",), (*scans, Scan(None, ex("of"), None, (OBJECT,), True)))
    assert plan(Pattern(("?x",), (choice,))) == (5000, [("Seq Scan", "vase")])


def test_classes_from_one_column_are_read_in_one_scan(plan):
    choice = Choice(("?x",), tuple(Scan(None, RDF.type, ex(name), (SUBJECT,)) for name in ("Cup", "Jar")))
    assert plan(Pattern(("?x",), (choice,))) == (3333, [("Seq Scan", "vase")])


def test_a_limit_stops_the_scan(plan):
    assert plan(pattern_of(("?m", ex("name"), "?n"), limit=3)) == (3, [("Limit", None), ("Seq Scan", "maker")])


def test_a_long_join_of_unions_is_not_multiplied_out(plan):
    choices = tuple(stated((f"?x{number}", ex("by"), "?m")) for number in range(10))
    found, steps = plan(Pattern(("?x0", "?x9"), (stated(("?m", ex("page"), "<urn:page:7>")), *choices)))
    assert found == 4
    assert len(tables(steps)) < 60
