"""Random values for parameters of unknown meaning, drawn on the scales that the data offers."""

from collections.abc import Callable
from functools import cached_property
from math import pi

import numpy as np

from thalweg.arrays import Matrix, Vector
from thalweg.fits.starts.projection import Projected

SPECTRUM_POINTS = 2**15
PADDING = 8
PEAKS = 6
NEGATIVE_SHARE = 0.2
WIDEST = 30  # Decades on each side of 1.


def frequencies(x: Vector, y: Vector) -> tuple[Vector, Vector]:
    """The angular frequencies and heights of the strongest peaks in the periodogram of y less its trend."""
    places = np.unique(x)
    if places.size < 4 or not np.isfinite(places[-1] - places[0]):
        return np.zeros(0), np.zeros(0)
    span, gaps = places[-1] - places[0], np.diff(places)
    bins = int(min(span / np.quantile(gaps, 0.25), SPECTRUM_POINTS) + 0.5)
    along = (x - places[0]) / span
    across, level = along - along.mean(), y - y.mean()
    wiggles = level - across * (across @ level) / (across @ across)
    binned = np.bincount(np.rint(along * bins).astype(np.intp), wiggles)
    heights = np.abs(np.fft.rfft(binned, PADDING * binned.size))
    peaks = 1 + np.flatnonzero((heights[1:-1] > heights[:-2]) & (heights[1:-1] >= heights[2:]))
    peaks = peaks[np.argsort(-heights[peaks], kind="stable")[:PEAKS]]
    return 2 * pi * peaks * bins / (PADDING * binned.size * span), heights[peaks]


class Axis:
    """Values that would suit a parameter tied to one predictor."""

    def __init__(self, x: Vector, y: Vector, random: np.random.Generator) -> None:
        self._x, self._y, self._random = x, y, random
        self._low, self._high = float(x.min()), float(x.max())
        self._span = self._high - self._low or abs(self._high) or 1.0
        self._sizes = np.abs(x[x != 0]) if x.any() else np.ones(1)
        self._extremes = x[[y.argmax(), y.argmin()]]

    @cached_property
    def _spectrum(self) -> tuple[Vector, Vector]:
        return frequencies(self._x, self._y)

    def _decades(self, low: float, high: float, count: int) -> Vector:
        return 10 ** self._random.uniform(low, high, count)

    def places(self, count: int) -> Vector:
        beyond = self._span * self._decades(-2, 1, count)
        inside = self._random.choice(self._x, count) + 1e-3 * self._span * self._random.standard_normal(count)
        kinds = inside, self._random.choice(self._extremes, count), self._low - beyond, self._high + beyond
        return np.choose(self._random.choice(4, count, p=[0.6, 0.2, 0.1, 0.1]), kinds)

    def lengths(self, count: int) -> Vector:
        sizes = self._random.choice(self._sizes, count) * self._decades(-1, 1, count)
        return np.where(self._random.random(count) < 0.7, self._span * self._decades(-2.5, 0.7, count), sizes)

    def powers(self, count: int) -> Vector:
        """Widths, rates, variances and the coefficients of polynomials."""
        exponents: Vector = self._random.choice([1.0, 1, 1, -1, -1, -1, -1, 2, -2, -3], count)
        return self.lengths(count) ** exponents

    def cycles(self, count: int) -> Vector:
        """Frequencies and periods, in radians, turns and half turns."""
        peaks, heights = self._spectrum
        total = heights.sum()
        if not 0 < total < np.inf:
            return self.powers(count)
        angular = self._random.choice(peaks, count, p=heights / total)
        rates: Vector = angular / self._random.choice([1, 1, 1, 2 * pi, 2 * pi, pi, 2], count)
        return np.where(self._random.random(count) < 1 / 3, 1 / rates, rates)


