"""On OWL 2 QL, rewriting alone is complete, on every store."""

import random

from hybrid.matching import Stage
from hybrid_adapters.deadline import Deadline
from hybrid_adapters.stores.open_store import open_store
from tests.support.oracle import true_answers
from tests.support.random_kb import Generator, name
from tests.support.stages import describe, knowledge_base_of, load, staged_rows


def joins_literals(atoms):
    return sum(getattr(atom, "value", None) == "?v" for atom in atoms) > 1


def test_rewriting_alone_gives_hermits_answers(hermit, store_location):
    store, cases, with_rows = open_store(store_location, create=True), 0, 0
    for seed in range(40):
        generator = Generator(random.Random(seed))
        axioms = generator.ql_knowledge_base()
        queries = [generator.query(expressions=False) for _ in range(5)]
        with hermit.session(axioms, Deadline(60)) as session:
            answers = [true_answers(session, axioms, atoms) for atoms in queries] if session.consistent() else []
        graph = name(f"graph{seed}")
        load(store, axioms, graph)
        for atoms, expected in zip(queries, answers, strict=False):
            with knowledge_base_of(store) as (kb, context):
                found, matches = staged_rows(kb.within((graph,)), context, hermit, atoms)
            assert sorted(found[Stage.REWRITE]) == sorted(expected), describe(axioms, atoms)
            assert matches.complete
            assert list(found) == [Stage.REWRITE] or joins_literals(atoms), describe(axioms, atoms)
            cases, with_rows = cases + 1, with_rows + bool(expected)
    store.close()
    assert cases > 120
    assert with_rows > cases / 3
