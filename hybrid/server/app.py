"""The routes of the server."""

from collections.abc import Collection
from functools import partial
from pathlib import Path

from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import FileResponse, PlainTextResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from hybrid.engine import Engine, knowledge_base
from hybrid.server.description import describe_service
from hybrid.server.guard import SiteGuard
from hybrid.server.protocol import read_request
from hybrid.server.replies import reply_to, reply_why
from hybrid.server.workers import Workers
from hybrid_rewriting.errors import CutShort, HybridError, InconsistentError, InputError, StoreError

_PAGE = Path(__file__).parent / "page"


def create_app(engine: Engine, workers: Workers, hosts: Collection[str] | None) -> Starlette:
    async def sparql(request: Request) -> Response:
        asked = await read_request(request)
        if asked is None:
            return describe_service(request)
        return workers.reply(partial(reply_to, asked, knowledge_base(engine)), asked.timeout)

    async def why(request: Request) -> Response:
        asked = await read_request(request)
        assert asked is not None, "a POST has a query"
        return workers.reply(partial(reply_why, asked, knowledge_base(engine)), asked.timeout)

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
