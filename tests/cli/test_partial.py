"""`--partial`, for each way in which a result can be incomplete."""

import subprocess
import sys

from hybrid import Engine
from tests.support.command import EXAMPLE, PREFIXES, Finished, pigeonholes, query, turtle

OFFERINGS = "SELECT (COUNT(*) AS ?x) { ?v a <http://example.org/vases#Offering> }"


def test_withheld_rows_point_to_the_option():
    finished = query(OFFERINGS, *EXAMPLE, "--until", "derive")
    assert (finished.status, finished.names()) == (3, [])
    assert "--partial" in finished.err and "partial" not in finished.out
    assert "--partial" not in query(OFFERINGS.replace("(COUNT(*) AS ?x)", "?v"), *EXAMPLE, "--until", "rewrite").err


def test_count_after_an_early_stage():
    finished = query(OFFERINGS, *EXAMPLE, "--until", "derive", "--partial")
    assert (finished.status, finished.names(), finished.done["partial"]) == (3, ["4"], True)
    assert finished.err.endswith("the rows are over partial answers\n")


def test_a_complete_result_is_not_marked():
    finished = query(OFFERINGS, *EXAMPLE, "--partial")
    assert (finished.status, finished.names()) == (0, ["7"]) and "partial" not in finished.out + finished.err


def test_count_after_a_timeout(tmp_path):
    text = "SELECT (COUNT(*) AS ?x) { { ?y a :Easy } UNION { :Loft rdfs:subClassOf :Found } }"
    finished = query(text, "-d", turtle(tmp_path / "hard.ttl", pigeonholes()), "--timeout", 5, "--partial")
    assert (finished.status, finished.names(), finished.done["reasons"]) == (3, ["1"], ["timeout after 5 s"])


def test_count_while_the_work_is_stuck_in_a_call(tmp_path):
    script = """
import runpy, time
from hybrid.matching import AssertedMatches
advance = AssertedMatches.advance
def stuck(self, stage):
    yield from advance(self, stage)
    time.sleep(600)
AssertedMatches.advance = stuck
runpy.run_module("hybrid", run_name="__main__")
"""
    data = turtle(tmp_path / "data.ttl", ":a :p :b , :c .")
    options = ["-d", data, "--until=asserted", "--timeout=3", "--partial", "--format=jsonl"]
    words = [sys.executable, "-c", script, "query", "SELECT (COUNT(*) AS ?x) { ?s ?p ?o }", *options]
    ended = subprocess.run(words, capture_output=True, text=True, timeout=60)
    finished = Finished(ended.returncode, ended.stdout, ended.stderr)
    assert (finished.status, finished.names(), finished.done["partial"]) == (3, ["2"], True)
    assert finished.err.startswith("1 answer") and "over partial answers" in finished.err


def test_ordered_rows_with_an_import_missing(tmp_path):
    text = "<urn:o> a owl:Ontology ; owl:imports <urn:gone> . :a a :C . :b a :C ; rdfs:label 'B' . :c a :C ."
    asked = PREFIXES + "SELECT ?x { ?x a :C OPTIONAL { ?x rdfs:label ?l } } ORDER BY DESC(?x) LIMIT 2"
    with Engine(data=turtle(tmp_path / "data.ttl", text)) as engine:
        assert list(engine.query(asked)) == []
        result = engine.query(asked, partial=True)
        assert [answer["x"][-1] for answer in result] == ["c", "b"]
        assert result.partial and not result.complete and "urn:gone" in result.reasons[0]
