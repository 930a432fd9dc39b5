import random
import re
from concurrent.futures import ThreadPoolExecutor

import pyoxigraph as ox
import pytest

from hybrid_rewriting.errors import InputError
from hybrid_rewriting.syntax.sparql import algebra as a
from hybrid_rewriting.syntax.sparql.inspect import basic_patterns
from hybrid_rewriting.syntax.sparql.parse_query import MAX_STEPS, parse_query
from hybrid_rewriting.syntax.sparql.parse_terms import MAX_CHARACTERS, MAX_NESTING
from hybrid_rewriting.syntax.sparql.resolve_iri import resolve_iri
from hybrid_rewriting.syntax.sparql.write_tree import write_tree
from hybrid_rewriting.syntax.terms import is_hidden, literal
from hybrid_rewriting.syntax.vocabulary import RDF, XSD
from tests.support.random_sparql import RandomQueries, random_quads
from tests.support.sparql import PREFIXES, NaiveSolver, evaluate, quads_of

P, Q = "<http://e/p>", "<http://e/q>"


def patterns(text):
    return basic_patterns(parse_query(PREFIXES + text))


def rows(text, data="a p b"):
    return evaluate(text, NaiveSolver(quads_of(data)))[1]


class TestFaultsOfRdflib:
    @pytest.mark.parametrize("constant", ["false", "0", "''"])
    def test_constant_filters_are_kept(self, constant):
        assert rows(f"SELECT * {{ ?x :p ?y FILTER({constant}) }}") == []

    def test_two_prefixes_for_one_namespace(self):
        assert patterns("PREFIX e: <http://e/> ASK { ?x :p e:q }") == [(("?x", P, Q),)]

    @pytest.mark.parametrize(
        ("text", "datatype"), [("-1.5", "decimal"), ("1e0", "double"), ("+5", "integer"), ("007", "integer")]
    )
    def test_numbers_keep_their_spelling(self, text, datatype):
        assert patterns(f"ASK {{ ?x :p {text} }}") == [(("?x", P, literal(text, XSD[datatype])),)]

    def test_escapes_in_local_names(self):
        assert patterns(r"ASK { ?x :p :b\-c%20d\. }")[0][0][2] == "<http://e/b-c%20d.>"

    def test_negated_inverse_keeps_its_iri(self):
        assert rows("SELECT ?x ?y { ?x !(^:p) ?y }", "a p b . c q d") == [("<http://e/d>", "<http://e/c>")]

    def test_thousands_of_triple_patterns(self):
        assert len(patterns("ASK {" + "".join(f"?x :p ?y{n} ." for n in range(6000)) + "}")[0]) == 6000

    def test_well_known_prefixes_must_be_declared(self):
        with pytest.raises(InputError, match="the prefix 'rdf:' is not declared"):
            parse_query("ASK { ?x rdf:type ?y }")

    def test_star_keeps_the_written_order(self):
        query = parse_query(PREFIXES + "SELECT * { ?z :p [ ?m ?c ] . ?b :p/:q $a OPTIONAL { ?a :p ?k } BIND(1 AS ?d) }")
        assert query.variables == ("?z", "?m", "?c", "?b", "?a", "?k", "?d")

    def test_ask_can_be_printed(self):
        tree = write_tree(parse_query(PREFIXES + "ASK { ?x :p+ 2 FILTER(?x != :a || NOT EXISTS { ?x :q [] }) }"))
        assert tree.splitlines() == [
            "ask",
            "  select",
            "    group",
            "      path+ ?x to 2, by steps ?_:b1 to ?_:b2",
            "        match",
            "          ?_:b1 :p ?_:b2",
            "      filter ((?x != :a) || !(EXISTS))",
            "        match",
            "          ?x :q ?_:b3",
        ]

    def test_threads_do_not_disturb_each_other(self):
        texts = [PREFIXES + RandomQueries(random.Random(seed), False).query() for seed in range(200)]
        with ThreadPoolExecutor(8) as pool:
            assert list(pool.map(parse_query, texts)) == list(map(parse_query, texts))


