"""Profile likelihood: how the least f rises as a parameter is moved from its best value and the others follow."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf, isfinite, nan, sqrt
from time import perf_counter
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from thalweg.arrays import Matrix, Vector, norm
from thalweg.fits.descent import descend
from thalweg.fits.inference.decomposition import AnyMatrix, dense
from thalweg.fits.inference.uncertainty import Uncertainty
from thalweg.fits.squares import Squares

STIFFNESS = 1e3  # Of a tie, over that of the profile itself.
STRAIGHT = 3e-3  # Residuals that bend by less than this share on the way to an end leave it right to its square.
ACCURACY = 1e-7  # Of an end, as a share of its distance from the best value.
GROWTH = 4.0
TOWARDS_ZERO = (0.6, 0.9, 0.999)
OPEN_BEYOND = 1e6  # In lengths of the linear interval.
MOST_STEPS = 60
MOST_ITERATIONS = 200


class OutOfTime(Exception):
    pass


@dataclass(frozen=True)
class Coordinate:
    """One typed parameter as a function of x. An amplitude far from its origin spans decades, and goes by its log."""

    fit: Uncertainty
    j: int

    @property
    def is_logarithmic(self) -> bool:
        return bool(self.fit.problem.chart.scaled[self.j])

    def at(self, x: Vector) -> float:
        value = self.fit.problem.chart.unwrapped(x)[self.j]
        return float(np.log(value / self.fit.values[self.j]) if self.is_logarithmic else value)

    def gradient(self, x: Vector) -> Vector:
        chart = self.fit.problem.chart
        if not chart.moved[self.j]:
            return np.eye(1, x.size, self.j).ravel()
        slopes: Vector = dense(chart.slopes(x)[[self.j]])[0]
        return slopes / (chart.unwrapped(x)[self.j] if self.is_logarithmic else 1.0)

    def typed(self, offset: float) -> float:
        """The parameter at this offset from its best value."""
        value, region = self.fit.values[self.j], (self.fit.problem.typed or self.fit.problem).region
        value = value * np.exp(offset) if self.is_logarithmic else value + offset
        return float(np.clip(value, region.lower[self.j], region.upper[self.j]))


class Tied(Squares):
    """The fit with a stiff spring from some coordinates to targets. Its minimum lies exactly on their profile."""

    def __init__(self, coordinates: Sequence[Coordinate], targets: Vector, weights: Vector) -> None:
        self._fit = fit = coordinates[0].fit.problem
        super().__init__(fit.x0)
        self.region, self.m, self.has_sparse_jacobian = fit.region, fit.m + len(coordinates), fit.has_sparse_jacobian
        self._coordinates, self._targets, self._weights = coordinates, targets, weights

    def residuals(self, x: Vector) -> Vector:
        stretches = np.array([coordinate.at(x) for coordinate in self._coordinates]) - self._targets
        return np.concatenate([self._fit.residuals(x), self._weights * stretches])

    def _springs(self, x: Vector) -> Matrix:
        return np.array([w * each.gradient(x) for w, each in zip(self._weights, self._coordinates, strict=True)])

    def compact_jacobian(self, x: Vector) -> AnyMatrix:
        rows, springs = self._fit.compact_jacobian(x), self._springs(x)
        return (
            np.vstack([rows, springs])
            if isinstance(rows, np.ndarray)
            else csr_array(vstack([rows, csr_array(springs)]))
        )

    def linearised(self, x: Vector) -> tuple[Vector, Matrix]:
        jacobian = dense(self.compact_jacobian(x))
        return self.residuals(x), jacobian

    def value_and_gradient(self, x: Vector) -> tuple[float, Vector]:
        jacobian, residuals = self.compact_jacobian(x), self.residuals(x)
        return float(residuals.dot(residuals)), 2 * (residuals @ jacobian)

    def hessian(self, x: Vector) -> Matrix:
        springs = self._springs(x)
        return self._fit.hessian(x) + 2 * springs.T @ springs


class Station(NamedTuple):
    """A point of a profile."""

    aim: float  # The offset that was asked for.
    offset: float
    height: float  # √(f − f_best)/unit, which is the offset in standard errors if the model is linear.
    x: Vector


class Profiler:
    def __init__(self, fit: Uncertainty, deadline: float, accuracy: float = ACCURACY) -> None:
        self.fit, self.deadline, self._accuracy = fit, deadline, accuracy
        self.best = Station(0.0, 0.0, 0.0, fit.x)
        self.least = fit.chi_square  # The lowest f met.

    def loading(self, coordinate: Coordinate) -> Vector:
        loading: Vector = coordinate.gradient(self.fit.x) @ self.fit.factor
        return loading

    def tangent(self, coordinate: Coordinate) -> tuple[float, Vector]:
        """The coordinate's standard error, and how x follows it in the linear model."""
        spread = norm(loading := self.loading(coordinate))
        return self.fit.unit * spread, self.fit.factor @ (loading / spread) / spread

    def ties(self, coordinate: Coordinate, aim: float, scale: float) -> list[tuple[Coordinate, float, float]]:
        """Each coordinate that is tied, its target, and a length to a millionth of which it is held there."""
        return [(coordinate, coordinate.at(self.best.x) + aim, scale)]

    def step(self, coordinate: Coordinate, aim: float, known: Sequence[Station]) -> Station:
        """The station at `aim`, from the two nearest that are known."""
        fit, problem, (error, slope) = self.fit, self.fit.problem, self.tangent(coordinate)
        near, *others = sorted((s for s in known if isfinite(s.height)), key=lambda s: abs(s.aim - aim)) or [self.best]
        if others and others[0].offset != near.offset:
            slope = (others[0].x - near.x) / (others[0].offset - near.offset)
        coordinates, targets, scales = zip(*self.ties(coordinate, aim, max(abs(aim), 1e-3 * error)), strict=True)
        tied = Tied(coordinates, np.array(targets), STIFFNESS * fit.coverage * fit.unit / np.array(scales))
        share = max(0.01 * self._accuracy / (1 + fit.chi_square / fit.unit / fit.unit), 1e-15)
        f, x = descend(tied, near.x + (aim - near.offset) * slope, share, MOST_ITERATIONS, self.deadline)
        if not f < fit.chi_square + 1.5 * np.square(
            fit.coverage * fit.unit
        ):  # The guess may have jumped a pole or an edge.
            f, x = min((f, x), descend(tied, near.x, share, MOST_ITERATIONS, self.deadline), key=lambda found: found[0])
        if perf_counter() > self.deadline:
            raise OutOfTime
        self.least = min(self.least, f := problem.value(x))
        height = sqrt(max(f - fit.chi_square, 0.0)) / fit.unit if isfinite(f) else inf
        return Station(aim, coordinate.at(x) - coordinate.at(self.best.x), height, x)

    def _straight_end(self, coordinate: Coordinate, aim: float, goal: float) -> float | None:
        """The end, if the residuals are as good as linear on the way to it."""
        fit, problem, step = self.fit, self.fit.problem, aim * self.tangent(coordinate)[1]
        if self.best.x is not fit.x or fit.sides.any() or fit.walls[0].size or problem.region.violation(fit.x + step):
            return None
        change, expected = problem.residuals(fit.x + step) - fit.residuals, problem.spread(fit.slopes) @ step
        bend, offset = norm(change - expected) / norm(expected), coordinate.at(fit.x + step) - coordinate.at(fit.x)
        rise = float(change @ change + 2 * (change @ fit.residuals))
        is_straight = bend < STRAIGHT and rise > 0 and abs(offset / aim - 1) < STRAIGHT
        return offset * goal * fit.unit / sqrt(rise) if is_straight else None

    def end(self, coordinate: Coordinate, side: float, goal: float) -> float:
        """The offset at which the profile reaches the height `goal`, or a bound; infinite if it never does."""
        if perf_counter() > self.deadline:
            raise OutOfTime
        aim = first = side * sqrt(goal**2 - self.best.height**2) * self.tangent(coordinate)[0]
        if (end := self._straight_end(coordinate, aim, goal)) is not None:
            return end
        known, inside, outside = [self.best], 0.0, side * inf
        # Poles lie near 0, and past one the fit may be good again, so a parameter goes there by stages.
        stages = [-share * coordinate.at(self.best.x) for share in TOWARDS_ZERO]
        for _ in range(MOST_STEPS):
            aim = next((stage for stage in stages if abs(inside) < side * stage < abs(aim)), aim)
            before, last = known[-1], self.step(coordinate, aim, [s for s in known if s.height < 1.2 * goal])
            known.append(last)
            is_stopped = abs(last.offset) < 0.99 * abs(aim) and last.height < goal  # By a bound, or the domain's edge.
            if is_stopped or abs(last.height / goal - 1) < self._accuracy:
                return last.offset
            inside, outside = (aim, outside) if last.height < goal else (inside, aim)
            if inside / first > OPEN_BEYOND and not isfinite(outside):
                return side * inf
            if abs(outside - inside) < self._accuracy * abs(inside):
                return last.offset
            farthest = outside if isfinite(outside) else GROWTH * inside
            aim += (goal - last.height) * (aim - before.aim) / (last.height - before.height or nan)
            if not abs(inside) < side * aim < abs(farthest):
                aim = (inside + outside) / 2 if isfinite(outside) else farthest
        return nan


def can_profile(fit: Uncertainty) -> bool:
    return fit.is_best and fit.unit > fit.rounding


@np.errstate(all="ignore")
def profile_intervals(fit: Uncertainty, seconds: float) -> tuple[dict[int, tuple[float, float]], float]:
    """The intervals that were finished in time, shared parameters first; and the lowest f that was met."""
    profiler, intervals = Profiler(fit, perf_counter() + seconds), {}
    is_own = np.ones(fit.problem.n, dtype=bool)
    is_own[fit.problem.index[0, fit.problem.setting.shared]] = False
    try:
        for j in sorted(np.flatnonzero(fit.spreads > 0).tolist(), key=is_own.__getitem__):
            coordinate = Coordinate(fit, j)
            low, high = sorted(coordinate.typed(profiler.end(coordinate, side, fit.coverage)) for side in (-1.0, 1.0))
            if low <= high:
                intervals[j] = low, high
    except OutOfTime:
        pass
    return intervals, profiler.least
