"""Small knowledge bases with model-reasoned answers, for what the random generator does not write."""

import pytest

from hybrid import InconsistentError
from tests.support.command import PREFIXES, local
from tests.support.turtle import both, either, integers, only, restriction, some

CASES = {
    "a number matches its other spellings": (
        ':a :year "05"^^xsd:int . :b :year 5.0 . :c :year 5e0 . :d :year "5" .',
        "?x :year 5",
        "rewrite: a b",
    ),
    "a string matches its derived types": (':a :code "k"^^xsd:token . :b :code "k"@en .', '?x :code "k"', "rewrite: a"),
    "literals join by value": (
        ':a :year "05"^^xsd:int . :b :begin 5 . :c :year 6 .',
        "?x :year ?v . :b :begin ?v",
        "derive: a",
    ),
    "a value keeps the spelling of its own subject": (
        ':a owl:sameAs :b ; :year 5.0 . :c :year "5"^^xsd:int .',
        '?x :year ?v FILTER(str(?v) = "5.0")',
        "rewrite: a | derive: b",
    ),
    "one literal among its values does not make a data property": (
        f'{some(":by", ":Potter")} rdfs:subClassOf :Signed . :a :by [ a :Potter ] . :b :by "unknown" .',
        "?x a :Signed",
        "derive: a",
    ),
    "a property that only the query counts": (
        ':a :code "k", "j" . :b :code "k" .',
        f"?x a {restriction(':code', 'minCardinality', 2)}",
        "derive: a",
    ),
    "one name is both a class and a property": (":a a :Type ; :Type :b .", "?x a :Type ; :Type ?y", "rewrite: a"),
    "two possible edges between nominals exclude each other": (
        f""":over a owl:AsymmetricProperty . :a a {either(":Found", restriction(":over", "hasValue", ":b"))} .
        :b a {either(":One", ":Other")} . :One rdfs:subClassOf {restriction(":over", "hasValue", ":a")} .
        :Other rdfs:subClassOf {restriction(":over", "hasValue", ":a")} .""",
        "?x a :Found",
        "verify: a",
    ),
    "a key compares values": (
        ':Vase owl:hasKey (:number) . :a a :Vase, :Attic ; :number 1 . :b a :Vase ; :number "+1"^^xsd:int .',
        "?x a :Attic",
        "rewrite: a | derive: b",
    ),
    "a range types no literal": (
        ':by a owl:ObjectProperty ; rdfs:range :Agent . :v :by :exekias, "unknown" .',
        "?x a :Agent",
        "rewrite: exekias",
    ),
    "nor does a rule, and no literal is merged": (
        f""":by a owl:ObjectProperty, owl:FunctionalProperty . :Vase rdfs:subClassOf {only(":by", ":Agent")} .
        :v a :Vase ; :by :exekias, "unknown" .""",
        "?x a :Agent",
        "derive: exekias",
    ),
    "an implied atom still keeps literals out": (
        ':by a owl:ObjectProperty ; rdfs:range :Agent . :v :by :exekias, "unknown" .',
        ":v :by ?x . ?x a :Agent",
        "rewrite: exekias",
    ),
    "a range of one value gives that value": (
        f":handles a owl:DatatypeProperty . :Jug rdfs:subClassOf {some(':handles', integers(1, 1))} . :a a :Jug .",
        "?x :handles 1",
        "verify: a",
    ),
    "an unnamed value falls in one range or the other": (
        f""":year a owl:DatatypeProperty . :a a {some(":year", integers(1, 4))} . :b a {some(":year", integers(1, 5))} .
        {some(":year", integers(0, 2))} rdfs:subClassOf :Dated .
        {some(":year", integers(3, 4))} rdfs:subClassOf :Dated .""",
        "?x a :Dated",
        "verify: a",
    ),
    "a defined datatype": (
        f""":Small a rdfs:Datatype ; owl:equivalentClass {integers(0, 9)} . :height a owl:DatatypeProperty .
        {some(":height", ":Small")} rdfs:subClassOf :Miniature . :a :height 4 . :b :height 40 .""",
        "?x a :Miniature",
        "derive: a",
    ),
    "the top property reaches everyone": (
        f":a a {only('owl:topObjectProperty', ':Seen')} . :b a :Vase .",
        "?x a :Seen",
        "derive: a b",
    ),
    "a class that covers everything has members that no relevant fact names": (
        f"owl:Thing rdfs:subClassOf {either(':A', ':B')} . :A rdfs:subClassOf :C . :B rdfs:subClassOf :C . :a :p :b .",
        "?x a :C",
        "derive: a b",
    ),
    "an individual that only an axiom names": (
        f":Loan rdfs:subClassOf {restriction(':owner', 'hasValue', ':museum')} . :a a :Vase .",
        "?x a owl:Thing",
        "rewrite: a | derive: museum",
    ),
    "a chain passes through an unnamed individual and back": (
        f""":sibling owl:propertyChainAxiom (:parent [ owl:inverseOf :parent ]) .
        :Person rdfs:subClassOf {some(":parent", "owl:Thing")} . :a a :Person . :b a :Person .""",
        "?x :sibling :a",
        "verify: a",
    ),
    "different successors are counted": (
        f"""{restriction(":handle", "minCardinality", 3)} rdfs:subClassOf :Hydria . :handle a owl:ObjectProperty .
        [ a owl:AllDifferent ; owl:members (:h1 :h2 :h3) ] . :a :handle :h1, :h2, :h3 . :b :handle :h1, :h2, :h4 .""",
        "?x a :Hydria",
        "derive: a",
    ),
    "a long chain of equalities": (
        ":n0 a :Attic . " + " ".join(f":n{n * 7 % 9} owl:sameAs :n{(n + 1) * 7 % 9} ." for n in range(8)),
        "?x a :Attic",
        "rewrite: n0 | derive: n1 n2 n3 n4 n5 n6 n7 n8",
    ),
    "an annotation is not shared between equals": (
        ':a owl:sameAs :b ; rdfs:label "A" ; a :Vase .',
        "?x a :Vase ; rdfs:label ?label",
        "rewrite: a",
    ),
    "an odd cycle has no two-colouring, which only search shows": (
        f""":Node rdfs:subClassOf {either(":Red", ":Blue")} . :next a owl:ObjectProperty .
        {both(":Red", some(":next", ":Red"))} rdfs:subClassOf :Dull .
        {both(":Blue", some(":next", ":Blue"))} rdfs:subClassOf :Dull .
        {some(":has", ":Dull")} rdfs:subClassOf :Odd .
        :a a :Node ; :next :b . :b a :Node ; :next :c . :c a :Node ; :next :a . :three :has :a, :b, :c .
        :d a :Node ; :next :e . :e a :Node ; :next :d . :two :has :d, :e .""",
        "?x a :Odd",
        "verify: three",
    ),
}


