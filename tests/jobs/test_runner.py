"""The runner, with an executor that the test plays."""

import time
from contextlib import closing
from queue import SimpleQueue
from unittest.mock import Mock

from thalweg.jobs import runner
from thalweg.store.comparisons import Comparisons
from thalweg.store.database import Database
from thalweg.store.outcome import Outcome
from thalweg.store.records import NewJob


def test_a_comparisons_runs_begin_together_and_are_stored_in_one_transaction(tmp_path, monkeypatch):
    monkeypatch.setattr(runner, "COMPANY_SECONDS", 60)
    begun, stored = SimpleQueue(), SimpleQueue()
    executor = Mock(spare=1, slots=lambda: 2, submit=begun.put)
    with closing(Database(f"sqlite:///{tmp_path}/thalweg.db")) as database:
        database.migrate()
        Comparisons(database).put("trio", [NewJob("Beale", "bfgs", {"problem": {}})] * 3, may_replace=False)
        with closing(runner.Runner(database, executor, lambda keys: keys and stored.put(keys))) as moving:
            moving.start()
            keys, (_, end) = {begun.get(timeout=60).id for _ in range(3)}, executor.start.call_args.args
            for key in keys:
                time.sleep(2 * runner.TICK_SECONDS)  # Time enough to store each alone.
                end(key, Outcome("done"))
            assert stored.get(timeout=60) == {*keys, "trio"}
