"""A large formula's Hessian takes the form that suits it, and is the same matrix in every form."""

import numpy as np
import pytest
from scipy.sparse import diags_array, eye_array

from tests.support.solving import named
from thalweg.errors import InputError
from thalweg.linalg.operators import Sparse
from thalweg.linalg.products import Products
from thalweg.problems.callables import CallableProblem
from thalweg.problems.formula.typed import objective_problem, residual_problem

CHAIN = "sum(i=1..n-1, (x[i+1]-x[i])^4) + sum(i=1..n, exp(x[i]))"
SPARSE = {
    "diagonal": "sum(i=1..n, cosh(x[i]))",
    "band": CHAIN,
    "blocks": "sum(i=1..n/4, (x[4i]*x[4i-3] + x[4i-1])^2)",
    "ring": f"{CHAIN} + (x[1]-x[n])^2",
    "grid": f"{CHAIN} + sum(i=1..n-40, x[i]^2*x[i+40]^2)",
    "arrow": "sum(i=1..n-1, (x[i]^2 + x[n]^2)^2)",
    "parameters": "sum(i=1..n/3, (x[i] - a - b*i/n)^4)",
    "tree": "sum(i=2..n, (x[i] - x[floor(i/2)])^4)",
    "one stray entry": f"{CHAIN} + 1e-9x[17]*x[803]",
    "kinks": "sum(i=1..n-50, max(0, x[i] - x[i+50] - 0.1)^2) + sum(i=1..n, x[i]^2)",
}
DENSE = {
    "a sum squared": f"{CHAIN} + sum(i=1..n, x[i])^2",
    "part of one": f"{CHAIN} + sum(i=5..300, x[i])^2",
    "a mean within": "sum(i=1..n, (x[i] - sum(j=1..n, x[j]^2)/n)^4)",
}


@pytest.mark.parametrize("name", [*SPARSE, *DENSE])
def test_curvature_agrees_with_differences_of_the_gradient(name):
    problem, random = objective_problem((SPARSE | DENSE)[name], 1200), np.random.default_rng(0)
    for x in (np.zeros(problem.n), random.random(problem.n)):
        v, curvature = random.standard_normal(problem.n), problem.curvature(x)
        change = (problem.gradient(x + 1e-7 * v) - problem.gradient(x - 1e-7 * v)) / 2e-7
        assert type(curvature) is (Sparse if name in SPARSE else Products)
        assert curvature @ v == pytest.approx(change, abs=1e-6 * (1 + np.abs(change).max()))
        assert curvature @ v == pytest.approx(problem.hessian_product(x, v), rel=1e-12, abs=1e-12)


def test_a_dense_hessian_is_known_without_forming_it_and_solved_through_its_sparse_part():
    n, products = 100_000, []
    problem = objective_problem("1e8*sum(i=1..n-1, (x[i+1]-x[i])^2) + sum(i=1..n, x[i]^2) + sum(i=1..n, x[i])^2", n)
    curvature = problem.curvature(problem.x0).watched(lambda: products.append(1))
    wanted = np.sin(np.arange(n) / 1000)
    assert curvature.factor().solve(curvature @ wanted) == pytest.approx(wanted, abs=1e-5)
    assert len(products) < 15
    assert curvature.exact() is None


def test_terms_beside_a_long_sum_leave_it_a_sparse_part():
    problem = objective_problem("sqrt(1 + x[1]^2 + x[n]^2 + sum(i=1..n-1, (x[i+1]-x[i])^2))", 2000)
    x, products = np.sin(np.linspace(0.1, 3, 2000)), []
    curvature = problem.curvature(x).watched(lambda: products.append(1))
    assert curvature.factor().solve(curvature @ x) == pytest.approx(x, abs=1e-5)
    assert len(products) < 15


def test_a_band_is_found_from_a_gradient_alone_and_a_full_matrix_is_not():
    n, x = 500, np.linspace(1, 2, 500)
    band = np.diag(12 * x**2) + np.eye(n, k=3) + np.eye(n, k=-3)
    linear = band - np.diag(band.diagonal())
    problem = CallableProblem(lambda x: (x**4).sum() + x @ linear @ x / 2, x, lambda x: 4 * x**3 + linear @ x)
    assert np.abs(problem.curvature(x).known_near.dense() - band).max() < 1e-5
    assert CallableProblem(lambda x: x.sum() ** 2, x, lambda x: np.full(n, 2 * x.sum())).curvature(x).known_near is None


def test_a_solid_is_left_to_krylov_solves_but_a_plane_is_factored():
    def springs(*steps):
        formula = " + ".join(f"sum(i=1..n-{step}, (x[i+{step}]-x[i])^2)" for step in steps)
        return (problem := objective_problem(formula, 15_625)).curvature(problem.x0)

    solid = springs(1, 25, 625)
    assert springs(1, 125).is_exact
    assert not solid.is_exact
    assert isinstance(solid.exact(), Sparse)


def test_a_python_functions_sparse_matrices_are_treated_like_a_formulas():
    n = 15_625
    solid = diags_array([-1.0] * 3 + [7.0] + [-1.0] * 3, offsets=[-625, -25, -1, 0, 1, 25, 625], shape=(n, n))
    energy = CallableProblem(lambda x: x @ (solid @ x) / 2, np.ones(n), lambda x: solid @ x, lambda x: solid)
    assert not energy.curvature(energy.x0).is_exact
    residuals = CallableProblem(lambda x: x - 2, np.ones(n), lambda x: eye_array(n))
    assert residuals.has_sparse_jacobian
    assert not residuals.without(derivative=True).has_sparse_jacobian


def test_the_sparsity_of_a_grid_has_five_points():
    k = 40
    line = np.eye(k, k=1) + np.eye(k) + np.eye(k, k=-1)
    problem = named("bratu", k * k)
    assert problem.shape == (k, k)
    assert (problem.sparsity().toarray() == (np.kron(line, np.eye(k)) + np.kron(np.eye(k), line) > 0)).all()


def test_a_grid_must_be_square():
    with pytest.raises(InputError, match="such as 49 or 64"):
        named("bratu", 50)


def test_a_jacobian_is_sparse_only_where_it_is_mostly_zero():
    sparse = residual_problem(["x[i+1] - x[i]^2 for i = 1..n-1"], 400)
    assert (sparse.compact_jacobian(sparse.x0).toarray() == np.eye(399, 400, 1) - 2 * np.eye(399, 400)).all()
    assert not residual_problem(["x[i] - sum(j=1..n, x[j]) for i = 1..n"], 400).has_sparse_jacobian
