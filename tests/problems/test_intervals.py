"""Enclosures must hold every true value. They are checked on random formulas, and against exact arithmetic."""

import warnings
from decimal import Decimal, getcontext
from fractions import Fraction

import casadi as ca
import numpy as np
import pytest

from thalweg.problems.callables import CallableProblem
from thalweg.problems.catalogue import CATALOGUE
from thalweg.problems.formula.graph import Frame
from thalweg.problems.intervals import Interval, enclosure_of
from thalweg.problems.intervals.rules import RULES
from thalweg.problems.views import as_minimization
from thalweg.runs.building import build_problem
from thalweg.runs.specs import ProblemSpec

FORMS = [
    *(f"{name}(A)" for name in [*RULES, "log", "sec", "csc", "cot", "sech"]),
    *["(A + B)", "(A - B)", "(A*B)", "(A/B)"] * 6,
    *["(A)^2", "(A)^3", "(A)^(-1)", "(A)^(-2)", "(A)^0.5", "(A)^(-1.5)", "(A)^(B)", "2^(A)", "(-A)"],
    *["min(A, B)", "max(A, B)", "hypot(A, B)", "clip(A, -1, B)", "log(A, 3*B)", "if(A < B, B, A)", "((A >= 0)*B)"],
    *["(x*log(x)*A)", "(-(y - 1)^2*log2((y - 1)/3))", "(log10(-2x)*x)", "(y*((x >= 0)*log(y)))"],
    *["sum(i=1..3, (A - i)^i)", "prod(k=1..3, A + k*x)", "sum(j=1..2, sum(m=1..j, m*A + y))"],
]


def formula(random, depth):
    if not depth:
        return random.choice(["x", "y", "x", "y", "0.1", "2", "pi"])
    form = random.choice(FORMS)
    return "".join(formula(random, int(random.integers(depth))) if c in "AB" else c for c in form)


def boxes_of(random, count, n):
    """Wide and narrow, near and far, and some with an end on a round number, where kinks and poles lie."""
    centres = random.standard_normal((count, n)) * 10.0 ** random.uniform(-2, 2, (count, 1))
    low = np.where(random.random((count, n)) < 0.2, np.round(centres), centres)
    widths = 10.0 ** random.uniform(-6, 1, (count, n))
    return np.where(flip := random.random((count, n)) < 0.5, low - widths, low), np.where(flip, low, low + widths)


@np.errstate(all="ignore")
def is_written_at(source, x):
    """Whether the formula as it stands has a value here. CasADi gives log(x)/log(x) one everywhere."""
    if any(source.layout.extents.values()):
        return True
    scope = source.known.copy()
    scope.values |= dict(zip(source.layout.extents, x, strict=False))
    with warnings.catch_warnings(action="ignore"):
        return all(np.isfinite(ca.DM(scope.evaluate(tree, Frame())).full()).all() for tree in source.trees)


@np.errstate(all="ignore")
def check(problem, random, count=40):
    """The number of values that were checked against a finite enclosure."""
    low, high = boxes_of(random, count, problem.n)
    over, checked = enclosure_of(problem)(Interval(low, high)), 0
    slopes = over.gradient(np.ones((1, 1)))
    for box in range(count):
        for shares in (0.0, 1.0, random.random(problem.n), random.integers(2, size=problem.n)):
            x = np.clip(low[box] + shares * (high[box] - low[box]), low[box], high[box])
            f, gradient = problem.value_and_gradient(x)
            is_doubtful = over.void[box] or not over.values[box, 0].holds(f)
            if not np.isfinite(f) or (is_doubtful and not is_written_at(getattr(problem, "inner", problem).source, x)):
                continue
            if is_doubtful and over.rough[box] and not x.all():  # 1/0 is undefined, but doubles give it a sign.
                continue
            # The double is itself rounded. The enclosure of the point alone says by how much it may be.
            at = enclosure_of(problem)(Interval.exactly(x)) if not over.values[box, 0].holds(f) else None
            slack = at.values.high[0, 0] - at.values.low[0, 0] if at else 0.0
            assert over.values.low[box, 0] - slack <= f <= over.values.high[box, 0] + slack, (x, f)
            assert not over.void[box], x
            if not over.rough[box] and np.isfinite(gradient).all():
                noise = 1e-7 * (np.abs(gradient) + 1e-6)
                assert (slopes.low[box] - noise <= gradient).all() and (gradient <= slopes.high[box] + noise).all(), x
            checked += np.isfinite(over.values.low[box, 0])
    return checked


