"""Formulas as a textbook, LaTeX, NumPy and MATLAB write them; conditions; and texts with two readings."""

from math import asin, cos, e, exp, log, sin, sqrt

import numpy as np
import pytest
from scipy import optimize, special, stats

from thalweg.errors import InputError
from thalweg.problems.formula.typed import Setting, objective_problem, residual_problem
from thalweg.runs.building import build_problem
from thalweg.runs.solving import solve
from thalweg.runs.specs import ProblemSpec, RunSpec
from thalweg.tables import read_table


def at_2_3_4(text, n=None):
    problem = objective_problem(text, n)
    return ",".join(problem.variables), problem.value(2.0 + np.arange(problem.n)), problem


@pytest.mark.parametrize(
    ("text", "variables", "expected"),
    [
        ("(x(1)-3)^2 + (x(2)+1)^2", "x1,x2", 17),
        ("x(y+1)", "x,y", 8),
        ("f = @(p) p(1).^2 ./ p(2) - 2.*p(1);", "p1,p2", 4 / 3 - 4),
        ("np.exp(x[0]) - 2*x[0] + math.cos(x[1])", "x0,x1", exp(2) - 4 + cos(3)),
        ("lambda d, x: np.e**d + np.power(x, 2) + np.maximum(d, np.pi)", "d,x", e**2 + 9 + np.pi),
        ("def f(x):\n    return scipy.special.k1(x + 1) + stats.norm.cdf(x)", "x", special.k1(3) + special.ndtr(2)),
        ("sin x + cos 2x", "x", sin(2) + cos(4)),
        ("# the cost\n(x**2  # of parts (in $)\n + `lot # a`)", "lot # a,x", 11),
        ("sin²x + cos^2(x) + ln|-x| + sin x cos y + y!", "x,y", 7 + log(2) + sin(2) * cos(3)),
        ("x ln x + sin x^2", "x", 2 * log(2) + sin(4)),
        (r"\frac{1}{2}x^{2} + \left(y-1\right)^2 - \ln x", "x,y", 6 - log(2)),
        (r"$f(x_1, x_{2}) = \frac12 x_1x_2 + \sqrt[3]{4x_1} \cdot \log_{2} x_1$", "x_1,x_2", 5),
        (r"2xy + \cos 2\pi x + \sin^{-1}(1/x) + \lfloor y/x \rfloor", "x,y", 14 + asin(0.5)),
        (r"V_{\max} e^{-\lambda t} + \max\{t, 1\} + \mathrm{rate}", "lambda,rate,t,V_max", 5 * exp(-8) + 7),
        (r"\begin{cases} x^2 & \text{if } x < 0 \\ 3x, & \text{otherwise} \end{cases}", "x", 6),
        ("j0 + gamma + beta(gamma - 1)", "beta,gamma,j0", 11),
        ("k1(x-1) + k2(x+1)", "k1,k2,x", 21),
        ("gamma[1] step + Γ(step + 1)", "gamma1,step", 12),
        (r"{\displaystyle f(x,y)=\sin ^{2}3\pi x+{\frac {xy}{2}}}", "x,y", 3),
        (r"\Delta t^2 + t", "t,Δt", 11),
        ("np.linalg.norm([x - 1, y, 2]) + sum([x, y - 1]) + max([x, y])", "x,y", sqrt(14) + 7),
        pytest.param("(x > 0)" * 1500 + "x", "x", 2, id="many switches"),
        ("max - x", "max,x", -1),
        ("min (x, y)", "x,y", 2),
        ("1/2 x^2 + 1/2(y-1)^2 + x^2y", "x,y", 16),
        ("x - x0 + dx", "dx,x,x0", 1),
        ("if(x < 1, x^2, 2x) + (x > y)*7 + (1 < x <= 2) + if(x = 2, 10, 20)", "x,y", 15),
        ("np.where((x > 0) & (y > 5), 1, 2) + ((x < 0) | (y > 0)) + (x if x > y else y)", "x,y", 6),
        ("if(x < 0 || y ~= 3, 1, 5) + 2|x|", "x,y", 9),
    ],
)
def test_text_has_its_one_reading(text, variables, expected):
    names, value, problem = at_2_3_4(text)
    assert (names, value, problem.warnings) == (variables, pytest.approx(expected, rel=1e-14), [])


