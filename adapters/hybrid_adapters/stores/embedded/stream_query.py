"""Read Oxigraph's results as lines while it works on them.

Its TSV writer is several times faster than solution objects, but it pushes, and a query cannot be interrupted. So
each query runs in a thread, which the reader can walk away from; the thread stops at its next output or checkpoint.
"""

import atexit
import itertools
import queue
import threading
import time
from collections.abc import Callable, Generator
from typing import Any, TypeAlias

from pyoxigraph import QueryResultsFormat

from hybrid_adapters.deadline import Deadline
from hybrid_adapters.stores.embedded.spelling import from_node, from_tsv
from hybrid_rewriting.errors import CutShort, StoreError

# Starts a query, given a test of whether its reader has left.
Solve: TypeAlias = Callable[[Callable[[], bool]], Any]

# The TSV writer holds rows back until its buffer is full, so the first ones are sent one by one.
_EARLY_ROWS = 32
_BLOCKS_AHEAD = 64


class _Abandoned(Exception):
    pass


class _Producer(threading.Thread):
    def __init__(self, solve: Solve) -> None:
        super().__init__(daemon=True, name="oxigraph")
        self.blocks: queue.SimpleQueue[bytes | Exception | None] = queue.SimpleQueue()
        self.room = threading.Semaphore(_BLOCKS_AHEAD)
        self._solve = solve
        self._abandoned = False
        self._unsent = b""
        self._in_header = True

    def run(self) -> None:
        try:
            self._produce()
            self.blocks.put(None)
        except BaseException as error:  # A panic in Rust is no Exception.
            # Without the traceback, the solutions are freed in the thread that they belong to.
            self.blocks.put(StoreError(f"embedded store: {error}"))

    def abandon(self) -> None:
        self._abandoned = True
        self.room.release()
        self.blocks.put(CutShort("cancelled"))

    def write(self, data: bytes) -> int:
        lines, newline, self._unsent = (self._unsent + data).rpartition(b"\n")
        lines += newline
        if lines and self._in_header:
            lines, self._in_header = lines.partition(b"\n")[2], False
        if lines:
            self._send(from_tsv(lines))
        return len(data)

    def flush(self) -> None:
        pass

    def _produce(self) -> None:
        solutions = self._solve(lambda: self._abandoned)
        for solution in itertools.islice(solutions, _EARLY_ROWS):
            self._send("\t".join(map(from_node, solution)).encode() + b"\n")
        solutions.serialize(self, QueryResultsFormat.TSV)

    def _send(self, lines: bytes) -> None:
        if self._abandoned or not self.room.acquire() or self._abandoned:
            raise _Abandoned
        self.blocks.put(lines)


def stream_query(solve: Solve, deadline: Deadline) -> Generator[bytes, None, None]:
    """Blocks of whole lines of tab-separated terms, for the solutions that `solve` gives."""
    deadline.check()
    producer = _Producer(solve)
    producer.start()
    try:
        while True:
            with deadline.guard(producer.abandon):
                ready = [producer.blocks.get()]
            while not producer.blocks.empty():
                ready.append(producer.blocks.get())
            deadline.check()
            producer.room.release(len(ready))
            if lines := b"".join(block for block in ready if isinstance(block, bytes)):
                yield lines
            if error := next((block for block in ready if isinstance(block, Exception)), None):
                raise error
            if ready[-1] is None:
                return
    finally:
        producer.abandon()


@atexit.register
def _let_producers_finish() -> None:
    """A thread that is still inside RocksDB when the process unloads it could crash the exit."""
    producers = [thread for thread in threading.enumerate() if isinstance(thread, _Producer)]
    for producer in producers:
        producer.abandon()
    last_moment = time.monotonic() + 0.5
    for producer in producers:
        producer.join(last_moment - time.monotonic())
