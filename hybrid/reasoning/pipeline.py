"""Match patterns about individuals: rewrite, then derive, then verify, stopping as soon as nothing can be missing."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

from hybrid.matching import Hints, Matches, Stage
from hybrid.reasoning.cache import Section
from hybrid.reasoning.derive.store_joins import Settler
from hybrid.reasoning.exclusions import a_model_has_no_more_rows, bearing_exclusions
from hybrid.reasoning.knowledge_base import Knowledge
from hybrid.reasoning.plan import InstanceQuery, Plan, PlannedQuery
from hybrid.reasoning.rewrite.stage import Rewrite
from hybrid.reasoning.stage import Output
from hybrid.reasoning.stages import stages_until
from hybrid_rewriting.clauses.conjunctions import goal_of
from hybrid_rewriting.shortcuts import shortcut
from hybrid_rewriting.syntax.owl.manchester import render
from hybrid_rewriting.syntax.owl.model import Annotation, Axiom
from hybrid_rewriting.syntax.terms import Row, Term

if TYPE_CHECKING:
    from hybrid.reasoning.derive.stage import Derive

__all__ = ["InstanceQuery", "match_instances"]

_AXIOMS_NAMED = 3


def match_instances(
    knowledge: Knowledge, queries: Sequence[InstanceQuery], variables: Sequence[Term], hints: Hints
) -> Matches:
    """The union of the queries, which share one derivation. With `existential`, unused variables get no column."""
    if knowledge.run.existential and hints.used is not None:
        fixed = {variable for query in queries for variable in query.fixed}
        variables = [variable for variable in variables if variable in hints.used or variable in fixed]
    return _InstanceMatches(knowledge, queries, tuple(variables), hints)


class _InstanceMatches(Matches):
    def __init__(
        self,
        knowledge: Knowledge,
        queries: Sequence[InstanceQuery],
        variables: tuple[Term, ...],
        hints: Hints,
        heed_exclusions: bool = True,
    ) -> None:
        self.variables = variables
        self._knowledge, self._queries, self._hints = knowledge, queries, hints
        self._output = Output(variables)
        self._stages: list[tuple[Stage, Callable[[], Iterator[list[Row]]]]] = [
            (Stage.REWRITE, self._rewrite),
            (Stage.DERIVE, self._derive),
            (Stage.VERIFY, self._verify),
        ]
        self._plan: Plan
        self._unfinished: list[PlannedQuery]
        self._derived: Derive
        # What the stages after rewriting added, which an open engine keeps for when the same is asked again.
        self._later_rows: dict[Stage, list[Row]] = {}
        run = knowledge.run
        asked = tuple((query.atoms, tuple(query.fixed.items())) for query in queries)
        self._key: Hashable = (asked, variables, hints, run.existential, run.order, run.without, heed_exclusions)
        self._heed_exclusions, self._exclusions = heed_exclusions, list[str]()

    def advance(self, stage: Stage) -> Iterator[list[Row]]:
        while any(name == stage for name, _ in self._stages):
            name, find = self._stages.pop(0)
            for rows in find():
                if name is not Stage.REWRITE:
                    self._later_rows.setdefault(name, []).extend(rows)
                yield rows
            if self.complete and name is not Stage.REWRITE and self._key is not None:
                size = sum(map(len, self._later_rows.values()))
                self._knowledge.cache.keep(Section.ROWS, self._key, self._later_rows, size, needs_same_snapshot=True)

    def _conclude(self, stage: Stage, doubts: Sequence[str]) -> None:
        """Record what may still be missing. With no doubt left, no later stage has work."""
        may_bound = self._exclusions and not doubts
        if may_bound and stage is not Stage.REWRITE:
            may_bound = False
            if a_model_has_no_more_rows(self._knowledge, self._plan, self._rows_by_axioms):
                self._exclusions = []
        self.reasons = [*doubts, *self._exclusions]
        self.complete = not self.reasons
        if not doubts and not may_bound:
            self._stages.clear()

    def _rows_by_axioms(self, query: InstanceQuery, variables: tuple[Term, ...]) -> set[Row] | None:
        matches = _InstanceMatches(self._knowledge, [query], variables, Hints(), heed_exclusions=False)
        stages = stages_until(self._knowledge.run.until)
        rows = {row for stage in stages for batch in matches.advance(stage) for row in batch}
        return rows if matches.complete else None

    def _rewrite(self) -> Iterator[list[Row]]:
        knowledge, self._plan = self._knowledge, Plan(self._knowledge, self._queries, frozenset(self.variables))
        self._exclusions = bearing_exclusions(knowledge, self._plan) if self._heed_exclusions else []
        if (individuals := self._plan.individual_variables()) and (others := knowledge.non_individuals()):
            self._output.filters = {n: others for n, variable in enumerate(self.variables) if variable in individuals}
        knowledge.run.on_progress("running the rewriting on the store")
        rewrite = Rewrite(knowledge, self._plan, self._output, self._hints)
        self._unfinished = rewrite.unfinished
        self._explain()
        kept = self._kept_rows() if self._unfinished else []
        yield from rewrite.rows(remember=bool(self._unfinished) and not kept)
        self._conclude(Stage.REWRITE, [self._left_out()] if self._unfinished else [])
        if kept:
            self._key, self._exclusions = None, []
            self._stages = [(stage, partial(self._replay, stage, kept[0])) for stage, _ in self._stages]

    @shortcut
    def _kept_rows(self) -> list[dict[Stage, list[Row]]]:
        """What the later stages added when the very same was last asked, and they left nothing open."""
        return self._knowledge.cache.get(Section.ROWS, self._key) if self._knowledge.run.trace is None else []

    def _replay(self, stage: Stage, kept: dict[Stage, list[Row]]) -> Iterator[list[Row]]:
        if kept.get(stage):
            yield list(kept[stage])
        unverified = stage is Stage.DERIVE and Stage.VERIFY in kept
        self._conclude(stage, ["possible answers were not verified"] if unverified else [])

    def _derive(self) -> Iterator[list[Row]]:
        settler = Settler(self._knowledge, self._plan, self._output, self._hints)
        settled = [(query, joins) for query in self._unfinished if (joins := settler.settle(query)) is not None]
        if not settled:
            self._conclude(Stage.DERIVE, [])
            return
        from hybrid.reasoning.derive.stage import Derive

        self._derived = Derive(self._knowledge, self._plan, self._output)
        yield from self._derived.rows(settled)
        possible = sum(len(bounded.candidates) for bounded in self._derived.open)
        counted = f"{possible:,} possible answers were" if possible > 1 else "a possible answer was"
        self._conclude(Stage.DERIVE, [f"{counted} not verified"] if self._derived.open else [])

    def _verify(self) -> Iterator[list[Row]]:
        from hybrid.reasoning.verify.stage import Verify

        self._later_rows[Stage.VERIFY] = []
        verify = Verify(self._knowledge, self._derived, self._output)
        yield from verify.rows()
        self._conclude(Stage.VERIFY, verify.doubts)

    def _causes(self) -> list[str]:
        goals = dict.fromkeys(goal_of(atom) for query in self._unfinished for atom in query.open_atoms)
        causes = dict.fromkeys(
            cause if isinstance(cause, Axiom | str) else self._plan.origin(cause) or "a class expression of the query"
            for goal in goals
            for cause in self._plan.causes(goal)
        )
        return [cause if isinstance(cause, str) else render(cause) for cause in causes]

    def _left_out(self) -> str:
        causes = self._causes() or ["joins on unnamed individuals or on the values of literals"]
        more = f"; and {len(causes) - _AXIOMS_NAMED} more" if len(causes) > _AXIOMS_NAMED else ""
        return f"rewriting leaves out {'; '.join(causes[:_AXIOMS_NAMED])}{more}"

    def _explain(self) -> None:
        run, plan, origins = self._knowledge.run, self._plan, self._knowledge.program.origins

        def relevant() -> str:
            atoms = [a for query in plan.queries for a in query.rolled.atoms if not isinstance(a, Annotation)]
            clauses = plan.stated_module(atoms).clauses if atoms else ()
            return "\n".join(dict.fromkeys(render(origins[clause]) for clause in clauses if clause in origins))

        run.note(Stage.REWRITE, "relevant axioms", relevant)
        run.note(Stage.REWRITE, "atoms left open", lambda: "\n".join(map(plan.describe, self._unfinished)))
        run.note(Stage.REWRITE, "beyond rewriting", lambda: "\n".join(self._causes()))
