"""Model × subproblem: take the model's best step within a region, and resize it by how well the model predicted."""

from collections.abc import Callable, Iterator
from functools import partial
from math import inf, nan, sqrt
from typing import Annotated, Literal, Protocol

import numpy as np
from pydantic import Field

from thalweg.arrays import Vector, norm
from thalweg.linalg import subproblems
from thalweg.linalg.operators import Curvature, Dense
from thalweg.solvers.methods.newton import Preconditioner, finite_hessian, preconditioned
from thalweg.solvers.objective import Halt, Objective, Point
from thalweg.solvers.registry import method
from thalweg.solvers.searches.line import ROUNDING

FAMILY = "Trust region"
ACCEPTED = 0.01
DRAWN_UP_TO = 1000  # Variables. A refused point is kept for pictures, but not at any price in memory.

Proposal = tuple[Vector, float, float]  # A step, the change in f it predicts, and its length in the region's norm.
Trial = tuple[Point | None, float, float]  # The point reached if the step is accepted, the ratio, and the length.
Steps = Callable[[float], Proposal]  # Of the radius.
Subproblem = Callable[[Curvature, Vector, float], Vector]
Resize = Callable[[float, float, float], float]  # Of the radius, the step's length and the ratio.
Radius = Annotated[float, Field(gt=0, description="The first radius")]


def standard_resize(radius: float, length: float, ratio: float) -> float:
    if ratio < 0.25:
        return 0.25 * length if ratio < 0 else 0.5 * length
    return max(radius, 2 * length) if ratio > 0.75 else radius


def classic_resize(radius: float, _: float, ratio: float) -> float:
    return radius / 2 if ratio < ACCEPTED else 2 * radius if ratio > 0.9 else radius


def collapsed() -> Halt:
    return Halt("stalled", "The trust region shrank until no step could move x.")


def attempt(objective: Objective, point: Point, x: Vector, predicted: float) -> tuple[Point | None, float]:
    """The point x if it is good enough, and the ratio of the actual change to the predicted one."""
    f = objective.value(x)
    if f == point.f and (x == point.x).all():
        raise collapsed()
    noise = ROUNDING * abs(point.f)
    if -predicted <= noise and abs(f - point.f) <= 100 * noise:
        # f cannot resolve so small a change, but the gradient can.
        reached = objective.gradient_at(x)
        return (reached, 1.0) if norm(reached.gradient) < norm(point.gradient) else (None, 0.0)
    ratio = (f - point.f) / predicted if predicted < 0 and f == f else -inf
    if ratio < ACCEPTED:
        return None, ratio
    reached = objective.gradient_at(x)
    return (reached, ratio) if f == -inf or norm(reached.gradient) < inf else (None, -inf)


class Model(Protocol):
    """Of f about a point."""

    tried: Vector  # Where the last trial went.

    def trial(self, radius: float) -> Trial: ...

    def move(self, point: Point) -> None:
        """To the point that the last trial reached."""


def trust(model: Model, point: Point, radius: float, resize: Resize = standard_resize) -> Iterator[Point]:
    """The one radius loop. A rejected step is an iteration that leaves x where it is."""
    while radius > 1e-300:
        reached, ratio, length = model.trial(radius)
        point = reached or point.again()
        point.radius, point.ratio = radius if radius < inf else nan, ratio if ratio > -inf else nan
        if not reached and point.x.size <= DRAWN_UP_TO:
            point.scene = {"trial": model.tried}
        yield point
        radius = min(resize(radius if radius < inf else length, length if length < inf else radius, ratio), 1e300)
        if reached:
            model.move(reached)
    raise collapsed()


class Quadratic:
    """A model whose steps are taken just as they are proposed."""

    def __init__(self, objective: Objective, point: Point, steps_at: Callable[[Point], Steps]) -> None:
        self._objective, self._steps_at = objective, steps_at
        self.move(point)

    def trial(self, radius: float) -> Trial:
        step, predicted, length = self._steps(radius)
        self.tried = self._point.x + step
        return *attempt(self._objective, self._point, self.tried, predicted), length

    def move(self, point: Point) -> None:
        self._point, self._steps = point, self._steps_at(point)


def exact_steps(solve: Subproblem, hessian: Curvature, gradient: Vector) -> Steps:
    def propose(radius: float) -> Proposal:
        step = solve(hessian, gradient, radius)
        return step, float(step.dot(gradient) + 0.5 * step.dot(hessian @ step)), norm(step)

    return propose


def newton_model(objective: Objective, point: Point, solve: Subproblem) -> Model:
    return Quadratic(objective, point, lambda at: exact_steps(solve, finite_hessian(objective, at), at.gradient))


