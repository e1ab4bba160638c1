import casadi as ca
import numpy as np
import pytest
from scipy.sparse import issparse

from thalweg.problems.constraints import SymbolicConstraints
from thalweg.problems.region import Relation


def constraints(x, *rows):
    relations = [Relation("", range(i, i + 1)) for i in range(len(rows))]
    return SymbolicConstraints(x, ca.vertcat(*rows), np.zeros(len(rows)), np.ones(len(rows)), relations)


@pytest.mark.parametrize("symbol", [ca.SX, ca.MX])
@pytest.mark.parametrize("n", [3, 200])
def test_derivatives_are_dense_when_small_and_sparse_when_large(symbol, n):
    x, at = symbol.sym("x", n), np.arange(n, dtype=float)
    made = constraints(x, x[0] * x[1], 2 * x[2] - x[0], x[2] ** 3)
    jacobian, hessian = made.jacobian(at), made.hessian(at, np.array([2.0, 5.0, 10.0]))
    assert made.values(at).tolist() == [0, 4, 8]
    assert issparse(jacobian) == issparse(hessian) == (n == 200)
    assert (jacobian @ np.eye(n, 3)).tolist() == [[1, 0, 0], [-1, 0, 2], [0, 0, 12]]
    assert (hessian @ np.eye(n, 3))[:3].tolist() == [[0, 2, 0], [2, 0, 0], [0, 0, 120]]


@pytest.mark.parametrize("symbol", [ca.SX, ca.MX])
def test_only_affine_rows_are_called_linear(symbol):
    x = symbol.sym("x", 2)
    rows = 2 * x[0] - x[1] + 1, x[0] * x[1], ca.fabs(x[0]), ca.floor(x[0]), ca.fmax(x[0], x[1]), x[0] + (x[1] < 1)
    assert constraints(x, *rows).is_linear.tolist() == [True] + 5 * [False]
