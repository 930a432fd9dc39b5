"""Real Apache Jena Fuseki with TDB2. `python -m tests.support.fuseki` fetches its jars and prints their folder."""

import shutil
import subprocess
import tempfile
import urllib.request
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import platformdirs
import pytest

from tests.support.servers import ServerMissing, free_port, running

_IMAGE = Path(__file__).resolve().parents[2] / "docker" / "fuseki"


class Fuseki(NamedTuple):
    url: str
    process: subprocess.Popen


def fetch_jars():
    """The folder of Fuseki's jars in the user's cache, filled by Maven on first use."""
    version = ElementTree.parse(_IMAGE / "pom.xml").findtext("{*}version")
    jars = platformdirs.user_cache_path("hybrid-owl") / f"fuseki-{version}"
    if not shutil.which("java") or not (jars.is_dir() or shutil.which("mvn")):
        raise ServerMissing("Fuseki needs Java 17 and Maven: apt install default-jre-headless maven")
    if not jars.is_dir():
        jars.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=jars.parent) as scratch:
            shutil.copy(_IMAGE / "pom.xml", scratch)
            command = ["mvn", "-B", "-q", "dependency:copy-dependencies", "-DoutputDirectory=lib"]
            maven = subprocess.run(command, cwd=scratch, capture_output=True, text=True)
            if maven.returncode:
                raise ServerMissing(f"`python -m tests.support.fuseki` could not fetch Fuseki: {maven.stdout[-500:]}")
            try:
                Path(scratch, "lib").rename(jars)
            except OSError:
                if not jars.is_dir():  # Otherwise another process got there first.
                    raise
    return jars


@contextmanager
def fuseki_server(*arguments, java_options=("-Xmx4g",)):
    """Serve one empty, writable TDB2 dataset. The arguments are further flags of Fuseki."""
    jars = fetch_jars()
    with tempfile.TemporaryDirectory(prefix="fuseki-") as folder:
        port = free_port()
        command = ["env", f"JDK_JAVA_OPTIONS={' '.join(java_options)}", "sh", _IMAGE / "start", jars, "tdb2"]
        command += ["--localhost", f"--port={port}", "--quiet", *arguments]
        with running(command, port, Path(folder)) as process:
            yield Fuseki(f"http://127.0.0.1:{port}/ds", process)


# Tests are short, so the quick compiler alone serves them best.
TEST_JAVA_OPTIONS = ("-Xmx1g", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC")
_SHARED = pytest.StashKey()


def shared_server(request, start):
    """The one server of its kind in this test process, wherever its fixture is imported. Skips if it is missing."""
    servers = request.config.stash.setdefault(_SHARED, {})
    if start not in servers:
        stack = ExitStack()
        request.config.add_cleanup(stack.close)
        try:
            servers[start] = stack.enter_context(start())
        except ServerMissing as missing:
            pytest.skip(str(missing))
    return servers[start]


def drop_all(update_url):
    request = urllib.request.Request(update_url, b"DROP ALL", {"Content-Type": "application/sparql-update"})
    urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request).close()


def _test_server():
    return fuseki_server(java_options=TEST_JAVA_OPTIONS)


@pytest.fixture
def fuseki_url(request):
    """The URL of an empty dataset."""
    url = shared_server(request, _test_server).url
    drop_all(url)
    return url


if __name__ == "__main__":
    try:
        print(fetch_jars())
    except ServerMissing as missing:
        raise SystemExit(str(missing)) from None
