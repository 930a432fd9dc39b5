"""Run the stages on a store of axioms, below the SPARQL operators."""

from contextlib import contextmanager

from pyoxigraph import RdfFormat

from hybrid.context import QueryContext
from hybrid.matching import Hints, Stage
from hybrid.reasoning.cache import SharedCache
from hybrid.reasoning.knowledge_base import KnowledgeBase
from hybrid.reasoning.pipeline import InstanceMatcher
from hybrid.reasoning.plan import InstanceQuery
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
def knowledge_base_of(store, **options):
    """The knowledge base, and the context of a query with these options."""
    context = QueryContext(deadline=Deadline(60), **options)
    with store.snapshot(context.deadline) as snapshot:
        yield KnowledgeBase(snapshot, SharedCache().for_version(snapshot.version)), context
    context.deadline.close()


def staged_rows(kb, context, hermit, atoms, used=None):
    """The rows of each stage that ran, and the matches."""
    matches = InstanceMatcher(kb, context, hermit).match([InstanceQuery(atoms)], variables_of(atoms), Hints(used=used))
    found = {}
    for stage in STAGES:
        if not matches.complete:
            found[stage] = [row for batch in matches.advance(stage) for row in batch]
    return found, matches


def describe(axioms, atoms=()):
    lines = [render(axiom) for axiom in axioms if axiom not in DECLARATIONS]
    return "\n".join([*lines, "query: " + "; ".join(map(render, atoms))])
