"""The routes of the server, and who may use them."""

import ipaddress
from collections.abc import Collection
from functools import partial
from pathlib import Path
from urllib.parse import urlsplit

from starlette.applications import Starlette
from starlette.datastructures import Headers, MutableHeaders
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import FileResponse, PlainTextResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from hybrid.engine import Engine, core_of
from hybrid.server.protocol import read_request
from hybrid.server.replies import describe_service, reply_to, reply_why
from hybrid.server.workers import ReplyThreads
from hybrid_rewriting.errors import CutShort, HybridError, InconsistentError, InputError, StoreError

_PAGE = Path(__file__).parent / "page"
_SAFETY_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


def create_app(engine: Engine, workers: ReplyThreads, hosts: Collection[str] | None) -> Starlette:
    async def sparql(request: Request) -> Response:
        asked = await read_request(request)
        if asked is None:
            return describe_service(request)
        return workers.reply(partial(reply_to, asked, core_of(engine)), asked.timeout)

    async def why(request: Request) -> Response:
        asked = await read_request(request)
        assert asked is not None, "a POST has a query"
        return workers.reply(partial(reply_why, asked, core_of(engine)), asked.timeout)

    async def page(request: Request) -> Response:
        return FileResponse(_PAGE / "index.html")

    return Starlette(
        routes=[
            Route("/", page),
            Route("/sparql", sparql, methods=["GET", "POST"]),
            Route("/why", why, methods=["POST"]),
            Mount("/page", StaticFiles(directory=_PAGE)),
        ],
        middleware=[Middleware(SiteGuard, hosts=hosts)],
        exception_handlers={HybridError: _refuse},
    )


async def _refuse(request: Request, error: Exception) -> Response:
    if isinstance(error, CutShort):
        advice = "Ask for application/x-ndjson to get the rows that were found.\n" * (request.url.path == "/sparql")
        return PlainTextResponse(f"incomplete: {error}\n{advice}", 503)
    if isinstance(error, InconsistentError):
        return PlainTextResponse(f"inconsistent: {error}\n", 409)
    status = 400 if isinstance(error, InputError) else 502 if isinstance(error, StoreError) else 500
    return PlainTextResponse(f"{error}\n", status)


class SiteGuard:
    """Keeps the pages of other sites from using a server that only this machine or network can reach.

    `hosts` are the names under which the server may be called, besides addresses. None allows any.
    """

    def __init__(self, app: ASGIApp, hosts: Collection[str] | None) -> None:
        self._app = app
        self._hosts = None if hosts is None else {"localhost", *(host.lower() for host in hosts)}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_safely(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_SAFETY_HEADERS)
            await send(message)

        refusal = self._refusal(Headers(scope=scope))
        await (PlainTextResponse(f"{refusal}\n", 403) if refusal else self._app)(scope, receive, send_safely)

    def _refusal(self, headers: Headers) -> str | None:
        host = _host_name(f"//{headers.get('host', 'localhost')}")
        # A site can point its own name at this machine (DNS rebinding), but cannot make its name an address.
        if self._hosts is not None and host not in self._hosts and not _is_address(host):
            return "this server does not answer to that host name; start it with --allow-host NAME"
        foreign_origin = "origin" in headers and _host_name(headers["origin"]) not in {host, *(self._hosts or ())}
        follows_link = headers.get("sec-fetch-dest") == "document"
        if foreign_origin or (headers.get("sec-fetch-site") == "cross-site" and not follows_link):
            return "requests from the pages of other sites are refused"
        return None


def _host_name(url: str) -> str:
    try:
        return urlsplit(url).hostname or ""
    except ValueError:
        return ""


def _is_address(host: str) -> bool:
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return False
    return True
