"""Where Jena departs from plain matching: dot segments, property functions, RDF 1.2 and the union default graph."""

import itertools
import urllib.request
from dataclasses import replace

import pytest

from hybrid_adapters.stores.endpoint.dialect import DEFAULT_GRAPH
from hybrid_adapters.stores.endpoint.store import EndpointStore
from hybrid_rewriting.errors import CutShort, InputError
from hybrid_rewriting.patterns import Condition, Selection, Vocabulary
from hybrid_rewriting.syntax.vocabulary import RDF, RDFS
from tests.adapters.stores.endpoint.test_servers import disguise
from tests.support.fuseki import TEST_JAVA_OPTIONS, drop_all, fuseki_server, shared_server
from tests.support.proxy import proxy
from tests.support.stores import contents, exported, names, ntriples, pattern_of, rows, trig, viewing

A, B, C, P, Q, G = names("a b c p q g")
DOTTED = [
    *names("x/../a ./a a/. a/.. x/../a?k=v&l#f.. x/../%41-é🏺:(1),~ x/.././a/ x/..#a"),
    *["<urn:x/../a>", "<tag:./a>", "<file:///x/../a>"],
]


def post(url, text, media_type="application/sparql-update"):
    request = urllib.request.Request(url, text.encode(), {"Content-Type": media_type})
    urllib.request.urlopen(request).close()


def known_or_not(url, kind):
    if kind == "fuseki":
        yield EndpointStore(url)
    else:
        with proxy(url, disguise) as front:
            yield EndpointStore(front.url)


@pytest.fixture(params=["fuseki", "disguised"])
def store(request, fuseki_url):
    yield from known_or_not(fuseki_url, request.param)


@pytest.mark.parametrize("name", DOTTED)
def test_dot_segments_are_kept(store, name):
    typed, text = f'"1"^^{name}', f'"{name}"'
    triples = sorted([(name, name, name), (A, P, typed), (A, Q, text), (B, RDF.type, name), (A, A, A)])
    store.load([ntriples(triples)])
    store.load([ntriples([(A, B, C)])], name)
    assert (contents(store), contents(store, (name,))) == (triples, [(A, B, C)])
    with viewing(store) as snapshot:
        assert snapshot.graph_names() == [name]
        assert rows(snapshot, pattern_of((name, name, "?o"))) == [(name,)]
        assert rows(snapshot, pattern_of(("?s", "?p", typed), ("?s", "?q", text))) == [(A, P, Q)]
        listed = pattern_of(("?s", "?p", "?o"), conditions=(Condition("?s", "in", (name,)),))
        assert rows(snapshot, listed) == [(name, name, name)]
        both = Vocabulary(frozenset([name]), frozenset([name]))
        assert snapshot.held(both) == both
        assert exported(snapshot, Selection(*[frozenset([name])] * 2)) == {(name, name, name), (B, RDF.type, name)}
    store.replace([([name], [(name, P, typed)])])
    assert contents(store) == sorted({*triples, (name, P, typed)} - {(name, name, name)})
    store.replace([([A], [(A, name, C)])], name)
    assert contents(store, (name,)) == [(A, name, C)]


def test_every_short_iri_reaches_the_server_unchanged(fuseki_url):
    paths = ["".join(parts) for size in range(5) for parts in itertools.product(["/", ".", "a", "?"], repeat=size)]
    iris = [f"<{start}{path}>" for start in ("http://e/", "x:", "file:", "urn:x:") for path in paths]
    store = EndpointStore(fuseki_url)
    store.replace([([name], [(name, P, A)]) for name in iris])
    assert contents(store) == sorted((name, P, A) for name in iris)


def test_an_iri_that_no_spelling_keeps_is_found_by_its_text_but_not_written(fuseki_url):
    store, name = EndpointStore(fuseki_url), "<http://e/x/../2\u00d73>"
    store.load([ntriples([(name, name, '"6"'), (A, P, B)])])
    with viewing(store) as snapshot:
        assert rows(snapshot, pattern_of((name, name, "?o"))) == [('"6"',)]
        assert snapshot.literal_valued([name, P]) == {name}
    with pytest.raises(InputError, match="SPARQL can write"):
        store.replace([([name], [])])


@pytest.mark.parametrize("server", ["oxigraph_url", "virtuoso"])
def test_other_servers_keep_dot_segments(request, server):
    found = request.getfixturevalue(server)
    store, name = EndpointStore(getattr(found, "admin_url", found)), DOTTED[0]
    store.load([ntriples([(name, P, A), (A, P, B)])])
    store.replace([([B], [(B, P, name)])])
    with viewing(store) as snapshot:
        assert rows(snapshot, pattern_of((name, P, "?o"), ("?s", P, name))) == [(A, B)]


