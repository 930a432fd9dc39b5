"""Sees a command that finds answers through to its end: one deadline, live progress, and one closing line."""

import dataclasses
import json
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from typing import TYPE_CHECKING, Self, TypeVar

from hybrid.cli import backstop
from hybrid.cli.backstop import Ending
from hybrid.cli.options import OpenEngine
from hybrid.cli.progress import ProgressLine
from hybrid.cli.status import Status, counted, printable, say
from hybrid.cli.watchdog import Watchdog
from hybrid.context import QueryContext
from hybrid.core import EngineCore
from hybrid.engine import core_of
from hybrid.formats.writer import Outcome, Rows
from hybrid.matching import Stage
from hybrid.result import Result, outcome_of
from hybrid_rewriting.errors import HybridError, InconsistentError

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

_Report = TypeVar("_Report", bound="DataclassInstance")

# How long Ctrl-C waits for a reader that has stopped reading.
_READER_SECONDS = 0.4


class _OutputLock:
    """The right to write. While it is held the backstop adds nothing, as a line may be half written."""

    def __init__(self, endings: Callable[[], tuple[Ending, Ending]]) -> None:
        self._endings = endings
        self._lock = threading.Lock()

    def acquire(self, blocking: bool = True, timeout: float = -1) -> bool:
        if acquired := self._lock.acquire(blocking, timeout):
            backstop.expect(None, Ending(Status.INTERRUPTED, "", "incomplete: interrupted"))
        return acquired

    def release(self) -> None:
        try:
            backstop.expect(*self._endings())
        finally:
            self._lock.release()

    def brief_backstop(self) -> None:
        """If the output is held, its release does this."""
        if self._lock.acquire(blocking=False):
            self.release()

    def __enter__(self) -> None:
        self.acquire()

    def __exit__(self, *error: object) -> None:
        self.release()


class Supervisor:
    """`noun` names what is counted. `abandon` ends the output if the command must end in the midst of its work.

    `closing_part` gives the text that `abandon` would write now, and changes nothing.
    """

    def __init__(
        self,
        context: QueryContext,
        noun: str,
        abandon: Callable[[Outcome], None],
        closing_part: Callable[[Outcome], str] = lambda _: "",
    ) -> None:
        self.progress = ProgressLine()
        self._context, self._noun, self._abandon, self._closing_part = context, noun, abandon, closing_part
        self._started = time.monotonic()
        self._counts: Counter[Stage] = Counter()
        self._watchdog = Watchdog(context.deadline, self.give_up)
        self._stack = ExitStack()
        # Held while a batch is written, and for good by the thread that ends the command.
        self._output = _OutputLock(self._endings)
        context.on_progress, context.on_warning = self.progress.show, self._warn

    def __enter__(self) -> Self:
        self._stack.enter_context(self.progress)
        self._output.brief_backstop()
        self._watchdog.start()
        self._stack.callback(self._watchdog.stop)
        return self

    def __exit__(self, *error: object) -> None:
        self._stack.close()

    @property
    def interrupted(self) -> bool:
        return self._watchdog.status is not Status.INCOMPLETE

    def open(self, open_engine: OpenEngine) -> EngineCore:
        self.progress.show("reading the input")
        self._output.brief_backstop()
        return core_of(self._stack.enter_context(open_engine()))

    def follow(self, result: Result, write: Callable[[Stage, Rows], None]) -> Outcome:
        """Pass on the rows, and then take over."""
        self.progress.show("matching")
        try:
            for stage, rows in result.batches():
                with self._output:
                    write(stage, rows)
                    self._counts[stage] += len(rows)
                self.progress.found = self._tally()
        except HybridError as error:
            self.take_over()
            if self._counts or isinstance(error, InconsistentError):
                self._abandon(outcome_of(result))
            raise
        finally:
            result.close()
        self.take_over()
        return outcome_of(result)

    def sum_up(self, outcome: Outcome) -> Status:
        """Write the closing line, and give the exit status."""
        status = Status.COMPLETE if outcome.complete else self._watchdog.status
        if status is not Status.PIPE_CLOSED:
            say(self._closing_line(outcome, f"{time.monotonic() - self._started:.2f}"))
        backstop.expect(Ending(status), Ending(status))
        return status

    def take_over(self) -> None:
        """From now on the output is the caller's to end, and no deadline applies."""
        self._output.acquire()
        self._watchdog.stop()
        self.progress.close()

    def pass_on_if_free(self, batches: Iterable[tuple[Stage, Rows]], write: Callable[[Stage, Rows], None]) -> bool:
        """Write last rows from `give_up`. False, with `batches` unread, if the work itself is writing."""
        if not self._output.acquire(blocking=False):
            return False
        with suppress(OSError, HybridError):
            for stage, rows in batches:
                write(stage, rows)
                self._counts[stage] += len(rows)
        self._output.release()
        return True

    def give_up(self, reason: str) -> bool:
        """End the output from the watchdog's thread, or return False to be asked again.

        After a timeout, a slow reader is still owed whole lines and the closing part.
        """
        free = self._output.acquire(timeout=_READER_SECONDS)
        if not free and (self._watchdog.stopped or not self.interrupted):
            return False
        outcome = self._cut_short(reason)
        if free:
            self.progress.close()
            with suppress(OSError):
                self._abandon(outcome)
        self.sum_up(outcome)
        return True

    def _warn(self, warning: str) -> None:
        self.progress.warn(warning)
        self._output.brief_backstop()

    def _endings(self) -> tuple[Ending, Ending]:
        timeout = self._ending(Status.INCOMPLETE, self._context.deadline.timeout_reason)
        return timeout, self._ending(Status.INTERRUPTED, "interrupted")

    def _ending(self, status: Status, reason: str) -> Ending:
        outcome = self._cut_short(reason)
        return Ending(status, self._closing_part(outcome), self._closing_line(outcome, backstop.ELAPSED))

    def _cut_short(self, reason: str) -> Outcome:
        details = {"stages": dict(self._counts), "warnings": list(self._context.warnings)}
        return Outcome(False, [reason], self._context.checks, details)

    def _closing_line(self, outcome: Outcome, seconds: str) -> str:
        checks = f", {counted(outcome.checks, 'check')}" if outcome.checks else ""
        verdict = "complete" if outcome.complete else f"incomplete: {'; '.join(outcome.reasons)}"
        return f"{self._tally()}{checks} in {seconds} s; {verdict}"

    def _tally(self) -> str:
        stages = ", ".join(f"{count:,} {stage}" for stage, count in self._counts.items())
        return counted(self._counts.total(), self._noun) + (f" ({stages})" if stages else "")


def print_report(
    make: Callable[[EngineCore], _Report], format_name: str, context: QueryContext, open_engine: OpenEngine
) -> _Report:
    """Make the report under the run's deadline, with live progress."""
    with Supervisor(context, "report", lambda _: None) as supervisor:
        try:
            report = make(supervisor.open(open_engine))
        finally:
            if supervisor.interrupted:
                raise KeyboardInterrupt
        supervisor.take_over()
        print(json.dumps(dataclasses.asdict(report), indent=2) if format_name == "json" else printable(str(report)))
    return report
