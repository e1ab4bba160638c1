"""The application factory."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from functools import partial

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline
from starlette.routing import Route

from thalweg.api.answering import answer, with_routes
from thalweg.api.context import Context, json
from thalweg.api.guard import Guard, Lock
from thalweg.api.hub import Hub
from thalweg.api.page import serve_page, sign_in_page
from thalweg.jobs.local import LocalExecutor
from thalweg.jobs.nursery import Nursery
from thalweg.jobs.work import Executor
from thalweg.runs.plugins import load_plugins
from thalweg.settings import Settings
from thalweg.store.database import Database
from thalweg.version import __version__


def _executor(settings: Settings, nursery: Nursery) -> Executor:
    if not settings.dask_scheduler:
        return LocalExecutor(settings.workers, nursery)
    from thalweg.jobs.cluster import DaskExecutor

    return DaskExecutor(settings.dask_scheduler)


def create_app(settings: Settings, nursery: Nursery, is_stopping: Callable[[], bool]) -> FastAPI:
    """Once `is_stopping`, requests that wait or stream are answered with what there is."""
    load_plugins()
    database = Database(settings.database_url)
    database.migrate()
    executor = _executor(settings, nursery)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[dict[str, object]]:
        hub = Hub(database, executor, nursery, is_stopping)
        hub.runner.start()
        yield {"hub": hub, "context": Context(database), "answer": partial(answer, settings.database_url)}
        hub.waiting.close()
        hub.calls.close()
        await asyncio.to_thread(hub.runner.close)
        database.close()

    app: FastAPI = FastAPIOffline(
        title="Thalweg",
        version=__version__,
        description="Run, see and compare optimizers. NaN and infinities travel as null.",
        lifespan=lifespan,
        redoc_url=None,
        favicon_url="/icon.svg",
        swagger_ui_parameters={"validatorUrl": None},
    )
    with_routes(app)
    # FastAPI's own route would write this document in the event loop, which then answers no one for a second.
    app.router.routes.insert(0, Route("/openapi.json", lambda _: json(app.openapi()), include_in_schema=False))
    serve_page(app, lock := Lock(settings.token))
    app.add_middleware(Guard, lock=lock, allowed_hosts=settings.allowed_hosts, sign_in=sign_in_page())
    return app
