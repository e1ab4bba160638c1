"""What a SciPy user would type."""

import numpy as np
import pytest
from scipy import optimize, sparse
from scipy.optimize import rosen, rosen_der, rosen_hess, rosen_hess_prod

import thalweg
from thalweg.problems.catalogue import CATALOGUE

pytestmark = pytest.mark.filterwarnings("error:The supplied")
START, W = [-1.2, 1], np.arange(1, 5)


def bowl(x, a=1, b=-2):
    return (x[0] - a) ** 2 + (x[1] - b) ** 2


@pytest.mark.parametrize(
    ("function", "more", "x"),
    [
        (bowl, {"args": (3, 4)}, [3, 4]),
        (bowl, {"args": 3, "jac": "2-point", "hess": optimize.BFGS(), "method": None}, [3, -2]),
        (bowl, {"args": (3, 4), "jac": lambda x, *c: 2 * (x - c), "hess": lambda x, *c: 2 * np.eye(2)}, [3, 4]),
        (lambda x, c: (bowl(x, *c), 2 * (x - c)), {"args": ([5, 6],), "jac": True}, [5, 6]),
        (rosen, {"jac": rosen_der, "hessp": rosen_hess_prod, "method": "trust-ncg"}, [1, 1]),
        (rosen, {"jac": rosen_der, "hess": lambda x: sparse.csr_matrix(rosen_hess(x)), "method": "newton"}, [1, 1]),
        (lambda x: x - [1, 2], {"jac": lambda x: sparse.eye(2), "method": "lm"}, [1, 2]),
        (lambda x: np.vdot(z := x - [1 + 1j, 2], z), {}, [1, 2]),
    ],
)
def test_functions_and_derivatives(function, more, x):
    solution = thalweg.minimize(function, START, **more)
    assert (solution.x, solution.success, solution.warnings) == (pytest.approx(x, abs=1e-5), True, [])


def test_args_may_come_third():
    assert thalweg.minimize(bowl, START, (3, 4)).x == pytest.approx([3, 4])


@pytest.mark.parametrize(
    ("name", "ours"),
    [("bfgs", "bfgs"), ("BFGS", "bfgs"), ("Nelder-Mead", "nelder-mead"), ("L-BFGS-B", "scipy-l-bfgs-b")],
)
def test_a_name_means_our_method_if_we_have_one(name, ours):
    first, second = (thalweg.minimize("beale", method=method) for method in (name, ours))
    assert (first.x.tolist(), first.evaluations) == (second.x.tolist(), second.evaluations)


@pytest.mark.parametrize("name", ["Powell", "CG", "newton-cg", "TNC", "COBYLA", "SLSQP", "trust-constr", "Trust-Exact"])
def test_every_name_of_scipys_is_known(name):
    assert thalweg.minimize(bowl, START, name).x == pytest.approx([1, -2], abs=1e-5)


def test_the_result_has_scipys_names():
    calls = []
    solution = thalweg.minimize(lambda x: calls.append(x) or bowl(x) + 7, START, "bfgs")
    assert (solution.nfev, solution.nit) == (len(calls), solution.iterations)
    assert (solution.fun, solution["fun"], dict(solution)["success"]) == (pytest.approx(7), solution.f, True)
    assert solution.jac == pytest.approx([0, 0], abs=1e-6)


@pytest.mark.parametrize(
    ("problem", "more", "success"),
    [
        ("x^2 - y^2", {"x0": [1, 0], "method": "bfgs"}, False),
        ("rosenbrock", {"options": {"maxiter": 2}}, False),
        ("rosenbrock", {"method": "bfgs", "tol": 0.1}, True),
        ({"formula": "-x^2", "maximize": True}, {}, True),
        ("x^2", {"x0": [0], "method": "bfgs"}, True),
        ("-x^2", {"x0": [0], "method": "bfgs"}, False),
    ],
)
def test_success_follows_the_verdict(problem, more, success):
    assert thalweg.minimize(problem, **more).success is success


def test_tol_and_options_become_stopping_rules(capsys):
    with pytest.warns(RuntimeWarning, match="ignored here: ftol"):
        solution = thalweg.minimize(rosen, START, "BFGS", tol=1e-3, options={"maxiter": 1e1, "ftol": 1, "disp": True})
    assert (solution.stop.gtol, solution.nit, len(solution.warnings)) == (1e-3, 10, 1)
    assert capsys.readouterr().out.startswith("max-iterations: ")


@pytest.mark.parametrize("method", ["auto", "bfgs", "nelder-mead", "L-BFGS-B"])
def test_a_callback_sees_each_iterate_and_may_stop_the_run(method):
    seen = []
    solution = thalweg.minimize(rosen, START, method, callback=seen.append)
    assert (len(seen), seen[-1]) == (pytest.approx(solution.nit, abs=1), pytest.approx([1, 1], abs=1e-4))

    def impatient(intermediate_result):
        assert intermediate_result.fun == rosen(intermediate_result.x)
        if intermediate_result.nit == 3:
            raise StopIteration

    for callback in (impatient, lambda x, state: state.nit == 3):
        solution = thalweg.minimize(rosen, START, method, callback=callback)
        assert (solution.status, solution.nit, solution.success) == ("cancelled", 3, False)


