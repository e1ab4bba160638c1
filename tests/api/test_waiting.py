"""What waiting costs the database."""

import asyncio

import pytest
from starlette.requests import ClientDisconnect, Request

from thalweg.api import routing
from thalweg.api.events import with_time_left
from thalweg.api.waiting import Waiting
from thalweg.store.outcome import StorageError


def test_a_hundred_waiters_share_their_queries_and_outlast_an_outage():
    answers, asked = [set(), StorageError("away")], []

    def still_open(keys):
        asked.append(len(keys))
        if isinstance(answer := answers.pop() if len(keys) == 100 else keys, Exception):
            raise answer
        return answer

    async def crowd():
        waiting = Waiting(still_open, lambda: False)
        await asyncio.gather(*(waiting.until_ended(str(key), 60) for key in range(100)))

    asyncio.run(crowd())
    assert sorted(asked) == [1] * 100 + [100] * 2


def test_a_wait_ends_when_its_client_hangs_up(monkeypatch):
    monkeypatch.setattr(routing, "ABANDONED_AFTER_SECONDS", 0)

    async def hung_up():
        return {"type": "http.disconnect"}

    async def abandon():
        waiting = Waiting(set, lambda: False)
        with pytest.raises(ClientDisconnect):
            await routing._unless_abandoned(Request({"type": "http"}, hung_up), waiting.until_ended("job", 60))
        await asyncio.sleep(0)
        assert not waiting._waiters

    asyncio.run(abandon())


def test_a_batchs_time_left_follows_the_pace_seen(monkeypatch):
    seen = iter([(0, "queued", 0), (50, "running", 10), (50.5, "running", 12), (60, "running", 30)])

    def read():
        now, state, finished = next(seen)
        monkeypatch.setattr("thalweg.api.events.monotonic", lambda: now)
        return {"state": state, "finished": finished, "total": 100}

    timed = with_time_left(read)
    assert [timed()["seconds_left"] for _ in range(4)] == [None, None, None, 35]
