"""What streams, what waits, when the work stops, and what the solver is told."""

import pytest

from hybrid.matching import Stage
from hybrid.sparql.conditions import MOST_VALUES_SENT
from hybrid.sparql.evaluate import Evaluation
from hybrid.sparql.paths import MOST_NARROW_LOOKUPS
from hybrid_adapters.deadline import Deadline
from hybrid_rewriting.errors import CutShort, InputError, StoreError
from hybrid_rewriting.syntax.sparql.parse_query import parse_query
from hybrid_rewriting.syntax.terms import literal_parts, local_name
from tests.support.sparql import PREFIXES, NaiveSolver, ScriptedSolver, evaluate, quads_of

DATA = "a p x . b p y . c p z . a q 1 . b q late . x r y . y r z"
OPEN = None


def start(text, solver, deadline=None):
    return Evaluation(parse_query(PREFIXES + text), solver, deadline or Deadline())


def short(term):
    return "-" if term is None else literal_parts(term).text if term[0] == '"' else local_name(term)


def timeline(text, solver):
    """The rows as sorted `stage:values` words, and whether they are complete."""
    evaluation = start(text, solver)
    words = [f"{stage}:{','.join(map(short, row))}" for stage, rows in evaluation for row in rows]
    return " ".join(sorted(words)), evaluation.complete


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("SELECT ?s { ?s :q ?v }", "derive:b rewrite:a"),
        ("SELECT ?o { { ?s :p ?o } { ?s :q ?v } }", "derive:y rewrite:x"),
        ("SELECT DISTINCT ?s { { ?s :q ?v } UNION { ?s :p :z } UNION { ?s :p :y } }", "rewrite:a rewrite:b rewrite:c"),
        ("SELECT ?n { ?s :q ?v FILTER(isIRI(?v)) BIND(?s AS ?n) }", "derive:b"),
        ("SELECT ?s { ?s :p ?o FILTER EXISTS { ?s :q ?v } }", "derive:b rewrite:a"),
        ("SELECT ?s ?v { ?s :p ?o OPTIONAL { ?s :q ?v } }", "derive:b,late rewrite:a,1"),
        ("SELECT ?o { :b (:p|:q)+ ?o }", "derive:late rewrite:y"),
        ("SELECT ?s { ?s :q ?v } OFFSET 1", "derive:b"),
        ("CONSTRUCT { :k :l ?s } { ?s :q ?v }", "derive:k,l,b rewrite:k,l,a"),
        ("SELECT ?s ?w { ?s :q ?v OPTIONAL { ?s :r ?w } }", "derive:b,- rewrite:a,-"),
        ("SELECT ?s { ?s :q ?v MINUS { ?s :p :x } }", "derive:b"),
        ("SELECT ?s { ?s :q ?v FILTER NOT EXISTS { ?s :p :x } }", "derive:b"),
        ("SELECT ?s { ?s :p ?o MINUS { ?s :q ?v } }", ""),
        ("SELECT ?s { ?s :p ?o FILTER NOT EXISTS { ?s :q ?v } }", ""),
        ("SELECT ?s { ?s :p ?o OPTIONAL { ?s :q ?v } FILTER(!BOUND(?v)) }", ""),
        ("SELECT (COUNT(*) AS ?n) { ?s :q ?v }", ""),
        ("SELECT ?s { ?s :q ?v } ORDER BY ?s LIMIT 1", ""),
    ],
)
def test_an_open_pattern_gives_just_the_rows_that_cannot_change(text, expected):
    assert timeline(text, ScriptedSolver(DATA, {"late": Stage.DERIVE}, {"q": OPEN})) == (expected, False)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("SELECT ?s ?v { ?s :p ?o OPTIONAL { ?s :q ?v } }", "derive:b,late rewrite:a,1 verify:c,-"),
        ("SELECT ?s { ?s :p ?o MINUS { ?s :q ?v } }", "verify:c"),
        ("SELECT ?s { ?s :p ?o FILTER NOT EXISTS { ?s :q ?v } }", "verify:c"),
        ("SELECT (COUNT(*) AS ?n) { ?s :q ?v }", "verify:2"),
        ("SELECT ?s { ?s :q ?v } ORDER BY DESC(?s) LIMIT 1", "verify:b"),
    ],
)
def test_held_rows_come_once_the_pattern_is_complete(text, expected):
    assert timeline(text, ScriptedSolver(DATA, {"late": Stage.DERIVE}, {"q": Stage.VERIFY})) == (expected, True)