@pytest.mark.parametrize(
    ("text", "line", "column", "cause"),
    [
        ("", 1, 1, "expected SELECT, ASK, CONSTRUCT or DESCRIBE, found the end of the query"),
        ("SELECT ?x {\r\n  ?x ?p\r\n}", 3, 1, "expected an object, found '}'"),
        ("SELECT ?x {\n ?x ?p ?y\n ?y ?p ?z }", 3, 2, "expected '.', ';', ',' or '}', found '?y'"),
        ("SELECT ?x COUNT(?y) {}", 1, 11, "an expression in SELECT needs brackets and a name"),
        ("SELECT {}", 1, 8, "expected '*', a variable"),
        ("ASK { ?x ?p 'abc }", 1, 13, "never closed"),
        (r"ASK { ?x ?p 'a\d' }", 1, 15, "invalid escape"),
        (r"ASK { ?x ?p '\uD800' }", 1, 14, "invalid escape"),
        ("ASK { ?x ?p '\udcff' }", 1, 14, "not valid Unicode"),
        ("ASK { ?x ?p “abc” }", 1, 13, "unexpected character '“'"),
        ("ASK { ?x ?p \x1b }", 1, 13, r"unexpected character '\x1b'"),
        ("ASK { ?x <p> ?y }", 1, 10, "relative"),
        ("ASK { ?x <http://e/%zz> ?y }", 1, 10, "not a usable IRI"),
        (r"ASK { ?x <http://e/\u003E> ?y }", 1, 10, "not a usable IRI"),
        ("ASK { ?x <http://e/a b> ?y }", 1, 10, "holds no space"),
        ("ASK { ?x ?p ?y BIND(1 AS ?y) }", 1, 26, "already in use"),
        ("SELECT (1 AS ?x) { ?x ?p ?y }", 1, 14, "already in use"),
        ("SELECT ?y { ?x ?p ?y } GROUP BY ?x", 1, 8, "neither in GROUP BY nor inside an aggregate"),
        ("SELECT * { ?x ?p ?y } GROUP BY ?x", 1, 8, "SELECT * cannot"),
        ("ASK { FILTER(COUNT(?x) > 1) }", 1, 14, "COUNT is allowed only in"),
        ("SELECT (SUM(MAX(?x)) AS ?n) {}", 1, 13, "not in another aggregate"),
        ("ASK { FILTER(STRLEN(1, 2)) }", 1, 14, "STRLEN takes 1 argument, not 2"),
        ("ASK { _:b ?p ?y OPTIONAL { _:b ?q ?z } }", 1, 28, "two basic graph patterns"),
        ("ASK { VALUES (?x ?y) { (1) } }", 1, 24, "needs 2 values, not 1"),
        ("SELECT * {} LIMIT -1", 1, 19, "a whole number"),
        ("ASK { SERVICE <http://e/s> { ?x ?p ?y } }", 1, 7, "SERVICE is not supported"),
        ("PREFIX : <http://e/> insert data { :a :p :b }", 1, 22, "INSERT is a SPARQL update"),
        ("LOAD <file:///data.ttl>", 1, 1, "LOAD is a SPARQL update"),
    ],
)
def test_errors_give_place_and_cause(text, line, column, cause):
    with pytest.raises(InputError) as raised:
        parse_query(text, "q.rq")
    assert str(raised.value).startswith(f"q.rq:{line}:{column}: ") and cause in raised.value.cause


def test_filters_and_plain_paths_do_not_split_a_basic_graph_pattern():
    ((first, second, third),) = patterns("ASK { ?x :p/^:q ?y FILTER(?y) ?y a ?z }")
    assert is_hidden(middle := first[2])
    assert (first, second, third) == (("?x", P, middle), ("?y", Q, middle), ("?y", RDF.type, "?z"))


def test_blank_nodes_get_variables_of_their_own():
    (triples,) = patterns("ASK { [] :p _:b1 . _:b1 :p _:b2 . _:b2 :p (1) }")
    assert len({term for triple in triples for term in triple if is_hidden(term)}) == 4


def test_literals_get_our_spelling():
    text = "\ufeff" + PREFIXES + "ASK { ?x :p '''a\n\"b\" \\u00e9\\\\u00e9'''@EN-gb, 'c'^^xsd:string, TRUE # }\n }"
    values = [value for _, _, value in basic_patterns(parse_query(text))[0]]
    assert values == [r'"a\n\"b\" é\\u00e9"@en-gb', '"c"', literal("true", XSD.boolean)]


def test_names_beyond_ascii():
    assert patterns("PREFIX ά: <http://e/> ASK { ?αγγείο ά:p ά:κύλιξ }") == [(("?αγγείο", P, "<http://e/κύλιξ>"),)]


def test_dataset_is_read_against_the_base():
    query = parse_query("ASK FROM <g> FROM NAMED <../h#> {}", base="http://e/a/q.rq")
    assert query.dataset == a.Dataset(("<http://e/a/g>",), ("<http://e/h#>",))


