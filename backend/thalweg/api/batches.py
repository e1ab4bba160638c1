"""The routes that benchmarks, experiments and basin maps all have."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from fastapi import APIRouter, Response
from pydantic import BaseModel

from thalweg.api.context import Context, Id, Limit, Offset, Search, Services, Wait, json
from thalweg.api.events import as_events, event_stream, with_time_left
from thalweg.api.hub import Serving
from thalweg.api.routing import Later
from thalweg.api.schemas import BatchBrief, Page, batch_brief
from thalweg.store.database import Record
from thalweg.store.models import BatchKind

CANCEL_SECONDS = 2.0


@dataclass(frozen=True)
class Batches:
    kind: BatchKind
    details: Callable[[Context, Record], dict[str, Any]]

    def reply(self, key: str, wait: float, status: int = 200, *, cancelling: bool = False) -> Response:
        return Later(key, wait, partial(self._view, key, status), cancelling=cancelling)

    def _view(self, key: str, status: int, context: Context) -> Response:
        batch = context.records.batch(self.kind, key)
        brief = batch_brief(batch, context.records.tally(key))
        return json(brief | {"request": batch.request} | self.details(context, batch), status)

    def add_routes(self, router: APIRouter, model: type[BaseModel]) -> None:
        kind, path = self.kind, f"/{self.kind}s"

        @router.get(path, response_model=Page[BatchBrief], name=f"list {kind}s")
        def listing(context: Services, search: Search = "", limit: Limit = 50, offset: Offset = 0) -> Response:
            rows, total = context.records.batches(kind, search, limit, offset)
            items = [batch_brief(row, context.records.tally(row.id)) for row in rows]
            return json({"items": items, "total": total, "limit": limit, "offset": offset})

        @router.get(path + "/{id}", response_model=model, name=f"get {kind}")
        async def get(id: Id, wait: Wait = 0) -> Response:
            return self.reply(id, wait)

        @router.get(path + "/{id}/events", name=f"follow {kind}", **as_events(BatchBrief))
        async def events(id: Id, context: Services, hub: Serving) -> Response:
            def read() -> dict[str, Any]:
                return batch_brief(context.records.batch_in_brief(kind, id), context.records.tally(id))

            return await event_stream(hub, with_time_left(read))

        @router.post(path + "/{id}/cancel", response_model=model, name=f"cancel {kind}")
        async def cancel(id: Id, context: Services) -> Response:
            await asyncio.to_thread(lambda: context.records.cancel(context.records.batch_in_brief(kind, id).id))
            return self.reply(id, CANCEL_SECONDS, cancelling=True)

        @router.delete(path + "/{id}", status_code=204, name=f"delete {kind}")
        async def delete(id: Id, context: Services, hub: Serving) -> None:
            await asyncio.to_thread(lambda: context.records.delete_batch(context.records.batch_in_brief(kind, id).id))
            hub.runner.wake(cancelling=True)
