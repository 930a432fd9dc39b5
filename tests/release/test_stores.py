"""The stores that a release wrote open whole, answer queries and take further loads."""

import os
import shutil
import subprocess
import tarfile
from pathlib import Path

import psycopg
import pytest
from rdflib import Graph
from rdflib.compare import isomorphic

from hybrid import Engine, StoreError
from tests.support.command import HYBRID, PREFIXES, Finished, local, turtle

RELEASE = Path(__file__).parent / "d9f3611"
XSD = "http://www.w3.org/2001/XMLSchema#"
QUADS = "SELECT ?s ?p ?o ?g { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }"
GIFTS = "SELECT ?x { ?x a :Gift }"


@pytest.fixture
def folder(tmp_path):
    with tarfile.open(RELEASE / "folder.tar.xz") as archive:
        archive.extractall(tmp_path / "store", filter="data")
    return tmp_path / "store"


@pytest.fixture
def database(postgres_url):
    with psycopg.connect(postgres_url) as connection:
        connection.execute((RELEASE / "postgres.sql").read_text(encoding="utf-8"))
    return postgres_url


@pytest.fixture(params=["folder", "database"])
def store(request):
    return request.getfixturevalue(request.param)


def rows(engine, text, **options):
    result = engine.query(PREFIXES + text, **options)
    found = [row for _, batch in result.batches() for row in batch]
    assert result.complete, result.reasons
    return found


def names(engine, text):
    return sorted(local(term.strip("<>")) for (term,) in rows(engine, text))


def as_one_graph(quads):
    """With the graph's name in the predicate, so that a blank node shared between graphs must stay one node."""
    lines = (f"{s} {p[:-1]}{(g or '<>')[1:]} {o} ." for s, p, o, g in quads)
    return Graph().parse(data="\n".join(lines), format="nt")


def test_it_holds_what_was_loaded(store):
    with Engine(store=store) as old, Engine(data=RELEASE / "data.trig") as file:
        held, loaded = rows(old, QUADS, until="asserted"), rows(file, QUADS, until="asserted")
    assert len(held) == 32
    assert isomorphic(as_one_graph(held), as_one_graph(loaded))
    assert {value for _, _, value, _ in held if value.startswith('"')} == {
        '"κύλιξ"@el',
        '"Anonymous"@en-gb',
        r'"a \"cup\"\n\twith \\ marks"',
        f'"012"^^<{XSD}int>',
        f'"12.50"^^<{XSD}decimal>',
        f'"1e1"^^<{XSD}double>',
        f'"true"^^<{XSD}boolean>',
        f'"1921-07-01"^^<{XSD}date>',
        '"A 1"^^<http://example.org/Code>',
    }


def test_it_answers_under_its_own_axioms(store):
    with Engine(store=store) as engine:
        assert names(engine, "SELECT ?x { ?x a :Cup }") == ["v1"]
        assert names(engine, GIFTS) == ["v1", "v2"]
        assert names(engine, 'SELECT ?x { ?x :bought "1921-07-01"^^xsd:date }') == ["v1"]
        lent = "SELECT ?x { GRAPH :loans { ?x :lentBy ?by } GRAPH :people { ?by rdfs:label 'Anonymous'@en-GB } }"
        assert names(engine, lent) == ["v3"]


def test_it_takes_a_further_load(store, tmp_path):
    more = turtle(tmp_path / "more.ttl", ':v1 a :Kylix ; :height "012"^^xsd:int . :v4 :foundAt [ a :Shrine ] .')
    with Engine(store=store) as engine:
        before = set(rows(engine, QUADS, until="asserted"))
        engine.load(more)
    with Engine(store=store) as engine:
        after = rows(engine, QUADS, until="asserted")
        # The two statements about v1 were there already.
        assert (len(after), before - set(after)) == (34, set())
        assert names(engine, GIFTS) == ["v1", "v2", "v4"]


def test_a_role_that_may_only_select_can_query(database, postgres_cluster, tmp_path):
    name = database.rpartition("/")[2]
    role = f"reader_of_{name}"
    with psycopg.connect(database) as connection:
        connection.execute(f"""CREATE ROLE {role} LOGIN PASSWORD 'reading';
            REVOKE TEMPORARY ON DATABASE {name} FROM PUBLIC;
            GRANT USAGE ON SCHEMA hybrid_store TO {role};
            GRANT SELECT ON ALL TABLES IN SCHEMA hybrid_store TO {role}""")
    with Engine(store=postgres_cluster.url(name, role, "reading")) as engine:
        assert len(rows(engine, QUADS, until="asserted")) == 32
        assert names(engine, GIFTS) == ["v1", "v2"]
        with pytest.raises(StoreError, match="permission denied"):
            engine.load(RELEASE / "data.trig")


def test_a_user_who_may_only_read_the_folder_can_query(folder):
    command = list(HYBRID)
    if os.geteuid() == 0:
        if not shutil.which("setpriv"):
            pytest.skip("root ignores file modes, and setpriv of util-linux is not there to stop that")
        command = ["setpriv", "--bounding-set=-dac_override", *command]
    for path in (folder, *folder.rglob("*")):
        path.chmod(0o555 if path.is_dir() else 0o444)

    def run(*arguments):
        ended = subprocess.run([*command, *arguments, "--store", folder], capture_output=True, text=True)
        return Finished(ended.returncode, ended.stdout, ended.stderr)

    asked, loaded = run("query", PREFIXES + GIFTS, "--format", "jsonl"), run("load", RELEASE / "data.trig")
    assert (asked.status, asked.names()) == (0, ["v1", "v2"])
    assert loaded.status == 1 and "Permission denied" in loaded.err
