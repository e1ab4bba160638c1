"""Where a problem's variables may lie: l ≤ x ≤ u and cₗ ≤ c(x) ≤ cᵤ. Both parts may be empty."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from thalweg.arrays import Matrix, Vector

Part = Literal["bounds", "equalities", "inequalities"]


def inside(x: Vector, lower: Vector, upper: Vector, share: float) -> Vector:
    """x, kept off each limit by a share of that limit's size or of the range, whichever is less."""
    low, high = (share * np.minimum(np.clip(np.abs(limit), 1.0, 1e300), upper - lower) for limit in (lower, upper))
    return np.clip(x, lower + low, upper - high)


class Relation(NamedTuple):
    """One constraint as the user gave it. A family, such as `… for i = 1..n`, has many rows."""

    text: str
    rows: range
    is_family: bool = False
    sign: float = 1.0  # −1 where the limit stands on the left, as in 1 <= x + y.


class Constraints:
    """cₗ ≤ c(x) ≤ cᵤ. This class has no rows. A matrix is dense or sparse, as suits its size."""

    def __init__(self, lower: Vector, upper: Vector, relations: Sequence[Relation]) -> None:
        self.lower, self.upper, self.relations = lower, upper, relations
        self.m = lower.size
        self.is_linear = np.zeros(self.m, dtype=bool)  # The rows known to be affine.

    def values(self, x: Vector) -> Vector:
        return np.zeros(0)

    def jacobian(self, x: Vector) -> Matrix | csr_array:
        return np.zeros((0, x.size))

    def hessian(self, x: Vector, weights: Vector) -> Matrix | csr_array:
        """Σ weightsᵢ·∇²cᵢ."""
        return csr_array((x.size, x.size))

    def excess(self, values: Vector) -> Vector:
        """How far each value lies above its range, or if negative, below it."""
        return values - np.clip(values, self.lower, self.upper)


NO_CONSTRAINTS = Constraints(np.zeros(0), np.zeros(0), ())


@dataclass(frozen=True, eq=False)
class Region:
    lower: Vector
    upper: Vector
    constraints: Constraints = field(default=NO_CONSTRAINTS)

    @classmethod
    def everywhere(cls, n: int) -> "Region":
        return cls(np.broadcast_to(-np.inf, n), np.broadcast_to(np.inf, n))

    @cached_property
    def parts(self) -> frozenset[Part]:
        """What a method must handle. It is empty for an unconstrained problem."""
        is_equality = self.constraints.lower == self.constraints.upper
        present: dict[Part, object] = {
            "bounds": (self.lower > -np.inf).any() or (self.upper < np.inf).any(),
            "equalities": is_equality.any(),
            "inequalities": not is_equality.all(),
        }
        return frozenset(part for part, is_present in present.items() if is_present)

    def project(self, x: Vector) -> Vector:
        """The nearest point within the bounds."""
        return np.minimum(np.maximum(x, self.lower), self.upper) if "bounds" in self.parts else x

    def inside(self, x: Vector, share: float) -> Vector:
        return inside(x, self.lower, self.upper, share) if "bounds" in self.parts else x

    def violation(self, x: Vector) -> float:
        """The largest violation of a bound or constraint; infinite where a constraint is undefined."""
        if not self.parts:
            return 0.0
        gaps = np.concatenate([x - self.project(x), self.constraints.excess(self.constraints.values(x))])
        return float(np.nan_to_num(np.abs(gaps).max(), nan=np.inf, posinf=np.inf))
