import random
from contextlib import suppress

import pytest

from hybrid_rewriting.errors import InputError
from hybrid_rewriting.syntax.owl import model as m
from hybrid_rewriting.syntax.owl.manchester import render
from hybrid_rewriting.syntax.owl.read_templates import read_templates
from hybrid_rewriting.syntax.sparql.inspect import basic_patterns
from hybrid_rewriting.syntax.sparql.parse_query import parse_query
from hybrid_rewriting.syntax.terms import is_blank, is_hidden
from hybrid_rewriting.syntax.vocabulary import OWL, RDF, RDFS
from tests.support.owl import PREFIXES, ontology_in, ontology_of, triples_of
from tests.support.owl_samples import EVERY_AXIOM, A, B, a, d, name, p

ONTOLOGY = ontology_of(
    """:p a owl:ObjectProperty . :t a owl:TransitiveProperty . :d a owl:DatatypeProperty .
    :n a owl:AnnotationProperty . :A a owl:Class ."""
)


def templates_of(pattern):
    (triples,) = basic_patterns(parse_query(f"{PREFIXES} ASK {{ {pattern} }}"))
    return read_templates(triples, ONTOLOGY)


@pytest.mark.parametrize(
    ("pattern", "axioms", "kinds"),
    [
        ("?x a ?c", "?x Type ?c", "class, individual"),
        ("?x :p ?y ; :d ?v ; :unknown ?w", "?x p ?y; ?x d ?v; ?x unknown ?w", "individual, individual, literal, None"),
        (":a ?p ?o", "a ?p ?o", "None, None"),
        ("?s ?p ?o . ?p a owl:DatatypeProperty", "?s ?p ?o; DataProperty: ?p", "data property, individual, literal"),
        ("?p rdfs:range ?r", "?p Range ?r", "None, None"),
        ("?p rdfs:range ?c . :a a ?c", "?p Range ?c; a Type ?c", "object property, class"),
        ("?p rdfs:range xsd:int", "?p Range int", "data property"),
        (":d rdfs:range ?r", "d Range ?r", "datatype"),
        (
            "?p rdfs:subPropertyOf ?q . ?q rdfs:subPropertyOf :d",
            "?p SubPropertyOf ?q; ?q SubPropertyOf d",
            "data property, data property",
        ),
        ("?p a owl:InverseFunctionalProperty", "InverseFunctional: ?p", "object property"),
        ("?p a owl:TransitiveProperty", "Transitive: ?p", "object property"),
        ("?c a owl:Class ; rdfs:label ?l", "Class: ?c; ?c label ?l", "class, None"),
        ("?x a owl:NamedIndividual, rdfs:Resource", "Individual: ?x; ?x Type Thing", "individual"),
        (":a a ?c . ?c :p :b", "a Type ?c; ?c p b", "class"),
        (":a :d ?v ; :p ?v", "a d ?v; a p ?v", "literal"),
        ("?x owl:sameAs :a ; owl:differentFrom ?y", "?x SameAs a; ?x DifferentFrom ?y", "individual, individual"),
        (":A rdfs:subClassOf [ owl:onProperty ?p ; owl:someValuesFrom ?c ]", "A SubClassOf ?p some ?c", "None, None"),
        (":a a [ owl:onProperty :d ; owl:hasValue ?v ]", "a Type d value ?v", "literal"),
        (
            ":a a [ owl:onProperty [ owl:inverseOf ?p ] ; owl:hasValue ?x ]",
            "a Type inverse ?p value ?x",
            "object property, individual",
        ),
        (":a a [ owl:onProperty :t ; owl:minCardinality 1 ]", "a Type t some Thing", ""),
        (":a a [ owl:onProperty :unknown ; owl:someValuesFrom xsd:int ]", "a Type unknown some int", ""),
        ("?c owl:unionOf (:A ?d)", "?c EquivalentTo A or ?d", "class, class"),
    ],
)
def test_axioms_and_kinds(pattern, axioms, kinds):
    templates = templates_of(pattern)
    assert set(map(render, templates.axioms)) == set(axioms.split("; "))
    assert ", ".join(map(str, templates.kinds.values())) == kinds


@pytest.mark.parametrize(
    ("pattern", "axiom"),
    [
        (":a ?p ?o", m.PropertyAssertion(m.Role("?p"), a, "?o")),
        (":a :d ?o", m.PropertyAssertion(d, a, "?o")),
        (":a :p 'x'", m.PropertyAssertion(p, a, '"x"')),
        (":a :n ?o", m.Annotation(a, name("n"), "?o")),
        (":a rdf:value ?o", m.Annotation(a, RDF.value, "?o")),
        (":a ?p ?o . ?p a owl:AnnotationProperty", m.Annotation(a, "?p", "?o")),
        (":n rdfs:domain ?c", m.Annotation(name("n"), RDFS.domain, "?c")),
        (":n rdfs:subPropertyOf ?p", m.Annotation(name("n"), RDFS.subPropertyOf, "?p")),
        ("?o a owl:Ontology", m.Annotation("?o", RDF.type, OWL.Ontology)),
        ("?l rdf:first ?x", m.Annotation("?l", RDF.first, "?x")),
    ],
)
def test_facts_and_annotations(pattern, axiom):
    assert axiom in templates_of(pattern).axioms