def by_stage(result):
    stages = {}
    for answer in result:
        stages.setdefault(str(answer.stage), []).append(local(answer["x"]))
    return " | ".join(f"{stage}: {' '.join(sorted(names))}" for stage, names in stages.items())


@pytest.mark.parametrize("case", CASES)
def test_answers_and_their_stages(engine_on, case):
    turtle, pattern, expected = CASES[case]
    result = engine_on(turtle).query(f"{PREFIXES} SELECT ?x {{ {pattern} }}")
    assert by_stage(result) == expected
    assert result.complete, result.reasons


def test_an_earlier_query_that_read_a_property_as_data_does_not_change_a_later_one(engine_on):
    engine = engine_on(':a :code "k" ; owl:sameAs :b .')
    for pattern in (f"?x a {some(':code', 'xsd:string')}", "?x :code ?v"):
        assert sorted(local(answer["x"]) for answer in engine.query(f"{PREFIXES} SELECT ?x {{ {pattern} }}")) == [
            "a",
            "b",
        ]


def test_stopping_early_names_the_axioms_left_out(engine_on):
    engine = engine_on(
        f":Dated owl:equivalentClass {both(':Work', some(':in', ':Era'))} . :a a :Work ; :in [ a :Era ] ."
    )
    result = engine.query(PREFIXES + "SELECT ?x { ?x a :Dated }", until="rewrite")
    assert list(result) == []
    assert not result.complete
    assert "Work and (in some Era)" in result.reasons[0]


def test_an_axiom_outside_owl_dl_matters_only_where_it_can_add_answers(engine_on):
    engine = engine_on(f""":part a owl:TransitiveProperty . :a a :Vase ; :part :b . :b :part :a .
        {restriction(":part", "hasSelf", "true")} rdfs:subClassOf :Compound .""")
    vases, compounds = (engine.query(f"{PREFIXES} SELECT ?x {{ ?x a :{name} }}") for name in ("Vase", "Compound"))
    assert (by_stage(vases), vases.complete) == ("rewrite: a", True)
    assert (by_stage(compounds), compounds.complete) == ("", False)
    assert "outside OWL 2 DL" in compounds.reasons[0]


