"""The part of a plane that is worth showing."""

from collections.abc import Sequence

import numpy as np

from thalweg.arrays import Matrix, Vector
from thalweg.figures.maps.limits import constraint_limits
from thalweg.figures.maps.survey import Survey, lattice
from thalweg.figures.planes import Plane, best_of, searches, settles, violations
from thalweg.linalg.rows import dense
from thalweg.problems.base import Problem
from thalweg.solvers.trace import Trace

MARGIN = 0.18  # Around the paths, as a share of their span.
ROOM = 0.17  # Around an answer in a region, as a share of the window's height, besides the margin.
BOX_MARGIN = 0.04  # Around the box of a search.
WIDEST = 8  # A region is shown whole if that takes no more than this many of the paths' windows across.
FARTHEST = 30  # Times the size of x. A slope that points farther is too flat to point anywhere.
SCOUTING_SIDE = 48


def window_for(problem: Problem, plane: Plane, traces: Sequence[Trace], aspect: float) -> Matrix:
    """Lower and upper corners: around the box of a search, or else the paths and, if it is not vast, the region."""
    box = plane.extent(problem.region)
    if any(map(searches, traces)) and np.isfinite(box).all():
        return _around(box, aspect, BOX_MARGIN)
    near = _near_the_paths(problem, plane, traces)
    if problem.n > 2 or not problem.region.parts:
        return _around(near, aspect, MARGIN, is_slanted=not plane.variables)
    if (best := best_of(traces)) and violations(best)[-1]:
        near = np.vstack([near, _ways_back(problem, best.points[-1, 1:])])
    window = _around(near, aspect, MARGIN)
    centre, span = window.mean(axis=0), window[1] - window[0]
    landmarks = _region_within(problem, plane, centre + np.outer([-0.5, 0.5], WIDEST * span))
    shown = np.vstack([near, landmarks])
    if problem.n == 2 and best:  # The forces on the answer point outward too.
        reach = ROOM * np.ptp(_around(shown, aspect, MARGIN), axis=0) / [aspect, 1.0]
        tips = best.points[-1, 1:] + np.outer([-1, 1], reach)
        shown = np.vstack([shown, tips])
    return _around(shown, aspect, MARGIN)


def _near_the_paths(problem: Problem, plane: Plane, traces: Sequence[Trace]) -> Matrix:
    """The starts, the ends, the known minima and any of the paths that is near them."""
    anchors = [trace.points[0, 1:] for trace in traces] + [trace.points[-1, 1:] for trace in traces if settles(trace)]
    core = plane.project(np.array(anchors + (list(problem.minima) if problem.n <= 2 else [])))
    low, high = core.min(axis=0), core.max(axis=0)
    reach = 1.2 * (float((high - low).max()) or max(1.0, float(np.abs(core).max())) * 2)
    paths = np.vstack([core, *(plane.project(trace.points[:, 1:]) for trace in traces)])
    near: Matrix = paths[((paths >= low - reach) & (paths <= high + reach)).all(axis=1)]
    return near


def _ways_back(problem: Problem, x: Vector) -> Matrix:
    """Where each broken constraint would hold, by its slope at x, so that a conflict can be seen."""
    rows = problem.region.constraints
    values, normals = rows.values(x), dense(rows.jacobian(x))
    shortfall = np.clip(values, rows.lower, rows.upper) - values
    ways = (shortfall / (normals**2).sum(axis=1))[:, None] * normals
    points: Matrix = x + ways[np.abs(ways).max(axis=1) <= FARTHEST * (1 + np.abs(x).max())]
    return points


def _region_within(problem: Problem, plane: Plane, wide: Matrix) -> Matrix:
    """Points to be shown: the feasible set and each constraint's outline, so far as they close within `wide`."""
    survey, found = Survey(problem, plane, wide, SCOUTING_SIDE), [np.zeros((0, problem.n))]
    if not survey.axes:
        return found[0]
    limits = constraint_limits(survey, survey.constraints, np.array([0.0, 1.0]))
    allowed = ~survey.is_outside
    for limit in limits:
        allowed &= (limit.excess <= 0).reshape(-1)[: allowed.size].reshape(allowed.shape) | (limit.side == 0)
    inner = wide + np.outer([1e-9, -1e-9], wide[1] - wide[0])

    def closes(points: Matrix) -> bool:
        return bool(len(points) and ((inner[0] < points) & (points < inner[1])).all())

    if closes(feasible := lattice(survey.axes)[allowed.ravel()]):
        return feasible
    outlines = (line[:, : problem.n] for limit in limits for line in limit.lines)
    return np.vstack([*found, *filter(closes, outlines)])


def _around(points: Matrix, aspect: float, margin: float, *, is_slanted: bool = False) -> Matrix:
    centre, span = (points.min(axis=0) + points.max(axis=0)) / 2, np.ptp(points, axis=0)
    span = np.where(span > 1e-9 * np.abs(centre), span, span.max() or np.maximum(np.abs(centre), 2.0))
    # Equal scales keep right angles right, unless the variables differ too much in size for that.
    sizes = np.maximum(span, np.abs(centre))
    if span.size == 2 and (is_slanted or sizes.max() < 200 * sizes.min() or sizes.min() < 1e-9 * sizes.max() < 1e-6):
        span = max(span[0] / aspect, span[1]) * np.array([aspect, 1.0])
    window: Matrix = np.clip([centre - (0.5 + margin) * span, centre + (0.5 + margin) * span], -1e300, 1e300)
    return window
