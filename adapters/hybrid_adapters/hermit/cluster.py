"""Run jobs on a Dask cluster. Each Dask worker keeps HermiT processes of its own."""

import queue
import time
import uuid
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import groupby
from typing import Any

import distributed

from hybrid_adapters.deadline import Deadline
from hybrid_adapters.hermit.dispatch import Dispatch, Outcome, Task
from hybrid_adapters.hermit.jobs import Failure, Job, Packed
from hybrid_adapters.hermit.workers import POLL_SECONDS, Workers
from hybrid_rewriting.errors import HybridError

CONNECT_SECONDS = 10.0
# How long jobs wait for a cluster that has no workers.
PATIENCE_SECONDS = 30.0
_LARGEST_BATCH = 64
_BATCHES_WANTED = 32

# These live in the Dask workers, whose own thread counts bound the processes.
_workers = Workers(limit=1024)
_running: dict[Deadline, str] = {}
_cancelled: deque[str] = deque(maxlen=1024)


class Cluster:
    def __init__(self, scheduler: str, deadline: Deadline) -> None:
        remaining = deadline.remaining()
        timeout = CONNECT_SECONDS if remaining is None else min(CONNECT_SECONDS, remaining + POLL_SECONDS)
        connect: Any = distributed.Client
        try:
            self._client = connect(scheduler, timeout=timeout, set_as_default=False)
        except (OSError, ValueError) as error:
            deadline.check()
            raise HybridError(f"cannot reach the Dask scheduler {scheduler}: {error}") from None

    @property
    def connected(self) -> bool:
        return bool(self._client.status == "running")

    def outcomes(self, tasks: Sequence[Task], deadline: Deadline) -> Iterator[Outcome]:
        token = uuid.uuid4().hex
        pending: dict[Any, list[int]] = {}
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        try:
            for future, numbers in self._submit(tasks, token, deadline):
                pending[future] = numbers
                future.add_done_callback(finished.put)
            while pending:
                future = self._next_finished(finished, deadline)
                if future is None:
                    failure = Failure("the Dask cluster has no workers, or its scheduler is gone")
                    yield from ((number, failure) for numbers in pending.values() for number in numbers)
                    return
                yield from _outcomes_of(future, pending.pop(future), deadline)
        finally:
            if pending:
                self._abandon(list(pending), token)

    def close(self) -> None:
        with suppress(OSError):
            self._client.close(timeout=CONNECT_SECONDS)

    def _submit(self, tasks: Sequence[Task], token: str, deadline: Deadline) -> Iterator[tuple[Any, list[int]]]:
        size = min(_LARGEST_BATCH, len(tasks) // _BATCHES_WANTED + 1)
        for schema, group in groupby(tasks, lambda task: task.schema):
            # As the result of a task, and not scattered, the schema outlives the worker that holds it.
            content = self._client.submit(bytes, schema.axioms, key=f"schema-{token}-{schema.key.hex()}")
            jobs = [(task.number, task.job) for task in group]
            for start in range(0, len(jobs), size):
                batch = _Batch(schema.key, jobs[start : start + size], token, deadline.remaining())
                yield self._client.submit(batch.decide, content, pure=False), [number for number, _ in batch.jobs]

    def _next_finished(self, finished: "queue.SimpleQueue[Any]", deadline: Deadline) -> Any | None:
        seen_workers = asked = time.monotonic()
        while self.connected and time.monotonic() - seen_workers < PATIENCE_SECONDS:
            deadline.check()
            with suppress(queue.Empty):
                return finished.get(timeout=POLL_SECONDS)
            if time.monotonic() - asked > PATIENCE_SECONDS / 10:
                asked = time.monotonic()
                seen_workers = asked if self._has_workers() else seen_workers
        return None

    def _has_workers(self) -> bool:
        try:
            return bool(self._client.sync(self._client.scheduler.ncores, callback_timeout=PATIENCE_SECONDS / 10))
        except Exception:
            return False

    def _abandon(self, futures: list[Any], token: str) -> None:
        # Dask cannot interrupt a task that runs. The cluster may also be gone, which stops the work too.
        with suppress(Exception):
            for future in futures:
                future.release()
            self._client.run(_cancel, token, on_error="ignore", callback_timeout=2)


def _outcomes_of(future: Any, numbers: list[int], deadline: Deadline) -> list[Outcome]:
    try:
        return list(future.result(timeout=PATIENCE_SECONDS))
    except Exception as error:
        deadline.check()
        cause = " ".join(str(error).split())[:200]
        return [(number, Failure(f"a Dask task failed: {type(error).__name__}: {cause}")) for number in numbers]


class _Batch:
    def __init__(self, key: bytes, jobs: list[tuple[int, Job]], token: str, seconds: float | None) -> None:
        self.jobs, self._key, self._token, self._seconds = jobs, key, token, seconds

    def decide(self, axioms: bytes) -> list[Outcome]:
        """Runs on a Dask worker."""
        deadline = Deadline(self._seconds)
        _running[deadline] = self._token
        try:
            if self._token in _cancelled:
                return []
            tasks = [Task(number, Packed(self._key, axioms), job) for number, job in self.jobs]
            return list(Dispatch(_workers, tasks, deadline, most_threads=1).outcomes())
        finally:
            del _running[deadline]
            deadline.close()


def _cancel(token: str) -> None:
    _cancelled.append(token)
    for deadline, owner in list(_running.items()):
        if owner == token:
            deadline.cancel()
