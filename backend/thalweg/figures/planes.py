"""The plane that a problem is drawn in."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from thalweg.arrays import Matrix, Vector, norm
from thalweg.errors import InputError
from thalweg.problems.base import Problem
from thalweg.problems.region import Region
from thalweg.solvers.trace import Trace

FEASIBLE = 1e-6  # Smaller violations do not count against an end.
SEARCHING = frozenset({"population", "boxes", "minima"})  # Scenes that a search of the whole region leaves.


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

    @property
    def variables(self) -> list[int]:
        """Those that it runs along; none if it is slanted."""
        places = np.abs(self.basis).argmax(axis=1)
        is_aligned = np.count_nonzero(self.basis) == places.size and (self.basis.max(axis=1) == 1).all()
        return places.tolist() if is_aligned else []

    def extent(self, region: Region) -> Matrix:
        """The lower and upper corners of the bounds, in its coordinates; infinite if it is slanted."""
        if not (along := self.variables):
            return np.outer([-np.inf, np.inf], np.ones(len(self.basis)))
        return np.array([region.lower[along], region.upper[along]]) - self.origin[along]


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


def violations(trace: Trace) -> Vector:
    """Zero wherever an iterate counts as feasible."""
    found = trace["violation"] if "violation" in trace.columns else np.zeros(len(trace))
    return np.where(found > FEASIBLE, found, 0.0)


def settles(trace: Trace) -> bool:
    """Whether a run's end is worth showing: it went down or towards the region, and not off to infinity."""
    f, slope, points = trace.as_minimization()["f"], trace["gradient_norm"], trace.points[:, 1:]
    near = norm(points[-1] - points[0]) <= 30 * (1 + norm(points[0]))
    return bool((f[-1] <= f[0] or violations(trace).any()) and (near or slope[-1] <= 1e-6 * slope[0]))


def best_of(traces: Sequence[Trace]) -> Trace | None:
    """Of the runs that settled, the one that ends feasible, and then lowest."""
    good = filter(settles, traces)
    return min(good, key=lambda trace: (violations(trace)[-1], trace.as_minimization()["f"][-1]), default=None)


def searches(trace: Trace) -> bool:
    return any(not SEARCHING.isdisjoint(scene) for scene in trace.scenes.values())


def plane_for(problem: Problem, traces: Sequence[Trace], axes: Sequence[int] | None) -> Plane:
    best = best_of(traces)
    through = best.points[-1, 1:] if best else traces[0].points[0, 1:]
    if problem.n <= 2:
        return variable_plane(problem, through, range(problem.n))
    if axes or any(map(searches, traces)):  # A search fills its box, and its path is only a list of records.
        return variable_plane(problem, through, axes or (0, 1))
    return principal_plane(through, np.vstack([trace.points[:, 1:] for trace in traces if settles(trace)] or [through]))