@pytest.mark.parametrize("base", ["http://a/b/c/d;p?q", "http://a", "file:///b/c.rq", "app://a/b/"])
def test_relative_iris_resolve_as_in_oxigraph(base):
    references = "g ./g g/ /g //g ?y g?y #s g#s # ;x . ./ .. ../g ../.. ../../../g /./g g. ..g g/../h g?y/../x g:h"
    for reference in ["", *references.split()]:
        (quad,) = ox.parse(f"<{reference}> <a:p> 1 .", ox.RdfFormat.TURTLE, base_iri=base)
        assert resolve_iri(reference, base) == quad.subject.value, reference


NESTINGS = {
    "groups": ("", "{ ?x :p ?y OPTIONAL ", "{ ?x :p ?y }", "}", ""),
    "exists": ("", "{ ?x :p ?y FILTER EXISTS ", "{ ?x :p ?y }", "}", ""),
    "subqueries": ("", "{ SELECT DISTINCT * ", "{ ?x :p ?y }", "ORDER BY ?x LIMIT 5 }", ""),
    "calls": ("{ FILTER ", "ABS(1 + 2 * -", "1", ")", "}"),
    "paths": ("{ :a ", "(:p|^", ":q", ")+", "?y }"),
    "blank nodes": ("{ {} UNION { ?x :p ", "[ :p ", "1", "]", "} }"),
}


@pytest.mark.parametrize("kind", NESTINGS)
def test_nesting_works_up_to_its_limit(kind):
    def nested(depth):
        start, opening, core, closing, end = NESTINGS[kind]
        return f"ASK {start} {opening * depth} {core} {closing * depth} {end}"

    assert rows(nested(MAX_NESTING - 2)) == [()]
    assert write_tree(parse_query(PREFIXES + nested(MAX_NESTING - 2)))
    with pytest.raises(InputError, match=f"limit of {MAX_NESTING}"):
        rows(nested(10_000))


@pytest.mark.parametrize(
    "body",
    [
        " UNION ".join(["{ ?x :p ?y }"] * 3000),
        "VALUES ?y { " + " :b" * 20_000 + " } ?x :p ?y",
        "?x :p+ ?y . " * 2000,
        "?x :p ?y " + "OPTIONAL { ?x :p ?z } MINUS { ?x :q ?z } " * 1000,
        "?x :p ?y " + "FILTER EXISTS { ?x :p ?z } " * 1000,
        "?x :p ?y " + "".join(f"BIND({n} AS ?v{n})" for n in range(2000)),
        "?x :p ?y FILTER(" + "?y = :c || " * 5000 + "1 + " * 5000 + "1 > 0)",
        "?x " + ":q|" * 3000 + ":p ?y",
    ],
    ids=["unions", "values", "paths", "optionals", "exists", "binds", "operands", "alternatives"],
)
def test_long_queries_do_not_overflow_the_stack(body):
    assert rows(f"SELECT DISTINCT ?x {{ {body} }}") == [("<http://e/a>",)]


@pytest.mark.parametrize("body", [" " * MAX_CHARACTERS, "{} " * (MAX_STEPS + 2)], ids=["characters", "steps"])
def test_oversized_queries_are_refused(body):
    with pytest.raises(InputError, match="the limit of"):
        parse_query(f"ASK {{ {body} }}")


_SPLICES = r"""{ } ( ) [ ] . ; , ^^ @en ' " ''' \ \u00 < > _:b ?x : a * + ? ! | / - 1e 1. .5 # é AS NOT IN UNDEF
SELECT DISTINCT FILTER OPTIONAL BIND VALUES GROUP BY HAVING ORDER DESC LIMIT COUNT( STR( xsd:integer( FROM"""


@pytest.mark.parametrize("seed", range(5))
def test_damaged_queries_are_answered_or_refused_with_a_place(seed):
    generator = random.Random(seed)
    quads, outcomes = random_quads(generator), set()
    for _ in range(500):
        pieces = re.findall(r"\w+|\W", RandomQueries(generator, False).query())
        for _ in range(generator.randint(1, 2)):
            start = generator.randrange(len(pieces))
            pieces[start : start + generator.randint(0, 2)] = generator.choice(
                [[], [generator.choice(_SPLICES.split())]]
            )
        try:
            assert evaluate(text := "".join(pieces), NaiveSolver(quads))[0].complete
            assert write_tree(parse_query(PREFIXES + text))
            outcomes.add("answered")
        except InputError as error:
            assert (error.line and error.column) or "is not supported" in error.cause
            outcomes.add("refused")
    assert outcomes == {"answered", "refused"}
