"""Small problems with bounds or constraints, each chosen to show one thing. Most have two variables, to be drawn."""

from functools import partial
from math import pi, sqrt

from thalweg.problems.catalogue.entry import Restrictions
from thalweg.problems.catalogue.written import Collection, Written

GROUP = "Teaching constraints"
ELEMENTARY = Collection(GROUP, "An elementary example")
CLASSIC = Collection(GROUP, "A standard test problem, known by this name")
ROSENBROCK = "(1 - x)^2 + 100(y - x^2)^2"
CAN_RADIUS = (2 * pi) ** (-1 / 3)
plane = partial(Written, variables=("x", "y"))

ELEMENTARY.add(
    "slope-on-disc",
    "Slope on a disc",
    "f falls for ever, so the rim stops it: there the gradient and the rim's normal are parallel.",
    plane(formula="x + y", constraints=["x^2 + y^2 <= 2"], start=[1, -0.2], minima=[[-1, -1]], f_min=-2),
    restrictions=Restrictions(inequalities=1),
)
ELEMENTARY.add(
    "rosenbrock-box",
    "Rosenbrock in a box",
    "A bound cuts the valley short. Projection follows the valley, then slides along the wall.",
    plane(formula=ROSENBROCK, bounds=[(-1.5, 0.5), (-0.5, 2)], start=[-1.2, 1], minima=[[0.5, 0.25]], f_min=0.25),
    restrictions=Restrictions(bounds=4),
)
ELEMENTARY.add(
    "rosenbrock-disc",
    "Rosenbrock on a disc",
    "The start and the free minimum both lie outside the disc.",
    plane(
        formula=ROSENBROCK,
        constraints=["x^2 + y^2 <= 1"],
        start=[-1.2, 1],
        minima=[[0.78641515, 0.61769831]],
        f_min=0.045674809,
    ),
    restrictions=Restrictions(inequalities=1),
)
ELEMENTARY.add(
    "linear-programme",
    "Linear programme",
    "A profit to be made from three resources. The answer is a corner, and the resource left over has no price.",
    plane(
        formula="-3x - 5y",
        bounds=(0, None),
        constraints=["x <= 4", "2y <= 12", "3x + 2y <= 18"],
        start=[1, 1],
        minima=[[2, 6]],
        f_min=-36,
    ),
    restrictions=Restrictions(bounds=2, inequalities=3),
)
ELEMENTARY.add(
    "nearest-in-polygon",
    "Nearest point of a polygon",
    "A quadratic programme. The start is a corner, and neither of its edges holds the answer.",
    plane(
        formula="(x - 1)^2 + (y - 2.5)^2",
        bounds=(0, None),
        constraints=["2y - x <= 2", "x + 2y <= 6", "x - 2y <= 2"],
        start=[2, 0],
        minima=[[1.4, 1.7]],
        f_min=0.8,
    ),
    restrictions=Restrictions(bounds=2, inequalities=3),
)
ELEMENTARY.add(
    "around-an-ellipse",
    "Around an ellipse",
    "f is convex but the region is not, and each side of the obstacle has a minimum.",
    plane(
        formula="x^2 + (y - 0.2)^2",
        constraints=["x^2/4 + y^2 >= 1"],
        start=[2.5, 0.8],
        minima=[[0, 1], [0, -1]],
        f_min=0.64,
    ),
    restrictions=Restrictions(inequalities=1),
)
ELEMENTARY.add(
    "tin-can",
    "Tin can",
    "The least metal around a unit of volume. The multiplier is the metal that more volume costs.",
    Written(
        formula="2pi r^2 + 2pi r h",
        variables=("r", "h"),
        bounds=(0.1, 3),
        constraints=["pi r^2 h = 1"],
        start=[1.2, 2],
        minima=[[CAN_RADIUS, 2 * CAN_RADIUS]],
        f_min=6 * pi * CAN_RADIUS**2,
    ),
    restrictions=Restrictions(bounds=4, equalities=1),
)
ELEMENTARY.add(
    "cusp",
    "Cusp",
    "At the minimum both normals are vertical, so no multipliers can balance the gradient.",
    plane(formula="x", constraints=["y <= x^3", "y >= 0"], start=[1, 0.5], minima=[[0, 0]]),
    restrictions=Restrictions(inequalities=2),
)
CLASSIC.add(
    "maratos-effect",
    "The Maratos effect",
    "From any point of the circle, a full SQP step raises both f and the violation, though it is a good step.",
    plane(formula="2(x^2 + y^2 - 1) - x", constraints=["x^2 + y^2 = 1"], start=[0.6, 0.8], minima=[[1, 0]], f_min=-1),
    restrictions=Restrictions(equalities=1),
)
CLASSIC.add(
    "hs14",
    "Hock-Schittkowski 14",
    "An equality and an inequality leave only a chord of an ellipse, and the answer is at its end.",
    plane(
        formula="(x - 2)^2 + (y - 1)^2",
        constraints=["x - 2y = -1", "x^2/4 + y^2 <= 1"],
        start=[2, 2],
        minima=[[(sqrt(7) - 1) / 2, (sqrt(7) + 1) / 4]],
        f_min=9 - 23 / 8 * sqrt(7),
    ),
    restrictions=Restrictions(equalities=1, inequalities=1),
)
CLASSIC.add(
    "hs71",
    "Hock-Schittkowski 71",
    "A bound, an inequality and an equality all hold at the answer.",
    Written(
        formula="x1 x4 (x1 + x2 + x3) + x3",
        bounds=(1, 5),
        constraints=["x1 x2 x3 x4 >= 25", "x1^2 + x2^2 + x3^2 + x4^2 = 40"],
        start=[1, 5, 5, 1],
        minima=[[1, 4.7429996, 3.8211500, 1.3794083]],
        f_min=17.01401729,
    ),
    n=4,
    restrictions=Restrictions(bounds=8, equalities=1, inequalities=1),
)
CLASSIC.add(
    "wachter-biegler",
    "Wächter-Biegler",
    "Steps that obey the linearized equalities jam against the bounds, so a method needs another way to feasibility.",
    Written(
        formula="x1",
        bounds=[(None, None), (0, None), (0, None)],
        constraints=["x1^2 - x2 = 1", "x1 - x3 = 0.5"],
        start=[-2, 1, 1],
        minima=[[1, 0, 0.5]],
        f_min=1,
    ),
    n=3,
    restrictions=Restrictions(bounds=2, equalities=2),
)