@pytest.mark.parametrize(
    "text",
    [
        "SELECT * { ?s :q ?v } LIMIT 1",
        "SELECT * { ?s :q ?v } ORDER BY ?s LIMIT 0",
        "ASK { ?s :q ?v } ORDER BY ?s",
        "ASK { :a :q+ 1 }",
        "SELECT * { { ?s :q ?v } { ?s :none ?w } }",
        "SELECT * { ?s :none ?w OPTIONAL { ?s :q ?v } }",
        "SELECT * { ?s :p :x FILTER EXISTS { ?s :q ?v } }",
        "SELECT * { ?s :p :x MINUS { ?s :q ?v } }",
        "SELECT (COUNT(*) AS ?n) { SELECT * { ?s :q ?v } LIMIT 1 }",
    ],
)
def test_a_result_that_is_complete_early_asks_for_no_later_stage(text):
    solver = ScriptedSolver(DATA, ends={"q": OPEN})
    evaluation, _ = evaluate(text, solver)
    assert (evaluation.complete, evaluation.reasons, solver.open) == (True, [], 0)
    assert set(solver.advanced) <= {Stage.REWRITE}


def test_a_met_limit_stops_the_solver_before_its_last_rows_are_read():
    solver = ScriptedSolver(DATA, ends={"p": OPEN})
    evaluation = start("SELECT * { ?s :p ?o } LIMIT 2", solver)
    _, rows = next(iter(evaluation))
    assert (len(rows), solver.open, evaluation.complete) == (2, 0, True)


def test_closing_the_iterator_stops_the_solver():
    solver = NaiveSolver(quads_of(DATA))
    evaluation = start("SELECT DISTINCT * { { ?s ?p ?o } UNION { ?s :q ?o } }", solver)
    next(batches := iter(evaluation))
    assert solver.open == 1
    batches.close()
    assert (solver.open, evaluation.complete) == (0, False)


@pytest.mark.parametrize(("pattern", "boolean"), [(":a :q 1", True), (":c :q 1", None), (":c :p 1", False)])
def test_ask_is_false_only_when_complete(pattern, boolean):
    assert evaluate(f"ASK {{ {pattern} }}", ScriptedSolver(DATA, ends={"q": OPEN}))[0].boolean is boolean


def test_reasons_come_only_from_the_patterns_still_awaited():
    text = "SELECT * { { SELECT * { ?s :p ?o } LIMIT 1 } UNION { ?s :q ?o } }"
    evaluation, _ = evaluate(text, ScriptedSolver(DATA, ends={"p": OPEN, "q": OPEN}))
    assert evaluation.reasons == ["<http://e/q> is open"]


class FailingSolver(NaiveSolver):
    def __init__(self, error):
        super().__init__(quads_of(DATA))
        self._error = error

    def match(self, triples, graphs, hints):
        if self.calls:
            raise self._error
        return super().match(triples, graphs, hints)


def test_a_cut_keeps_the_rows_so_far_and_gives_its_reason():
    evaluation, rows = evaluate("SELECT * { { ?s :p ?o } UNION { ?s :q ?o } }", FailingSolver(CutShort("cut")))
    assert (len(rows), evaluation.complete, evaluation.reasons) == (3, False, ["cut"])


def test_a_cut_releases_no_held_row():
    evaluation, rows = evaluate("SELECT * { ?s :p ?o OPTIONAL { ?s :q ?v } }", FailingSolver(CutShort("cut")))
    assert (rows, evaluation.complete) == ([], False)


def test_other_errors_pass():
    with pytest.raises(StoreError):
        evaluate("SELECT * { { ?s :p ?o } { ?s :q ?v } }", FailingSolver(StoreError("down")))


def test_the_deadline_stops_a_cross_product():
    tables = " ".join(f"VALUES ?v{n} {{ {' '.join(map(str, range(1000)))} }}" for n in range(4))
    evaluation = start(f"SELECT (COUNT(*) AS ?n) {{ {tables} FILTER(?v0 < 0 + 0) }}", NaiveSolver([]), Deadline(0.2))
    assert (list(evaluation), evaluation.complete, evaluation.reasons) == ([], False, ["timeout after 0.2 s"])


def test_an_unknown_function_is_refused_by_name():
    with pytest.raises(InputError, match="<http://e/near> is not supported"):
        evaluate("SELECT * { ?s :p ?o FILTER(:near(?o)) }", NaiveSolver(quads_of(DATA)))


