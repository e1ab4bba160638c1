import numpy as np
import pytest
from scipy.sparse import csr_array

from tests.support.solving import ROSENBROCK
from thalweg.errors import InputError
from thalweg.problems.callables import CallableProblem
from thalweg.problems.formula.typed import objective_problem, residual_problem
from thalweg.problems.region import Region
from thalweg.solvers.driver import Driver, Stop
from thalweg.solvers.registry import METHODS

RIVALS = {name: method for name, method in METHODS.items() if method.family in ("SciPy", "IPOPT")}
BOUNDED = [name for name, method in RIVALS.items() if "bounds" in method.handles]
CONSTRAINED = ["ipopt", "scipy-slsqp", "scipy-trust-constr", "scipy-cobyqa"]
HS71 = "x1 x4 (x1+x2+x3) + x3 subject to x1 x2 x3 x4 >= 25, x1^2+x2^2+x3^2+x4^2 = 40"


def drive(problem, x0, method="ipopt", **stop):
    METHODS[method].require(problem)
    driver = Driver(problem, METHODS[method], {}, Stop(**stop))
    return driver.run(np.resize(np.array(x0, dtype=float), problem.n)), driver


def boxed(problem, low, high):
    lower, upper = (np.resize(np.array(limit, dtype=float), problem.n) for limit in (low, high))
    return problem.within(Region(lower, upper, problem.region.constraints))


@pytest.mark.parametrize("method", CONSTRAINED)
def test_hock_schittkowski_71(method):
    halt, driver = drive(boxed(objective_problem(HS71), 1, 5), [1, 5, 5, 1], method)
    assert halt.status == "converged"
    assert driver.point.x == pytest.approx([1, 4.7429996, 3.8211500, 1.3794083], abs=1e-4)


@pytest.mark.parametrize("method", BOUNDED)
def test_a_bound_holds_at_the_answer_and_at_every_evaluation(method):
    asked = []
    rows = np.array([[1.0, 0], [-2, 2]])
    derivatives = (lambda x: rows), (lambda x: 2 * rows.T @ rows)
    function = CallableProblem(lambda x: asked.append(x) or rows @ x + [-3, 1], [0.5, 1], *derivatives)
    halt, driver = drive(boxed(function, 0, 2), [0.5, 1], method)
    assert halt.status == "converged"
    assert driver.point.x == pytest.approx([2, 1.5], abs=1e-4)
    assert np.min(asked) >= 0
    assert np.max(asked) <= 2


def test_the_others_refuse_bounds():
    assert {"ipopt", "scipy-l-bfgs-b", "scipy-tnc", "scipy-trf", *CONSTRAINED} <= set(BOUNDED)
    for method in RIVALS.keys() - BOUNDED:
        with pytest.raises(InputError, match="cannot handle bounds"):
            drive(boxed(residual_problem(["x", "y"]), 1, 2), 1, method)


@pytest.mark.parametrize("method", ["ipopt", "scipy-trust-constr"])
def test_multipliers_are_in_the_problems_own_units(method):
    """IPOPT scales both of these down. At (−1, −1), 10⁴ = λ·2·10³."""
    _, driver = drive(objective_problem("1e4(x + y) subject to 1e3(x^2 + y^2) <= 2e3"), [-1, -2], method)
    assert driver.point.multipliers == pytest.approx([5], rel=1e-5)


def test_ipopt_solves_a_large_sparse_problem_by_exact_newton_steps():
    """The shortest path from 0 to 1 takes equal steps, and a quadratic with linear equalities takes one iteration."""
    n = 5000
    problem = objective_problem("sum(i=1..n-1, (x[i+1] - x[i])^2) subject to x[1] = 0, x[n] = 1", n)
    halt, driver = drive(problem, 0)
    assert (halt.status, driver.iterations) == ("converged", 1)
    assert driver.point.x == pytest.approx(np.linspace(0, 1, n), abs=1e-8)


def test_ipopt_takes_a_large_python_function_without_a_hessian():
    problem = CallableProblem(lambda x: np.cosh(x - 1).sum(), np.zeros(2000), lambda x: np.sinh(x - 1))
    halt, driver = drive(problem, 0)
    assert (halt.status, driver.objective.evaluations.hessian) == ("converged", 0)
    assert driver.point.x == pytest.approx(1)


@pytest.mark.parametrize(
    ("formula", "stop", "status"),
    [
        (ROSENBROCK, {"max_iterations": 3}, "max-iterations"),
        (ROSENBROCK, {"max_evaluations": 9}, "max-evaluations"),
        (ROSENBROCK, {"max_seconds": 1e-4}, "max-seconds"),
        ("x^2 + y^2 subject to x^2 + y^2 <= 1, x + y >= 3", {}, "infeasible"),
        ("x + y subject to x = 1, y = 1, x + y = 3", {}, "stalled"),
        ("x - log(x) + y^2", {}, "converged"),  # The first full step leaves the domain.
    ],
)
def test_ipopt_ends_as_any_method_does_and_prints_nothing(formula, stop, status, capfd):
    assert drive(objective_problem(formula), [5, -1], **stop)[0].status == status
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("error", [KeyError, KeyboardInterrupt])
def test_a_users_exception_comes_back_through_ipopt(error, capfd):
    def function(x):
        if x[0] < 0.9:
            raise error("mine")
        return x[0] ** 4

    with pytest.raises(error, match="mine"):
        drive(CallableProblem(function, [1.0]), 1)
    assert capfd.readouterr() == ("", "")


def test_ipopt_takes_a_sparse_hessian_whose_entries_are_missing_at_the_start():
    derivatives = (lambda x: x**3 - 8), (lambda x: csr_array(np.diag(3 * x**2)))
    halt, driver = drive(CallableProblem(lambda x: (x**4 / 4 - 8 * x).sum(), np.zeros(200), *derivatives), 0)
    assert halt.status == "converged"
    assert driver.point.x == pytest.approx(2)


def test_cobyqa_has_not_converged_when_it_ends_where_f_is_undefined():
    problem = boxed(objective_problem("x log(x) + y log(y) subject to x + y = 1"), 0, 1)
    halt, _ = drive(problem, [0.9, 0.2], "scipy-cobyqa")
    assert (halt.status, halt.reason) == ("stalled", "SciPy stopped: it ended where f is undefined.")
