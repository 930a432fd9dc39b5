"""How a query is answered."""

import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from hybrid.context import Order, QueryContext, Technique
from hybrid.core import EngineCore
from hybrid.explaining.statements import section
from hybrid.matching import Hints, Matches, Solver, Stage, stages_until, stated_pattern
from hybrid.reasoning.knowledge_base import KnowledgeBase
from hybrid.reasoning.schema.readings import readings, split_reading
from hybrid.sparql.evaluate import Evaluation
from hybrid_rewriting.syntax.owl.manchester import render
from hybrid_rewriting.syntax.owl.occurrences import INSTANCE_ATOMS, variable_kinds
from hybrid_rewriting.syntax.owl.read_templates import read_templates
from hybrid_rewriting.syntax.sparql.abbreviate import abbreviate
from hybrid_rewriting.syntax.sparql.algebra import Query
from hybrid_rewriting.syntax.sparql.inspect import basic_patterns
from hybrid_rewriting.syntax.sparql.write_tree import write_tree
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


_IF_NEEDED = {
    Stage.DERIVE: "runs, since rewriting may miss answers",
    Stage.VERIFY: "runs if the bounds leave possible answers, or names are still to be bound",
}
_ORDERS = {
    Order.WRITTEN: "as written",
    Order.STATIC: "the cheapest first, by the numbers of known and possible instances",
    Order.DYNAMIC: "the cheapest first, costed anew on the rows that are left",
}


@dataclass(frozen=True)
class StagePlan:
    stage: str
    # Pairs of a heading and a text, in the order of the work.
    steps: tuple[tuple[str, str], ...]
    # These are None unless the query was run.
    seconds: float | None
    rows: int | None
    checks: int | None

    def __str__(self) -> str:
        figures = "" if self.seconds is None else f": {self.seconds:.3f} s, rows {self.rows:,}, checks {self.checks:,}"
        steps = [
            line
            for heading, text in self.steps
            for line in (section(heading, [text]) if "\n" in text else [f"{heading}: {text}"])
        ]
        return "\n".join(section(self.stage + figures, steps) or [self.stage + figures])


@dataclass(frozen=True)
class PatternPlan:
    """One basic graph pattern, and the stages that it needs."""

    triples: tuple[str, ...]
    graphs: tuple[str, ...] | None
    stages: tuple[StagePlan, ...]

    def __str__(self) -> str:
        graphs = [] if self.graphs is None else [f"in {' '.join(self.graphs)}"]
        return "\n".join([*self.triples, *graphs, *map(str, self.stages)])


@dataclass(frozen=True)
class QueryPlan:
    """What `Engine.explain` found. `str` gives it as text, whose wording may change between versions."""

    algebra: str
    patterns: tuple[PatternPlan, ...]
    # Why answers are, or will be, missing.
    reasons: tuple[str, ...]
    # These are None unless the query was run.
    answers: int | None = None
    seconds: float | None = None

    def __str__(self) -> str:
        lines = section("Algebra", [self.algebra])
        for number, pattern in enumerate(self.patterns, 1):
            lines += section(f"Pattern {number}", [str(pattern)])
        if self.seconds is not None:
            lines.append(f"Total: {self.seconds:.3f} s, answers {self.answers:,}")
        return "\n".join([*lines, *section("Incomplete", self.reasons)])


def explain(core: EngineCore, query: Query, context: QueryContext, analyze: bool, check: bool = False) -> QueryPlan:
    return _analyze(core, query, context, check) if analyze else _foresee(core, query, context)


def _analyze(core: EngineCore, query: Query, context: QueryContext, check: bool) -> QueryPlan:
    traced: list[TracedMatches] = []
    started = time.monotonic()
    with core.answer(query, context, check, lambda solver, _: TracingSolver(solver, context, traced)) as result:
        answers = sum(len(rows) for _, rows in result.batches())
    patterns = tuple(_pattern(each, each.stages, query, timed=True) for each in traced)
    return QueryPlan(write_tree(query), patterns, result.reasons, answers, time.monotonic() - started)


