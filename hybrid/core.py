"""The inside of an engine: its sources, their imports and the reasoner."""

import threading
import time
import weakref
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, TypeAlias

from hybrid.asserted import AssertedSolver
from hybrid.context import Run
from hybrid.imports import Imports, NeverComplete
from hybrid.input_warnings import missed_annotations, misspelt_words, probed_words, scanned_words
from hybrid.matching import Solver, Stage
from hybrid.query_warnings import hidden_axioms, named_joins, slips
from hybrid.result import Result
from hybrid.sources import Sources, together
from hybrid_adapters.deadline import Deadline
from hybrid_adapters.stores.base import Document, Graphs, Snapshot
from hybrid_rewriting.errors import HybridError
from hybrid_rewriting.syntax.owl.ontology import Ontology
from hybrid_rewriting.syntax.sparql.algebra import Graph, Query
from hybrid_rewriting.syntax.sparql.direct import expand_direct
from hybrid_rewriting.syntax.sparql.inspect import walk
from hybrid_rewriting.syntax.terms import Term, is_iri, is_variable

if TYPE_CHECKING:
    from hybrid.reasoning.knowledge_base import Knowledge
    from hybrid.reasoning.reasoner import Reasoner

Adapter: TypeAlias = Callable[[Solver, Snapshot], Solver]

_CLOSED = "the engine is closed"
_RECHECK_SECONDS = 60
# The graphs, the time and the warnings.
_NOT_ASKED: tuple[Graphs | None, float, list[str]] = (None, 0, [])


class KnowledgeBase:
    def __init__(self, sources: Sources, imports: Imports, start_reasoner: Callable[[], "Reasoner"]) -> None:
        self.paths = sources.paths
        self._sources, self._imports, self._start_reasoner = sources, imports, start_reasoner
        self._reasoner: Reasoner | None = None
        self._running: weakref.WeakSet[Deadline] = weakref.WeakSet()
        self._lock = threading.Lock()
        self._closed = False
        self._last_misspelt = _NOT_ASKED

    def answer(
        self,
        query: Query,
        run: Run,
        check: bool = False,
        adapt: Adapter = lambda solver, _: solver,
        *,
        partial: bool = False,
    ) -> Result:
        """`adapt` may put another solver around ours. It is also given the triples that ours starts from."""
        self._admit(run.deadline)

        @contextmanager
        def solving() -> Iterator[Solver]:
            _warn(run, slips(query))
            if run.until is Stage.ASSERTED and not check:
                with self._sources.snapshot(run, _graphs_named(query)) as snapshot:
                    yield adapt(AssertedSolver(snapshot), snapshot)
                return
            with self.knowledge(run, query) as (knowledge, missing):
                if run.existential:
                    _warn(run, named_joins(query))
                if run.until is not Stage.ASSERTED:
                    _warn(run, hidden_axioms(query, knowledge.ontology))
                    self._warn_of_input(knowledge, query)
                if check:
                    _require_consistency(knowledge, query)
                solver = adapt(_solver(knowledge), knowledge.snapshot)
                yield NeverComplete(solver, missing) if missing else solver

        return Result(as_matched(query, run), run, solving, partial)

    @contextmanager
    def knowledge(self, run: Run, query: Query | None = None) -> Iterator[tuple["Knowledge", tuple[str, ...]]]:
        """The ontology and data as they are now, and a reason for each import that is missing from them."""
        self._admit(run.deadline)
        with ExitStack() as stack:
            run.on_progress("reading the ontology")
            snapshot = stack.enter_context(self._sources.snapshot(run, _graphs_named(query)))
            imported = self._imports.of(snapshot, _graphs_used(query, snapshot), run)
            if imported.store is not None:
                snapshot = together(snapshot, stack.enter_context(imported.store.snapshot(run.deadline)))
            yield self._started_reasoner().knowledge(snapshot, run), imported.missing

    def load(self, documents: Iterable[Document], graph: Term | None) -> int:
        if self._closed:
            raise HybridError(_CLOSED)
        try:
            return self._sources.load(documents, graph)
        finally:
            # An endpoint may keep a part of a load that failed.
            self._last_misspelt = _NOT_ASKED
            if self._reasoner is not None:
                self._reasoner.forget()

    def close(self) -> None:
        with self._lock:
            if self._closed:
                return
            self._closed = True
        for deadline in list(self._running):
            deadline.cancel(_CLOSED)
        if self._reasoner is not None:
            self._reasoner.close()
        self._sources.close()

    def _warn_of_input(self, knowledge: "Knowledge", query: Query) -> None:
        """In the graph that the query reads, and in the named ones that it gives by IRI."""
        named = tuple(filter(is_iri, _graphs_named(query)))
        for names in dict.fromkeys([named] if query.dataset else [(), named]):
            graph = knowledge.within(names) if names else knowledge
            _warn(knowledge.run, self._misspelt_words(graph, names, knowledge.ontology))
            _warn(knowledge.run, missed_annotations(query, knowledge.ontology, graph.snapshot))

    def _misspelt_words(self, graph: "Knowledge", named: Graphs, ontology: Ontology) -> list[str]:
        def find() -> list[str]:
            if self._sources.is_small:
                return misspelt_words(ontology, scanned_words(graph.snapshot))
            words = self._sources.local_words(graph.run.deadline) | probed_words(graph.snapshot)
            return misspelt_words(ontology, words)

        if graph.cache.version is not None:
            return graph.cache.memo("misspelt words", find)
        # No row depends on a warning, so an endpoint need not be asked again for every query.
        asked, when, found = self._last_misspelt
        if asked != named or time.monotonic() - when > _RECHECK_SECONDS:
            self._last_misspelt = named, time.monotonic(), (found := find())
        return found

    def _admit(self, deadline: Deadline) -> None:
        with self._lock:
            if self._closed:
                raise HybridError(_CLOSED)
            self._running.add(deadline)

    def _started_reasoner(self) -> "Reasoner":
        with self._lock:
            self._reasoner = self._reasoner or self._start_reasoner()
            return self._reasoner