def typed(text, **more):
    return build_problem(ProblemSpec(formula=text, **more))


@pytest.mark.parametrize("form", sorted(set(FORMS)))
def test_each_function_is_enclosed(form):
    problem = typed(form.replace("A", "x").replace("B", "y") + " + 0*x*y")
    assert check(problem, np.random.default_rng(len(form)), 60) > 10


@pytest.mark.parametrize("count", [120, pytest.param(5000, marks=pytest.mark.long)])
def test_random_formulas_are_enclosed(count):
    random, checked = np.random.default_rng(count), 0
    for _ in range(count):
        text = f"{formula(random, 3)} + x*{formula(random, 2)}*y"
        problem = as_minimization(typed(text, maximize=bool(random.integers(2))))
        try:
            checked += check(problem, random, 15)
        except AssertionError as error:
            raise AssertionError(text) from error
    assert checked > 20 * count


def test_the_catalogues_formulas_are_enclosed():
    entries = [entry for entry in CATALOGUE.values() if entry.group in ("Moré-Garbow-Hillstrom", "Teaching surfaces")]
    problems = [entry.problem(entry.choose()) for entry in entries]
    enclosed = [problem for problem in problems if enclosure_of(problem)]
    assert len(enclosed) > 35
    assert all(check(problem, np.random.default_rng(0), 12) for problem in enclosed)


def test_arithmetic_rounds_outward():
    random = np.random.default_rng(0)
    a, b = (Interval.exactly(random.standard_normal(200) * 10.0 ** random.integers(-200, 200, 200)) for _ in range(2))
    with np.errstate(all="ignore"):
        results = (a + b, lambda p, q: p + q), (a * b, lambda p, q: p * q), (a.inverse(), lambda p, _: 1 / p)
    for result, exact in results:
        for p, q, low, high in zip(a.low[0], b.low[0], result.low[0], result.high[0], strict=True):
            assert float(low) <= exact(Fraction(p), Fraction(q)) <= float(high)
    total = (terms := Interval.exactly([1e16, 1, 1, 1, -1e16, 0.1])).total()
    assert total.low.item() <= sum(map(Fraction, terms.low[0])) <= total.high.item()


def series(x, first, ratio):
    total, term, k = Decimal(0), first, 0
    while abs(term) > Decimal(10) ** -330 or k < 5:
        total, term, k = total + term, term * ratio(k), k + 1
    return total


def arctan_of_inverse(n):
    return series(0, 1 / Decimal(n), lambda k: -Decimal(2 * k + 1) / (2 * k + 3) / n / n)


def erf(x):
    pi = 16 * arctan_of_inverse(5) - 4 * arctan_of_inverse(239)
    return 2 / pi.sqrt() * series(x, x, lambda k: -x * x * (2 * k + 1) / (k + 1) / (2 * k + 3))


EXACT = {
    "exp": Decimal.exp,
    "ln": Decimal.ln,
    "log10": Decimal.log10,
    "sqrt": Decimal.sqrt,
    "sinh": lambda x: (x.exp() - (-x).exp()) / 2,
    "tanh": lambda x: 1 - 2 / ((2 * x).exp() + 1),
    "asinh": lambda x: (x + (x * x + 1).sqrt()).ln(),
    "logistic": lambda x: 1 / (1 + (-x).exp()),
    "sin": lambda x: series(x, x, lambda k: -x * x / (2 * k + 2) / (2 * k + 3)),
    "cos": lambda x: series(x, Decimal(1), lambda k: -x * x / (2 * k + 1) / (2 * k + 2)),
    "erfc": lambda x: 1 - erf(x),
}


@pytest.mark.parametrize("name", EXACT)
def test_the_allowance_covers_the_librarys_error(name):
    getcontext().prec = 330
    points = np.append(np.random.default_rng(0).uniform(0, 17, 12), [np.pi, np.pi / 2, 1 + 1e-9])
    value = RULES[name](Interval.exactly(points)).value
    for x, low, high in zip(points, value.low[0], value.high[0], strict=True):
        assert Decimal(low) < EXACT[name](Decimal(x)) <= Decimal(high)
    getcontext().prec = 28


def test_nothing_is_claimed_of_a_python_function_or_an_unknown_one():
    assert enclosure_of(CallableProblem(lambda x: x @ x, [1.0])) is None
    assert enclosure_of(typed("j0(x)")) is None
