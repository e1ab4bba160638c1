"""The truncated-Newton paper: inner solver × stopping criterion × monotone or not × linear or curvilinear."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from math import exp, isfinite
from typing import Annotated, Any, Literal

from pydantic import Field

from thalweg.arrays import Vector, norm
from thalweg.errors import InputError
from thalweg.linalg import krylov
from thalweg.solvers.methods.newton import Preconditioner, preconditioned
from thalweg.solvers.objective import Objective, Point
from thalweg.solvers.registry import method
from thalweg.solvers.searches.backtracking import GOLDSTEIN_TRIALS, between_lines, goldstein_band
from thalweg.solvers.searches.line import Constants, Line, failure
from thalweg.solvers.searches.wolfe import wolfe

CONSTANTS = Constants(c1=1e-4, c2=0.9)
FIRST_RADIUS, CONTRACTION, MOST_UNCHECKED, WINDOW = 1000.0, 0.9, 20, 20

CRITERIA: Mapping[str, Callable[[float, int, int], float]] = {
    "c1": lambda slope, k, n: 1e-7 * slope,
    "c2": lambda slope, k, n: slope * min(1 / (k + 1), slope),
    "c3": lambda slope, k, n: 0.1 * min(1.0, slope * max(1 / (k + 1), exp(-k / (0.1 * n)))),
}


@dataclass
class Curve:
    """x + λp, or x + λ²p + λs when the search is curvilinear, along which the model predicts `change` at λ = 1."""

    objective: Objective
    origin: Point
    p: Vector
    s: Vector | None
    change: float
    power: int
    trials: list[tuple[float, float]] = field(default_factory=list)

    def x(self, step: float) -> Vector:
        straight = self.origin.x + step**self.power * self.p
        return straight if self.s is None else straight + step * self.s

    def length(self) -> float:
        return norm(self.p) + (0.0 if self.s is None else norm(self.s))

    def value(self, step: float) -> float:
        f = self.objective.value(self.x(step))
        self.trials.append((step**self.power, f))
        return f

    def band(self, reference: float, step: float) -> tuple[float, float]:
        return goldstein_band(reference, step**self.power * self.change, CONSTANTS)

    def accept(self, step: float) -> Point:
        point = self.objective.gradient_at(self.x(step))
        point.step, point.trials = step**self.power, self.trials
        return point

    def goldstein(self) -> Point:
        return self.accept(between_lines(self.value, 1.0, partial(self.band, self.origin.f)))

    def halve(self, reference: float) -> Point:
        for step in (0.5**i for i in range(GOLDSTEIN_TRIALS)):
            if self.value(step) <= self.band(reference, step)[1]:
                return self.accept(step)
        raise failure()


def newton_curve(
    objective: Objective, point: Point, k: int, solver: str, criterion: str, curved: bool, preconditioner: str
) -> Curve:
    g, slope = point.gradient, norm(point.gradient)
    product, precondition = preconditioned(objective, point, preconditioner)
    space = krylov.Lanczos(product, -g, precondition)
    tolerance = CRITERIA[criterion](slope, k, objective.n) * (space.size / slope)
    p, iterations = krylov.solve(solver, space, tolerance, 2 * objective.n)
    objective.evaluations.inner_iterations += iterations
    along = float(g.dot(p))
    p = -g if not abs(along) > 1e-8 * slope * norm(p) else -p if along > 0 else p
    curve = Curve(objective, point, p, None, float(g.dot(p)), 2 if curved else 1)
    if curved and space.diagonal:
        values, weights = space.ritz()
        if (least := float(values[0])) < -1e-8:
            u = space.combine(weights)
            if precondition:  # The Ritz value is then an eigenvalue of M⁻¹H, which has only its sign from H.
                least = min(float(u.dot(product(u))), 0.0)
            size = min(1.0, -least)
            curve.s = size * (u if g.dot(u) <= 0 else -u)
            curve.change += 0.5 * least * size * size
    return curve


def stabilised(objective: Objective, point: Point, curve_at: Callable[[Point, int], Curve]) -> Iterator[Point]:
    """Take short Newton steps without evaluating f, and return to a checkpoint if they turn out to have failed."""
    values, radius, unchecked = deque([point.f], maxlen=WINDOW + 1), FIRST_RADIUS, 0

    def passes() -> bool:
        f = objective.value(point.x)
        if passed := isfinite(f) and f < max(values):
            values.append(f)
        return passed

    for k in count():
        if unchecked == MOST_UNCHECKED and passes():
            unchecked = 0
        if unchecked < MOST_UNCHECKED:
            curve = curve_at(point, k)
            if not unchecked:
                checkpoint = curve
            if curve.length() <= radius and (ahead := curve.accept(1.0)).is_finite():
                point, radius, unchecked = ahead, CONTRACTION * radius, unchecked + 1
                yield point
                continue
            if unchecked and passes():
                checkpoint = curve
        point, unchecked = checkpoint.halve(max(values)), 0
        values.append(point.f)
        yield point


def check(options: Mapping[str, Any]) -> None:
    if options["search"] == "curvilinear" and options["inner_solver"] == "cg":
        raise InputError("options.search", "Plain CG builds no Lanczos basis to find negative curvature in.")
    if options["search"] == "curvilinear" and options["line_search"] == "wolfe":
        raise InputError("options.line_search", "Wolfe's slope test is defined along a line. Use goldstein.")


@method("truncated-newton", "Truncated Newton", "Newton", "products", check=check)
def truncated_newton(
    objective: Objective,
    point: Point,
    *,
    inner_solver: Annotated[
        Literal["cg", "paige-saunders", "symmlq", "minres"], Field(description="The solver of Hp = −g")
    ] = "symmlq",
    criterion: Annotated[
        Literal["c1", "c2", "c3"], Field(description="When the inner solver stops: c1 is nearly exact")
    ] = "c3",
    line_search: Annotated[
        Literal["nonmonotone", "goldstein", "wolfe"], Field(description="nonmonotone skips most values of f")
    ] = "nonmonotone",
    search: Annotated[
        Literal["linear", "curvilinear"], Field(description="curvilinear also follows negative curvature")
    ] = "linear",
    preconditioner: Preconditioner = "none",
) -> Iterator[Point]:
    """Solve Newton's equations only roughly, by a Krylov method that needs no matrix.

    Update: ‖Hp + g‖ ≤ a tolerance that tightens with k; x₊ = x + λp, or x + λ²p + λs with s of negative curvature
    Cost: One product with H per inner iteration; O(n) memory.
    Fails: It may stop at a saddle that the Krylov space never sees, and without a preconditioner it needs many
        products when H is ill conditioned.
    Source: Dembo and Steihaug (1983); the truncated-newton paper.
    """

    def curve_at(point: Point, k: int) -> Curve:
        return newton_curve(objective, point, k, inner_solver, criterion, search == "curvilinear", preconditioner)

    if line_search == "nonmonotone":
        yield from stabilised(objective, point, curve_at)
    for k in count():
        curve = curve_at(point, k)
        point = (
            curve.goldstein() if line_search == "goldstein" else wolfe(Line(objective, point, curve.p), 1, CONSTANTS)
        )
        yield point
