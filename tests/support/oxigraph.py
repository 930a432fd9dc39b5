"""The real Oxigraph server."""

import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import pytest

from tests.support.fuseki import drop_all, shared_server
from tests.support.servers import ServerMissing, free_port, running


class Oxigraph(NamedTuple):
    url: str
    process: subprocess.Popen


@contextmanager
def oxigraph_server(*arguments):
    """Serve an empty store, in memory unless the arguments give a --location."""
    program = shutil.which("oxigraph", path=os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()]))
    if not program:
        raise ServerMissing("The Oxigraph server is not installed: pip install oxigraph")
    with tempfile.TemporaryDirectory(prefix="oxigraph-") as folder:
        port = free_port()
        with running([program, "serve", "--bind", f"127.0.0.1:{port}", *arguments], port, Path(folder)) as process:
            yield Oxigraph(f"http://127.0.0.1:{port}/query", process)


@pytest.fixture
def oxigraph_url(request):
    """The query URL of an empty store."""
    url = shared_server(request, oxigraph_server).url
    drop_all(url.removesuffix("query") + "update")
    return url
