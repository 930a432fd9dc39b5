import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from rdflib import BNode, Dataset, Graph, Literal, Namespace, Variable

import hybrid
from tests.support.command import ENDLESS, OFFERINGS, PREFIXES, VASES, local, turtle

EX = Namespace("http://example.org/")
MEMBERS = PREFIXES + "SELECT ?x { ?x a :B }"


def names(result, variable="x"):
    return sorted(local(answer[variable]) for answer in result)


def graph(text):
    return Graph().parse(data=PREFIXES + text, format="turtle")


@pytest.fixture(scope="module")
def vases():
    with hybrid.Engine(ontology=VASES / "ontology.ttl", data=str(VASES / "collection.ttl")) as engine:
        yield engine


def test_answers_come_lazily_with_their_stage(vases):
    result = vases.query(OFFERINGS)
    first = next(result)
    assert (first.stage, result.complete, result.checks) == (hybrid.Stage.REWRITE, False, 0)
    assert result.reasons == ("the result was not read to its end",)
    assert names([first, *result], "vase") == [f"v{number}" for number in range(1, 8)]
    assert (result.complete, result.reasons, result.variables) == (True, (), ("vase",))
    assert result.counts == {"rewrite": 2, "derive": 2, "verify": 3}


def test_a_result_closed_in_its_last_batch_is_not_complete(vases):
    with vases.query("SELECT * { VALUES ?x { 1 2 } }") as result:
        next(result)
    assert (list(result), result.complete) == ([], False)


def test_threads_share_an_engine(vases):
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda _: names(vases.query(OFFERINGS), "vase"), range(8)))
    assert found == [[f"v{number}" for number in range(1, 8)]] * 8


def test_ask_is_true_false_or_unknown(vases):
    def ask(vase, **options):
        return vases.query(f"PREFIX : <http://example.org/vases#> ASK {{ :{vase} a :Offering }}", **options)

    assert [ask("v3").boolean, ask("v11").boolean, ask("v3", until="rewrite").boolean] == [True, False, None]
    assert (bool(ask("v1")), bool(ask("v11"))) == (True, False)
    with pytest.raises(hybrid.CutShort):
        bool(ask("v3", until="rewrite"))


def test_timeout_and_cancel_end_the_iteration(vases):
    late = vases.query(ENDLESS, until="asserted", timeout=0.1)
    for _ in late.batches():
        pass
    assert (late.complete, late.reasons) == (False, ("timeout after 0.1 s",))
    cancelled = vases.query(ENDLESS, until="asserted")
    threading.Timer(0.1, cancelled.cancel).start()
    for _ in cancelled.batches():
        pass
    assert cancelled.reasons == ("cancelled",)


def test_closing_an_engine_stops_its_queries():
    with hybrid.Engine(data=VASES / "collection.ttl") as engine:
        result = engine.query(ENDLESS, until="asserted")
        next(result.batches())
    for _ in result.batches():
        pass
    assert result.reasons == ("the engine is closed",)
    with pytest.raises(hybrid.HybridError, match="closed"):
        engine.query(ENDLESS)


def test_terms_keep_their_spelling():
    values = [
        Literal("01", datatype="http://www.w3.org/2001/XMLSchema#integer", normalize=False),
        Literal('a"\n\\', lang="el"),
        Literal("x"),
        EX.b,
    ]
    data = Graph()
    for value in values:
        data.add((BNode("not a label"), EX.p, value))
    with hybrid.Engine(data=data) as engine:
        answers = list(engine.query("SELECT ?s ?o ?unbound { ?s ?p ?o }", until="asserted"))
    assert sorted(answer[Variable("o")].n3() for answer in answers) == sorted(value.n3() for value in values)
    assert {type(answer["s"]) for answer in answers} == {BNode}
    assert list(answers[0]) == ["s", "o"]


def test_a_dataset_keeps_its_graphs():
    data = Dataset().parse(data=PREFIXES + ":a a :A . :g { :b a :A }", format="trig")
    with hybrid.Engine(ontology=graph(":A rdfs:subClassOf :B ."), data=data) as engine:
        assert names(engine.query(MEMBERS)) == ["a"]
        assert names(engine.query(PREFIXES + "SELECT ?x { GRAPH :g { ?x a :B } }")) == ["b"]


def test_an_owlready2_ontology_brings_its_imports():
    import owlready2

    world = owlready2.World()
    schema, facts = world.get_ontology("http://example.org/"), world.get_ontology("http://example.org/facts#")
    facts.imported_ontologies.append(schema)
    with schema:

        class B(owlready2.Thing): ...

        class A(B): ...

    A("a", namespace=facts)
    with hybrid.Engine(ontology=facts) as engine:
        result = engine.query(MEMBERS)
        assert (names(result), result.complete) == (["a"], True)


def test_queries_see_what_is_loaded(store_location):
    ontology = graph(":B owl:equivalentClass [ a owl:Restriction ; owl:onProperty :p ; owl:someValuesFrom :A ] .")
    with hybrid.Engine(ontology=ontology, store=store_location, create=True, reuse_seconds=600) as engine:
        assert engine.load(graph(":a :p :c . :c a :A .")) == 2
        assert names(engine.query(MEMBERS)) == ["a"]
        engine.load([graph(":b :p :c .")])
        assert names(engine.query(MEMBERS)) == ["a", "b"]


def test_materialize_into_memory(tmp_path):
    with hybrid.Engine(ontology=turtle(tmp_path / "o.ttl", ":A rdfs:subClassOf :B . :a a :A .")) as engine:
        result = engine.materialize(graph=EX.new, only_new=True)
        assert (result.complete, result.counts) == (True, {"rewrite": 1})
        assert names(engine.query("SELECT ?x { GRAPH ?g { ?s a ?x } }", until="asserted")) == ["B"]


@pytest.mark.parametrize(
    "options", [{"until": "later"}, {"order": "best"}, {"without": "magic"}, {"timeout": -1}, {"timeout": float("nan")}]
)
def test_bad_query_options(vases, options):
    with pytest.raises(hybrid.InputError, match=next(iter(options))):
        vases.query(OFFERINGS, **options)


@pytest.mark.parametrize(
    "options", [{"data": 5}, {"data": "none.ttl"}, {"mapping": "m.ttl"}, {"graphs": "urn:g", "all_graphs": True}]
)
def test_bad_engine_options(options):
    with pytest.raises(hybrid.InputError):
        hybrid.Engine(**options)


def test_every_export_is_documented():
    assert all(getattr(hybrid, name).__doc__ for name in hybrid.__all__)


def test_a_date_that_python_cannot_hold_logs_no_traceback(engine_on, caplog):
    engine = engine_on(':caesar :died "-0044-03-15"^^xsd:date .')
    assert [str(row["day"]) for row in engine.query("SELECT ?day { ?x ?p ?day }", until="asserted")] == ["-0044-03-15"]
    assert not caplog.records
