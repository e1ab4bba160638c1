"""Quadratic programs and KKT systems are checked by their optimality conditions."""

import numpy as np
import pytest
from scipy.sparse import csr_array

from thalweg.linalg.operators import Dense, symmetric
from thalweg.linalg.programs import quadratic_program
from thalweg.linalg.saddle import Saddle


@pytest.mark.parametrize("seed", range(20))
def test_a_quadratic_program_meets_its_kkt_conditions(seed):
    random = np.random.default_rng(seed)
    root, rows, gradient = (
        random.standard_normal((5, 5)),
        random.standard_normal((6, 5)),
        10 * random.standard_normal(5),
    )
    hessian, rows[1] = root @ root.T + 1e-3 * np.eye(5), 2 * rows[0]
    middle, width = rows @ random.uniform(-1, 1, 5), np.array([0, 0, 0.1, 1, 1, np.inf])
    found = quadratic_program(hessian, gradient, rows, (middle - width, middle + width), (-np.ones(5), np.ones(5)))
    assert hessian @ found.step + gradient + found.multipliers @ rows + found.forces == pytest.approx(0, abs=1e-8)
    offsets, pushed = rows @ found.step - middle, found.multipliers != 0
    assert (np.abs(offsets) <= width + 1e-12).all()
    assert offsets[pushed] == pytest.approx(np.sign(found.multipliers[pushed]) * width[pushed], abs=1e-12)
    assert found.step[found.forces != 0] == pytest.approx(np.sign(found.forces[found.forces != 0]))


def test_limits_in_conflict_give_no_solution():
    limits, box = (np.array([3.0]), np.array([np.inf])), (-np.ones(2), np.ones(2))
    assert quadratic_program(np.eye(2), np.zeros(2), np.ones((1, 2)), limits, box) is None


@pytest.mark.parametrize(("bends", "is_shifted"), [([-1.0, 1.0], False), ([1.0, -1.0], True)])
def test_a_kkt_system_is_shifted_only_if_it_curves_down_along_the_constraints(bends, is_shifted):
    saddle = Saddle(Dense(np.diag(bends)), np.array([[1.0, 0.0]]), np.zeros(2), np.zeros(1))
    assert (saddle.shift > 1) == is_shifted


def test_a_sparse_kkt_system_with_a_repeated_row_is_solved():
    rows = csr_array(np.eye(300)[[0, 0, *range(1, 150)]] - np.eye(300)[[1, 1, *range(2, 151)]])
    top = np.random.default_rng(0).standard_normal(300)
    saddle = Saddle(symmetric(csr_array(np.eye(300))), rows, np.zeros(300), np.zeros(151))
    move, multipliers = saddle.solve(top, np.ones(151))
    assert move + multipliers @ rows == pytest.approx(top, abs=1e-9)
    assert rows @ move == pytest.approx(1, abs=1e-9)
