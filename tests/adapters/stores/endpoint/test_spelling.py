"""Servers spell terms in many ways, and we in one."""

import pytest

from hybrid_adapters.stores.endpoint.read_results import Malformed, read_tsv, respell_lines
from hybrid_adapters.stores.endpoint.store import EndpointStore
from hybrid_rewriting.errors import InputError
from hybrid_rewriting.patterns import Condition, Selection
from hybrid_rewriting.syntax.terms import literal
from hybrid_rewriting.syntax.vocabulary import RDF, XSD
from tests.support.stores import contents, exported, names, ntriples, pattern_of, rows, trig, viewing

A, P = names("a p")
SPELLINGS = {
    "5": literal("5", XSD.integer),
    "-1.50": literal("-1.50", XSD.decimal),
    ".5E-3": literal(".5E-3", XSD.double),
    "true": literal("true", XSD.boolean),
    '"5"': '"5"',
    f'"a"^^{XSD.string}': '"a"',
    rf'"a\"^^{XSD.string}"': literal(f'a"^^{XSD.string}'),
    '"a"@en-GB': '"a"@en-gb',
    r'"a\"@EN"': literal('a"@EN'),
    r'"\u00e9\b\'\\u0041\U0001F3FA"': literal("é\b'\\u0041🏺"),
    '"\0\u2028"': literal("\0\u2028"),
    "'say \"5\"'@EL": literal('say "5"', language="el"),
    r"<http://e/\u00e9'>": "<http://e/é'>",
    "_:b0": "_:b0",
}


@pytest.mark.parametrize("size", [1, 7, 10_000])
@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_tsv_is_respelled_however_it_is_chunked(size, ending):
    text = "".join(f"{line}{ending}" for line in ["?a\t?b", *(f"{s}\t{s}" for s in SPELLINGS)]).encode()
    chunks = [text[start : start + size] for start in range(0, len(text), size)]
    lines = b"".join(map(respell_lines, read_tsv(chunks, ["?a", "?b"]))).decode()
    assert lines == "".join(f"{term}\t{term}\n" for term in SPELLINGS.values())


@pytest.mark.parametrize(
    "bad", ["<a>\n", "<a>\t<b\n", '<a>\t"b\n', "<a>\tError\n", "<a>\t<b>", "<a>\t\n", "\t<b>\n", "1\t2\t3\n"]
)
def test_the_rows_before_a_bad_line_stand(bad):
    blocks = read_tsv([f"?a\t?b\n<x>\t<y>\n{bad}".encode()], ["?a", "?b"])
    assert next(blocks) == b"<x>\t<y>\n"
    with pytest.raises(Malformed):
        next(blocks)


@pytest.fixture(params=["fuseki_url", "oxigraph_url", "virtuoso"])
def store(request):
    server = request.getfixturevalue(request.param)
    return EndpointStore(getattr(server, "admin_url", server))


def test_values_come_back_whole(store):
    values = [literal("-5", XSD.integer), literal("1.5", XSD.decimal), literal("true", XSD.boolean)]
    values += [literal("-0450", XSD.gYear), literal("2020-01-02", XSD.date), '"a"']
    store.load([ntriples([(A, P, value) for value in values]), trig(":b :q 1.23456789012e3 .")])
    with viewing(store) as snapshot:
        assert exported(snapshot, Selection(properties=frozenset([P]))) == {(A, P, value) for value in values}
        ((double,),) = rows(snapshot, pattern_of((*names("b q"), "?o")))
        assert float(double.split('"')[1]) == 1234.56789012
        for value in values:
            assert rows(snapshot, pattern_of(("?s", P, value))) == [(A,)]


def test_a_literal_does_not_match_one_of_another_kind(store):
    values = [literal("1", XSD.integer), literal("1.0e0", XSD.double), literal("true", XSD.boolean), '"1"']
    facts = [(subject, P, value) for subject, value in zip(names("a b c d"), values, strict=True)]
    store.load([ntriples(facts)])
    with viewing(store) as snapshot:
        for subject, _, value in facts:
            assert rows(snapshot, pattern_of(("?s", P, value))) == [(subject,)]
        assert len(rows(snapshot, pattern_of(("?s", P, "?o"), ("?t", P, "?o")))) == 4


@pytest.mark.parametrize(("operator", "kept"), [("<", "ad"), ("=", "be"), (">=", "bce")])
def test_a_comparison_drops_no_row_that_passes(store, operator, kept):
    store.load([trig(':a :p 1 . :b :p 2 . :c :p 2.5 . :d :p "1"^^xsd:int . :e :p 2e0 . :f :p "x" . :g :p :a .')])
    pattern = pattern_of(("?s", P, "?o"), conditions=(Condition("?o", operator, (literal("2", XSD.integer),)),))
    with viewing(store) as snapshot:
        assert {s for s, _ in rows(snapshot, pattern)} >= set(names(" ".join(kept)))


def test_graphs_and_their_union(store):
    graphs = names(" ".join(f"g{n}" for n in range(10)))
    store.load([trig("".join(f"{graph} {{ :a :p :a, {graph} . [] :q :a }}" for graph in graphs))])
    with viewing(store) as snapshot:
        assert snapshot.graph_names() == graphs
    assert [len(contents(store, graphs[:some])) for some in (0, 1, 2, 9, 10)] == [0, 3, 5, 19, 21]


def test_virtuoso_finds_a_string_with_and_without_its_datatype(virtuoso):
    virtuoso.sql(f"""TTLP('{A} {P} "x"^^{XSD.string} . <http://e/b> {P} "x" .', '', 'http://e/g');""")
    with viewing(EndpointStore(virtuoso.url)) as snapshot:
        assert rows(snapshot, pattern_of(("?s", P, '"x"'))) == [(A,), ("<http://e/b>",)]
        assert len(rows(snapshot, pattern_of(("?s", P, "?o"), ("?t", P, "?o")))) == 4


def test_virtuoso_gives_back_and_finds_rarer_datatypes(virtuoso):
    values = [literal(text, XSD.duration) for text in ("P1Y2M", "-P1Y", "P1DT12H", "P40000DT1M", "P1Y2M3DT4S", "PT0S")]
    values += [literal("10:00:00", XSD.time), literal("INF", XSD.double), literal("<b>x</b>", RDF.XMLLiteral)]
    facts = [(f"<http://e/s{number}>", P, value) for number, value in enumerate(values)]
    store = EndpointStore(virtuoso.admin_url)
    store.load([ntriples(facts)])
    with viewing(store) as snapshot:
        assert exported(snapshot, Selection(properties=frozenset([P]))) == set(facts)
        for subject, _, value in facts:
            assert rows(snapshot, pattern_of(("?s", P, value))) == [(subject,)]


@pytest.mark.parametrize(
    "term", [literal("a\0b"), f"<http://e/{'x' * 3000}>", literal("12 cm", XSD.integer), literal("PT2S", XSD.duration)]
)
def test_virtuoso_is_not_given_what_it_would_mangle(virtuoso, term):
    store = EndpointStore(virtuoso.admin_url)
    with pytest.raises(InputError, match="Virtuoso cannot store"):
        store.load([ntriples([(A, P, term)])])
    with pytest.raises(InputError, match="Virtuoso cannot store"):
        store.replace([([A], [(A, P, term)])])
    assert contents(store) == []
