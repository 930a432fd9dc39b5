"""Put `hybrid serve` under load: concurrent clients on loopback, with every reply checked against a suite's rows.

    python -m benchmarks.serve_load ../shared/suites/uobm-1 --clients 8 --seconds 60

Prints JSON: the time of each query on a warm server with one client, the times under load, and the memory of the
server and its workers second by second. The exit status is 1 if any reply was wrong or an error.
"""

import argparse
import json
import random
import re
import statistics
import subprocess
import sys
import threading
import time
import urllib.error
import urllib.request
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from benchmarks.suites import Case, Suite, flagged, read_suite

_WARM_ROUNDS = 3


class Reply(NamedTuple):
    case: str
    seconds: float
    fault: str | None


def source_options(suite: Suite) -> list[str]:
    return [*flagged("-o", suite.ontology), *flagged("-d", suite.data)]


def rows_of(tsv: str, columns: list[str]) -> Counter[str]:
    header, *lines = tsv.split("\n")[:-1]
    order = [header.split("\t").index(f"?{name}") for name in columns]
    if order == list(range(len(header.split("\t")))):
        return Counter(lines)
    return Counter("\t".join(fields[position] for position in order) for fields in (row.split("\t") for row in lines))


def ask(url: str, case: Case) -> Reply:
    headers = {"Content-Type": "application/sparql-query", "Accept": "text/tab-separated-values"}
    request = urllib.request.Request(url, case.query.read_bytes(), headers)
    started = time.perf_counter()
    try:
        with urllib.request.urlopen(request, timeout=120) as response:
            body = response.read()
    except OSError as error:
        detail = error.read().decode() if isinstance(error, urllib.error.HTTPError) else ""
        return Reply(case.name, time.perf_counter() - started, f"{error} {detail}".strip())
    seconds = time.perf_counter() - started
    return Reply(case.name, seconds, None if rows_of(body.decode(), case.columns) == case.rows else "wrong rows")


@contextmanager
def server(sources: list[str]) -> Iterator[tuple[str, psutil.Process]]:
    command = [sys.executable, "-m", "hybrid", "serve", "--port", "0", *sources]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        assert process.stderr is not None
        try:
            for line in process.stderr:
                if address := re.search(r"Serving (\S+)", line):
                    break
                sys.stderr.write(line)
            else:
                sys.exit("the server did not start")
            threading.Thread(target=sys.stderr.writelines, args=[process.stderr], daemon=True).start()
            yield address[1], psutil.Process(process.pid)
        finally:
            process.terminate()
            process.wait()


def megabytes(process: psutil.Process) -> int:
    total = 0
    for each in (process, *process.children(recursive=True)):
        with suppress(psutil.NoSuchProcess):
            total += each.memory_info().rss
    return total >> 20


def client(url: str, cases: list[Case], seed: int, end: float) -> list[Reply]:
    chance, replies = random.Random(seed), []
    while time.monotonic() < end:
        replies.append(ask(url, chance.choice(cases)))
    return replies


def measure(url: str, process: psutil.Process, cases: list[Case], clients: int, seconds: float) -> dict[str, object]:
    cold = [ask(url, case) for case in cases]
    warm = [ask(url, case) for _ in range(_WARM_ROUNDS) for case in cases]
    end, memory = time.monotonic() + seconds, [megabytes(process)]
    with ThreadPoolExecutor(clients) as pool:
        running = [pool.submit(client, url, cases, seed, end) for seed in range(clients)]
        while time.monotonic() < end:
            time.sleep(1)
            memory.append(megabytes(process))
        loaded = [reply for each in running for reply in each.result()]
    warm_ms = {case.name: _median_ms([reply for reply in warm if reply.case == case.name]) for case in cases}
    return {
        "cold_ms": {reply.case: _median_ms([reply]) for reply in cold},
        "warm_ms": warm_ms,
        "warm_median_ms": statistics.median(warm_ms.values()),
        "clients": clients,
        "seconds": seconds,
        "replies_under_load": len(loaded),
        "median_ms_under_load": _median_ms(loaded),
        "slowest_ms_under_load": round(1000 * max(reply.seconds for reply in loaded)),
        "megabytes_by_second": memory,
        "faults": Counter(f"{reply.case}: {reply.fault}" for reply in (*cold, *warm, *loaded) if reply.fault),
    }


def _median_ms(replies: list[Reply]) -> float:
    return round(1000 * statistics.median(reply.seconds for reply in replies), 1)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("suite", type=Path, help="a folder with a cases.json")
    parser.add_argument("--clients", type=int, default=8)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--only", nargs="+", metavar="CASE")
    options = parser.parse_args()
    suite = read_suite(options.suite)
    cases = [case for case in suite.cases if not options.only or case.name in options.only]
    with server(source_options(suite)) as (url, process):
        report = measure(url, process, cases, options.clients, options.seconds)
    print(json.dumps(report))
    return 1 if report["faults"] else 0


if __name__ == "__main__":
    sys.exit(main())
