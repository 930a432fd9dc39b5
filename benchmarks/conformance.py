"""Start a store, load a suite into it with `hybrid load`, and check the suite's answers there.

python -m benchmarks.conformance virtuoso lubm-5 uobm-dept
"""

import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from benchmarks.suites import SHARED, read_suite
from tests.support.fuseki import fuseki_server
from tests.support.oxigraph import oxigraph_server
from tests.support.postgres import PostgresCluster
from tests.support.servers import ServerMissing
from tests.support.virtuoso import virtuoso_server

CONFORM = SHARED / "tools" / "conform"
KINDS = ("fuseki", "postgres", "virtuoso", "oxigraph", "folder")


@contextmanager
def empty_store(kind: str) -> Iterator[tuple[str, str]]:
    """The location to load into, and the one to query."""
    if kind == "virtuoso":
        with virtuoso_server() as virtuoso:
            yield virtuoso.admin_url, virtuoso.url
    elif kind == "postgres":
        with PostgresCluster() as cluster:
            url = cluster.create_database()
            yield url, url
    elif kind == "folder":
        with tempfile.TemporaryDirectory() as folder:
            yield folder, folder
    else:
        with fuseki_server() if kind == "fuseki" else oxigraph_server() as server:
            yield server.url, server.url


def passes(kind: str, folder: Path, options: list[str]) -> bool:
    environment = os.environ | {"PATH": os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])}
    conform = [sys.executable, str(CONFORM), str(folder)]
    try:
        files = map(str, read_suite(folder).data)
    except (OSError, KeyError) as error:
        sys.exit(f"{folder} is not a suite whose cases share their data: {error}")
    with empty_store(kind) as (writable, readable):
        commands = (["hybrid", "load", "--store", writable, *files], [*conform, "--store", readable, *options])
        return all(subprocess.run(command, env=environment).returncode == 0 for command in commands)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Further options go to conform.")
    parser.add_argument("kind", choices=KINDS)
    parser.add_argument("suites", nargs="+", help="each gets a store of its own")
    arguments, options = parser.parse_known_args()
    if not CONFORM.exists():
        sys.exit("The suites are not there: put them in ../shared, beside this checkout.")
    folders = [named if (named := SHARED / "suites" / suite).is_dir() else Path(suite) for suite in arguments.suites]
    try:
        results = [passes(arguments.kind, folder, options) for folder in folders]
    except ServerMissing as missing:
        sys.exit(str(missing))
    sys.exit(0 if all(results) else 1)


if __name__ == "__main__":
    main()
