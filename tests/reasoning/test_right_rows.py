"""Cases in which a shortcut or a cache once gave a wrong row, or missed one and called the result complete."""

import pytest

from hybrid_rewriting import thresholds
from tests.support.command import PREFIXES
from tests.support.turtle import either, restriction, some

RDF = "PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> "
SWRL = "<http://www.w3.org/2003/11/swrl#{}>".format


def rows_of(engine, pattern, **options):
    result = engine.query(f"{PREFIXES} {RDF} SELECT * {{ {pattern} }}", **options)
    rows = [" ".join(str(term).split("/")[-1].split("#")[-1] for term in answer.values()) for answer in result]
    return sorted(rows), result


def value(name, individual):
    return restriction(name, "hasValue", individual)


def rule(body, head):
    """Atoms are a class or a property, and the letters of its variables."""

    def atom(predicate, first, second=None):
        rest = f"{SWRL('propertyPredicate')} {predicate} ; {SWRL('argument2')} <urn:{second}>"
        return f"[ {SWRL('argument1')} <urn:{first}> ; {rest if second else SWRL('classPredicate') + predicate} ]"

    body, head = (" ".join(atom(*each.split()) for each in atoms.split(",")) for atoms in (body, head))
    variables = " ".join(f"<urn:{letter}> a {SWRL('Variable')} ." for letter in "xy")
    return f"{variables} [] a {SWRL('Imp')} ; {SWRL('body')} ({body}) ; {SWRL('head')} ({head}) ."


@pytest.fixture(params=["few facts", "many facts", "many facts, no models"])
def options(request, monkeypatch):
    if request.param != "few facts":
        monkeypatch.setattr(thresholds, "FEW_FACTS", 0)
        monkeypatch.setattr(thresholds, "FACTS_IN_MEMORY", -1000)
    return {"without": ["models"] if "no models" in request.param else []}


SCHEMA_CASES = {
    "probes of two classes are two questions": (
        f":Coin a owl:Class . :Denarius rdfs:subClassOf :Coin, {value(':mint', ':rome')} . :rome a :City .",
        f"?c rdfs:subClassOf {some(':mint', ':City')}",
        "Denarius, Nothing",
    ),
    "a key does not bind a probe": (
        f":Denarius owl:hasKey (:mint) ; rdfs:subClassOf {value(':mint', ':rome')} . :d a :Denarius, :Worn .",
        ":Denarius rdfs:subClassOf ?c",
        "Denarius, Thing",
    ),
    "a loop may run along a chain": (
        f""":round owl:propertyChainAxiom (:out :across :home) . :from owl:inverseOf :home . :pier :across :quay .
        owl:Thing rdfs:subClassOf {value(":out", ":pier")}, {value(":from", ":quay")} .""",
        "?p a owl:ReflexiveProperty FILTER (?p != owl:topObjectProperty)",
        "round",
    ),
    "a range may reach back": (
        f""":struckBy owl:inverseOf :struck ; rdfs:range {restriction(":struck", "allValuesFrom", ":Money")} .
        :Money a owl:Class . :Coin rdfs:subClassOf {some(":struckBy", ":Moneyer")} .""",
        ":Coin rdfs:subClassOf ?c",
        "Coin, Money, Thing",
    ),
    "one assertion may speak of everything": (
        f":Coin a owl:Class . :hoard a {restriction('owl:topObjectProperty', 'allValuesFrom', ':Listed')} .",
        ":Coin rdfs:subClassOf ?c",
        "Coin, Listed, Thing",
    ),
    "the extended query is no filter where its class is not derived": (
        f""":keeps owl:propertyChainAxiom (:owns :contains) ; rdfs:range :Kept .
        :Metal rdfs:subClassOf {either(":Gold", ":Silver")} .
        {some(":of", ":Gold")} rdfs:subClassOf :Dear . {some(":of", ":Silver")} rdfs:subClassOf :Dear .
        :Purse rdfs:subClassOf {either(":Dear", some(":keeps", "owl:Thing"))} . :purse a :Purse .
        :bank :owns :safe . :safe :contains :coin . :coin :of :alloy . :alloy a :Metal .""",
        "?x :keeps ?y . ?y a :Dear",
        "bank coin",
    ),
    "a forced value is spelled elsewhere": (
        f""":genuine a owl:DatatypeProperty ; owl:propertyDisjointWith :forged . :other :genuine false .
        :coin a {some(":genuine", "xsd:boolean")} ; :forged true .""",
        ":coin :genuine ?v",
        "false",
    ),
}


@pytest.mark.parametrize("case", SCHEMA_CASES)
def test_every_route_gives_the_rows(engine_on, options, case):
    turtle, pattern, expected = SCHEMA_CASES[case]
    rows, result = rows_of(engine_on(turtle), pattern, **options)
    assert (rows, result.complete) == (expected.split(", "), True)


def test_a_name_of_one_query_is_no_row_of_the_next(engine_on):
    engine = engine_on(
        f"owl:Thing rdfs:subClassOf {either(':Old', ':New')} . :Old owl:equivalentClass :New . :a a :Coin ."
    )
    assert "ghost" in rows_of(engine, "?x a [ owl:oneOf (:ghost) ] . ?y a :Old")[0][-1]
    assert rows_of(engine, "?y a :Old")[0] == ["a"]


