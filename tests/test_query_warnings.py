"""Legal queries that can hardly be meant get a warning."""

import pytest

from tests.support.command import PREFIXES


@pytest.mark.parametrize(
    ("query", "warning"),
    [
        ("SELECT ?c { ?c rdfs:subclassOf :Work }", "did you mean <http://www.w3.org/2000/01/rdf-schema#subClassOf>?"),
        ("SELECT ?x { ?x rdfs:type :Work }", "did you mean <http://www.w3.org/1999/02/22-rdf-syntax-ns#type>?"),
        ("SELECT ?c { ?c a owl:class }", "did you mean <http://www.w3.org/2002/07/owl#Class>?"),
        ("SELECT ?vsae { ?vase a :Work }", "no pattern binds ?vsae"),
        ("CONSTRUCT { ?vsae a :Find } { ?vase a :Work }", "no pattern binds ?vsae"),
        ("DESCRIBE :Vase", "the axioms about <http://example.org/Vase>"),
        ("SELECT * { :Vase ?p ?o }", "the axioms about <http://example.org/Vase>"),
        ("SELECT ?x (1 AS ?n) { ?x ?p :Vase OPTIONAL { ?x rdfs:member|rdfs:label ?l } }", None),
    ],
)
def test_warnings(engine_on, query, warning):
    result = engine_on(":Vase rdfs:subClassOf :Work . :v a :Vase .").query(PREFIXES + query)
    list(result)
    assert [warning in given for given in result.warnings] == ([True] if warning else [])
