"""Make replies in threads, a limited number at a time, for only as long as the client stays."""

import asyncio
import math
import time
from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from functools import partial
from typing import TypeAlias

from starlette.exceptions import HTTPException
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from hybrid_adapters.deadline import Deadline

# The headers of a successful reply, then the pieces of its body. An error raised before the headers sets the status.
Pieces: TypeAlias = Generator[dict[str, str] | bytes, None, None]
Producer: TypeAlias = Callable[[Deadline], Pieces]

_QUEUE_SECONDS = 5
# How long past the deadline a client may take to read its reply.
_READING_SECONDS = 30


class ReplyThreads:
    def __init__(self, most_running: int, most_seconds: float) -> None:
        self._most_seconds = most_seconds
        self._places = asyncio.Semaphore(most_running)
        self._threads = ThreadPoolExecutor(most_running, "query")
        self._running: set[Deadline] = set()

    def reply(self, produce: Producer, seconds: float = math.inf) -> Response:
        """Read the request's body first. `produce` runs in one thread from start to end."""
        return _Deferred(partial(self._reply, produce, min(seconds, self._most_seconds)))

    def stop(self) -> None:
        for deadline in self._running:
            deadline.cancel("the server is stopping")

    async def _reply(self, produce: Producer, seconds: float, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            await asyncio.wait_for(self._places.acquire(), _QUEUE_SECONDS)
        except TimeoutError:
            raise HTTPException(503, "too many queries are running", {"Retry-After": str(_QUEUE_SECONDS)}) from None
        loop, deadline = asyncio.get_running_loop(), Deadline(seconds)
        self._running.add(deadline)
        watcher = asyncio.create_task(_cancel_on_departure(receive, deadline))
        try:
            await loop.run_in_executor(self._threads, _send_all, produce(deadline), seconds, send, loop)
        finally:
            watcher.cancel()
            deadline.close()
            self._running.remove(deadline)
            self._places.release()


class _Deferred(Response):
    def __init__(self, respond: ASGIApp) -> None:
        super().__init__()
        self._respond = respond

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await self._respond(scope, receive, send)


async def _cancel_on_departure(receive: Receive, deadline: Deadline) -> None:
    while (await receive())["type"] != "http.disconnect":
        pass
    # Interrupting a store may block.
    await asyncio.to_thread(deadline.cancel, "the client left")


def _send_all(pieces: Pieces, seconds: float, send: Send, loop: asyncio.AbstractEventLoop) -> None:
    last_moment = time.monotonic() + seconds + _READING_SECONDS

    def deliver(message: Message) -> None:
        sending = asyncio.wait_for(send(message), last_moment - time.monotonic())
        asyncio.run_coroutine_threadsafe(sending, loop).result()

    # Ending without the last message cuts the connection, which HTTP clients report as an error.
    with closing(pieces), suppress(TimeoutError):
        for piece in pieces:
            deliver(_message(piece))
        deliver({"type": "http.response.body"})


def _message(piece: dict[str, str] | bytes) -> Message:
    if isinstance(piece, bytes):
        return {"type": "http.response.body", "body": piece, "more_body": True}
    headers = [(name.lower().encode(), value.encode()) for name, value in piece.items()]
    return {"type": "http.response.start", "status": 200, "headers": headers}
