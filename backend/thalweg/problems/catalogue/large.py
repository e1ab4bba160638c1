"""Stiff problems in thousands of variables, whose x samples a curve or a surface."""

from collections.abc import Callable
from dataclasses import dataclass
from math import isqrt

from thalweg.errors import InputError
from thalweg.problems.base import Problem
from thalweg.problems.catalogue.entry import Choice, Parameter, Size
from thalweg.problems.catalogue.written import Collection, Written

LARGE = Collection("Large problems", "Classical energies, discretized by finite differences")
CURVE, GRID = Size(2000, least=4), Size(2500, least=4)


@dataclass(frozen=True)
class Shaped:
    written: Written
    shape: Callable[[int], tuple[int, ...]]

    def __call__(self, choice: Choice) -> Problem:
        shape = self.shape(choice.n)
        problem = self.written(choice)
        problem.shape = shape
        return problem


def square(n: int) -> tuple[int, int]:
    if (k := isqrt(n)) ** 2 != n:
        raise InputError("n", f"The grid is square, so n must be too, such as {k * k} or {(k + 1) ** 2}.")
    return k, k


def curve(formula: str, start: float = 0.0, **where: str) -> Shaped:
    return Shaped(Written(formula=formula, start=start, f_min=None, where=where), lambda n: (n,))


def grid(cell: str, points: str = "", edge: str = "", start: float = 0.0) -> Shaped:
    """A sum over the cells of a square, whose corners are a, b, c and d, and one over its k × k inner points.

    `edge` gives the fixed values all round, in terms of a row {i} and a column {j}. They are zero without it.
    """
    where = {"k": "sqrt(n)", "h": "1/(k+1)"}
    for name, (i, j) in {"a": ("i", "j"), "b": ("i", "(j+1)"), "c": ("(i+1)", "j"), "d": ("(i+1)", "(j+1)")}.items():
        inside = f"min({'i' if i == 'i' else 'k-i'}, {'j' if j == 'j' else 'k-j'}, 1)"
        where[name] = f"{inside}*x[k*{'(i-1)' if i == 'i' else 'i'} + {j.strip('()')}]"
        where[name] += f" + (1 - {inside})*({edge.format(i=i, j=j)})" if edge else ""
    formula = f"sum(i = 0..k, sum(j = 0..k, {cell}))" + (f" + h^2 sum(i = 1..n, {points})" if points else "")
    used = {name: text for name, text in where.items() if name != "d" or "d" in cell}
    return Shaped(Written(formula=formula, start=start, f_min=None, where=used), square)


MEMBRANE = "((b - a)^2 + (c - a)^2)/2"
LARGE.add(
    "elastic-torsion",
    "Elastic torsion",
    "The stress in a twisted square bar that does not yield. A quadratic whose condition number grows with n.",
    grid(MEMBRANE, "-twist*x[i]"),
    GRID,
    twist=Parameter(5.0, -100.0, 100.0, "The angle of twist for each unit of length"),
)
LARGE.add(
    "minimal-surface",
    "Minimal surface",
    "A soap film on a frame cut from Scherk's surface, which it tends to as the grid is refined.",
    grid(
        "h*(sqrt(h^2 + (b - a)^2 + (c - a)^2) + sqrt(h^2 + (d - b)^2 + (d - c)^2))/2",
        edge="log(cos(2.4h*{i} - 1.2)/cos(2.4h*{j} - 1.2))/2.4",
    ),
    GRID,
)
LARGE.add(
    "bratu",
    "Bratu",
    "The steady heat of a burning square. The minimum is only local, and it vanishes once the rate passes about 6.81.",
    grid(MEMBRANE, "-rate*exp(x[i])"),
    GRID,
    rate=Parameter(6.0, 0.0, 10.0, "The rate of the reaction"),
)
LARGE.add(
    "phase-separation",
    "Phase separation",
    "Two phases, at +1 and −1, meet along a thin front. The start lies near the ridge between them.",
    grid(MEMBRANE, "(x[i]^2 - 1)^2/(4width^2)", edge="tanh(5cos(pi*h*{i})*cos(pi*h*{j}) + 1)", start=0.01),
    GRID,
    width=Parameter(0.05, 0.001, 1.0, "The width of the front"),
)
LARGE.add(
    "smoothing-spline",
    "Smoothing spline",
    "A curve that follows noisy data but resists bending. Its Hessian has five diagonals.",
    curve(
        "sum(i = 1..n, (x[i] - y)^2) + (span*n)^4 sum(i = 2..n-1, (x[i-1] - 2x[i] + x[i+1])^2)",
        y="sin(4pi*i/n) + cos(i^2)/2",
    ),
    CURVE,
    span=Parameter(0.015, 0.0, 1.0, "The share of the data that each point is smoothed over"),
)
LARGE.add(
    "total-variation",
    "Total variation",
    "Steps recovered from noisy data. The penalty on each jump is almost a kink.",
    curve(
        "sum(i = 1..n, (x[i] - y)^2) + weight*sum(i = 1..n-1, sqrt(1e-6 + (x[i+1] - x[i])^2))",
        y="floor(2sin(7i/n)) + cos(i^2)/2",
    ),
    CURVE,
    weight=Parameter(10.0, 0.0, 1e6, "The price of a jump of one"),
)
LARGE.add(
    "buckling",
    "Buckling",
    "The angle along a rod that is clamped at its foot. Past a load of π²/4 the straight rod is a saddle.",
    curve("n/2*(x[1]^2 + sum(i = 1..n-1, (x[i+1] - x[i])^2)) + load/n*sum(i = 1..n, cos(x[i]))", start=0.01),
    CURVE,
    load=Parameter(6.0, 0.0, 1000.0, "The force on its top"),
)
