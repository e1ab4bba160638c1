from itertools import combinations
from math import exp

import numpy as np
import pytest

import thalweg
from tests.support.solving import run, verdict_at
from thalweg.problems.callables import CallableProblem
from thalweg.problems.formula.typed import Setting, objective_problem
from thalweg.problems.quadratic import Quadratic
from thalweg.problems.region import Region
from thalweg.solvers.objective import Objective
from thalweg.solvers.registry import METHODS
from thalweg.solvers.verdict import judge

POSITIVE, CIRCLE, CUSP = [0, None], ["x^2 + y^2 = 1"], ["y <= x^3", "y >= 0"]
HS71 = "x1 x4 (x1 + x2 + x3) + x3", ["x1 x2 x3 x4 >= 25", "x1^2 + x2^2 + x3^2 + x4^2 = 40"], [1, 5]


def within(formula, constraints=None, bounds=None, n=None, **more):
    return objective_problem(formula, n, Setting(bounds, constraints), **more)


@np.errstate(all="ignore")
def judged(problem, x, start):
    objective = Objective(problem)
    return judge(objective, *(objective.at(np.broadcast_to(end, problem.n).astype(float)) for end in (x, start)))


CASES = [
    ("x + y", ["x^2 + y^2 <= 2"], None, [-1, -1 + 1e-8], "minimum"),
    ("x + y", ["x^2 + y^2 <= 2"], None, [-1.4, -0.2], "not-stationary"),
    ("x + y", ["x^2 + y^2 <= 2"], None, [1, 1], "not-stationary"),  # Balanced, but by a constraint that pulls.
    ("x + y", ["x^2 + y^2 <= 2"], None, [-0.999, -0.999], "not-stationary"),
    ("x + y", ["x^2 + y^2 <= 2"], None, [-1.001, -1.001], "infeasible"),
    ("x", CIRCLE, None, [1, 0], "maximum"),
    ("x^2 + y^2", CIRCLE, None, [0.6, 0.8], "degenerate"),
    ("y", ["y >= x^3"], [-2, 2], [0, 0], "saddle"),
    ("y", ["y >= x^4"], None, [0, 0], "degenerate"),
    ("y", ["y >= -x^2"], [-2, 2], [0, 0], "saddle"),
    ("x + y", ["x + y >= 1"], POSITIVE, [0.3, 0.7], "degenerate"),
    ("x + y", ["x + y >= 1"], POSITIVE, [0, 1], "degenerate"),
    ("x + y", ["x + y >= 0"], POSITIVE, [0, 0], "minimum"),
    ("1e12x + y", None, POSITIVE, [0, 0], "minimum"),
    ("(x - 1e-4)^2 + y", None, POSITIVE, [1e-4, 0], "minimum"),
    # Limits that bear no force: only the directions that they allow count.
    ("x^2 + y^2 + 3x y", None, POSITIVE, [0, 0], "minimum"),
    ("x^2 + y^2 - 3x y", None, [0, 2], [0, 0], "saddle"),
    ("y - x^2", None, [0, 2], [0, 0], "saddle"),
    ("y - x^3", None, [0, 2], [0, 0], "saddle"),
    ("y + x^3", None, [0, 2], [0, 0], "degenerate"),
    ("x", CUSP, None, [0.05, 0], "not-stationary"),
]


@pytest.mark.parametrize(("formula", "constraints", "bounds", "x", "verdict"), CASES)
@pytest.mark.parametrize(("height", "shift", "units"), [(1, 0, (1, 1)), (1e-9, 1e4, (1, 1)), (1e9, 0, (1e-6, 1e5))])
def test_verdict_in_any_units(formula, constraints, bounds, x, verdict, height, shift, units):
    def moved(text):
        return text.replace("x", f"((x - {shift})/{units[0]})").replace("y", f"((y - {shift})/{units[1]})")

    box = bounds and [[None if end is None else end * unit + shift for end in bounds] for unit in units]
    problem = within(f"{height}({moved(formula)})", constraints and list(map(moved, constraints)), box)
    assert verdict_at(problem, np.multiply(x, units) + shift, np.multiply([0.9, 0.4], units) + shift) == verdict


