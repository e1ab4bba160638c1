"""The function along one direction, φ(α) = f(x + αd), and the trials made on it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from thalweg.arrays import EPSILON, Vector
from thalweg.solvers.objective import Halt, Objective, Point

ROUNDING = 4 * EPSILON  # Values of f this close, relatively, cannot be told apart.


@dataclass(frozen=True, slots=True)
class Constants:
    c1: float = 1e-4
    c2: float = 0.9
    shrink: float = 0.5
    window: int = 10
    uses_values: bool = True  # Whether the direction itself reads f.


class Trial(NamedTuple):
    step: float
    f: float
    slope: float
    point: Point


class Line:
    __slots__ = ("direction", "objective", "origin", "slope", "trials")

    def __init__(self, objective: Objective, origin: Point, direction: Vector) -> None:
        self.objective = objective
        self.origin = origin
        self.direction = direction
        self.slope = float(origin.gradient.dot(direction))
        self.trials: list[tuple[float, float]] = []

    def x(self, step: float) -> Vector:
        return self.origin.x + self.direction if step == 1 else self.origin.x + step * self.direction

    def start(self) -> Trial:
        return Trial(0.0, self.origin.f, self.slope, self.origin)

    def value(self, step: float) -> float:
        f = self.objective.value(self.x(step))
        self.trials.append((step, f))
        return f

    def probe(self, step: float) -> Trial:
        """The value and the slope together."""
        point = self.objective.at(self.x(step))
        self.trials.append((step, point.f))
        point.step, point.trials = step, self.trials
        return Trial(step, point.f, float(point.gradient.dot(self.direction)), point)

    def accept(self, step: float) -> Point:
        """Move by a step whose value is known."""
        point = self.objective.gradient_at(self.x(step))
        point.step, point.trials = step, self.trials
        return point

    def moves(self, step: float) -> bool:
        return bool((self.x(step) != self.origin.x).any())


Search = Callable[[Line, float, Constants], Point]


def failure() -> Halt:
    return Halt("stalled", "The line search found no acceptable step.")
