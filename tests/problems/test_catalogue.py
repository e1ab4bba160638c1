import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.optimize import minimize

from tests.support.solving import MGH_ROWS, named, needs_mgh_reference
from thalweg.errors import InputError, LimitError
from thalweg.problems.catalogue import CATALOGUE
from thalweg.problems.catalogue.entry import Restrictions, Size
from thalweg.problems.formula.typed import objective_problem
from thalweg.problems.quadratic import dense_quadratic
from thalweg.solvers.methods.rivals.scipy_solvers import limits

OWN = [name for name in CATALOGUE if not name.startswith("cutest-")]
SCALABLE = [name for name in OWN if isinstance(CATALOGUE[name].n, Size)]


def difference(function, x, v, h):
    """The derivative along v, by the seven-point rule."""
    near, middle, far = (function(x + k * h * v) - function(x - k * h * v) for k in (1, 2, 3))
    return (45 * near - 9 * middle + far) / (60 * h)


def assert_derivatives_agree(problem, h=1e-4):
    random = np.random.default_rng(1)
    size = np.where(problem.x0, np.abs(problem.x0), 0.1)
    x, v = problem.x0 + 0.05 * size * random.random(problem.n), size * random.standard_normal(problem.n)
    f, gradient = problem.value_and_gradient(x)

    def assert_close(ours, function):
        noise = 1e-10 * np.abs(function(x)).max()
        assert np.abs(ours - difference(function, x, v, h)).max() <= 1e-6 * np.abs(ours).max() + noise

    assert problem.value(x) == pytest.approx(f, rel=1e-12)
    assert_close(gradient @ v, problem.value)
    assert_close(problem.hessian(x) @ v, problem.gradient)
    assert_close(problem.hessian_product(x, v), problem.gradient)
    if problem.m:
        assert problem.residuals(x).shape == (problem.m,)
        assert np.sum(problem.residuals(x) ** 2) == pytest.approx(f, rel=1e-12)
        assert_close(problem.jacobian(x) @ v, problem.residuals)


@needs_mgh_reference
@pytest.mark.parametrize("row", MGH_ROWS, ids=lambda row: row["id"])
def test_mgh_problem_matches_the_reference(row):
    problem = named(row["id"], row["n"], row["m"])
    assert problem.x0 == pytest.approx(row["x0"], rel=1e-12)
    for where in ("x0", "probe"):
        f, gradient = problem.value_and_gradient(np.array(row[where], dtype=float))
        assert f == pytest.approx(row[f"f_{where}"], rel=1e-10)
        assert gradient == pytest.approx(row[f"grad_{where}"], rel=1e-9, abs=1e-12 * np.abs(gradient).max())
    assert problem.f_min == pytest.approx(row["f_min"], rel=1e-6)


def test_there_are_35_mgh_problems():
    assert sum(entry.group == "Moré-Garbow-Hillstrom" for entry in CATALOGUE.values()) == 35


@pytest.mark.parametrize("name", OWN)
def test_derivatives_agree_with_differences(name):
    # A large problem's Hessian takes seconds to write out in full, and is sparse already at this size.
    problem = named(name, 144 if CATALOGUE[name].group == "Large problems" else None)
    assert_derivatives_agree(problem, 1e-5 if name.startswith("schaffer") else 1e-4)  # Their ripples are finer.


@pytest.mark.parametrize("name", SCALABLE)
def test_other_sizes_can_be_chosen(name):
    size = CATALOGUE[name].n
    for n in (size.least, 24 if size.most else 64):
        problem = named(name, n)
        assert (problem.n, problem.m) == (n, CATALOGUE[name].choose(n).m)
        assert_derivatives_agree(problem)


@pytest.mark.parametrize("name", [name for name in OWN if named(name).minima and not named(name).region.parts])
def test_listed_minima_are_minima(name):
    problem = named(name)
    for x in problem.minima:
        hessian, gradient = problem.hessian(x), problem.gradient(x)
        values = np.linalg.eigvalsh(hessian)
        assert values[0] >= -1e-9 * values[-1]
        assert np.linalg.norm(np.linalg.lstsq(hessian, gradient)[0]) <= 1e-5 * max(1, np.linalg.norm(x))
    if name != "s257":  # Its listed minimum is a local one.
        assert min(map(problem.value, problem.minima)) == pytest.approx(problem.f_min, rel=1e-5, abs=1e-12)


