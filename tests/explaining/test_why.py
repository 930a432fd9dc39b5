import pytest

from hybrid import CutShort, InconsistentError, InputError
from tests.support.command import PREFIXES

POTTERY = """
:Kylix rdfs:subClassOf :Cup . :Cup rdfs:subClassOf :Vase . :Jug rdfs:subClassOf :Vase .
:Cup rdfs:subClassOf [ a owl:Restriction ; owl:onProperty :madeBy ; owl:someValuesFrom :Potter ] .
:foundAt rdfs:subPropertyOf :linkedTo . :partOf a owl:TransitiveProperty .
:height a owl:DatatypeProperty ; rdfs:subPropertyOf :size . :size a owl:DatatypeProperty .
:k a :Kylix ; :foundAt :grave ; :height 12 ; rdfs:comment "chipped" ; :code "K1" .
:j a :Jug ; :height 30 .
:grave :partOf :plot . :plot :partOf :athens .
"""
IS_VASE = {"k Type Kylix", "Kylix SubClassOf Cup", "Cup SubClassOf Vase"}
HAS_MAKER = {"k Type Kylix", "Kylix SubClassOf Cup", "Cup SubClassOf madeBy some Potter"}
JUG = {"j Type Jug", "Jug SubClassOf Vase"}
FOUND = {"k foundAt grave", "foundAt SubPropertyOf linkedTo"}
PARTS = {"grave partOf plot", "plot partOf athens"}


def members(explanation):
    return {statement.text for statement in (*explanation.facts, *explanation.axioms)}


@pytest.mark.parametrize(
    ("pattern", "row", "expected"),
    [
        ("?x a :Vase", {"x": ":k"}, IS_VASE),
        ("?x a :Kylix, :Vase", {"x": "http://example.org/k"}, IS_VASE),
        ("?x a owl:Thing", {"x": ":k"}, set()),
        ("?x a [ owl:onProperty :madeBy ; owl:someValuesFrom :Potter ]", {}, HAS_MAKER),
        ("?x a ?c", {"x": ":k", "c": ":Vase"}, IS_VASE),
        ("?x ?p ?o", {"x": ":k", "p": ":linkedTo"}, FOUND),
        ("?x ?p ?o", {"x": ":k", "o": ":Vase"}, IS_VASE),
        ("?x ?p ?o", {"o": '"chipped"'}, {'k comment "chipped"'}),
        ("?c rdfs:subClassOf :Vase", {"c": ":Kylix"}, IS_VASE - {"k Type Kylix"}),
        ("?x rdfs:comment ?text ; a :Vase", {}, IS_VASE | {'k comment "chipped"'}),
        ("?x :code ?code ; a :Vase", {"code": '"K1"'}, IS_VASE | {'k code "K1"'}),
        ("?x :size ?h FILTER(?h > 20)", {}, {"j height 30", "height SubPropertyOf size"}),
        ("?x :height ?h BIND(?h * 2 AS ?twice)", {"twice": "24"}, {"k height 12"}),
        ("{ ?y a :Jug } UNION { ?x a :Vase }", {"x": ":k"}, IS_VASE),
        ("{ ?x a :Cup } UNION { ?x a :Jug }", {"x": ":j"}, {"j Type Jug"}),
        ("?x a :Vase OPTIONAL { ?x :linkedTo ?place }", {"x": ":k"}, IS_VASE | FOUND),
        ("?x a :Vase FILTER EXISTS { ?x :linkedTo [] }", {}, IS_VASE | FOUND),
        ("?x :partOf :athens", {"x": ":grave"}, PARTS | {"Transitive: partOf"}),
        (":k (:linkedTo|:partOf)+ ?x", {"x": ":plot"}, FOUND | {"grave partOf plot"}),
        ("{ SELECT ?x { ?x a :Vase ; :linkedTo ?place } }", {}, IS_VASE | FOUND),
    ],
)
def test_the_set_for_each_kind_of_pattern(engine_on, pattern, row, expected):
    explanation = engine_on(POTTERY).why(f"{PREFIXES} SELECT * {{ {pattern} }}", row)
    assert members(explanation) == expected
    assert not explanation.notes


@pytest.mark.parametrize(
    ("text", "word"),
    [
        ("SELECT ?x { ?x a :Vase FILTER NOT EXISTS { ?x a :Cup } }", "NOT EXISTS"),
        ("SELECT ?x { ?x a :Vase MINUS { ?x a :Cup } }", "MINUS"),
        ("SELECT ?x { ?x a :Vase OPTIONAL { ?x :foundAt ?place } }", "OPTIONAL"),
        ("SELECT ?x (COUNT(*) AS ?n) { ?x a :Vase } GROUP BY ?x", "aggregate"),
        ("SELECT ?x { ?x a :Vase } ORDER BY ?x LIMIT 1", "LIMIT"),
    ],
)
def test_what_no_set_can_show_is_said(engine_on, text, word):
    explanation = engine_on(POTTERY).why(PREFIXES + text, {"x": ":j"})
    assert members(explanation) == JUG
    assert [word in note for note in explanation.notes] == [True]


