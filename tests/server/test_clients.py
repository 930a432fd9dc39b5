"""Common clients get the right rows for LUBM-1."""

import shutil
import subprocess
from collections import Counter

import pytest
from rdflib import Graph
from rdflib.plugins.stores.sparqlstore import SPARQLStore
from SPARQLWrapper import JSON, SPARQLWrapper

from benchmarks.serve_load import rows_of, source_options
from benchmarks.suites import read_suite
from tests.support.command import served


@pytest.fixture(scope="module")
def lubm(shared):
    suite = read_suite(shared / "suites" / "lubm-1")
    with served(*source_options(suite)) as server:
        yield f"{server.url}sparql", suite.cases


def test_sparqlwrapper(lubm):
    url, cases = lubm
    client = SPARQLWrapper(url, returnFormat=JSON)
    for case in cases:
        client.setQuery(case.query.read_text())
        rows = ([row[name] for name in case.columns] for row in client.queryAndConvert()["results"]["bindings"])
        spelled = (
            "\t".join(("<{}>" if t["type"] == "uri" else '"{}"').format(t["value"]) for t in row) for row in rows
        )
        assert Counter(spelled) == case.rows, case.name


def test_rdflib(lubm):
    url, cases = lubm
    graph = Graph(SPARQLStore(url))
    for case in cases:
        rows = graph.query(case.query.read_text())
        assert Counter("\t".join(row[name].n3() for name in case.columns) for row in rows) == case.rows, case.name


def test_curl(lubm):
    if not shutil.which("curl"):
        pytest.skip("curl is not installed")
    url, cases = lubm
    for case in cases:
        command = ["curl", "-fsS", "-H", "Accept: text/tab-separated-values", "--data-urlencode", f"query@{case.query}"]
        assert rows_of(subprocess.check_output([*command, url], encoding="utf-8"), case.columns) == case.rows, case.name
