"""Run the stages on a store of axioms, below the SPARQL operators."""

from contextlib import contextmanager

from pyoxigraph import RdfFormat

from hybrid.context import Run
from hybrid.matching import Hints, Stage
from hybrid.reasoning.pipeline import InstanceQuery, match_instances
from hybrid_adapters.deadline import Deadline
from hybrid_adapters.stores.base import Document
from hybrid_rewriting.syntax.owl.manchester import render
from hybrid_rewriting.syntax.owl.model import variables_of
from tests.support.owl import ntriples_of
from tests.support.random_kb import DECLARATIONS

STAGES = (Stage.REWRITE, Stage.DERIVE, Stage.VERIFY)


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
    return found, matches


def describe(axioms, atoms=()):
    lines = [render(axiom) for axiom in axioms if axiom not in DECLARATIONS]
    return "\n".join([*lines, "query: " + "; ".join(map(render, atoms))])
