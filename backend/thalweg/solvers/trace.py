"""The record of a run, kept within the limits by thinning that preserves spikes."""

from array import array
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from io import BytesIO
from math import prod
from struct import Struct
from typing import Any

import numpy as np
import orjson
from numpy.typing import ArrayLike, NDArray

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
# Traces of database format 0001 have no head, and always these eleven columns.
FIRST_FORMAT: Mapping[str, Any] = {"columns": COLUMNS[:11], "maximized": False, "scenes": []}
TABLES = ("rows", "points", "trials")
ITERATIONS_WITH_TRIALS = 2_000
ROW = Struct(f"{len(COLUMNS)}d")  # Packing takes half the time that filling an array from a list does.
MOST_SCENE_VALUES = 400_000
MOST_MULTIPLIERS = 50  # More could not be told apart in a figure.
Scene = Mapping[str, Matrix]


@dataclass(frozen=True)
class Trace:
    """Three tables whose first column is the iteration: `columns`; x; and each trial's step and f.

    f is as the user wrote it. Scenes, by iteration, are in the method's own terms.
    """

    rows: Matrix
    points: Matrix
    trials: Matrix
    columns: tuple[str, ...] = COLUMNS
    maximized: bool = False
    scenes: Mapping[int, Scene] = field(default_factory=dict)

    def __getitem__(self, column: str) -> Vector:
        return self.rows[:, self.columns.index(column)]

    def negated(self) -> "Trace":
        """The trace of −f."""
        rows, trials, f = self.rows.copy(), self.trials.copy(), self.columns.index("f")
        rows[:, f], trials[:, 2] = 0.0 - rows[:, f], 0.0 - trials[:, 2]
        return replace(self, rows=rows, trials=trials, maximized=not self.maximized)

    def as_minimization(self) -> "Trace":
        return self.negated() if self.maximized else self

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
        return replace(self, rows=rows, points=self.points[kept])

    def extended(self, later: "Trace") -> "Trace":
        rows, points, trials = (np.concatenate([getattr(self, name), getattr(later, name)]) for name in TABLES)
        return replace(self, rows=rows, points=points, trials=trials)

    def to_bytes(self) -> bytes:
        """A line of JSON that names the columns; then the tables, and the scenes' numbers, in NumPy's .npy format."""
        parts = [(k, name, part) for k, scene in self.scenes.items() for name, part in scene.items()]
        shapes = [(k, name, part.shape) for k, name, part in parts]
        stream = BytesIO()
        stream.write(orjson.dumps({"columns": self.columns, "maximized": self.maximized, "scenes": shapes}) + b"\n")
        numbers = np.concatenate([np.zeros(0), *(part.ravel() for *_, part in parts)])
        for table in (self.rows, self.points, self.trials, numbers):
            np.save(stream, table)
        return stream.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> "Trace":
        stream = BytesIO(data)
        head = orjson.loads(stream.readline()) if data.startswith(b"{") else FIRST_FORMAT
        rows, points, trials = (np.load(stream) for _ in TABLES)
        numbers, scenes = np.load(stream) if head["scenes"] else np.zeros(0), dict[int, dict[str, Matrix]]()
        for k, name, shape in head["scenes"]:
            part, numbers = np.split(numbers, [prod(shape)])
            scenes.setdefault(k, {})[name] = part.reshape(shape)
        return cls(rows, points, trials, tuple(head["columns"]), head["maximized"], scenes)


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


def _held(given: Mapping[str, ArrayLike]) -> Scene:
    return {name: np.array(part, dtype=float) for name, part in given.items()}


def _size(scene: Scene) -> int:
    """In numbers, with an allowance for each part's name and shape."""
    return sum(part.size + 20 for part in scene.values())


class Recorder:
    """Collects a trace at about a microsecond an iteration. Another thread may read it meanwhile."""

    def __init__(
        self,
        n: int,
        most_rows: int | None = None,
        outward: Callable[[Matrix], Matrix] = lambda points: points,
        *,
        confined: bool = False,
        maximized: bool = False,
    ) -> None:
        self._n, self._confined, self._maximized = n, confined, maximized
        self._outward = outward
        self._columns = (*COLUMNS, "violation") if confined else COLUMNS
        self._most_rows = most_rows or LIMITS.max_trace_rows
        self._most_numbers = self._most_rows * len(self._columns)
        self._most_points = max(2, min(self._most_rows, LIMITS.max_trace_values // n))
        self._rows = array("d")
        self._points: list[tuple[int, Vector]] = []
        self._trials: list[tuple[int, list[tuple[float, float]]]] = []
        self._scenes: list[tuple[int, Scene]] = []
        self._stride = self._scene_stride = 1
        self._scenes_met = self._scene_values = 0
        self.latest: tuple[int, Point] | None = None

    def add(self, iteration: int, point: Point, slope: float, distance: float, work: Evaluations, time: float) -> None:
        second_order = work.hessian + work.hessian_products
        row = iteration, point.f, slope, distance, point.step, point.radius, point.ratio
        self._rows.frombytes(ROW.pack(*row, work.f, work.gradient, second_order, time))
        if self._confined:
            self._rows.append(point.violation or 0.0)
        if point.multipliers is not None and 0 < point.multipliers.size <= MOST_MULTIPLIERS:
            self._add_scene(iteration, {**(point.scene or {}), "multipliers": point.multipliers})
        elif point.scene:
            self._add_scene(iteration, point.scene)
        self.latest = iteration, point
        if point.trials and iteration <= ITERATIONS_WITH_TRIALS:
            self._trials.append((iteration, point.trials))
        if not iteration % self._stride:
            self._points.append((iteration, point.x))
            if len(self._points) >= self._most_points:
                self._points = self._points[::2]
                self._stride *= 2
        if len(self._rows) > self._most_numbers:
            rows = self._table()
            self._rows = array("d", rows[salient(rows, self._most_rows // 2)].tobytes())

    def _add_scene(self, iteration: int, given: Mapping[str, ArrayLike]) -> None:
        if not self._scenes_met % self._scene_stride:
            scene = _held(given)
            self._scenes.append((iteration, scene))
            self._scene_values += _size(scene)
            if self._scene_values > MOST_SCENE_VALUES:
                self._scenes, self._scene_stride = self._scenes[::2], 2 * self._scene_stride
                self._scene_values = sum(_size(scene) for _, scene in self._scenes)
        self._scenes_met += 1

    def amend(self, slope: float) -> None:
        """Fill in the last row's gradient norm."""
        self._rows[self._columns.index("gradient_norm") - len(self._columns)] = slope

    def _table(self) -> Matrix:
        return np.frombuffer(self._rows.tobytes()).reshape(-1, len(self._columns))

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
            table[:, 1:] = self._outward(table[:, 1:])
        rows = rows[(rows[:, 0] > after) & (rows[:, 0] <= last)]
        scenes = {k: scene for k, scene in self._scenes if after < k <= last}
        if point.scene and last > after and last not in scenes:  # The last scene is the one that stays on the map.
            scenes[last] = _held(point.scene)
        trace = Trace(rows, table, np.array(trials).reshape(-1, 3), self._columns, scenes=scenes)
        return trace.negated() if self._maximized else trace
