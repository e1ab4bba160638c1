"""Progress as server-sent events."""

import asyncio
from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import suppress
from math import ceil
from time import monotonic
from typing import Any

import orjson
from fastapi.responses import StreamingResponse
from pydantic import BaseModel

from thalweg.api.hub import Hub
from thalweg.errors import NotFoundError
from thalweg.store.database import StorageError
from thalweg.store.models import OPEN

EVERY_SECONDS = 0.15
REPEAT_SECONDS = 10.0  # Proxies close a stream that stays silent.
PACE_SECONDS = 1.0  # Jobs end in bursts, so a shorter watch tells little of their pace.
Read = Callable[[], Mapping[str, Any]]


def as_events(model: type[BaseModel]) -> dict[str, Any]:
    """A route's documentation."""
    data = {"type": "string", "contentMediaType": "application/json"}
    data_schema = {"contentSchema": {"$ref": f"#/components/schemas/{model.__name__}"}}
    event = {"type": "object", "properties": {"data": data | data_schema}}
    return {
        "response_class": StreamingResponse,
        "responses": {200: {"content": {"text/event-stream": {"schema": event}}}},
    }


def with_time_left(read: Read) -> Read:
    """A batch's events, with the time that its unfinished jobs would take at the pace seen so far."""
    first: list[tuple[float, int]] = []

    def timed() -> Mapping[str, Any]:
        batch, now = read(), monotonic()
        if not first and batch["state"] != "queued":
            first.append((now, batch["finished"]))
        since, before = first[0] if first else (now, 0)
        is_known = now - since >= PACE_SECONDS and batch["finished"] > before
        left = (batch["total"] - batch["finished"]) * (now - since) / (batch["finished"] - before) if is_known else None
        return {**batch, "seconds_left": left and ceil(left)}

    return timed


async def event_stream(hub: Hub, read: Read) -> StreamingResponse:
    """One event for each change; the last has a final state, unless the job is deleted or the server stops."""
    first = await asyncio.to_thread(read)  # An unknown id is a 404, not an empty stream.

    async def events() -> AsyncIterator[bytes]:
        now, sent, repeat_at = first, None, 0.0
        with suppress(NotFoundError, StorageError):
            while True:
                if now != sent or monotonic() > repeat_at:
                    yield b"data: " + orjson.dumps(sent := now) + b"\n\n"
                    repeat_at = monotonic() + REPEAT_SECONDS
                if now["state"] not in OPEN or hub.is_stopping():
                    return
                await asyncio.sleep(EVERY_SECONDS)
                now = await asyncio.to_thread(read)

    return StreamingResponse(
        events(), 200, {"Cache-Control": "no-store", "X-Accel-Buffering": "no"}, "text/event-stream"
    )