def hints(text, data=DATA):
    evaluate(text, solver := NaiveSolver(quads_of(data)))
    return [each for _, each in solver.calls]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("SELECT ?s { ?s :p ?o . ?o :r [] }", ["s"]),
        ("ASK { ?s :p ?o }", [""]),
        ("SELECT ?s { ?s :p ?o . ?o :r ?t FILTER(?t != :a) }", ["st"]),
        ("SELECT ?v { ?s :p ?o OPTIONAL { ?s :q ?v . ?s :p ?w } }", ["s", "sv"]),
        ("SELECT ?s ?v { ?s :p ?o MINUS { ?s :q ?v } }", ["s", "s"]),
        ("SELECT ?o { ?s :p ?o FILTER EXISTS { ?s :q ?v } }", ["os", "s"]),
        ("SELECT ?s { SELECT * { ?s :p ?o } }", ["s"]),
        ("SELECT ?s { SELECT DISTINCT * { ?s :p ?o } }", ["os"]),
        ("SELECT ?s { ?s :p ?o } ORDER BY ?o", ["os"]),
        ("SELECT (COUNT(?s) AS ?n) { ?s :p ?o }", ["s"]),
        ("SELECT (COUNT(*) AS ?n) { ?s :p ?o }", ["os"]),
        ("CONSTRUCT { ?s a :C } { ?s :p ?o }", ["s"]),
    ],
)
def test_used_holds_just_the_variables_needed_outside(text, expected):
    assert ["".join(sorted(variable[1:] for variable in each.used)) for each in hints(text)] == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("SELECT ?s { ?s :p ?o } LIMIT 2 OFFSET 3", [5]),
        ("ASK { ?s :p ?o }", [1]),
        ("SELECT * { { ?s :p ?o } UNION { ?s :q ?o } } LIMIT 9", [9, 9]),
        ("SELECT * { ?s :p ?o OPTIONAL { ?s :q ?v } } LIMIT 2", [2, None]),
        ("SELECT DISTINCT ?s { ?s :p ?o } LIMIT 2", [None]),
        ("SELECT ?s { ?s :p ?o } ORDER BY ?o LIMIT 2", [None]),
        ("SELECT ?s { ?s :p ?o FILTER(isIRI(?o)) } LIMIT 2", [None]),
    ],
)
def test_a_limit_is_passed_on_only_where_no_row_is_dropped(text, expected):
    assert [each.limit for each in hints(text)] == expected


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("?s :q ?v FILTER(0 < ?v && ?v <= 5 && ?s IN (:a, :b))", ["?v > 0; ?v <= 5; ?s in a b"]),
        ("?s :q ?v FILTER(?v = 1) FILTER(?v > 0 || ?s = :a)", ["?v = 1"]),
        ("?s :q ?v FILTER(?v IN (1, :a))", [""]),
        ("?s :q ?v VALUES ?s { :a :c }", ["?s in a c"]),
        ("?s :q ?v VALUES ?s { :a UNDEF }", [""]),
        ("?s :q ?v VALUES ?v { " + " ".join(map(str, range(MOST_VALUES_SENT + 1))) + " }", [""]),
        ("?s :q 1 OPTIONAL { ?s :q ?v FILTER(?v > 0) }", ["", "?v > 0; ?s in a"]),
        ("?s :q 1 OPTIONAL { ?s :q ?v } FILTER(?v > 0)", ["", "?s in a"]),
        ("?s :q 1 MINUS { ?s :p ?o }", ["", "?s in a"]),
        ("?s :q ?v FILTER NOT EXISTS { ?s :p ?o }", ["", "?s in a b"]),
        ("{ SELECT * { ?s :q ?v } LIMIT 1 } FILTER(?v > 0)", [""]),
    ],
)
def test_conditions(body, expected):
    def spelled(condition):
        return " ".join([condition.variable, condition.operator, *map(short, condition.operands)])

    assert ["; ".join(map(spelled, each.conditions)) for each in hints(f"SELECT * {{ {body} }}")] == expected


@pytest.mark.parametrize("body", [":x :r* ?o", "?o ^:r* :x", ":a :p ?s . ?s :r* ?o", "VALUES ?s { :x } ?s :r* ?o"])
def test_a_path_fetches_edges_from_its_bound_end(body):
    asked = [condition.operands for each in hints(f"SELECT ?o {{ {body} }}") for condition in each.conditions]
    assert asked[0] == ("<http://e/x>",) and all(len(operands) <= 2 for operands in asked)


def test_a_long_path_ends_with_one_lookup_of_all_edges():
    class Obedient(NaiveSolver):
        def deal(self, triples, variables, rows, hints):
            for variable, _, operands in hints.conditions:
                rows = [row for row in rows if row[variables.index(variable)] in operands]
            return super().deal(triples, variables, rows, hints)

    solver = Obedient(quads_of(" . ".join(f"n{n} r n{n + 1}" for n in range(1500))))
    assert len(evaluate("SELECT * { :n0 :r+ ?o }", solver)[1]) == 1500
    assert len(solver.calls) == MOST_NARROW_LOOKUPS + 1
