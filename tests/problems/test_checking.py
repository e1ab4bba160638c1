"""A wrong derivative is found, with its entry, and a right one is never accused."""

from math import inf

import numpy as np
import pytest
from scipy.optimize import approx_fprime, rosen, rosen_der
from scipy.special import expit

from thalweg.problems.catalogue import CATALOGUE
from thalweg.problems.checking import mismatches
from thalweg.problems.differences import Differences
from thalweg.problems.region import Region

NOISE = np.random.default_rng(0)


def found(function, derivative, x, box=None):
    x = np.array(x, dtype=float)
    box = box or Region.everywhere(x.size)
    with np.errstate(all="ignore"):
        sizes = Differences(lambda y: np.sum(function(y)), x, box).sizes(x)
        return list(mismatches(function, lambda y: derivative(y).__matmul__, x, sizes, box, inf))


HARD = {
    "kink": (lambda x: np.abs(x).sum(), np.sign),
    "max": (np.max, lambda x: 1.0 * (np.arange(x.size) == x.argmax())),
    "single precision": (lambda x: float(rosen(x.astype(np.float32))), rosen_der),
    "rounded": (lambda x: round(x @ x, 4), lambda x: 2 * x),
    "noisy": (lambda x: x @ x + 1e-4 * NOISE.standard_normal(), lambda x: 2 * x),
    "offset": (lambda x: 1e13 + x @ x, lambda x: 2 * x),
    "cancelling": (lambda x: (1e9 + x @ x) - 1e9, lambda x: 2 * x),
    "rippled": (lambda x: x @ x + 1e-6 * np.sin(1e6 * x).sum(), lambda x: 2 * x + np.cos(1e6 * x)),
    "saturated": (lambda x: np.log(1 + np.exp(-50 * x - 60)).sum(), lambda x: -50 * expit(-50 * x - 60)),
    "steep": (lambda x: np.exp(100 * x).sum(), lambda x: 100 * np.exp(100 * x)),
    "tiny": (lambda x: 1e-30 * rosen(x), lambda x: 1e-30 * rosen_der(x)),
    "by forward differences": (rosen, lambda x: approx_fprime(x, rosen)),
    "domain's edge": (lambda x: np.sqrt(x + 1e-9).sum(), lambda x: 0.5 / np.sqrt(x + 1e-9)),
}


@pytest.mark.parametrize("kind", HARD)
def test_no_false_alarm_on_functions_that_trip_differences(kind):
    random = np.random.default_rng(1)
    points = [np.zeros(3), np.ones(3), *(random.standard_normal((30, 3)) * 10.0 ** random.integers(-4, 1, (30, 1)))]
    assert [fault for x in points for fault in found(*HARD[kind], x)] == []


@pytest.mark.parametrize("name", ["meyer", "powell-badly-scaled", "brown-badly-scaled", "helical-valley", "osborne-1"])
def test_exact_derivatives_pass_and_one_percent_in_one_entry_does_not(name):
    problem = CATALOGUE[name].problem(CATALOGUE[name].choose())
    x = problem.x0 + 0.1
    for function, derivative in (problem.value, problem.gradient), (problem.residuals, problem.jacobian):
        assert found(function, derivative, x) == []
        spoiled = 1 + 0.01 * (np.arange(x.size) == 0)
        assert [fault.variable for fault in found(function, lambda y, d=derivative, s=spoiled: d(y) * s, x)] == [0]


@pytest.mark.parametrize("scale", [1e-20, 1, 1e20])
def test_one_wrong_entry_among_thousands_is_found_in_few_calls(scale):
    calls, x = [], np.linspace(-1, 1, 5000)
    wrong = np.where(np.arange(x.size) == 4321, -1, 1)
    (fault,) = found(lambda y: calls.append(1) or scale * (y @ y), lambda y: 2 * scale * y * wrong, x)
    assert (fault.variable, fault.measured) == (4321, pytest.approx(2 * scale * x[4321], rel=1e-4))
    assert len(calls) < 300


def test_the_check_stays_within_the_bounds():
    box = Region(np.array([0, 1, 2.0]), np.array([1e-3, 1, inf]))

    def inside(x):
        assert (box.project(x) == x).all()
        return x.sum()

    assert [fault.variable for fault in found(inside, lambda x: -np.ones(3), [0, 1, 2], box)] == [0, 2]
