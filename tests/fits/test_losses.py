"""Bounds, losses, errors in the predictors and groups, alone and together."""

import numpy as np
import pytest
from numpy import exp
from pytest import approx
from scipy.optimize import least_squares, minimize

import thalweg
from tests.support.fitting import parameters, posed
from thalweg.errors import InputError

DECAY = {"x": range(6), "y": [5, 2.9, 1.6, 0.7, 0.2, -0.1]}
OUTLYING = {"x": range(7), "y": [1.1, 2.9, 5, 30, 9.1, 10.9, 13]}
GROUPS = {"t": [0, 1, 2, 3] * 2, "y": [10.1, 6, 3.7, 2.2, 4, 2.5, 1.4, 0.9], "g": list("AAAABBBB")}
COUNTS = {"t": range(8), "n": [21, 12, 9, 3, 2, 0, 1, 0]}
# Pearson's points, with York's weights.
PEARSON = {
    "x": [0, 0.9, 1.8, 2.6, 3.3, 4.4, 5.2, 6.1, 6.5, 7.4],
    "y": [5.9, 5.4, 4.4, 4.6, 3.5, 3.7, 2.8, 2.8, 2.4, 1.5],
    "sx": np.power([1000, 1000, 500, 800, 200, 80, 60, 20, 1.8, 1], -0.5),
    "sy": np.power([1, 1.8, 4, 8, 20, 20, 70, 70, 100, 500], -0.5),
}


def test_a_parameter_at_its_bound_is_reported_so_with_one_sided_intervals():
    result = thalweg.fit("y = a*exp(-k*x) + c", DECAY, bounds={"c": [0, None]})
    assert (result.status, result.verdict) == ("converged", "minimum")
    assert parameters(result.result) == approx({"a": 5.092196, "c": 0, "k": 0.6260528}, abs=1e-6)
    c = result.fit.parameters[1]
    assert (c.state, c.standard_error, c.interval[0], c.profile_interval[0]) == ("at lower bound", None, 0, 0)
    assert result.warnings == ["c is at its lower bound, 0, so its interval is one-sided."]
    # At the profile's end, χ² has risen by t² times the variance, where t = 3.182446 for 3 degrees of freedom.
    held = thalweg.fit("y = a*exp(-k*x) + c", DECAY, hold={"c": c.profile_interval[1]})
    assert held.f == approx(result.f * (1 + 3.182446**2 / 3), rel=1e-6)


def test_with_a_linear_model_the_two_intervals_agree_even_at_a_bound():
    report = thalweg.fit("y = a + b*x + c*x^2", DECAY, bounds={"c": [None, 0.15]}).fit
    assert report.parameters[2].state == "at upper bound"
    assert np.array(report.confidence_intervals) == approx(np.array(report.profile_intervals), abs=1e-5)


def test_an_equality_gives_the_errors_of_the_model_with_one_parameter_less():
    tied = thalweg.fit("y = a*exp(-k*x) + c", DECAY, constraints="a + c = 5").fit
    plain = thalweg.fit("y = a*exp(-k*x) + 5 - a", DECAY).fit
    assert tied.degrees_of_freedom == plain.degrees_of_freedom == 4
    assert tied.standard_errors == approx([plain.standard_errors[k] for k in (0, 0, 1)], rel=1e-6)
    assert tied.profile_intervals[2] == approx(plain.profile_intervals[1], rel=1e-5)


def test_an_equality_settles_what_the_data_leave_open():
    report = thalweg.fit("y = s*(p + q*x)", DECAY, constraints="p - q = 1").fit
    assert None not in report.standard_errors


def test_an_ordering_of_like_terms_does_not_merge_them():
    x = np.linspace(0, 5, 30)
    for order, k1 in ("k1 >= k2", 3), ("k1 <= k2", 0.4):
        data = {"x": x, "y": 2 * exp(-3 * x) + exp(-0.4 * x)}
        assert thalweg.fit("a*exp(-k1*x) + b*exp(-k2*x)", data, constraints=order).x[2] == approx(k1, rel=1e-5)


def test_huber_marks_the_outlier():
    result = thalweg.fit("y = a + b*x", OUTLYING, loss="huber", loss_scale=0.5)
    assert result.x == approx([1.104762, 1.992857], abs=1e-6)
    assert (result.verdict, result.fit.outliers) == ("minimum", [4])
    assert result.residuals()["weight"] == approx([1, 1, 1, 0.5 / (30 - 1.104762 - 3 * 1.992857), 1, 1, 1])


