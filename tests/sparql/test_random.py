"""Random queries: against Oxigraph, and with their matches dealt over the stages."""

import random

import pyoxigraph as ox
import pytest

from hybrid_rewriting.syntax.sparql.parse_query import parse_query
from tests.support.random_sparql import RandomQueries, random_quads
from tests.support.sparql import PREFIXES, NaiveSolver, RandomSolver, bag, evaluate
from tests.support.w3c_sparql import read_solutions


def random_cases(seed, portable):
    generator = random.Random(seed)
    quads = random_quads(generator)
    return quads, [RandomQueries(generator, portable).query() for _ in range(60)]


def oxigraph_rows(quads, text):
    store = ox.Store()
    store.load("".join(f"{' '.join(filter(None, quad))} .\n" for quad in quads), ox.RdfFormat.N_QUADS)
    return read_solutions(store.query(PREFIXES + text), parse_query(PREFIXES + text).variables)


@pytest.mark.parametrize("seed", range(15))
def test_rows_equal_those_of_oxigraph(seed):
    quads, queries = random_cases(seed, portable=True)
    for text in queries:
        evaluation, rows = evaluate(text, NaiveSolver(quads))
        assert evaluation.complete and bag(rows) == bag(oxigraph_rows(quads, text)), text


@pytest.mark.parametrize("seed", range(15))
def test_stages_and_hints_change_no_row(seed):
    quads, queries = random_cases(seed, portable=False)
    for text in queries:
        final = bag(evaluate(text, NaiveSolver(quads))[1])
        for dealing in range(4):
            solver = RandomSolver(quads, f"{seed}/{dealing}", finishes=dealing < 2)
            evaluation, rows = evaluate(text, solver)
            assert evaluation.complete or (dealing >= 2 and evaluation.reasons[0].endswith("is open")), text
            assert bag(rows) == final if evaluation.complete else bag(rows) <= final, text
            assert solver.open == 0
