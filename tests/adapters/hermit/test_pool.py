import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from hybrid_adapters.deadline import Deadline
from hybrid_adapters.hermit import dispatch
from hybrid_adapters.hermit.jobs import Failure, Job
from hybrid_adapters.hermit.pool import HermitPool
from hybrid_rewriting.errors import CutShort, InputError
from hybrid_rewriting.syntax.owl.model import AtLeast, ClassAssertion, Role, SubClassOf
from tests.support.command import ROOT, wait_until
from tests.support.hermit_jobs import ENDLESS, easy_jobs, expected_outcomes, has_ended, hermit_processes, is_busy


@pytest.fixture
def workers():
    """Gives the HermiT processes started since the test began."""
    before = set(hermit_processes())
    return lambda: [process for process in hermit_processes() if process not in before]


@pytest.fixture
def pool(workers):
    pool = HermitPool(workers=2)
    yield pool
    pool.close()
    assert workers() == []


def test_nothing_starts_until_it_is_needed(pool, workers):
    pool.session([], Deadline())
    assert list(pool.decide([], Deadline())) == []
    assert workers() == []
    pool.warm_up()
    pool.warm_up()
    assert len(wait_until(workers)) == 1
    pool.close()
    with pytest.raises(CutShort, match="closed"):
        pool.session([], Deadline()).consistent()


def test_threads_share_the_workers_and_a_killed_one_is_replaced(pool, workers, monkeypatch):
    monkeypatch.setattr(dispatch, "_WORTH_A_WORKER_SECONDS", 0)
    outcomes = pool.decide(easy_jobs(300), Deadline())
    first = next(outcomes)
    workers()[0].kill()
    with ThreadPoolExecutor(4) as threads:
        others = threads.map(lambda count: dict(pool.decide(easy_jobs(count), Deadline())), range(10, 14))
        assert dict([first, *outcomes]) == expected_outcomes(300)
        assert list(others) == [expected_outcomes(count) for count in range(10, 14)]
    assert len(workers()) <= 2


def test_the_deadline_stops_a_proof(pool, workers):
    with pytest.raises(CutShort, match="timeout after 1 s"):
        list(pool.decide([ENDLESS], Deadline(1)))
    deadline = Deadline()
    threading.Timer(0.5, deadline.cancel, ["interrupted"]).start()
    with pytest.raises(CutShort, match="interrupted"):
        pool.session([*ENDLESS.schema, *ENDLESS.facts], deadline).consistent()
    wait_until(lambda: not workers())


def test_closing_the_iterator_stops_the_work(pool, workers):
    outcomes = pool.decide([*easy_jobs(1), ENDLESS], Deadline())
    assert next(outcomes) == (0, expected_outcomes(1)[0])
    busy = wait_until(lambda: list(filter(is_busy, workers())))
    outcomes.close()
    wait_until(lambda: any(map(has_ended, busy)))


def test_running_out_of_memory_is_a_failure_of_that_job_only(monkeypatch):
    monkeypatch.setenv("HYBRID_JAVA_HEAP", "24m")
    role = Role("<urn:r>")
    tree = tuple(SubClassOf(f"<urn:{n}>", AtLeast(3000, role, f"<urn:{n + 1}>")) for n in range(3))
    pool = HermitPool(workers=1)
    outcomes = dict(pool.decide([Job(tree, (ClassAssertion("<urn:0>", "<urn:a>"),)), *easy_jobs(1)], Deadline()))
    pool.close()
    failure = Failure("HermiT ran out of memory (24m); set HYBRID_JAVA_HEAP to give it more")
    assert outcomes == {0: failure, 1: expected_outcomes(1)[0]}


def test_bad_settings_are_named(pool, monkeypatch):
    with pytest.raises(InputError, match="at least 1"):
        HermitPool(workers=0)
    monkeypatch.setenv("HYBRID_JAVA_HEAP", "lots")
    with pytest.raises(InputError, match="HYBRID_JAVA_HEAP: 'lots' is not a size"):
        list(pool.decide(easy_jobs(1), Deadline()))


PARENT = """
from hybrid_adapters.deadline import Deadline
from hybrid_adapters.hermit.pool import HermitPool
from tests.support.hermit_jobs import ENDLESS, easy_jobs
for outcome in HermitPool(workers=1).decide([*easy_jobs(1), ENDLESS], Deadline()):
    print(outcome[1].consistent, flush=True)
"""


def test_a_busy_worker_needs_no_system_java_and_ends_with_its_parent():
    environment = {key: value for key, value in os.environ.items() if key != "JAVA_HOME"} | {"PATH": ""}
    command = [sys.executable, "-c", PARENT]
    with subprocess.Popen(command, cwd=ROOT, env=environment, stdout=subprocess.PIPE, text=True) as parent:
        try:
            assert parent.stdout.readline() == "True\n"
            (worker,) = psutil.Process(parent.pid).children()
            assert os.getpgid(worker.pid) != os.getpgid(parent.pid)
            wait_until(lambda: is_busy(worker))
        finally:
            parent.send_signal(signal.SIGKILL)
    wait_until(lambda: has_ended(worker))
