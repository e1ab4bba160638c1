"""Differences are accurate beside a bound, and never cross it."""

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der, rosen_hess

from thalweg.problems.differences import Differences
from thalweg.problems.region import Region


def fenced(function, region):
    def inside(x):
        assert (region.project(x) == x).all(), x
        return function(x)

    return inside


def differences(function, x0, lower, upper):
    region = Region(np.array(lower, dtype=float), np.array(upper, dtype=float))
    return Differences(fenced(function, region), np.array(x0, dtype=float), region), lambda f: fenced(f, region)


@pytest.mark.parametrize("seed", range(40))
def test_derivatives_on_faces_and_in_corners(seed):
    random = np.random.default_rng(seed)
    x, v = random.uniform(0.5, 2, 4) * random.choice([-1, 1, 20], 4), random.standard_normal(4)
    near, far = random.choice([0, 1e-15, 1e-9, 1e-6, 1], 4), random.choice([1e-3, 1, np.inf], 4)
    below, above = random.permuted([near, far], axis=0)
    by, fence = differences(rosen, x, x - below, x + above)
    gradient, hessian = rosen_der(x), rosen_hess(x)
    assert by.of(fence(rosen), x) == pytest.approx(gradient, abs=1e-6 * np.abs(gradient).max())
    assert by.of(fence(rosen_der), x) == pytest.approx(hessian, abs=1e-6 * np.abs(hessian).max())
    assert by.along(fence(rosen_der), x, v) == pytest.approx(hessian @ v, abs=1e-6 * np.abs(hessian).max())


@pytest.mark.parametrize("gap", [1e-7, 1e-9, 1e-12])
def test_a_function_that_is_singular_at_its_bound(gap):
    by, fence = differences(lambda x: 0.0, [0.5], [0], [1])
    assert by.of(fence(lambda x: 1 + x[0] * np.log(x[0])), np.array([gap])) == pytest.approx(np.log(gap) + 1, rel=1e-3)
    assert by.of(fence(lambda x: np.sqrt(1 - x[0])), np.array([1 - gap])) == pytest.approx(-0.5 / gap**0.5, rel=1e-3)


def test_a_timestamp_on_its_bound_and_a_variable_with_no_room():
    def wave(x):
        return np.sin((x[0] - 1.7e9) / 100) + x[1]

    by, fence = differences(wave, [1.7e9, 2], [1.7e9, 2], [1.7e9 + 500, 2])
    assert by.of(fence(wave), np.array([1.7e9, 2])) == pytest.approx([0.01, 0], rel=1e-5)
