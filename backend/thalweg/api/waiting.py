"""Requests that wait for a job to end. However many there are, one query looks after them all."""

import asyncio
from collections import defaultdict
from collections.abc import Callable, Collection
from contextlib import suppress

from thalweg.store.outcome import StorageError

POLL_SECONDS = 0.25  # Work that another server ends is noticed this late.


class Waiting:
    def __init__(self, still_open: Callable[[Collection[str]], set[str]], is_stopping: Callable[[], bool]) -> None:
        self._still_open, self._is_stopping = still_open, is_stopping
        self._loop = asyncio.get_running_loop()
        self._waiters: defaultdict[str, set[asyncio.Event]] = defaultdict(set)
        self._watcher = asyncio.create_task(self._watch())

    def look(self, keys: Collection[str]) -> None:
        """Release whoever waits for one of these jobs, if it has ended. This is for threads: it asks the store."""
        awaited = {key for key in keys if key in self._waiters}
        with suppress(StorageError):  # The jobs outlast an outage, and so may those who wait for them.
            if awaited and (ended := awaited if self._is_stopping() else awaited - self._still_open(awaited)):
                self._loop.call_soon_threadsafe(self._release, ended)

    def _release(self, keys: Collection[str]) -> None:
        for key in keys:
            for ended in self._waiters.get(key, ()):
                ended.set()

    async def until_ended(self, key: str, seconds: float, meanwhile: Callable[[], None] = lambda: None) -> None:
        """`meanwhile` is done in a thread, and in full, however soon the job ends."""

        def begin() -> None:
            meanwhile()
            self.look([key] if seconds else [])

        ended, deadline = asyncio.Event(), self._loop.time() + seconds
        self._waiters[key].add(ended)
        try:
            await asyncio.to_thread(begin)
            with suppress(TimeoutError):
                async with asyncio.timeout_at(deadline):
                    await ended.wait()
        finally:
            self._waiters[key].discard(ended)
            if not self._waiters[key]:
                del self._waiters[key]

    async def _watch(self) -> None:
        while True:
            await asyncio.sleep(POLL_SECONDS)
            if self._waiters:
                await asyncio.to_thread(self.look, list(self._waiters))

    def close(self) -> None:
        self._watcher.cancel()
