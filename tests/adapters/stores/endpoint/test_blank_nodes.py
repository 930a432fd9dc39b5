"""A blank node keeps one label, on a server that gives it another in each reply."""

import re
from random import Random

import pytest

import hybrid
from hybrid_adapters.files.documents import read_documents
from hybrid_adapters.stores.endpoint.blank_nodes import align_blanks
from hybrid_adapters.stores.endpoint.store import EndpointStore
from hybrid_rewriting.errors import CutShort
from hybrid_rewriting.patterns import Selection
from hybrid_rewriting.syntax.terms import is_blank
from hybrid_rewriting.syntax.vocabulary import RDF
from tests.support.proxy import proxy
from tests.support.stores import (
    CLASSES,
    PREFIXES,
    PROPERTIES,
    assert_matches,
    exported,
    naive_match,
    names,
    ntriples,
    pattern_of,
    random_pattern,
    random_triples,
    rows,
    trig,
    viewing,
)

P, Q, R = PROPERTIES


def relabelling(most_rows=None):
    random = Random(0)

    def respond(call):
        answer = call.forward()
        labels = sorted(set(re.findall(rb"_:\w+", answer.body)))
        numbers = dict(zip(labels, random.sample(range(len(labels)), len(labels)), strict=True))
        lines = re.sub(rb"_:\w+", lambda label: b"_:b%d" % numbers[label[0]], answer.body).splitlines(keepends=True)
        answer.body = b"".join(lines[:most_rows])
        return answer

    return respond


@pytest.fixture
def store(oxigraph_url):
    with proxy(oxigraph_url, relabelling()) as front:
        opened = EndpointStore(front.url)
        opened.url, opened.calls = front.url, front.calls
        yield opened


@pytest.mark.parametrize("seed", range(4))
def test_labels_given_early_hold_when_more_is_read(store, seed):
    random = Random(seed)
    store.load([ntriples(random_triples(random, 50, blanks=[f"_:n{n}" for n in range(12)]))])
    with viewing(store) as snapshot:
        patterns = [pattern_of(("?x", RDF.type, CLASSES[0])), pattern_of(("?x", P, "?y"))]
        patterns.append(pattern_of(("?x", P, "?y"), ("?y", Q, "?z")))
        early = [rows(snapshot, pattern) for pattern in patterns]
        lines = exported(snapshot, Selection(properties=frozenset([R])))
        triples = rows(snapshot)
        assert early == [sorted(naive_match(pattern, triples)) for pattern in patterns]
        assert lines == {triple for triple in triples if triple[1] == R}
        for _ in range(15):
            assert_matches(snapshot, random_pattern(random, triples), triples)


def test_a_class_expression_is_the_same_node_in_the_schema_and_in_the_facts(store):
    store.load([trig("".join(f":i{n} a [ owl:onProperty :p; owl:hasValue :v{n % 3} ] ." for n in range(9)))])
    with viewing(store) as snapshot:
        schema = snapshot.schema_triples()
        assert set(schema) == set(rows(snapshot)) == set(snapshot.schema_triples())


def test_a_node_is_the_same_in_every_graph(store):
    store.load([trig("".join(f"_:b{n} :p {n} . :g {{ _:b{n} :q {n} }} :h {{ _:b{n} :r {n} }}" for n in range(9)))])
    with viewing(store) as snapshot:
        views = [snapshot.within(names("g")), snapshot, snapshot.within(names("h"))]
        first, *others = [[(s, o) for s, _, o in rows(view)] for view in views]
    assert len(first) == 9 and others == [first, first]


def test_the_blank_nodes_of_an_ontology_cost_ordinary_queries_nothing(store):
    store.load(
        [trig("[] a owl:Ontology . :A rdfs:subClassOf [ owl:onProperty :p; owl:hasValue :b ] . :a a :A; :p :b .")]
    )
    with viewing(store) as snapshot:
        snapshot.schema_triples()
        assert not any("?s ?p ?o FILTER" in call.query for call in store.calls)
        store.calls.clear()
        assert rows(snapshot, pattern_of(("?x", RDF.type, CLASSES[0]), ("?x", P, "?y"))) == [tuple(names("a b"))]
        assert len(exported(snapshot, Selection(frozenset(CLASSES), frozenset(PROPERTIES)))) == 2
    assert not any("isBlank" in call.query for call in store.calls)


