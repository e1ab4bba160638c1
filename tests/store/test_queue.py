"""Turns and leases, as two servers see them."""

from contextlib import closing

import pytest

from thalweg.store import queue
from thalweg.store.comparisons import Comparisons
from thalweg.store.database import Database
from thalweg.store.outcome import Outcome
from thalweg.store.queue import Queue
from thalweg.store.records import NewJob, Records

JOB = NewJob("Beale", "bfgs", {"problem": {"id": "beale"}})


@pytest.fixture
def database(tmp_path, monkeypatch):
    monkeypatch.setattr(queue, "LEASE_SECONDS", 1000)
    monkeypatch.setattr(queue, "STEADY_SECONDS", 0)
    with closing(Database(f"sqlite:///{tmp_path}/thalweg.db")) as database:
        database.migrate()
        yield database


@pytest.fixture
def records(database):
    return Records(database)


def take(server, runs=9, cells=9):
    return [job.id for job in server.exchange({}, runs, cells)]


def let_leases_lapse(monkeypatch, witness):
    later = queue.time() + 2000
    monkeypatch.setattr(queue, "time", lambda: later)
    witness.renew([], {})


def test_a_job_is_taken_once_and_stays_taken_while_its_lease_lasts(database, records):
    one, other, keys = Queue(database), Queue(database), [records.add_run(JOB, None) for _ in range(3)]
    assert take(one, runs=2) == keys[:2]
    other.renew([], {})
    assert take(other) == keys[2:]


def test_a_spare_place_goes_only_to_a_run_that_was_posted_with_the_last_one_taken(database, records):
    records.add_run(JOB, None)
    Comparisons(database).put("trio", [JOB] * 3, may_replace=False)
    server = Queue(database)
    assert [len(server.exchange({}, runs, 0, spare=1)) for runs in (1, 0, 1, 1)] == [1, 0, 2, 1]


def test_batches_take_turns(database, records):
    large, small = (records.add_batch("benchmark", "", {}, {}, [JOB] * size, None) for size in (50, 2))
    assert [job.batch for job in Queue(database).exchange({}, 0, 5)] == [large, small, large, small, large]


def test_only_the_present_holder_can_end_a_job(database, records, monkeypatch):
    one, other, key = Queue(database), Queue(database), records.add_run(JOB, None)
    take(one)
    let_leases_lapse(monkeypatch, other)
    assert take(other) == [key]
    assert one.renew([key], {}) == {key}
    for server, result in ((one, b"stale"), (other, b"fresh"), (other, b"twice")):
        server.exchange({key: Outcome("done", result=result)}, 0, 0)
    assert records.run(key).result == b"fresh"


def test_a_job_stopped_over_a_lapsed_lease_is_not_left_cancelled(database, records, monkeypatch):
    one, key = Queue(database), records.add_run(JOB, None)
    take(one)
    let_leases_lapse(monkeypatch, Queue(database))
    assert take(one) == [key]
    one.exchange({key: Outcome("cancelled", result=b"partial")}, 0, 0)
    assert (records.run(key).state, records.run(key).result) == ("queued", None)


def test_a_cancel_outlives_the_server_that_held_the_job(database, records, monkeypatch):
    one, other, key = Queue(database), Queue(database), records.add_run(JOB, None)
    take(one)
    records.cancel(key)
    let_leases_lapse(monkeypatch, other)
    assert [job.cancelling for job in other.exchange({}, 1, 0)] == [True]


def test_after_an_outage_the_holders_get_a_moment_to_renew(database, records, monkeypatch):
    one, other, key = Queue(database), Queue(database), records.add_run(JOB, None)
    take(one)
    monkeypatch.setattr(queue, "STEADY_SECONDS", 1)
    let_leases_lapse(monkeypatch, other)
    assert one.renew([key], {}) == set()
