"""Functions with many valleys, each in its usual box, for global search."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from thalweg.arrays import Matrix
from thalweg.errors import InputError
from thalweg.problems.base import Problem
from thalweg.problems.catalogue.entry import Choice, Parameter, Restrictions, Size
from thalweg.problems.catalogue.written import Collection, Given, Written

MOVED, CLASSIC = "Many valleys, shifted and rotated", "Many valleys"
STANDARD = "A standard test function, known by this name"
CLUSTERS = Collection(CLASSIC, "Least energies from the Cambridge Cluster Database (Wales and Doye, 1997)")
SEED = Parameter(1, 0, 1e9, "Chooses the shift and the rotation; 0 is the function as it is usually written")
CLUSTER_ENERGIES = {5: -9.103852, 6: -12.712062, 7: -16.505384, 8: -19.821489, 13: -44.326801}
PLANE_AXES = {"u": "u = a[1] + R[1] (x - s[1]) + R[2] (y - s[2])", "v": "v = a[2] + R[3] (x - s[1]) + R[4] (y - s[2])"}
AXES = {"z": "z = a[i] + sum(k=1..n, R[(i-1)*n + k] (x[k] - s[k]))"}


def _listed(numbers: Matrix) -> str:
    return " ".join(map(repr, numbers.ravel().tolist()))


def _start(low: float, high: float, choice: Choice) -> Matrix:
    """In no special place: the shares step by the golden ratio."""
    return np.round(low + (high - low) * (0.1 + 0.8 * (0.618034 * np.arange(1, choice.n + 1) ** 2 % 1)), 2)


@dataclass(frozen=True)
class Moved:
    """A function of u and v, or of z, whose least value over all of space lies at a. It is rotated, and a put at s."""

    formula: str
    reach: float  # The box is ±reach.
    minimizer: tuple[float, ...] = (0.0,)
    f_min: Given[float | None] = 0.0

    def __call__(self, choice: Choice) -> Problem:
        n, seed = choice.n, choice.parameters["seed"]
        if seed != int(seed):
            raise InputError("parameters.seed", "Must be a whole number.")
        anchor = shift = np.resize(self.minimizer, n)
        rotation = np.eye(n)
        if seed:
            random = np.random.default_rng([int(seed), *self.formula.encode()])
            q, r = np.linalg.qr(random.standard_normal((n, n)))
            rotation, shift = q * np.sign(np.diag(r)), self.reach * random.uniform(-0.8, 0.8, n)
        is_plane = "i=" not in self.formula
        return Written(
            formula=self.formula,
            where=PLANE_AXES if is_plane else AXES,
            variables=("x", "y") if is_plane else (),
            data={"a": _listed(anchor), "R": _listed(rotation), "s": _listed(shift)},
            bounds=(-self.reach, self.reach),
            start=partial(_start, -self.reach, self.reach),
            minima=[shift],
            f_min=self.f_min,
        )(replace(choice, parameters={}))


def moved(problem_id: str, name: str, about: str, build: Moved, n: int | None = None) -> None:
    size, limits = Size(n, 2, 40) if n else 2, Restrictions(bounds=2 * (n or 2))
    Collection(MOVED, STANDARD).add(problem_id, name, about, build, size, restrictions=limits, seed=SEED)


def classic(problem_id: str, name: str, about: str, written: Written, n: int | Size = 2) -> None:
    limits = Restrictions(bounds=2 * (n.default if isinstance(n, Size) else n))
    Collection(CLASSIC, STANDARD).add(problem_id, name, about, written, n, restrictions=limits)


def boxed(formula: str, low: float, high: float, **more: Any) -> Written:
    return replace(Written(formula=formula, bounds=(low, high), start=partial(_start, low, high)), **more)


plane = partial(boxed, variables=("x", "y"))

moved(
    "ackley",
    "Ackley",
    "A dimpled plain around one deep funnel, which ends in a point.",
    Moved("20 + e - 20 exp(-0.2 sqrt(sum(i=1..n, z^2)/n)) - exp(sum(i=1..n, cos(2 pi z))/n)", 32.768),
    2,
)
moved(
    "griewank",
    "Griewank",
    "A bowl from afar; close to, thousands of hollows of nearly equal depth.",
    Moved("1 + sum(i=1..n, z^2)/4000 - prod(i=1..n, cos(z/sqrt(i)))", 600),
    2,
)
moved(
    "rastrigin-n",
    "Rastrigin in a box",
    "An egg box in a bowl, with about ten hollows along each variable.",
    Moved("sum(i=1..n, z^2 + 10 - 10 cos(2 pi z))", 5.12),
    2,
)
moved(
    "levy",
    "Levy",
    "Ripples that grow with the distance from the answer.",
    Moved(
        "sum(i=1..1, sin(pi (z + 3)/4)^2) + sum(i=1..n-1, (z - 1)^2 (1 + 10 sin(pi (z + 3)/4 + 1)^2))/16"
        " + sum(i=n..n, (z - 1)^2 (1 + sin(pi (z + 3)/2)^2))/16",
        10,
        (1.0,),
    ),
    2,
)
moved(
    "styblinski-tang-n",
    "Styblinski-Tang in a box",
    "Two wells along each axis, so 2ⁿ in all.",
    Moved("sum(i=1..n, z^4 - 16z^2 + 5z)/2", 5, (-2.903534027771177,), lambda choice: -39.16616570377142 * choice.n),
    2,
)
moved(
    "drop-wave",
    "Drop-wave",
    "Rings of minima around a narrow well.",
    Moved("-(1 + cos(12 sqrt(u^2 + v^2)))/((u^2 + v^2)/2 + 2)", 5.12, f_min=-1),
)
moved(
    "easom",
    "Easom",
    "A single hole in a level plain.",
    Moved("-cos(u) cos(v) exp(-(u - pi)^2 - (v - pi)^2)", 100, (np.pi,), -1),
)
moved(
    "levy-13",
    "Levy 13",
    "Corrugated along both axes.",
    Moved("sin(3 pi u)^2 + (u - 1)^2 (1 + sin(3 pi v)^2) + (v - 1)^2 (1 + sin(2 pi v)^2)", 10, (1.0,)),
)
moved(
    "schaffer-2",
    "Schaffer 2",
    "Ripples too fine to sample, which fade away from the answer.",
    Moved("0.5 + (sin(u^2 - v^2)^2 - 0.5)/(1 + 0.001 (u^2 + v^2))^2", 100),
)
moved(
    "schaffer-4",
    "Schaffer 4",
    "Fine ripples, with four lowest points.",
    Moved("0.5 + (cos(sin(abs(u^2 - v^2)))^2 - 0.5)/(1 + 0.001 (u^2 + v^2))^2", 100, (0.0, 1.253131834), 0.2925786320),
)
moved(
    "shubert",
    "Shubert",
    "Hundreds of minima in a pattern that repeats, so that many share the least value.",
    Moved(
        "sum(j=1..5, j cos((j + 1) u + j)) sum(j=1..5, j cos((j + 1) v + j))",
        10,
        (-1.425128430, -0.800321101),
        -186.7309088310,
    ),
)
moved(
    "trefethen",
    "Trefethen",
    "The fourth problem of the SIAM hundred-digit challenge.",
    Moved(
        "exp(sin(50u)) + sin(60 exp(v)) + sin(70 sin(u)) + sin(sin(80v)) - sin(10(u + v)) + (u^2 + v^2)/4",
        1,
        (-0.02440307969, 0.2106124272),
        -3.306868647475,
    ),
)

classic(
    "bukin-6",
    "Bukin 6",
    "A curved crevice with sheer walls, whose floor barely slopes.",
    plane(
        "100 sqrt(abs(y - 0.01x^2)) + 0.01 abs(x + 10)",
        -3,
        3,
        bounds=[(-15, -5), (-3, 3)],
        start=[-7, -1.5],
        minima=[[-10, 1]],
    ),
)
classic(
    "cross-in-tray",
    "Cross-in-tray",
    "Hollows between sharp ridges, with four lowest points.",
    plane(
        "-0.0001 (abs(sin(x) sin(y) exp(abs(100 - sqrt(x^2 + y^2)/pi))) + 1)^0.1",
        -10,
        10,
        minima=1.349406609 * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]]),
        f_min=-2.062611870823,
    ),
)
classic(
    "eggholder",
    "Eggholder",
    "Deep hollows scattered without order; the lowest lies on the edge of the box.",
    plane(
        "-(y + 47) sin(sqrt(abs(x/2 + y + 47))) - x sin(sqrt(abs(x - y - 47)))",
        -512,
        512,
        minima=[[512, 404.2318051]],
        f_min=-959.6406627209,
    ),
)
classic(
    "holder-table",
    "Hölder table",
    "A table whose four legs are the lowest points.",
    plane(
        "-abs(sin(x) cos(y) exp(abs(1 - sqrt(x^2 + y^2)/pi)))",
        -10,
        10,
        minima=np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]]) * [8.055023472, 9.664590029],
        f_min=-19.20850256789,
    ),
)
HARTMANN = "-sum(j=1..4, c[j] exp(-sum(i=1..n, A[(j-1)*n + i] (x[i] - P[(j-1)*n + i])^2)))"
classic(
    "hartmann-3",
    "Hartmann 3",
    "Four overlapping wells.",
    boxed(
        HARTMANN,
        0,
        1,
        data={
            "c": "1 1.2 3 3.2",
            "A": "3 10 30  0.1 10 35  3 10 30  0.1 10 35",
            "P": "0.3689 0.117 0.2673  0.4699 0.4387 0.747  0.1091 0.8732 0.5547  0.03815 0.5743 0.8828",
        },
        minima=[[0.114614339, 0.555648850, 0.852546954]],
        f_min=-3.86278214782076,
    ),
    3,
)
classic(
    "hartmann-6",
    "Hartmann 6",
    "Four wells in six variables, two of nearly equal depth.",
    boxed(
        HARTMANN,
        0,
        1,
        data={
            "c": "1 1.2 3 3.2",
            "A": "10 3 17 3.5 1.7 8  0.05 10 17 0.1 8 14  3 3.5 1.7 10 17 8  17 8 0.05 10 0.1 14",
            "P": "0.1312 0.1696 0.5569 0.0124 0.8283 0.5886  0.2329 0.4135 0.8307 0.3736 0.1004 0.9991 "
            "0.2348 0.1451 0.3522 0.2883 0.3047 0.665  0.4047 0.8828 0.8732 0.5743 0.1091 0.0381",
        },
        minima=[[0.20168952, 0.15001069, 0.47687398, 0.27533243, 0.31165162, 0.65730054]],
        f_min=-3.32236801141551,
    ),
    6,
)
classic(
    "shekel-10",
    "Shekel 10",
    "Ten narrow wells in a plain.",
    boxed(
        "-sum(j=1..10, 1/(c[j] + sum(i=1..4, (x[i] - P[4(j-1) + i])^2)))",
        0,
        10,
        data={
            "c": "0.1 0.2 0.2 0.4 0.4 0.6 0.3 0.7 0.5 0.5",
            "P": "4 4 4 4  1 1 1 1  8 8 8 8  6 6 6 6  3 7 3 7  2 9 2 9  5 5 3 3  8 1 8 1  6 2 6 2  7 3.6 7 3.6",
        },
        minima=[[4.000746532, 4.000592934, 3.999663398, 3.999509801]],
        f_min=-10.536409816692,
    ),
    4,
)
classic(
    "schwefel",
    "Schwefel",
    "The lowest hollow lies near a corner, far from the next lowest.",
    boxed("sum(i=1..n, 418.9828872724338 - x[i] sin(sqrt(abs(x[i]))))", -500, 500, minima=[420.9687463600]),
    Size(2, 1, 100),
)
classic(
    "michalewicz",
    "Michalewicz",
    "Narrow trenches across a plain, which cross at 10! minima.",
    boxed("-sum(i=1..n, sin(x[i]) sin(i x[i]^2/pi)^20)", 0, np.pi, f_min=-9.660151715641),
    10,
)


def cluster(atoms: int, choice: Choice) -> Problem:
    """One atom is held at the origin, one on an axis and one in a plane, so that the cluster cannot slide or turn."""
    places = ["0"] * 3 + ["x[1]", "0", "0", "x[2]", "x[3]", "0"] + [f"x[{i}]" for i in range(4, choice.n + 1)]
    points = [places[3 * i : 3 * i + 3] for i in range(atoms)]
    squares = {
        f"d{i + 1}_{j + 1}": " + ".join(
            f"{p}^2" if q == "0" else f"({p} - {q})^2" for p, q in zip(points[j], points[i], strict=True) if p != q
        )
        for j in range(atoms)
        for i in range(j)
    }
    return boxed(
        f"4({' + '.join(f'{d}^(-6) - {d}^(-3)' for d in squares)})",
        -3,
        3,
        where={name: f"{name} = {square}" for name, square in squares.items()},
        start=np.round(np.random.default_rng(atoms).uniform(-1.5, 1.5, choice.n), 2),
        f_min=CLUSTER_ENERGIES[atoms],
    )(choice)


for count in CLUSTER_ENERGIES:
    CLUSTERS.add(
        f"lennard-jones-{count}",
        f"Lennard-Jones cluster of {count}",
        "Atoms that attract from afar and repel when close. Each way to pack them is a minimum.",
        partial(cluster, count),
        3 * count - 6,
        restrictions=Restrictions(bounds=6 * count - 12),
    )
