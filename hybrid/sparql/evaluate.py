"""Run a query over a solver, stage by stage."""

from collections.abc import Generator, Sequence
from contextlib import closing
from functools import cache

from adapters.deadline import Deadline
from hybrid.matching import Solver, Stage
from hybrid.sparql.expressions.compile import Compiler
from hybrid.sparql.operator import Operator, Solution
from hybrid.sparql.plan import Planner
from rewriting.errors import CutShort, InputError
from rewriting.sparql.algebra import Query
from rewriting.terms import Term


class Evaluation:
    """Iterate once, for batches of rows with the stage that gave them; then read `complete` and `reasons`.

    A row has a term, or None, for each of `variables`. CONSTRUCT and DESCRIBE give triples. ASK gives one empty row
    if it is true. Closing the iterator stops the work.
    """

    def __init__(self, query: Query, solver: Solver, deadline: Deadline) -> None:
        self.variables = query.variables
        self.complete = False
        self.reasons: list[str] = []
        self._query, self._solver, self._deadline = query, solver, deadline
        self._has_rows = False
        self._batches = self._run()

    def __iter__(self) -> Generator[tuple[Stage, list[Solution]], None, None]:
        return self._batches

    @property
    def boolean(self) -> bool | None:
        """Whether there is any row, which is the answer to ASK. None while that is not known."""
        return self._has_rows if self._has_rows or self.complete else None

    def _run(self) -> Generator[tuple[Stage, list[Solution]], None, None]:
        try:
            root = self._plan()
            for stage in self._solver.stages:
                with closing(root.advance(stage)) as batches:
                    for batch in batches:
                        self._has_rows, self.complete = True, root.complete
                        yield stage, batch
        except CutShort as cut:
            self.reasons = [str(cut)]
            return
        except RecursionError as error:
            raise InputError("the query nests too deeply to be evaluated") from error
        self.complete = root.complete
        if not root.complete:
            self.reasons = _reasons(root) or [f"stopped after the {self._solver.stages[-1]} stage"]

    def _plan(self) -> Operator:
        dataset = self._query.dataset

        @cache
        def named_graphs() -> Sequence[Term]:
            return self._solver.graph_names() if dataset is None else dataset.named

        graphs = None if dataset is None else dataset.default
        compiler = Compiler(self._query.base, self._deadline)
        return Planner(self._solver, self._deadline, compiler, named_graphs, graphs).query(self._query)


def _reasons(root: Operator) -> list[str]:
    """Those of the patterns that the result still waits for."""
    waiting, seen = [root], {root}
    reasons: dict[str, None] = {}
    for operator in waiting:
        reasons.update(dict.fromkeys(operator.reasons))
        awaited = [each for each in operator.inputs if not each.complete and each not in seen]
        seen.update(awaited)
        waiting += awaited
    return list(reasons)
