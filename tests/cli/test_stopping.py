"""A timeout, Ctrl-C and a closed pipe, whatever the command is busy with."""

import json
import os
import pty
import re
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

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
from hybrid_adapters.deadline import Deadline
from hybrid.cli.watchdog import Watchdog
Watchdog(Deadline(0.1), lambda reason: True).start()
re.match("(a+)+$", "{"a" * 60}!")
"""
    assert subprocess.run([sys.executable, "-c", script], timeout=60).returncode == 3


# A subcommand that writes a row, and then sums for ever in one call, which runs no thread and no signal handler.
STUCK = """
import itertools
from hybrid_adapters.deadline import Deadline
from hybrid.cli import main
from hybrid.cli.commands import query
from hybrid.cli.supervisor import Supervisor

class Stuck:
    def batches(self):
        yield "rewrite", [("row",)]
        sum(itertools.repeat(0))

def work(context, **_):
    with Supervisor(context, "answer", print, lambda outcome: f"end: {outcome.reasons[0]}\\n") as supervisor:
        supervisor.follow(Stuck(), lambda *_: print("row"))

query.command.callback = lambda timeout, **_: work(query.QueryContext(deadline=Deadline(timeout)))
main.main()
"""


@contextmanager
def stuck(*options):
    words = [sys.executable, "-c", STUCK, "query", "ASK {}", *options]
    pipes = dict.fromkeys(("stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(words, text=True, start_new_session=True, **pipes) as process:
        try:
            assert process.stdout.readline() == "row\n"
            (work,) = psutil.Process(process.pid).children()
            yield process, work
        finally:
            process.terminate()


@pytest.mark.parametrize("stop", ["timeout", "ctrl-c", "terminate"])
def test_work_that_never_lets_go_of_the_interpreter_is_ended_for_it(stop):
    status, reason = (3, "timeout after 3 s") if stop == "timeout" else (130, "interrupted")
    with stuck(*(["--timeout", "3"] if stop == "timeout" else [])) as (process, work):
        busy = work.cpu_times().user
        wait_until(lambda: work.cpu_times().user > busy + 0.1)
        if stop != "timeout":
            os.killpg(process.pid, signal.SIGINT) if stop == "ctrl-c" else process.terminate()
        out, err = process.communicate(timeout=60)
    assert (process.returncode, out) == (status, f"end: {reason}\n")
    assert re.fullmatch(rf"1 answer \(1 rewrite\) in [0-9.]+ s; incomplete: {reason}\n", err)
    assert has_ended(work)


def test_work_that_is_killed_is_reported():
    with stuck() as (process, work):
        work.kill()
        assert process.wait() == 128 + signal.SIGKILL
        assert "ended from outside" in process.stderr.read()


def test_killing_the_command_ends_its_work(never_ready):
    with started("query", "ASK {}", "-d", never_ready) as process:
        (work,) = wait_until(psutil.Process(process.pid).children)
        process.kill()
    assert wait_until(lambda: has_ended(work), 10)


@pytest.mark.parametrize("command", ["why", "explain"])
def test_timeout_covers_a_query_that_never_arrives(command):
    with started(command, "-", *EXAMPLE, "--timeout", 0.2) as process:
        assert (process.wait(60), process.stderr.read()) == (3, "incomplete: timeout after 0.2 s\n")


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
        (work,) = psutil.Process(process.pid).children()
        workers = [work, *wait_until(work.children)]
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
