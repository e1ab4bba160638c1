"""The verdict is the same under any change of variables or of f's units that doubles can resolve."""

import numpy as np
import pytest

from tests.solvers.verdict.test_smooth import SMOOTH
from tests.support.solving import ROSENBROCK, verdict_at
from thalweg.problems.base import Problem
from thalweg.problems.formula.typed import objective_problem

DRAWS = 8


class Transformed(Problem):
    """height·f(A(u − shift)) + offset."""

    def __init__(self, inner, matrix, shift, height=1.0, offset=0.0):
        super().__init__(shift)
        self.inner, self.matrix, self.shift, self.height, self.offset = inner, matrix, shift, height, offset

    def place(self, x):
        return np.linalg.solve(self.matrix, x) + self.shift

    def value(self, u):
        return self.height * self.inner.value(self.matrix @ (u - self.shift)) + self.offset

    def gradient(self, u):
        return self.height * self.inner.gradient(self.matrix @ (u - self.shift)) @ self.matrix

    def hessian(self, u):
        return self.height * self.matrix.T @ self.inner.hessian(self.matrix @ (u - self.shift)) @ self.matrix


def drawn(inner, random, change):
    n = inner.n
    rotation = np.linalg.qr(random.standard_normal((n, n)))[0] if change in ("rotate", "all") else np.eye(n)
    units = 10 ** random.uniform(-9, 9, n) if change in ("scale", "all") else np.ones(n)
    shift = units * random.standard_normal(n) * 10 ** random.uniform(0, 7) * (change in ("shift", "all"))
    height = 10 ** random.uniform(-30, 30) if change in ("height", "all") else 1.0
    offset = height * random.standard_normal() * 10 ** random.uniform(0, {"height": 6, "all": 2}.get(change, 0))
    return Transformed(inner, rotation / units, shift, height, offset)


@pytest.mark.parametrize("change", ["shift", "scale", "rotate", "height", "all"])
@pytest.mark.parametrize(("formula", "x", "start", "verdict"), SMOOTH)
def test_a_change_of_variables_or_of_height_changes_no_verdict(formula, x, start, verdict, change):
    random, inner = np.random.default_rng(1), objective_problem(formula)
    for _ in range(DRAWS):
        problem = drawn(inner, random, change)
        assert verdict_at(problem, problem.place(x), problem.place(start)) == verdict


@pytest.mark.parametrize(
    ("x", "verdict"), [([1, 1], "minimum"), ([0.75, 0.5625], "not-stationary"), ([0.5, 0.25], "not-stationary")]
)
def test_past_what_doubles_resolve_it_is_unknown_and_never_wrong(x, verdict):
    inner = objective_problem(ROSENBROCK)
    problems = [Transformed(inner, np.eye(2), np.full(2, 10.0**power)) for power in range(16)]
    found = [verdict_at(problem, problem.place(x), problem.place([-1.25, 1])) for problem in problems]
    assert set(found[:11]) == {verdict}
    assert set(found) <= {verdict, "unknown"}