@pytest.mark.parametrize(
    "function",
    [
        RDFS.member,
        *(f"<http://jena.apache.org/ARQ/{name}>" for name in ("list#member", "list#length", "property#splitIRI")),
        *(f"<http://jena.hpl.hp.com/ARQ/{name}>" for name in ("list#member", "property#assign")),
        "<java:org.apache.jena.sparql.pfunction.library.listMember>",
    ],
)
def test_property_functions_are_plain_predicates(store, function):
    bag = [(A, RDF.type, RDF.Bag), (A, RDF["_1"], '"x"'), (A, RDF.first, '"x"'), (A, RDF.rest, RDF.nil), (A, P, B)]
    store.load([ntriples([*bag, (C, Q, function)])])
    only = frozenset([function])
    with viewing(store) as snapshot:
        assert not snapshot.held(Vocabulary(frozenset(), only)).properties
    store.load([ntriples([(B, function, C)])])
    with viewing(store) as snapshot:
        assert rows(snapshot, pattern_of(("?s", function, "?o"))) == [(B, C)]
        assert rows(snapshot, pattern_of((A, function, "?o"))) == []
        assert rows(snapshot, pattern_of(("?a", P, "?s"), ("?s", function, "?o"))) == [(A, B, C)]
        assert rows(snapshot, replace(pattern_of(("?a", P, B), ("?a", function, "?o")), variables=("?a",))) == []
        assert rows(snapshot, pattern_of((C, Q, "?p"), ("?s", "?p", "?o"))) == [(function, B, C)]
        listed = pattern_of(("?s", "?p", "?o"), conditions=(Condition("?p", "in", (function,)),))
        assert rows(snapshot, listed) == [(B, function, C)]
        assert exported(snapshot, Selection(properties=only)) == {(B, function, C)}
        assert not snapshot.literal_valued(only)


@pytest.mark.parametrize(
    ("term", "kind"),
    [
        (f"<<( {A} {P} 1 )>> ", "triple term"),
        (f'<<( _:x {P} <<( {A} {P} ">>\\t"@en )>> )>>', "triple term"),
        ('"text"@ar--rtl', "text direction"),
    ],
)
def test_only_rows_with_rdf_12_terms_are_left_out(store, fuseki_url, term, kind):
    post(fuseki_url, f'INSERT DATA {{ {A} {Q} {term} . {A} {P} "<<a>>--ltr" . {B} {Q} {C} }}')
    with viewing(store) as snapshot:
        found = []
        with pytest.raises(CutShort, match=rf"holds an RDF 1\.2 {kind}"):
            for batch in snapshot.match(pattern_of(("?s", "?p", "?o"))):
                found += batch
        assert sorted(found) == [(A, P, '"<<a>>--ltr"'), (B, Q, C)]
        assert rows(snapshot, replace(pattern_of(("?s", Q, "?o")), variables=("?s",))) == [(A,), (B,)]
        with pytest.raises(CutShort, match=kind):
            exported(snapshot, Selection(properties=frozenset([Q])))


def test_annotations_can_be_asked_for(store, fuseki_url):
    post(fuseki_url, f"INSERT DATA {{ {A} {P} {B} {{| {Q} {C} |}} {{| {G} {A} |}} }}")
    twins = pattern_of(("?r", Q, C), ("?r", RDF.reifies, "?t"), ("?other", RDF.reifies, "?t"), ("?other", G, "?v"))
    with viewing(store) as snapshot:
        [(reifier, value)] = rows(snapshot, replace(twins, variables=("?r", "?v")))
        assert value == A
        assert rows(snapshot, replace(pattern_of((reifier, "?p", "?o")), variables=("?p",))) == [(Q,), (RDF.reifies,)]


def _union_server():
    return fuseki_server("--set", "tdb2:unionDefaultGraph=true", java_options=TEST_JAVA_OPTIONS)


@pytest.fixture
def union_url(request):
    url = shared_server(request, _union_server).url
    drop_all(url)
    return url


@pytest.fixture(params=["fuseki", "disguised"])
def union_store(request, union_url):
    yield from known_or_not(union_url, request.param)


@pytest.mark.parametrize("before", [[], [""], [G], ["", G]])
@pytest.mark.parametrize("way_in", ["load", "replace"])
def test_writes_are_seen_through_a_union_default_graph(union_store, union_url, before, way_in):
    post(union_url, "".join(f"{C} {Q} {C} {graph} .\n" for graph in before), "application/n-quads")
    if way_in == "load":
        union_store.load([trig(":a :p :b .")])
    else:
        union_store.replace([([A], [(A, P, B)])])
    others = [(C, Q, C)] * (G in before)
    assert contents(union_store) == [(A, P, B), *others]
    union_store.replace([([A], [(A, P, C)])])
    assert (contents(union_store), contents(union_store, (DEFAULT_GRAPH,))) == ([(A, P, C), *others], [(A, P, C)])


def test_a_plain_default_graph_is_written_to_even_if_a_named_one_repeats_it(store):
    store.load([trig(":a :p :b . :g { :a :p :b }")])
    store.replace([([A], [(A, P, C)])])
    with viewing(store) as snapshot:
        assert (rows(snapshot), snapshot.graph_names()) == ([(A, P, C)], [G])
