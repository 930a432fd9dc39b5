"""Misspelt words in the ontology or the data, and annotations that a query does not reach."""

import pytest

from hybrid import Engine
from tests.support.command import PREFIXES, turtle

SAME = ":v owl:sameAs :w . :u owl:sameAs :w . :u rdfs:label 'Urn' ."
BELOW = ":title rdfs:subPropertyOf rdfs:label . :nick rdfs:subPropertyOf :title ."


def warnings(engine, pattern="?x a :Vase"):
    result = engine.query(f"{PREFIXES} SELECT * {{ {pattern} }}", until="rewrite")
    list(result)
    return result.warnings


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        (":Cup rdfs:subclassOf :Vase .", "rdf-schema#subClassOf"),
        (":Cup owl:equivalentclass :Vase .", "owl#equivalentClass"),
        (":Cup owl:subClassOf :Vase .", "rdf-schema#subClassOf"),
        (":p a owl:objectProperty .", "owl#ObjectProperty"),
        (":p a owl:TransativeProperty .", "owl#TransitiveProperty"),
        (":Cup a <https://www.w3.org/2002/07/owl#Class> .", "owl#Class"),
        (":Cup <http://www.w3.org/2000/01/rdf-schemasubClassOf> :Vase .", "rdf-schema#subClassOf"),
        (":Cup rdfs:subClassOf owl:thing .", "owl#Thing"),
        (":p a owl:DatatypeProperty ; rdfs:range xsd:datetime .", "XMLSchema#dateTime"),
        (":p rdfs:range xsd:String .", "XMLSchema#string"),
        (":p rdfs:range xsd:gYear . :v <http://www.w3.org/1999/02/22-rdf-syntax-ns#_2> :w ; :subclassOf :w .", None),
    ],
)
def test_misspelt_words(engine_on, text, meant):
    found = warnings(engine_on(text + " :v a :Vase ."))
    assert [warning.endswith(f"{meant}>?") for warning in found] == ([True] if meant else [])


def test_a_store_is_asked_for_likely_slips_and_an_ontology_is_read_whole(store_location, tmp_path):
    ontology = turtle(tmp_path / "ontology.ttl", ":Cup rdfs:subKlassOf :Vase .")
    with Engine(ontology=ontology, store=store_location, create=True) as engine:
        engine.load(turtle(tmp_path / "first.ttl", ":v a :Vase ."))
        assert len(warnings(engine)) == 1
        engine.load(turtle(tmp_path / "second.ttl", ":v owl:sameas :w . :p a owl:objectProperty ."))
        found = " ".join(warnings(engine))
    assert all(word in found for word in ("#subKlassOf>", "#sameas>", "#objectProperty>"))


@pytest.mark.parametrize(
    ("text", "pattern", "path"),
    [
        (BELOW + ":v :nick 'Urn' .", ":v rdfs:label ?l", "rdfs:label|:nick"),
        (BELOW + ":v :nick 'Urn' .", "?x rdfs:label 'Urn'", "rdfs:label|:nick"),
        (BELOW + ":v :nick 'Urn' .", ":w rdfs:label ?l", None),
        (BELOW + ":v :nick 'Urn' ; rdfs:label 'Urn' .", "?x rdfs:label ?l", None),
        (BELOW, "?x rdfs:label ?l", None),
        (SAME, ":v rdfs:label ?l", "owl:sameAs/rdfs:label"),
        (SAME, "?x rdfs:label ?l", "owl:sameAs/rdfs:label"),
        (SAME, ":u rdfs:label ?l", None),
        (SAME, "?x rdfs:comment ?l", None),
        (BELOW + ":v owl:sameAs :w . :w :nick 'Urn' .", ":v rdfs:label ?l", "owl:sameAs/(rdfs:label|:nick)"),
    ],
)
def test_annotations_out_of_reach(engine_on, text, pattern, path):
    engine = engine_on(text)
    assert [warning.rpartition(" ")[2] for warning in warnings(engine, pattern)] == ([path] if path else [])
    if path:
        advised = engine.query(f"{PREFIXES} SELECT * {{ {pattern.replace('rdfs:label', path)} }}")
        assert list(advised) and not advised.warnings


def test_annotations_in_a_store(store_location, tmp_path):
    with Engine(ontology=turtle(tmp_path / "ontology.ttl", BELOW), store=store_location, create=True) as engine:
        engine.load(turtle(tmp_path / "data.ttl", SAME + ":v :nick 'Pot' ."))
        assert [len(warnings(engine, f"{subject} rdfs:label ?l")) for subject in ("?x", ":v", ":other")] == [2, 2, 0]
