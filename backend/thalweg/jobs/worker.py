"""A worker process: takes work from its parent's socket, one piece at a time, and reports as it goes."""

import os
import threading
import time
import traceback
from contextlib import suppress
from dataclasses import replace
from functools import partial
from multiprocessing.connection import Connection
from typing import Any

from thalweg.errors import InputError
from thalweg.jobs.outcomes import MOST_PARTIAL_VALUES, Partial, Salvage, packed
from thalweg.jobs.stock import is_bulky, request_of, stored, table_of
from thalweg.jobs.work import Work
from thalweg.limits import LIMITS, is_out_of_memory
from thalweg.runs.results import Result
from thalweg.runs.solving import Task, problem_of, stop_of
from thalweg.runs.specs import RunSpec
from thalweg.schema import parsed
from thalweg.solvers.driver import Driver
from thalweg.solvers.trace import Trace
from thalweg.store.outcome import Outcome, StorageError
from thalweg.studies.basins import BasinSpec, solve_tile
from thalweg.studies.benchmarks import CELL_TRACE_ROWS

REPORT_SECONDS = 0.1
ROWS_PER_REPORT = 200
SET_UP_SECONDS = 0.3  # Building a problem may take this long before it eats into the time limit.


class Worker:
    """A cancel names its work by number, so one that comes late cannot stop the next."""

    def __init__(self, parent: Connection, cancels: Connection) -> None:
        self._parent, self._cancels = parent, cancels
        self._sending = threading.Lock()
        self._driver: Driver | None = None
        self._reported = self._number = self._unwanted = 0

    def serve(self) -> None:
        threading.Thread(target=self._attend, daemon=True).start()
        self._parent.send(("ready", None))
        while True:
            work = self._parent.recv()
            self._number += 1
            outcome = self._salvage(work) if isinstance(work, Salvage) else self._guarded(work)
            with self._sending:
                self._driver = None
            if work.access and is_bulky(outcome):
                self._send("storing", None)
                outcome = stored(work.access, work.id, outcome)
            self._send("end", outcome)

    def _send(self, kind: str, news: object) -> None:
        with self._sending:
            self._parent.send((kind, news))

    def _is_wanted(self) -> bool:
        return self._number != self._unwanted

    def _salvage(self, work: Salvage) -> Outcome:
        work.partial.points = [self._parent.recv() for _ in range(work.iterates)]
        return work.partial.outcome(work.status)

    def _guarded(self, work: Work) -> Outcome:
        request = {}
        try:
            request = request_of(work)
            return self._tile(work, request) if "tile" in request else self._run(work, parsed(RunSpec, request))
        except InputError as error:
            if "tile" in request:
                return Outcome("failed", error=error.message)
            return packed(Result(status="refused", message=error.message), None)
        except StorageError:
            time.sleep(REPORT_SECONDS)
            return Outcome("queued")
        except Exception as error:
            if is_out_of_memory(error):
                return Outcome("failed", error=f"The run needed {LIMITS.worker_memory()}.")
            traceback.print_exc()
            return Outcome("failed", error=f"The run raised {error!r:.500}.")

    def _tile(self, work: Work, request: dict[str, Any]) -> Outcome:
        basin = parsed(BasinSpec, request | {"tile": None})
        self._send("limit", (stop_of(basin.stop, None).max_seconds, None))
        tile = solve_tile(basin, request["tile"], problem_of(basin.run(), partial(table_of, work)), self._is_wanted)
        return Outcome("done" if self._is_wanted() else "cancelled", result=tile.model_dump_json().encode())

    def _run(self, work: Work, spec: RunSpec) -> Outcome:
        stop = stop_of(spec.stop, spec.protocol)
        self._send("limit", (stop.max_seconds, Partial(stop)))
        deadline = time.perf_counter() + stop.max_seconds + SET_UP_SECONDS
        task = Task.of(spec, problem_of(spec, partial(table_of, work)))
        task.driver.objective.clock.deadline = deadline
        return packed(*task.solve(partial(self._begin, task.driver)), CELL_TRACE_ROWS if work.priority else None)

    def _begin(self, driver: Driver, opening: Trace) -> None:
        """Sent from the solving thread: native code that holds the interpreter would silence the other."""
        with self._sending:
            self._parent.send(("start", Partial.of(driver.stop, driver.problem.variables, opening)))
            self._driver, self._reported = driver, 0

    def _attend(self) -> None:
        with suppress(EOFError, OSError):
            while True:
                if self._cancels.poll(REPORT_SECONDS):
                    self._unwanted = self._cancels.recv()
                with self._sending, suppress(MemoryError):
                    if self._driver and not self._is_wanted():
                        self._driver.cancel()
                    if self._driver and self._driver.recorder.latest:
                        self._report(self._driver)
        os._exit(1)  # The parent has gone.

    def _report(self, driver: Driver) -> None:
        if more := driver.recorder.trace(after=self._reported):
            self._reported = int(more["iteration"][-1])
            more = more.thinned(ROWS_PER_REPORT)
            points = more.points if more.points.size < MOST_PARTIAL_VALUES else more.points[-1:]
            self._parent.send(("trace", replace(more, points=points, scenes={})))
        if hasattr(driver, "seconds") and driver.seconds < driver.stop.max_seconds:
            self._parent.send(("judging", None))


def main(parent: int, cancels: int) -> None:
    os.nice(5)  # The server must answer even when every core is solving.
    Worker(Connection(parent), Connection(cancels)).serve()