@pytest.mark.parametrize("text", ["SELECT ?x { ?x :madeBy [ a :Potter ] }", "ASK { ?someone a :Potter }"])
def test_unnamed_individuals_count_only_if_asked_for(engine_on, text):
    engine = engine_on(POTTERY)
    assert members(engine.why(PREFIXES + text, existential=True)) == HAS_MAKER
    with pytest.raises(InputError, match="no answer"):
        engine.why(PREFIXES + text)


def test_an_answer_of_the_api_is_a_row(engine_on):
    engine, text = engine_on('[ a :Cup ; :note "a\\tb"@en ] .'), PREFIXES + "SELECT * { ?x a :Cup ; :note ?note }"
    (answer,) = engine.query(text)
    assert len(engine.why(text, answer).facts) == 2


def test_no_part_of_the_set_does_for_another_match(engine_on):
    engine = engine_on(":x :r :x . " + " ".join(f":x :r :a{n}, :z{n} . :a{n} :r :b . :z{n} :r :b ." for n in range(3)))
    found = members(engine.why(PREFIXES + "SELECT ?x { ?x :r ?y . ?y :r ?z }", {"x": ":x"}))
    assert found == {"x r x"} or (len(found) == 2 and "x r x" not in found)


def test_each_graph_has_its_own_facts_and_axioms(engine_on):
    engine = engine_on(":g { :a a :Cup . :Cup rdfs:subClassOf :Vase } :h { :a a :Vase }", "trig")
    text = PREFIXES + "SELECT * { GRAPH ?g { ?x a :Vase } }"
    assert members(engine.why(text, {"g": ":g"})) == {"a Type Cup", "Cup SubClassOf Vase"}
    assert members(engine.why(text, {"g": ":h"})) == {"a Type Vase"}


def test_labels_are_used_unless_two_things_share_one(engine_on):
    engine = engine_on(""":a :near :b . :near a owl:SymmetricProperty ; rdfs:label "κοντά"@el, "is near"@en .
        :a rdfs:label "vase" . :b rdfs:label "vase" .""")
    explanation = engine.why(PREFIXES + "ASK { :b :near :a }")
    assert members(explanation) == {"a 'is near' b", "Symmetric: 'is near'"}
    assert explanation.labels == {"'is near'": "<http://example.org/near>"}
    assert explanation.facts[0].exact == "<http://example.org/a> <http://example.org/near> <http://example.org/b>"


def test_a_hub_is_not_given_to_the_reasoner(engine_on, hermit, monkeypatch):
    engine = engine_on(
        """:Site rdfs:subClassOf [ a owl:Restriction ; owl:onProperty :holds ; owl:allValuesFrom :Find ] .
        [ a owl:Restriction ; owl:onProperty :holds ; owl:someValuesFrom :Find ] rdfs:subClassOf :Site .
        :hub a :Site ."""
        + " ".join(f":hub :holds :v{n} ." for n in range(3000))
    )
    sizes, session = [], hermit.session
    monkeypatch.setattr(
        hermit, "session", lambda axioms, deadline: sizes.append(len(axioms)) or session(axioms, deadline)
    )
    found = members(engine.why(PREFIXES + "ASK { :v2999 a :Find }"))
    assert found == {"hub Type Site", "hub holds v2999", "Site SubClassOf holds only Find"}
    assert max(sizes) < 20


@pytest.mark.parametrize(
    ("text", "row", "message"),
    [
        ("SELECT ?x { ?x a :Cup }", {"x": ":j"}, "no answer of the query has"),
        ("SELECT ?x { ?x a :Vase ; :height ?h FILTER(?h > 20) }", {"x": ":k"}, "no answer of the query has"),
        ("SELECT ?x { ?x a :Cup }", {"y": ":k"}, r"\?y is not selected"),
        ("SELECT ?x { ?x a :Cup }", {"x": "no:k"}, "prefix 'no:' is not declared"),
        ("SELECT ?x { ?x a :Cup }", {"x": ":k } UNION {"}, "one term only"),
        ("SELECT ?x { ?x a :Cup }", {"x": 5}, "term"),
        ("DESCRIBE :k", {}, "only rows of SELECT and ASK"),
    ],
)
def test_refusals(engine_on, text, row, message):
    with pytest.raises(InputError, match=message):
        engine_on(POTTERY).why(PREFIXES + text, row)


def test_a_row_is_not_called_wrong_while_an_import_is_missing(engine_on):
    engine = engine_on(":o a owl:Ontology ; owl:imports <urn:example:gone> . :j a :Jug .")
    with pytest.raises(CutShort, match=r"not known.*gone"):
        engine.why(PREFIXES + "ASK { :j a :Cup }")


def test_a_contradiction_is_no_explanation(engine_on):
    with pytest.raises(InconsistentError):
        engine_on(":a a :A, :B . :A owl:disjointWith :B .").why(PREFIXES + "ASK { :a a :A, [ owl:complementOf :A ] }")


@pytest.mark.parametrize(("kind", "value"), [("ObjectProperty", '"clay"'), ("DatatypeProperty", ":clay")])
def test_a_value_of_the_wrong_kind_is_explained_too(engine_on, kind, value):
    engine = engine_on(f":p a owl:{kind} ; rdfs:subPropertyOf :q . :q a owl:{kind} . :a :p {value} .")
    explanation = engine.why(PREFIXES + "SELECT * { :a :q ?v }")
    assert members(explanation) == {f"a p {value.lstrip(':')}", "p SubPropertyOf q"}
