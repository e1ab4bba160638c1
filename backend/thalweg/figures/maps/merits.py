"""What a constrained method saw at one moment: its penalty or barrier function, or its linearized region."""

from functools import lru_cache
from time import perf_counter

import numpy as np

from thalweg.arrays import Matrix, Vector
from thalweg.figures.maps.limits import Limit, constraint_limits
from thalweg.figures.maps.marks import area, strokes, tinted
from thalweg.figures.maps.survey import Survey, lattice
from thalweg.figures.style import Figure
from thalweg.linalg.rows import dense
from thalweg.problems.base import Problem
from thalweg.problems.merits import Price, merit_of, price_of
from thalweg.problems.views import as_minimization
from thalweg.solvers.driver import Driver, Stop
from thalweg.solvers.registry import METHODS
from thalweg.solvers.trace import Scene, Trace

MOST_FOLLOWED = 20  # Variables and constraints, for the central path: it takes some hundred Newton steps.
FOLLOWING_SECONDS = 0.25
THINNING = 1.6  # The ratio of μ between neighbouring points of the central path.
THINNEST = 1e-4  # Of the first μ. The rest of the path is too short to see.


def has_merit(scene: Scene) -> bool:
    return "penalty" in scene or "barrier" in scene


def merit_name(scene: Scene) -> tuple[str, str]:
    """The function, and its weight."""
    if "barrier" in scene:
        return "Barrier function", f"μ = {scene['barrier']:.3g}"
    name = "Augmented Lagrangian" if np.any(scene.get("estimates", 0.0)) else "Penalty function"
    return name, f"ρ = {scene['penalty']:.3g}"


def merit_values(survey: Survey, scene: Scene) -> Matrix:
    """`merit_of` on the survey's grid, from the values that it holds, and with f's own sign."""
    problem, region = survey.problem, survey.problem.region
    price = price_of(region.constraints, scene).totals(survey.constraints)
    if wall := float(scene.get("wall", 0.0)):
        price = price + survey.of(Price(region.lower, region.upper, wall).totals)
    return survey.f + (-price if problem.maximize else price)


def linearized(survey: Survey, x: Vector, heights: Vector, shade: str) -> list[Figure]:
    """The tangents of the constraints at x, and the polygon that they leave."""
    rows, plane = survey.problem.region.constraints, survey.plane
    if not rows.m:
        return []
    jacobian = rows.jacobian(x)
    values = rows.values(x) + jacobian @ (plane.origin - x) + lattice(survey.axes) @ dense(jacobian @ plane.basis.T).T
    limits = constraint_limits(survey, values.reshape(*survey.shape, -1), heights)
    lines = [line for limit in limits for line in limit.lines]
    drawn = [strokes("Linearized limits", lines, color=shade, width=1.5, dash="dash") | {"showlegend": False}]
    if limits and all(limit.side for limit in limits):
        room = Limit("", (), 1, limits[0].axes, -np.max([limit.excess for limit in limits], axis=0))
        drawn.insert(0, area("Linearized region", room.beyond, tinted(shade, 0.22)) | {"showlegend": False})
    return drawn


def central_path(problem: Problem, trace: Trace, window: Matrix) -> Matrix:
    """The barrier function's minima, from the answer inward as μ grows. Empty for a run without a barrier."""
    none, rows = np.zeros((0, problem.n)), problem.region.constraints
    walled = {k: scene for k, scene in trace.scenes.items() if "barrier" in scene}
    if not walled or problem.is_costly or problem.is_opaque or problem.n + rows.m > MOST_FOLLOWED:
        return none
    if "equalities" in problem.region.parts:  # The path then lies within them, and the barrier function does not.
        return none
    # Rounded, so that runs to one answer from different starts share the path.
    least = 10.0 ** np.floor(np.log10(THINNEST * max(float(scene["barrier"]) for scene in walled.values())))
    merit = merit_of(as_minimization(problem), {"barrier": least, "wall": least})
    late = (
        trace.x_at(k) for k, scene in sorted(walled.items(), key=lambda pair: abs(np.log(pair[1]["barrier"] / least)))
    )
    inside = next((x for x in late if x is not None and np.isfinite(merit.value(x))), None)
    if inside is None or (first := _centre(problem, inside, least)) is None:
        return none
    size = float(np.ptp(window, axis=0).max())
    return np.vstack([trace.points[-1, 1:], _followed(Branch(problem, first, size), float(least))])


class Branch:
    """A point of a central path. Points that agree to a thousandth of the window are the same."""

    def __init__(self, problem: Problem, x: Vector, size: float) -> None:
        self.problem, self.x, self.size = problem, x, size
        self._key = problem, size, tuple(np.round(1e3 * x / size))

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Branch) and self._key == other._key


def _centre(problem: Problem, x: Vector, weight: float) -> Vector | None:
    merit = merit_of(as_minimization(problem), {"barrier": weight, "wall": weight})
    pull = float(np.abs(problem.gradient(x)).max())
    newton, stop = METHODS["newton"], Stop(gtol=1e-3 * pull, max_iterations=40, max_seconds=FOLLOWING_SECONDS)
    driver = Driver(merit, newton, newton.resolve({}), stop)
    return driver.point.x if driver.run(x).status == "converged" else None


@lru_cache(maxsize=4)
def _followed(branch: Branch, weight: float) -> Matrix:
    points, deadline, longest = [branch.x], perf_counter() + 4 * FOLLOWING_SECONDS, 0.0
    while perf_counter() < deadline and np.abs(points[-1] - branch.x).max() < 2 * branch.size:
        weight *= THINNING if longest > 2e-3 * branch.size else THINNING**3
        if weight > 1e300 or (x := _centre(branch.problem, points[-1], weight)) is None:
            break
        moved = float(np.abs(x - points[-1]).max())
        points.append(x)
        if moved <= 0.02 * (longest := max(longest, moved)):  # It has reached the region's analytic centre.
            break
    return np.array(points)
