import pytest

from hybrid.explaining.check import is_in_ql
from tests.support.owl import ontology_of

DISJOINT = ":Open owl:disjointWith :Closed . "


def sets(report):
    return sorted(sorted(each.text for each in (*found.facts, *found.axioms)) for found in report.contradictions)


def test_a_clash_between_two_records_is_given_once(engine_on):
    report = engine_on(":holds a owl:AsymmetricProperty . :a :holds :b, :c . :b :holds :a .").check()
    assert report.consistent is False
    assert sets(report) == [["Asymmetric: holds", "a holds b", "b holds a"]]
    assert sorted(report.contradictions[0].records) == ["<http://example.org/a>", "<http://example.org/b>"]
    assert report.unexplained == 0


def test_two_faults_of_one_record_are_both_given(engine_on):
    text = DISJOINT + ":h a owl:DatatypeProperty, owl:FunctionalProperty . :a a :Open, :Closed ; :h 1, 2 ."
    assert sorted(map(len, sets(engine_on(text).check()))) == [3, 3]


def test_a_clash_through_a_key(engine_on):
    text = DISJOINT + ':code a owl:DatatypeProperty . :V owl:hasKey (:code) . :a a :V, :Open ; :code "1" . '
    (found,) = sets(engine_on(text + ':b a :V, :Closed ; :code "1" . :c a :V ; :code "2" .').check())
    assert len(found) == 8


def test_many_clashes_are_counted(engine_on):
    engine = engine_on(DISJOINT + " ".join(f":v{n} a :Open, :Closed ." for n in range(2000)))
    report = engine.check(limit=3)
    assert (len(report.contradictions), report.unexplained) == (3, 1997)
    assert engine.check(limit=0).consistent is False


def test_an_ontology_that_contradicts_itself_is_one_contradiction(engine_on):
    report = engine_on(DISJOINT + "owl:Thing rdfs:subClassOf :Open, :Closed . :a :r :b . :c :r :d .").check()
    assert [found.facts for found in report.contradictions] == [()]
    assert (report.unexplained, report.unsatisfiable_classes) == (0, ())


def test_an_unsatisfiable_class_without_members_is_consistent(engine_on):
    report = engine_on(DISJOINT + ":Odd rdfs:subClassOf :Open, :Closed . :in a owl:TransitiveProperty .").check()
    assert (report.consistent, report.reasons) == (True, ())
    assert report.unsatisfiable_classes == ("<http://example.org/Odd>",)
    assert [statement.text for statement in report.outside_ql] == ["Transitive: in"]


@pytest.mark.parametrize(
    "doubt",
    [
        ":in a owl:TransitiveProperty, owl:IrreflexiveProperty . :x :in :y . :y :in :x .",
        ":o owl:imports <urn:example:gone> .",
    ],
)
def test_what_is_left_out_leaves_only_inconsistency_known(engine_on, doubt):
    report = engine_on(doubt).check()
    assert report.consistent is None
    assert report.reasons
    assert engine_on(doubt + DISJOINT + ":a a :Open, :Closed .").check().consistent is False


@pytest.mark.parametrize(
    ("axiom", "expected"),
    [
        (":A rdfs:subClassOf [ owl:onProperty :r ; owl:someValuesFrom :B ]", True),
        ("[ owl:onProperty :r ; owl:someValuesFrom owl:Thing ] rdfs:subClassOf [ owl:complementOf :B ]", True),
        (":p rdfs:range xsd:integer", True),
        (":r owl:inverseOf :s", True),
        ("[ owl:onProperty :r ; owl:someValuesFrom :B ] rdfs:subClassOf :A", False),
        (":A rdfs:subClassOf [ owl:unionOf (:B :C) ]", False),
        (":A owl:equivalentClass [ owl:intersectionOf (:B :C) ]", False),
        (":p rdfs:range xsd:double", False),
        (":r owl:propertyChainAxiom (:s :t)", False),
    ],
)
def test_the_ql_profile(axiom, expected):
    assert all(map(is_in_ql, ontology_of(f"{axiom} .").axioms)) == expected
