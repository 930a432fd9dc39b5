"""A file without an ontology header stands for the namespace that it defines."""

import pytest

from hybrid import Engine
from tests.support.command import PREFIXES, turtle

DEFINES = "<urn:x/pots#Cup> a owl:Class ; rdfs:subClassOf <urn:x/pots#Vase> ."


def is_complete(tmp_path, name, **sources):
    data = turtle(tmp_path / "data.ttl", f"<urn:main> a owl:Ontology ; owl:imports <{name}> . :c a <urn:x/pots#Cup> .")
    with Engine(data=[data, *sources.pop("data", ())], **sources) as engine:
        result = engine.query(PREFIXES + "SELECT * { ?x a <urn:x/pots#Vase> }")
        return len(list(result)) == 1 and result.complete


@pytest.mark.parametrize(
    ("name", "text", "satisfied"),
    [
        ("urn:x/pots", DEFINES, True),
        ("urn:x/pots#", DEFINES, True),
        ("urn:x/pots/", DEFINES + ":Borrowed a owl:Class .", True),
        ("urn:y/", DEFINES + "<urn:y/p> a owl:ObjectProperty ; rdfs:domain :A ; rdfs:range :B .", True),
        ("urn:x/", DEFINES, False),
        ("urn:x/pot", DEFINES, False),
        ("urn:y/", DEFINES + "<urn:x/pots#Vase> rdfs:subClassOf <urn:y/Work> . <urn:y/Work> a owl:Class .", False),
        ("urn:y/", DEFINES + "<urn:y/a> a <urn:y/Work> ; <urn:y/p> 1 , 2 , 3 .", False),
        ("urn:x/pots", DEFINES + "<urn:other> a owl:Ontology .", False),
        ("urn:x/pots", DEFINES + "[] owl:imports <urn:x/pots#> .", False),
    ],
)
def test_a_file_given_as_an_ontology(tmp_path, name, text, satisfied):
    assert is_complete(tmp_path, name, ontology=turtle(tmp_path / "given.ttl", text)) == satisfied


def test_a_file_given_as_data_counts_only_if_it_is_an_ontology_too(tmp_path):
    given = turtle(tmp_path / "given.ttl", DEFINES)
    assert not is_complete(tmp_path, "urn:x/pots", data=[given])
    assert is_complete(tmp_path, "urn:x/pots", data=[given], ontology=given)


def test_a_neighbour_that_is_named_as_the_iri_ends(tmp_path):
    turtle(tmp_path / "pots.ttl", DEFINES)
    assert is_complete(tmp_path, "urn:x/pots#")
    assert not is_complete(tmp_path, "urn:y/pots#")


def test_the_ontology_itself_is_preferred_to_a_file_that_adds_to_it(tmp_path):
    turtle(tmp_path / "pots.ttl", DEFINES + "<urn:x/pots> a owl:Ontology .")
    assert is_complete(tmp_path, "urn:x/pots", ontology=turtle(tmp_path / "more.ttl", "<urn:x/pots#Jug> a owl:Class ."))
