"""`thalweg serve` and `thalweg backup`."""

import ctypes
import gc
import os
import sys
from contextlib import closing, suppress
from pathlib import Path
from socket import socket
from typing import Annotated

import typer

from thalweg.cli.common import Plugins, name_plugins, refusing
from thalweg.errors import InputError
from thalweg.jobs.nursery import ONE_THREAD, Nursery

LOOPBACK = ("127.0.0.1", "localhost", "::1")
M_MMAP_THRESHOLD = -3
NEEDS_POSIX = (
    "The server cannot run on native Windows: use WSL or Docker. "
    "The Python API and the other commands, such as thalweg solve, need no server."
)
UNTESTED = "Warning: the server is untested on macOS, and the workers' memory cap may not hold."


def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any that is free.")] = 8000,
    plugin: Plugins = None,
) -> None:
    """Serve the page and the REST API."""
    with refusing():
        if not hasattr(os, "fork"):
            raise InputError("", NEEDS_POSIX)
    if sys.platform == "darwin":
        typer.echo(UNTESTED, err=True)
    name_plugins(plugin)
    os.environ.update(ONE_THREAD)
    # The workers' libraries load on one core while the server's load on another.
    with closing(Nursery("thalweg.api.answering", "thalweg.jobs.worker")) as nursery:
        _serve(host, port, nursery)


def _give_memory_back() -> None:
    """Once glibc has freed one large block, it keeps all later ones for itself, unless its threshold is fixed."""
    with suppress(AttributeError):  # Another C library.
        ctypes.CDLL(None).mallopt(M_MMAP_THRESHOLD, 2**20)


def _serve(host: str, port: int, nursery: Nursery) -> None:
    _give_memory_back()
    gc.disable()
    import uvicorn

    from thalweg.api.app import create_app
    from thalweg.settings import Settings

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket] | None = None) -> None:
            await super().startup(sockets)
            bound = self.servers[0].sockets[0].getsockname()[1]
            typer.echo(f"Thalweg is at http://{f'[{host}]' if ':' in host else host}:{bound}")

    with refusing():
        settings = Settings.read()
        try:
            app = create_app(settings, nursery, lambda: server.should_exit)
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
    config = uvicorn.Config(
        app,
        host,
        port,
        log_level="warning",
        timeout_graceful_shutdown=3,
        timeout_keep_alive=30,
        ws="none",
        forwarded_allow_ips=settings.trusted_proxies,
    )
    server: Server = Server(config)
    with suppress(KeyboardInterrupt):
        server.run()


def backup(file: Annotated[Path, typer.Argument(help="A new file.")]) -> None:
    """Copy the server's database to a file. This is safe while it serves."""
    from thalweg.settings import Settings
    from thalweg.store.backup import back_up

    with refusing():
        back_up(Settings.read().database_url, file)
    typer.echo(f"Backed up to {file} ({file.stat().st_size:,} bytes).")
