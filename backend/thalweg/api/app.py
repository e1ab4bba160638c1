"""The application factory."""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

from fastapi import FastAPI
from fastapi.concurrency import run_in_threadpool
from fastapi_offline import FastAPIOffline

from thalweg.api import basins, benchmarks, catalogue, library, papers, runs, tables
from thalweg.api.context import Context
from thalweg.api.guard import Guard
from thalweg.api.page import serve_page, sign_in_page
from thalweg.api.refusals import DOCUMENTED, handle_refusals
from thalweg.jobs.work import Executor
from thalweg.runs.plugins import load_plugins
from thalweg.settings import Settings
from thalweg.store.database import Database
from thalweg.version import __version__


def create_app(settings: Settings, executor: Executor, is_stopping: Callable[[], bool] = lambda: False) -> FastAPI:
    """Once `is_stopping`, requests that wait or stream are answered with what there is."""
    load_plugins()
    database = Database(settings.database_url)
    database.migrate()

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        app.state.context = context = Context(database, executor, is_stopping)
        context.runner.start()
        yield
        await run_in_threadpool(context.runner.close)
        database.close()

    app: FastAPI = FastAPIOffline(
        title="Thalweg",
        version=__version__,
        description="Run, see and compare unconstrained optimizers. NaN and infinities travel as null.",
        lifespan=lifespan,
        redoc_url=None,
        favicon_url="/icon.svg",
        swagger_ui_parameters={"validatorUrl": None},
    )
    for resource in (catalogue, runs, benchmarks, tables, basins, papers, library):
        app.include_router(resource.router, prefix="/api", responses=DOCUMENTED)
    handle_refusals(app)
    serve_page(app, settings.token)
    app.add_middleware(Guard, settings=settings, sign_in=sign_in_page())
    return app
