"""The Python interface."""

import math

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der, rosen_hess

import thalweg

LINE = {"x": [0, 1, 2, 3], "y": [1, 3, 4, 8], "s": [0.5, 0.5, 1, 1]}


@pytest.mark.parametrize(
    ("problem", "more", "x"),
    [
        ("rosenbrock", {}, [1, 1]),
        ("extended-rosenbrock", {"n": 6, "method": "l-bfgs"}, [1] * 6),
        ("(a-1)^2 + (b+2)^2", {"x0": {"b": 5, "a": 0}}, [1, -2]),
        ({"quadratic": {"H": np.diag([2, 4]), "b": np.array([-2, 8])}}, {}, [1, -2]),
        (rosen, {"x0": np.array([-1.2, 1])}, [1, 1]),
        (rosen, {"x0": (-1.2, 1), "method": "newton", "gradient": rosen_der, "hessian": rosen_hess}, [1, 1]),
        (lambda x: [x[0] - 1, x[0] - 3], {"x0": 0, "method": "levenberg-marquardt"}, [2]),
        (lambda x: x[0] - math.log(x[0]), {"x0": [10]}, [1]),
    ],
)
def test_minimize_takes_ids_formulas_requests_and_functions(problem, more, x):
    solution = thalweg.minimize(problem, **more)
    assert solution.x == pytest.approx(np.array(x), abs=1e-5)
    assert solution.verdict == "minimum"


def test_a_gradient_that_is_given_is_used():
    options, stop = {"step": 0.25}, {"max_iterations": 1}
    with pytest.warns(RuntimeWarning, match="is 8 and should be 16"):
        solution = thalweg.minimize(lambda x: x @ x, [8], "sd-fixed", gradient=lambda x: x, options=options, stop=stop)
    assert solution.x.tolist() == [6]


def test_an_error_in_the_users_function_reaches_the_user():
    with pytest.raises(KeyError, match="typo"):
        thalweg.minimize(lambda x: x @ x if x[0] == 1 else {}["typo"], [1])


@pytest.mark.parametrize(
    ("call", "field"),
    [
        (lambda: thalweg.minimize("rosenbrok"), "problem.id"),
        (lambda: thalweg.minimize(rosen), "x0"),
        (lambda: thalweg.minimize(rosen, ["a", "b"]), "x0"),
        (lambda: thalweg.minimize(rosen, [1, math.nan]), "x0.1"),
        (lambda: thalweg.minimize(rosen, [0, 0], gradient=lambda x: [1, 2, 3]), "gradient"),
        (lambda: thalweg.minimize("x^2", gradient=rosen_der), "gradient"),
        (lambda: thalweg.minimize("beale", stop={"tol": 1}), "stop.tol"),
        (lambda: thalweg.minimize("beale").figure("pie"), "kind"),
        (lambda: thalweg.minimize("beale").figure(theme="blue"), "theme"),
        (lambda: thalweg.minimize("beale").figure("contour", thalweg.minimize("wood")), "others"),
        (lambda: thalweg.fit("y = a*x", LINE, sigma="sd"), "problem.sigma"),
        (lambda: thalweg.benchmark(["bfgs"], "mhg"), "suite"),
        (lambda: thalweg.benchmark(["bfgs"], ["beale"]).profile("money"), "metric"),
    ],
)
def test_bad_input_raises_an_error_that_names_the_field(call, field):
    with pytest.raises(thalweg.InputError) as refused:
        call()
    assert refused.value.field == field


@pytest.mark.parametrize("kind", ["contour", "surface", "gradient-norm", "f", "step-length", "step"])
@pytest.mark.parametrize(("problem", "x0"), [("wood", None), (lambda x: x[0] ** 2 + 9 * x[1] ** 2, [3, 1])])
def test_a_solution_draws_its_figures(problem, x0, kind):
    assert thalweg.minimize(problem, x0, "bfgs").figure(kind).data


def test_solutions_are_drawn_together():
    first, second = (thalweg.minimize("beale", method=method) for method in ("bfgs", "newton"))
    assert [series.name for series in first.figure("gradient-norm", second).data] == ["bfgs", "newton"]


def test_a_solution_reads_well():
    solution = thalweg.minimize("(x-2)^2 + 3", [2])
    assert repr(solution) == "<converged, minimum: f = 3 at [2.] after 0 iterations>"
    with pytest.raises(AttributeError, match="it has status"):
        _ = solution.fun_


def test_fit_takes_columns_bytes_or_a_path(tmp_path):
    (file := tmp_path / "line.csv").write_text("x,y,s\n0,1,0.5\n1,3,0.5\n2,4,1\n3,8,1\n")
    for data in (LINE, file, str(file), file.read_bytes()):
        solution = thalweg.fit("y = a + b*x", data, sigma="s")
        assert [*solution.x, solution.f] == pytest.approx([0.898876, 2.112360, 1.887640], rel=1e-6)
    assert solution.figure("fit").data


def test_fit_holds_parameters_and_does_not_confuse_datasets():
    slopes = [thalweg.fit("y = a + b*x", {"x": [1, 2], "y": [1 + b, 1 + 2 * b]}, hold={"a": 1}).x for b in (2, 5)]
    assert np.ravel(slopes) == pytest.approx([2, 5])


def test_benchmark_gives_results_profiles_and_progress():
    steps, halving = [], {"id": "sd-fixed", "options": {"step": 0.25}}
    problems = [{"formula": "x^2", "x0": [5], "name": "bowl"}]
    done = thalweg.benchmark(["newton", halving, "gauss-newton"], problems, progress=lambda *step: steps.append(step))
    assert steps == [(1, 3), (2, 3), (3, 3)]
    assert done.results["bowl"]["gauss-newton"].status == "refused"
    # ‖g‖ = 10/2ᵏ first falls below 1e-6 at k = 24.
    assert done.profile().costs == {"newton": [1], "sd-fixed": [24], "gauss-newton": [None]}
    assert (len(done.figure().data), done.figure(costs=True).data[0].type) == (3, "heatmap")
    assert [row["iterations"] for row in done.table().records()] == [1, 24, 0]
