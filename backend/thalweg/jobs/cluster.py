"""Runs work on a Dask cluster. Each Dask thread supervises a worker process of its own, as a local slot does."""

import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from time import monotonic
from typing import Any

from distributed import Client, Event, Future, KilledWorker, get_worker

from thalweg.jobs.nursery import Nursery
from thalweg.jobs.sandbox import WORKER, Sandbox
from thalweg.jobs.work import Work
from thalweg.store.database import new_id
from thalweg.store.outcome import Outcome, Progress

ASK_SECONDS = 0.15
ANSWER_SECONDS = 5.0
UNREACHED = "The Dask scheduler is out of reach, so jobs wait."
log = logging.getLogger(__name__)
_thread = threading.local()


@cache
def _nursery() -> Nursery:
    return Nursery(WORKER)


def run_on_cluster(work: Work, name: str, topic: str) -> Outcome:
    if not hasattr(_thread, "sandbox"):
        _thread.sandbox = Sandbox(_nursery())
    asked = monotonic()

    def cancelled() -> bool:
        nonlocal asked
        if monotonic() < asked + ASK_SECONDS:
            return False
        asked = monotonic()
        abandoned = get_worker().state.tasks[name].state == "cancelled"  # Its server has died.
        return abandoned or bool(Event(name).is_set())

    def report(progress: Progress) -> None:
        get_worker().log_event(topic, (work.id, progress.summary, progress.preview))

    sandbox: Sandbox = _thread.sandbox
    try:
        return sandbox.run(work, report, cancelled)
    except BaseException:
        sandbox.close()
        raise


class DaskExecutor:
    """While the scheduler is out of reach it has no slots, and jobs wait in the database."""

    is_local = False
    spare = 0

    def __init__(self, address: str) -> None:
        self._address = address
        self._topic = f"thalweg-{new_id()}"
        self._client: Client | None = None
        self._scheduler: str | None = None
        self._slots = 0
        self._trouble: str | None = "The Dask scheduler has not been reached yet."
        self._futures: dict[str, Future[Outcome]] = {}
        self._cancelled: set[str] = set()
        self._closed = threading.Event()

    def start(self, on_progress: Callable[[str, Progress], None], on_end: Callable[[str, Outcome], None]) -> None:
        self._on_progress, self._on_end = on_progress, on_end
        threading.Thread(target=self._stay_connected, daemon=True).start()

    def _stay_connected(self) -> None:
        while not self._closed.is_set():
            try:
                self._slots = self._connect()
                self._trouble = None if self._slots else "The Dask scheduler has no workers, so jobs wait."
            except Exception as error:
                if self._trouble != UNREACHED:
                    log.warning("%s %s", UNREACHED, error)
                self._slots, self._trouble = 0, UNREACHED
            self._closed.wait(0.5)

    def _connect(self) -> int:
        """The cluster's threads. A client finds a restarted scheduler by itself, but loses its subscription."""
        if self._client is None or self._client.status == "closed":
            self._client, self._scheduler = Client(self._address, timeout=5, set_as_default=False), None
        client: Any = self._client
        if client.status != "running":
            raise ConnectionError("The connection was lost.")
        scheduler = client.sync(client.scheduler.identity, callback_timeout=ANSWER_SECONDS)["id"]
        if scheduler != self._scheduler:
            client.subscribe_topic(self._topic, self._heard)
            self._scheduler = scheduler
        return sum(client.sync(client.scheduler.ncores, callback_timeout=ANSWER_SECONDS).values())

    def _heard(self, event: tuple[float, tuple[str, dict[str, Any], bytes | None]]) -> None:
        work_id, summary, preview = event[1]
        self._on_progress(work_id, Progress(summary, preview))

    def slots(self) -> int:
        return self._slots

    def trouble(self) -> str | None:
        return self._trouble

    def submit(self, work: Work) -> None:
        name = f"thalweg-{new_id()}"
        try:
            assert self._client
            task = partial(run_on_cluster, work, name, self._topic)
            future = self._futures[work.id] = self._client.submit(task, key=name, priority=-work.priority)
        except Exception:
            self._slots = 0
            self._on_end(work.id, Outcome("queued"))
        else:
            future.add_done_callback(partial(self._ended, work.id))

    def _ended(self, work_id: str, future: Any) -> None:
        try:
            outcome = future.result()
        except KilledWorker:
            outcome = Outcome("queued", crashed=True, error="its Dask worker died")
        except BaseException as error:  # A task's own error counts against it; a lost scheduler does not.
            outcome = Outcome("queued", crashed=future.status == "error", error=f"{error!r:.300}")
        self._futures.pop(work_id, None)
        if work_id in self._cancelled:
            self._cancelled.discard(work_id)
            with suppress(Exception):
                Event(future.key, self._client).clear()
        if not self._closed.is_set():
            self._on_end(work_id, outcome)

    def cancel(self, work_id: str) -> None:
        if (future := self._futures.get(work_id)) and self._client and work_id not in self._cancelled:
            with suppress(Exception):  # The runner asks again.
                Event(future.key, self._client).set()
                self._cancelled.add(work_id)
                if not self._client.call_stack(keys=[future.key]):
                    future.cancel()  # It has not begun, so there is no trace to wait for.

    def close(self) -> None:
        self._closed.set()
        for work_id in list(self._futures):
            self.cancel(work_id)
        if self._client:
            self._client.close()
