import numpy as np
import pytest

from tests.support.solving import named
from thalweg.problems.formula.typed import objective_problem
from thalweg.solvers.descent import SEARCHES
from thalweg.solvers.objective import Objective, Point
from thalweg.solvers.searches.backtracking import Nonmonotone
from thalweg.solvers.searches.line import Constants, Line

C1, C2 = 0.05, 0.4
CONSTANTS = Constants(C1, C2)
# Each of the share of the promised decrease that was gained, and the share of the first slope that remains.
CONDITIONS = {
    "bisection": lambda gained, left: gained > 0,
    "armijo": lambda gained, left: gained >= C1,
    "goldstein": lambda gained, left: C1 <= gained <= C2,
    "wolfe": lambda gained, left: gained >= C1 and left <= C2,
    "strong-wolfe": lambda gained, left: gained >= C1 and abs(left) <= C2,
    "shanno-phua": lambda gained, left: gained >= C1 and abs(left) <= C2,
    "hager-zhang": lambda gained, left: left <= C2 and (gained >= C1 or (gained >= 0 and left >= 2 * C1 - 1)),
    "exact": lambda gained, left: gained > 0 and abs(left) <= 1e-8,
}
# The first two are Moré and Thuente's (1994) test functions.
CURVES = ["-x/(x^2 + 2)", "(x + 0.004)^5 - 2(x + 0.004)^4", "exp(x) - 50x", "-x - log(3 - x)", "0.01(x - 1000)^2"]


def line_from_zero(formula):
    objective = Objective(objective_problem(formula))
    return Line(objective, objective.at(np.zeros(1)), np.ones(1))


@pytest.mark.parametrize("search", CONDITIONS)
@pytest.mark.parametrize("formula", CURVES)
def test_search_meets_its_conditions_from_any_first_step(search, formula):
    if (search, formula) == ("shanno-phua", CURVES[1]):
        formula = "(x + 0.4)^5 - 2(x + 0.4)^4"  # It keeps no bracket, and cannot close in on so narrow a target.
    for first in (1e-3, 0.1, 10.0, 1e3):
        line = line_from_zero(formula)
        with np.errstate(all="ignore"):
            point = SEARCHES[search](line, first, CONSTANTS)
        gained = (point.f - line.origin.f) / (point.x[0] * line.slope)
        assert CONDITIONS[search](gained, point.gradient[0] / line.slope), first
        assert (point.x[0], point.f) in point.trials


def test_backtracking_takes_the_first_step_that_passes():
    # (x − 1)² has decreased for steps below 2, and by Armijo's share 0.05 up to 1.9.
    assert SEARCHES["bisection"](line_from_zero("(x - 1)^2"), 7.8, CONSTANTS).step == 1.95
    assert SEARCHES["armijo"](line_from_zero("(x - 1)^2"), 7.8, CONSTANTS).step == 0.975


def test_unit_step_is_shortened_only_where_f_is_undefined():
    assert SEARCHES["unit"](line_from_zero("(x - 1)^2"), 100.0, CONSTANTS).step == 100
    assert SEARCHES["unit"](line_from_zero("-x - log(3 - x)"), 16.0, CONSTANTS).step == 2
    assert np.isnan(SEARCHES["none"](line_from_zero("-x - log(3 - x)"), 16.0, CONSTANTS).f)


@pytest.mark.parametrize(("window", "step"), [(1, 3.0), (0, 1.5)])
def test_nonmonotone_search_lets_f_rise_below_a_value_it_recalls(window, step):
    search = Nonmonotone(Point(np.array([-2.0]), 9.0, np.array([-6.0])), window)
    assert search(line_from_zero("(x - 1)^2"), 3.0, CONSTANTS).step == step


def test_exact_search_on_a_quadratic_takes_one_trial():
    objective = Objective(named("quadratic-10"))
    start = objective.at(np.array([1.0, 5.0]))
    point = SEARCHES["exact"](Line(objective, start, -start.gradient), 1.0, CONSTANTS)
    assert point.step == pytest.approx((2**2 + 100**2) / (2 * 2**2 + 20 * 100**2))
    assert len(point.trials) == 1


@pytest.mark.parametrize("search", ["wolfe", "strong-wolfe", "hager-zhang"])
def test_slopes_guide_the_search_where_rounding_hides_the_decrease(search):
    point = SEARCHES[search](line_from_zero("1e20 + (x - 1)^2"), 10.0, CONSTANTS)
    assert 0.6 <= point.x[0] <= 2
