import pytest
from pyoxigraph import RdfFormat

from hybrid.context import Technique
from hybrid.matching import Stage
from hybrid.reasoning.solver import EntailmentSolver
from hybrid.sparql.evaluate import Evaluation
from hybrid_adapters.duckdb import Connection
from hybrid_adapters.hermit.pool import HermitPool
from hybrid_adapters.stores.base import Document
from hybrid_adapters.stores.embedded import EmbeddedStore
from hybrid_rewriting import thresholds
from hybrid_rewriting.errors import InconsistentError, InputError
from hybrid_rewriting.syntax.sparql.parse_query import parse_query
from hybrid_rewriting.syntax.terms import local_name
from tests.support.command import PREFIXES
from tests.support.stages import knowledge_base_of

SIMPLE = """
:Amphora rdfs:subClassOf :Vase ; rdfs:label "amphora" . :Vase rdfs:subClassOf :Object . :Potter a owl:Class .
:madeBy a owl:ObjectProperty ; rdfs:subPropertyOf :linkedTo ; rdfs:domain :Object ; rdfs:range :Potter .
:height a owl:DatatypeProperty ; rdfs:range xsd:integer .
:v1 a :Amphora, :Find ; :madeBy :exekias ; :height 61 ; rdfs:label "first" ; :note "chipped" ; :foundAt :vulci .
"""
DEFINED = """
:Work owl:equivalentClass [ owl:onProperty :madeBy ; owl:someValuesFrom :Person ] . :Potter rdfs:subClassOf :Person .
:Vase rdfs:subClassOf [ owl:onProperty :madeBy ; owl:someValuesFrom :Potter ] .
"""
# Only the fact about Athens makes every Attic vase Greek.
NOMINAL = """
:Attic owl:equivalentClass [ owl:onProperty :from ; owl:hasValue :athens ] .
:Greek owl:equivalentClass [ owl:onProperty :from ; owl:someValuesFrom :Polis ] . :athens a :Polis .
"""
NO_MODELS = frozenset([Technique.MODELS])


@pytest.fixture
def ask(hermit):
    def ask(turtle, pattern, pool=hermit, **options):
        store = EmbeddedStore()
        store.load([Document("test", (PREFIXES + turtle).encode(), RdfFormat.TURTLE)])
        with knowledge_base_of(store, **options) as (kb, context):
            query = parse_query(f"{PREFIXES} SELECT * {{ {pattern} }}")
            result = Evaluation(query, EntailmentSolver(kb, context, pool), context.deadline)
            result.staged = [(" ".join(map(short, row)), stage) for stage, rows in result for row in rows]
        store.close()
        result.rows, result.record = sorted(row for row, _ in result.staged), context
        return result

    return ask


def short(term):
    return term.split('"')[1] if term[0] == '"' else local_name(term)


@pytest.fixture
def no_java():
    pool = HermitPool(workers=1)
    pool.close()
    return pool


@pytest.mark.parametrize(
    ("pattern", "rows"),
    [
        (":v1 a ?type", "Amphora, Find, Object, Thing, Vase"),
        (
            ":v1 ?p ?o",
            "foundAt vulci, height 61, label first, linkedTo exekias, madeBy exekias, note chipped, "
            "type Amphora, type Find, type Object, type Thing, type Vase",
        ),
        ("?s ?p :exekias", "v1 linkedTo, v1 madeBy"),
        ("?s ?p :Vase", "v1 type"),
        (":v1 ?p ?o . ?o a :Potter", "linkedTo exekias, madeBy exekias"),
        ("?p a owl:DatatypeProperty . :v1 ?p ?o", "height 61, note chipped"),
        ("?c rdfs:subClassOf :Vase", "Amphora, Nothing, Vase"),
        ("?c rdfs:subClassOf :Object ; rdfs:label ?label", "Amphora amphora"),
        (":v1 a ?c . ?c rdfs:subClassOf ?d . ?d rdfs:subClassOf :Vase", "Amphora Amphora, Amphora Vase, Vase Vase"),
        ("?c a owl:Class", "Amphora, Find, Nothing, Object, Potter, Thing, Vase"),
        (":Find a owl:Class . ?x a owl:NamedIndividual ; :madeBy ?y", "v1 exekias"),
        (":madeBy rdfs:subPropertyOf ?p", "linkedTo, madeBy, topObjectProperty"),
        (":madeBy rdfs:range ?c", "Potter, Thing"),
        ("?x a [ owl:onProperty :height ; owl:hasValue ?v ]", "v1 61"),
        ("?x a ?c FILTER (?c IN (:Vase, :Potter))", "exekias Potter, v1 Vase"),
    ],
)
def test_a_simple_ontology_is_answered_without_java(ask, no_java, pattern, rows):
    result = ask(SIMPLE, pattern, no_java)
    assert (result.rows, result.complete, result.record.warnings) == (rows.split(", "), True, [])