@method("trust-region", "Trust region", FAMILY, "hessian", "factors")
def trust_region(
    objective: Objective,
    point: Point,
    *,
    radius: Radius = 1.0,
    resize: Annotated[
        Literal["standard", "classic"], Field(description="classic halves below ratio 0.01 and doubles above 0.9")
    ] = "standard",
    accuracy: Annotated[float, Field(ge=1e-14, le=0.5, description="Relative error in a boundary step")] = 0.05,
) -> Iterator[Point]:
    """Minimize Newton's model exactly within a ball. Negative curvature is followed, so saddles are left behind.

    Update: (H + λI)p = −g, with λ ≥ 0 the least that makes H + λI semidefinite and ‖p‖ ≤ Δ
    Cost: One Hessian and a few factorizations per iteration, dense or sparse.
    Fails: A round region fits badly scaled variables badly. If H is large and dense, use steihaug.
    Source: Moré and Sorensen (1983); the classic paper.
    """
    model = newton_model(objective, point, partial(subproblems.more_sorensen, accuracy=accuracy))
    return trust(model, point, radius, classic_resize if resize == "classic" else standard_resize)


@method("dogleg", "Dogleg", FAMILY, "hessian", "factors")
def dogleg(objective: Objective, point: Point, *, radius: Radius = 1.0) -> Iterator[Point]:
    """Follow two straight legs: downhill to the Cauchy point, then towards Newton's point.

    Update: p is where that path leaves the ball, or its end
    Cost: One Hessian and one factorization per iteration, dense or sparse.
    Fails: Where H is indefinite it takes only the first leg, and is as slow as steepest descent.
    Source: Powell (1970).
    """
    return trust(newton_model(objective, point, subproblems.dogleg), point, radius)


@method("steihaug", "Steihaug", FAMILY, "products")
def steihaug(
    objective: Objective, point: Point, *, radius: Radius = 1.0, preconditioner: Preconditioner = "none"
) -> Iterator[Point]:
    """Run conjugate gradients on the model until they converge, reach the boundary or meet negative curvature.

    Update: CG on Hp = −g until ‖Hp + g‖ ≤ min(0.1, √(‖g‖/‖g₀‖))·‖g‖ or ‖p‖ = Δ
    Cost: One product with H per inner iteration; O(n) memory.
    Fails: It needs many products when H is ill conditioned, unless a preconditioner M makes the region pᵀMp ≤ Δ².
    Source: Steihaug (1983); Toint (1981).
    """
    first_slope, work = norm(point.gradient), objective.evaluations

    def steps_at(point: Point) -> Steps:
        product, precondition = preconditioned(objective, point, preconditioner)
        accuracy = min(0.1, sqrt(norm(point.gradient) / first_slope))

        def propose(radius: float) -> Proposal:
            before = work.hessian_products
            proposal = subproblems.steihaug(product, point.gradient, radius, accuracy, precondition)
            work.inner_iterations += work.hessian_products - before
            return proposal

        return propose

    return trust(Quadratic(objective, point, steps_at), point, radius)


@method("arc", "Adaptive cubic regularisation", FAMILY, "hessian", "factors")
def adaptive_cubic(
    objective: Objective,
    point: Point,
    *,
    weight: Annotated[float, Field(gt=0, description="The first weight σ of the cubic term")] = 1.0,
) -> Iterator[Point]:
    """Penalise long steps by a cubic term instead of forbidding them. The radius shown is 1/σ.

    Update: p minimizes gᵀp + ½pᵀHp + σ‖p‖³/3; σ falls after a good step and rises after a poor one
    Cost: One Hessian and a few factorizations per iteration, dense or sparse.
    Fails: Like a round trust region, it suffers from badly scaled variables.
    Source: Cartis, Gould and Toint (2011).
    """
    model = newton_model(objective, point, lambda hessian, g, radius: subproblems.cubic(hessian, g, 1 / radius, 0.01))

    def resize(radius: float, _: float, ratio: float) -> float:
        return radius / 4 if ratio < 0.1 else min(5 * radius, 1e100) if ratio > 0.75 else radius

    return trust(model, point, 1 / weight, resize)


@method("sr1", "SR1 trust region", "Quasi-Newton", "matrix")
def symmetric_rank_one(objective: Objective, point: Point, *, radius: Radius = 1.0) -> Iterator[Point]:
    """Learn the Hessian by rank-one corrections, which may be indefinite, and trust it only within a ball.

    Update: B₊ = B + vvᵀ / vᵀs, v = y − Bs; skipped if |vᵀs| ≤ 10⁻⁸‖v‖‖s‖
    Cost: One value, one gradient and a few O(n³) factorizations per iteration.
    Fails: Its estimate swings wildly on badly scaled problems.
    Source: Conn, Gould and Toint (1991).
    """
    estimate, previous = np.eye(objective.n), point

    def steps_at(point: Point) -> Steps:
        nonlocal estimate, previous
        s = point.x - previous.x
        v = point.gradient - previous.gradient - estimate.dot(s)
        if 1e-8 * norm(v) * norm(s) < abs(v.dot(s)) and np.isfinite(change := np.outer(v, v / v.dot(s))).all():
            estimate = estimate + change
        previous = point
        return exact_steps(partial(subproblems.more_sorensen, accuracy=0.05), Dense(estimate), point.gradient)

    return trust(Quadratic(objective, point, steps_at), point, radius)
