"""Newton's method under a line search."""

from functools import partial
from typing import Annotated, Literal

import numpy as np
from pydantic import Field
from scipy.linalg.lapack import dgesv

from thalweg.arrays import Vector
from thalweg.linalg.factors import pivoted_solver
from thalweg.linalg.krylov import Product
from thalweg.linalg.operators import Curvature, Dense, diagonal_sizes
from thalweg.solvers.descent import Directions, direction
from thalweg.solvers.objective import Halt, Objective, Point

FAMILY = "Newton"
Preconditioner = Annotated[
    Literal["none", "diagonal", "factor"],
    Field(description="diagonal evens out the units; factor uses a Cholesky factor of H, or of its sparse part"),
]


def finite(hessian: Curvature) -> Curvature:
    if not hessian.largest_entry() < np.inf:
        raise Halt("stalled", "The Hessian is undefined or overflows here.")
    return hessian


def finite_hessian(objective: Objective, point: Point) -> Curvature:
    """In a form with true factors."""
    if (curvature := objective.curvature(point.x)).is_exact:
        return finite(curvature)
    if (hessian := curvature.exact()) is None:
        raise Halt("stalled", "The Hessian is too large to factor. Try truncated-newton or l-bfgs.")
    objective.evaluations.hessian += 1
    return finite(hessian)


def preconditioned(objective: Objective, point: Point, preconditioner: str) -> tuple[Product, Product | None]:
    """Products with H, and with the inverse of a definite matrix near it."""
    product = partial(objective.hessian_product, point.x)
    if preconditioner == "none":
        return product, None
    hessian = finite(objective.curvature(point.x))
    if preconditioner == "factor":
        return product, hessian.preconditioner().solve
    sizes = diagonal_sizes(hessian.diagonal())
    return product, lambda v: v / sizes


def _newton_step(hessian: Curvature, gradient: Vector) -> Vector | None:
    """None if H is singular. An indefinite H needs pivoting, which sparse symmetric factors lack."""
    if isinstance(hessian, Dense):
        _, _, step, singular = dgesv(hessian.matrix, -gradient)
        return None if singular else step
    solve = factor.solve if (factor := hessian.definite_factor()) else pivoted_solver(hessian.matrix)
    return solve(-gradient) if solve else None


@direction("newton", "Newton", FAMILY, "hessian", "factors")
def newton(objective: Objective, point: Point) -> Directions:
    """Head for the stationary point of the quadratic model. Near a regular minimum, correct digits double each step.

    Update: Hd = −g; under a search, d = −g whenever Newton's direction is not downhill
    Cost: One Hessian and one solve per iteration: O(n³) if H is dense, and O(n) if it is banded.
    Fails: It stops at a singular Hessian, and is drawn to saddles and maxima as readily as to minima.
    Source: The classic paper.
    """
    while True:
        if (d := _newton_step(finite_hessian(objective, point), point.gradient)) is None:
            raise Halt("stalled", "The Hessian is singular, so Newton's step does not exist.")
        point = yield d, 1.0


@direction("newton-modified", "Modified Newton", FAMILY, "hessian", "factors")
def modified_newton(objective: Objective, point: Point) -> Directions:
    """Newton's method on a Hessian made positive definite, so that every direction points downhill.

    Update: (H + τI)d = −g, with τ = 0 if possible, else doubled until a Cholesky factor exists
    Cost: One Hessian and one or more factorizations per iteration, dense or sparse.
    Fails: It cannot leave a saddle along which the gradient has no part.
    Source: Nocedal and Wright (2006), section 3.4.
    """
    while True:
        hessian, shift = finite_hessian(objective, point), 0.0
        while (factor := hessian.definite_factor(shift)) is None:
            least = 1e-6 * hessian.largest_entry() or 1e-3
            shift = 2 * shift or least + 1.1 * max(-float(hessian.diagonal().min()), 0.0)
        point = yield factor.solve(-point.gradient), 1.0
