"""Start a server on loopback, wait until it listens, and stop it."""

import socket
import subprocess
import time
from contextlib import contextmanager


class ServerMissing(Exception):
    """The machine lacks a server. The message says how to get it."""


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def running(command, port, folder, seconds=180, other_ports=()):
    """Run the command in the folder, logging to server.log there, and give its process once its ports are open."""
    log = folder / "server.log"
    with log.open("wb") as output:
        process = subprocess.Popen(command, cwd=folder, stdin=subprocess.DEVNULL, stdout=output, stderr=output)
    try:
        end = time.monotonic() + seconds
        while not all(map(_listens, (port, *other_ports))):
            if process.poll() is not None or time.monotonic() > end:
                raise RuntimeError(f"{command[0]} did not start:\n{log.read_text(errors='replace')[-3000:]}")
            time.sleep(0.05)
        yield process
    finally:
        process.kill()
        process.wait()


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