ROSENBROCK = optimize.rosen([2, 3, 4])


@pytest.mark.parametrize(
    ("text", "first", "expected"),
    [
        ("lambda x: sum(100.0*(x[1:]-x[:-1]**2.0)**2.0 + (1-x[:-1])**2.0)", 0, ROSENBROCK),
        ("sum([100*(x[i+1] - x[i]**2)**2 + (1 - x[i])**2 for i in range(len(x) - 1)])", 0, ROSENBROCK),
        ("@(x) sum(100*(x(2:end) - x(1:end-1).^2).^2 + (1-x(1:end-1)).^2)", 1, ROSENBROCK),
        (r"\sum_{i=1}^{n-1} 100(x_{i+1}-x_i^2)^2 + (1-x_i)^2", 1, ROSENBROCK),
        ("sum(i = 1:n-1, 100(x(i+1) - x(i)^2)^2 + (1 - x_i)^2)", 1, ROSENBROCK),
        (r"\sum_i x_i^2 - \prod_{i=1}^n x_i + x_n", 1, 9),
        ("np.linalg.norm(x - 1) + np.dot(x, x[::-1]) + np.mean(x) + x[-1]", 0, sqrt(14) + 25 + 3 + 4),
        (r"\|x\|_2^2 + \|x\|_1", 1, 38),
        (r"f({\boldsymbol {x}})=\sum _{i=1}^{n}x_{i}^{2}-x_{i}", 1, 20),
        ("10*x.size + (x**2).sum() + np.max(np.abs(x - 5))", 0, 62),
        ("sum((1:n).*x.^2) + x(end)", 1, 74),
        ("np.sum(np.arange(1, n+1)*x**2)", 0, 70),
        ("sum(i = 1..n, if(i == 1, x[1], x[i] - x[i-1])^2)", 1, 6),
        ("sum(i = 1..n, (i > 1)*x[i-1] + (i < n)*x[i+1])", 1, 12),
    ],
)
def test_vectors_and_sums(text, first, expected):
    names, value, _ = at_2_3_4(text, 3)
    assert (names, value) == (f"x{first},x{first + 1},x{first + 2}", pytest.approx(expected, rel=1e-14))


def test_a_vector_makes_a_family_of_residuals_or_constraints():
    problem = residual_problem(["x[1:] - x[:-1]**2", "x[0] == 1"], 3, Setting(constraints=["x >= 1", "sum(x) = 6"]))
    x, constraints = np.array([2.0, 3, 4]), problem.region.constraints
    assert problem.residuals(x).tolist() == [-1, -5, 1]
    assert (constraints.values(x).tolist(), constraints.lower.tolist()) == ([2, 3, 4, 9], [1, 1, 1, 6])


@pytest.mark.parametrize(
    "text",
    [
        "maximize 3x1 + 5x2 subject to x1 + x2 <= 4; x1, x2 >= 0",
        "max z = 3x1 + 5x2 s.t. x1 + x2 ≤ 4, x ≥ 0",
        r"\max_{x} \; 3x_1 + 5x_2 \quad \text{s.t.} \quad x_1 + x_2 &\le 4 \\ x_1, x_2 &\geq 0",
        "max: 3x[1] + 5x[2]\nsubject to\n x[1] + x[2] <= 4\n x[i] >= 0, i = 1, ..., 2",
    ],
)
def test_a_whole_program_may_be_pasted(text):
    _, value, problem = at_2_3_4(text)
    constraints = problem.region.constraints
    assert (problem.maximize, value, constraints.values(np.array([2.0, 3])).tolist()) == (True, 21, [5, 2, 3])
    assert (constraints.lower.tolist(), constraints.upper.tolist()) == ([-np.inf, 0, 0], [4, np.inf, np.inf])


