"""The quadratic model of f at a point, in the form that suits its Hessian."""

from math import isfinite
from weakref import WeakKeyDictionary

import numpy as np

from thalweg.arrays import Vector
from thalweg.linalg.operators import Curvature, Dense, symmetric
from thalweg.solvers.objective import Halt, Objective, Point
from thalweg.solvers.verdict.models.base import Axis, Model, Tangents
from thalweg.solvers.verdict.models.factored import FactoredModel
from thalweg.solvers.verdict.models.lanczos import LanczosModel
from thalweg.solvers.verdict.models.spectral import SpectralModel

__all__ = ["SPECTRAL_UP_TO", "Axis", "Model", "SpectralModel", "Tangents", "model_at"]

SPECTRAL_UP_TO = 150  # All the eigenvectors then take a few milliseconds.
NUDGE = 3e-13  # In sizes: part way along the shortest probe, so that the curvature there is typical of that probe.

# `auto` judges the point that it has just polished. Products are not kept: they refer back to their objective.
_LATEST = WeakKeyDictionary[Objective, tuple[Vector, Curvature | None]]()


def model_at(objective: Objective, point: Point, size: Vector, tangents: Tangents | None = None) -> Model:
    """With tangents, the model is the Lagrangian's at the point's multipliers."""
    hessian = _hessian(objective, point, size, tangents)
    if objective.n <= SPECTRAL_UP_TO:
        return SpectralModel(point, size, hessian, tangents, objective.exact_derivatives)
    return (FactoredModel if hessian.is_exact else LanczosModel)(point, size, hessian, tangents)


def _hessian(objective: Objective, point: Point, size: Vector, tangents: Tangents | None) -> Curvature:
    region = objective.region
    # It may be undefined at this very point alone, as for |x|^1.5 at 0.
    for nudge in (0.0, NUDGE, -NUDGE):
        x = region.project(point.x + nudge * size) if nudge else point.x
        known, hessian = _LATEST.get(objective, (None, None))
        if hessian is None or known is not x:
            hessian = objective.curvature(x)
            _LATEST[objective] = x, hessian if hessian.is_exact else None
        if tangents and point.multipliers is not None and point.multipliers[~region.constraints.is_linear].any():
            hessian += symmetric(region.constraints.hessian(x, point.multipliers))
        if isfinite(hessian.largest_entry()):
            return hessian
    if objective.n <= SPECTRAL_UP_TO and not region.parts:
        return _from_slopes(objective, point, size)
    raise Halt("stalled", "The Hessian is undefined here.")


def _from_slopes(objective: Objective, point: Point, size: Vector) -> Curvature:
    """Far out on a plateau, the formula for a second derivative overflows before that for the first."""
    moves = np.diag(1e-7 * size)
    rows = np.array([objective.gradient_at(point.x - move).gradient - point.gradient for move in moves])
    rows /= -moves.diagonal()[:, None]
    if not np.isfinite(rows).all():
        raise Halt("stalled", "The Hessian is undefined here.")
    return Dense((rows + rows.T) / 2)
