"""Outer method × inner method: a sequence of problems without constraints, whose minima tend to the answer."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import inf, sqrt
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from thalweg.arrays import Vector, norm
from thalweg.errors import unknown
from thalweg.problems.merits import merit_of, price_of
from thalweg.problems.region import inside
from thalweg.problems.views import Remembered
from thalweg.solvers.methods.constrained.parts import FAMILY, restore
from thalweg.solvers.objective import Halt, Objective, Point
from thalweg.solvers.registry import ANY_REGION, METHODS, staged
from thalweg.solvers.stages import Stages, Watch, stepping

MOST_PENALTY = 1e16  # Past this, f is lost in the rounding of the penalty.
LEAST_BARRIER = 1e-16
FIRST_WALL = 0.01  # The weight of the barrier that keeps an inner method without bounds within them.
Weights = Mapping[str, Any]  # What `merit_of` makes one of the problems from.


def inner_methods() -> list[str]:
    return [
        name
        for name, method in METHODS.items()
        if not {"residuals", "quadratic", "box"} & set(method.needs) and not method.is_staged
    ]


def check(options: Mapping[str, Any]) -> None:
    if options["inner"] not in inner_methods():
        raise unknown("options.inner", "inner method", options["inner"], inner_methods())


Inner = Annotated[
    str,
    Field(
        description="The method that minimizes each problem",
        json_schema_extra=lambda schema: schema.update(enum=inner_methods()),
    ),
]
InnerIterations = Annotated[int, Field(ge=1, le=10**9, description="The most for each problem")]
Penalty = Annotated[float, Field(gt=0, le=1e12, description="The first weight ρ of the squared violation")]
Growth = Annotated[float, Field(gt=1, le=1e6, description="The factor by which the weight changes")]


@dataclass
class Sequence:
    stages: Stages
    point: Point
    inner: str
    most: int

    def __post_init__(self) -> None:
        self.objective: Objective = self.stages.objective
        self.constraints = self.objective.region.constraints
        self.multipliers = np.zeros(self.constraints.m)
        self.needs_wall = "bounds" in self.objective.region.parts.difference(METHODS[self.inner].handles)

    def enter(self) -> None:
        """Move off the bounds, where a barrier is infinite."""
        region = self.objective.region
        if ((x := region.inside(self.point.x, 0.01)) != self.point.x).any():
            self.stages.move("step off the bounds", point := self.objective.at(x))
            self.point = point

    def minimize(self, weights: Weights, label: str, tolerance: float) -> str:
        """Solve one problem from the last point, and return how that ended."""
        plain = self.objective.viewed(Remembered)  # The trace shows f itself, at no further cost.
        view, price = plain.viewed(lambda problem: merit_of(problem, weights)), price_of(self.constraints, weights)

        def multipliers(point: Point) -> Vector:
            """Those at which the Lagrangian has the merit's gradient."""
            return price.terms(self.constraints.values(point.x)).slopes

        def lift(reached: Point) -> Point:
            true = plain.observe(self.objective.region.project(reached.x))
            return replace(true, multipliers=multipliers(true), scene=weights, rejected=reached.rejected)

        watch = Watch(view.at(self.point.x), self.most, tolerance)
        if not watch.point.is_finite():
            raise Halt("stalled", "The penalty or barrier function is undefined here.")
        outcome = self.stages.run(f"{self.inner} ({label})", METHODS[self.inner].bound(), watch, view, lift)
        if outcome != "overflowed" and watch.point.f > -1e30:
            self.point = lift(watch.point)
            self.multipliers = multipliers(self.point)
        return outcome

    def give_up(self) -> Halt:
        if self.objective.violation(self.point) > 1e-4:
            return Halt("infeasible", "The violation does not fall, however great the penalty.")
        return Halt("stalled", "The weight reached the limit of precision before the stopping test held.")


def penalised(sequence: Sequence, penalty: float, growth: float, *, learns: bool) -> None:
    estimates, wall, tolerance, last = np.zeros(sequence.constraints.m), FIRST_WALL * sequence.needs_wall, 0.1, inf
    if wall:
        sequence.enter()
    while penalty <= MOST_PENALTY and tolerance > 1e-60:
        weights = {"penalty": penalty, "estimates": estimates, "wall": wall}
        outcome = sequence.minimize(weights, f"ρ = {penalty:g}", max(tolerance, sequence.stages.gtol or 1e-6) / 2)
        error = norm(sequence.multipliers - estimates) / penalty  # The violation, and any failure of complementarity.
        if not learns or outcome == "overflowed" or error > max(last / 4, 1e-14):
            penalty *= growth
        if learns:
            estimates, last = sequence.multipliers, error
        tolerance, wall = tolerance / 10, wall and max(wall / 10, LEAST_BARRIER)
    raise sequence.give_up()