@pytest.mark.parametrize("method", ["auto", "bfgs", "newton", "sd-fixed"])
def test_a_wrong_gradient_is_named_and_never_gives_a_minimum(method):
    with pytest.warns(RuntimeWarning, match=r"gradient is wrong.*entry \[0\], for x1, is -3 and should be -2\.$"):
        solution = thalweg.minimize(bowl, [0, 0], method, gradient=lambda p: 2 * (p - [1.5, -2]))
    assert "gradient is wrong" in str(solution)
    if solution.x != pytest.approx([1, -2], abs=1e-4):
        assert (solution.verdict, solution.success, solution.status != "converged") == ("not-stationary", False, True)


def test_a_gradient_that_is_right_at_the_start_only():
    with pytest.warns(RuntimeWarning, match="gradient is wrong"):
        solution = thalweg.minimize(lambda x: x[0] ** 4 + (x[0] - 1) ** 2, [0], "newton", jac=lambda x: 2 * (x - 1))
    assert not solution.success


def test_a_hessian_is_not_accused_by_a_gradient_that_is_all_rounding():
    more = {"hess": lambda x: 2 * np.eye(2), "options": {"maxiter": 0}}
    assert thalweg.minimize(lambda x: (x[0] - 1e6) ** 2 + (x[1] - 1) ** 2, [1, 1], **more).warnings == []


def test_a_plug_ins_gradient_is_checked_too():
    thalweg.register_problem("slipped", bowl, [0, 0], gradient=lambda p: 2 * (p - [1.5, -2]))
    try:
        assert "gradient is wrong" in thalweg.benchmark(["bfgs"], ["slipped"]).results["slipped"]["bfgs"].warnings[0]
    finally:
        del CATALOGUE["slipped"]


def test_a_wrong_hessian_does_not_make_a_saddle_a_minimum():
    more = {"jac": lambda x: 2 * x * [1, -1], "hess": lambda x: 2 * np.eye(2)}
    with pytest.warns(RuntimeWarning, match=r"Hessian is wrong.*\[1, 1\], for x2, is 2 and should be -2"):
        assert thalweg.minimize(lambda x: x[0] ** 2 - x[1] ** 2, [1, 0], "newton", **more).verdict == "saddle"


@pytest.mark.parametrize("jac", [None, lambda p: np.column_stack([W**0, 1j * W])])
def test_complex_residuals_count_both_parts(jac):
    solution = thalweg.minimize(lambda p: p[0] + 1j * W * p[1] - (50 + 3j * W), [1, 1], jac=jac)
    assert (solution.x, solution.verdict) == (pytest.approx([50, 3]), "minimum")
    assert thalweg.minimize(lambda p: [p[0] + 1j * p[1] - (2 - 1j)], [0, 0]).x == pytest.approx([2, -1])


def test_a_real_function_that_turns_complex_is_undefined_there():
    assert thalweg.minimize(lambda x: x[0] - 2 * float(x[0]) ** 0.5, [9], "newton-modified").x == pytest.approx([1])


@pytest.mark.parametrize(
    ("function", "more", "complaint"),
    [
        (rosen, {"jac": True}, "jac: With jac=True"),
        (lambda x: (rosen(x), rosen_der(x)), {}, "pass jac=True"),
        (rosen, {"jac": rosen_der, "gradient": rosen_der}, "not both"),
        (rosen, {"jac": np.ones(2)}, "jac: Give a function"),
        (rosen, {"options": {"maxitre": 5}}, "options.maxitre"),
        (rosen, {"method": "BGFS"}, "Did you mean bfgs"),
        (lambda x: None, {}, "returned None"),
        (rosen, {"method": rosen}, "method: Give"),
        (rosen, {"callback": 3}, "callback: "),
        (rosen, {"x0": np.array([1j, 1])}, "real"),
        (lambda x: x[0] + 1j, {}, "f is complex"),
        (lambda x: x[0] * W, {"jac": lambda x: np.array([W, 0 * W])}, r"shape \(2, 4\); expected \(4, 2\)"),
        ("x^2 + y^2", {"args": (1,)}, "args: "),
    ],
)
def test_mistakes_are_named(function, more, complaint):
    with pytest.raises(thalweg.InputError, match=complaint):
        thalweg.minimize(function, **{"x0": START, **more})


def test_our_methods_run_inside_scipy():
    seen, method = [], thalweg.scipy_method("bb1")
    both, more = lambda x, c: (bowl(x, *c), 2 * (x - c)), {"args": ([3, 4],), "jac": True, "tol": 1e-9}
    result = optimize.minimize(both, START, method=method, callback=seen.append, **more)
    assert isinstance(result, optimize.OptimizeResult)
    assert (result.x, result.success, result.status, result.nit) == (pytest.approx([3, 4]), True, 0, len(seen))
    assert (result.verdict, result.solution.stop.gtol) == ("minimum", 1e-9)
    assert "success: True" in repr(result)

    options = {"step": 0.25, "maxiter": 2}
    result = optimize.minimize(lambda x: x @ x, [8], method=thalweg.scipy_method("sd-fixed"), options=options)
    assert (result.x, result.success, result.status) == (pytest.approx([2]), False, 1)
    with pytest.raises(thalweg.InputError, match="Did you mean"):
        thalweg.scipy_method("bgfs")


def test_scipys_basin_hopping_takes_our_method():
    inner = {"method": thalweg.scipy_method("l-bfgs")}
    assert optimize.basinhopping(bowl, START, 2, minimizer_kwargs=inner, rng=0).x == pytest.approx([1, -2])
