import csv
import io
import json
import xml.etree.ElementTree as ET
from contextlib import ExitStack

import pytest

from tests.support.command import EXAMPLE, OFFERINGS, PREFIXES, VASES, hybrid, local, query, turtle
from tests.support.fuseki import TEST_JAVA_OPTIONS, fuseki_server
from tests.support.servers import ServerMissing, free_port

ANY = "SELECT * { ?s ?p ?o }"
STAGES = {
    "v1": "rewrite",
    "v2": "rewrite",
    "v3": "derive",
    "v4": "derive",
    "v5": "verify",
    "v6": "verify",
    "v7": "verify",
}


def stages(finished):
    return {local(line["binding"]["vase"]["value"]): line["stage"] for line in finished.lines[:-1]}


@pytest.fixture
def data(tmp_path):
    return turtle(tmp_path / "my data.ttl", ':A rdfs:subClassOf :B . :a a :A ; :name "Ἀμφορεύς" . :b a :B .')


def test_each_stage_adds_its_answers():
    finished = query(OFFERINGS, *EXAMPLE)
    assert (finished.status, stages(finished)) == (0, STAGES)
    assert (finished.done["complete"], finished.done["answers"], finished.done["reasons"]) == (True, 7, [])
    assert finished.done["checks"] > 0
    assert finished.err.startswith("7 answers (2 rewrite, 2 derive, 3 verify)")
    assert finished.err.endswith("; complete\n")


def test_stopping_early_is_incomplete():
    finished = query(OFFERINGS, *EXAMPLE, "--until", "rewrite")
    assert (finished.status, finished.names("vase"), finished.done["complete"]) == (3, ["v1", "v2"], False)
    assert finished.done["reasons"][0] in finished.err


def test_a_loaded_store_gives_the_same_answers(store_location, tmp_path):
    assert hybrid("load", "--store", store_location, VASES / "collection.ttl").err.startswith("loaded 89 statements")
    more = tmp_path / "more.ttl"
    more.write_text("@prefix : <http://example.org/vases#> . :v99 a :Phiale .")
    finished = query(OFFERINGS, "-o", VASES / "ontology.ttl", "--store", store_location, "-d", more)
    assert (finished.status, stages(finished)) == (0, STAGES | {"v99": "rewrite"})


def test_a_failed_load_leaves_no_store(tmp_path, data):
    broken = turtle(tmp_path / "broken.ttl", ":a :b")
    finished = hybrid("load", "--store", tmp_path / "store", data, broken)
    assert (finished.status, finished.err.count("\n")) == (1, 1)
    assert "broken.ttl:5" in finished.err
    assert not (tmp_path / "store").exists()


def test_rewriting_alone_imports_nothing_heavy(data):
    finished = hybrid("query", PREFIXES + "SELECT ?x { ?x a :B }", "-d", data, env={"PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.rpartition("|")[2].strip() for line in finished.err.splitlines()}
    assert (finished.status, "pyoxigraph" in imported) == (0, True)
    assert not imported & {"rdflib", "duckdb", "rich", "jpype", "sqlalchemy", "psycopg", "starlette"}


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("csv", lambda text: next(csv.DictReader(io.StringIO(text)))["n"]),
        ("tsv", lambda text: json.loads(text.splitlines()[1])),
        ("json", lambda text: json.loads(text)["results"]["bindings"][0]["n"]["value"]),
        ("xml", lambda text: ET.fromstring(text).findtext(".//{*}literal")),
        ("table", lambda text: json.loads(text.splitlines()[2].split()[0])),
    ],
)
def test_formats_are_utf8_in_any_locale(data, name, read):
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    text = PREFIXES + 'SELECT ?n { :a :name ?n FILTER(?n = "Ἀμφορεύς") }'
    assert (
        read(hybrid("query", text, "-d", data, "--format", name, "--until", "asserted", env=ascii_only).out)
        == "Ἀμφορεύς"
    )


def test_the_query_comes_from_a_file_or_standard_input(data, tmp_path):
    text = PREFIXES + "ASK { :a a :B }"
    (tmp_path / "select all.rq").write_text(text, encoding="utf-16", newline="\r\n")
    assert hybrid("query", "select all.rq", "-d", data, cwd=tmp_path).out == "true\n"
    assert hybrid("query", "-", "-d", data, "--until", "asserted", stdin=text).out == "false\n"