@pytest.mark.parametrize(  # No descent can follow Bukin's crevice.
    "name", [name for name in OWN if named(name).minima and named(name).region.parts and name != "bukin-6"]
)
def test_scipy_finds_the_listed_minima_of_a_region_from_close_by(name):
    problem = named(name)
    for x in problem.minima:
        start = problem.region.project(x + 0.02 * np.cos(1 + np.arange(problem.n)))
        settings = {"jac": problem.gradient, "options": {"ftol": 1e-14}, **limits(problem.region)}
        with warnings.catch_warnings(action="ignore"):
            assert minimize(problem.value, start, method="SLSQP", **settings).x == pytest.approx(x, rel=1e-5, abs=1e-4)
        assert problem.region.violation(x) < 1e-6
    assert min(map(problem.value, problem.minima)) == pytest.approx(problem.f_min, rel=1e-7, abs=1e-12)


@pytest.mark.parametrize("name", ["linear-full-rank", "linear-rank-1", "linear-rank-1-zero"])
@pytest.mark.parametrize(("n", "m"), [(4, 4), (5, 13)])
def test_linear_problems_know_their_least_value_for_any_m(name, n, m):
    problem, origin = named(name, n, m), np.zeros(n)
    x = np.linalg.lstsq(problem.jacobian(origin), -problem.residuals(origin))[0]
    assert problem.value(x) == pytest.approx(problem.f_min, abs=1e-10)


def test_a_large_problem_is_the_sum_of_its_small_copies():
    problem = named("extended-rosenbrock", 100_000)
    f, gradient = problem.value_and_gradient(problem.x0)
    assert f == pytest.approx(50_000 * 24.2)
    assert np.allclose(gradient.reshape(-1, 2), [-215.6, -88])


@pytest.mark.parametrize(
    ("name", "choice", "field"),
    [
        ("rosenbrock", {"n": 3}, "n"),
        ("rosenbrock", {"m": 3}, "m"),
        ("extended-rosenbrock", {"n": 7}, "n"),
        ("watson", {"n": 32}, "n"),
        ("linear-full-rank", {"n": 10, "m": 9}, "m"),
        ("gulf", {"m": 101}, "m"),
        ("bowl", {"parameters": {"condition": 0.5}}, "parameters.condition"),
        ("bowl", {"parameters": {"tilt": 1}}, "parameters.tilt"),
    ],
)
def test_impossible_choices_name_their_field(name, choice, field):
    with pytest.raises(InputError) as caught:
        CATALOGUE[name].choose(**choice)
    assert caught.value.field == field


def test_a_huge_n_is_refused_before_anything_is_built():
    with pytest.raises(LimitError, match="THALWEG_MAX_N"):
        CATALOGUE["extended-rosenbrock"].choose(10**12)


def test_quadratic_from_its_coefficients():
    problem = dense_quadratic([[2, 1], [1, 4]], [1, -1], 1)
    assert problem.value(np.array([5.0, 1.0])) == 37
    assert problem.minima[0] == pytest.approx([-5 / 7, 3 / 7])
    assert not dense_quadratic([[1, 0], [0, -1]]).minima


@pytest.mark.parametrize(
    ("rows", "b", "cause"),
    [([[1, 2], [3, 4]], None, "symmetric"), ([[1, 2]], None, "square"), ([[1]], [1, 2], "b has")],
)
def test_malformed_quadratics_are_refused(rows, b, cause):
    with pytest.raises(InputError, match=cause):
        dense_quadratic(rows, b)


@pytest.mark.parametrize("name", OWN)
def test_an_entry_tells_its_restrictions_without_being_built(name):
    assert CATALOGUE[name].restrictions == Restrictions.of(named(name).region)


def test_threads_may_build_derive_and_evaluate_at_once():
    shared = objective_problem("sum(i = 1..n, x[i]^3)", 20)

    def work(k):
        own, x = objective_problem(f"sum(i = 1..n, {k} x[i]^2)", 20), np.full(20, float(k))
        agree = [(shared.gradient(x) == 3 * k * k).all() and shared.hessian(x)[0, 0] == 6 * k for _ in range(20)]
        return all(agree) and own.hessian(x)[0, 0] == 2 * k

    with ThreadPoolExecutor(8) as pool:
        assert all(pool.map(work, range(1, 65)))
