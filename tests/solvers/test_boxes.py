"""Branch and bound must never prove a bound that some feasible point breaks."""

import numpy as np
import pytest

from tests.problems.test_intervals import formula, is_written_at, typed
from thalweg.problems.intervals import enclosure_of
from thalweg.solvers.boxes import Boxes


def searched(problem, best=np.inf, multipliers=None, most=200):
    boxes = Boxes(enclosure_of(problem), problem.region.lower, problem.region.upper)
    for _ in range(most):
        if not boxes.is_finished:
            best = min(best, boxes.refine(best - 1e-6, multipliers)[1].min(initial=np.inf))
    return boxes.bound


@pytest.mark.parametrize(
    ("text", "bounds", "least"),
    [
        ("(x^2+y-11)^2 + (x+y^2-7)^2", [-6, 6], 0),
        ("x y + x^2 - y", [-1, 2], -3),  # On a corner.
        ("abs(x - 0.3) + abs(y + x)", [-1, 1], 0),
        ("sqrt(x) + x - y", [-1, 1], -1),  # On the edge of the domain.
        ("floor(x) + (x - 0.9)^2", [0, 3], 0),
        ("x log(x) + y log(y)", [0, 1], -2 / np.e),
    ],
)
def test_the_gap_closes_on_the_least_value(text, bounds, least):
    assert least - 2e-6 <= searched(typed(text, bounds=bounds)) <= least


def test_an_undefined_constant_that_is_simplified_away_raises_no_bound():
    assert searched(typed("max(acos(2), x)", bounds=[-2, 1]), most=5) <= -2


def test_multipliers_close_the_gap_along_a_constraint():
    problem = typed("x + y + z subject to x^2 + y^2 + z^2 <= 3", bounds=[-3, 3])
    assert -3 - 2e-6 <= searched(problem, -3, np.array([0.5]), most=30) <= -3


def test_a_pole_leaves_no_bound_and_a_conflict_an_infinite_one():
    assert searched(typed("1/x", bounds=[-1, 1])) == -np.inf
    assert searched(typed("x subject to x^2 + y^2 <= 1, x + y >= 3", bounds=[-3, 3])) == np.inf


@pytest.mark.parametrize("count", [40, pytest.param(1500, marks=pytest.mark.long)])
def test_no_feasible_point_of_a_random_problem_lies_below_the_bound(count):
    random, proved = np.random.default_rng(count), 0
    for _ in range(count):
        constraints = [f"x*{formula(random, 1)} + y <= 0.5"] if random.random() < 0.4 else None
        low, text = np.round(random.uniform(-3, 1, 2), 1), f"{formula(random, 3)} + x*{formula(random, 2)}*y"
        problem = typed(text, bounds=np.column_stack([low, low + 3]).tolist(), constraints=constraints)
        bound = searched(problem, multipliers=random.uniform(-1, 3, 1), most=4)
        grid = np.stack(np.meshgrid(*np.linspace(low, low + 3, 31).T), axis=-1).reshape(-1, 2)
        with np.errstate(all="ignore"):
            values = problem.values(grid)
        below = grid[np.isfinite(values) & (values < bound - 1e-9 * abs(bound))]
        sources = [problem.source] + ([problem.region.constraints.source] if constraints else [])
        feasible = (x for x in below if not problem.region.violation(x + 0.0))
        assert not any(all(is_written_at(source, x) for source in sources) for x in feasible), (text, constraints, low)
        proved += np.isfinite(bound)
    assert proved > count / 2
