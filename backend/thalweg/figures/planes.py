"""The plane a problem is drawn in, the window on it, and f sampled over that window."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import sqrt
from time import perf_counter

import numpy as np

from thalweg.arrays import Matrix, Vector, norm
from thalweg.errors import InputError
from thalweg.problems.base import Problem
from thalweg.solvers.trace import Trace

SAMPLING_SECONDS = 1.0
FINEST, COARSEST = 90, 5


@dataclass(frozen=True)
class Plane:
    """The points origin + a·basis[0] + b·basis[1]. A problem in one variable has only the first direction."""

    origin: Vector
    basis: Matrix
    names: Sequence[str]
    note: str = ""

    def project(self, points: Matrix) -> Matrix:
        return (points - self.origin) @ self.basis.T

    def lift(self, coordinates: Matrix) -> Matrix:
        return self.origin + coordinates @ self.basis


def variable_plane(problem: Problem, through: Vector, axes: Sequence[int]) -> Plane:
    if len(set(axes)) != min(problem.n, 2) or not all(0 <= axis < problem.n for axis in axes):
        raise InputError("axes", f"Give two different variables, counted from 0 to {problem.n - 1}.")
    basis = np.zeros((len(axes), problem.n))
    basis[range(len(axes)), axes] = 1
    note = "Slice through the best end point; paths are projected" * (problem.n > 2)
    return Plane(through * (1 - basis.sum(axis=0)), basis, [problem.variables[axis] for axis in axes], note)


def principal_plane(through: Vector, points: Matrix) -> Plane:
    """The plane through a point that comes nearest to holding the paths."""
    offsets = points[:: max(1, len(points) // 200)] - through
    offsets /= np.abs(offsets).max() or 1.0
    # Two faint extra rows complete the plane when the path is a point or a line.
    faint = 1e-9 * np.eye(2, through.size)
    basis = np.linalg.svd(np.vstack([offsets, faint]), full_matrices=False)[2][:2]
    note = "Slice in the paths' principal plane, through the best end point"
    return Plane(through, basis, ["First principal direction", "Second principal direction"], note)


def settles(trace: Trace) -> bool:
    """Whether a run's end is worth showing: it went down, and not off to infinity."""
    f, slope, points = trace.as_minimization()["f"], trace["gradient_norm"], trace.points[:, 1:]
    near = norm(points[-1] - points[0]) <= 30 * (1 + norm(points[0]))
    return bool(f[-1] <= f[0] and (near or slope[-1] <= 1e-6 * slope[0]))


def plane_for(problem: Problem, traces: Sequence[Trace], axes: Sequence[int] | None) -> Plane:
    good = [trace for trace in traces if settles(trace)]
    through = (
        min(good, key=lambda trace: trace.as_minimization()["f"][-1]).points[-1, 1:]
        if good
        else traces[0].points[0, 1:]
    )
    if problem.n <= 2:
        return variable_plane(problem, through, range(problem.n))
    if axes:
        return variable_plane(problem, through, axes)
    return principal_plane(through, np.vstack([trace.points[:, 1:] for trace in good] or [through]))


def window_for(problem: Problem, plane: Plane, traces: Sequence[Trace], aspect: float) -> Matrix:
    """Lower and upper corners around the starts, the ends, the known minima and any of the paths that is near them."""
    anchors = [trace.points[0, 1:] for trace in traces] + [trace.points[-1, 1:] for trace in traces if settles(trace)]
    core = plane.project(np.array(anchors + (list(problem.minima) if problem.n <= 2 else [])))
    low, high = core.min(axis=0), core.max(axis=0)
    reach = 1.2 * (float((high - low).max()) or max(1.0, float(np.abs(core).max())) * 2)
    paths = np.vstack([core, *(plane.project(trace.points[:, 1:]) for trace in traces)])
    near = paths[((paths >= low - reach) & (paths <= high + reach)).all(axis=1)]
    centre, span = (near.min(axis=0) + near.max(axis=0)) / 2, np.ptp(near, axis=0)
    span = np.where(span > 1e-9 * np.abs(centre), span, span.max() or np.maximum(np.abs(centre), 2.0))
    # Equal scales keep right angles right, unless the variables differ too much in size for that.
    sizes = np.maximum(span, np.abs(centre))
    if span.size == 2 and (sizes.max() < 200 * sizes.min() or sizes.min() < 1e-9 * sizes.max() < 1e-6):
        span = max(span[0] / aspect, span[1]) * np.array([aspect, 1.0])
    window: Matrix = np.clip([centre - 0.68 * span, centre + 0.68 * span], -1e300, 1e300)
    return window


def sample(problem: Problem, plane: Plane, window: Matrix, finest: int = FINEST) -> tuple[list[Vector], Matrix] | None:
    """The grid's axes and f on it, as fine as a second allows; None if even a coarse grid would take too long."""
    dimensions, centre = window.shape[1], plane.lift(window.mean(axis=0))
    if not problem.is_costly:
        problem.value(centre)  # The first call compiles.
    began = perf_counter()
    problem.value(centre)
    affordable = SAMPLING_SECONDS / (perf_counter() - began + 4e-9 * problem.n)
    side = int(min(sqrt(affordable), finest) if dimensions == 2 else min(affordable, 6 * finest))
    if side < COARSEST:
        return None
    axes = [np.linspace(low, high, side) for low, high in window.T]
    grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, dimensions)
    pieces = np.array_split(grid, min(len(grid), 1 + len(grid) * problem.n // 1_000_000))
    values = np.concatenate([problem.values(plane.lift(piece)).copy() for piece in pieces])
    return axes, np.where(np.isfinite(values), values, np.nan).reshape((side,) * dimensions)
