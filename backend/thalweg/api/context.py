"""What the routes share: the store, the runner, and a way to wait for work to end."""

import asyncio
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from time import monotonic
from typing import Annotated, Any

import orjson
from fastapi import Depends, Header, Path, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from thalweg.jobs.runner import Runner
from thalweg.jobs.work import Executor
from thalweg.store.database import Database
from thalweg.store.library import Library
from thalweg.store.records import Records

POLL_SECONDS = 0.25  # Work that another server ends is noticed this late.


class Context:
    def __init__(self, database: Database, executor: Executor, is_stopping: Callable[[], bool]) -> None:
        self.is_stopping = is_stopping
        self.records = Records(database)
        self.library = Library(database)
        self.runner = Runner(database, executor, self.announce)
        self._loop = asyncio.get_running_loop()
        self._listeners: defaultdict[str, set[asyncio.Event]] = defaultdict(set)

    def announce(self, keys: Iterable[str]) -> None:
        for key in keys:
            for listener in list(self._listeners.get(key, ())):
                self._loop.call_soon_threadsafe(listener.set)

    async def wait(self, key: str, seconds: float, has_ended: Callable[[], bool]) -> None:
        deadline, changed = monotonic() + seconds, asyncio.Event()
        self._listeners[key].add(changed)
        try:
            while monotonic() < deadline and not self.is_stopping() and not await run_in_threadpool(has_ended):
                with suppress(TimeoutError):
                    await asyncio.wait_for(changed.wait(), min(POLL_SECONDS, deadline - monotonic()))
                changed.clear()
        finally:
            self._listeners[key].discard(changed)
            if not self._listeners[key]:
                del self._listeners[key]


async def _context(request: Request) -> Context:
    context: Context = request.app.state.context
    return context


def json(content: Any, status: int = 200) -> Response:
    """The one way out for JSON. NaN and infinities become null."""
    return Response(orjson.dumps(content, option=orjson.OPT_SERIALIZE_NUMPY), status, media_type="application/json")


Services = Annotated[Context, Depends(_context)]
Id = Annotated[str, Path(max_length=200, pattern=r"^[^\x00]+$")]
Wait = Annotated[
    float, Query(ge=0, le=86_400, description="Hold the reply until it ends, for this many seconds at most")
]
Key = Annotated[
    str | None,
    Header(alias="Idempotency-Key", max_length=200, description="Posting again with this key makes no new job"),
]
Search = Annotated[str, Query(max_length=200, pattern=r"^[^\x00]*$", description="Words that the name must hold")]
Limit = Annotated[int, Query(ge=1, le=1000)]
Offset = Annotated[int, Query(ge=0, le=10**9)]
