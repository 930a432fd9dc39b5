"""The way to HermiT."""

import os
import threading
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from hybrid_adapters.deadline import Deadline
from hybrid_adapters.hermit.dispatch import Dispatch, Outcome, tasks_of
from hybrid_adapters.hermit.jobs import Job
from hybrid_adapters.hermit.session import Session
from hybrid_adapters.hermit.workers import Workers
from hybrid_rewriting.errors import InputError
from hybrid_rewriting.syntax.owl.model import Axiom

if TYPE_CHECKING:
    from hybrid_adapters.hermit.cluster import Cluster

_MOST_WORKERS_UNASKED = 4


class HermitPool:
    """Safe to share between threads. Nothing starts until it is needed.

    With the address of a Dask scheduler, jobs run on its cluster. Sessions are always local.
    """

    def __init__(self, workers: int | None = None, scheduler: str | None = None) -> None:
        if workers is not None and workers < 1:
            raise InputError(f"the number of workers must be at least 1, not {workers}")
        self._workers = Workers(workers or min(_usable_cores(), _MOST_WORKERS_UNASKED))
        self._scheduler = scheduler
        self._cluster: Cluster | None = None
        self._lock = threading.Lock()

    def warm_up(self) -> None:
        """Start a worker in the background, if none runs."""
        if self._scheduler is None:
            self._workers.warm_up()

    def decide(self, jobs: Sequence[Job], deadline: Deadline) -> Iterator[Outcome]:
        """Yield each job's index and outcome, as they come. Closing the iterator stops the work."""
        if jobs and self._scheduler is not None:
            yield from self._connected(self._scheduler, deadline).outcomes(tasks_of(jobs), deadline)
        elif jobs:
            yield from Dispatch(self._workers, tasks_of(jobs), deadline, self._workers.limit).outcomes()

    def session(self, axioms: Iterable[Axiom], deadline: Deadline) -> Session:
        """Workers keep the last few sets of axioms loaded, so a second session on the same ones is cheap."""
        return Session(self._workers, axioms, deadline)

    def close(self) -> None:
        self._workers.close()
        with self._lock:
            if self._cluster is not None:
                self._cluster.close()
                self._cluster = None

    def _connected(self, scheduler: str, deadline: Deadline) -> "Cluster":
        try:
            from hybrid_adapters.hermit.cluster import Cluster
        except ImportError:
            raise InputError("a scheduler needs Dask: pip install 'hybrid-owl[dask]'") from None
        with self._lock:
            if self._cluster is None or not self._cluster.connected:
                self._cluster = Cluster(scheduler, deadline)
            return self._cluster


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
