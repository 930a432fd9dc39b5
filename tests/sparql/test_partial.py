"""Rows over the answers found, where the result is incomplete."""

import random

import pytest

from hybrid.matching import Stage
from hybrid.sparql.evaluate import Evaluation
from hybrid_adapters.deadline import Deadline
from hybrid_rewriting.syntax.sparql.parse_query import parse_query
from hybrid_rewriting.syntax.terms import literal_parts, local_name
from tests.sparql.test_random import random_cases
from tests.support.countdown import Countdown
from tests.support.sparql import PREFIXES, NaiveSolver, RandomSolver, ScriptedSolver, bag, evaluate

DATA = "a p 3 . b p 1 . c p 2 . late p 0 . a q x . b q late . a r y"


def partially(text, solver, deadline=None):
    evaluation = Evaluation(parse_query(PREFIXES + text), solver, deadline or Deadline(), partial=True)
    return evaluation, [row for _, batch in evaluation for row in batch]


def words(rows):
    def word(term):
        return "-" if term is None else literal_parts(term).text if term[0] == '"' else local_name(term)

    return ", ".join(" ".join(map(word, row)) for row in rows)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("SELECT (COUNT(*) AS ?n) { ?x :p ?v }", "3"),
        ("SELECT ?x { ?x :p ?v } ORDER BY ?v LIMIT 2", "b, c"),
        ("SELECT ?x (COUNT(?y) AS ?n) { ?x :p ?v OPTIONAL { ?x :q ?y } } GROUP BY ?x ORDER BY ?x", "a 1, b 0, c 0"),
        ("SELECT ?x ?y { ?x :p ?v OPTIONAL { ?x :q ?y } } ORDER BY ?x", "a x, b -, c -"),
        ("SELECT ?x { { SELECT (MAX(?v) AS ?most) { ?y :p ?v } } ?x :p ?most }", "a"),
        ("SELECT ?x { ?x :p ?v MINUS { ?x :r ?y } } ORDER BY ?x", "b, c"),
        ("SELECT ?x { ?x :p ?v MINUS { ?x :q ?y } } ORDER BY ?x", ""),
        ("SELECT (COUNT(*) AS ?n) { ?x :p ?v FILTER NOT EXISTS { ?x :q ?y } }", "0"),
        ("SELECT ?x { ?x :p ?v OPTIONAL { ?x :q ?y } FILTER(!BOUND(?y)) }", ""),
        ("SELECT ?x { ?x :r ?v MINUS { SELECT ?x { ?x :p ?w } ORDER BY ?w LIMIT 1 } }", ""),
        ("ASK { { SELECT (COUNT(*) AS ?n) { ?x :p ?v } } FILTER(?n = 3) }", ""),
    ],
)
def test_rows_over_the_answers_found(text, expected):
    evaluation, rows = partially(text, ScriptedSolver(DATA, {"late": None}, {"p": None, "q": None}))
    assert (words(rows), evaluation.complete) == (expected, False)
    assert evaluation.partial != text.startswith("ASK") and evaluation.reasons[0].endswith("is open")


def test_a_cut_at_any_moment_gives_answers_found_once_and_in_order():
    text, seen = "SELECT ?x ?y { ?x :p ?v OPTIONAL { ?x :r ?y } } ORDER BY ?v", set()
    for checks in range(60):
        evaluation, rows = partially(
            text, ScriptedSolver(DATA, {"late": Stage.VERIFY}, {"p": Stage.VERIFY}), Countdown(checks)
        )
        names = words(row[:1] for row in rows)
        assert names == "late, b, c, a" if evaluation.complete else evaluation.reasons == ["timeout"]
        seen.add(names)
    assert {"b, c, a", "late, b, c, a"} <= seen <= {"", "a", "b, c, a", "late, b, c, a"}


@pytest.mark.parametrize("seed", range(8))
def test_the_option_only_adds_rows_to_incomplete_results(seed):
    quads, queries = random_cases(seed, portable=False)
    for text in queries:
        final = bag(evaluate(text, NaiveSolver(quads))[1])
        plain, certain = evaluate(text, RandomSolver(quads, seed, finishes=False))
        evaluation, rows = partially(text, RandomSolver(quads, seed, finishes=False))
        assert evaluation.complete == plain.complete and bag(certain) <= bag(rows), text
        assert bag(rows) == bag(certain) or (plain.withholds and evaluation.partial), text
        solver = RandomSolver(quads, seed, finishes=True)
        cut, rows = partially(text, solver, Countdown(random.Random(text).randrange(40)))
        assert solver.open == 0 and (not cut.complete or bag(rows) == final), text
        if not any(word in text for word in ("OPTIONAL", "GROUP", "COUNT", "SUM", "MIN(", "MAX(", "AVG", "LIMIT")):
            assert bag(rows) <= final, text
