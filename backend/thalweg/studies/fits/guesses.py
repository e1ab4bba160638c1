"""Random values for parameters of unknown meaning, drawn on the scales that the data offers."""

from collections.abc import Callable
from math import pi

import numpy as np

from thalweg.arrays import Matrix, Vector
from thalweg.problems.fit import FitProblem

SPECTRUM_POINTS = 2**15
PADDING = 8
PEAKS = 6
NEGATIVE_SHARE = 0.25


def frequencies(x: Vector, y: Vector) -> tuple[Vector, Vector]:
    """The angular frequencies and heights of the strongest peaks in the periodogram of y less its trend."""
    places = np.unique(x)
    if places.size < 4:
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
        self._x, self._random = x, random
        self._low, self._high = float(x.min()), float(x.max())
        self._span = self._high - self._low or abs(self._high) or 1.0
        self._sizes = np.abs(x[x != 0]) if x.any() else np.ones(1)
        self._extremes = x[[y.argmax(), y.argmin()]]
        self._frequencies, self._heights = frequencies(x, y) if np.isfinite(self._span) else (x[:0], x[:0])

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
        return self.lengths(count) ** self._random.choice([1, 1, 1, -1, -1, -1, -1, 2, -2, -3], count)

    def cycles(self, count: int) -> Vector:
        """Frequencies and periods, in radians, turns and half turns."""
        total = self._heights.sum()
        if not 0 < total < np.inf:
            return self.powers(count)
        angular = self._random.choice(self._frequencies, count, p=self._heights / total)
        rates = angular / self._random.choice([1, 1, 1, 2 * pi, 2 * pi, pi, 2], count)
        return rates ** self._random.choice([1, 1, -1], count)


class Guesses:
    def __init__(self, problem: FitProblem, random: np.random.Generator) -> None:
        self._random, self._y = random, problem.observed
        columns = list(problem.predictors.T) or [np.ones(problem.m)]
        self._axes = [Axis(column, problem.observed, random) for column in columns]

    def _on_any_axis(self, draw: Callable[[Axis, int], Vector], count: int) -> Vector:
        owners, values = self._random.integers(len(self._axes), size=count), np.empty(count)
        for owner in np.unique(owners):
            values[owners == owner] = draw(self._axes[owner], int(np.count_nonzero(owners == owner)))
        return values

    def _signs(self, count: int) -> Vector:
        return np.where(self._random.random(count) < NEGATIVE_SHARE, -1.0, 1.0)

    def fresh(self, count: int, n: int) -> Matrix:
        random, size = self._random, count * n
        heights = random.choice(self._y, size) ** random.choice([1, 1, -1], size)
        shares_and_values = (
            (0.18, self._on_any_axis(Axis.places, size)),
            (0.36, self._on_any_axis(Axis.powers, size)),
            (0.12, self._on_any_axis(Axis.cycles, size)),
            (0.16, random.uniform(0, 4, size)),  # Exponents and phases.
            (0.05, 10 ** random.uniform(-3, 3, size)),
            (0.05, heights),
            (0.04, heights * self._on_any_axis(Axis.powers, size)),
            (0.04, 10 ** random.uniform(-25, 25, size)),  # A physical constant in the model can set any scale.
        )
        shares, values = zip(*shares_and_values, strict=True)
        drawn: Vector = np.choose(random.choice(len(shares), size, p=shares), values) * self._signs(size)
        return drawn.reshape(count, n)

    def variations(self, parents: Matrix, count: int) -> Matrix:
        """Copies of the parents with a parameter or two drawn anew, rescaled, or tied to another."""
        random, n = self._random, parents.shape[1]
        children = parents[random.integers(len(parents), size=count)]
        rescaled = children * 10 ** random.normal(0, 0.6, children.shape)
        # In b − kx, the offset that matters is k times a place on the axis.
        others = random.permuted(children, axis=1)
        tied = others * self._on_any_axis(Axis.places, count)[:, None] ** random.choice([1, 1, -1, 0], (count, 1))
        kinds = self.fresh(count, n), rescaled, tied * self._signs(count)[:, None]
        changed = random.random(children.shape) < 0.8 / n
        changed[np.arange(count), random.integers(n, size=count)] = True
        return np.where(changed, np.choose(random.choice(3, children.shape, p=[0.7, 0.15, 0.15]), kinds), children)