def test_a_blank_node_stays_existential_beside_a_property_variable(ask):
    text = ":A rdfs:subClassOf [ owl:onProperty :r ; owl:someValuesFrom :B ] . :a a :A . :c :r :d, :e ."
    result = ask(text + ":d a :B . :e a :B .", "?x ?p [ a :B ]", existential=True)
    assert (result.rows, result.complete) == (["a r", "c r"], True)


def test_datatype_variables(ask):
    assert ask(SIMPLE, ":height rdfs:range ?type").rows == ["Literal", "decimal", "integer", "rational", "real"]


def test_told_bindings_stream_before_the_others(ask):
    text, pattern = DEFINED + ":v1 a :Vase . :w1 a :Work .", "?c rdfs:subClassOf :Work . ?x a ?c"
    stages = dict(ask(text, pattern).staged)
    assert stages == {"Work v1": Stage.DERIVE, "Work w1": Stage.REWRITE, "Vase v1": Stage.DERIVE}
    early = ask(text, pattern, until=Stage.DERIVE, without=NO_MODELS)
    assert (early.rows, early.complete) == (["Work v1", "Work w1"], False)


@pytest.mark.parametrize("few_facts", [thresholds.FEW_FACTS, 0])
def test_facts_bear_on_the_schema_through_nominals_and_the_top_property(ask, monkeypatch, few_facts):
    monkeypatch.setattr(thresholds, "FEW_FACTS", few_facts)
    assert ask(NOMINAL, "?c rdfs:subClassOf :Greek").rows == ["Attic", "Greek", "Nothing"]
    somewhere = ":B rdfs:subClassOf [ owl:onProperty owl:topObjectProperty ; owl:someValuesFrom ?c ]"
    assert ask(":a a :A . :B a owl:Class . :C a owl:Class .", somewhere).rows == ["A", "B", "Thing"]


def test_differences_and_negative_assertions(ask):
    text = ":A owl:disjointWith :B . :r rdfs:range :A . :a a :A . :b a :B . :c owl:differentFrom :b ."
    assert ask(text, "?x owl:differentFrom ?y").rows == ["a b", "b a", "b c", "c b"]
    negative = "[] a owl:NegativePropertyAssertion ; owl:sourceIndividual :a ; owl:assertionProperty :r"
    assert ask(text, negative + " ; owl:targetIndividual ?y").rows == ["b"]


def test_pruning_saves_checks(ask):
    text = DEFINED + "".join(f":T{n} rdfs:subClassOf :Tool ." for n in range(20))
    pattern = ":Vase rdfs:subClassOf [ owl:onProperty :madeBy ; owl:someValuesFrom ?c ]"
    pruned = ask(text, pattern, trace=[], without=NO_MODELS)
    plain = ask(text, pattern, without=NO_MODELS | {Technique.HIERARCHY})
    assert pruned.rows == plain.rows == ["Person", "Potter", "Thing"]
    assert pruned.record.checks <= 3 < 20 < plain.record.checks
    assert any(heading == "schema templates" for _, heading, _ in pruned.record.trace)


def test_bindings_outside_dl_are_not_tried_and_such_patterns_are_refused(ask):
    text = ":t a owl:TransitiveProperty . :s a owl:ObjectProperty ; rdfs:subPropertyOf :t ."
    text += ":A rdfs:subClassOf [ owl:onProperty :s ; owl:minCardinality 2 ] ."
    pattern = ":A rdfs:subClassOf [ owl:onProperty {} ; owl:minCardinality 2 ]"
    assert ask(text, pattern.format("?p")).rows == ["s"]
    with pytest.raises(InputError, match="outside OWL 2 DL: t is not simple"):
        ask(text, pattern.format(":t"))


