"""sesame:directType, sesame:directSubClassOf and sesame:directSubPropertyOf."""

import pytest

from hybrid import InputError
from tests.support.command import PREFIXES, local
from tests.support.turtle import both, some

START = PREFIXES + "PREFIX s: <http://www.openrdf.org/schema/sesame#> "
POTS = f"""
:Cup rdfs:subClassOf :Vase . :Kylix rdfs:subClassOf :Cup , :Vase . :Beaker owl:equivalentClass :Cup .
:Signed owl:equivalentClass {both(":Vase", some(":signedBy", "owl:Thing"))} .
:signedBy rdfs:subPropertyOf :madeBy . :madeBy rdfs:subPropertyOf :knownTo ; owl:equivalentProperty :workOf .
:k a :Kylix , :Vase ; :signedBy :douris . :c a :Cup . :v a :Vase .
"""


def rows(result):
    found = sorted(" ".join(local(answer[name]) for name in result.variables if name in answer) for answer in result)
    assert result.complete and not result.warnings
    return ", ".join(found)


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        (":k s:directType ?c", "Kylix, Signed"),
        ("?x s:directType :Vase", "v"),
        ("?x s:directType :Beaker", "c"),
        ("?x s:directType ?c", "c Beaker, c Cup, douris Thing, k Kylix, k Signed, v Vase"),
        ("[] :signedBy [] ; s:directType ?c", "Kylix, Signed"),
        ("?x a :Cup . :v s:directType :Vase", "c, k"),
        ("?x a :Cup . :k s:directType :Vase", ""),
        ("?c s:directSubClassOf :Vase", "Beaker, Cup, Signed"),
        (":Kylix s:directSubClassOf ?c", "Beaker, Cup"),
        (":Cup s:directSubClassOf ?c", "Vase"),
        ("?c s:directSubClassOf owl:Thing", "Vase"),
        ("owl:Nothing s:directSubClassOf ?c", "Kylix, Signed"),
        ("?c s:directSubClassOf ?c", ""),
        ("?x a :Cup . :Kylix s:directSubClassOf :Cup", "c, k"),
        ("?x a :Cup . :Kylix s:directSubClassOf :Vase", ""),
        ("?x a :Cup . :Beaker s:directSubClassOf :Cup", ""),
        (":Kylix s:directSubClassOf+ ?c", "Beaker, Cup, Thing, Vase"),
        (":c s:directType/s:directSubClassOf ?c", "Vase, Vase"),
        ("?x a :Vase FILTER NOT EXISTS { ?x s:directType :Cup }", "k, v"),
        ("VALUES ?c { :Cup :Kylix } FILTER EXISTS { ?c s:directSubClassOf :Vase }", "Cup"),
        ("?x a :Cup OPTIONAL { ?x s:directType ?c FILTER(?c = :Cup) }", "c Cup, k"),
        ("{ SELECT (COUNT(*) AS ?n) { ?a s:directSubClassOf ?b } }", "8"),
        (":signedBy s:directSubPropertyOf ?p", "madeBy, workOf"),
        ("?p s:directSubPropertyOf :knownTo", "madeBy, workOf"),
        (":knownTo s:directSubPropertyOf ?p", "topObjectProperty"),
        ("?p s:directSubPropertyOf :signedBy", "bottomObjectProperty"),
    ],
)
def test_rows(engine_on, pattern, expected):
    assert rows(engine_on(POTS).query(f"{START} SELECT * {{ {pattern} }}")) == expected


def test_a_row_waits_until_no_class_can_come_between(engine_on):
    engine = engine_on(POTS + ":w a :Vase ; :signedBy :douris .")
    result = engine.query(START + "SELECT ?c { :w s:directType ?c }", until="rewrite", partial=True)
    assert list(result) == [] and not result.complete


def test_without_reasoning_they_match_as_stated(engine_on):
    engine = engine_on(POTS + ":k <http://www.openrdf.org/schema/sesame#directType> :Jug .")
    assert rows(engine.query(START + "SELECT ?c { ?x s:directType ?c }", until="asserted")) == "Jug"


def test_explaining(engine_on):
    engine, text = engine_on(POTS), START + "SELECT ?c { :k s:directType ?c }"
    explanation = engine.why(text, {"c": ":Signed"})
    assert len(explanation.facts) == 2 and "absence" in explanation.notes[0]
    with pytest.raises(InputError, match="no answer"):
        engine.why(text, {"c": ":Vase"})
    assert "directType" not in str(engine.explain(text)) and engine.explain(text, analyze=True).answers == 2


def test_an_expression_is_refused(engine_on):
    with pytest.raises(InputError, match="directSubClassOf relates names"):
        engine_on(POTS).query(f"{START} SELECT * {{ ?c s:directSubClassOf {some(':madeBy', 'owl:Thing')} }}")
