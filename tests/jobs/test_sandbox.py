"""One supervised worker, without a server."""

import json
import os
import time
from contextlib import closing
from unittest.mock import patch

import psutil
import pytest

from tests.support.jobs import BOWL, TROUBLE
from thalweg.jobs import sandbox as sandbox_module
from thalweg.jobs.nursery import Nursery
from thalweg.jobs.sandbox import WORKER, Sandbox
from thalweg.jobs.work import Work


@pytest.fixture(scope="module")
def nursery():
    with patch.dict(os.environ, THALWEG_PLUGINS=str(TROUBLE), MALLOC_TRIM_THRESHOLD_="65536"):
        started = Nursery(WORKER)
    with closing(started):
        yield started


def work(method, **options):
    return Work("same", 0, json.dumps({"problem": BOWL, "method": method, "options": options}))


def test_a_cancel_that_comes_too_late_spares_the_next_run(nursery):
    sandbox = Sandbox(nursery)
    sandbox.run(work("newton"), print, lambda: False)
    # Asked on hearing of the start, the cancel is sent once the worker has nothing left to do but reply.
    sandbox.run(work("newton"), print, lambda: sandbox._connection.poll(60))
    assert sandbox.run(work("slow", pause=0.02), print, lambda: False).summary["status"] == "converged"


def test_a_result_that_waits_in_the_pipe_is_no_time_out(nursery, monkeypatch):
    """The supervisor's clock jumps while the worker finishes, as when a busy server holds its thread up."""
    sandbox, held_up = Sandbox(nursery), []
    monkeypatch.setattr(sandbox_module, "monotonic", lambda: time.monotonic() + 1000 * bool(held_up))
    monkeypatch.setattr(sandbox_module, "POLL_SECONDS", 60)
    sandbox.run(work("newton"), print, lambda: False)
    assert sandbox.run(work("newton"), print, lambda: held_up.append(True)).summary["status"] == "converged"


def test_workers_do_not_inherit_the_allocators_settings(nursery):
    environment = psutil.Process(nursery._process.pid).environ()
    assert ("THALWEG_PLUGINS" in environment, "MALLOC_TRIM_THRESHOLD_" in environment) == (True, False)