def test_a_graph_is_turtle_by_default(data):
    assert ":a a :Found ." in hybrid("query", PREFIXES + "CONSTRUCT { ?x a :Found } { ?x a :B }", "-d", data).out


def test_a_misspelt_name_gets_a_warning():
    finished = query(OFFERINGS.replace(":Offering", ":Ofering"), *EXAMPLE)
    assert finished.status == 0
    assert finished.err.startswith("warning: ")
    assert "Offering" in finished.done["warnings"][0]


def test_check_finds_a_contradiction_before_any_row(tmp_path):
    data = turtle(tmp_path / "clash.ttl", ":A owl:disjointWith :B . :culprit a :A, :B . :c a :C .")
    finished = query("SELECT ?x { ?x a :C }", "-d", data, "--check")
    assert (finished.status, finished.names(), finished.done["complete"]) == (4, [], False)
    assert finished.err.startswith("inconsistent: ")
    assert "culprit" in finished.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.rq", *EXAMPLE], "missing.rq: no such file"),
        (["select vases.rq", *EXAMPLE], "select vases.rq: no such file"),
        (["SELECT ?x {\n ?x a }", *EXAMPLE], "query:2:"),
        (["", *EXAMPLE], "expected SELECT"),
        ([ANY, "-d", "missing.ttl"], "missing.ttl: no such file"),
        ([ANY, "-d", "bad\x1b[2J.ttl"], r"bad\x1b[2J.ttl"),
        ([ANY, "-d", ""], "a file name is empty"),
        ([ANY, "--store", "missing"], "missing"),
        ([ANY, *EXAMPLE, "--format", "turtle"], "cannot be written as turtle"),
        ([ANY, *EXAMPLE, "--graph", "a> b"], "absolute IRI"),
    ],
)
def test_bad_input_gives_one_line(arguments, message, tmp_path):
    finished = hybrid("query", "--format", "json", *arguments, cwd=tmp_path)
    assert (finished.status, finished.out, finished.err.count("\n")) == (1, "", 1)
    assert message in finished.err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("scheme", ["http", "postgresql"])
def test_an_unreachable_store_gives_one_line_without_the_password(scheme):
    finished = hybrid("query", ANY, "--store", f"{scheme}://ann:s3cret@127.0.0.1:{free_port()}/museum")
    assert (finished.status, finished.out, finished.err.count("\n")) == (1, "", 1)
    assert "127.0.0.1" in finished.err
    assert "s3cret" not in finished.err


def test_credentials_come_from_options_or_the_environment(tmp_path, data):
    (tmp_path / "users").write_text("ann: s3cret\n")
    with ExitStack() as stack:
        try:
            options = f"--passwd={tmp_path}/users", "--auth=basic"
            url = stack.enter_context(fuseki_server(*options, java_options=TEST_JAVA_OPTIONS)).url
        except ServerMissing as missing:
            pytest.skip(str(missing))
        assert hybrid("load", data, "--store", url, "--user", "ann", "--password", "s3cret").status == 0
        ask = "query", PREFIXES + "ASK { :a a :B }", "--store", url, "--user", "ann"
        assert hybrid(*ask, env={"HYBRID_PASSWORD": "s3cret"}).out == "true\n"
        refused = hybrid(*ask, "--password", "guess")
    assert (refused.status, refused.out, refused.err.count("\n"), "guess" in refused.err) == (1, "", 1, False)


@pytest.mark.parametrize(
    "arguments",
    [
        ["quarry"],
        ["query", ANY],
        ["query", ANY, *EXAMPLE, "--timeout", "nan"],
        ["query", ANY, *EXAMPLE, "--mapping", "m.ttl"],
        ["load", "file.ttl"],
        ["materialize", *EXAMPLE],
        ["materialize", *EXAMPLE, "--to-graph", "urn:g"],
    ],
)
def test_wrong_usage(arguments):
    finished = hybrid(*arguments)
    assert (finished.status, finished.out) == (2, "")
    assert "Error: " in finished.err


def test_help_and_version():
    assert {"query", "load", "materialize", "serve"} <= set(hybrid("--help").out.split())
    assert hybrid("--version").out.startswith("hybrid 0.")
