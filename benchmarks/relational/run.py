"""LUBM-5 in normalised tables behind a mapping: the conformance suite, then times beside hand-written SQL.

    python -m benchmarks.relational.run

Starts a PostgreSQL cluster of its own, and reads it as a role that may only SELECT. The queries are answered in
rounds: "first" is the first round, and "warm" the median of the rest. hybrid keeps derived answers while the database
is unchanged, so a first run may use the work of earlier queries, and a warm run its own. SQL does its work each time.
"""

import argparse
import shlex
import statistics
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import psycopg

import hybrid
from benchmarks.relational.by_hand import QUERIES
from benchmarks.relational.tables import MAPPING, load_tables
from benchmarks.suites import SHARED, Case, read_suite
from tests.support.postgres import PostgresCluster

SUITE = SHARED / "suites/lubm-5"
Rows = Sequence[tuple[str | None, ...]]


class Timing(NamedTuple):
    """In milliseconds."""

    first: float
    warm: float


def run_conform(url: str) -> bool:
    command = shlex.join([sys.executable, "-m", "hybrid"])
    words = [SHARED / "tools/conform", SUITE.name, "--command", command, "--store", url, "--", "--mapping", MAPPING]
    return subprocess.run([sys.executable, *map(str, words)], stdout=sys.stderr).returncode == 0


def engine_rows(engine: hybrid.Engine, query: str) -> Rows:
    result = engine.query(query)
    rows = [row for _, batch in result.batches() for row in batch]
    if not result.complete:
        sys.exit(f"incomplete: {'; '.join(result.reasons)}")
    return rows


def sql_rows(connection: psycopg.Connection, sql: str) -> Rows:
    return connection.execute(sql.encode()).fetchall()


def time_rounds(
    way: str, answer: Callable[[str], Rows], queries: dict[str, str], cases: list[Case], repeats: int
) -> list[Timing]:
    times: dict[str, list[float]] = {case.name: [] for case in cases}
    for case in cases * (1 + repeats):
        start = time.perf_counter()
        rows = answer(queries[case.name])
        times[case.name].append((time.perf_counter() - start) * 1000)
        if Counter("\t".join(map(str, row)) for row in rows) != case.rows:
            sys.exit(f"{case.name} by {way}: wrong rows ({len(rows)}, where {case.rows.total()} are expected)")
    return [Timing(first, statistics.median(later)) for first, *later in times.values()]


def table_lines(cases: list[Case], ours: list[Timing], by_hand: list[Timing]) -> Iterator[str]:
    yield (
        "| Query | Rows | hybrid, first (ms) | hybrid, warm (ms) | SQL, first (ms) | SQL, warm (ms) "
        "| Ratio, first | Ratio, warm |"
    )
    yield "| --- |" + " ---: |" * 7
    figures = [
        (*engine, *sql, engine.first / sql.first, engine.warm / sql.warm)
        for engine, sql in zip(ours, by_hand, strict=True)
    ]
    labels = [*(f"{case.name} | {case.rows.total():,}" for case in cases), "Geometric mean |"]
    means = map(statistics.geometric_mean, zip(*figures, strict=True))
    for label, numbers in zip(labels, [*figures, means], strict=True):
        yield f"| {label} | {' | '.join(f'{number:,.2f}' for number in numbers)} |"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--repeats", type=int, default=9, help="rounds after the first, of which the median is shown")
    parser.add_argument("--no-conform", action="store_true", help="only take the times")
    options = parser.parse_args()
    if not SUITE.is_dir():
        sys.exit(f"the suite is not at {SUITE}")
    suite, repeats = read_suite(SUITE), max(1, options.repeats)
    sparql = {case.name: case.query.read_text() for case in suite.cases}
    with PostgresCluster() as cluster:
        url = load_tables(cluster.create_database(), suite.data)
        conforms = options.no_conform or run_conform(url)
        with psycopg.connect(url, autocommit=True, prepare_threshold=None) as connection:
            by_hand = time_rounds("SQL", partial(sql_rows, connection), QUERIES, suite.cases, repeats)
        with hybrid.Engine(ontology=suite.ontology, store=url, mapping=MAPPING) as engine:
            ours = time_rounds("hybrid", partial(engine_rows, engine), sparql, suite.cases, repeats)
    print(*table_lines(suite.cases, ours, by_hand), sep="\n")
    return 0 if conforms else 1


if __name__ == "__main__":
    sys.exit(main())
