"""A pattern that is matched in parts has the rows that it has when matched at once."""

import random
from collections import Counter

import pytest

from hybrid.reasoning.schema.parts import independent_parts
from hybrid_rewriting.syntax.owl.read_templates import read_templates
from hybrid_rewriting.syntax.sparql.inspect import basic_patterns
from hybrid_rewriting.syntax.sparql.parse_query import parse_query
from tests.support.command import PREFIXES
from tests.support.owl import ontology_of
from tests.support.turtle import either, some

KNOWLEDGE = f"""
    :at a owl:ObjectProperty . :height a owl:DatatypeProperty . :Sacred rdfs:subClassOf {either(":Grave", ":Shrine")} .
    {some(":at", either(":Grave", ":Shrine"))} rdfs:subClassOf :Gift . :Gift rdfs:label "gift" ; a :Sacred .
    :at owl:inverseOf :holds . :w owl:sameAs :twin .
    :v :at :site ; :height 1 ; rdfs:label "gift" ; rdfs:seeAlso :Gift . :w :height 01 ; :at :v . :site a :Sacred .
"""
TRIPLES = [
    *("?x a ?t", "?y a ?u", "?x ?p ?y", "?y ?q ?z", "?x ?p ?z", ":v a ?t", ":w ?q ?z", "[] a ?u", "?t a ?u"),
    *("?x :at ?y", "?x :height ?z", "?x a :Gift", "?y rdfs:label ?l", "?t rdfs:label ?l", "?u rdfs:subClassOf :Sacred"),
    *("?p a owl:ObjectProperty", f"?x a {some(':at', '?u')}"),
]


def parts_of(pattern):
    (triples,) = basic_patterns(parse_query(f"{PREFIXES} ASK {{ {pattern} }}"))
    ontology = ontology_of(KNOWLEDGE)
    return independent_parts(triples, read_templates(triples, ontology), ontology)


@pytest.mark.parametrize(
    ("pattern", "sizes"),
    [
        ("?x a ?t ; ?p ?z", [1, 1]),
        (":v a ?t ; ?p ?z", [1, 1]),
        ("?x a :Gift, ?t ; ?p ?z ; :height ?h . ?t rdfs:label ?l", [4, 2]),
        ("?x a ?t . ?y a ?t", [2]),
        # Literals join by value, which only one instance query can do.
        ("?x ?p ?z . ?y ?q ?z", [2]),
        ("?t rdfs:subClassOf :Gift . ?u rdfs:subClassOf :Sacred", [2]),
    ],
)
def test_where_patterns_are_cut(pattern, sizes):
    assert list(map(len, parts_of(pattern))) == sizes


def rows_of(engine, pattern, **options):
    result = engine.query(f"{PREFIXES} SELECT * {{ {pattern} }}", **options)
    rows = Counter(row for _, batch in result.batches() for row in batch)
    assert result.complete, (pattern, result.reasons)
    return rows


@pytest.mark.parametrize("most_lookups", [0, 3, 1000])
def test_random_patterns_keep_their_rows(engine_on, monkeypatch, most_lookups):
    monkeypatch.setattr("hybrid_rewriting.thresholds.VALUES_SENT", most_lookups)
    engine, chance, sizes = engine_on(KNOWLEDGE), random.Random(most_lookups), []
    while len(sizes) < 15:
        pattern = " . ".join(chance.sample(TRIPLES, chance.randint(2, 4)))
        if len(parts_of(pattern)) == 2:
            expected = rows_of(engine, pattern, without="template-rewriting")
            assert rows_of(engine, pattern) == expected, pattern
            sizes.append(expected.total())
    assert sum(map(bool, sizes)) > 7


def test_three_parts(engine_on):
    engine, pattern = engine_on(KNOWLEDGE), "?y a ?u . ?x a ?t . :w ?p ?x . ?x :at ?y"
    assert len(parts_of(pattern)) == 3
    assert rows_of(engine, pattern) == rows_of(engine, pattern, without="template-rewriting") != Counter()


def test_a_part_that_may_miss_rows_makes_the_whole_incomplete(engine_on):
    result = engine_on(KNOWLEDGE).query(PREFIXES + "SELECT * { ?x a ?t ; :at ?y . ?y ?p ?z }", until="rewrite")
    assert list(result)
    assert not result.complete
    assert "rewriting leaves out" in " ".join(result.reasons)
