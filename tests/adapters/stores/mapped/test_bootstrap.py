"""`hybrid bootstrap` on what the W3C cases leave out."""

import pytest
from click.testing import CliRunner

from hybrid.cli.commands.bootstrap import command
from hybrid.direct_mapping import bootstrap
from hybrid_rewriting.errors import InputError
from hybrid_rewriting.syntax.vocabulary import RDF
from tests.support.mapped import all_triples, ex


def test_awkward_names(database):
    database.execute("""CREATE TABLE "a'{b}"" %s" ("k\\{.}" text PRIMARY KEY, "select" text);
        INSERT INTO "a'{b}"" %s" VALUES ('x;y', NULL)""")
    table = "a%27%7Bb%7D%22%20%25s"
    row = ex(f"{table}/k%5C%7B.%7D=x%3By")
    with database.snapshot(bootstrap(database.url)) as snapshot:
        assert all_triples(snapshot) == [(row, ex(f"{table}#k%5C%7B.%7D"), '"x;y"'), (row, RDF.type, ex(table))]


def test_schemas_views_and_partitions(database):
    database.execute("""CREATE SCHEMA other; CREATE TABLE other.t (id int PRIMARY KEY); INSERT INTO other.t VALUES (1);
        CREATE TABLE t (id int REFERENCES other.t, row_identity int) PARTITION BY LIST (row_identity);
        CREATE TABLE t1 PARTITION OF t FOR VALUES IN (1); CREATE TABLE t2 PARTITION OF t DEFAULT;
        INSERT INTO t VALUES (1, 1), (1, 1), (1, 2); CREATE VIEW v AS SELECT * FROM t""")
    with database.snapshot(bootstrap(database.url, schemas=["public", "other"])) as snapshot:
        triples = all_triples(snapshot)
    assert sorted(o for _, p, o in triples if p == RDF.type) == [ex("other/t"), *[ex("t")] * 3, *[ex("v")] * 2]
    assert [o for _, p, o in triples if p == ex("t#ref-id")] == [ex("other/t/id=1")] * 3
    assert "other" not in bootstrap(database.url)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"schemas": ["nowhere"]}, "no table in the schema nowhere"), ({"base": "shop"}, "must be an absolute IRI")],
)
def test_bad_options(database, options, message):
    database.execute("CREATE TABLE t (id int)")
    with pytest.raises(InputError, match=message):
        bootstrap(database.url, **options)


def test_the_command_keeps_an_edited_file(database, tmp_path):
    database.execute("CREATE TABLE t (id int PRIMARY KEY)")
    out = tmp_path / "mapping.ttl"
    arguments = ["--store", database.url, "--base", "urn:shop:"]
    printed = CliRunner().invoke(command, arguments).output
    assert "<urn:shop:t#id>" in printed
    assert CliRunner().invoke(command, [*arguments, "--out", out]).exit_code == 0
    assert out.read_text() == printed
    out.write_text("edited")
    assert "exists" in str(CliRunner().invoke(command, [*arguments, "--out", out]).exception)
    assert out.read_text() == "edited"
