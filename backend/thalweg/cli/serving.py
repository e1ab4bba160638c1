"""`thalweg serve`."""

import gc
import os
from contextlib import suppress
from typing import Annotated

import typer

from thalweg.cli.common import Plugins, name_plugins, refusing
from thalweg.errors import InputError
from thalweg.jobs.local import LocalExecutor
from thalweg.jobs.sandbox import ONE_THREAD, Sandbox
from thalweg.jobs.work import Executor

LOOPBACK = ("127.0.0.1", "localhost", "::1")


def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535)] = 8000,
    plugin: Plugins = None,
) -> None:
    """Serve the page and the REST API."""
    from thalweg.settings import Settings

    name_plugins(plugin)
    os.environ.update(ONE_THREAD)
    settings = Settings()
    # The first worker loads on one core while the server loads on another.
    first = None if settings.dask_scheduler else Sandbox()
    gc.disable()
    import uvicorn

    from thalweg.api.app import create_app

    with refusing():
        try:
            executor = LocalExecutor(settings.workers, first) if first else _dask(settings.dask_scheduler or "")
            app = create_app(settings, executor, lambda: server.should_exit)
        except ModuleNotFoundError as error:
            if error.name not in ("distributed", "psycopg"):
                raise
            raise InputError(
                "", "Dask and PostgreSQL need an extra: pip install '.[cluster]' in Thalweg's folder."
            ) from None
    gc.freeze()  # What is loaded stays, so no collection need walk it again.
    gc.enable()
    if host not in LOOPBACK and not settings.token:
        typer.echo(
            f"Warning: listening on {host} without THALWEG_TOKEN; anyone who can reach it can run jobs.", err=True
        )
    typer.echo(f"Thalweg is at http://{f'[{host}]' if ':' in host else host}:{port}")
    config = uvicorn.Config(
        app, host, port, log_level="warning", timeout_graceful_shutdown=3, timeout_keep_alive=30, ws="none"
    )
    server: uvicorn.Server = uvicorn.Server(config)
    with suppress(KeyboardInterrupt):
        server.run()


def _dask(address: str) -> Executor:
    from thalweg.jobs.cluster import DaskExecutor

    return DaskExecutor(address)
