"""How a command ends, and the lines that go to standard error."""

import atexit
import contextlib
import os
import signal
import sys
import threading
from collections.abc import Callable
from enum import IntEnum
from typing import NoReturn

from hybrid_rewriting.errors import CutShort, HybridError, InconsistentError


class Status(IntEnum):
    COMPLETE = 0
    ERROR = 1
    # Click exits with 2 for wrong usage.
    INCOMPLETE = 3
    INCONSISTENT = 4
    # As a shell reports these signals.
    INTERRUPTED = 128 + signal.SIGINT
    PIPE_CLOSED = 141


STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)

_CLEANING_SECONDS = 5
# Messages quote users' data, which must not be able to steer a terminal.
_CONTROLS = {code: f"\\x{code:02x}" for code in (*range(32), *range(127, 160)) if chr(code) not in "\n\t"}

_signalled = False


def printable(text: str) -> str:
    return text.translate(_CONTROLS)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def say(message: str) -> None:
    with contextlib.suppress(OSError):
        print(printable(message), file=sys.stderr, flush=True)


def warn(warning: str) -> None:
    say(f"warning: {warning}")


def report(error: BaseException) -> Status:
    """Say why a command stopped, and give the status that goes with it."""
    if isinstance(error, BrokenPipeError):
        return Status.PIPE_CLOSED
    if isinstance(error, KeyboardInterrupt):
        say("interrupted")
        return Status.INTERRUPTED
    if isinstance(error, InconsistentError):
        say(f"inconsistent: {error}")
        return Status.INCONSISTENT
    if isinstance(error, CutShort):
        say(f"incomplete: {error}")
        return Status.INCOMPLETE
    say(f"error: {_cause(error)}")
    return Status.ERROR


def on_stop_signal(action: Callable[[], None]) -> None:
    """Act on the first one only: Ctrl-C arrives twice, from the terminal and from the backstop."""

    def handle(*_: object) -> None:
        global _signalled
        if not _signalled:
            _signalled = True
            action()

    for number in STOP_SIGNALS:
        signal.signal(number, handle)


def interrupt() -> NoReturn:
    raise KeyboardInterrupt


def leave(status: int) -> NoReturn:
    """Clean up and exit, from any thread, without freeing memory or waiting for a call that is stuck."""
    threading.Timer(_CLEANING_SECONDS, os._exit, [status]).start()
    try:
        atexit._run_exitfuncs()
        for stream in (sys.stdout, sys.stderr):
            stream.flush()
    except OSError as error:
        status = status or report(error)
    finally:
        os._exit(status)


def _cause(error: BaseException) -> str:
    if isinstance(error, HybridError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    if isinstance(error, MemoryError):
        return "out of memory"
    return f"internal fault ({type(error).__name__}: {error}); set HYBRID_DEBUG=1 for a trace to report"