def test_blank_nodes_that_spell_nothing_stay_as_variables():
    kinds = templates_of("[] a [] ; :p []").kinds
    assert all(map(is_hidden, kinds))
    assert sorted(kinds.values()) == [m.Kind.CLASS, m.Kind.INDIVIDUAL, m.Kind.INDIVIDUAL]


def as_pattern(axiom, variables):
    triples = triples_of([axiom])
    declared = {OWL.Class, OWL.ObjectProperty, OWL.DatatypeProperty, RDFS.Datatype, OWL.Ontology}
    kept = [triple for triple in triples if triple[2] not in declared or triple[0] in variables]
    return [tuple(f"?{term}" if is_blank(term) else variables.get(term, term) for term in triple) for triple in kept]


@pytest.mark.parametrize("axiom", EVERY_AXIOM, ids=render)
def test_every_axiom_is_a_template(axiom):
    variables = {A: "?A", B: "?B", p.name: "?p", d.name: "?d", a: "?a"}
    templates = read_templates(as_pattern(axiom, variables), ontology_in(triples_of(EVERY_AXIOM)))
    assert [item for item in templates.axioms if not isinstance(item, m.Declaration)] == [
        m.substitute(axiom, variables)
    ]
    expected = {"?A": "class", "?B": "class", "?p": "object property", "?d": "data property", "?a": "individual"}
    assert templates.kinds.items() <= expected.items()


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [
        ("?c rdfs:subClassOf ?r . ?r owl:onProperty ?p ; owl:someValuesFrom ?d", "use a blank node"),
        ("?c rdfs:subClassOf [ owl:onProperty ?p ]", "no filler"),
        ("?r owl:onProperty ?p", "not part of a whole axiom"),
        ("[] a owl:AllDifferent ; owl:members (?x)", "x is not part of a whole axiom"),
        ("?r a owl:Restriction", "not part of a whole axiom"),
        ("[] owl:onProperty :p ; owl:someValuesFrom ?c", "not part of a whole axiom"),
        ("?c owl:unionOf ?list", "where a list is needed"),
        ("?c owl:unionOf ?l . ?l rdf:first ?d ; rdf:rest ()", "has no name"),
        ("?x a [ owl:onProperty :p ; owl:cardinality ?n ]", "not a whole number"),
        ("?x a [ owl:onProperty :n ; owl:hasValue ?v ]", "n is not an object or data property"),
        ("?x :p [ owl:complementOf :A ]", "class expression stands where an individual"),
        ("?x a [ owl:complementOf :A ; rdfs:label ?l ]", "both to spell"),
        ("?x a owl:Class, owl:ObjectProperty", "as class and as object property"),
        ("?x :d ?v . ?v a :A", "as individual and as literal"),
        (":p rdfs:subPropertyOf :d", "mixes object and data"),
        (f"?x a {'[ owl:complementOf ' * 30} 1 {']' * 30}", "where the name of a class"),
    ],
)
def test_patterns_with_no_reading(pattern, cause):
    with pytest.raises(InputError, match=cause):
        templates_of(pattern)


def test_mutated_patterns_are_refused_or_keep_every_variable():
    patterns = [as_pattern(axiom, {A: "?A", p.name: "?p", a: "?a"}) for axiom in EVERY_AXIOM]
    terms = sorted({term for pattern in patterns for triple in pattern for term in triple})
    for seed in range(1500):
        rng = random.Random(seed)
        triples = [list(triple) for triple in rng.choice(patterns)]
        rng.choice(triples)[rng.choice((0, 2))] = rng.choice([*terms, *["?x"] * len(terms)])
        visible = {term for triple in triples for term in triple if term[0] == "?" and not is_hidden(term)}
        with suppress(InputError):
            assert visible <= set(read_templates(map(tuple, triples), ONTOLOGY).kinds), triples


def test_every_published_query_has_a_reading(shared):
    files = [*shared.glob("suites/w3c-entailment/*.rq"), *shared.glob("data/*/queries/*")]
    assert len(files) > 47
    for file in files:
        for triples in basic_patterns(parse_query(file.read_text(), str(file))):
            assert read_templates(triples, ontology_of("")).axioms or not triples, file
