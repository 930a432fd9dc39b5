"""Which graphs and imports a query sees."""

import pytest

import hybrid
from tests.support.command import PREFIXES, local, turtle

MEMBERS = "SELECT ?x { ?x a :B }"
GRAPHS = ":g { :g1 a :A } :h { :h1 a :A }"
IMPORTING = ":main a owl:Ontology ; owl:imports :more . :a a :A . :b a :B ."
MORE = ":more a owl:Ontology . :A rdfs:subClassOf :B ."


def answer(text=MEMBERS, until="verify", **sources):
    with hybrid.Engine(**sources) as engine:
        result = engine.query(PREFIXES + text, until=until)
        return sorted(local(each["x"]) for each in result), result


@pytest.fixture
def ontology(tmp_path):
    return turtle(tmp_path / "ontology.trig", ":schema { :A rdfs:subClassOf :B . :own a :A }")


def test_files_with_only_named_graphs_are_read_as_their_union(ontology, tmp_path):
    data = turtle(tmp_path / "data.trig", GRAPHS)
    found, result = answer(ontology=ontology, data=data)
    assert (found, "union" in result.warnings[0]) == (["g1", "h1", "own"], True)
    found, result = answer("SELECT ?x FROM :g { ?x a :B }", ontology=ontology, data=data)
    assert (found, result.warnings) == (["g1"], ())
    found, result = answer("SELECT ?x FROM <urn:typo> { ?x a :B }", ontology=ontology, data=data)
    assert (found, result.warnings) == ([], ("the data has no graph <urn:typo>",))


def test_graphs_of_a_store_are_chosen(ontology, tmp_path, store_location):
    sources = {"ontology": ontology, "store": store_location}
    with hybrid.Engine(store=store_location, create=True) as engine:
        engine.load(turtle(tmp_path / "named.trig", GRAPHS))
        found, result = answer(**sources)
        assert (found, "--all-graphs" in result.warnings[0]) == (["own"], True)
        engine.load(turtle(tmp_path / "default.ttl", ":d1 a :A ."))
    assert answer(**sources)[0] == ["d1", "own"]
    assert answer(**sources, all_graphs=True)[0] == ["d1", "g1", "h1", "own"]
    found, result = answer(**sources, graphs=["http://example.org/g", "urn:typo"])
    assert (found, result.warnings) == (["g1", "own"], ("the data has no graph <urn:typo>",))


def test_a_file_given_twice_counts_once(tmp_path):
    both = turtle(tmp_path / "both.ttl", "[] a :B .")
    assert len(answer(until="asserted", ontology=both, data=[both, both])[0]) == 1


def test_a_missing_import_keeps_sure_rows_and_withholds_the_rest(tmp_path):
    data = turtle(tmp_path / "main.ttl", IMPORTING)
    found, result = answer(data=data)
    assert (found, result.complete) == (["b"], False)
    assert "http://example.org/more" in result.reasons[0]
    assert answer("SELECT ?x { ?x a :A FILTER NOT EXISTS { ?x a :B } }", data=data)[0] == []
    assert answer("SELECT (COUNT(*) AS ?x) { ?y a :B }", data=data)[0] == []
    assert answer("ASK { :a a :B }", data=data)[1].boolean is None
    assert answer(data=data, until="asserted")[1].complete


def test_an_import_in_a_named_graph_counts_when_the_query_looks_there(tmp_path):
    data = turtle(tmp_path / "data.trig", f":c a :B . :g {{ {IMPORTING} }}")
    assert answer(data=data)[1].complete
    assert not answer("SELECT ?x { GRAPH ?g { ?x a :B } }", data=data)[1].complete


def test_an_import_is_found_through_a_catalog(tmp_path):
    turtle(tmp_path / "elsewhere.ttl", MORE)
    (tmp_path / "catalog-v001.xml").write_text(
        '<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">'
        '<uri name="http://example.org/more" uri="elsewhere.ttl"/></catalog>'
    )
    found, result = answer(ontology=turtle(tmp_path / "main.ttl", IMPORTING))
    assert (found, result.complete) == (["a", "b"], True)


def test_an_import_stated_in_a_store_is_met_by_a_file_or_a_later_load(tmp_path, store_location):
    more = turtle(tmp_path / "given.ttl", MORE)
    with hybrid.Engine(store=store_location, create=True) as engine:
        engine.load(turtle(tmp_path / "main.ttl", IMPORTING))
        assert answer(store=store_location, ontology=more)[1].complete
        before = engine.query(PREFIXES + MEMBERS)
        assert (len(list(before)), before.complete) == (1, False)
        engine.load(more)
        after = engine.query(PREFIXES + MEMBERS)
        assert (len(list(after)), after.complete) == (2, True)