def test_an_axiom_left_out_makes_schema_answers_incomplete_only_if_it_can_apply(ask):
    text = ":t a owl:TransitiveProperty . [ owl:onProperty :t ; owl:minCardinality 2 ] rdfs:subClassOf :A ."
    one, two = (f":B rdfs:subClassOf [ owl:onProperty :t ; owl:someValuesFrom {c} ] ." for c in (":C", ":D"))
    for axioms, complete in (("", True), (one, True), (one + two, False)):
        result = ask(text + axioms, "?c rdfs:subClassOf :A")
        assert (result.rows, result.complete) == (["A", "Nothing"], complete)
    assert "not simple" in result.reasons[0]


def test_an_inconsistent_ontology_is_reported(ask):
    with pytest.raises(InconsistentError):
        ask("owl:Thing rdfs:subClassOf :A, [ owl:complementOf :A ] .", "?c rdfs:subClassOf :A")


def test_unknown_names_get_a_warning_with_the_nearest(ask, no_java):
    result = ask(SIMPLE, "?x a :Amfora, :Find ; :foundat ?y ; :zzz ?z", no_java)
    assert [
        warning.replace("http://example.org/", "").partition("has the ")[2] for warning in result.record.warnings
    ] == [
        "class <Amfora>; did you mean <Amphora>?",
        "property <foundat>; did you mean <foundAt>?",
        "property <zzz>",
    ]


def test_a_classification_is_reused_and_a_bad_cache_is_no_error(ask, no_java, monkeypatch, tmp_path):
    def subclasses(*hermit, text=DEFINED):
        result = ask(text, "?c rdfs:subClassOf :Work", *hermit, without=NO_MODELS)
        return result.complete and result.rows == ["Nothing", "Vase", "Work"]

    monkeypatch.setenv("HYBRID_CACHE_DIR", str(tmp_path))
    assert subclasses()
    assert subclasses(no_java)
    (file,) = (tmp_path / "classifications").iterdir()
    whole = file.read_bytes()
    for damaged in (b"", b"\xff", whole[:-9], whole.replace(b"Vase", b"Vice")):
        file.write_bytes(damaged)
        assert subclasses()
        assert subclasses(no_java)
    assert not subclasses(no_java, text=DEFINED + ":Cup rdfs:subClassOf :Other .")
    monkeypatch.setenv("HYBRID_CACHE_DIR", str(file))
    assert subclasses()


@pytest.mark.parametrize("pattern", [":v2 ?p ?o", "?s ?p :v1", "?x a ?type", "?x a ?type ; :height ?h"])
def test_many_names_cost_few_statements_and_give_the_same_rows(ask, monkeypatch, pattern):
    unused = " ".join(f":C{n} rdfs:subClassOf :Vase . :r{n} rdfs:domain :C{n} ." for n in range(100))
    turtle = f"{SIMPLE} {DEFINED} {unused} :v1 owl:sameAs :v2 ; :r1 :v3 . :v3 :r2 :v2 ."
    statements, run = [], Connection.rows
    monkeypatch.setattr(Connection, "rows", lambda self, sql: statements.append(sql) or run(self, sql))
    counted = ask(turtle, pattern)
    assert len(statements) < 150
    monkeypatch.setattr("hybrid_rewriting.thresholds.FEW_ATOMS", 1000)
    assert (counted.rows, counted.complete) == (ask(turtle, pattern).rows, True)


def test_a_constant_is_not_asked_about_each_class_and_property(ask):
    others = " ".join(f":w{n} a :C{n} ; :r{n} :site . :r{n} rdfs:range :D{n} ." for n in range(50))
    result = ask(f"{others} :v a :C1 ; :r2 :site . :w0 :r3 :v .", ":v ?p ?o", trace=[])
    assert result.rows == ["r2 site", "type C1", "type D3", "type Thing"]
    assert sum(heading == "sent to the store" for _, heading, _ in result.record.trace) < 12
