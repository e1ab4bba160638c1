import numpy as np
import pytest
from scipy.sparse import diags_array

from thalweg.linalg import krylov, subproblems
from thalweg.linalg.operators import Dense, symmetric


def model(hessian, gradient, step):
    return gradient @ step + step @ hessian @ step / 2


def random_model(seed, least, *, hard=False, n=6):
    """A Hessian with eigenvalues from `least` to 10, and a gradient; if `hard`, with no part along the lowest."""
    random = np.random.default_rng(seed)
    axes = np.linalg.qr(random.standard_normal((n, n)))[0]
    return axes * np.linspace(least, 10, n) @ axes.T, axes[:, hard:] @ random.standard_normal(n - hard)


def assert_global_minimizer(hessian, gradient, step, shift):
    """(H + λI)p = −g with λ ≥ 0 and H + λI semidefinite is necessary and sufficient."""
    assert hessian @ step + shift * step == pytest.approx(-gradient, abs=1e-7 * (1 + np.linalg.norm(step)))
    assert shift >= max(0, -np.linalg.eigvalsh(hessian)[0]) - 1e-7


def test_hard_case_goes_along_the_negative_curvature():
    hessian, gradient = np.diag([-1.0, 3.0]), np.array([0.0, 2.0])
    step = subproblems.more_sorensen(Dense(hessian), gradient, 2.0)
    assert [abs(step[0]), step[1]] == pytest.approx([1.936492, -0.5], abs=1e-6)
    assert model(hessian, gradient, step) == pytest.approx(-2.5)


def test_a_saddle_with_no_gradient_is_left():
    assert np.abs(subproblems.more_sorensen(Dense(np.diag([2.0, -1.0])), np.zeros(2), 3.0)) == pytest.approx([0, 3])


@pytest.mark.parametrize("hard", [False, True])
@pytest.mark.parametrize("least", [0.1, 0.0, -3.0])
def test_more_sorensen_and_cubic_find_the_global_minimizer(least, hard):
    for seed, size in enumerate([1e-3, 0.1, 1.0, 100.0] * 5):
        hessian, gradient = random_model(seed, least, hard=hard)
        step = subproblems.more_sorensen(Dense(hessian), gradient, size)
        length = np.linalg.norm(step)
        assert length <= size * (1 + 1e-9)
        shift = 0.0 if length < size * (1 - 1e-9) else -step @ (gradient + hessian @ step) / length**2
        assert_global_minimizer(hessian, gradient, step, shift)
        step = subproblems.cubic(Dense(hessian), gradient, size)
        assert_global_minimizer(hessian, gradient, step, size * np.linalg.norm(step))


@pytest.mark.parametrize("least", [0.1, -3.0])
def test_dogleg_and_steihaug_do_at_least_as_well_as_the_cauchy_point(least):
    for seed, radius in enumerate([1e-3, 0.1, 1.0, 100.0] * 5):
        hessian, gradient = random_model(seed, least)
        lengths = np.linspace(0, radius / np.linalg.norm(gradient), 200)
        cauchy = min(model(hessian, gradient, -length * gradient) for length in lengths)
        truncated, predicted, _ = subproblems.steihaug(hessian.dot, gradient, radius, 1e-12)
        assert predicted == pytest.approx(model(hessian, gradient, truncated))
        for step in (truncated, subproblems.dogleg(Dense(hessian), gradient, radius)):
            assert np.linalg.norm(step) <= radius * (1 + 1e-12)
            assert model(hessian, gradient, step) <= cauchy * (1 - 1e-12)
            if least > 0 and radius == 100:
                assert step == pytest.approx(np.linalg.solve(hessian, -gradient))


def test_dogleg_stops_on_its_second_leg():
    # The Cauchy point is (−0.4, −0.4) and Newton's is (−1, −0.25); halfway between is (−0.7, −0.325).
    assert subproblems.dogleg(Dense(np.diag([1.0, 4.0])), np.ones(2), np.hypot(0.7, 0.325)) == pytest.approx(
        [-0.7, -0.325]
    )