class Guesses:
    """Guesses at the searched parameters. Places and frequencies come from `signal`, the part still to explain."""

    def __init__(self, problem: Projected, signal: Vector, random: np.random.Generator) -> None:
        self._random, self._y, self._n = random, problem.fit.observed, problem.n
        self._region = problem.region
        self._in_angles = problem.fit.curve.in_angles[problem.searched]
        columns = list(problem.fit.predictors.T) or [np.ones(problem.fit.m)]
        self._axes = [Axis(column, signal, random) for column in columns]

    def _on_any_axis(self, draw: Callable[[Axis, int], Vector], count: int) -> Vector:
        owners, values = self._random.integers(len(self._axes), size=count), np.empty(count)
        for owner in np.unique(owners):
            values[owners == owner] = draw(self._axes[owner], int(np.count_nonzero(owners == owner)))
        return values

    def _signs(self, count: int) -> Vector:
        return np.where(self._random.random(count) < NEGATIVE_SHARE, -1.0, 1.0)

    def _values(self, count: int, *, angle: bool) -> Vector:
        random = self._random
        heights = random.choice(self._y, count) ** random.choice([1, 1, -1], count)
        kinds = [
            (22, self._on_any_axis(Axis.places, count)),
            (44, self._on_any_axis(Axis.powers, count)),
            (80 if angle else 16, random.uniform(0, 4, count)),  # Exponents and phases.
            (6, 10 ** random.uniform(-3, 3, count)),
            (5, heights),
            (4, heights * self._on_any_axis(Axis.powers, count)),
            (3, 10 ** random.uniform(-WIDEST, WIDEST, count)),
            *([(200, self._on_any_axis(Axis.cycles, count))] if angle else []),
        ]
        odds, values = zip(*kinds, strict=True)
        drawn: Vector = np.choose(random.choice(len(odds), count, p=np.divide(odds, sum(odds))), values)
        return drawn * self._signs(count)

    def inside(self, points: Matrix) -> Matrix:
        """Values past a bound are drawn anew across its range, or if that has no other end, mirrored in it."""
        if not self._region.parts:
            return points
        lower, upper = self._region.lower, self._region.upper
        across = lower + (upper - lower) * self._random.random(points.shape)
        moved = np.where(np.isfinite(across), across, 2 * self._region.project(points) - points)
        return self._region.project(np.where((points < lower) | (points > upper), moved, points))

    def fresh(self, count: int) -> Matrix:
        return np.column_stack([self._values(count, angle=angle) for angle in self._in_angles])

    def decades(self, x: Vector) -> Matrix:
        """x with one parameter at a time set to a power of ten: a physical constant can impose any scale."""
        powers = 10.0 ** np.arange(-WIDEST, WIDEST + 1)
        points = [np.where(axis, value, x) for axis in np.eye(self._n) for value in (*powers, *-powers)]
        return np.array(points)

    def variations(self, parents: Matrix, count: int) -> Matrix:
        """Copies of the parents with a parameter or two drawn anew, rescaled, or tied to another."""
        random, n = self._random, self._n
        children = parents[random.integers(len(parents), size=count)]
        rescaled = children * 10 ** random.normal(0, 0.6, children.shape)
        # In b − kx, the offset that matters is k times a place on the axis.
        others = random.permuted(children, axis=1)
        tied = others * self._on_any_axis(Axis.places, count)[:, None] ** random.choice([1, 1, -1, 0], (count, 1))
        kinds = self.fresh(count), rescaled, tied * self._signs(count)[:, None]
        changed = random.random(children.shape) < 0.8 / n
        changed[np.arange(count), random.integers(n, size=count)] = True
        return np.where(changed, np.choose(random.choice(3, children.shape, p=[0.7, 0.15, 0.15]), kinds), children)

    def relatives(self, parents: Matrix, count: int) -> Matrix:
        """Every parameter drawn anew within a few times its size in a parent, which a wrong minimum gets right."""
        sizes = parents[self._random.integers(len(parents), size=count)]
        return sizes * 10 ** self._random.normal(-0.1, 0.35, sizes.shape)
