"""Ends a command that cannot end itself, because native code holds Python's lock.

The process that the user started forks, and the child does the work. The child keeps the parent told how its output
would end if it ended now. If it outlives a timeout or a signal, the parent kills it and writes that ending.
"""

import marshal
import os
import select
import shutil
import signal
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, NoReturn

from hybrid.cli.status import STOP_SIGNALS, Status, say
from hybrid_adapters.deadline import timeout_reason

# How long the work gets to end by itself. Either stays under two seconds, the first with the command's start-up.
_PATIENCE_SECONDS = 1.2
_SIGNAL_PATIENCE_SECONDS = 1.6
_WRITING_SECONDS = 0.2
_CLEAR_LINE_AND_SHOW_CURSOR = "\r\x1b[2K\x1b[?25h"
# In a closing line, this stands for the seconds that the command has taken.
ELAPSED = "{elapsed}"

_STARTED = time.monotonic()
_to_parent: BinaryIO | None = None


class Ending(NamedTuple):
    status: int
    closing_part: str = ""
    closing_line: str = ""


def start() -> None:
    """Returns in the child. Call it while there is one thread."""
    global _to_parent
    news, parent_alive = os.pipe(), os.pipe()
    # Held back until each side has its handlers.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
    try:
        child = os.fork()
    except OSError:
        # Without a second process, the watchdog still ends all but the worst cases.
        child = None
    if child:
        os.close(news[1])
        parent = _ParentProcess(child, news[0])
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        parent.watch()
    if child == 0:
        os.close(news[0])
        os.close(parent_alive[1])
        _to_parent = os.fdopen(news[1], "wb")
        threading.Thread(target=_follow_parent, args=[parent_alive[0]], daemon=True, name="lifeline").start()
    signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def limit(seconds: float) -> None:
    """Start the clock."""
    _tell(seconds=seconds, on_timeout=(int(Status.INCOMPLETE), "", f"incomplete: {timeout_reason(seconds)}"))


def expect(on_timeout: Ending | None, on_signal: Ending) -> None:
    """Say how to end from now on. With None, a timeout waits."""
    _tell(on_timeout=on_timeout and _plain(on_timeout), on_signal=_plain(on_signal))


def _plain(ending: Ending) -> tuple[int, str, str]:
    return int(ending.status), ending.closing_part, ending.closing_line


def _tell(**news: object) -> None:
    if _to_parent is not None:
        with suppress(OSError):
            _to_parent.write(marshal.dumps(news).hex().encode() + b"\n")
            _to_parent.flush()


def _follow_parent(pipe: int) -> None:
    """Whoever kills the command means the work too."""
    os.read(pipe, 1)
    os._exit(Status.ERROR)


class _ParentProcess:
    def __init__(self, child: int, news: int) -> None:
        self._child, self._news = child, news
        self._unread = b""
        self._told: dict[str, Any] = {"on_timeout": None, "on_signal": (Status.INTERRUPTED, "", "interrupted")}
        self._last_moment = float("inf")
        self._interrupted = False
        self._signals, wakeup = os.pipe()
        for pipe in (news, wakeup):
            os.set_blocking(pipe, False)
        signal.set_wakeup_fd(wakeup, warn_on_full_buffer=False)
        for number in STOP_SIGNALS:
            signal.signal(number, lambda *_: None)

    def watch(self) -> NoReturn:
        events = select.poll()
        for pipe in (self._news, self._signals):
            events.register(pipe, select.POLLIN)
        while self._read_news():
            left = self._last_moment - time.monotonic()
            if left <= 0 and self._ending():
                self._end_by_force()
            ready = dict(events.poll(None if left <= 0 else min(left, 3600) * 1000))
            if left <= 0:
                # The child was held up by its reader, and has had no chance to end by itself.
                self._last_moment = time.monotonic() + _PATIENCE_SECONDS
            if self._signals in ready:
                os.read(self._signals, 4096)
                self._pass_on_signal()
        _exit_like(os.waitpid(self._child, 0)[1])

    def _ending(self) -> Ending | None:
        told = self._told["on_signal" if self._interrupted else "on_timeout"]
        return Ending(*told) if told else None

    def _read_news(self) -> bool:
        """False once the child has gone."""
        with suppress(BlockingIOError):
            if not (data := os.read(self._news, 1 << 20)):
                return False
            *lines, self._unread = (self._unread + data).split(b"\n")
            for line in lines:
                self._told |= marshal.loads(bytes.fromhex(line.decode()))
            if "seconds" in self._told:
                self._end_within(self._told.pop("seconds") + _PATIENCE_SECONDS)
        return True

    def _pass_on_signal(self) -> None:
        if not self._interrupted:
            self._interrupted = True
            # Ctrl-C reaches the child too, and a second SIGINT would make the server drop its replies.
            os.kill(self._child, signal.SIGTERM)
            self._end_within(_SIGNAL_PATIENCE_SECONDS)

    def _end_within(self, seconds: float) -> None:
        self._last_moment = min(self._last_moment, time.monotonic() + seconds)

    def _end_by_force(self) -> None:
        """The child is halted first, as it may have begun to write since its last news."""
        os.kill(self._child, signal.SIGSTOP)
        if not os.WIFSTOPPED(state := os.waitpid(self._child, os.WUNTRACED)[1]):
            _exit_like(state)
        self._read_news()
        if (ending := self._ending()) is None:
            os.kill(self._child, signal.SIGCONT)
            return
        os.kill(self._child, signal.SIGKILL)
        _remove_scratch_folders(self._child)
        self._write(ending)
        os.waitpid(self._child, 0)
        os._exit(ending.status)

    def _write(self, ending: Ending) -> None:
        """After a timeout a slow reader is owed the closing part. A signal does not wait for it."""
        for number in (*STOP_SIGNALS, signal.SIGALRM):
            signal.signal(number, lambda *_: os._exit(Status.INTERRUPTED))
        if self._interrupted:
            signal.setitimer(signal.ITIMER_REAL, _WRITING_SECONDS)
        with suppress(OSError):
            if sys.stderr.isatty() and os.environ.get("TERM") != "dumb":
                print(_CLEAR_LINE_AND_SHOW_CURSOR, end="", file=sys.stderr, flush=True)
            print(ending.closing_part, end="", flush=True)
        if ending.closing_line:
            say(ending.closing_line.replace(ELAPSED, f"{time.monotonic() - _STARTED:.2f}", 1))
        signal.setitimer(signal.ITIMER_REAL, 0)


def _exit_like(state: int) -> NoReturn:
    status = os.waitstatus_to_exitcode(state)
    if status < 0:
        say(f"error: the work was ended from outside, or crashed ({signal.strsignal(-status)})")
    os._exit(status if status >= 0 else 128 - status)


def _remove_scratch_folders(process: int) -> None:
    with suppress(OSError):
        for folder in Path(tempfile.gettempdir()).glob(f"hybrid-{process}-*"):
            shutil.rmtree(folder, ignore_errors=True)
