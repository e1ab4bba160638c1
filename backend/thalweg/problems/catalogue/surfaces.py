"""Two-variable surfaces, each chosen to show one thing."""

from functools import partial

import numpy as np

from thalweg.problems.base import Problem
from thalweg.problems.catalogue.entry import Choice, Parameter
from thalweg.problems.catalogue.written import Collection, Written
from thalweg.problems.quadratic import dense_quadratic

SURFACES = Collection("Teaching surfaces", "A standard test function, known by this name")
ELEMENTARY = Collection("Teaching surfaces", "An elementary example")
surface = partial(Written, variables=("x", "y"))


def bowl(choice: Choice) -> Problem:
    condition, angle = choice.parameters["condition"], np.radians(choice.parameters["angle"])
    axes = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    problem = dense_quadratic((axes * [1, condition] @ axes.T).tolist())
    # This start gives steepest descent its slowest possible zigzag.
    problem.x0, problem.variables = axes @ [10, 10 / condition], ("x", "y")
    return problem


ELEMENTARY.add(
    "bowl",
    "Quadratic bowl",
    "Raise the condition number and watch steepest descent zigzag.",
    bowl,
    condition=Parameter(10, 1, 1e12, "Ratio of the Hessian's eigenvalues"),
    angle=Parameter(0, -180, 180, "Rotation of the axes, in degrees"),
)
ELEMENTARY.add(
    "saddle",
    "Saddle between two wells",
    "The line y = 0 leads straight to a saddle at the origin.",
    surface(formula="x^2 + (y^2 - 1)^2", start=[1.5, 0.2], minima=[[0, 1], [0, -1]]),
)
ELEMENTARY.add(
    "monkey-saddle",
    "Monkey saddle in a bowl",
    "At the origin the gradient and the Hessian vanish, yet it is no minimum.",
    surface(
        formula="x^3 - 3x y^2 + (x^2 + y^2)^2/4",
        start=[1.5, 0],
        minima=[[-3, 0], [1.5, 1.5 * 3**0.5], [1.5, -1.5 * 3**0.5]],
        f_min=-6.75,
    ),
)
ELEMENTARY.add(
    "flat-bottom",
    "Flat-bottomed bowl",
    "The curvature vanishes at the minimum, which slows every method to linear.",
    surface(formula="x^4 + (x - y)^2", start=[2, -1], minima=[0]),
)
ELEMENTARY.add(
    "log-barrier",
    "Logarithmic barrier",
    "Undefined outside the positive quadrant, so long steps must be cut back.",
    surface(formula="x - ln(x) + 2y - ln(y)", start=[5, 3], minima=[[1, 0.5]], f_min=2 + np.log(2)),
)
SURFACES.add(
    "himmelblau",
    "Himmelblau",
    "Four minima of equal depth, four saddles and a maximum.",
    surface(
        formula=["x^2 + y - 11", "x + y^2 - 7"],
        start=[-0.5, -0.5],
        minima=[[3, 2], [-2.805118087, 3.131312518], [-3.779310253, -3.283185991], [3.584428340, -1.848126527]],
    ),
    m=2,
)
SURFACES.add(
    "six-hump-camel",
    "Six-hump camel",
    "Six local minima, two of them global.",
    surface(
        formula="(4 - 2.1x^2 + x^4/3) x^2 + x y + (4y^2 - 4) y^2",
        start=[-1, 1],
        minima=[[0.0898420131, -0.7126564030], [-0.0898420131, 0.7126564030]],
        f_min=-1.0316284535,
    ),
)
SURFACES.add(
    "three-hump-camel",
    "Three-hump camel",
    "A global minimum between two local ones.",
    surface(formula="2x^2 - 1.05x^4 + x^6/6 + x y + y^2", start=[0.9, 1.6], minima=[0]),
)
SURFACES.add(
    "booth",
    "Booth",
    "A mild quadratic that conjugate gradients finish in two steps.",
    surface(formula=["x + 2y - 7", "2x + y - 5"], start=[-6, 4], minima=[[1, 3]]),
    m=2,
)
SURFACES.add(
    "branin",
    "Branin",
    "Minima of equal depth strung along a curved valley.",
    surface(
        formula="(y - 5.1x^2/(4 pi^2) + 5x/pi - 6)^2 + 10(1 - 1/(8 pi)) cos(x) + 10",
        start=[6, 12],
        minima=[[-np.pi, 12.275], [np.pi, 2.275], [3 * np.pi, 2.475]],
        f_min=5 / (4 * np.pi),
    ),
)
SURFACES.add(
    "goldstein-price",
    "Goldstein-Price",
    "Values span six orders of magnitude around several local minima.",
    surface(
        formula="(1 + (x + y + 1)^2 (19 - 14x + 3x^2 - 14y + 6x y + 3y^2)) "
        "(30 + (2x - 3y)^2 (18 - 32x + 12x^2 + 48y - 36x y + 27y^2))",
        start=[0.5, -1.5],
        minima=[[0, -1]],
        f_min=3,
    ),
)
SURFACES.add(
    "styblinski-tang",
    "Styblinski-Tang",
    "Four wells of different depths, one in each quadrant.",
    surface(
        formula="(x^4 - 16x^2 + 5x + y^4 - 16y^2 + 5y)/2", start=[-0.5, 0.8], minima=[-2.903534028], f_min=-78.33233141
    ),
)
SURFACES.add(
    "rastrigin",
    "Rastrigin",
    "An egg box: a local method finds only the nearest hollow.",
    surface(formula="20 + x^2 - 10 cos(2 pi x) + y^2 - 10 cos(2 pi y)", start=[1.3, 2.2], minima=[0]),
)