@pytest.mark.parametrize(
    ("text", "other"),
    [
        ("x^2 + y^2 + xy - 3x + 1/xy", "x^2 + y^2 + x*y - 3x + 1/(x*y)"),
        ("e^-kt + k + t", "e^-(k*t) + k + t"),
        ("x + sinx", "x + sin(x)"),
        ("x2 - 2x", "x^2 - 2x"),
        ("1 + 1/2x", "1 + 1/(2x)"),
        ("exp(-x^2/2s^2)", "exp(-x^2/(2s^2))"),
        ("e^2x", "e^(2x)"),
        ("Pi x", "pi x"),
        ("x^1/2", "x^(1/2)"),
        ("sin x/2", "sin(x/2)"),
        ("ln x y", "ln(x) y"),
        ("x(2)^2", "x[2]^2"),
        ("k0(x)", "k0*(x)"),
        ("I0(1 - x)", "besseli(0, 1 - x)"),
        ("i0(exp(x) - 1)", "besseli(0, exp(x) - 1)"),
        ("gamma(t - c)", "gamma*(t - c)"),
        ("sinc(x + 1)", "np.sinc((x + 1)/pi)"),
        (r"\frac{x}{Km + x}", r"\frac{x}{\mathrm{Km} + x}"),
        ("x y s.t. 0 <= x, y <= 1", "x y s.t. 0 <= x <= 1, 0 <= y <= 1"),
    ],
)
def test_a_second_reading_is_offered_and_has_no_doubt_of_its_own(text, other):
    problem = objective_problem(text)
    (offer,) = problem.offers
    assert (offer.field, offer.text, problem.warnings) == ("formula", other, [offer.message])
    assert not objective_problem(other).warnings


@pytest.mark.parametrize(
    ("text", "n", "position", "hint"),
    [
        ("sum(x[1:] - x)", 3, 12, "3 entries, but goes with 2"),
        ("x[1:] + 1", 3, 0, "Sum it"),
        ("sum(a b)", 3, 0, "Nothing in this sum is a vector"),
        (r"\sum_i \sum_j x_{ij}", 3, 14, "one index"),
        ("1 + besselj(v, x)", None, 4, "known number"),
        ("x + np.foo(x)", None, 4, "no function foo"),
        ("x*sqr(2)", None, 2, "Did you mean sqrt"),
        ("x'*x", None, 1, "dot(x, y)"),
    ],
)
def test_what_cannot_be_read_is_refused_at_its_place(text, n, position, hint):
    with pytest.raises(InputError) as caught:
        objective_problem(text, n)
    assert caught.value.position == position
    assert hint in caught.value.message


@pytest.mark.parametrize("n", [3, 50_000], ids=["scalar graph", "matrix graph"])
@pytest.mark.parametrize(
    "term", ["sqrt(u)^2", "(u^0.5)^2", "0*log(u)", "log(u) - log(u)", "max(log(u), 0)", "asin(2u)^0", "(sqrt(u) > 1)"]
)
def test_no_rewriting_widens_a_domain(term, n):
    problem = objective_problem(f"sum(i = 1..n, {term.replace('u', 'x[i]')})", n)
    assert np.isfinite(problem.value(np.full(n, 0.25)))
    assert np.isnan(problem.value(np.r_[-1.0, np.full(n - 1, 0.25)]))


@pytest.mark.parametrize("n", [2, 50_000], ids=["scalar graph", "matrix graph"])
@pytest.mark.parametrize("term", ["if(u > 0, u^2.5, 0)", "(u > 0)*sqrt(u)^5", "step(u) u^2.5"])
def test_a_branch_not_taken_does_not_spoil_the_derivatives(term, n):
    problem = objective_problem(f"sum(i = 1..n, {term.replace('u', 'x[i]')})", n)
    x = np.resize([-1.0, 4.0], n)
    assert problem.value(x) == 16 * n
    assert problem.gradient(x)[:2] == pytest.approx([0, 20])
    assert problem.hessian_product(x, np.ones(n))[:2] == pytest.approx([0, 7.5])


