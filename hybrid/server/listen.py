"""Run the server on uvicorn."""

import ipaddress
import os
import socket
from collections.abc import Callable

import uvicorn
from starlette.types import ASGIApp

from hybrid.server.protocol import MOST_REQUEST_BYTES
from hybrid_rewriting.errors import InputError

_MOST_CONNECTIONS = 256


def bind(host: str, port: int) -> socket.socket:
    try:
        family, kind, protocol, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        # asyncio turns off Nagle's algorithm only if the socket names its protocol.
        return socket.socket(family, kind, protocol, socket.create_server(address, family=family).detach())
    except (socket.gaierror, UnicodeError):
        raise InputError(f"cannot listen on {host}: no such host") from None
    except OSError as error:
        raise InputError(f"cannot listen on {host} port {port}: {os.strerror(error.errno or 0)}") from None


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"


def is_loopback(listener: socket.socket) -> bool:
    return ipaddress.ip_address(listener.getsockname()[0]).is_loopback


def serve(app: ASGIApp, listener: socket.socket, stop_work: Callable[[], None]) -> None:
    """Run until Ctrl-C or SIGTERM. Then stop the work, so that the replies under way end as incomplete."""

    class Server(uvicorn.Server):
        async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
            stop_work()
            await super().shutdown(sockets)

    config = uvicorn.Config(
        app,
        http="h11",
        ws="none",
        lifespan="off",
        log_level="error",
        server_header=False,
        timeout_graceful_shutdown=1,
        limit_concurrency=_MOST_CONNECTIONS,
        h11_max_incomplete_event_size=MOST_REQUEST_BYTES,
    )
    Server(config).run([listener])
