"""A global search through Python and the command."""

import numpy as np
import pytest
from typer.testing import CliRunner

import thalweg
from thalweg.cli import app


def test_a_python_function_gets_its_minima_and_no_bound():
    found = thalweg.minimize(lambda x: np.cos(x[0]) + x[0] / 10, method="global", bounds=[(1, 18)])
    lowest = np.pi - np.arcsin(0.1)
    assert [minimum.x[0] for minimum in found.minima] == pytest.approx(lowest + 2 * np.pi * np.arange(3), abs=1e-5)
    assert (found.status, found.proven_bound) == ("converged", None)
    assert "is not proved to be the global minimum" in found.message


def test_a_constraint_given_as_a_function_is_met_but_proves_nothing():
    limit = {"type": "ineq", "fun": lambda x: x[0] - 5}
    found = thalweg.minimize("cos(x) + x/10", method="global", bounds=(1, 18), constraints=limit)
    assert found.x[0] == pytest.approx(3 * np.pi - np.arcsin(0.1))
    assert found.proven_bound < -0.69
    assert "is not proved" in found.message


def test_a_fit_with_bounds_finds_the_frequency_from_a_wrong_start():
    t = np.sort(np.random.default_rng(0).uniform(0, 10, 40))
    data, bounds = {"t": t, "y": 2 * np.sin(7.3 * t)}, {"a": (0, 5), "w": (0.1, 20)}
    found = thalweg.fit("y = a sin(w t)", data, {"a": 1, "w": 1}, "global", bounds=bounds, options={"patience": 0.1})
    assert list(found.x) == pytest.approx([2, 7.3])
    assert len(found.minima) > 5


def test_the_command_prints_the_minima_and_the_bound():
    arguments = ["solve", "x^4 - 2x^2 + x/2", "--bounds", "-3:3", "--method", "global"]
    printed = CliRunner().invoke(app, arguments, catch_exceptions=False).stdout
    assert "proved to be the global minimum" in printed
    assert "2 distinct local optima" in printed
    assert "It is proved that f does not pass -1.51475" in printed
