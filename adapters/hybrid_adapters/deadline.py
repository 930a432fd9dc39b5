"""One clock and one stop switch for all the work of a query."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from hybrid_rewriting.errors import CutShort


def timeout_reason(seconds: float) -> str:
    return f"timeout after {seconds:g} s"


class Deadline:
    """Ends when its time is up or any thread cancels it."""

    def __init__(self, seconds: float | None = None) -> None:
        self._end = None if seconds is None else time.monotonic() + seconds
        self.timeout_reason = timeout_reason(seconds or 0)
        self._reason: str | None = None
        self._interrupters: list[Callable[[], object]] = []
        self._lock = threading.Lock()
        self._timer: threading.Timer | None = None

    def remaining(self) -> float | None:
        return None if self._end is None else max(0.0, self._end - time.monotonic())

    def check(self) -> None:
        """Raise CutShort if the work must stop."""
        if self._reason is not None:
            raise CutShort(self._reason)
        if self.remaining() == 0:
            raise CutShort(self.timeout_reason)

    def cancel(self, reason: str = "cancelled") -> None:
        with self._lock:
            self._reason = self._reason or reason
            for interrupt in self._interrupters:
                interrupt()

    def close(self) -> None:
        """Release the timer once the work is over."""
        if self._timer is not None:
            self._timer.cancel()

    @contextmanager
    def guard(self, interrupt: Callable[[], object]) -> Iterator[None]:
        """Run a blocking call that `interrupt` breaks from another thread; the error it causes becomes CutShort."""
        with self._lock:
            self.check()
            self._interrupters.append(interrupt)
            self._start_timer()
        try:
            yield
        except Exception:
            self.check()
            raise
        finally:
            with self._lock:
                self._interrupters.remove(interrupt)

    @contextmanager
    def holding(self, lock: threading.Lock) -> Iterator[None]:
        """Hold a lock, waiting for it no longer than the work may go on."""
        while not lock.acquire(timeout=0.05):
            self.check()
        try:
            yield
        finally:
            lock.release()

    def _start_timer(self) -> None:
        remaining = self.remaining()
        if self._timer is None and remaining is not None:
            self._timer = threading.Timer(min(remaining, threading.TIMEOUT_MAX), self.cancel, [self.timeout_reason])
            self._timer.daemon = True
            self._timer.start()
