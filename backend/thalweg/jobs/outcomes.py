"""A run's result and trace, packed for the store."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import orjson

from thalweg.arrays import Vector
from thalweg.jobs.work import Access
from thalweg.runs.results import Result, interrupted
from thalweg.solvers.driver import Stop
from thalweg.solvers.objective import Status
from thalweg.solvers.trace import Trace
from thalweg.store.outcome import Outcome, Progress
from thalweg.studies.exports import RUN_COLUMNS
from thalweg.studies.scoring import milestones

PARTIAL_ROWS = 5_000
MOST_PARTIAL_VALUES = 200_000
# A preview is written to the store several times a second.
PREVIEW_ROWS = 400
PREVIEW_VALUES = 10_000


def packed(result: Result, trace: Trace | None, most_rows: int | None = None) -> Outcome:
    summary = result.model_dump(include={*RUN_COLUMNS, "evaluations", "violation"}) | {"n": len(result.variables)}
    return Outcome(
        "cancelled" if result.status == "cancelled" else "done",
        summary,
        result.model_dump_json().encode(),
        trace.thinned(most_rows or len(trace)).to_bytes() if trace else None,
        milestones(trace) if trace else None,
    )


@dataclass
class Partial:
    """What has arrived from a run that may have to be killed. A server holds this, so it is kept small."""

    stop: Stop
    names: bytes = b""  # The variables', compressed.
    trace: Trace | None = None  # Its iterates are in `points`, where they need no copying as more arrive.
    points: list[Vector] = field(default_factory=list)

    @classmethod
    def of(cls, stop: Stop, variables: Sequence[str], opening: Trace) -> "Partial":
        begun = cls(stop, zlib.compress(orjson.dumps(variables), 1))
        begun.add(opening)
        return begun

    def add(self, more: Trace) -> None:
        self.points.extend(more.points)
        while len(self.points) > 2 and len(self.points) * len(self.points[0]) > MOST_PARTIAL_VALUES:
            self.points = [*self.points[:-1:2], self.points[-1]]
        more = replace(more, points=np.empty((0, 1)), scenes={})
        trace = self.trace.extended(more) if self.trace else more
        self.trace = trace.thinned(PARTIAL_ROWS) if len(trace) > 2 * PARTIAL_ROWS else trace

    def _with(self, points: Sequence[Vector], most_rows: int) -> Trace:
        assert self.trace
        return replace(self.trace.thinned(most_rows), points=np.array(points) if points else self.trace.points)

    def progress(self, *, preview: bool) -> Progress:
        assert self.trace
        f, slope, seconds = (float(self.trace[name][-1]) for name in ("f", "gradient_norm", "seconds"))
        done, left = int(self.trace["iteration"][-1]), self.stop.max_seconds - seconds
        if done:
            left = min(left, (self.stop.max_iterations - done) * seconds / done)
        summary = {"f": f, "gradient_norm": slope, "seconds": seconds, "iterations": done}
        return Progress(summary | {"most_seconds_left": max(left, 0.0)}, self._preview() if preview else None)

    def _preview(self) -> bytes:
        room = min(PREVIEW_VALUES // len(self.points[0]), PREVIEW_ROWS)
        # The early steps are the long ones.
        places = np.unique(np.geomspace(1, len(self.points), room if room >= 2 else 0).round().astype(int)) - 1
        points = self.points if len(self.points) <= room else [self.points[place] for place in places]
        return replace(self._with(points, PREVIEW_ROWS), trials=np.empty((0, 3))).to_bytes()

    def outcome(self, status: Status) -> Outcome:
        cause = "Cancelled" if status == "cancelled" else f"Stopped at the time limit of {self.stop.max_seconds:g} s,"
        shown = "; the last iterate received is shown" if self.trace else ", before the start was evaluated"
        message = f"{cause} in the middle of a long computation{shown}."
        trace = self._with(self.points, 2 * PARTIAL_ROWS) if self.trace else None
        variables = orjson.loads(zlib.decompress(self.names)) if self.names else []
        return packed(interrupted(status, message, variables, trace), trace)


class Salvage(NamedTuple):
    """Asks a worker for the outcome of a large run that was killed. So many iterates follow it."""

    id: str
    access: Access | None
    partial: Partial
    iterates: int
    status: Status
