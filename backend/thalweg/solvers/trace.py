"""The record of a run, kept within the limits by thinning that preserves spikes."""

from array import array
from dataclasses import dataclass
from io import BytesIO

import numpy as np
from numpy.typing import NDArray

from thalweg.arrays import Matrix, Vector
from thalweg.limits import LIMITS
from thalweg.solvers.objective import Evaluations, Point

COLUMNS = (
    "iteration",
    "f",
    "gradient_norm",
    "distance",
    "step",
    "radius",
    "ratio",
    "f_evaluations",
    "gradient_evaluations",
    "hessian_evaluations",
    "seconds",
)
WIDTH = len(COLUMNS)
ITERATIONS_WITH_TRIALS = 2_000


@dataclass(frozen=True)
class Trace:
    """Three tables whose first column is the iteration: COLUMNS; x; and each trial's step and f."""

    rows: Matrix
    points: Matrix
    trials: Matrix

    def __getitem__(self, column: str) -> Vector:
        return self.rows[:, COLUMNS.index(column)]

    def __len__(self) -> int:
        return len(self.rows)

    def x_at(self, iteration: int) -> Vector | None:
        """The iterate, if it was kept."""
        place = np.searchsorted(self.points[:, 0], iteration)
        return self.points[place, 1:] if place < len(self.points) and self.points[place, 0] == iteration else None

    def thinned(self, most: int) -> "Trace":
        """About `most` rows at the most, and the iterates among them."""
        if len(self) <= most:
            return self
        rows = self.rows[salient(self.rows, most)]
        kept = np.isin(self.points[:, 0], rows[:, 0]) | (len(self.points) <= most)
        return Trace(rows, self.points[kept], self.trials)

    def extended(self, later: "Trace") -> "Trace":
        pairs = (self.rows, later.rows), (self.points, later.points), (self.trials, later.trials)
        return Trace(*map(np.concatenate, pairs))

    def to_bytes(self) -> bytes:
        """The three tables in NumPy's .npy format, one after another."""
        stream = BytesIO()
        for table in (self.rows, self.points, self.trials):
            np.save(stream, table)
        return stream.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> "Trace":
        stream = BytesIO(data)
        return cls(np.load(stream), np.load(stream), np.load(stream))


def salient(rows: Matrix, most: int) -> NDArray[np.intp]:
    """The first rows, the last, and the extremes of f and of ‖g‖ in each span of iterations."""
    spans = max(most // 5, 1)
    edges = np.unique(np.searchsorted(rows[:, 0], np.linspace(rows[0, 0], rows[-1, 0], spans, endpoint=False)))
    span_of = np.repeat(np.arange(edges.size), np.diff([*edges, len(rows)]))
    chosen = [np.arange(min(spans, len(rows))), np.array([len(rows) - 1])]
    for values in (rows[:, 1], rows[:, 2]):
        for extreme in (np.fmin, np.fmax):
            hits = np.flatnonzero(values == extreme.reduceat(values, edges)[span_of])
            chosen.append(hits[np.unique(span_of[hits], return_index=True)[1]])
    return np.unique(np.concatenate(chosen))


class Recorder:
    """Collects a trace at about a microsecond an iteration. Another thread may read it meanwhile."""

    def __init__(self, n: int, most_rows: int | None = None) -> None:
        self._n = n
        self._most_rows = most_rows or LIMITS.max_trace_rows
        self._most_points = max(2, min(self._most_rows, LIMITS.max_trace_values // n))
        self._rows = array("d")
        self._points: list[tuple[int, Vector]] = []
        self._trials: list[tuple[int, list[tuple[float, float]]]] = []
        self._stride = 1
        self.latest: tuple[int, Point] | None = None

    def add(self, iteration: int, point: Point, slope: float, distance: float, work: Evaluations, time: float) -> None:
        second_order = work.hessian + work.hessian_products
        row = [iteration, point.f, slope, distance, point.step, point.radius, point.ratio]
        self._rows.fromlist([*row, work.f, work.gradient, second_order, time])
        self.latest = iteration, point
        if point.trials and iteration <= ITERATIONS_WITH_TRIALS:
            self._trials.append((iteration, point.trials))
        if not iteration % self._stride:
            self._points.append((iteration, point.x))
            if len(self._points) >= self._most_points:
                self._points = self._points[::2]
                self._stride *= 2
        if len(self._rows) > self._most_rows * WIDTH:
            rows = self._table()
            self._rows = array("d", rows[salient(rows, self._most_rows // 2)].tobytes())

    def _table(self) -> Matrix:
        return np.frombuffer(self._rows.tobytes()).reshape(-1, WIDTH)

    def trace(self, after: int = -1) -> Trace:
        """The trace so far, from just past the iteration given."""
        assert self.latest
        last, point = self.latest
        rows = self._table()
        points = [pair for pair in self._points if after < pair[0] < last] + [(last, point.x)] * (last > after)
        trials = [(k, *trial) for k, made in self._trials if after < k <= last for trial in made]
        table = np.empty((len(points), self._n + 1))
        if points:
            table[:, 0], table[:, 1:] = zip(*points, strict=True)
        return Trace(rows[(rows[:, 0] > after) & (rows[:, 0] <= last)], table, np.array(trials).reshape(-1, 3))
