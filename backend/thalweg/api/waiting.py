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
        self._changed = asyncio.Event()
        self._watcher = asyncio.create_task(self._watch())

    def announce(self, keys: Collection[str]) -> None:
        """Say, from any thread, that these jobs may have ended."""
        if any(key in self._waiters for key in keys):
            self._loop.call_soon_threadsafe(self._changed.set)

    async def until_ended(self, key: str, seconds: float) -> None:
        ended = asyncio.Event()
        self._waiters[key].add(ended)
        self._changed.set()
        try:
            with suppress(TimeoutError):
                async with asyncio.timeout(seconds):
                    await ended.wait()
        finally:
            self._waiters[key].discard(ended)
            if not self._waiters[key]:
                del self._waiters[key]

    async def _watch(self) -> None:
        while True:
            with suppress(TimeoutError):
                async with asyncio.timeout(POLL_SECONDS if self._waiters else None):
                    await self._changed.wait()
            self._changed.clear()
            keys = set(self._waiters)
            with suppress(StorageError):  # The jobs outlast an outage, and so may those who wait for them.
                if keys and not self._is_stopping():
                    keys -= await asyncio.to_thread(self._still_open, keys)
                for key in keys:
                    for ended in self._waiters.get(key, ()):
                        ended.set()

    def close(self) -> None:
        self._watcher.cancel()
