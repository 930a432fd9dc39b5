"""The supervisor of `hybrid query`, which also sees to the rows that wait for complete answers."""

import time
from collections.abc import Callable
from contextlib import suppress

from hybrid.cli.status import Status
from hybrid.cli.supervisor import Supervisor
from hybrid.formats.writer import Outcome, Rows
from hybrid.matching import Stage
from hybrid.result import Result, evaluation_of, withholds
from hybrid.sparql.partial import TOO_MANY
from hybrid_rewriting.errors import HybridError

# With the watchdog's grace, a little more than the overtime that the evaluation allows itself.
_PATIENCE_SECONDS = 0.6


class QuerySupervisor(Supervisor):
    _following: tuple[Result, Callable[[Stage, Rows], None]] | None = None
    _patience: float | None = None

    def follow(self, result: Result, write: Callable[[Stage, Rows], None]) -> Outcome:
        self._following = result, write
        return super().follow(result, write)

    def sum_up(self, outcome: Outcome) -> Status:
        notes = []
        if self._following and self._following[0].partial:
            notes.append("the rows are over partial answers")
        elif self._following and withholds(self._following[0]):
            notes.append("rows were withheld, which --partial gives over the answers found")
        return super().sum_up(outcome._replace(reasons=[*outcome.reasons, *notes]))

    def _give_up(self, reason: str) -> bool:
        """Wait for the partial rows if they are under way. If the work is stuck in a call, fetch them from here."""
        if self._following and (evaluation := evaluation_of(self._following[0])):
            if evaluation.salvaging:
                self._patience = self._patience or time.monotonic() + _PATIENCE_SECONDS
                if time.monotonic() < self._patience:
                    return False
                reason += f"; {TOO_MANY}"
            elif self._output.acquire(blocking=False):
                with suppress(OSError, HybridError):
                    for stage, rows in evaluation.salvage():
                        self._following[1](stage, rows)
                        self._counts[stage] += len(rows)
                self._output.release()
                reason += f"; {TOO_MANY}" if TOO_MANY in evaluation.reasons else ""
        return super()._give_up(reason)
