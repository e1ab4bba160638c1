import math
from contextlib import suppress
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.solving import run
from thalweg.errors import InputError, LimitError
from thalweg.problems.formula.typed import objective_problem, residual_problem

repeatable = settings(derandomize=True, deadline=None, database=None, max_examples=150)


def value(text, n=None, **at):
    problem = objective_problem(text, n)
    assert list(problem.variables) == list(at)
    return problem.value(np.array(list(at.values()), dtype=float))


@pytest.mark.parametrize(
    ("text", "at", "expected"),
    [
        ("2x^2+3(y-1)^2+x(y+1)", {"x": 1, "y": 2}, 8),
        ("-x^2", {"x": 3}, -9),
        ("x*2^3^2", {"x": 1}, 512),
        ("N*exp(-gamma*t)+E", {"E": 3, "gamma": 1, "N": 2, "t": 0}, 5),
        ("(1−x)² + 100·(y−x²)²", {"x": -1.2, "y": 1}, 24.2),
        ("f(x,y) = (1-x)**2 + 100*(y-x**2)**2", {"x": -1.2, "y": 1}, 24.2),
        ("x10 - x2", {"x2": 1, "x10": 5}, 4),
        ("1/2x", {"x": 6}, 3),
        ("2^-x", {"x": 2}, 0.25),
        ("x⁻¹ + √x", {"x": 4}, 2.25),
        ("||x| - 5|", {"x": -2}, 3),
        ("ln(x) + sen(x) + arctan(x)", {"x": 1}, math.sin(1) + math.pi / 4),
        ("log(x, 2) + lg(100)", {"x": 8}, 5),
        ("e^x + 2pi + 1e2", {"x": 0}, 101 + 2 * math.pi),
        ("a + b + c + d + e", dict.fromkeys("abcde", 1), 5),
        ("`mass (kg)`^2", {"mass (kg)": 3}, 9),
        ("max(x, 1, 2x) + min(x, 0)", {"x": 3}, 6),
        ("x^3 + cbrt(x)", {"x": -8}, -514),
        ("x^y", {"x": 0, "y": 2}, 0),
        ("chebyshev(3, x)", {"x": 2}, 26),
    ],
)
def test_formula_has_its_value_on_paper(text, at, expected):
    assert value(text, **at) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("sum(i = 1..n, i x[i]^2)", 36),
        ("sum(i x[i]^2, i = 1..n)", 36),
        ("sum(i x[i]^2 for i in 1..n)", 36),
        ("sum(i x[i]^2, i, 1, n)", 36),
        ("prod(i = 1..n, x[i] + 1)", 24),
        ("sum(i = 1..n, sum(j = 1..i, x[j]))", 10),
        ("sum(i = 1..n, x[i]) + x2 + sum(i = 3..2, x[i])", 8),
    ],
)
def test_sums_and_products(text, expected):
    assert value(text, 3, x1=1, x2=2, x3=3) == expected


def test_least_value_of_a_formula_with_implicit_products():
    assert run("2x^2+3(y-1)^2+x(y+1)").f == pytest.approx(-12 / 23, rel=1e-14)


def test_residuals_may_be_equations_and_families():
    problem = residual_problem(["x1 + x2 = 1", "r2 = x1 - 5", "x[i] - i for i = 1..n"], 2)
    assert problem.residuals(np.array([3.0, 4.0])).tolist() == [6, -2, 2, 2]


def test_default_start_is_inside_the_domain():
    problem = objective_problem("log(x - 5) + 1/(y - x)")
    assert math.isfinite(problem.value(problem.x0))


@pytest.mark.parametrize(
    ("text", "position", "hint"),
    [
        ("(x + 1", 0, "never closed"),
        ("x + 1)", 5, "closes nothing"),
        ("(x + 1]", 6, "Expected )"),
        ("x + * y", 4, "missing before it"),
        ("x +", 2, "stops short"),
        ("1 + sinn(x)", 4, "Did you mean sin"),
        ("sin + x", 0, "in brackets"),
        ("0,5 x", 1, "point"),
        ("2 3 x", 2, "side by side"),
        ("foo.sin(x)", 3, "name alone"),
        ("1 + \\hat{x}", 4, "LaTeX"),
        ("x^2 > 1", 0, "constraints"),
        ("x + exp(x, y)", 4, "1 argument"),
        ("f(x, y) = 1 + xy", 14, "x*y"),
        ("x² − $", 5, "no meaning"),
        ("x + 1e999", 4, "too large"),
        ("x^2 = 1", 4, "residuals"),
        ("x[1.5]", 2, "whole number"),
        ("__import__('os')", 11, "no meaning"),
    ],
)
def test_error_points_at_the_character_and_suggests_the_fix(text, position, hint):
    with pytest.raises(InputError) as caught:
        objective_problem(text)
    assert (caught.value.field, caught.value.position) == ("formula", position)
    assert hint in caught.value.message