def test_a_datatype_that_hermit_miscounts_is_reported(engine_on):
    one_uri = '[ a rdfs:Datatype ; owl:onDatatype xsd:anyURI ; owl:withRestrictions ( [ xsd:pattern "urn:a" ] ) ]'
    engine = engine_on(f""":page a owl:DatatypeProperty . :a a {some(":page", one_uri)} .
        {restriction(":page", "hasValue", '"urn:a"^^xsd:anyURI')} rdfs:subClassOf :Listed .""")
    for pattern in ("?x a :Listed", "?x rdfs:subClassOf :Listed"):
        result = engine.query(f"{PREFIXES} SELECT ?x {{ {pattern} }}")
        list(result)
        assert any("endless values" in reason for reason in result.reasons)


def test_a_contradiction_met_on_the_way_is_reported(engine_on):
    engine = engine_on(f"""{both(":Vase", ":Lidded")} rdfs:subClassOf {either(":Open", ":Closed")} .
        :Open owl:disjointWith :Vase . :Closed owl:disjointWith :Vase . :a a :Vase, :Lidded .
        :Open rdfs:subClassOf :Shaped . :Closed rdfs:subClassOf :Shaped .""")
    with pytest.raises(InconsistentError, match=r"<http://example\.org/a>"):
        list(engine.query(PREFIXES + "SELECT ?x { ?x a :Shaped }"))


def test_existential_variables_that_form_no_tree_are_incomplete_unless_the_bounds_meet(engine_on):
    triangle = PREFIXES + "SELECT ?x { ?x :p ?y . ?y :p ?z . ?x :p ?z }"
    stated = ":p a owl:TransitiveProperty . :a :p :b . :b :p :c ."
    met = engine_on(stated).query(triangle, existential=True)
    assert (by_stage(met), met.complete) == ("derive: a", True)
    open_ended = engine_on(f"{stated} :d a {some(':p', some(':p', ':C'))} .").query(triangle, existential=True)
    assert (by_stage(open_ended), open_ended.complete) == ("derive: a", False)
    assert "no tree" in open_ended.reasons[0]


def test_existential_variables_beside_undeclared_properties_with_literals(engine_on):
    engine = engine_on(f"""{some(":in", ":B")} rdfs:subClassOf :D .
        :a :in [ a :B ] ; :made [ :title "t" ] ; :code 1 . :b :key 1 .""")
    for pattern in ('?x a :D ; :made [ :title "t" ]', "?x a :D ; :code ?v . :b :key ?v"):
        result = engine.query(f"{PREFIXES} SELECT ?x {{ {pattern} }}", existential=True)
        assert (by_stage(result), result.complete) == ("derive: a", True)


def test_an_existential_subject_keeps_its_literal_values(engine_on):
    engine = engine_on(':by a owl:ObjectProperty . :a :code "k" ; :by "unknown", :exekias .')
    for role, values in ((":code", ["k"]), (":by", ["exekias", "unknown"])):
        result = engine.query(f"{PREFIXES} SELECT ?x {{ [] {role} ?x }}", existential=True)
        assert (sorted(local(answer["x"]) for answer in result), result.complete) == (values, True)


def test_a_variable_that_joins_groups_is_not_existential_and_the_user_is_told(engine_on):
    engine = engine_on(f":a a {some(':by', ':Potter')} . :b :by [ a :Painter ] .")
    query = PREFIXES + "SELECT ?x { ?x :by ?y { ?y a :Potter } UNION { ?y a :Painter } }"
    result = engine.query(query, existential=True)
    assert by_stage(result) == "rewrite: b"
    assert result.warnings == ("?y joins separate patterns or ends a path, so it matches no unnamed individual",)


def test_an_existential_part_that_touches_nothing_named(engine_on):
    engine = engine_on(f""":Vase rdfs:subClassOf {some(":by", both(":Potter", some(":in", ":Town")))} .
        :Town rdfs:subClassOf {either(":Port", ":Inland")} . :a a :Vase .""")
    answers = [
        engine.query(f"{PREFIXES} ASK {{ ?y a {kind} }}", existential=True).boolean
        for kind in (":Town", either(":Port", ":Inland"), ":Port")
    ]
    assert answers == [True, True, False]


def test_a_contradiction_at_a_literal_names_who_has_it(engine_on):
    engine = engine_on(f""":year a owl:DatatypeProperty, owl:FunctionalProperty . :a :year "old", 7 . :b :year 5 .
        :Dated owl:equivalentClass {some(":year", "xsd:integer")} .
        :Thing owl:equivalentClass {either(":Dated", ":Undated")} .""")
    with pytest.raises(InconsistentError, match=r"a value of <.*/a>$"):
        list(engine.query(PREFIXES + "SELECT ?x { ?x a :Dated }"))
