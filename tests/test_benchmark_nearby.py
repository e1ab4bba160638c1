import numpy as np
import pytest

from benchmarks.nearby import lower_point
from thalweg.problems.formula.typed import objective_problem


@pytest.mark.parametrize(
    ("formula", "x", "is_minimum"),
    [
        ("x + 0y subject to x^2 + y^2 = 1", [-1, 0], True),
        ("x + 0y subject to x^2 + y^2 = 1", [1, 0], False),
        ("x^2 + (y - 0.2)^2 subject to x^2/4 + y^2 >= 1", [0, -1], True),
        ("x^2 + y^2 subject to x^2/4 + y^2 >= 1", [2, 0], False),
        ("x^2 - y^2 subject to y >= 0", [0, 0], False),
    ],
)
def test_a_kkt_point_is_refuted_exactly_when_it_is_no_minimum(formula, x, is_minimum):
    assert (lower_point(objective_problem(formula), np.array(x, dtype=float)) == "") == is_minimum
