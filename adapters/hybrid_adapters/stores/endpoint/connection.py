"""One HTTP exchange that another thread can break at any point."""

import socket
import ssl
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from http.client import HTTPConnection, HTTPException, HTTPResponse, HTTPSConnection
from selectors import EVENT_READ, DefaultSelector
from typing import Any
from urllib.error import URLError
from urllib.request import AbstractHTTPHandler, OpenerDirector, ProxyHandler, Request

from hybrid_adapters.deadline import Deadline
from hybrid_rewriting.errors import CutShort, InputError, StoreError

_CONNECT_SECONDS = 15
# Without a deadline, a server that says nothing for this long is given up.
SILENCE_SECONDS = 600.0
_CHUNK_BYTES = 1 << 18


class ReplyCut(CutShort):
    """A reply that stopped before its end. Asking again may help."""


class TooLarge(StoreError):
    """A request that the server finds too large. Its halves may do."""


class Connection(AbstractHTTPHandler):
    """Follows no redirect and raises for no status. It honours the proxy variables of the environment."""

    def __init__(self, name: str, ca_file: str | None, deadline: Deadline) -> None:
        super().__init__()
        self._name = name
        self._ca_file = ca_file
        self._deadline = deadline
        # urllib lets go of its socket, and TLS replaces it, so a duplicate is kept to shut it down by.
        self._socket: socket.socket | None = None
        self._response: HTTPResponse | None = None

    def send(self, request: Request) -> HTTPResponse:
        opener = OpenerDirector()
        opener.add_handler(ProxyHandler())
        opener.add_handler(self)
        with self._guard():
            response: HTTPResponse = opener.open(request)
        self._response = response
        return response

    def chunks(self) -> Iterator[bytes]:
        """The body, as it arrives. Small pieces that are there together are joined."""
        assert self._response is not None and self._socket is not None
        block = bytearray()
        try:
            with DefaultSelector() as selector:
                selector.register(self._socket, EVENT_READ)
                while True:
                    with self._guard():
                        while piece := self._response.read1(_CHUNK_BYTES):
                            block += piece
                            if len(block) >= _CHUNK_BYTES or not selector.select(0):
                                break
                    yield bytes(block)
                    block.clear()
                    if not piece:
                        break
        except CutShort:
            yield bytes(block)
            raise
        self._deadline.check()
        if self._response.length:
            raise ReplyCut(f"{self._name} closed the connection in mid-reply")

    def close(self) -> None:
        self._interrupt()
        for opened in (self._response, self._socket):
            if opened is not None:
                opened.close()

    def http_open(self, request: Request) -> HTTPResponse:
        return self.do_open(lambda host, **_: self._watched(HTTPConnection(host)), request)

    def https_open(self, request: Request) -> HTTPResponse:
        context = _trusting(self._ca_file)
        return self.do_open(lambda host, **_: self._watched(HTTPSConnection(host, context=context)), request)

    http_request = https_request = AbstractHTTPHandler.do_request_

    def _watched(self, connection: Any) -> Any:
        connection._create_connection = self._connect
        connection.blocksize = _CHUNK_BYTES
        return connection

    def _connect(self, address: tuple[str, int], *_: object) -> socket.socket:
        remaining = self._deadline.remaining()
        try:
            connected = socket.create_connection(address, min(_CONNECT_SECONDS, (remaining or _CONNECT_SECONDS) + 0.01))
        except OSError as error:
            raise StoreError(f"{self._name}: cannot connect: {error.strerror or error}") from None
        with connected:
            connected.settimeout(SILENCE_SECONDS if remaining is None else None)
            self._socket = connected.dup()
            self._deadline.check()
            return connected.dup()

    def _interrupt(self) -> None:
        if self._socket is not None:
            with suppress(OSError):
                self._socket.shutdown(socket.SHUT_RDWR)

    @contextmanager
    def _guard(self) -> Iterator[None]:
        try:
            with self._deadline.guard(self._interrupt):
                yield
        except (OSError, HTTPException) as error:
            raise self._explain(error) from None

    def _explain(self, error: Exception) -> Exception:
        cause = error.reason if isinstance(error, URLError) else error
        if isinstance(cause, ssl.SSLCertVerificationError):
            return StoreError(f"{self._name}: its certificate is not trusted ({cause.verify_message}); see --ca-file")
        if isinstance(cause, ssl.SSLError) and not isinstance(cause, ssl.SSLEOFError) and self._response is None:
            return StoreError(f"{self._name}: TLS failed: {cause.reason}")
        if isinstance(cause, TimeoutError):
            return CutShort(f"{self._name} said nothing for {SILENCE_SECONDS:g} s")
        if isinstance(error, URLError) and isinstance(cause, BrokenPipeError | ConnectionResetError):
            # A server that refuses a large body may hang up before its 413 can be read.
            return TooLarge(f"{self._name}: closed the connection while the request was being sent")
        return ReplyCut(f"{self._name} closed the connection before its reply was whole")


@cache
def _trusting(ca_file: str | None) -> ssl.SSLContext:
    context = ssl.create_default_context()
    try:
        if ca_file:
            context.load_verify_locations(ca_file)
    except ssl.SSLError:
        raise InputError("holds no PEM certificate", ca_file or "") from None
    except OSError as error:
        raise InputError(error.strerror or "cannot be read", ca_file or "") from None
    return context
