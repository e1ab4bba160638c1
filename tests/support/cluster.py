"""A real PostgreSQL and a real Dask cluster, on loopback."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.support.server import free_port, until


@contextmanager
def running(command, log, stop=signal.SIGKILL, **how):
    with log.open("a") as output:
        process = subprocess.Popen(list(map(str, command)), stdout=output, stderr=output, **how)
    try:
        yield process
    finally:
        process.send_signal(stop)
        process.wait(60)


def postgresql_programs():
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("PostgreSQL is not installed.")
    return Path(found).resolve().parent


@contextmanager
def postgresql(log):
    """Yields the URL of an empty database."""
    programs, port = postgresql_programs(), free_port()
    # PostgreSQL refuses to run as root, and no other user may enter pytest's own folders.
    with tempfile.TemporaryDirectory() as folder:
        how = {"cwd": folder, "user": "nobody" if os.geteuid() == 0 else None}
        if how["user"]:
            shutil.chown(folder, how["user"])
        create = [programs / "initdb", "-D", "data", "-U", "thalweg", "-A", "trust", "-E", "UTF8", "--no-locale", "-N"]
        subprocess.run(create, check=True, capture_output=True, **how)
        serve = [programs / "postgres", "-D", "data", "-h", "127.0.0.1", "-p", port, "-k", folder, "-F"]
        with running(serve, log, signal.SIGQUIT, **how):
            ready = [programs / "pg_isready", "-q", "-h", "127.0.0.1", "-p", str(port), "-U", "thalweg"]
            until(lambda: subprocess.run(ready, check=False).returncode == 0, every=0.1)
            yield f"postgresql://thalweg@127.0.0.1:{port}/postgres"


@contextmanager
def dask(folder, plugin):
    """Yields a cluster whose two workers no nanny restarts."""
    address, log = f"tcp://127.0.0.1:{free_port()}", folder / "dask.log"
    common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    scheduler = [sys.executable, "-m", "dask", "scheduler", "--port", address.rpartition(":")[2], *common]
    worker = [sys.executable, "-m", "dask", "worker", address, "--nthreads", 1, "--no-nanny", *common]
    how = {"cwd": folder, "env": os.environ | {"THALWEG_PLUGINS": str(plugin), "DASK_TEMPORARY_DIRECTORY": str(folder)}}
    with ExitStack() as stack:

        def start(workers):
            cluster.scheduler = stack.enter_context(running(scheduler, log, **how))
            cluster.workers = [stack.enter_context(running(worker, log, **how)) for _ in range(workers)]

        cluster = SimpleNamespace(address=address, start=start)
        start(2)
        yield cluster
