"""Real Virtuoso, with the row cap that it ships with."""

import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import pytest

from tests.support.fuseki import shared_server
from tests.support.servers import ServerMissing, free_port, running

_SETTINGS = """
[Database]
DatabaseFile = virtuoso.db
TransactionFile = virtuoso.trx
ErrorLogFile = virtuoso.log
xa_persistent_file = virtuoso.pxa
TempStorage = TempDatabase
[TempDatabase]
DatabaseFile = temp.db
TransactionFile = temp.trx
[Parameters]
ServerPort = 127.0.0.1:{sql_port}
DisableUnixSocket = 1
CaseMode = 2
NumberOfBuffers = 40000
MaxDirtyBuffers = 30000
MaxQueryMem = 1G
[HTTPServer]
ServerPort = 127.0.0.1:{port}
ServerRoot = .
ServerThreads = 10
MaxClientConnections = 10
[SPARQL]
ResultSetMaxRows = {max_rows}
"""


class Virtuoso(NamedTuple):
    # Anyone may query here.
    url: str
    # The administrator of a new database, who may also update, by digest authentication.
    admin_url: str
    process: subprocess.Popen
    sql_port: int

    def sql(self, statements):
        command = ["isql-vt", f"127.0.0.1:{self.sql_port}", "dba", "dba"]
        return subprocess.run(command, input=statements, capture_output=True, text=True, check=True).stdout


@contextmanager
def virtuoso_server(max_rows=10_000):
    if not shutil.which("virtuoso-t"):
        raise ServerMissing("Virtuoso is not installed: apt install virtuoso-opensource-7-bin")
    with tempfile.TemporaryDirectory(prefix="virtuoso-") as folder:
        port, sql_port = free_port(), free_port()
        Path(folder, "virtuoso.ini").write_text(_SETTINGS.format(port=port, sql_port=sql_port, max_rows=max_rows))
        command = ["virtuoso-t", "+foreground", "+configfile", "virtuoso.ini"]
        with running(command, port, Path(folder), other_ports=[sql_port]) as process:
            host = f"127.0.0.1:{port}"
            yield Virtuoso(f"http://{host}/sparql", f"http://dba:dba@{host}/sparql-auth", process, sql_port)


@pytest.fixture
def virtuoso(request):
    """A server that holds only the graphs it came with."""
    server = shared_server(request, virtuoso_server)
    server.sql("DELETE FROM DB.DBA.RDF_QUAD WHERE id_to_iri(G) LIKE 'http://e/%' OR id_to_iri(G) LIKE 'urn:x-%';")
    return server
