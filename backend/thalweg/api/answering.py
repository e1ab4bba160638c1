"""The API's routes, and how a worker answers a request with them."""

import asyncio
from functools import cache

from fastapi import FastAPI
from starlette.types import Message, Scope

from thalweg.api import basins, benchmarks, catalogue, comparisons, figures, fits, library, papers, runs, tables
from thalweg.api.context import Context
from thalweg.api.refusals import DOCUMENTED, handle_refusals
from thalweg.api.routing import Head, Later, View
from thalweg.store.database import Database

RESOURCES = catalogue, runs, figures, comparisons, fits, benchmarks, tables, basins, papers, library


def with_routes(app: FastAPI) -> FastAPI:
    for resource in RESOURCES:
        app.include_router(resource.router, prefix="/api", responses=DOCUMENTED)
    handle_refusals(app)
    # FastAPI prepares a router when it is first tried, which takes a tenth of a second in all.
    for route in app.routes:
        route.matches({"type": "http", "method": "GET", "path": "/api/none", "headers": []})
    return app


@cache
def prepare() -> FastAPI:
    """The app that workers answer with. Their nursery calls this, so that each is born with it."""
    return with_routes(FastAPI(openapi_url=None))


@cache
def _workplace(database_url: str) -> tuple[Context, asyncio.AbstractEventLoop]:
    return Context(Database(database_url)), asyncio.new_event_loop()


def answer(database_url: str, question: Scope | View, body: bytes) -> tuple[Head | Later, bytes]:
    context, loop = _workplace(database_url)
    if callable(question):
        reply = question(context)
        return (reply.status_code, reply.raw_headers), bytes(reply.body)
    sent: list[Message] = []

    async def receive() -> Message:
        return {"type": "http.request", "body": body}

    async def send(message: Message) -> None:
        sent.append(message)

    loop.run_until_complete(prepare()({**question, "state": {"context": context}}, receive, send))
    first, *rest = sent
    return first.get("later") or (first["status"], first["headers"]), b"".join(message["body"] for message in rest)