@pytest.mark.parametrize("loss", ["huber", "soft-l1", "cauchy"])
def test_robust_losses_are_scipys_and_need_no_start(loss):
    x, random = np.linspace(0, 10, 60), np.random.default_rng(1)
    y = 3 * exp(-((x - 4) ** 2)) + 0.05 * random.standard_normal(60) + 12 * (np.arange(60) == 50)
    options = {"loss": loss.replace("-", "_"), "f_scale": 0.1, "xtol": 1e-15, "ftol": 1e-15, "gtol": 1e-15}
    wanted = least_squares(lambda p: p[0] * exp(-(((x - p[1]) / p[2]) ** 2)) - y, [3, 4, 1], **options)
    result = thalweg.fit("a*exp(-((x - m)/w)^2)", {"x": x, "y": y}, loss=loss, loss_scale=0.1)
    assert [*result.x, result.f] == approx([*wanted.x, 2 * wanted.cost], rel=1e-6)
    assert 51 in result.fit.outliers


def test_a_scale_far_from_the_scatter_is_remarked_on():
    data = {"x": range(30), "y": 1000 * np.random.default_rng(0).standard_normal(30)}
    assert "far below the scatter" in " ".join(thalweg.fit("a + b*x", data, loss="huber").warnings)


def test_errors_in_both_give_yorks_line():
    result = thalweg.fit("y = a + b*x", PEARSON, sigma="sy", x_sigma={"x": "sx"})
    assert result.x == approx([5.479910, -0.4805334], abs=1e-6)
    # SciPy's ODRPACK gives these before it rescales them.
    assert result.fit.standard_errors == approx([0.294971, 0.057985], abs=1e-5)


@pytest.mark.parametrize("loss", ["squares", "soft-l1"])
def test_distances_to_a_bent_curve_are_those_of_the_joint_problem(loss):
    random, true = np.random.default_rng(2), np.linspace(0.2, 3, 12)
    x, y = true + 0.15 * random.standard_normal(12), 2 * np.sin(1.4 * true) + 0.1 * random.standard_normal(12)

    def cost(p):
        z = ((p[0] * np.sin(p[1] * p[2:]) - y) / 0.1) ** 2 + ((p[2:] - x) / 0.15) ** 2
        return z.sum() if loss == "squares" else 2 * (np.sqrt(1 + z) - 1).sum()

    wanted = minimize(cost, [2, 1.4, *x], method="BFGS", options={"gtol": 1e-8})
    data = {"x": x, "y": y, "sx": [0.15] * 12, "sy": [0.1] * 12}
    result = thalweg.fit("a*sin(w*x)", data, [2, 1.4], sigma="sy", x_sigma={"x": "sx"}, loss=loss)
    assert (result.verdict, [*result.x, result.f]) == ("minimum", approx([*wanted.x[:2], wanted.fun], rel=1e-5))


def test_counts_are_fitted_by_their_likelihood():
    result = thalweg.fit("n = a*exp(-k*t)", COUNTS, loss="poisson")
    assert (result.x, result.verdict) == (approx([22.37821, 0.6217353], rel=1e-6), "minimum")
    t, (a, k) = np.arange(8), result.x
    slopes = np.array([np.full(8, 1 / a), -t])
    fisher = (slopes * a * exp(-k * t)) @ slopes.T
    assert result.fit.standard_errors == approx(np.sqrt(np.linalg.inv(fisher).diagonal()))


def test_counts_with_an_empty_background_end_at_its_bound():
    data = {"x": range(13), "n": [0, 0, 0, 0, 2, 9, 15, 8, 3, 0, 0, 0, 0]}
    result = thalweg.fit("n = a*exp(-((x - m)/w)^2) + c", data, loss="poisson", bounds={"c": [0, None]})
    assert result.fit.parameters[1].state == "at lower bound"
    assert result.residuals()["fitted"].sum() == approx(37)  # A free amplitude keeps the total.


def test_counts_that_scatter_too_widely_are_remarked_on():
    data = {"t": range(12), "n": [50, 110, 60, 140, 95, 40, 130, 70, 120, 55, 100, 150]}
    assert "Poisson's law" in " ".join(thalweg.fit("n = a + b*t", data, loss="poisson").warnings)


def test_groups_share_a_parameter():
    result = thalweg.fit("y = a*exp(-k*t)", GROUPS, group="g", shared="k")
    assert parameters(result.result) == approx({"a[A]": 10.07671, "a[B]": 4.027812, "k": 0.5073358}, rel=1e-6)
    # The same fit, with a column that picks the amplitude.
    flat = thalweg.fit("y = (a*u + b*(1 - u))*exp(-k*t)", GROUPS | {"u": [1] * 4 + [0] * 4}).fit
    assert result.fit.standard_errors == approx(flat.standard_errors)
    assert np.array(result.fit.correlations) == approx(np.array(flat.correlations))
    assert np.array(result.fit.profile_intervals) == approx(np.array(flat.profile_intervals), rel=1e-5)


