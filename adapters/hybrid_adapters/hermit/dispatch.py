"""Spread jobs over the local workers."""

import queue
import threading
import time
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from hybrid_adapters.deadline import Deadline
from hybrid_adapters.hermit.jobs import Failure, Job, Packed, Verdict, pack
from hybrid_adapters.hermit.workers import POLL_SECONDS, Workers
from hybrid_rewriting.errors import CutShort

Outcome: TypeAlias = tuple[int, Verdict | Failure]

# Starting and warming another JVM pays only if about this much work is left.
_WORTH_A_WORKER_SECONDS = 3.0
# A job that ends this soon after it is abandoned spares its worker.
_GRACE_SECONDS = 0.1


class Task(NamedTuple):
    """A job whose schema travels apart from it."""

    number: int
    schema: Packed
    job: Job


def tasks_of(jobs: Sequence[Job]) -> list[Task]:
    """Jobs with one schema come together, so that a worker loads it once."""
    schemas = {id(job.schema): job.schema for job in jobs}
    packed = {identity: pack(schema) for identity, schema in schemas.items()}
    groups: dict[bytes, list[Task]] = {}
    for number, job in enumerate(jobs):
        schema = packed[id(job.schema)]
        groups.setdefault(schema.key, []).append(Task(number, schema, replace(job, schema=())))
    return [task for group in groups.values() for task in group]


class Dispatch:
    def __init__(self, workers: Workers, tasks: Sequence[Task], deadline: Deadline, most_threads: int) -> None:
        self._workers, self._deadline, self._most_threads = workers, deadline, most_threads
        self._waiting = deque(tasks)
        self._results: queue.SimpleQueue[Outcome | Exception] = queue.SimpleQueue()
        self._threads: list[threading.Thread] = []
        self._stop = Deadline()

    def outcomes(self) -> Iterator[Outcome]:
        total, done = len(self._waiting), 0
        # The pace is measured from the first result, which leaves out the start of Java.
        since = time.monotonic() + _WORTH_A_WORKER_SECONDS / 2
        try:
            with self._deadline.guard(self._stop.cancel):
                while done < total:
                    self._deadline.check()
                    self._grow(time.monotonic() - since, done)
                    if (outcome := self._next_result()) is not None:
                        done += 1
                        since = time.monotonic() if done == 1 else since
                        yield outcome
        finally:
            self._finish()

    def _next_result(self) -> Outcome | None:
        try:
            result = self._results.get(timeout=POLL_SECONDS)
        except queue.Empty:
            return None
        if isinstance(result, Exception):
            raise result
        return result

    def _grow(self, elapsed: float, done: int) -> None:
        running = len(self._threads)
        if not self._waiting or running == self._most_threads:
            return
        work_left = elapsed / max(done, 1) * len(self._waiting)
        if running < max(self._workers.started, 1) or (elapsed > 0.5 and work_left > _WORTH_A_WORKER_SECONDS):
            self._threads.append(threading.Thread(target=self._work, daemon=True))
            self._threads[-1].start()

    def _work(self) -> None:
        while (task := self._take()) is not None:
            try:
                self._results.put((task.number, self._decide(task)))
            except Exception as error:
                self._results.put(error)
                return

    def _take(self) -> Task | None:
        try:
            return self._waiting.popleft()
        except IndexError:
            return None

    def _decide(self, task: Task) -> Verdict | Failure:
        try:
            verdict: Verdict = self._workers.call(task.schema, "decide", (task.job,), self._stop)
        except CutShort as error:
            self._stop.check()
            return Failure(str(error))
        return verdict

    def _finish(self) -> None:
        self._waiting.clear()
        try:
            for thread in self._threads:
                thread.join(_GRACE_SECONDS)
        finally:
            self._stop.cancel()
