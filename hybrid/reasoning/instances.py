"""Match patterns about individuals: rewrite, then derive, then verify, stopping as soon as nothing can be missing."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from operator import eq
from typing import TYPE_CHECKING

from hybrid.matching import Hints, Matches, Stage
from hybrid.reasoning.knowledge import Knowledge
from hybrid.reasoning.output import Output
from hybrid.reasoning.plan import InstanceQuery, Plan, PlannedQuery
from hybrid.reasoning.rewrite import Rewrite
from hybrid.reasoning.settle import Settler
from rewriting.conjunctions import goal_of
from rewriting.owl.manchester import render
from rewriting.owl.model import Annotation, Axiom
from rewriting.terms import Row, Term

if TYPE_CHECKING:
    from hybrid.reasoning.derive import Derive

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
        self, knowledge: Knowledge, queries: Sequence[InstanceQuery], variables: tuple[Term, ...], hints: Hints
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
        self._key: object = (knowledge.version, queries, variables, hints, run.existential, run.order, run.without)
        if knowledge.snapshot.version is None or run.trace is not None:
            self._key = None

    def advance(self, stage: Stage) -> Iterator[list[Row]]:
        while any(name == stage for name, _ in self._stages):
            name, find = self._stages.pop(0)
            for rows in find():
                if name is not Stage.REWRITE:
                    self._later_rows.setdefault(name, []).extend(rows)
                yield rows
            if self.complete and name is not Stage.REWRITE and self._key is not None:
                size = sum(map(len, self._later_rows.values()))
                self._knowledge.reasoner.later_rows.keep(self._key, self._later_rows, size, partial(eq, self._key))

    def _conclude(self, doubts: Sequence[str]) -> None:
        """Record what may still be missing. With no doubt left, no later stage has work."""
        self.reasons = [*doubts, *self._plan.exclusions]
        self.complete = not self.reasons
        if not doubts:
            self._stages.clear()

    def _rewrite(self) -> Iterator[list[Row]]:
        self._plan = Plan(self._knowledge, self._queries, frozenset(self.variables))
        self._knowledge.run.on_progress("running the rewriting on the store")
        rewrite = Rewrite(self._knowledge, self._plan, self._output, self._hints)
        self._unfinished = rewrite.unfinished
        self._explain()
        kept = self._knowledge.reasoner.later_rows.find(partial(eq, self._key)) if self._unfinished else None
        yield from rewrite.rows(remember=bool(self._unfinished) and kept is None)
        self._conclude([self._left_out()] if self._unfinished else [])
        if kept is not None:
            self._key = None
            self._stages = [(stage, partial(self._replay, stage, kept[1])) for stage, _ in self._stages]

    def _replay(self, stage: Stage, kept: dict[Stage, list[Row]]) -> Iterator[list[Row]]:
        if kept.get(stage):
            yield list(kept[stage])
        unverified = stage is Stage.DERIVE and Stage.VERIFY in kept
        self._conclude(["possible answers were not verified"] if unverified else [])

    def _derive(self) -> Iterator[list[Row]]:
        settler = Settler(self._knowledge, self._plan, self._output, self._hints)
        settled = [(query, joins) for query in self._unfinished if (joins := settler.settle(query)) is not None]
        if not settled:
            self._conclude([])
            return
        from hybrid.reasoning.derive import Derive

        self._derived = Derive(self._knowledge, self._plan, self._output)
        yield from self._derived.rows(settled)
        possible = sum(len(bounded.candidates) for bounded in self._derived.open)
        counted = f"{possible:,} possible answers were" if possible > 1 else "a possible answer was"
        self._conclude([f"{counted} not verified"] if self._derived.open else [])

    def _verify(self) -> Iterator[list[Row]]:
        from hybrid.reasoning.verify import Verify

        self._later_rows[Stage.VERIFY] = []
        verify = Verify(self._knowledge, self._derived, self._output)
        yield from verify.rows()
        self._conclude(verify.doubts)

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
