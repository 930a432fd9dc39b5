"""A timeout, Ctrl-C and a closed pipe, whatever the command is busy with."""

import json
import os
import pty
import signal
import subprocess
import sys
import time

import psutil
import pytest

from tests.support.command import (
    EASY_THEN_HARD,
    ENDLESS,
    EXAMPLE,
    HYBRID,
    pigeonholes,
    query,
    started,
    turtle,
    wait_until,
)
from tests.support.hermit_jobs import has_ended


@pytest.fixture
def never_ready(tmp_path):
    """A file whose reader blocks for ever."""
    os.mkfifo(tmp_path / "data.ttl")
    return tmp_path / "data.ttl"


def test_timeout_covers_reading_the_files(never_ready):
    finished = query("SELECT * { ?s ?p ?o }", "-d", never_ready, "--timeout", 0.2)
    assert (finished.status, finished.done["reasons"]) == (3, ["timeout after 0.2 s"])
    assert finished.err.endswith("incomplete: timeout after 0.2 s\n")


def test_timeout_covers_a_call_that_holds_the_interpreter():
    script = f"""
import re
from adapters.deadline import Deadline
from hybrid.cli.watchdog import Watchdog
Watchdog(Deadline(0.1), lambda reason: True).start()
re.match("(a+)+$", "{"a" * 60}!")
"""
    assert subprocess.run([sys.executable, "-c", script], timeout=60).returncode == 3


def test_timeout_leaves_a_slow_reader_a_well_formed_result():
    with started("query", ENDLESS, *EXAMPLE, "--until", "asserted", "--timeout", 1, "--format", "json") as process:
        time.sleep(3.5)
        assert json.loads(process.stdout.read())["head"]["vars"][0] == "a"
        assert process.wait() == 3


@pytest.mark.parametrize("stop", ["ctrl-c", "terminate", "closed pipe"])
def test_stopping_the_reasoner_leaves_no_process(tmp_path, stop):
    data = turtle(tmp_path / "hard.ttl", pigeonholes())
    with started("query", EASY_THEN_HARD, "-d", data, "--format", "jsonl") as process:
        assert "easy" in process.stdout.readline()
        workers = wait_until(lambda: psutil.Process(process.pid).children(recursive=True))
        if stop == "closed pipe":
            process.stdout.close()
            assert (process.wait(), process.stderr.read()) == (141, "")
        else:
            os.killpg(process.pid, signal.SIGINT) if stop == "ctrl-c" else process.terminate()
            assert json.loads(process.stdout.read())["reasons"] == ["interrupted"]
            assert (process.wait(), process.stderr.read().count("\n")) == (130, 1)
    assert wait_until(lambda: all(map(has_ended, workers)), 10)


def test_a_pipe_closed_amid_the_rows_ends_in_silence():
    with started("query", ENDLESS, *EXAMPLE, "--until", "asserted") as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.wait(), process.stderr.read()) == (141, "")


def test_ctrl_c_ends_a_command_whose_reader_has_stalled():
    with started("query", ENDLESS, *EXAMPLE, "--until", "asserted") as process:
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130
        assert process.stderr.read().endswith("incomplete: interrupted\n")


def test_a_terminal_shows_progress_and_gets_its_cursor_back(never_ready):
    screen, terminal = pty.openpty()
    command = [*HYBRID, "query", "ASK {}", "-d", never_ready]
    with subprocess.Popen(command, stdout=terminal, stderr=terminal, env=os.environ | {"TERM": "xterm"}) as process:
        shown = b""
        while b"reading the input" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        while b"interrupted" not in shown:
            shown += os.read(screen, 4096)
    os.close(screen), os.close(terminal)
    assert shown.rindex(b"\x1b[?25h") > shown.rindex(b"\x1b[?25l")