@staged("penalty", "Quadratic penalty", FAMILY, handles=ANY_REGION, check=check)
def quadratic_penalty(
    stages: Stages,
    point: Point,
    *,
    inner: Inner = "projected-newton",
    inner_iterations: InnerIterations = 500,
    penalty: Penalty = 1.0,
    growth: Growth = 10.0,
) -> None:
    """Charge for the squared violation, and keep raising the price. The answer is approached from outside.

    Update: x minimizes f + ½ρ‖violation‖², for ρ rising without end
    Cost: That of the inner method, on a dozen problems.
    Fails: The problems grow ill conditioned with ρ, which first-order inner methods cannot bear.
    Source: Courant (1943).
    """
    penalised(Sequence(stages, point, inner, inner_iterations), penalty, growth, learns=False)


@staged("augmented-lagrangian", "Augmented Lagrangian", FAMILY, handles=ANY_REGION, check=check)
def augmented_lagrangian(
    stages: Stages,
    point: Point,
    *,
    inner: Inner = "projected-newton",
    inner_iterations: InnerIterations = 500,
    penalty: Penalty = 10.0,
    growth: Growth = 10.0,
) -> None:
    """A penalty whose limits are shifted by estimates of the multipliers, so that its weight can stay finite.

    Update: x minimizes f + ½ρ‖violation of c + λ/ρ‖²; λ₊ = ρ·that violation; ρ rises if the error falls slowly
    Cost: That of the inner method, on a dozen problems.
    Fails: The multipliers converge only linearly, and f may fall faster than a small penalty rises.
    Source: Hestenes (1969); Powell (1969); Rockafellar (1973).
    """
    penalised(Sequence(stages, point, inner, inner_iterations), penalty, growth, learns=True)


@staged("barrier", "Logarithmic barrier", FAMILY, handles=ANY_REGION, check=check)
def logarithmic_barrier(
    stages: Stages,
    point: Point,
    *,
    inner: Inner = "projected-newton",
    inner_iterations: InnerIterations = 500,
    barrier: Annotated[float, Field(gt=0, le=1e12, description="The first weight μ of the barrier")] = 1.0,
    growth: Growth = 10.0,
) -> None:
    """Wall the region in with logarithms, and keep thinning the wall. The minima trace the central path.

    Update: x minimizes f − μΣ log(slack) + ‖equalities' violation‖²/2μ, for μ falling to zero
    Cost: That of the inner method, on a dozen problems.
    Fails: The inequalities need an interior, and the problems grow ill conditioned as μ falls.
    Source: Frisch (1955); Fiacco and McCormick (1968).
    """
    sequence = Sequence(stages, point, inner, inner_iterations)
    _find_interior(sequence)
    while barrier >= LEAST_BARRIER:
        weights = {"barrier": barrier, "wall": barrier, "penalty": 1 / barrier}
        sequence.minimize(weights, f"μ = {barrier:g}", max(0.01 * barrier, (stages.gtol or 1e-6) / 2))
        barrier /= growth
    raise sequence.give_up()


def _find_interior(sequence: Sequence) -> None:
    """Aim for ever narrower margins inside the inequalities, until the point is strictly inside them and the bounds."""
    objective, constraints, region = sequence.objective, sequence.constraints, sequence.objective.region
    is_inequality, share = constraints.lower < constraints.upper, 0.01
    while share > 1e-12:
        x = region.inside(sequence.point.x, share)
        values = constraints.values(x)
        if ((constraints.lower < values) & (values < constraints.upper))[is_inequality].all():
            if (x != sequence.point.x).any():
                sequence.stages.move("step off the bounds", point := objective.at(x))
                sequence.point = point
            return
        share /= 10
        ends = (
            inside(np.full(constraints.m, end), constraints.lower, constraints.upper, sqrt(share))
            for end in (-inf, inf)
        )
        low, high = (np.where(is_inequality, end, far) for end, far in zip(ends, (-inf, inf), strict=True))
        watch = Watch(sequence.point)
        sequence.stages.run("find the interior", stepping(restore, {"share": 1e-6, "limits": (low, high)}), watch)
        sequence.point = watch.point
    if objective.violation(sequence.point) > 1e-6 and (np.abs(constraints.excess(values))[is_inequality] > 1e-6).any():
        raise Halt("infeasible")
    raise Halt("stalled", "The inequalities leave no interior for a barrier. Try augmented-lagrangian or sqp.")
