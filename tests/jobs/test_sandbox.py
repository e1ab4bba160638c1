"""One supervised worker, without a server."""

from contextlib import closing

from tests.support.jobs import BOWL, TROUBLE
from thalweg.jobs.nursery import Nursery
from thalweg.jobs.sandbox import WORKER, Sandbox
from thalweg.jobs.work import Work


def test_a_cancel_that_comes_too_late_spares_the_next_run(monkeypatch):
    monkeypatch.setenv("THALWEG_PLUGINS", str(TROUBLE))
    quick = Work("same", 0, {"problem": BOWL, "method": "newton"}, 60)
    slow = Work("same", 0, {"problem": BOWL, "method": "slow", "options": {"pause": 0.02}}, 60)
    with closing(Nursery(WORKER)) as nursery:
        sandbox = Sandbox(nursery)
        sandbox.run(quick, print, lambda: False)
        # Asked on hearing of the start, the cancel is sent once the worker has nothing left to do but reply.
        sandbox.run(quick, print, lambda: sandbox._connection.poll(60))
        assert sandbox.run(slow, print, lambda: False).summary["status"] == "converged"