def as_matched(query: Query, run: Run) -> Query:
    """With the sesame: properties spelled out, unless triples are to match as stated."""
    return query if run.until is Stage.ASSERTED else expand_direct(query)


def _graphs_named(query: Query | None) -> tuple[Term, ...]:
    """Those of FROM and FROM NAMED, or else the IRIs and variables after GRAPH."""
    if query is None:
        return ()
    if query.dataset:
        return *query.dataset.default, *query.dataset.named
    return tuple(dict.fromkeys(node.name for node in walk(query.select) if isinstance(node, Graph)))


def _graphs_used(query: Query | None, snapshot: Snapshot) -> tuple[Term, ...]:
    names = _graphs_named(query)
    return tuple(snapshot.graph_names()) if any(map(is_variable, names)) else names


def _warn(run: Run, warnings: Iterable[str]) -> None:
    for warning in warnings:
        run.warn(warning)


def _solver(knowledge: "Knowledge") -> Solver:
    if knowledge.run.until is Stage.ASSERTED:
        return AssertedSolver(knowledge.snapshot)
    from hybrid.reasoning.solver import EntailmentSolver

    return EntailmentSolver(knowledge)


def _require_consistency(knowledge: "Knowledge", query: Query) -> None:
    """Of each graph that the query may match in."""
    from hybrid.explaining.contradictions import require_consistency

    knowledge.run.on_progress("checking consistency")
    named = query.dataset.named if query.dataset else _graphs_used(query, knowledge.snapshot)
    default = knowledge.within(query.dataset.default) if query.dataset else knowledge
    graphs = [default, *(knowledge.within((name,)) for name in named)]
    for graph in graphs:
        require_consistency(graph)
