"""A proxy on loopback in front of a real endpoint, for the faults that a server will not produce on demand."""

import http.client
import threading
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit


@dataclass
class Answer:
    status: int = 200
    body: bytes = b""
    headers: dict = field(default_factory=dict)
    # Hang up after this many bytes of the body.
    drop_after: int | None = None
    # Before hanging up, say nothing until the proxy stops.
    stall: bool = False
    # Whether the reply says how long it is.
    framed: bool = True


@dataclass
class Call:
    upstream: str
    path: str
    headers: dict
    body: bytes

    @property
    def query(self):
        return parse_qs(self.body.decode()).get("query", [""])[0]

    @property
    def is_probe(self):
        return "urn:x-hybrid:probe" in self.query

    def forward(self):
        connection = http.client.HTTPConnection(self.upstream)
        connection.request("POST", self.path, self.body, {k: v for k, v in self.headers.items() if k != "Host"})
        with connection.getresponse() as reply:
            headers = {k: v for k, v in reply.getheaders() if k.lower() not in ("content-length", "transfer-encoding")}
            answer = Answer(reply.status, reply.read(), {k.title(): v for k, v in headers.items()})
        connection.close()
        return answer


@dataclass
class Proxy:
    url: str
    calls: list


@contextmanager
def proxy(url, respond=Call.forward, tls=None):
    """Each request to the proxy's URL gets the Answer that `respond` gives for its Call."""
    upstream, calls, stopped = urlsplit(url), [], threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            calls.append(call := Call(upstream.netloc, self.path, dict(self.headers), body))
            answer = respond(call)
            with suppress(OSError):
                if answer.status:
                    self._write(answer)
            if answer.stall:
                stopped.wait()

        def _write(self, answer):
            self.send_response_only(answer.status)
            for name, value in (
                answer.headers | {"Content-Length": len(answer.body)} if answer.framed else answer.headers
            ).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(answer.body[: answer.drop_after])

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield Proxy(f"{'https' if tls else 'http'}://127.0.0.1:{server.server_port}{upstream.path}", calls)
        finally:
            stopped.set()
            server.shutdown()


def after_the_probe(respond):
    """Let the client's first small query through unharmed."""
    return lambda call: call.forward() if call.is_probe else respond(call)
