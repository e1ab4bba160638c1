"""Every form of operator against NumPy's dense answer."""

import numpy as np
import pytest
import scipy.sparse as sp

from thalweg.linalg.operators import Dense, Sparse, symmetric
from thalweg.linalg.products import Products

N = 150


def banded(width, seed=0):
    random = np.random.default_rng(seed)
    offsets = sorted({0, min(width, 1), width})
    upper = sp.diags_array([random.standard_normal(N - k) for k in offsets], offsets=offsets)
    return sp.csr_array(upper + upper.T)


def signs(matrix):
    values = np.linalg.eigvalsh(matrix)
    return (values > 0).sum(), (values < 0).sum(), 0


@pytest.mark.parametrize("width", [0, 1, 5, 60])
@pytest.mark.parametrize("shift", [0.0, 20.0, -20.0, np.linspace(-1, 30, N)])
@pytest.mark.parametrize("form", [Dense, Sparse])
def test_a_factor_solves_and_has_the_true_inertia(form, width, shift):
    matrix, b = banded(width), np.arange(N, dtype=float)
    operator = symmetric(matrix if form is Sparse else matrix.toarray())
    shifted = matrix.toarray() + shift * np.eye(N)
    factor = operator.factor(shift)
    assert type(operator) is form
    assert factor.inertia == signs(shifted)
    assert shifted @ factor.solve(b) == pytest.approx(b, abs=1e-8)
    assert (operator.definite_factor(shift) is not None) == (signs(shifted)[0] == N)


@pytest.mark.parametrize("form", [Dense, Sparse, Products])
def test_the_algebra_is_that_of_matrices(form):
    a, b, v = banded(3), banded(7, seed=1), np.linspace(1, 2, N)
    operator = {Dense: symmetric(a.toarray()), Sparse: symmetric(a), Products: Products(N, a.dot)}[form]
    rows = sp.random_array((4, N), density=0.05, rng=0, format="csr")
    assert operator @ v == pytest.approx(a @ v)
    assert (-operator).diagonal() == pytest.approx(-a.diagonal())
    assert np.allclose(operator.scaled(v).dense(), v * a.toarray() * v[:, None])
    assert np.allclose((operator + symmetric(b)).dense(), (a + b).toarray())
    assert np.allclose(operator.bordered(rows).dense(), sp.block_array([[a, rows.T], [rows, None]]).toarray())


def test_products_alone_solve_and_find_negative_curvature():
    matrix, b = banded(3), np.ones(N)
    operator = Products(N, matrix.dot)
    assert matrix @ (solution := operator.factor(20.0).solve(b)) + 20 * solution == pytest.approx(b)
    assert operator.factor(20.0).is_definite
    assert operator.factor().inertia.negative


def test_matrices_of_one_pattern_share_an_analysis_but_not_their_factors():
    first, second, b = banded(60), banded(60, seed=1), np.ones(N)
    second.data[second.indices == 60 + second.tocoo().row] = second.data[second.indices + 60 == second.tocoo().row] = 0
    operators = symmetric(first), symmetric(second)
    factors = [operator.factor(20.0) for operator in operators]
    assert operators[0].pattern is operators[1].pattern
    for matrix, factor in zip((first, second), factors, strict=True):
        assert matrix @ factor.solve(b) + 20 * factor.solve(b) == pytest.approx(b)


def test_a_regularized_kkt_matrix_is_solved_to_full_accuracy():
    rows = sp.csr_array(sp.diags_array([1.0, -1.0], offsets=[0, 1], shape=(N - 1, N)))
    kkt, b = symmetric(banded(1)).bordered(rows), np.ones(2 * N - 1)
    shift = np.concatenate([np.full(N, 20.0), np.full(N - 1, -1e-9)])
    factor = kkt.factor(shift)
    assert factor.inertia == (N, N - 1, 0)
    assert kkt @ factor.solve(b) + shift * factor.solve(b) == pytest.approx(b, abs=1e-8)


def test_a_zero_pivot_is_counted_and_does_not_spoil_the_next_factor():
    swap = symmetric(sp.csr_array(sp.diags_array([1.0, 1.0], offsets=[-75, 75], shape=(N, N))))
    assert swap.factor().inertia.zero
    assert swap.factor(0.5).inertia == (75, 75, 0)
    assert symmetric(swap.dense()).factor().inertia == (75, 75, 0)
