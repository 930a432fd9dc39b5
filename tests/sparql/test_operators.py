"""Meanings that the W3C tests and the comparison with Oxigraph leave out."""

import pytest

from hybrid_rewriting.syntax.terms import local_name
from tests.support.sparql import NaiveSolver, evaluate, quads_of

DATA = "a p b . a q b . b p _:n . _:n q _:m . _:m q _:n . c p d g . c p d h . c q e h . d q f"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("SELECT ?o FROM :g FROM :h { :c ?p ?o }", "d e"),
        ("SELECT ?o FROM NAMED :g { ?s ?p ?o }", ""),
        ("SELECT ?g FROM :g { GRAPH ?g { ?s ?p ?o } }", ""),
        ("SELECT ?g FROM NAMED :h { GRAPH ?g { ?s :p ?o } }", "h"),
        ("SELECT ?g { GRAPH ?g {} }", "g h"),
        ("SELECT ?x { BIND(:a AS ?x) GRAPH :nowhere {} }", ""),
        ("SELECT ?g { GRAPH ?g { ?s :p ?o MINUS { ?s :q ?z } } }", "g"),
        ("SELECT ?o { :a :p|:q ?o }", "b b"),
        ("SELECT ?o { :a (:p|:q)? ?o }", "a b"),
        ("SELECT ?o { :elsewhere (:p?/:q?)+ ?o }", "elsewhere"),
        ("SELECT ?o { :elsewhere :p*/:q* ?o }", "elsewhere"),
        ("SELECT ?o { VALUES ?s { :elsewhere :f } ?s :p* ?o }", "f"),
        ("SELECT ?x { ?x :q+ ?x }", "_:m _:n"),
        ("SELECT ?s { VALUES ?s { :a :d } FILTER EXISTS { { FILTER(?s = :a) } } }", "a"),
        ("SELECT ?s { VALUES ?s { :a :d } FILTER EXISTS { BIND(:a AS ?s) } }", "a"),
        ("SELECT ?s { VALUES ?s { :a :d } FILTER EXISTS { ?s :q ?o MINUS { ?z :p ?y } } }", "a d"),
        ("SELECT ?s { VALUES ?s { :a :d } FILTER EXISTS { ?s :q ?o MINUS { ?z :p ?o } } }", "d"),
        ("SELECT ?s { VALUES ?s { :a :d } FILTER EXISTS { SELECT ?o { ?s :q :f } } }", "a d"),
        ("SELECT ?s { VALUES ?s { :a :d } } ORDER BY (EXISTS { ?s :p [] }) LIMIT 1", "d"),
        ("SELECT ?o { VALUES ?s { :a :d } OPTIONAL { ?s :q ?o FILTER NOT EXISTS { ?s :p ?o } } }", "- f"),
        ("DESCRIBE :a :d", "a,p,b a,q,b d,q,f"),
        ("DESCRIBE ?o { :a :p ?o }", "_:m,q,_:n _:n,q,_:m b,p,_:n"),
        ("DESCRIBE :d { :a :none ?o }", "d,q,f"),
        ("CONSTRUCT { 1 :r ?o . :a ?n ?o . :a :r ?none . :a :r ?o } { :a ?p ?o BIND(1 AS ?n) }", "a,r,b"),
    ],
)
def test_rows(text, expected):
    _, rows = evaluate(text, NaiveSolver(quads_of(DATA)))
    assert " ".join(sorted(",".join(local_name(term or "-") for term in row) for row in rows)) == expected


def test_order_of_terms():
    ascending = [
        "UNDEF",
        ":a",
        "-1e1",
        "2",
        "10.5",
        "false",
        "true",
        "'-0500'^^xsd:gYear",
        "'0450'^^xsd:gYear",
        "'a'",
        "'a'@en",
        "'b'",
        "'x'^^:t",
    ]
    text = "SELECT ?v {{ VALUES ?v {{ {} }} }}".format
    expected = evaluate(text(" ".join(ascending)), NaiveSolver([]))[1]
    assert evaluate(text(" ".join(sorted(ascending))) + " ORDER BY ?v", NaiveSolver([]))[1] == expected
