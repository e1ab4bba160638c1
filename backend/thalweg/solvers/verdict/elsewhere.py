"""May a lower point lie elsewhere? Not if the problem is convex, nor if f is as low as its form lets it be."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from thalweg.arrays import EPSILON, norm
from thalweg.linalg.operators import Curvature, symmetric
from thalweg.problems.constraints import SymbolicConstraints
from thalweg.problems.form import Form, form_of
from thalweg.problems.region import Constraints
from thalweg.solvers.objective import Objective
from thalweg.solvers.verdict.findings import Holding
from thalweg.solvers.verdict.ground import LONG_SUM
from thalweg.solvers.verdict.models import Model

MOST_RELATIONS = 50  # Nonlinear ones whose form is worked out.
SEMIDEFINITE = 1e-14  # Of a quadratic's own diagonal: a smaller negative curvature is the rounding of its coefficients.


def is_lowest(objective: Objective, model: Model, holding: Holding | None = None) -> bool:
    """At a smooth minimum, or one that the limits of `holding` hold."""
    form, point, region = objective.form, model.point, objective.region
    least = max(form.least, 0.0) if objective.m else form.least
    # What Newton's steps would gain, even at a flat minimum, and what the rounding of x and f leaves.
    slack = 2 * model.own_height**2 + (100 * EPSILON * norm(model.scale * point.x)) ** 2
    if point.f - least <= slack + LONG_SUM * EPSILON * abs(point.f) or is_convex(objective, holding):
        return True
    if not ((form.degree <= 2 or objective.is_quadratic_form) and _is_held_convexly(objective, holding)):
        return False
    # A quadratic that is not convex may still be so on the plane of its equalities.
    is_range = np.append(region.lower < region.upper, region.constraints.lower < region.constraints.upper)
    is_free = not holding or (region.constraints.is_linear.all() and not (holding.active & is_range).any())
    return bool(is_free) or _is_semidefinite(objective.curvature(point.x))


def is_convex(objective: Objective, holding: Holding | None) -> bool:
    return objective.form.is_convex and _is_held_convexly(objective, holding)


def _is_held_convexly(objective: Objective, holding: Holding | None) -> bool:
    """Whether each constraint that bears a force encloses a convex set on that side. The rest only rule points out."""
    rows = objective.region.constraints
    if not holding or holding.multipliers is None:
        return not holding
    forces = holding.multipliers[objective.n :]
    if not forces[~rows.is_linear].any():
        return True
    convex, concave = convex_rows(rows, objective.n)
    return bool(((convex | (forces <= 0)) & (concave | (forces >= 0))).all())


@lru_cache(maxsize=4)
def convex_rows(rows: Constraints, n: int) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Which constraints are known to be convex, and which concave."""
    convex, concave = rows.is_linear.copy(), rows.is_linear.copy()
    if not isinstance(rows, SymbolicConstraints):
        return convex, concave
    curved = [relation.rows for relation in rows.relations if not rows.is_linear[relation.rows].all()]
    for span in curved[:MOST_RELATIONS]:
        form = form_of(rows.expression[span.start : span.stop])
        if form.degree == 2 and len(span) == 1 and not (form.is_convex or form.is_concave):
            hessian = symmetric(rows.hessian(np.zeros(n), 1.0 * (np.arange(rows.m) == span.start)))
            form = Form(_is_semidefinite(hessian), _is_semidefinite(-hessian))
        convex[span] |= form.is_convex
        concave[span] |= form.is_concave
    return convex, concave


def _is_semidefinite(hessian: Curvature) -> bool:
    return hessian.is_exact and bool(hessian.definite_factor(SEMIDEFINITE * np.abs(hessian.diagonal()) + 1e-300))
