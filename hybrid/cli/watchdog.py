"""Ends a command on time, on Ctrl-C, and when its reader leaves, even if the work is stuck in a call."""

import os
import select
import signal
import threading
import time
from collections.abc import Callable

from hybrid.cli.status import STOP_SIGNALS, Status, interrupt, leave, on_stop_signal
from hybrid_adapters.deadline import Deadline
from hybrid_rewriting.errors import CutShort

# How long the work gets to stop by itself.
_GRACE_SECONDS = 0.5
_POLL_SECONDS = 0.05
_STDOUT = 1


class Watchdog:
    """Cancels the deadline. If the work then goes on, calls `give_up` with the reason and ends the process.

    `give_up` runs in another thread. It returns False to be asked again later. Where no thread can run, the
    backstop takes over.
    """

    def __init__(self, deadline: Deadline, give_up: Callable[[str], bool]) -> None:
        # The status for a result that is not complete.
        self.status = Status.INCOMPLETE
        self.stopped = False
        self._deadline = deadline
        self._give_up = give_up
        self._signals, self._wakeup = os.pipe()
        self._events = select.poll()

    def start(self) -> None:
        # Python runs a handler only between native calls, but writes to this pipe at once.
        os.set_blocking(self._wakeup, False)
        signal.set_wakeup_fd(self._wakeup, warn_on_full_buffer=False)
        self._events.register(self._signals, select.POLLIN)
        # With no events asked for, it reports only that the other end has gone.
        self._events.register(_STDOUT, 0)
        signal.signal(signal.SIGALRM, lambda *_: time.sleep(_POLL_SECONDS))
        on_stop_signal(lambda: _make_way(0))
        if (seconds := self._deadline.remaining()) is not None:
            _make_way(seconds)
        threading.Thread(target=self._watch, daemon=True, name="watchdog").start()

    def stop(self) -> None:
        self.stopped = True
        on_stop_signal(interrupt)
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.set_wakeup_fd(-1)

    def _watch(self) -> None:
        reason, last_moment = None, 0.0
        while not self.stopped:
            cause = self._event() or self._time_up()
            if reason is None and cause is not None:
                reason, last_moment = cause, time.monotonic() + _GRACE_SECONDS
                # Interrupting a store may block.
                threading.Thread(target=self._deadline.cancel, args=[reason], daemon=True).start()
            if reason is not None and time.monotonic() > last_moment and self._give_up(reason):
                leave(self.status)

    def _event(self) -> str | None:
        ready = dict(self._events.poll(_POLL_SECONDS * 1000))
        if self._signals in ready and any(number in STOP_SIGNALS for number in os.read(self._signals, 4096)):
            self.status = Status.INTERRUPTED
            return "interrupted"
        if _STDOUT in ready:
            self._events.unregister(_STDOUT)
            if ready[_STDOUT] & (select.POLLERR | select.POLLHUP):
                self.status = Status.PIPE_CLOSED
                return "the output was closed"
        return None

    def _time_up(self) -> str | None:
        try:
            self._deadline.check()
        except CutShort as cut:
            return str(cut)
        return None


def _make_way(after: float) -> None:
    """A regular expression can hold the interpreter for hours, but runs signal handlers. Ours lets threads run."""
    signal.setitimer(signal.ITIMER_REAL, min(after + _GRACE_SECONDS, 1e8), 2 * _POLL_SECONDS)