@pytest.mark.parametrize(
    ("formula", "constraints", "bounds", "x", "verdict"), [c for c in CASES if c[4] in ("saddle", "maximum")]
)
def test_the_escape_is_feasible_and_leads_down(formula, constraints, bounds, x, verdict):
    problem = within(formula, constraints, bounds)
    there = x + judged(problem, x, x).escape
    assert problem.value(there) < problem.value(np.array(x))
    assert problem.region.violation(there) <= 1e-12


@pytest.mark.parametrize(
    ("problem", "x", "start", "verdict"),
    [
        (within("x + y", ["x >= 0", "y >= 0", "x + y >= 0", "x + 2y >= 0"]), [4e-9, 6e-9], [3, 1], "minimum"),
        (within("1e9x + 1e-6y", ["x y >= 1e3"], POSITIVE), [1e-6, 1e9], [1, 1], "minimum"),
        (within("y - x", ["y^2 - x^2 >= 1"], POSITIVE), [6e7, np.hypot(6e7, 1)], [0, 2], "plateau"),
        (within("log(x)", None, [0, 1]), [3e-24], [0.5], "unbounded"),
        (within("log(x)", None, [1e-30, 1]), [1e-30], [0.5], "minimum"),
        (within("1/x", None, [-1, 1]), [-1e-103], [-0.5], "unbounded"),
        (within("y^2 - x", ["x <= 1e40 + y"]), [6720, 0], [3, 0], "not-stationary"),
        (within("y^2 - x", None, {"x": [0, 1e80]}), [6720, 0], [3, 0], "not-stationary"),
        (within("x", ["x + y = 1", "x + y = 1.00001"]), [-3e21, 3e21], [1, 1], "infeasible"),
        (
            within("15x + 35y", ["x + y >= 0", "3x <= y", "x <= 2y", "x^2 + y^2 <= 9"]),
            [0.1, -0.1],
            [1, 2],
            "infeasible",
        ),
        (within("x^2 - 0.99y^2", ["y <= x", "y >= -x"]), [8.9e-7, 4.2e-7], [3, 1], "minimum"),
        (within("x^2 - 1.01y^2", ["y <= x", "y >= -x"], [-4, 4]), [8.9e-7, 4.2e-7], [3, 1], "saddle"),
        (within("x log(x) + y log(y) + 30x", None, [0, 1]), np.exp([-31, -1]), [0.5, 0.5], "minimum"),
        (within("x log(x) + y log(y) + 20x", ["x + y = 1"], [0, 1]), [exp(-20), 1 - exp(-20)], [0.5, 0.5], "minimum"),
        (within("(x - 1)^2 + y", ["(x^2 + y^2 - 1)^2 <= 0"]), [0.6, 0.8], [1, 2], "not-stationary"),
        (within("x^2", ["x >= 1e-7", "x <= 0"]), [5e-8], [1], "infeasible"),
    ],
)
def test_verdict_at_the_extremes(problem, x, start, verdict):
    assert verdict_at(problem, x, start) == verdict


def test_a_least_value_that_is_never_reached_is_no_minimum():
    assert verdict_at(within("x", ["x y >= 1"], POSITIVE), [5e-11, 2e10], [3, 2]) in ("plateau", "not-stationary")


def test_a_start_within_rounding_of_a_flat_minimum_is_there():
    assert verdict_at(within("(x^2 - 1)^4 + (y^2 - 1)^4", None, [-2, 2]), [-1 + 4e-16, 1 - 2e-16]) == "degenerate"


def test_a_slight_force_beside_a_great_one_keeps_its_price():
    judgement = judged(within("1e6x + 1e-3y", ["x >= 0", "x + y >= 3"]), [0, 3 + 1e-7], [5, 5])
    assert (judgement.verdict, judgement.holding.multipliers[2:]) == ("minimum", pytest.approx([-1e6, -1e-3], rel=1e-5))


def test_one_variable_is_a_formula():
    result = thalweg.minimize("x", [1, 0], constraints=CIRCLE)
    assert (result.verdict, result.x) == ("minimum", pytest.approx([-1, 0]))


def test_a_fall_through_the_inside_of_a_corner_is_found():
    assert verdict_at(within("-x1 x2 x3 x4 x5", None, [0, 1]), 0) == "saddle"


def test_a_published_minimizer_is_recognised_from_its_printed_digits():
    assert verdict_at(within(*HS71), [1, 4.7429996, 3.8211500, 1.3794083]) == "minimum"


