import math

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der, rosen_hess

from tests.support.solving import run
from thalweg.errors import InputError
from thalweg.problems.callables import CallableProblem


@pytest.mark.parametrize("x", [[-1.2, 1.0, 0.5], [0.0, 0.0, 0.0], [30.0, -20.0, 10.0]])
def test_missing_derivatives_come_from_differences(x):
    x = np.array(x)
    bare, with_gradient = CallableProblem(rosen, x), CallableProblem(rosen, x, rosen_der)
    largest = np.abs(rosen_hess(x)).max()
    assert bare.gradient(x) == pytest.approx(rosen_der(x), abs=1e-7 * np.abs(rosen_der(x)).max())
    assert bare.hessian(x) == pytest.approx(rosen_hess(x), abs=1e-4 * largest)
    assert with_gradient.hessian(x) == pytest.approx(rosen_hess(x), abs=1e-8 * largest)
    assert with_gradient.hessian_product(x, np.ones(3)) == pytest.approx(rosen_hess(x).sum(axis=1), abs=1e-7 * largest)


@pytest.mark.parametrize(
    ("function", "x0", "x", "slope"),
    [
        (lambda x: math.exp(1e9 * x[0]), 1e-9, 1e-9, 1e9 * math.e),
        (lambda x: math.sin(x[0] - 1e6), 1e6 + 1, 1e6, 1),
        (lambda x: math.log(x[0]), 1, 1e-9, 1e9),
    ],
    ids=["tiny variable", "far from zero", "next to the domain's edge"],
)
def test_differences_follow_the_scale_of_the_variable(function, x0, x, slope):
    assert CallableProblem(function, [x0]).gradient(np.array([x])) == pytest.approx([slope], rel=1e-6)


def test_a_vector_is_taken_as_residuals():
    result = run(CallableProblem(lambda x: [10 * (x[1] - x[0] ** 2), 1 - x[0]], [-1.2, 1]), method="gauss-newton")
    assert result.x == pytest.approx([1, 1])


def test_a_domain_error_means_undefined():
    assert run(CallableProblem(lambda x: x[0] - math.log(x[0]), [10])).x == pytest.approx([1])


def test_a_function_may_write_to_its_argument():
    def careless(x):
        x -= 3
        return x @ x

    assert run(CallableProblem(careless, [0, 0])).x == pytest.approx([3, 3])


def test_a_gradient_of_the_wrong_shape_is_named():
    with pytest.raises(InputError) as caught:
        run(CallableProblem(rosen, [0, 0], lambda x: np.ones(3)))
    assert caught.value.field == "gradient"