@pytest.mark.parametrize(
    ("solver", "least"), [*((solver, 0.1) for solver in krylov.SOLVERS), ("symmlq", -7.3), ("minres", -7.3)]
)
def test_krylov_solver_agrees_with_a_dense_solve_and_knows_its_residual(solver, least):
    for seed in range(5):
        hessian, b = random_model(seed, least, n=30)
        p, _ = krylov.solve(solver, krylov.Lanczos(hessian.dot, b), 1e-11, 100)
        assert p == pytest.approx(np.linalg.solve(hessian, b), abs=1e-8)
        for _, (p, residual) in zip(range(10), krylov.SOLVERS[solver](krylov.Lanczos(hessian.dot, b)), strict=False):
            assert residual == pytest.approx(np.linalg.norm(hessian @ p - b))


@pytest.mark.parametrize(
    ("solver", "expected"), [("cg", [-1, -1]), ("paige-saunders", [-1, -1]), ("symmlq", [-1, 1]), ("minres", [-1, 1])]
)
def test_zero_curvature_breaks_only_the_conjugate_gradient_solvers(solver, expected):
    p, _ = krylov.solve(solver, krylov.Lanczos(np.diag([1.0, -1.0]).dot, -np.ones(2)), 1e-10, 4)
    assert p == pytest.approx(expected)


def test_lanczos_finds_the_lowest_eigenpair():
    hessian, b = random_model(0, -3.0)
    space = krylov.Lanczos(hessian.dot, b)
    krylov.solve("minres", space, 0.0, 6)
    values, weights = space.ritz()
    vector = space.combine(weights)
    assert values[[0, -1]] == pytest.approx([-3, 10])
    assert hessian @ vector == pytest.approx(-3 * vector)


@pytest.mark.parametrize("solver", krylov.SOLVERS)
def test_a_preconditioned_solver_takes_a_step_for_each_distinct_eigenvalue(solver):
    sizes, spike = np.logspace(0, 6, 30), np.linspace(1, 2, 30)
    hessian = np.diag(sizes) + np.outer(spike, spike)
    p, steps = krylov.solve(solver, krylov.Lanczos(hessian.dot, np.ones(30), lambda v: v / sizes), 1e-10, 100)
    assert p == pytest.approx(np.linalg.solve(hessian, np.ones(30)))
    assert steps == 2


@pytest.mark.parametrize("least", [0.1, -3.0])
def test_preconditioned_steihaug_is_steihaug_in_scaled_variables(least):
    roots = np.logspace(0, 1, 6)
    for seed, radius in enumerate([1e-3, 0.1, 1.0, 100.0] * 2):
        hessian, gradient = random_model(seed, least)
        scaled, *rest = subproblems.steihaug((hessian / roots / roots[:, None]).dot, gradient / roots, radius, 1e-12)
        step, *same = subproblems.steihaug(hessian.dot, gradient, radius, 1e-12, lambda v: v / roots**2)
        assert [*(step * roots), *same] == pytest.approx([*scaled, *rest])
        assert same[1] == pytest.approx(np.linalg.norm(scaled))


@pytest.mark.parametrize("shift", [3.0, 0.0, -1.0])
@pytest.mark.parametrize("slope", [1.0, 1e-9])
def test_a_sparse_subproblem_gains_as_much_as_the_dense_one(shift, slope):
    random = np.random.default_rng(0)
    matrix = diags_array([1.0, 2 + shift + random.standard_normal(150), 1.0], offsets=[-1, 0, 1], shape=(150, 150))
    hessian, gradient = matrix.toarray(), slope * random.standard_normal(150)
    for radius in (0.1, 10.0, 1e3):
        best, step = (subproblems.more_sorensen(symmetric(form), gradient, radius) for form in (hessian, matrix))
        assert np.linalg.norm(step) <= radius * (1 + 1e-9)
        assert model(hessian, gradient, step) == pytest.approx(model(hessian, gradient, best), rel=1e-2)
