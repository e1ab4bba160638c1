"""Profile likelihood: how the least f rises as a quantity is moved from its best value and the parameters follow."""

from collections.abc import Sequence
from math import inf, isfinite, nan, sqrt
from time import perf_counter
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from thalweg.arrays import Matrix, Vector, norm
from thalweg.fits.descent import descend
from thalweg.fits.inference.decomposition import AnyMatrix, dense
from thalweg.fits.inference.quantities import Coordinate, Quantity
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


class Tied(Squares):
    """The fit with a stiff spring from some quantities to targets. Its minimum lies exactly on their profile."""

    def __init__(self, quantities: Sequence[Quantity], targets: Vector, weights: Vector) -> None:
        self._fit = fit = quantities[0].fit.problem
        super().__init__(fit.x0)
        self.region, self.m, self.has_sparse_jacobian = fit.region, fit.m + len(quantities), fit.has_sparse_jacobian
        self._quantities, self._targets, self._weights = quantities, targets, weights

    def residuals(self, x: Vector) -> Vector:
        stretches = np.array([quantity.at(x) for quantity in self._quantities]) - self._targets
        return np.concatenate([self._fit.residuals(x), self._weights * stretches])

    def _springs(self, x: Vector) -> Matrix:
        return np.array([w * each.gradient(x) for w, each in zip(self._weights, self._quantities, strict=True)])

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
        self.least = fit.chi_square, fit.x  # The lowest f met, and where.

    def loading(self, quantity: Quantity) -> Vector:
        loading: Vector = quantity.gradient(self.fit.x) @ self.fit.factor
        return loading

    def tangent(self, quantity: Quantity) -> tuple[float, Vector]:
        """The quantity's standard error, and how x follows it in the linear model."""
        spread = norm(loading := self.loading(quantity))
        return self.fit.unit * spread, self.fit.factor @ (loading / spread) / spread

    def ties(self, quantity: Quantity, aim: float, scale: float) -> list[tuple[Quantity, float, float]]:
        """Each quantity that is tied, its target, and a length to a millionth of which it is held there."""
        return [(quantity.near(aim), quantity.at(self.best.x) + aim, scale)]

    def step(self, quantity: Quantity, aim: float, known: Sequence[Station]) -> Station:
        """The station at `aim`, from the two nearest that are known."""
        fit, problem, (error, slope) = self.fit, self.fit.problem, self.tangent(quantity)
        near, *others = sorted((s for s in known if isfinite(s.height)), key=lambda s: abs(s.aim - aim)) or [self.best]
        if others and others[0].offset != near.offset:
            slope = (others[0].x - near.x) / (others[0].offset - near.offset)
        quantities, targets, scales = zip(*self.ties(quantity, aim, max(abs(aim), 1e-3 * error)), strict=True)
        tied = Tied(quantities, np.array(targets), STIFFNESS * fit.coverage * fit.unit / np.array(scales))
        share = max(0.01 * self._accuracy / (1 + fit.chi_square / fit.unit / fit.unit), 1e-15)
        f, x = descend(tied, near.x + (aim - near.offset) * slope, share, MOST_ITERATIONS, self.deadline)
        if not f < fit.chi_square + 1.5 * np.square(
            fit.coverage * fit.unit
        ):  # The guess may have jumped a pole or an edge.
            f, x = min((f, x), descend(tied, near.x, share, MOST_ITERATIONS, self.deadline), key=lambda found: found[0])
        if perf_counter() > self.deadline:
            raise OutOfTime
        f, offset = problem.value(x), quantities[0].at(x) - quantity.at(self.best.x)
        if f < self.least[0]:
            self.least = f, x
        height = sqrt(max(f - fit.chi_square, 0.0)) / fit.unit if isfinite(f + offset) else inf
        return Station(aim, offset, height, x)

    def _straight_end(self, quantity: Quantity, aim: float, goal: float) -> float | None:
        """The end, if the residuals and the quantity are as good as linear on the way to it."""
        fit, problem, step = self.fit, self.fit.problem, aim * self.tangent(quantity)[1]
        if self.best.x is not fit.x or fit.sides.any() or fit.walls[0].size or problem.region.violation(fit.x + step):
            return None
        change, expected = problem.residuals(fit.x + step) - fit.residuals, problem.spread(fit.slopes) @ step
        bend = norm(change - expected) / norm(expected)
        offset = quantity.near(aim).at(fit.x + step) - quantity.at(fit.x)
        rise = float(change @ change + 2 * (change @ fit.residuals))
        turn = norm(self.loading(quantity) - quantity.near(aim).gradient(fit.x + step) @ fit.factor)
        is_straight = bend < STRAIGHT and rise > 0 and turn < STRAIGHT * norm(self.loading(quantity))
        return offset * goal * fit.unit / sqrt(rise) if is_straight else None

    def end(self, quantity: Quantity, side: float, goal: float) -> float:
        """The offset at which the profile reaches the height `goal`, or a bound; infinite if it never does."""
        if perf_counter() > self.deadline:
            raise OutOfTime
        aim = first = side * sqrt(goal**2 - self.best.height**2) * self.tangent(quantity)[0]
        if (end := self._straight_end(quantity, aim, goal)) is not None:
            return end
        known, inside, outside, origin = [self.best], 0.0, side * inf, quantity.at(self.best.x)
        # Poles lie near 0, and past one the fit may be good again, so a parameter goes there by stages.
        stages = [-share * origin for share in TOWARDS_ZERO]
        for _ in range(MOST_STEPS):
            aim = next((stage for stage in stages if abs(inside) < side * stage < abs(aim)), aim)
            before, last = known[-1], self.step(quantity, aim, [s for s in known if s.height < 1.2 * goal])
            known.append(last)
            is_stopped = abs(last.offset) < 0.99 * abs(aim) and last.height < goal  # By a bound, or the domain's edge.
            if is_stopped or abs(last.height / goal - 1) < self._accuracy:
                return last.offset
            inside, outside = (aim, outside) if last.height < goal else (inside, aim)
            if inside / first > OPEN_BEYOND and not isfinite(outside):
                return side * inf
            if abs(outside - inside) < self._accuracy * abs(inside):
                return inside
            farthest = outside if isfinite(outside) else GROWTH * inside
            aim += (goal - last.height) * (aim - before.aim) / (last.height - before.height or nan)
            if not abs(inside) < side * aim < abs(farthest):
                aim = (inside + outside) / 2 if isfinite(outside) else farthest
        return nan

    def interval(self, quantity: Quantity) -> tuple[float, float] | None:
        """None if it cannot be had, or not in time."""
        if not can_profile(self.fit) or not self.tangent(quantity)[0] > 0:
            return None
        try:
            offsets = np.array([self.end(quantity, side, self.fit.coverage) for side in (-1.0, 1.0)])
        except OutOfTime:
            return None
        origin = quantity.at(self.best.x)  # An edge of the domain is often at 0, and is only approached.
        offsets[np.abs(origin + offsets) < 10 * ACCURACY * abs(origin)] = -origin
        low, high = sorted(map(quantity.typed, offsets))
        return (low, high) if low <= high else None

    def parameters(self) -> dict[int, tuple[float, float]]:
        """The intervals that are finished in time, shared parameters first."""
        problem, intervals = self.fit.problem, {}
        is_own = np.ones(problem.n, dtype=bool)
        is_own[problem.index[0, problem.setting.shared]] = False
        for j in sorted(np.flatnonzero(self.fit.spreads > 0).tolist(), key=is_own.__getitem__):
            if perf_counter() < self.deadline and (interval := self.interval(Coordinate(self.fit, j))):
                intervals[j] = interval
        return intervals


def can_profile(fit: Uncertainty) -> bool:
    return fit.is_best and fit.unit > fit.rounding
