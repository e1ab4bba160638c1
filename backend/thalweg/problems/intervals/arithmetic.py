"""Arrays of intervals. Each operation rounds outward, so that its result holds every exact one."""

from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array

from thalweg.arrays import EPSILON, Matrix

Mask = NDArray[np.bool_]
LARGEST = float(np.finfo(float).max)
SMALLEST = 1e-300  # More than any result loses by underflow, and not yet among the slow subnormal numbers.


@dataclass(frozen=True, slots=True)
class Interval:
    """An end may be infinite, but is never NaN."""

    low: Matrix
    high: Matrix

    @classmethod
    def exactly(cls, value: ArrayLike) -> "Interval":
        exact = np.array(value, dtype=float, ndmin=2)
        return cls(exact, exact)

    @classmethod
    def around(cls, low: Matrix, high: Matrix, error: float = EPSILON, floor: float = SMALLEST) -> "Interval":
        """From ends computed with this relative error. An end that is NaN says nothing, and so is infinite."""
        low, high = np.minimum(low, LARGEST), np.maximum(high, -LARGEST)
        return cls(
            np.fmax(low - (error * np.abs(low) + floor), -inf), np.fmin(high + (error * np.abs(high) + floor), inf)
        )

    def __getitem__(self, where: Any) -> "Interval":
        return Interval(self.low[where], self.high[where])

    def __neg__(self) -> "Interval":
        return Interval(-self.high, -self.low)

    def __add__(self, other: "Interval") -> "Interval":
        # A sum cannot underflow, so a zero stays one, and x² + y² is seen never to be negative.
        return Interval.around(self.low + other.low, self.high + other.high, floor=0.0)

    def __sub__(self, other: "Interval") -> "Interval":
        return self + -other

    def __mul__(self, other: "Interval") -> "Interval":
        a, b, c, d = self.low * other.low, self.low * other.high, self.high * other.low, self.high * other.high
        # 0·∞ is NaN and is passed over: the ends that matter are among the other three.
        product = Interval.around(np.fmin(np.fmin(a, b), np.fmin(c, d)), np.fmax(np.fmax(a, b), np.fmax(c, d)))
        return product.at_least(np.where((self.low >= 0) & (other.low >= 0), 0.0, -inf))

    def inverse(self) -> "Interval":
        """Unbounded on each side on which the interval reaches zero."""
        is_positive, is_negative = self.low >= 0, (self.high <= 0) & (self.low < 0)
        low = np.where(is_positive | (self.high < 0), 1 / self.high, -inf)
        high = np.where(is_negative | (self.low > 0), 1 / self.low, inf)
        return Interval.around(np.where(self.high == 0, -inf, low), high).at_least(np.where(is_positive, 0.0, -inf))

    def magnitude(self) -> "Interval":
        return Interval(np.maximum(np.maximum(self.low, -self.high), 0.0), np.maximum(self.high, -self.low))

    def square(self) -> "Interval":
        size = self.magnitude()
        return Interval.around(size.low * size.low, size.high * size.high).at_least(0.0)

    def at_least(self, least: float | Matrix) -> "Interval":
        return Interval(np.maximum(self.low, least), np.maximum(self.high, least))

    def within(self, least: float, most: float) -> "Interval":
        return Interval(np.clip(self.low, least, most), np.clip(self.high, least, most))

    def holds(self, value: float) -> Mask:
        return (self.low <= value) & (value <= self.high)

    def hull(self, other: "Interval") -> "Interval":
        return Interval(np.minimum(self.low, other.low), np.maximum(self.high, other.high))

    def spread(self, shape: tuple[int, int]) -> "Interval":
        return (
            self
            if self.low.shape == shape
            else Interval(np.broadcast_to(self.low, shape), np.broadcast_to(self.high, shape))
        )

    def total(self) -> "Interval":
        """The sum of each row, as a column."""
        if (count := self.low.shape[1]) == 1:
            return self
        low, high = (end.sum(axis=1, keepdims=True) for end in (self.low, self.high))
        below, above = (np.abs(end).sum(axis=1, keepdims=True) for end in (self.low, self.high))
        return _summed(low, high, below, above, count)

    def totals(self, members: csr_array) -> "Interval":
        """Sums of columns: `members` has a row for each sum, with a 1 for each column in it."""
        low, high, below, above = (
            (members @ end.T).T for end in (self.low, self.high, np.abs(self.low), np.abs(self.high))
        )
        return _summed(low, high, below, above, int(np.diff(members.indptr).max()))


def _summed(low: Matrix, high: Matrix, below: Matrix, above: Matrix, count: int) -> Interval:
    """In whatever order k terms are added, the error is under k·ε times the sum of their magnitudes."""
    return Interval.around(low - count * EPSILON * below, high + count * EPSILON * above, floor=0.0)


def choose(mask: Mask, chosen: Interval, other: Interval) -> Interval:
    return Interval(np.where(mask, chosen.low, other.low), np.where(mask, chosen.high, other.high))


def stacked(parts: list[Interval]) -> Interval:
    return Interval(np.hstack([part.low for part in parts]), np.hstack([part.high for part in parts]))


ZERO, ONE, TWO = map(Interval.exactly, (0.0, 1.0, 2.0))
UNKNOWN = Interval(np.full((1, 1), -inf), np.full((1, 1), inf))
