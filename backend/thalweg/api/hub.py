"""What only the server's own process has: the queue's runner, the workers that answer requests, and those who wait."""

from collections.abc import Callable
from typing import Annotated

from fastapi import Depends, Request

from thalweg.api.waiting import Waiting
from thalweg.jobs.calls import Calls
from thalweg.jobs.nursery import Nursery
from thalweg.jobs.runner import Runner
from thalweg.jobs.work import Executor
from thalweg.store.database import Database
from thalweg.store.records import Records


class Hub:
    def __init__(
        self, database: Database, executor: Executor, nursery: Nursery, is_stopping: Callable[[], bool]
    ) -> None:
        self.is_stopping = is_stopping
        self.flush = database.flush
        self.calls = Calls(nursery)
        self.waiting = Waiting(Records(database).still_open, is_stopping)
        self.runner = Runner(database, executor, self.waiting.look)


async def hub_of(request: Request) -> Hub:
    hub: Hub = request.state.hub
    return hub


Serving = Annotated[Hub, Depends(hub_of)]  # For `async def` routes alone.
