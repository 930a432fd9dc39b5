import json

from hybrid import Engine
from tests.support.command import EXAMPLE, OFFERINGS, PREFIXES, VASES, hybrid, pigeonholes, turtle

CLASH = ":Open owl:disjointWith :Closed . :Cup rdfs:subClassOf :Open . :a a :Cup, :Closed . :b a :Cup ."


def test_the_three_commands_on_each_store(store_location):
    with Engine(store=store_location, create=True) as engine:
        engine.load(VASES / "collection.ttl")
    sources = ("-o", VASES / "ontology.ttl", "--store", store_location)
    why = hybrid("why", OFFERINGS, "--bind", "vase=:v5", *sources)
    assert why.status == 0
    assert "'Neck of a flask' foundAt Eleusis\n" in why.out
    assert "SacredGround SubClassOf Cemetery or Sanctuary\n" in why.out
    check = hybrid("check", *sources)
    assert (check.status, check.out.splitlines()[0]) == (0, "Consistent")
    explain = hybrid("explain", OFFERINGS, *sources)
    assert explain.status == 0
    assert "SELECT" in explain.out


def test_an_answer_line_is_explained_as_json():
    line = hybrid("query", OFFERINGS, "--until", "rewrite", "--format", "jsonl", *EXAMPLE).out.splitlines()[0]
    why = hybrid("why", OFFERINGS, "--row", "-", "--format", "json", *EXAMPLE, stdin=line)
    explanation = json.loads(why.out)
    assert explanation["row"] == {"vase": f"<{json.loads(line)['binding']['vase']['value']}>"}
    assert len(explanation["facts"]) == 1


def test_wrong_rows_are_refused():
    for arguments, status, message in [
        (("--bind", "vase=:v8"), 1, "no answer of the query has"),
        (("--bind", "vase"), 2, "NAME=TERM"),
        (("--row", '{"type": "done"}'), 1, "not one answer line"),
    ]:
        why = hybrid("why", OFFERINGS, *arguments, *EXAMPLE)
        assert (why.status, why.out) == (status, "")
        assert message in why.err


def test_check_as_json_and_before_a_query(tmp_path):
    data = turtle(tmp_path / "clash.ttl", CLASH)
    check = hybrid("check", "-d", data, "--format", "json")
    assert check.status == 4
    assert [each["records"] for each in json.loads(check.out)["contradictions"]] == [["<http://example.org/a>"]]
    query = hybrid("query", PREFIXES + "ASK { ?x a :Cup }", "--check", "-d", data)
    assert query.status == 4
    assert "Cup SubClassOf Open" in query.err
    assert "b Type Cup" not in query.err


def test_a_check_that_runs_out_of_time_is_not_known(tmp_path):
    data = turtle(tmp_path / "hard.ttl", pigeonholes() + ":x a :Loft, [ owl:complementOf :Found ] .")
    check = hybrid("check", "-d", data, "--timeout", 3)
    assert check.status == 3
    assert "timeout" in check.out + check.err