def is_strict_minimum_on_the_orthant(matrix):
    """Kaplan's test: no principal submatrix has a positive eigenvector whose eigenvalue is not positive."""
    for chosen in (list(each) for k in range(len(matrix)) for each in combinations(range(len(matrix)), k + 1)):
        values, vectors = np.linalg.eigh(matrix[np.ix_(chosen, chosen)])
        if ((values <= 0) & (np.abs(np.sign(vectors).sum(axis=0)) == len(chosen))).any():
            return False
    return True


def test_the_corner_of_a_random_quadratic_is_a_minimum_exactly_if_it_is_copositive():
    random, seen = np.random.default_rng(0), set()
    for _ in range(40):
        matrix = random.uniform(-0.9, 1.5, (4, 4))
        matrix = np.triu(matrix, 1) + np.triu(matrix, 1).T + np.eye(4)
        problem = Quadratic(matrix.dot, np.zeros(4), 0.0, np.ones(4)).within(Region(np.zeros(4), np.ones(4)))
        seen.add(expected := "minimum" if is_strict_minimum_on_the_orthant(matrix) else "saddle")
        assert verdict_at(problem, 0, 0.5) == expected
    assert len(seen) == 2


@pytest.mark.parametrize(
    ("problem", "x0", "prices"),
    [
        (within("x + y", ["x^2 + y^2 <= 2"]), None, [-0.5]),
        (within("x + y", ["2 >= x^2 + y^2"]), None, [0.5]),
        (within("x + y", ["1 <= x^2 + y^2 <= 2"], maximize=True), None, [0.5]),
        (within("3x + 5y", ["x <= 4", "2y <= 12", "3x + 2y <= 18"], POSITIVE, maximize=True), None, [0, 1.5, 1]),
        (within(*HS71), [1, 5, 5, 1], [0.5522937, -0.1614686]),
    ],
)
def test_multipliers_are_prices(problem, x0, prices):
    result = run(problem, x0)
    assert [(each.active, each.multiplier) for each in result.constraints] == [
        (price != 0, pytest.approx(price, rel=1e-6)) for price in prices
    ]
    for each, price in zip(result.constraints, prices, strict=True):
        assert ("raises" if price > 0 else "lowers" if price < 0 else "not active") in each.sentence


def test_a_constraint_said_twice_shares_its_price():
    result = run(within("x^2 + y^2", ["x + y = 1", "2x + 2y = 2"]))
    once, twice = (each.multiplier for each in result.constraints)
    assert (result.verdict, result.x, once + 2 * twice) == ("minimum", pytest.approx([0.5, 0.5]), pytest.approx(1))
    assert "not unique" in result.diagnosis.sentence


@pytest.mark.parametrize("x", [0, 1e-5, -1e-4, 1e-3, -1e-3])
def test_no_multipliers_exist_at_a_cusp(x):
    judgement = judged(within("x", CUSP), [x, 0], [1, 0.5])
    assert (judgement.verdict, judgement.holding.multipliers) == ("degenerate", None)


def test_multipliers_may_exist_where_two_discs_only_touch():
    judgement = judged(within("y + x^2", ["x^2 + (y - 1)^2 <= 1", "x^2 + (y + 1)^2 <= 1"]), [0, 0], [1, 1])
    above, below = judgement.holding.multipliers[2:]
    assert (judgement.verdict, above - below) == ("minimum", pytest.approx(0.5))


def test_a_plug_in_method_refuses_bounds():
    @thalweg.register_method("halving", "Halving")
    def halving(objective, point):
        """Halve x."""
        while True:
            yield (point := objective.at(point.x / 2))

    try:
        with pytest.raises(thalweg.InputError, match=r"cannot handle bounds.*projected"):
            thalweg.minimize("x^2", [1], "halving", bounds=(0.5, 2))
    finally:
        del METHODS["halving"]


@pytest.mark.parametrize("constraints", [CUSP, ["x^2 + y^2 <= 0"]])
def test_a_run_that_ends_at_a_cusp_says_so(constraints):
    result = run(within("x", constraints), [1, 0.5])
    assert result.x == pytest.approx([0, 0], abs=1e-2)
    assert "no multipliers exist" in result.message
    assert {each.multiplier for each in result.constraints} == {None}


