import os

import pytest

from tests.support.jobs import TROUBLE
from tests.support.server import Server

# As in a worker: more threads would only fight the other tests for the cores, and change the rounding.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """A server that tests share. It has the misbehaving methods, and must log no error of its own."""
    with Server(tmp_path_factory.mktemp("service"), "--plugin", TROUBLE, max_worker_megabytes=2000) as server:
        yield server
    assert "Exception in ASGI application" not in (log := server.log.read_text()), log
    assert "The queue is held up" not in log, log
