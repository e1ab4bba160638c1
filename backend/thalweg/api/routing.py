"""Where a route runs. A plain `def` runs in a capped worker, from parsing its body to writing its reply.

The server only passes the bytes on. An `async def` runs in the server itself, so it must do little.
"""

import asyncio
import inspect
from collections.abc import Awaitable, Callable, Coroutine
from functools import partial, wraps
from secrets import token_hex
from typing import Any, TypeVar

from fastapi import APIRouter, Request, Response
from fastapi.responses import StreamingResponse
from fastapi.routing import APIRoute
from starlette.requests import ClientDisconnect
from starlette.types import Receive, Scope, Send

from thalweg.api.context import Context
from thalweg.api.hub import Hub
from thalweg.jobs.calls import PIECE, Spool, WorkerLostError

Value = TypeVar("Value")
View = Callable[[Context], Response]
Head = tuple[int, list[tuple[bytes, bytes]]]  # A reply's status and headers.

UPLOAD_PATHS = ("/api/datasets", "/api/profiles/table")
PASSED_ON = ("type", "http_version", "method", "scheme", "path", "raw_path", "root_path", "query_string", "headers")
# A client that hangs up sooner may have meant to: its job is still stored.
ABANDONED_AFTER_SECONDS = 1.0
MOST_ATTEMPTS = 3  # A request that kills so many workers may be the cause itself.


class Later(Response):
    """A reply that a worker makes with `view` once the job `key` has ended, or after `seconds`.

    No worker is kept waiting meanwhile. `view` is pickled: a module's function, or a `partial` of one.
    """

    def __init__(self, key: str, seconds: float, view: View, *, cancelling: bool = False) -> None:
        super().__init__()
        self.key, self.seconds, self.view, self.cancelling = key, seconds, view, cancelling

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await send({"type": "later", "later": self})


def _without_a_thread(endpoint: Callable[..., Value]) -> Callable[..., Awaitable[Value]]:
    """A worker has one request at a time, so FastAPI's threads would only delay it."""

    @wraps(endpoint)
    async def directly(**arguments: Any) -> Value:
        return endpoint(**arguments)

    return directly


class Route(APIRoute):
    def __init__(self, path: str, endpoint: Callable[..., Any], **more: Any) -> None:
        super().__init__(
            path, endpoint if inspect.iscoroutinefunction(endpoint) else _without_a_thread(endpoint), **more
        )

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle, stays = super().get_route_handler(), inspect.iscoroutinefunction(inspect.unwrap(self.endpoint))

        async def in_its_place(request: Request) -> Response:
            if not hasattr(request.state, "hub"):  # This is the worker.
                return await handle(request)
            if stays:
                reply = await handle(request)
                return await _unless_abandoned(request, _finish(request, reply)) if isinstance(reply, Later) else reply
            body = Spool()
            async for piece in request.stream():
                await body.write(piece)
            return await _unless_abandoned(request, _pass_on(request, body))

        return in_its_place


def routes(tag: str) -> APIRouter:
    return APIRouter(tags=[tag], route_class=Route)


async def _unless_abandoned(request: Request, work: Awaitable[Value]) -> Value:
    async def hung_up() -> None:
        await asyncio.sleep(ABANDONED_AFTER_SECONDS)
        while (await request.receive())["type"] != "http.disconnect":
            pass

    working, watching = asyncio.ensure_future(work), asyncio.ensure_future(hung_up())
    try:
        await asyncio.wait([working, watching], return_when=asyncio.FIRST_COMPLETED)
        if not working.done():
            raise ClientDisconnect
        return working.result()
    finally:
        working.cancel()
        watching.cancel()


async def _pass_on(request: Request, body: Spool) -> Response:
    scope = {name: request.scope[name] for name in PASSED_ON}
    if request.method == "POST" and not request.headers.get("idempotency-key"):
        # With a key, any request can be repeated if its worker is killed.
        scope["headers"] = [(b"idempotency-key", token_hex().encode()), *scope["headers"]]
    reply = await _ask(request, scope, body)
    return await _finish(request, reply) if isinstance(reply, Later) else reply


async def _finish(request: Request, later: Later) -> Response:
    hub: Hub = request.state.hub
    if request.method != "GET":
        hub.runner.wake(cancelling=later.cancelling)
        # The job runs while the disk is flushed, but nothing is promised until that is done.
        await hub.waiting.until_ended(later.key, later.seconds, hub.flush)
    elif later.seconds:
        await hub.waiting.until_ended(later.key, later.seconds)
    return await _ask(request, later.view, Spool())


async def _ask(request: Request, question: Scope | View, body: Spool, attempts: int = MOST_ATTEMPTS) -> Response:
    hub: Hub = request.state.hub
    limit = "max_upload_seconds" if request.scope["path"] in UPLOAD_PATHS else "max_request_seconds"
    content = Spool()
    try:
        head: Head | Later = await hub.calls.call(partial(request.state.answer, question), body, content, limit)
    except WorkerLostError:
        if attempts == 1:
            raise
        return await _ask(request, question, body, attempts - 1)
    if isinstance(head, Later):
        return head
    pieces = content.pieces()
    reply = (
        Response(b"".join([piece async for piece in pieces])) if content.size <= PIECE else StreamingResponse(pieces)
    )
    reply.status_code, reply.raw_headers = head
    return reply
