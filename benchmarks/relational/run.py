"""LUBM-5 in normalised tables behind a mapping: the conformance suite, then times beside hand-written SQL.

    python -m benchmarks.relational.run

Starts a PostgreSQL cluster of its own, and reads it as a role that may only SELECT.
"""

import argparse
import gzip
import json
import shlex
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import psycopg

import hybrid
from benchmarks.relational.by_hand import QUERIES
from benchmarks.relational.tables import MAPPING, load_tables
from tests.support.postgres import PostgresCluster

SHARED = Path(__file__).resolve().parents[3] / "shared"
SUITE = SHARED / "suites/lubm-5"
Rows = list[tuple[str | None, ...]]


def run_conform(url: str) -> bool:
    command = shlex.join([sys.executable, "-m", "hybrid"])
    words = [SHARED / "tools/conform", SUITE.name, "--command", command, "--store", url, "--", "--mapping", MAPPING]
    return subprocess.run([sys.executable, *words], stdout=sys.stderr).returncode == 0


def engine_rows(engine: hybrid.Engine, query: str) -> Rows:
    result = engine.query(query)
    rows = [row for _, batch in result.batches() for row in batch]
    if not result.complete:
        sys.exit(f"incomplete: {'; '.join(result.reasons)}")
    return rows


def sql_rows(connection: psycopg.Connection, sql: str) -> Rows:
    return connection.execute(sql.encode()).fetchall()


def milliseconds(answer: Callable[[], Rows], expected: list[str], label: str) -> float:
    start = time.perf_counter()
    rows = answer()
    elapsed = time.perf_counter() - start
    if sorted("\t".join(map(str, row)) for row in rows) != expected:
        sys.exit(f"{label}: wrong rows ({len(rows)}, where {len(expected)} are expected)")
    return elapsed * 1000


def table_lines(url: str, ontology: list[Path], cases: list[dict[str, str]], repeats: int) -> Iterator[str]:
    yield "| Query | Rows | hybrid, first run (ms) | hybrid (ms) | Hand-written SQL (ms) | Ratio |"
    yield "| --- | ---: | ---: | ---: | ---: | ---: |"
    totals = [0.0, 0.0]
    with (
        hybrid.Engine(ontology=ontology, store=url, mapping=MAPPING) as engine,
        psycopg.connect(url, autocommit=True, prepare_threshold=None) as connection,
    ):
        for case in cases:
            name, query = case["name"], (SUITE / case["query"]).read_text()
            expected = sorted(gzip.decompress((SUITE / case["expected"]).read_bytes()).decode().splitlines()[1:])
            ways = {"hybrid": partial(engine_rows, engine, query), "SQL": partial(sql_rows, connection, QUERIES[name])}
            first, *later = (
                [milliseconds(answer, expected, f"{name} by {way}") for way, answer in ways.items()]
                for _ in range(1 + repeats)
            )
            ours, theirs = map(statistics.median, zip(*later, strict=True))
            totals = [totals[0] + ours, totals[1] + theirs]
            yield f"| {name} | {len(expected):,} | {first[0]:.1f} | {ours:.1f} | {theirs:.1f} | {ours / theirs:.1f} |"
    yield f"| All | | | {totals[0]:.1f} | {totals[1]:.1f} | {totals[0] / totals[1]:.1f} |"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--repeats", type=int, default=9, help="runs after the first, of which the median is shown")
    parser.add_argument("--no-conform", action="store_true", help="only take the times")
    options = parser.parse_args()
    if not SUITE.is_dir():
        sys.exit(f"the suite is not at {SUITE}")
    suite = json.loads((SUITE / "cases.json").read_text())
    ontology, data = (
        sorted(path for name in suite["defaults"][part] for path in SUITE.glob(name)) for part in ("ontology", "data")
    )
    with PostgresCluster() as cluster:
        url = load_tables(cluster.create_database(), data)
        conforms = options.no_conform or run_conform(url)
        for line in table_lines(url, ontology, suite["cases"], max(1, options.repeats)):
            print(line, flush=True)
    return 0 if conforms else 1


if __name__ == "__main__":
    sys.exit(main())
