"""Runs work in processes on this machine."""

import logging
from collections import deque
from collections.abc import Callable
from functools import partial
from threading import Condition, Thread

from thalweg.jobs.nursery import Nursery
from thalweg.jobs.sandbox import Sandbox
from thalweg.jobs.work import Work
from thalweg.store.outcome import Outcome, Progress


class LocalExecutor:
    """Keeps one process beyond `workers`: a lone run never waits for a batch's cell, and a comparison may borrow it."""

    is_local = True
    spare = 1

    def __init__(self, workers: int, nursery: Nursery) -> None:
        self._workers = workers
        self._changed = Condition()
        self._runs: deque[Work] = deque()
        self._cells: deque[Work] = deque()
        self._running: dict[str, Work] = {}
        self._cancelled: set[str] = set()
        self._closed = False
        self._sandboxes = [Sandbox(nursery) for _ in range(workers + self.spare)]
        self._idle = list(self._sandboxes)

    def start(self, on_progress: Callable[[str, Progress], None], on_end: Callable[[str, Outcome], None]) -> None:
        self._on_progress, self._on_end = on_progress, on_end
        self._threads = [Thread(target=self._serve, daemon=True) for _ in self._sandboxes]
        for thread in self._threads:
            thread.start()

    def slots(self) -> int:
        return self._workers

    def trouble(self) -> None:
        return None

    def submit(self, work: Work) -> None:
        with self._changed:
            (self._cells if work.priority else self._runs).append(work)
            self._changed.notify()

    def cancel(self, work_id: str) -> None:
        with self._changed:
            if work_id in self._running:
                self._cancelled.add(work_id)
            for waiting in (self._runs, self._cells):
                for work in [work for work in waiting if work.id == work_id]:
                    waiting.remove(work)
                    self._on_end(work_id, Outcome("cancelled"))

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        for sandbox in self._sandboxes:
            sandbox.close()
        for thread in self._threads:
            thread.join(2)

    def _due(self) -> deque[Work] | None:
        if not self._idle:
            return None
        if self._runs:
            return self._runs
        return self._cells if self._cells and len(self._running) < self._workers else None

    def _serve(self) -> None:
        while True:
            with self._changed:
                while not self._closed and not (due := self._due()):
                    self._changed.wait()
                if self._closed or not due:
                    return
                work = due.popleft()
                self._running[work.id], sandbox = work, self._idle.pop()  # The last one used has warm caches.
            try:
                outcome = sandbox.run(work, partial(self._on_progress, work.id), partial(self._is_cancelled, work.id))
            except Exception as error:
                logging.getLogger(__name__).exception("Supervising a run failed")
                sandbox.close()
                outcome = Outcome("queued", crashed=True, error=repr(error))
            with self._changed:
                del self._running[work.id]
                self._cancelled.discard(work.id)
                self._idle.append(sandbox)
                if self._closed:
                    return
            self._on_end(work.id, outcome)

    def _is_cancelled(self, work_id: str) -> bool:
        return work_id in self._cancelled
