"""An iterate, and the ways a run can end."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from math import isfinite, nan
from typing import ClassVar, Literal

from numpy.typing import ArrayLike

from thalweg.arrays import Vector, norm

Status = Literal[
    "converged",
    "max-iterations",
    "max-evaluations",
    "max-seconds",
    "stalled",
    "diverged",
    "unbounded",
    "infeasible",
    "cancelled",
]


class Halt(Exception):
    """Ends a method from any depth. `reason` is a sentence for the user."""

    def __init__(self, status: Status, reason: str = "") -> None:
        super().__init__(status, reason)
        self.status: Status = status
        self.reason = reason


class Stopped(Halt):
    """Ends the whole run, however many methods deep it is: a limit was met, or the driver's test held."""


@dataclass(slots=True)
class Point:
    """An iterate, and how it was reached: by a line search (step, trials) or in a trust region (radius, ratio)."""

    x: Vector
    f: float
    gradient: Vector
    step: float = nan
    trials: list[tuple[float, float]] | None = None
    radius: float = nan
    ratio: float = nan
    rejected: bool = False
    multipliers: Vector | None = None  # The method's estimate of λ in the Lagrangian f + λᵀc.
    violation: float | None = None  # Once `Objective.violation` has measured it.
    scene: Mapping[str, ArrayLike] | None = None  # What a picture needs of this moment, such as a population.
    has_gradient: ClassVar[bool] = True

    def is_finite(self) -> bool:
        return isfinite(self.f + norm(self.gradient) if self.has_gradient else self.f)

    def again(self) -> "Point":
        """An iteration that stays here."""
        return Point(self.x, self.f, self.gradient, rejected=True, multipliers=self.multipliers)


class LazyPoint(Point):
    """A point whose gradient is computed when first asked for. A subclass, so that other points pay nothing for it."""

    def __init__(self, x: Vector, f: float, find_gradient: Callable[[Vector], Vector]) -> None:
        super().__init__(x, f, x)
        del self.gradient
        self._find_gradient = find_gradient
        self.__dict__["has_gradient"] = False

    def __getattr__(self, name: str) -> Vector:
        if name != "gradient":
            raise AttributeError(name)
        self.gradient = self._find_gradient(self.x)
        self.__dict__["has_gradient"] = True
        return self.gradient

    def again(self) -> Point:
        if self.has_gradient:
            return super().again()
        same = LazyPoint(self.x, self.f, self._find_gradient)
        same.rejected = True
        return same