@pytest.mark.parametrize(
    ("text", "n", "field"),
    [("2 + 3", None, "formula"), ("sum(i = 1..n, x[i])", None, "n"), ("sum(i = 1..n, x[i+1])", 3, "formula")],
)
def test_formulas_without_a_proper_set_of_variables_are_refused(text, n, field):
    with pytest.raises(InputError) as caught:
        objective_problem(text, n)
    assert caught.value.field == field


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("x+" * 100_000 + "x", "MAX_FORMULA_LENGTH"),
        ("(" * 5000 + "x" + ")" * 5000, "MAX_FORMULA_DEPTH"),
        ("-" * 5000 + "x", "MAX_FORMULA_DEPTH"),
        ("x^" * 5000 + "x", "MAX_FORMULA_DEPTH"),
        ("sum(i = 1..1e11, x)", "MAX_FORMULA_TERMS"),
        ("sum(i = 1..1e5, sum(j = 1..i, x))", "MAX_FORMULA_TERMS"),
        ("sum(i = 1..1e6, " + "+".join(["x[i]"] * 1000) + ")", "MAX_FORMULA_TERMS"),
        ("sum(i = 1..10^12, x)", "MAX_FORMULA_TERMS"),
        ("sum(i = 1..1e6, chebyshev(200, x[i]))", "MAX_FORMULA_TERMS"),
        ("x[1e11]", "MAX_N"),
        ("sin " * 4000 + "x", "MAX_FORMULA_DEPTH"),
        ("exp(" * 3000 + "x" + ")" * 3000, "MAX_FORMULA_DEPTH"),
        ("\\sum_i " * 2000 + "x", "MAX_FORMULA_DEPTH"),
        ("\\sqrt " * 3000 + "x", "MAX_FORMULA_DEPTH"),
        ("1 if x else " * 1000 + "x", "MAX_FORMULA_DEPTH"),
        ("prod(i = 1..6000, x[i]) + prod(i = 1..6000, x[i] + 1)", "10,000 factors in all"),
    ],
    ids=lambda text: text[:20],
)
def test_limits_refuse_what_could_never_be_built(text, limit):
    with pytest.raises(LimitError, match=limit):
        objective_problem(text)


@pytest.mark.parametrize(
    "shape", ["cos(1 + 2/{})", "(1 - 2*{})", "if(x > 0, 1 + x*{}, 1)", "\\cos({})", "sum(i=1..1, {})"]
)
def test_nesting_near_the_limit_is_built(shape):
    text = "x"
    for _ in range(49 if "-" in shape else 98):
        text = shape.format(text)
    assert math.isfinite(value(text, x=0.5))


def test_a_long_flat_formula_is_within_the_limits():
    assert value("+".join(["x"] * 5000), x=2) == 10_000


def test_names_stay_text_in_mathml():
    shown = ElementTree.fromstring(objective_problem("`<script>&`^2").mathml)
    assert "<script>&" in [element.text for element in shown.iter("mi")]


PIECES = "x y n i e 0 1 2.5 1e308 + - * / ^ ² ( ) [ ] | , = .. √ sum( prod( sin( max( chebyshev( x[ i=1..n for in f(x)"
PIECES += r" < if( else and ! : { } _ & x(1) sin np.sum( norm( end \frac \sum_ \sqrt \log \| j0( s.t. min x_i range("
token_soup = st.lists(st.sampled_from([*PIECES.split(), " "]), max_size=12).map("".join)
SHAPES = (
    *("({}){}({})".format("{0}", operator, "{1}") for operator in "+-*/^"),
    *("log({0}, {1})", "max({0}, {1})", "chebyshev({0}, {1})", "atan2({0}, {1})", "|{0}|", "x[{0}]", "y[i]*({0})"),
    *("if({0} < {1}, {1}, {0})", "({0} > 1)*({1})", "gamma({0})", "besselj({0}, {1})", "sum(x[1:]*({0}))", "sqrt({0})"),
    *("sum(i = 1..n, {0})", "sum(j = {0}..3, {1})", "prod(i = 0..{0}, {1})", "sum(j = 1..i, {0})"),
)
well_formed = st.recursive(
    st.sampled_from(["a", "x1", "x[i]", "x[j]", "x[2]", "i", "j", "n", "0", "-1", "2", "0.5", "1e308"]),
    lambda inner: st.builds(str.format, st.sampled_from(SHAPES), inner, inner),
    max_leaves=6,
)


@repeatable
@given(st.text(max_size=20) | token_soup | well_formed, st.none() | st.integers(1, 4))
def test_any_text_is_an_objective_or_an_error_of_ours(text, n):
    try:
        problem = objective_problem(text, n)
    except InputError as error:
        assert error.position is None or 0 <= error.position <= len(text)
    else:
        assert problem.hessian(problem.x0).shape == (problem.n, problem.n) == (len(set(problem.variables)),) * 2
        ElementTree.fromstring(f"<all>{problem.mathml}</all>")


@repeatable
@given(
    st.lists(token_soup | well_formed | well_formed.map("{} for i = 1..n".format), min_size=1, max_size=2),
    st.integers(1, 4),
)
def test_any_texts_are_residuals_or_an_error_of_ours(texts, n):
    with suppress(InputError):
        problem = residual_problem(texts, n)
        assert problem.jacobian(problem.x0).shape == (problem.m, problem.n)


arithmetic = st.recursive(
    st.sampled_from(["x", "2.0", "0.5", "x**2", "2.0**-x"]),
    lambda inner: (
        st.builds("{} {} {}".format, inner, st.sampled_from("+-*/"), inner)
        | inner.map("({})".format)
        | inner.map("-{}".format)
    ),
    max_leaves=8,
)


@repeatable
@given(arithmetic)
def test_precedence_is_that_of_python(text):
    with suppress(ZeroDivisionError):
        expected = eval(f"x + {text}", {"x": 1.75})
        assert value(f"x + {text}", x=1.75) == pytest.approx(expected, rel=1e-9, abs=1e-9)
