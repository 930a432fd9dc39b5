"""Keeps the pages of other sites from using a server that only this machine or network can reach."""

import ipaddress
from collections.abc import Collection
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_SAFETY_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


class SiteGuard:
    """`hosts` are the names under which the server may be called, besides addresses. None allows any."""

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
