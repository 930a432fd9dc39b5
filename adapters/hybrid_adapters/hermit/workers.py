"""A bounded set of worker processes, each lent for one request at a time."""

import threading
from typing import Any

from hybrid_adapters.deadline import Deadline
from hybrid_adapters.hermit.process import WorkerDied, WorkerProcess
from hybrid_adapters.hermit.protocol import Packed
from hybrid_rewriting.errors import CutShort

POLL_SECONDS = 0.05


class Workers:
    """No caller holds a worker between requests, so callers that nest cannot deadlock."""

    def __init__(self, limit: int) -> None:
        self.limit = limit
        self._all: list[WorkerProcess] = []
        self._idle: list[WorkerProcess] = []
        self._changed = threading.Condition()
        self._closed = False

    @property
    def started(self) -> int:
        return len(self._all)

    def warm_up(self) -> None:
        with self._changed:
            if not self._all and not self._closed:
                self._idle.append(self._start())

    def call(self, ontology: Packed, method: str, arguments: tuple[Any, ...], deadline: Deadline) -> Any:
        """Raises CutShort if HermiT fails, or if two workers in turn die of the request."""
        try:
            return self._call_once(ontology, method, arguments, deadline)
        except WorkerDied:
            return self._call_once(ontology, method, arguments, deadline)

    def close(self) -> None:
        with self._changed:
            self._closed = True
            for worker in self._all:
                worker.kill()
            self._drop_dead()
            self._changed.notify_all()

    def _call_once(self, ontology: Packed, method: str, arguments: tuple[Any, ...], deadline: Deadline) -> Any:
        worker = self._borrow(ontology.key, deadline)
        try:
            return worker.call(ontology, method, arguments, deadline)
        finally:
            with self._changed:
                self._idle.append(worker)
                self._drop_dead()
                self._changed.notify()

    def _borrow(self, key: bytes, deadline: Deadline) -> WorkerProcess:
        with self._changed:
            while True:
                deadline.check()
                if self._closed:
                    raise CutShort("the reasoner was closed")
                self._drop_dead()
                if self._idle:
                    worker = max(reversed(self._idle), key=lambda worker: key in worker.held)
                    self._idle.remove(worker)
                    return worker
                if len(self._all) < self.limit:
                    return self._start()
                self._changed.wait(POLL_SECONDS)

    def _start(self) -> WorkerProcess:
        try:
            self._all.append(WorkerProcess())
        except OSError as error:
            raise CutShort(f"cannot start a process for HermiT: {error.strerror}") from None
        return self._all[-1]

    def _drop_dead(self) -> None:
        for worker in [worker for worker in self._idle if not worker.alive]:
            self._idle.remove(worker)
            self._all.remove(worker)
            worker.close()
