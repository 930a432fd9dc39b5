import gzip

import pytest

from tests.support.command import EXAMPLE, hybrid, local, query, turtle

KNOWLEDGE = """
:A rdfs:subClassOf :B . :p owl:inverseOf :q . :size rdfs:subPropertyOf :measure .
:C owl:equivalentClass [ a owl:Restriction ; owl:onProperty :p ; owl:someValuesFrom :B ] .
:a a :A, owl:NamedIndividual ; rdfs:label "a" ; :size "7" . :b :p :a .
"""
STATED = {"a type A", 'a size "7"', "b p a"}
NEW = {"a type B", 'a measure "7"', "a q b", "b type C"}


def triples(text):
    lines = [line.split()[:3] for line in text.splitlines() if not line.startswith("#")]
    return sorted(" ".join(local(term.strip("<>")) for term in line) for line in lines)


@pytest.fixture
def data(tmp_path):
    return turtle(tmp_path / "data.ttl", KNOWLEDGE)


def test_all_assertions_go_to_a_file(data, tmp_path):
    finished = hybrid("materialize", "-d", data, "--out", tmp_path / "all.nt.gz")
    assert (finished.status, finished.err[:12]) == (0, "7 assertions")
    assert triples(gzip.decompress((tmp_path / "all.nt.gz").read_bytes()).decode()) == sorted(STATED | NEW)


def test_the_new_ones_go_to_a_named_graph(data, store_location):
    hybrid("load", "--store", store_location, data)
    assert hybrid("materialize", "--store", store_location, "--to-graph", "urn:inferred", "--only-new").status == 0
    text = "CONSTRUCT { ?s ?p ?o } { GRAPH <urn:inferred> { ?s ?p ?o } }"
    assert triples(query(text, "--store", store_location, "--until", "asserted", "-f", "ntriples").out) == sorted(NEW)


def test_an_incomplete_result_is_marked(data):
    finished = hybrid("materialize", "-d", data, "--out", "-", "--only-new", "--until", "rewrite")
    assert (finished.status, triples(finished.out)) == (3, sorted(NEW - {"b type C"}))
    assert finished.out.endswith("# incomplete\n")


def test_answers_of_the_reasoner_are_included():
    finished = hybrid("materialize", *EXAMPLE, "--out", "-")
    assert finished.status == 0
    assert [each for each in triples(finished.out) if each.endswith(" Offering")] == [
        f"v{number} type Offering" for number in range(1, 8)
    ]


def test_a_failure_leaves_the_old_file(tmp_path):
    clash = turtle(tmp_path / "clash.ttl", ":A owl:disjointWith :B . :a a :A, :B .")
    (tmp_path / "out.nt").write_text("old")
    assert hybrid("materialize", "-d", clash, "--check", "--out", tmp_path / "out.nt").status == 4
    assert (tmp_path / "out.nt").read_text() == "old"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["clash.ttl", "out.nt"]


@pytest.mark.parametrize(("out", "cause"), [("data.ttl", "is an input"), ("no/o.nt", "folder"), ("o.rdf", "N-Triples")])
def test_a_bad_destination_is_refused(data, tmp_path, out, cause):
    finished = hybrid("materialize", "-d", data, "--out", out, cwd=tmp_path)
    assert (finished.status, cause in finished.err) == (1, True)
    assert data.read_text().endswith(KNOWLEDGE)
