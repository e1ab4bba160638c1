"""A check of the verdict `minimum` that shares nothing with it: can a rival find a lower feasible point close by?"""

from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.constrained_rivals import by_ipopt, by_slsqp
from thalweg.arrays import Vector
from thalweg.problems.base import Problem

RADII = (1e-3, 1e-2)  # Relative to each variable's size. The larger shows a flat saddle, but may reach another basin.
DROP = 1e-7  # Relative above 1: far more than rounding, or a violation as small as the next, can buy.
FEASIBLE = 1e-11
SEARCHES = (
    partial(by_slsqp, ftol=1e-14, maxiter=50),
    partial(by_ipopt, tol=1e-11, bound_relax_factor=0.0, mu_init=1e-6, max_iter=50),
)


def lower_point(problem: Problem, x: Vector) -> str:
    """What was found, or nothing."""
    f, region, random = problem.value(x), problem.region, np.random.default_rng(0)
    size = np.maximum(np.abs(x), np.where(problem.x0, np.minimum(np.abs(problem.x0), 1.0), 1.0))
    for radius in RADII:
        box = replace(region, lower=region.project(x - radius * size), upper=region.project(x + radius * size))
        for search in SEARCHES:
            found = box.project(search(problem.within(box), random.uniform(box.lower, box.upper)).x)
            drop, violation = f - problem.value(found), region.violation(found)
            if drop > DROP * max(1.0, abs(f)) and violation <= FEASIBLE:
                return f"f is lower by {drop:.2g} within {radius:g} of x, with a violation of {violation:.1g}"
    return ""
