"""Bounds and constraints, in every form."""

import numpy as np
import pytest
from scipy import optimize, sparse, special
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import thalweg

pytestmark = pytest.mark.filterwarnings("error:The supplied")
FORMULA = "(x1 - 3)^2 + (x2 + 2)^2"


def bowl(x):
    return (x[0] - 3) ** 2 + (x[1] + 2) ** 2


def disc(x, radius=0):
    return radius**2 - x @ x


@pytest.mark.parametrize("problem", [FORMULA, bowl])
@pytest.mark.parametrize(
    ("bounds", "x"),
    [
        ((0, 1), [1, 0]),
        ([0, None], [3, 0]),
        ([(None, 2), (-np.inf, np.inf)], [2, -2]),
        (np.array([[0, 1], [-1, 5]]), [1, -1]),
        ({"x2": (1, 1)}, [3, 1]),
        (Bounds(0, 1), [1, 0]),
        (Bounds([4, -np.inf], np.inf), [4, -2]),
    ],
)
def test_bounds(problem, bounds, x):
    solution = thalweg.minimize(problem, [0.5, 0.5], bounds=bounds)
    assert (solution.x, solution.success) == (pytest.approx(x, abs=1e-6), True)


@pytest.mark.parametrize("x0", [[1, 0], [5, -5], [0.9, 0.1]])
def test_a_function_is_never_called_outside_its_bounds(x0):
    def entropy(x):
        assert ((x >= 0) & (x <= 1)).all(), x
        return -special.entr(x).sum()

    def total(x):
        assert ((x >= 0) & (x <= 1)).all(), x
        return x.sum() - 1

    solution = thalweg.minimize(entropy, x0, bounds=(0, 1), constraints={"type": "eq", "fun": total})
    assert (solution.x, solution.verdict) == (pytest.approx([0.5, 0.5], abs=1e-6), "minimum")


@pytest.mark.parametrize("problem", ["x1 + x2", np.sum])
@pytest.mark.parametrize(
    ("constraint", "price"),
    [
        ("x1^2 + x2^2 <= 2", -0.5),
        ({"type": "ineq", "fun": disc, "args": (2**0.5,)}, 0.5),
        ({"type": "eq", "fun": lambda x: x @ x - 2, "jac": lambda x: 2 * x}, -0.5),
        (NonlinearConstraint(disc, -2, np.inf), 0.5),
        (NonlinearConstraint(disc, -2, 0, lambda x: -2 * x, lambda x, v: -2 * v[0] * np.eye(2)), 0.5),
    ],
)
def test_constraints_and_their_prices(problem, constraint, price):
    solution = thalweg.minimize(problem, [-0.5, 0.2], constraints=constraint)
    assert (solution.x, solution.verdict) == (pytest.approx([-1, -1], abs=1e-5), "minimum")
    assert [(c.active, c.multiplier) for c in solution.constraints] == [(True, pytest.approx(price, abs=1e-5))]


@pytest.mark.parametrize("kind", [np.array, sparse.csr_array])
def test_texts_and_objects_are_listed_in_the_order_given(kind):
    rows = LinearConstraint(kind([[3.0, 2], [1, -11]]), ub=[18, 50])
    problem, constraints = {"formula": "3x + 5y", "maximize": True}, [rows, "x <= 4", "2y <= 12"]
    solution = thalweg.minimize(problem, bounds=(0, None), constraints=constraints)
    assert [c.text for c in solution.constraints] == ["3 x + 2 y <= 18", "x - 11 y <= 50", "x <= 4", "2y <= 12"]
    assert [c.multiplier for c in solution.constraints] == pytest.approx([1, 0, 0, 1.5], abs=1e-5)


def test_hock_schittkowski_71_inside_scipy():
    result = optimize.minimize(
        lambda x: x[0] * x[3] * x[:3].sum() + x[2],
        [1, 5, 5, 1],
        method=thalweg.scipy_method(),
        bounds=[(1, 5)] * 4,
        constraints=(NonlinearConstraint(np.prod, 25, np.inf), {"type": "eq", "fun": lambda x: x @ x - 40}),
    )
    assert (result.fun, result.success) == (pytest.approx(17.01401729), True)
    assert [c.multiplier for c in result.solution.constraints] == pytest.approx([0.5522937, -0.1614686], rel=1e-4)


def test_a_wrong_jacobian_of_a_constraint_is_named():
    constraints = ["x1 <= 9", NonlinearConstraint(disc, -2, np.inf, lambda x: -2 * x * [1, 3])]
    with pytest.warns(RuntimeWarning, match=r"Jacobian of constraints.1 is wrong.*\[0, 1\], for x2"):
        thalweg.minimize("x1 + x2", [-0.5, 0.2], constraints=constraints, stop={"max_iterations": 20})


def test_an_index_in_a_text_gets_a_warning_beside_a_function():
    solution = thalweg.minimize(bowl, [0, 0], constraints="x[1] <= 1")
    assert (solution.x, "first variable" in solution.warnings[0]) == (pytest.approx([1, -2], abs=1e-6), True)


@pytest.mark.parametrize("problem", [FORMULA, bowl])
@pytest.mark.parametrize(
    ("more", "complaint"),
    [
        ({"bounds": (0, 1), "method": "bfgs"}, "cannot handle bounds"),
        ({"constraints": LinearConstraint([1, 1], 0, 1), "method": "bfgs"}, "cannot handle inequalities"),
        ({"bounds": (1, 0)}, "crossed"),
        ({"bounds": [(0, 1)] * 3}, "Expected 2 pairs"),
        ({"bounds": {"y": (0, 1)}}, "no variable 'y'"),
        ({"bounds": 3}, "bounds"),
        ({"constraints": "x1 + x2"}, "constraints.0"),
        ({"constraints": [LinearConstraint([1, 1], 0, 1), "x1 <"]}, "constraints.1"),
        ({"constraints": disc}, "A constraint is"),
        ({"constraints": {"type": "le", "fun": disc}}, "constraints.0.type"),
        ({"constraints": {"type": "eq", "func": disc}}, "Did you mean fun"),
        ({"constraints": LinearConstraint([1, 1, 1], 0, 1)}, "3 columns"),
        ({"constraints": NonlinearConstraint(disc, 1, 0)}, "crossed"),
        ({"constraints": NonlinearConstraint(disc, [0, 0], 1)}, "lb and ub"),
    ],
)
def test_mistakes_are_named(problem, more, complaint):
    with pytest.raises(thalweg.InputError, match=complaint):
        thalweg.minimize(problem, [0, 0], **more)
