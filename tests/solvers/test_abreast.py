"""Starts that go in step end exactly as the driver's runs do."""

from dataclasses import replace

import numpy as np
import pytest

from thalweg.runs.solving import Task, problem_of
from thalweg.runs.specs import RunSpec
from thalweg.solvers.abreast import endings
from thalweg.solvers.descent import Descent
from thalweg.solvers.registry import METHODS

PROBLEMS = [
    {"id": "himmelblau"},
    {"formula": "1e6 + sin(3x) cos(2y) + 0.1 x y"},  # Rounding hides the last decreases.
    {"formula": "log(x) - x - (y^2 - 1)^2", "maximize": True},  # Half of the starts are undefined.
    {"formula": "x^3 - 3x + y^2"},  # Some run away.
    {"formula": "abs(x) + abs(y - x)"},  # Searches fail.
]
DESCENTS = [id for id, method in METHODS.items() if isinstance(method.iterate, Descent) and not method.needs]
DESCENTS = sorted(set(DESCENTS) - {"nd", "nd-mod"})  # These two refuse a search.


def driver_of(problem, method, **more):
    spec = RunSpec(problem=problem, method=method, **more)
    return Task.of(spec, problem_of(spec)).driver


def compared(driver, starts):
    """How many of the starts were not left to the driver."""
    found = [(x0, ending) for x0, ending in zip(starts, endings(driver, starts), strict=True) if ending]
    for x0, ending in found:
        alone = replace(driver)
        converged = alone.run(x0).status == "converged"
        assert (ending.x.tolist(), *ending[1:]) == (alone.point.x.tolist(), alone.iterations, converged)
    return len(found)


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize(("method", "search"), [("bfgs", "strong-wolfe"), ("dfp", "wolfe"), ("newton", "wolfe")])
def test_each_start_ends_where_the_driver_ends(problem, method, search):
    driver = driver_of(problem, method, options={"line_search": search}, stop={"max_iterations": 25})
    starts = np.vstack([np.random.default_rng(1).uniform(-3, 3, (30, 2)), [[0, 0], [1, 0], [3, 2]]])
    assert compared(driver, starts) > 0


@pytest.mark.parametrize("method", DESCENTS)
def test_so_it_is_with_any_direction(method):
    options = {"line_search": "strong-wolfe", "c1": 1e-3, "c2": 0.5}
    driver = driver_of("himmelblau", method, options=options, stop={"max_iterations": 20, "xtol": 1e-5})
    assert compared(driver, np.random.default_rng(2).uniform(-5, 5, (8, 2))) > 0


def test_a_smooth_problem_leaves_nothing_to_the_driver():
    assert compared(driver_of("himmelblau", "bfgs"), np.random.default_rng(3).uniform(-6, 6, (250, 2))) == 250
