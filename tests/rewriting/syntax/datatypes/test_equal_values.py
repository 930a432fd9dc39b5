"""Two spellings of one value are one value in every stage."""

import pytest

import hybrid
from tests.support.command import PREFIXES, turtle

XML = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#XMLLiteral>"
# Two spellings of a value, and another value.
CASES = [
    ('"1821-03-25Z"^^xsd:date', '"1821-03-25-00:00"^^xsd:date', '"1821-03-25"^^xsd:date'),
    ('"24:00:00"^^xsd:time', '"00:00:00.0"^^xsd:time', '"00:00:00Z"^^xsd:time'),
    ('"P2Y"^^xsd:yearMonthDuration', '"P24M0D"^^xsd:duration', '"P730D"^^xsd:duration'),
    (f'"<br/>"^^{XML}', f'"<br></br>"^^{XML}', f'"<br> </br>"^^{XML}'),
]


@pytest.mark.parametrize(("one", "same", "other"), CASES)
def test_a_functional_property_takes_two_spellings_but_not_two_values(tmp_path, one, same, other):
    schema = ":p a owl:DatatypeProperty, owl:FunctionalProperty . "
    with hybrid.Engine(data=turtle(tmp_path / "same.ttl", f"{schema} :a :p {one}, {same} .")) as engine:
        assert engine.check().consistent is True
    with hybrid.Engine(data=turtle(tmp_path / "other.ttl", f"{schema} :a :p {one}, {other} .")) as engine:
        assert engine.check().consistent is False


@pytest.mark.parametrize(("one", "same", "other"), CASES)
def test_a_constant_a_join_and_a_definition_match_by_value(tmp_path, one, same, other):
    data = f""":a :p {same} . :b :p {other} . :c :q {one} .
        :Found owl:equivalentClass [ owl:onProperty :p ; owl:hasValue {one} ] ."""
    with hybrid.Engine(data=turtle(tmp_path / "data.ttl", data)) as engine:
        for pattern in (f"?x :p {one}", "?x :p ?v . :c :q ?v", "?x a :Found"):
            result = engine.query(f"{PREFIXES} SELECT ?x {{ {pattern} }}")
            assert ([str(row["x"]) for row in result], result.complete) == (["http://example.org/a"], True), pattern