@pytest.mark.parametrize("n", [2, 400], ids=["scalar graph", "matrix graph"])
def test_a_sum_within_a_branch_not_taken_does_not_either(n):
    text = "sum(i = 1..n, if(x[i] > 0, sum(j = 1..2, j sqrt(x[i])), 0) + if(x[1] > 0, sum(j = 1..2, log(x[1])), x[n]))"
    f, gradient = objective_problem(text, n).value_and_gradient(np.resize([-1.0, 4.0], n))
    assert (f, *gradient[[0, -1]]) == pytest.approx((3 * n + 4 * n, 0, 0.75 + n))


def solved(problem, x0=None, **columns):
    lines = [",".join(columns), *(",".join(map(str, row)) for row in zip(*columns.values(), strict=True))]
    spec = RunSpec(problem=problem | ({"dataset": "d"} if columns else {}), x0=x0)
    return solve(spec, lambda _: read_table("\n".join(lines).encode()))[0]


@pytest.mark.parametrize(
    ("text", "x0", "expected"),
    [
        ("(x(1)-3)^2 + (x(2)+1)^2", None, [3, -1]),
        (r"\frac{1}{2}x^{2} + \left(y-1\right)^2 - \ln x", [2, 3], [1, 1]),
        ("j0(x)", [3], [3.831706]),
        ("gamma(x)", [2], [1.461632]),
        ("1e20*erfc(x) + x", [6], [6.795034]),
    ],
)
def test_minimizers(text, x0, expected):
    result = solved({"formula": text}, x0)
    assert (result.x, result.verdict, result.warnings) == (pytest.approx(expected, abs=1e-6), "minimum", [])


def test_a_result_carries_the_reading():
    assert "x*y" in solved({"formula": "x^2 + y^2 + xy - 3x"}).warnings[0]


def test_a_squared_root_stops_at_the_edge_of_its_domain():
    result = solved({"residuals": ["sqrt(x)", "x + 1"]}, [4])
    assert (result.f, result.x[0]) == pytest.approx((1, 0), abs=1e-6)


def test_fits_of_a_bessel_function_and_a_broken_line():
    a, k = solved({"model": "y = a*j0(k*r)"}, r=[1, 2, 3, 4], y=[2.538862, 1.366207, 0.007523, -0.960565]).x
    assert (a, abs(k)) == pytest.approx((3, 0.8), abs=1e-5)
    broken = solved({"model": "y = if(x < d, a, a + b*(x-d))"}, x=range(8), y=[2, 2, 2, 2, 3.5, 6.5, 9.5, 12.5])
    assert broken.x == pytest.approx([2, 3, 3.5], abs=1e-6)


def test_an_exponentially_modified_gaussian_fits():
    t = np.linspace(0, 20, 81)
    model = "y = A*k/2*exp(k/2*(2mu + k s^2 - 2t))*erfc((mu + k s^2 - t)/(sqrt(2) s))"
    result = solved({"model": model}, t=t, y=7 * stats.exponnorm.pdf(t, 1 / (0.5 * 0.6), 9, 0.6))
    assert result.x == pytest.approx([7, 0.5, 9, 0.6], rel=1e-6)


@pytest.mark.parametrize(
    ("model", "variables", "offered"),
    [
        ("y = @(b, t) b(1)*exp(-b(2).*t)", "b1,b2", []),
        (r"y = \frac{V t}{K_m + t}", "K_m,V", []),
        ("y = a*np.exp(-k*t) + c", "a,c,k", []),
        ("y = a exp(-kt) + t s.t. a >= 0", "a,kt", ["y = a exp(-k*t) + t s.t. a >= 0"]),
        ("y = a/2 wave length", "a", []),
        ("y = a/b wave length", "a,b", ["y = a/(b wave length)"]),
    ],
)
def test_models_are_read_alike(model, variables, offered):
    table = read_table(b"t,wave length,y\n1,2,5\n2,3,3\n3,5,2\n4,7,1\n")
    problem = build_problem(ProblemSpec(model=model, dataset="four rows"), lambda _: table)
    assert (",".join(problem.variables), [offer.text for offer in problem.offers]) == (variables, offered)
