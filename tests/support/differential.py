"""Compare the stages with the oracle on random cases: `python -m tests.support.differential FIRST_SEED CASES`."""

import random
import sys
import traceback
from collections import Counter
from contextlib import contextmanager

from pyoxigraph import RdfFormat

from hybrid.matching import Hints, Stage
from hybrid.reasoning.pipeline import InstanceQuery, match_instances
from hybrid.reasoning.reasoner import Reasoner
from hybrid.reasoning.verify.consistency import find_clashes
from hybrid.run import Order, Run, Technique
from hybrid_adapters.deadline import Deadline
from hybrid_adapters.stores.base import Document
from hybrid_adapters.stores.embedded import EmbeddedStore
from hybrid_rewriting.errors import CutShort
from hybrid_rewriting.syntax.owl.manchester import render
from hybrid_rewriting.syntax.owl.model import variables_of
from tests.support.oracle import true_answers
from tests.support.owl import ntriples_of
from tests.support.random_kb import DECLARATIONS, Generator

QUERIES_PER_KNOWLEDGE_BASE = 5
# The whole knowledge base is now and then too hard for HermiT; such a case has no oracle, and is counted.
ORACLE_SECONDS = 15
STAGES = (Stage.REWRITE, Stage.DERIVE, Stage.VERIFY)
SWITCHES = [t for t in Technique if t not in (Technique.TEMPLATE_REWRITING, Technique.HIERARCHY)]


def load(store, axioms, graph=None):
    store.load([Document("random", ntriples_of(axioms).encode(), RdfFormat.N_TRIPLES)], graph)


@contextmanager
def knowledge_of(reasoner, store, **options):
    run = Run(deadline=Deadline(60), **options)
    with store.snapshot(run.deadline) as snapshot:
        yield reasoner.knowledge(snapshot, run)
    run.deadline.close()


def staged_rows(knowledge, atoms, used=None):
    """The rows of each stage that ran, and the matches."""
    matches = match_instances(knowledge, [InstanceQuery(atoms)], variables_of(atoms), Hints(used=used))
    found = {}
    for stage in STAGES:
        if not matches.complete:
            found[stage] = [row for batch in matches.advance(stage) for row in batch]
        if stage is Stage.DERIVE and hasattr(matches, "_derived"):
            matches.possible = [
                tuple(row[bounded.query.rolled.variables.index(variable)] for variable in matches.variables)
                for bounded in matches._derived.open
                for row in bounded.candidates
            ]
    return found, matches


def describe(axioms, atoms=()):
    lines = [render(axiom) for axiom in axioms if axiom not in DECLARATIONS]
    return "\n".join([*lines, "query: " + "; ".join(map(render, atoms))])


def check_query(reasoner, store, atoms, expected, **options):
    """Assert known ⊆ true ⊆ known ∪ possible, and that the final rows are the true ones. Return the last stage."""
    reasoner.forget()
    with knowledge_of(reasoner, store, **options) as knowledge:
        found, matches = staged_rows(knowledge, atoms)
        again = staged_rows(knowledge, atoms)[0]
    assert {s: sorted(rows) for s, rows in again.items()} == {s: sorted(rows) for s, rows in found.items()}
    rows = [row for stage in found.values() for row in stage]
    known = {*found[Stage.REWRITE], *found.get(Stage.DERIVE, ())}
    assert known <= expected, f"wrongly known: {known - expected}"
    assert expected <= known.union(getattr(matches, "possible", ())), f"not even possible: {expected - known}"
    assert matches.complete, matches.reasons
    assert sorted(rows) == sorted(expected), f"wrong {set(rows) - expected}, missing {expected - set(rows)}"
    return list(found)[-1]


def switchings(rng, every):
    """Options to try beside the defaults: each switch alone, or one random mix."""
    if every:
        return [*({"without": frozenset([t])} for t in SWITCHES), *({"order": order} for order in Order)]
    return [{"without": frozenset(t for t in SWITCHES if rng.random() < 0.4), "order": rng.choice(list(Order))}]


def check_seed(reasoner, seed, every_switch=False):
    """Check one knowledge base and its queries, and count how the cases ended."""
    rng = random.Random(seed)
    generator = Generator(rng)
    axioms = generator.knowledge_base()
    queries = [generator.query() for _ in range(QUERIES_PER_KNOWLEDGE_BASE)]
    deadline = Deadline(ORACLE_SECONDS)
    try:
        with reasoner.pool.session(axioms, deadline) as session:
            consistent = session.consistent()
            answers = [true_answers(session, axioms, atoms) for atoms in queries] if consistent else []
    except CutShort as error:
        return Counter([f"no oracle: {str(error)[:60]}"])
    finally:
        deadline.close()
    store, tally, atoms, options = EmbeddedStore(), Counter(), (), {}
    try:
        load(store, axioms)
        if not consistent or seed % 4 == 0:
            with knowledge_of(reasoner, store) as knowledge:
                assert (next(find_clashes(knowledge), None) is None) == consistent, f"consistent: {consistent}"
            tally["consistent" if consistent else "inconsistent"] += 1
        for atoms, expected in zip(queries, answers, strict=False):
            options = {}
            last = check_query(reasoner, store, atoms, expected)
            tally.update(["cases", last.value])
            for options in switchings(rng, every_switch) if last is Stage.VERIFY or rng.random() < 0.25 else ():
                check_query(reasoner, store, atoms, expected, **options)
                tally["runs with switches"] += 1
    except Exception as error:
        error.add_note(f"seed {seed}, {options}\n{describe(axioms, atoms)}")
        raise
    finally:
        store.close()
        reasoner.forget()
    return tally


def main(first_seed, cases):
    reasoner, tally, seed = Reasoner(workers=1), Counter(), first_seed
    while tally["cases"] < cases:
        try:
            tally += check_seed(reasoner, seed)
        except Exception:
            tally.update(["cases", "failed"])
            print(traceback.format_exc(limit=-4), flush=True)
        seed += 1
        if seed % 50 == 0:
            print(f"before seed {seed}: {dict(tally)}", flush=True)
    reasoner.close()
    print(f"seeds {first_seed} to {seed - 1}: {dict(tally)}")
    return bool(tally["failed"])


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