@pytest.mark.parametrize(
    ("constraints", "bounds", "blamed", "extent"),
    [
        (["x >= 2", "y <= 7", "x <= 1"], None, "x >= 2 and x <= 1 together", "proved"),
        (["x^2 + y^2 <= 1", "x + y >= 3", "x >= -9"], None, "x^2 + y^2 <= 1 and x + y >= 3 together", "proved"),
        (["x^2 + x y + y^2 <= 1"], {"x": [2, None]}, "x^2 + x y + y^2 <= 1 and the bound x >= 2 together", "proved"),
        (["cos(x) + cos(y) + x^2/1e6 >= 3"], None, "cos(x) + cos(y) + x^2/1e6 >= 3", "local"),
    ],
)
def test_constraints_in_conflict_are_named(constraints, bounds, blamed, extent):
    result = run(
        within("x^2 + y^2", constraints, bounds),
        0 if extent == "local" else None,
        max_iterations=0 if extent == "local" else 999,
    )
    assert result.verdict == "infeasible"
    assert f"satisfies {blamed}." in result.diagnosis.sentence
    assert extent in result.diagnosis.sentence


def test_a_point_that_only_breaks_a_constraint_is_no_conflict():
    problem = within("x", CIRCLE)
    judgement = judged(problem, [0, 0], [0, 0])
    assert (judgement.verdict, judgement.is_conflict) == ("infeasible", False)
    assert problem.region.violation(judgement.escape) <= 1e-12


@pytest.mark.parametrize(("bounds", "verdict"), [(None, "unbounded"), ({"y": [None, 1e12]}, "not-stationary")])
def test_a_fall_along_a_curved_boundary(bounds, verdict):
    assert verdict_at(within("-x", ["y >= x^2"], bounds), [30, 900], [1, 1]) == verdict


@pytest.mark.parametrize("x", [[0, 0], [0, 0.3], [0.5, 1], [1e-9, 0.5], [1, 1]])
@pytest.mark.parametrize("formula", ["sqrt(x) + (y - 0.3)^2", "x^4 - y", "abs(x - y)", "x y"])
def test_f_is_never_evaluated_outside_the_bounds(formula, x):
    def watched(x):
        assert ((x >= 0) & (x <= 1)).all()
        return value(x)

    value = objective_problem(formula).value
    assert judged(CallableProblem(watched, [0.5, 0.5]).within(Region(np.zeros(2), np.ones(2))), x, 0.5).sentence


@pytest.mark.parametrize(
    ("formula", "constraints", "x", "verdict"),
    [
        ("sum(i = 1..n, (x[i] - i)^2)", ["x[i+1] <= x[i] for i = 1..n-1"], 1000.5, "minimum"),
        ("sum(i = 1..n, (x[i] - i)^2)", ["x[i+1] <= x[i] for i = 1..n-1"], 1001, "not-stationary"),
        ("sum(i = 1..n, (x[i] - i)^2)", ["x[i+1] >= x[i] for i = 1..n-1"], 1000.5, "not-stationary"),
        ("-sum(i = 1..n, x[i])", ["x[2i-1]^2 + x[2i]^2 <= 2 for i = 1..n/2"], 1, "minimum"),
        ("-sum(i = 1..n, x[i]) + 2(x[1] + x[2])", ["x[2i-1]^2 + x[2i]^2 = 2 for i = 1..n/2"], 1, "saddle"),
        ("sum(i = 2..n, (x[i] - x[i-1])^2)", ["x[2i] = x[2i-1] for i = 1..n/2"], 1, "degenerate"),
        ("sum(i = 1..n, x[i]^2) - 3x[77]^2", ["x[i] >= 0 for i = 1..n"], 0, "saddle"),
        ("sum(i = 1..n, x[i])", ["x[i] + x[i+1] >= 2 for i = 1..n-1"], 1, "degenerate"),
    ],
)
def test_many_sparse_constraints(formula, constraints, x, verdict):
    assert verdict_at(within(formula, constraints, n=2000), x, 0.1) == verdict


def test_a_limit_too_far_off_to_measure_does_not_hide_a_conflict():
    result = thalweg.minimize("x^2 + y^2 subject to x + y >= 0.002, x + y <= 0.001, x - y <= 1e308", [0, 0])
    assert (result.status, result.verdict) == ("infeasible", "infeasible")
