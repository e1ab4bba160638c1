"""Moves jobs between the database and an executor. One thread does all of it, a transaction at a time."""

import logging
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from queue import Empty, SimpleQueue
from threading import Event, Thread
from time import monotonic

from thalweg.jobs.work import Access, Executor, Work
from thalweg.store.database import Database, Record, StorageError
from thalweg.store.datasets import Datasets
from thalweg.store.outcome import Outcome, Progress
from thalweg.store.queue import Queue

TICK_SECONDS = 0.05  # Cells that end within one tick share a transaction.
COMPANY_SECONDS = 0.005  # So do the quick runs of a comparison, whose reply waits for the last anyway.
RENEW_SECONDS = 0.25
MOST_CRASHES = 5
MOST_CELLS_HELD = 128
log = logging.getLogger(__name__)


class Runner:
    def __init__(self, database: Database, executor: Executor, announce: Callable[[Collection[str]], None]) -> None:
        """`announce` is given the ids of the runs, comparisons and batches that have just changed."""
        self.executor = executor
        self.trouble: str | None = None
        self._queue, self._announce = Queue(database), announce
        self._dataset = lru_cache(1)(Datasets(database).content)
        self._access = Access(database.url, self._queue.holder)
        self._held: dict[str, Record] = {}
        self._ended: SimpleQueue[tuple[str, Outcome]] = SimpleQueue()
        self._unstored: dict[str, Outcome] = {}
        self._progress: dict[str, Progress] = {}
        self._wake, self._closed = Event(), Event()
        self._renew_at = 0.0
        self._thread = Thread(target=self._loop, daemon=True)

    def start(self) -> None:
        self.executor.start(self._on_progress, self._on_end)
        self._thread.start()

    def wake(self, *, cancelling: bool = False) -> None:
        """Look at the queue now, and not at the next tick."""
        if cancelling:
            self._renew_at = 0.0
        self._wake.set()

    def close(self) -> None:
        self._closed.set()
        self._wake.set()
        self._thread.join()
        self.executor.close()
        try:
            self._collect()
            self._queue.exchange(self._unstored, 0, 0)
            self._queue.release()
        except StorageError as error:
            log.warning("%s Unfinished jobs will be taken up when their leases end.", error)

    def _on_progress(self, work_id: str, progress: Progress) -> None:
        self._progress[work_id] = progress

    def _on_end(self, work_id: str, outcome: Outcome) -> None:
        self._ended.put((work_id, outcome))
        job = self._held.get(work_id)
        if not (job and job.priority) or len(self._held) - self._ended.qsize() <= self.executor.slots():
            self._wake.set()

    def _loop(self) -> None:
        while not self._closed.is_set():
            woken = self._wake.wait(TICK_SECONDS if self._held else RENEW_SECONDS)
            try:
                self._collect(COMPANY_SECONDS)
                self._wake.clear()
                self._collect()
                if monotonic() >= self._renew_at:
                    self._renew()
                if woken or self._unstored or (any(self._room()) and self._queue.has_waiting()):
                    self._exchange()
                self.trouble = None
            except Exception as error:
                if self.trouble != str(error):
                    log.error("The queue is held up: %s", error, exc_info=not isinstance(error, StorageError))
                self.trouble = str(error)
                self._closed.wait(RENEW_SECONDS)

    def _collect(self, patience: float = 0.0) -> None:
        """Take the outcomes that have come, and wait so long for those of runs that were posted with them."""
        deadline = monotonic() + patience
        with suppress(Empty):
            while not self._ended.empty() or self._expects_company():
                self._note(*self._ended.get(timeout=max(deadline - monotonic(), 0)))

    def _expects_company(self) -> bool:
        ending = {self._held[work_id].comparison for work_id in self._unstored} - {None}
        return any(job.comparison in ending for job in self._held.values() if job.id not in self._unstored)

    def _note(self, work_id: str, outcome: Outcome) -> None:
        if outcome.crashed and self._held[work_id].crashes + 1 >= MOST_CRASHES:
            error = f"The run's worker died {MOST_CRASHES} times ({outcome.error}), so it was given up."
            outcome = Outcome("failed", error=error, crashed=True)
        self._unstored[work_id] = replace(outcome, error=None) if outcome.state == "queued" else outcome

    def _renew(self) -> None:
        self._renew_at = monotonic() + RENEW_SECONDS
        progress, self._progress = self._progress, {}
        for work_id in self._queue.renew(self._held, dict(progress)) - self._unstored.keys():
            self.executor.cancel(work_id)

    def _room(self) -> tuple[int, int]:
        """For lone runs and for cells. Quick cells are taken in advance, so that no worker waits for the database."""
        slots = self.executor.slots()
        busy = [job.priority for work_id, job in self._held.items() if work_id not in self._unstored]
        cells = max(2 * slots, min(slots + 3 * len(self._unstored), MOST_CELLS_HELD)) if slots else 0
        return max(slots - busy.count(0), 0), max(cells - len(busy) + busy.count(0), 0)

    def _exchange(self) -> None:
        try:
            taken = self._queue.exchange(self._unstored, *self._room(), self.executor.spare)
        except StorageError as error:
            if not error.full or not self._unstored:
                raise
            # A few words may still fit where the results do not.
            failed = {key: Outcome("failed", error=str(error)) for key, end in self._unstored.items() if end.result}
            taken = self._queue.exchange(self._unstored | failed, 0, 0)
        ended = [self._held.pop(work_id) for work_id in self._unstored]
        self._unstored = {}
        for job in taken:
            if job.id not in self._held:  # Else its lease lapsed and came back, and it is still running here.
                self._held[job.id] = job
                self._begin(job)
        self._announce({key for job in ended for key in (job.id, job.batch or job.comparison)})

    def _begin(self, job: Record) -> None:
        if job.cancelling:
            return self._on_end(job.id, Outcome("cancelled"))
        if self.executor.is_local:
            return self.executor.submit(Work(job.id, job.priority, job.request, access=self._access))
        try:
            request, dataset = job.request or self._queue.request(job.id), job.dataset and self._dataset(job.dataset)
        except StorageError:
            return self._on_end(job.id, Outcome("queued"))
        return self.executor.submit(Work(job.id, job.priority, request, dataset))