def test_a_change_to_the_blank_nodes_in_mid_query_is_reported(store):
    store.load([trig("[] :p 1; :q 2 .")])
    with viewing(store) as snapshot:
        rows(snapshot, pattern_of(("?x", P, "?y")))
        store.load([trig("[] :p 3 .")])
        with pytest.raises(CutShort, match="may have changed"):
            rows(snapshot, pattern_of(("?x", Q, "?y")))


@pytest.mark.parametrize("blanks", [5, 40])
def test_a_row_cap_is_passed_unless_the_blank_nodes_alone_exceed_it(oxigraph_url, blanks):
    facts = [(f"_:b{n}" if n % 2 and n < 2 * blanks else f"<http://e/s{n}>", P, f'"{n}"') for n in range(100)]
    EndpointStore(oxigraph_url).load([ntriples(facts)])
    with proxy(oxigraph_url, relabelling(20)) as front, viewing(EndpointStore(front.url)) as snapshot:
        if blanks > 20:
            with pytest.raises(CutShort, match="only be read in one reply"):
                rows(snapshot)
        else:
            assert sorted((is_blank(s), o) for s, _, o in rows(snapshot)) == sorted(
                (is_blank(s), o) for s, _, o in facts
            )


def random_forest(random):
    return {(f"_:n{random.randrange(n)}", random.choice([P, Q]), f"_:n{n}") for n in range(1, 200) if n % 17}


def rings(_):
    return {(f"_:n{ring}x{n}", P, f"_:n{ring}x{(n + 1) % 5}") for ring in range(4) for n in range(5)}


def twins(_):
    return {("_:hub", P, f"_:n{n}") for n in range(3000)} | {(f"_:n{n}", Q, "_:sink") for n in range(3000)}


@pytest.mark.parametrize("make", [random_forest, rings, twins, lambda random: set(random_triples(random, 40))])
@pytest.mark.parametrize("seed", range(3))
def test_nodes_are_recognised_under_any_labels(make, seed):
    random = Random(seed)
    old = make(random)
    labels = sorted({term for row in old for term in row if is_blank(term)})
    shuffled = dict(zip(labels, random.sample(labels, len(labels)), strict=True))
    new = {tuple(shuffled.get(term, term) for term in row) for row in old}
    renaming = align_blanks(new, old)
    assert {tuple(renaming.get(term, term) for term in row) for row in new} == old
    assert align_blanks(new | {(labels[0], R, '"more"')}, old) is None


def test_answers_through_blank_nodes_are_those_from_files(store, tmp_path):
    """The ontology is read from the store, and the answers need both rewriting and rules."""
    path = tmp_path / "vases.ttl"
    path.write_text(f"""{PREFIXES} [] a owl:Ontology .
        :Attic owl:equivalentClass [ owl:onProperty :foundAt; owl:someValuesFrom :AtticSite ] .
        :Agora rdfs:subClassOf :AtticSite .
        [] a :Attic; :number 1 . [] :foundAt [ a :Agora ]; :number 2 . [] :foundAt [ a :Other ]; :number 3 .
        [] a :Attic; :foundAt [ a :AtticSite ]; :number 4 . :named :foundAt [ a :Agora ]; :number 5 .
        [] a [ owl:onProperty :foundAt; owl:someValuesFrom :Agora ]; :number 6 .""")
    store.load(read_documents([path]))
    answers = []
    for source in ({"data": path}, {"store": store.url}):
        with hybrid.Engine(**source) as engine:
            result = engine.query("PREFIX : <http://e/> SELECT ?vase ?n { ?vase a :Attic; :number ?n }")
            found = [(answer["vase"], int(answer["n"])) for answer in result]
        assert result.complete and len({vase for vase, _ in found}) == len(found)
        answers.append(sorted(number for _, number in found))
    assert answers == [[1, 2, 4, 5, 6]] * 2
