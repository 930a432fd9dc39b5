"""A throwaway PostgreSQL cluster on loopback, with password authentication.

with PostgresCluster() as cluster:
    url = cluster.create_database()
"""

import itertools
import os
import secrets
import shutil
import socket
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

HOW_TO_GET = "PostgreSQL is not installed: `apt install postgresql` or `brew install postgresql`"
USER = "hybrid"


def find_binaries():
    """The folder that holds the server's programs, or None. Debian keeps them off the PATH."""
    on_path = shutil.which("initdb")
    if on_path:
        return Path(on_path).resolve().parent
    found = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), key=lambda path: float(path.parts[-3]))
    return found[-1].parent if found else None


class PostgresCluster:
    """Keyword arguments are server settings. Only durability differs from PostgreSQL's defaults."""

    def __init__(self, **settings):
        self.password = secrets.token_hex(8)
        self._settings = {"fsync": "off", "listen_addresses": "127.0.0.1", "unix_socket_directories": "", **settings}
        self._numbers = itertools.count(1)
        # PostgreSQL refuses to run as root.
        self._owner = "postgres" if os.geteuid() == 0 else None

    def __enter__(self):
        self._folder = Path(tempfile.mkdtemp(prefix="hybrid-postgres-"))
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        try:
            self._initialize()
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.kill()
        shutil.rmtree(self._folder)

    def start(self):
        self._run("pg_ctl", "start", "-w", "-D", "data", "-l", "log")

    def kill(self):
        """Stop at once, as in a crash."""
        if (self._folder / "data/postmaster.pid").exists():
            self._run("pg_ctl", "stop", "-D", "data", "-m", "immediate")

    def url(self, database="postgres", user=USER, password=None):
        return f"postgresql://{user}:{password or self.password}@127.0.0.1:{self.port}/{database}"

    def create_database(self):
        """The URL of a new, empty database."""
        name = f"test{next(self._numbers)}"
        self._execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def drop_database(self, url):
        self._execute(f"DROP DATABASE {url.rpartition('/')[2]} WITH (FORCE)")

    def _initialize(self):
        (self._folder / "password").write_text(self.password)
        if self._owner:
            for path in (self._folder, self._folder / "password"):
                shutil.chown(path, self._owner)
        authentication = ["-U", USER, "--pwfile=password", "--auth=scram-sha-256"]
        self._run("initdb", "-D", "data", "--no-sync", "--encoding=UTF8", "--locale=C", *authentication)
        with (self._folder / "data/postgresql.conf").open("a") as configuration:
            for name, value in {"port": self.port, **self._settings}.items():
                configuration.write(f"{name} = '{value}'\n")

    def _execute(self, statement):
        import psycopg

        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(statement)

    def _run(self, program, *arguments):
        binaries = find_binaries()
        if binaries is None:
            raise RuntimeError(HOW_TO_GET)
        command = [binaries / program, *arguments]
        done = subprocess.run(command, cwd=self._folder, user=self._owner, capture_output=True, text=True)
        if done.returncode:
            log = self._folder / "log"
            raise RuntimeError(f"{program} failed: {done.stderr}{log.read_text() if log.exists() else ''}")


@contextmanager
def committed_once_awaited(url, statement, then="SELECT"):
    """Run the statement in a transaction, which runs `then` and commits when another waits for one of its locks."""
    import psycopg

    def commit():
        give_up = time.monotonic() + 20
        while not connection.execute("SELECT FROM pg_locks WHERE NOT granted").rowcount:
            assert time.monotonic() < give_up, "nothing waits for the lock"
            time.sleep(0.01)
        connection.execute(then)
        connection.commit()

    with psycopg.connect(url) as connection, ThreadPoolExecutor(1) as pool:
        connection.execute(statement)
        done = pool.submit(commit)
        yield
        done.result()