@pytest.mark.parametrize("pattern", ["?x a owl:Thing", "?x :near ?x", "?x owl:sameAs ?x"])
def test_what_is_only_annotated_is_no_individual(engine_on, pattern):
    engine = engine_on(f""":near a owl:ReflexiveProperty ; :note "x" . :Coin a owl:Class ; :source :book .
        [] a owl:Axiom ; :note "y" . :Eagle a owl:Class, :Species ; :note "z" .
        :c :note "w" . {rule(":Coin x", ":Old x")}""")
    rows, result = rows_of(engine, pattern)
    assert (rows, result.complete) == (["Eagle", "c"], True)


def test_a_type_variable_finds_declarations(engine_on):
    engine = engine_on(":in a owl:ObjectProperty, owl:TransitiveProperty . :a a :Coin .")
    assert rows_of(engine, ":in a ?kind FILTER (?kind != owl:Thing)")[0] == ["ObjectProperty", "TransitiveProperty"]
    assert rows_of(engine, "?x a ?kind . ?kind a owl:Class")[0] == ["a Coin", "a Thing"]


KEEPER = rule(":has x y, :Hawk y", ":Falconer x")


@pytest.mark.parametrize(
    ("facts", "pattern", "rows", "complete"),
    [
        (":ann :has :h .", "?x a :Falconer", [], True),
        (":ann :has :cat . :h a :Hawk .", "?x a :Falconer", [], True),
        (":ann :has :h ; a :Falconer . :h a :Hawk .", "?x a :Falconer", ["ann"], True),
        (":ann :has :h . :h a :Hawk .", "?x a :Hawk", ["h"], True),
        (":ann :has :h . :h a :Hawk . :bo a :Falconer .", "?x a :Falconer", ["bo"], False),
        (":ann :has :h . :h a :Hawk . :Falconer rdfs:subClassOf :Person .", "?x a :Person", [], False),
        (
            ":ann :has :h . :h a :Hawk . :Falconer rdfs:subClassOf :Person .",
            ":Falconer rdfs:subClassOf ?c",
            ["Falconer", "Person", "Thing"],
            True,
        ),
    ],
)
def test_a_rule_makes_a_result_incomplete_only_if_it_can_add_a_row(engine_on, facts, pattern, rows, complete):
    found, result = rows_of(engine_on(KEEPER + facts), pattern)
    assert (found, result.complete) == (rows, complete)
    assert all("Falconer` is outside OWL 2 DL: SWRL" in reason for reason in result.reasons)


def test_reserved_names_are_read_as_ordinary_ones(engine_on):
    engine = engine_on(f"""{RDF} :Kind owl:equivalentClass rdfs:Class .
        :Coin a rdfs:Class . :Hoard rdfs:subClassOf rdf:Bag .
        :holds a owl:ObjectProperty ; rdfs:subPropertyOf rdfs:member . :h a :Hoard ; :holds :c .""")
    for pattern, expected in [("?x a :Kind", []), ("?x a rdf:Bag", ["h"]), (":h rdfs:member ?x", ["c"])]:
        rows, result = rows_of(engine, pattern)
        assert (rows, result.complete) == (expected, True)


@pytest.mark.parametrize(("facts", "warnings"), [("", 0), (":b :alsoA :Coin .", 1)])
def test_a_sub_property_of_type_has_no_meaning_and_its_use_is_pointed_out(engine_on, facts, warnings):
    rows, result = rows_of(engine_on(f"{RDF} :alsoA rdfs:subPropertyOf rdf:type . :a a :Coin . {facts}"), "?x a :Coin")
    assert (rows, result.complete, len(result.warnings)) == (["a"], True, warnings)


def test_a_compiled_ontology_is_reused_only_for_the_same_content(engine_on, monkeypatch, tmp_path):
    monkeypatch.setenv("HYBRID_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(thresholds, "TRIPLES_WORTH_CACHING", 0)
    text = "{} rdfs:subClassOf :Rich . :a :has :g . :g a :Gold . :b :has :s . :s a :Silver ."
    for metal, expected, files in ((":Gold", "a", 1), (":Gold", "a", 1), (":Silver", "b", 2)):
        assert rows_of(engine_on(text.format(some(":has", metal))), "?x a :Rich")[0] == [expected]
        assert len(list((tmp_path / "cache" / "ontologies").iterdir())) == files


def test_disjointness_domains_and_ranges_of_hundreds_of_classes_need_no_reasoner(engine_on):
    axioms = " ".join(f":C{n} rdfs:subClassOf :Side{n % 2}, {some(f':p{n % 30}', f':C{n // 2}')} ." for n in range(300))
    ends = " ".join(f":p{n} rdfs:domain :Side{n % 2} ." for n in range(30))
    engine = engine_on(f"{axioms} {ends} :Side0 owl:disjointWith :Side1 .")
    pairs, result = rows_of(engine, "?c owl:disjointWith ?d FILTER (?c != owl:Nothing && ?d != owl:Nothing)")
    assert (len(pairs), result.complete, result.checks) == (2 * 151 * 151, True, 0)
    rows, result = rows_of(
        engine, "?p rdfs:domain ?d ; rdfs:range ?r ; a owl:ObjectProperty FILTER (?p != owl:bottomObjectProperty)"
    )
    assert (len(rows), result.complete, result.checks) == (2 * 30 + 1, True, 0)
