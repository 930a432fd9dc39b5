"""A solver around another, which records what each stage does for each pattern."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from hybrid.context import QueryContext
from hybrid.matching import Hints, Matches, Solver, Stage
from hybrid_rewriting.syntax.terms import Row, Term, Triple


@dataclass
class StageTrace:
    seconds: float = 0
    rows: int = 0
    checks: int = 0
    # Headings and texts.
    notes: list[tuple[str, str]] = field(default_factory=list)


class TracedMatches(Matches):
    """With no inner matches it has no rows and is never complete, so that the query goes on to ask for the others."""

    def __init__(
        self,
        triples: Sequence[Triple],
        graphs: tuple[Term, ...] | None,
        hints: Hints,
        inner: Matches | None,
        context: QueryContext,
    ) -> None:
        self.triples, self.graphs, self.hints = tuple(triples), graphs, hints
        self.variables = tuple(hints.used or ()) if inner is None else inner.variables
        self.stages: dict[Stage, StageTrace] = {}
        self._inner, self._context = inner, context

    def advance(self, stage: Stage) -> Iterator[list[Row]]:
        if self._inner is None:
            return
        trace, batches = self.stages.setdefault(stage, StageTrace()), self._inner.advance(stage)
        while (rows := self._next(batches, trace)) is not None:
            trace.rows += len(rows)
            yield rows
        self.complete, self.reasons = self._inner.complete, self._inner.reasons

    def _next(self, batches: Iterator[list[Row]], trace: StageTrace) -> list[Row] | None:
        """Other patterns work between two batches, so only what happens within this call belongs to this one."""
        context = self._context
        started, checks, context.trace = time.monotonic(), context.checks, []
        try:
            return next(batches, None)
        finally:
            trace.seconds += time.monotonic() - started
            trace.checks += context.checks - checks
            trace.notes += ((heading, text) for _, heading, text in context.trace if text)


class TracingSolver(Solver):
    def __init__(self, inner: Solver, context: QueryContext, traced: list[TracedMatches]) -> None:
        self.stages = inner.stages
        self._inner, self._context, self._traced = inner, context, traced

    def match(self, triples: Sequence[Triple], graphs: tuple[Term, ...] | None, hints: Hints) -> Matches:
        inner = None if self._context.dry else self._inner.match(triples, graphs, hints)
        self._traced.append(TracedMatches(triples, graphs, hints, inner, self._context))
        return self._traced[-1]

    def graph_names(self) -> Sequence[Term]:
        return self._inner.graph_names()
