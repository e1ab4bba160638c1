"""A method, a direction and a problem of your own: thalweg serve --plugin docs/examples/plugin.py"""

import numpy as np

import thalweg


@thalweg.register_method("polyak", "Polyak's step")
def polyak(objective, point, *, least: float = 0.0):
    """Step along −g as far as the tangent needs to reach the least value of f.

    Update: x₊ = x − g·(f − least) / gᵀg
    Fails: It needs that least value.
    """
    while True:
        g = point.gradient
        point = objective.at(point.x - (point.f - least) / g.dot(g) * g)
        yield point


@thalweg.register_direction("sign-descent", "Sign descent")
def sign_descent(objective, point):
    """Move every variable by the same amount, each in its downhill sense. Any line search chooses the amount."""
    while True:
        point = yield -np.sign(point.gradient), 1.0


def log_cosh(x):
    """A smooth bowl with straight sides, lowest at (1, −2)."""
    return np.log(np.cosh(x - [1, -2])).sum()


thalweg.register_problem("log-cosh", log_cosh, [3, 1], gradient=lambda x: np.tanh(x - [1, -2]), f_min=0)
