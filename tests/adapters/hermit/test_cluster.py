import socket

import pytest

from hybrid_adapters.deadline import Deadline
from hybrid_adapters.hermit.jobs import Failure
from hybrid_adapters.hermit.pool import HermitPool
from hybrid_rewriting.errors import CutShort, HybridError
from tests.support.command import wait_until
from tests.support.hermit_jobs import ENDLESS, easy_jobs, expected_outcomes, has_ended, hermit_processes, is_busy

distributed = pytest.importorskip("distributed", reason="Dask is an optional extra: pip install 'hybrid-owl[dask]'")


def local_cluster(workers):
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None, "silence_logs": 60}
    return distributed.LocalCluster(n_workers=workers, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}, **options)


@pytest.fixture(scope="module")
def cluster():
    with local_cluster(2) as cluster:
        yield cluster


@pytest.fixture
def pool(cluster):
    pool = HermitPool(scheduler=cluster.scheduler_address)
    yield pool
    pool.close()


def processes_of(cluster):
    nannies = {nanny.pid for nanny in cluster.workers.values()}
    return [process for process in hermit_processes() if process.ppid() in nannies]


def test_every_job_is_decided_once_though_a_worker_is_killed(cluster, pool):
    outcomes = pool.decide(easy_jobs(600), Deadline())
    first = next(outcomes)
    victim = processes_of(cluster)[0]
    victim.parent().kill()
    assert sorted([first, *outcomes]) == sorted(expected_outcomes(600).items())
    wait_until(lambda: has_ended(victim))


def test_cancelling_stops_the_remote_work(cluster, pool):
    deadline = Deadline()
    outcomes = pool.decide([*easy_jobs(1), ENDLESS], deadline)
    assert next(outcomes) == (0, expected_outcomes(1)[0])
    wait_until(lambda: any(map(is_busy, processes_of(cluster))))
    deadline.cancel("interrupted")
    with pytest.raises(CutShort, match="interrupted"):
        next(outcomes)
    wait_until(lambda: not any(map(is_busy, processes_of(cluster))))


def test_a_cluster_without_workers_fails_the_jobs(monkeypatch):
    monkeypatch.setattr("hybrid_adapters.hermit.cluster.PATIENCE_SECONDS", 0.5)
    with local_cluster(0) as empty:
        pool = HermitPool(scheduler=empty.scheduler_address)
        outcomes = list(pool.decide(easy_jobs(2), Deadline()))
        pool.close()
    failure = Failure("the Dask cluster has no workers, or its scheduler is gone")
    assert outcomes == [(0, failure), (1, failure)]


def test_an_unreachable_scheduler_is_an_error(monkeypatch):
    monkeypatch.setattr("hybrid_adapters.hermit.cluster.CONNECT_SECONDS", 0.5)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        pool = HermitPool(scheduler=f"tcp://127.0.0.1:{reserved.getsockname()[1]}")
        with pytest.raises(HybridError, match="cannot reach the Dask scheduler"):
            list(pool.decide(easy_jobs(1), Deadline()))
