"""f and the constraints sampled over a window, never outside the bounds."""

from collections.abc import Callable, Hashable, Iterator
from functools import cached_property, lru_cache
from math import sqrt
from time import perf_counter

import numpy as np
from numpy.typing import NDArray

from thalweg.arrays import Matrix, Vector
from thalweg.figures.planes import Plane
from thalweg.problems.base import Problem

SAMPLING_SECONDS = 1.0
FINEST, COARSEST = 90, 5
MOST_VALUES = 1_000_000  # Of x, or of the constraints, held at once.
ROUNDING = 1e-9  # Lifting a point off a slanted plane may carry it this far past a bound, relatively.
QUICK = 0.01  # An evaluation shorter than this many seconds is timed twice, since a busy machine may delay one.


def lattice(axes: list[Vector]) -> Matrix:
    """Every combination, as rows. The first coordinate varies fastest."""
    return np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(axes))


class Survey:
    """A grid as fine as a second allows. Its tables have a row for each y, and NaN where there is no value."""

    def __init__(self, problem: Problem, plane: Plane, window: Matrix, finest: int = FINEST) -> None:
        self.problem, self.plane, self.window, self._finest = problem, plane, window, finest
        # A user's own function may answer differently the next time.
        identity = object() if problem.is_opaque else problem
        self._key: Hashable = identity, finest, *(part.tobytes() for part in (plane.origin, plane.basis, window))

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Survey) and self._key == other._key

    def _seconds_each(self) -> float:
        problem = self.problem
        x = problem.region.project(self.plane.lift(self.window.mean(axis=0)))

        def timed() -> float:
            began = perf_counter()
            problem.value(x)
            problem.region.constraints.values(x)
            return perf_counter() - began

        if not problem.is_costly:
            timed()  # The first call compiles.
        seconds = timed()
        return (min(seconds, timed()) if seconds < QUICK else seconds) + 4e-9 * problem.n

    @cached_property
    def axes(self) -> list[Vector]:
        """They end at the bounds, where those run along the plane. Empty if even a coarse grid would take too long."""
        affordable = SAMPLING_SECONDS / self._seconds_each()
        affordable = min(affordable, 4 * MOST_VALUES / (self.problem.region.constraints.m or 1))
        is_flat = self.window.shape[1] == 2
        side = int(min(sqrt(affordable), self._finest) if is_flat else min(affordable, 6 * self._finest))
        within = np.clip(self.window, *self.plane.extent(self.problem.region))
        ends = np.where(within[0] < within[1], within, self.window)
        return [np.linspace(low, high, side) for low, high in ends.T] if side >= COARSEST else []

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(axis.size for axis in self.axes)

    def _pieces(self) -> Iterator[tuple[Matrix, NDArray[np.bool_]]]:
        """The points within the bounds, some at a time, and which of the grid's they are."""
        grid = lattice(self.axes)
        for piece in np.array_split(grid, min(len(grid), 1 + len(grid) * self.problem.n // MOST_VALUES)):
            points = self.plane.lift(piece)
            near = self.problem.region.project(points)
            inside = np.full(len(points), True)
            if near is not points:
                inside = np.abs(near - points).max(axis=1) <= ROUNDING * np.abs(points).max(axis=1)
            yield near[inside], inside

    def _table(self, function: Callable[[Matrix], Matrix], *depth: int) -> Matrix:
        parts = []
        for points, inside in self._pieces():
            parts.append(np.full((inside.size, *depth), np.nan))
            if len(points):
                parts[-1][inside] = function(points)
        values = np.concatenate(parts)
        return np.where(np.isfinite(values), values, np.nan).reshape(self.shape + depth)

    def of(self, function: Callable[[Matrix], Vector]) -> Matrix:
        """A function of rows of points, on this grid."""
        return self._table(function)

    @cached_property
    def f(self) -> Matrix:
        return self._table(self.problem.values)

    @cached_property
    def constraints(self) -> Matrix:
        """The last axis runs over the rows of c."""
        rows = self.problem.region.constraints
        if not rows.m:
            return np.zeros((*self.shape, 0))
        return self._table(lambda points: np.array([rows.values(x) for x in points]), rows.m)

    @cached_property
    def is_outside(self) -> NDArray[np.bool_]:
        return ~np.concatenate([inside for _, inside in self._pieces()]).reshape(self.shape)


@lru_cache(maxsize=2)
def remembered(survey: Survey) -> Survey:
    """An equal survey made before, if any: a drag or the player draws the same ground many times a second."""
    return survey


def spread(values: Matrix, into: NDArray[np.bool_]) -> Matrix:
    """Gaps next to values take their neighbours' mean, so that contours run up to an edge that is drawn over them."""
    if values.ndim != 2 or not into.any():
        return values
    rows, columns = values.shape
    padded = np.pad(values, 1, constant_values=np.nan)
    around = np.array([padded[i : i + rows, j : j + columns] for i, j in np.ndindex(3, 3)])
    return np.where(into & np.isnan(values), np.nansum(around, axis=0) / np.isfinite(around).sum(axis=0), values)
