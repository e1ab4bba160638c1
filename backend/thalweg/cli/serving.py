"""`thalweg serve`."""

import gc
import os
from typing import Annotated

import typer

from thalweg.cli.common import Plugins, name_plugins, refusing
from thalweg.errors import InputError
from thalweg.jobs.local import LocalExecutor
from thalweg.jobs.sandbox import ONE_THREAD, Sandbox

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
            if first:
                app = create_app(settings, LocalExecutor(settings.workers, first))
            else:
                from thalweg.jobs.cluster import DaskExecutor

                app = create_app(settings, DaskExecutor(settings.dask_scheduler or ""))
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
    uvicorn.run(
        app, host=host, port=port, log_level="warning", timeout_graceful_shutdown=1, timeout_keep_alive=30, ws="none"
    )
