"""A bounded set of worker processes, each lent for one request at a time."""

import os
import pickle
import re
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from typing import IO, Any, cast

from hybrid_adapters.deadline import Deadline
from hybrid_adapters.hermit.jobs import Packed, Reply, Request, remember
from hybrid_rewriting.errors import CutShort, InputError

_HEAP_VARIABLE = "HYBRID_JAVA_HEAP"
_DEFAULT_HEAP = "2g"


class WorkerDied(CutShort):
    """Another worker may yet succeed."""


class WorkerProcess:
    """For one thread at a time, but for `kill`. The process ends by itself when its input closes."""

    def __init__(self) -> None:
        self._heap = os.environ.get(_HEAP_VARIABLE) or _DEFAULT_HEAP
        if not re.fullmatch("[1-9][0-9]*[mMgG]", self._heap):
            raise InputError(f"{self._heap!r} is not a size such as 512m or 4g", _HEAP_VARIABLE)
        self.held: dict[bytes, None] = {}
        self._killed = False
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "hybrid_adapters.hermit.worker", self._heap],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env={
                **os.environ,
                "PYTHONPATH": os.pathsep.join(filter(None, sys.path)),
            },
            # Out of reach of the terminal's Ctrl-C, which is the parent's to handle.
            start_new_session=True,
        )
        self._input, self._output = cast(IO[bytes], self._process.stdin), cast(IO[bytes], self._process.stdout)

    @property
    def alive(self) -> bool:
        return not self._killed and self._process.poll() is None

    def call(self, ontology: Packed, method: str, arguments: tuple[Any, ...], deadline: Deadline) -> Any:
        request = Request(ontology.key, None if ontology.key in self.held else ontology.axioms, method, arguments)
        with deadline.guard(self.kill):
            reply = self._exchange(pickle.dumps(request))
        if reply.error is not None:
            self.held.pop(ontology.key, None)
            raise CutShort(reply.error)
        remember(self.held, ontology.key, None)
        return reply.value

    def kill(self) -> None:
        self._killed = True
        self._process.kill()

    def close(self) -> None:
        self.kill()
        self._process.wait()
        for stream in (self._input, self._output, self._log):
            with suppress(OSError):
                stream.close()

    def _exchange(self, request: bytes) -> Reply:
        try:
            self._input.write(request)
            self._input.flush()
            return cast(Reply, pickle.load(self._output))
        except BaseException as error:
            # After an interruption the next reply would answer the wrong request.
            self.kill()
            if isinstance(error, OSError | EOFError | pickle.UnpicklingError):
                raise WorkerDied(self._cause_of_death()) from None
            raise

    def _cause_of_death(self) -> str:
        status = self._process.wait()
        self._log.seek(0)
        output = self._log.read().decode(errors="replace").strip()
        if "OutOfMemoryError" in output:
            return f"HermiT ran out of memory ({self._heap}); set {_HEAP_VARIABLE} to give it more"
        last_words = output.splitlines()[-1][:300] if output else f"exit status {status}"
        return f"the HermiT process ended unexpectedly ({last_words})"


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
