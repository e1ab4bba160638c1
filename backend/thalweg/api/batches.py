"""The routes that benchmarks, experiments and basin maps all have."""

from collections.abc import Callable
from typing import Any

from fastapi import APIRouter, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel

from thalweg.api.context import Context, Id, Limit, Offset, Search, Services, Wait, json
from thalweg.api.events import AS_EVENTS, event_stream
from thalweg.api.schemas import BatchBrief, Page, batch_brief
from thalweg.store.database import Record
from thalweg.store.models import BatchKind

CANCEL_SECONDS = 2.0


class Batches:
    def __init__(self, kind: BatchKind, details: Callable[[Context, Record], dict[str, Any]]) -> None:
        self.kind: BatchKind = kind
        self._details = details

    async def reply(self, context: Context, key: str, wait: float, status: int = 200) -> Response:
        def view() -> Response:
            batch = context.records.batch(self.kind, key)
            brief = batch_brief(batch, context.records.tally(key))
            return json(brief | {"request": batch.request} | self._details(context, batch), status)

        await context.wait(key, wait, lambda: context.records.has_ended(key))
        return await run_in_threadpool(view)

    async def submit(self, context: Context, add: Callable[[], str], wait: float) -> Response:
        key = await run_in_threadpool(add)
        context.runner.wake()
        return await self.reply(context, key, wait, 201)

    def add_routes(self, router: APIRouter, model: type[BaseModel]) -> None:
        kind, path = self.kind, f"/{self.kind}s"

        @router.get(path, response_model=Page[BatchBrief], name=f"list {kind}s")
        def listing(context: Services, search: Search = "", limit: Limit = 50, offset: Offset = 0) -> Response:
            rows, total = context.records.batches(kind, search, limit, offset)
            items = [batch_brief(row, context.records.tally(row.id)) for row in rows]
            return json({"items": items, "total": total, "limit": limit, "offset": offset})

        @router.get(path + "/{id}", response_model=model, name=f"get {kind}")
        async def get(id: Id, context: Services, wait: Wait = 0) -> Response:
            return await self.reply(context, id, wait)

        @router.get(path + "/{id}/events", name=f"follow {kind}", **AS_EVENTS)
        def events(id: Id, context: Services) -> Response:
            batch = context.records.batch(kind, id)
            return event_stream(context, lambda: batch_brief(batch, context.records.tally(id)))

        @router.post(path + "/{id}/cancel", response_model=model, name=f"cancel {kind}")
        async def cancel(id: Id, context: Services) -> Response:
            await run_in_threadpool(lambda: context.records.cancel(context.records.batch(kind, id).id))
            context.runner.wake(cancelling=True)
            return await self.reply(context, id, CANCEL_SECONDS)

        @router.delete(path + "/{id}", status_code=204, name=f"delete {kind}")
        def delete(id: Id, context: Services) -> None:
            context.records.delete_batch(context.records.batch(kind, id).id)
            context.runner.wake(cancelling=True)