def _foresee(core: EngineCore, query: Query, context: QueryContext) -> QueryPlan:
    context.dry = True
    with core.knowledge_base(context, query) as (kb, missing):
        solver = core.solver(kb, context)
        asked = _patterns_asked(query, solver, context)
        patterns = tuple(_pattern(each, dict(_stages(each, solver, kb, context)), query, timed=False) for each in asked)
    return QueryPlan(write_tree(query), patterns, missing)


def _patterns_asked(query: Query, solver: Solver, context: QueryContext) -> list[TracedMatches]:
    """With the hints that the operators give them. Those that are asked only once there are rows come without."""
    traced: list[TracedMatches] = []
    for _ in Evaluation(query, TracingSolver(solver, context, traced), context.deadline):
        pass
    asked = {each.triples for each in traced}
    graphs = query.dataset.default if query.dataset else None
    unasked = (triples for triples in dict.fromkeys(basic_patterns(query)) if triples not in asked)
    return [*traced, *(TracedMatches(triples, graphs, Hints(), None, context) for triples in unasked)]


def _stages(
    asked: TracedMatches, solver: Solver, kb: KnowledgeBase, context: QueryContext
) -> Iterator[tuple[Stage, StageTrace]]:
    triples, graphs, hints = asked.triples, asked.graphs, asked.hints
    graph = kb.within(graphs)
    if context.until is Stage.ASSERTED:
        request = graph.snapshot.describe(stated_pattern(triples, hints))
        yield Stage.ASSERTED, StageTrace(notes=[("sent to the store", request)])
        return
    matches = TracedMatches(triples, graphs, hints, solver.match(triples, graphs, hints), context)
    axioms = read_templates(triples, graph.ontology).axioms
    if all(isinstance(axiom, INSTANCE_ATOMS) for axiom in axioms) and not variable_kinds(axioms):
        list(matches.advance(Stage.REWRITE))
        first = matches.stages[Stage.REWRITE]
        finished = not any(heading == "atoms left open" for heading, _ in first.notes)
        first.notes += [("incomplete", reason) for reason in matches.reasons if finished]
    else:
        first, finished = StageTrace(notes=list(_template_notes(asked, graph, context))), False
    yield Stage.REWRITE, first
    if finished:
        first.notes.append(("later stages", "not needed"))
    for stage in () if finished else stages_until(context.until)[1:]:
        order = [("atom order", _ORDERS[context.order])] if stage is Stage.VERIFY else []
        yield stage, StageTrace(notes=[("when", _IF_NEEDED[stage]), *order])


def _template_notes(asked: TracedMatches, kb: KnowledgeBase, context: QueryContext) -> Iterator[tuple[str, str]]:
    for reading in readings(asked.triples, kb.ontology):
        split = split_reading(reading, context.uses(Technique.TEMPLATE_REWRITING))
        for heading, axioms in (("schema templates", split.templates), ("atoms, for each binding", split.atoms)):
            if axioms:
                yield heading, "\n".join(map(render, axioms))
    yield "sent to the store", "depends on the names that are bound; analyzing the query shows it"


def _pattern(asked: TracedMatches, stages: Mapping[Stage, StageTrace], query: Query, timed: bool) -> PatternPlan:
    def spelled(terms: Sequence[str]) -> tuple[str, ...]:
        return tuple(abbreviate(term, query.prefixes) for term in terms)

    plans = (
        StagePlan(stage.value, tuple(trace.notes), trace.seconds, trace.rows, trace.checks)
        if timed
        else StagePlan(stage.value, tuple(trace.notes), None, None, None)
        for stage, trace in stages.items()
    )
    triples = tuple(" ".join(spelled(triple)) for triple in asked.triples)
    return PatternPlan(triples, None if asked.graphs is None else spelled(asked.graphs), tuple(plans))