def test_many_groups_give_the_pooled_slope_and_its_error():
    random, groups = np.random.default_rng(0), 320
    x = random.uniform(0, 5, (groups, 3))
    y = random.normal(0, 9, (groups, 1)) + 2 * x + random.standard_normal(x.shape)
    data = {"x": x.ravel(), "y": y.ravel(), "g": np.repeat(np.arange(groups), 3)}
    result = thalweg.fit("a + b*x", data, group="g", shared="b", stop={"max_seconds": 6})
    dx, dy = x - x.mean(axis=1, keepdims=True), y - y.mean(axis=1, keepdims=True)
    slope = (dx * dy).sum() / (dx * dx).sum()
    variance = ((dy - slope * dx) ** 2).sum() / (2 * groups - 1)
    errors = np.sqrt(variance * np.r_[1 / 3 + x.mean(axis=1) ** 2 / (dx * dx).sum(), 1 / (dx * dx).sum()])
    assert (result.x[-1], result.fit.standard_errors) == (approx(slope), approx(errors))


def test_a_group_too_small_for_its_own_parameters_leaves_the_others_known():
    data = {"x": [0, 1, 2, 3, 4, 1], "y": [1, 3.1, 4.9, 7, 9.1, 2], "g": list("AAAAAB")}
    result = thalweg.fit("a + b*x", data, group="g")
    assert [error is None for error in result.fit.standard_errors] == [False, True, False, True]
    assert "a[B] and b[B] separately" in result.warnings[0]


@pytest.mark.parametrize("loss", ["squares", "huber", "soft-l1", "cauchy", "poisson"])
@pytest.mark.parametrize("x_sigma", [None, {"t": "e"}])
def test_every_combination_has_the_derivatives_of_its_value(loss, x_sigma):
    data = GROUPS | {"y": [11, 6, 0, 2, 4, 3, 1, 0], "e": [0.1, 0, 0.2, 0.1] * 2}
    problem = posed("y = a*exp(-k*t)", data, loss=loss, x_sigma=x_sigma, group="g", shared=["k"])
    x, steps = np.array([9.0, 5.2, 0.6]), 1e-6 * np.eye(3)
    gradient = [(problem.value(x + step) - problem.value(x - step)) / 2e-6 for step in steps]
    hessian = [(problem.gradient(x + step) - problem.gradient(x - step)) / 2e-6 for step in steps]
    assert problem.gradient(x) == approx(gradient, rel=1e-6, abs=1e-7)
    assert problem.hessian(x) == approx(np.array(hessian), rel=1e-4, abs=1e-5)


@pytest.mark.parametrize(
    ("fields", "field", "words"),
    [
        ({"loss": "poisson"}, "loss", "row 6, column 'y' holds '-0.1'"),
        ({"loss": "poisson", "sigma": "s"}, "sigma", "takes no sigma"),
        ({"loss_scale": 2}, "loss_scale", "robust loss"),
        ({"x_sigma": {"s": "x"}}, "x_sigma", "not a predictor"),
        ({"x_sigma": {"x": "y"}}, "x_sigma", "negative"),
        ({"shared": "a"}, "shared", "group"),
        ({"group": "s", "shared": "q"}, "shared.0", "no parameter 'q'"),
        ({"group": "x"}, "dataset", "12 parameters"),
        ({"exclude": [2, 9]}, "exclude", "no row 9"),
        ({"exclude": range(1, 7)}, "exclude", "Every row"),
        ({"derived": "h = 1/q"}, "derived.0", "no parameter 'q'"),
        ({"derived": "a = 2b"}, "derived.0", "another name"),
        ({"predict": "soon"}, "predict", "not a number"),
    ],
)
def test_what_cannot_be_meant_is_refused_at_its_field(fields, field, words):
    with pytest.raises(InputError) as caught:
        thalweg.fit("y = a + b*x", DECAY | {"s": [1] * 6}, **fields)
    assert (caught.value.field, words in caught.value.message) == (f"problem.{field}", True)


def test_the_nearest_point_is_found_where_the_curve_begins_upright():
    # From (0, 0.5) the nearest point of √x is (u², u), where 2u³ + u = 0.5; from (0, −0.5) it is the curve's end.
    problem = posed("y = a*sqrt(x) + b", {"x": [0, 0], "y": [0.5, -0.5], "e": [1, 1]}, "e", x_sigma={"x": "e"})
    u = np.roots([2, 0, 1, -0.5]).real.max()
    residuals, jacobian = problem.linearised(np.array([1.0, 0.0]))
    assert residuals == approx([-np.hypot(u * u, 0.5 - u), 0.5], abs=1e-5)
    assert jacobian[1] == approx([0, 1], abs=1e-5)


def test_a_voigt_peak_that_is_all_gaussian_ends_at_a_width_of_zero():
    x = np.linspace(-4, 4, 25)
    result = thalweg.fit("a*voigt(x, s, g)", {"x": x, "y": exp(-(np.abs(x) ** 2.2))}, [1.7, 0.1, 0.7])
    assert (result.verdict, result.fit.parameters[1].state) == ("minimum", "at lower bound")


def test_cauchys_loss_sees_past_a_mistyped_predictor():
    x = np.arange(12.0)
    fit = thalweg.fit("a + b*x", {"x": [*x[:-1], 60], "y": 2 + x / 2}, loss="cauchy", loss_scale=0.5).fit
    assert (fit.parameters[1].value, fit.outliers) == (approx(0.5, abs=0.01), [12])
