"""The ground around a point, and the yardsticks that it is measured with.

Neither |x| nor |f| is a yardstick, since shifting changes them: they only say what doubles can resolve.
Lengths are measured against the run's travel, and heights against its drop.
"""

import numpy as np
from numpy.typing import NDArray

from thalweg.arrays import EPSILON, Vector
from thalweg.solvers.objective import Objective, Point
from thalweg.solvers.verdict.models import Model, model_at

LONG_SUM = 1e3  # The rounding errors that a long sum may gather, in units of its last place.
ALIKE = 300.0  # Variables whose travels differ by less than this factor are taken to have the same units.


class Ground:
    """f as the verdict probes it."""

    is_confined = False  # Whether constraints hold the point, so that level ground is no plateau.
    gain = 1e-6  # The share of the drop that may remain at a minimum: six digits of f, which in a bowl are three of x.

    def __init__(self, objective: Objective, point: Point, start: Point) -> None:
        self.objective, self.point, self.start = objective, point, start
        self.travel: Vector = point.x - start.x
        self.drop = abs(start.f - point.f)
        self.size = self._sizes()

    def at(self, x: Vector) -> Point:
        return self.objective.at(x)

    def value(self, x: Vector) -> float:
        return self.objective.value(x)

    def model(self, point: Point) -> Model:
        return model_at(self.objective, point, self.size)

    def is_open(self, point: Point, move: Vector) -> bool:
        """Whether a long straight move can be made, so that level ground along it is a plain without end."""
        return True

    def span(self, move: Vector) -> float:
        """A move's length in sizes."""
        return float(np.abs(move / self.size).max())

    def rounding(self, point: Point) -> float:
        """A generous bound on the error in f from its own rounding, and from that of x."""
        return LONG_SUM * EPSILON * (abs(point.f) + float(np.abs(point.gradient).dot(np.abs(point.x))))

    def _sizes(self) -> Vector:
        """The longest travel, or a variable's own if it has smaller units. If nothing moved, probes set out from 1."""
        travel, magnitude = np.abs(self.travel), np.abs(self.point.x)
        travel[travel <= LONG_SUM * EPSILON * magnitude] = 0.0
        if not (longest := float(travel.max())):
            return np.maximum(LONG_SUM**2 * EPSILON * magnitude, 1.0)
        is_short = travel < longest / ALIKE
        return np.where(is_short & self._did_work(travel) if is_short.any() else is_short, travel, longest)

    def _did_work(self, travel: Vector) -> NDArray[np.bool_]:
        """A short travel tells of small units only if it did its part of the work. Otherwise it is short by chance."""
        work = travel * (np.abs(self.start.gradient) + np.abs(self.point.gradient))
        is_telling: NDArray[np.bool_] = work > work.max() / ALIKE**2
        return is_telling
