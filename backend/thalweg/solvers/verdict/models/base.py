"""The quadratic model of f at one point, as the verdict questions it."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from scipy.sparse import csr_array

from thalweg.arrays import Matrix, Vector, norm
from thalweg.linalg.operators import Curvature
from thalweg.solvers.point import Point

FLAT = 1e-14  # With a unit diagonal, less curvature than this is the rounding of a factorization or a product.
NO_SLIDE = 1e-6  # In sizes. So short a step does no harm in any direction.


class Axis(NamedTuple):
    """A principal direction, and the second derivative along it: zero where only rounding tells it from zero."""

    ray: Vector
    bend: float


class Tangents(Protocol):
    """The moves that keep some constraints as they are: those of the free variables, across no normal."""

    free: Vector  # 1 for a variable that may move, and 0 for one that is held.
    force: float  # The slope, per size, that curved constraints bear: its rounding is in the Lagrangian's Hessian.

    @property
    def normals(self) -> Matrix | csr_array: ...

    def along(self, move: Vector) -> Vector: ...


class Model(ABC):
    scale: Vector  # The root of each variable's curvature. Working in these units, the user's decide nothing.
    is_resolved = True  # Whether Newton's step was solved for well enough to trust.
    dampings: tuple[float, ...] = (1.0, 1e-5, 1e-10)  # Shares of the slope, to be tried in turn.
    most_steps = 12  # Newton steps worth their cost. Extrapolated, so many reach any flat minimum.

    def __init__(self, point: Point, size: Vector, hessian: Curvature, tangents: Tangents | None) -> None:
        self.point, self.size, self.hessian, self.tangents = point, size, hessian, tangents

    @abstractmethod
    def step_for(self, gradient: Vector) -> Vector:
        """Newton's step from a point nearby with this gradient."""

    @abstractmethod
    def _damped(self, damping: float) -> Vector:
        """Newton's step with this much more curvature per size squared, of the sign that each axis has."""

    def to_floor(self, axes: list[Axis]) -> Matrix | None:
        """What takes the gradient at a point nearby to the step across `axes`, to the bottom of their valley."""
        return None

    @property
    @abstractmethod
    def softest(self) -> list[Axis]:
        """The axes that curve upward least, for the size of the variables."""

    @property
    def stiffer(self) -> list[Axis]:
        """The axes after the softest, where they are known."""
        return []

    @abstractmethod
    def curves_upward(self) -> bool:
        """In any direction."""

    @abstractmethod
    def extremes(self) -> tuple[float, float] | None:
        """The least and greatest curvature along a unit move, if any move is free."""

    @cached_property
    def step(self) -> Vector:
        return self.step_for(self.point.gradient)

    def height(self, gradient: Vector) -> float:
        """The root of gᵀH⁻¹g: the distance to the stationary point, in a norm that no change of variables alters."""
        return float(
            np.sqrt(abs((self.step if gradient is self.point.gradient else self.step_for(gradient)).dot(gradient)))
        )

    @cached_property
    def own_height(self) -> float:
        return self.height(self.point.gradient)

    @cached_property
    def damping(self) -> float:
        return norm(self.point.gradient * self.size)

    @cached_property
    def damped_step(self) -> Vector:
        """Damped by the slope, Newton's step drops to the floor of a level valley instead of sliding along it."""
        if np.abs(self.step / self.size).max() <= NO_SLIDE:
            return self.step
        for share in self.dampings:
            step = self._damped(share * self.damping)
            # On the floor, what there is to gain lies along the valley, and the damping must let the step go there.
            if abs(step.dot(self.point.gradient)) >= self.own_height**2 / 2:
                break
        return step

    def _axis(self, ray: Vector) -> Axis:
        along = self.tangents.along(ray) if self.tangents else ray
        if not norm(along / self.size) > 1e-6 * norm(ray / self.size):
            return Axis(np.zeros_like(ray), 0.0)  # It was no tangent, and only rounding is left of it.
        along = along / norm(along * self._floored(self.scale))
        bend = float(along.dot(self.hessian @ along))
        return Axis(along, bend if abs(bend) > FLAT else 0.0)

    def _floored(self, scale: Vector, slope: float = 0.0) -> Vector:
        """A scale for every variable. One with less curvature than this slope would give it is measured by its size."""
        slope = max(slope, self.tangents.force if self.tangents else 0.0)
        if slope:
            floored: Vector = np.maximum(scale, np.sqrt(slope) / self.size)
            return floored
        return scale if scale.all() else np.where(scale, scale, (float((scale * self.size).max()) or 1.0) / self.size)
