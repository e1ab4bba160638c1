"""Progress as server-sent events."""

import asyncio
from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import suppress
from time import monotonic
from typing import Any

import orjson
from fastapi.responses import StreamingResponse

from thalweg.api.hub import Hub
from thalweg.errors import NotFoundError
from thalweg.store.database import StorageError
from thalweg.store.models import OPEN

EVERY_SECONDS = 0.15
REPEAT_SECONDS = 10.0  # Proxies close a stream that stays silent.
EVENT = {"type": "object", "properties": {"data": {"type": "string", "contentMediaType": "application/json"}}}
AS_EVENTS: dict[str, Any] = {
    "response_class": StreamingResponse,
    "responses": {200: {"content": {"text/event-stream": {"schema": EVENT}}}},
}


async def event_stream(hub: Hub, read: Callable[[], Mapping[str, Any]]) -> StreamingResponse:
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
