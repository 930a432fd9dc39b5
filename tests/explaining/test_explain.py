from tests.support.command import PREFIXES

CASES = """
:Cup rdfs:subClassOf :Vase . :Coin rdfs:subClassOf :Money .
:Site rdfs:subClassOf [ a owl:Class ; owl:unionOf (:Grave :Shrine) ] .
[ a owl:Restriction ; owl:onProperty :at ; owl:someValuesFrom :Grave ] rdfs:subClassOf :Gift .
[ a owl:Restriction ; owl:onProperty :at ; owl:someValuesFrom :Shrine ] rdfs:subClassOf :Gift .
:a a :Cup ; :at :site . :site a :Site . :b :at :grave . :grave a :Grave .
"""


def stages(pattern):
    return {stage.stage: dict(stage.steps) for stage in pattern.stages}


def test_a_plan_names_axioms_requests_and_stages_without_running_them(engine_on, monkeypatch):
    engine = engine_on(CASES)
    monkeypatch.setattr("hybrid.reasoning.derive.stage.Derivation", None)
    plan = engine.explain(PREFIXES + "SELECT ?x { ?x a :Vase FILTER NOT EXISTS { ?x a :Gift } }")
    easy, hard = map(stages, plan.patterns)
    assert list(easy) == ["rewrite"]
    assert easy["rewrite"]["relevant axioms"] == "Cup SubClassOf Vase"
    assert "<http://example.org/Cup>" in easy["rewrite"]["sent to the store"]
    assert list(hard) == ["rewrite", "derive", "verify"]
    assert hard["rewrite"]["atoms left open"] == "?x Type Gift"
    assert "Coin" not in str(plan)
    assert plan.answers is None


def test_analysis_counts_rows_bounds_and_checks(engine_on):
    plan = engine_on(CASES).explain(PREFIXES + "SELECT ?x { ?x a :Gift }", analyze=True)
    (pattern,) = plan.patterns
    assert sum(stage.rows for stage in pattern.stages) == plan.answers == 2
    assert "possible answers" in stages(pattern)["derive"]["bounds"]
    assert all(stage.seconds > 0 for stage in pattern.stages)
    assert not plan.reasons


def test_templates_and_plain_matching_have_plans_too(engine_on):
    engine, text = engine_on(CASES), PREFIXES + "SELECT * { ?c rdfs:subClassOf :Vase . ?x a ?c }"
    assert stages(engine.explain(text).patterns[0])["rewrite"]["schema templates"] == "?c SubClassOf Vase"
    assert "subClassOf" in stages(engine.explain(text, until="asserted").patterns[0])["asserted"]["sent to the store"]
    assert engine.explain(text, analyze=True).answers == 2
