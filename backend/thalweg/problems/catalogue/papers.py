"""The problems that the five papers use beyond the Moré-Garbow-Hillstrom set."""

from dataclasses import replace
from functools import partial

import numpy as np

from thalweg.arrays import Vector
from thalweg.problems.base import Problem
from thalweg.problems.catalogue.entry import CATALOGUE, Choice, Parameter, Size
from thalweg.problems.catalogue.mgh_scalable import parabola, same
from thalweg.problems.catalogue.written import Collection, Written
from thalweg.problems.quadratic import dense_quadratic, random_quadratic

STEP_CONTROL = Collection("Step-control paper", "Santos and Xavier's report on step control")
SCHITTKOWSKI = Collection("Truncated-Newton paper", "Schittkowski (1987)")
PENALISED = Collection("Truncated-Newton paper", "Hock and Schittkowski (1981), with a quadratic penalty")
MARATOS = Collection("Truncated-Newton paper", "Grippo, Lampariello and Lucidi (1991)")
CG_FAMILY = Collection("CG-family paper (unconfirmed)", "Fits the paper's dimensions; not confirmed to be its problem")

SEED = Parameter(0, 0, 2**32, "Seed of the random draw")
PENALTY = Parameter(1, 1e-6, 1e12, "Weight of the squared constraint")

# Table 1's rows: H₁₁, H₁₂, H₂₂, b, c and the start.
SMALL_QUADRATICS = (
    (2, 0, 200, (0, 0), 0, (100, 1)),
    (2, -1, 2, (0, 0), 0, (3, 1)),
    (2, 0, 4, (0, 0), 0, (10, 1)),
    (2, 0, 4, (0, 0), 0, (10, 5)),
    (2, 1, 4, (1, -1), 1, (5, 1)),
    (4, 0, 6, (3, 1), 2, (0, 0)),
    (2, 1, 2, (2, 1), 5, (0, 0)),
    (2, 1, 20, (1, 1), 0, (0, 0)),
    (2, -1, 2, (0, 0), 0, (2, 5)),
    (2, 0, 20, (0, 0), 0, (1, 5)),
    (2, 0, 20, (0, 0), 0, (5, 1)),
    (2, 0, 2, (-5, 5), 0, (0, 0)),
    (2, 0, 200, (-10, -1), 0, (0, 0)),
    (2, 0, 20, (-10, -1), 0, (0, 0)),
    (2, 0, 4, (-10, -1), 0, (0, 0)),
    (2, 0, 20, (-5, 5), 0, (0, 0)),
    (2, 0, 200, (-5, 5), 0, (0, 0)),
    (2, 0, 2, (-10, -1), 0, (0, 0)),
)


def small_quadratic(row: int, _: Choice) -> Problem:
    h11, h12, h22, b, c, start = SMALL_QUADRATICS[row - 1]
    problem = dense_quadratic([[h11, h12], [h12, h22]], b, c)
    problem.x0 = np.array(start, dtype=float)
    return problem


def seeded_quadratic(choice: Choice, *, rotate: bool) -> Problem:
    given = choice.parameters
    return random_quadratic(choice.n, given["low"], given["high"], int(given["seed"]), rotate=rotate)


def noisy_parabola(choice: Choice) -> Vector:
    return parabola(choice) + np.random.default_rng(int(choice.parameters["seed"])).uniform(-0.1, 0.1, choice.n)


def eigenvalue(default: float, which: str) -> Parameter:
    return Parameter(default, 1e-12, 1e12, f"{which} eigenvalue of A")


def by_penalty(values: dict[float, float], choice: Choice) -> float | None:
    return values.get(choice.parameters["penalty"])


for row in range(1, len(SMALL_QUADRATICS) + 1):
    STEP_CONTROL.add(f"quadratic-{row}", f"Quadratic {row}", f"Row {row} of Table 1.", partial(small_quadratic, row))
STEP_CONTROL.add(
    "random-diagonal",
    "Random diagonal quadratic",
    "xᵀAx with A diagonal and random. Matrix-free.",
    partial(seeded_quadratic, rotate=False),
    n=Size(100, least=2),
    low=eigenvalue(1, "Least"),
    high=eigenvalue(1000, "Greatest"),
    seed=SEED,
)
STEP_CONTROL.add(
    "random-householder",
    "Random Householder quadratic",
    "xᵀAx with A a random diagonal matrix, reflected. Matrix-free.",
    partial(seeded_quadratic, rotate=True),
    n=Size(10, least=2),
    low=eigenvalue(1, "Least"),
    high=eigenvalue(100, "Greatest"),
    seed=SEED,
)
STEP_CONTROL.add(
    "even-powers",
    "Even powers",
    "Equation 52: separable, and ever flatter at the minimum.",
    Written(formula=["x[i]^i for i = 1..n"], start=1, minima=[0]),
    n=Size(3, most=1000),
    m=same,
)
STEP_CONTROL.add(
    "sine-valley",
    "Sine valley",
    "Equation 53: separable, with infinitely many global minima.",
    Written(formula=["x1", "x2 (1 - sin(x2))"], start=1, minima=[0, [0, np.pi / 2]]),
    m=2,
)
STEP_CONTROL.add(
    "alternating-trig",
    "Alternating trigonometric",
    "Equation 54: separable, with local minima near the start.",
    Written(
        formula=[
            "x[2i-1] (1 - sin(x[2i-1])) for i = 1..ceil(n/2)",
            "1 - x[2i] sin(x[2i]) cos(x[2i]) for i = 1..floor(n/2)",
        ],
        start=1,
    ),
    n=Size(2),
    m=same,
)

BOUNDARY_VALUE = CATALOGUE["discrete-boundary-value"].build
assert isinstance(BOUNDARY_VALUE, Written)
STEP_CONTROL.add(
    "boundary-value-zero",
    "Boundary value, from zero",
    "Table 8's second start.",
    replace(BOUNDARY_VALUE, start=0),
    n=Size(10),
    m=same,
)
STEP_CONTROL.add(
    "boundary-value-noisy",
    "Boundary value, noisy start",
    "Table 8's third start: the usual one plus uniform noise of at most 0.1.",
    replace(BOUNDARY_VALUE, start=noisy_parabola),
    n=Size(10),
    m=same,
    seed=SEED,
)

POWELL = "(x1 + 10 x2)^2 + 5(x3 - x4)^2 + (x2 - 2 x3)^4 + 10(x1 - x4)^4"
WOOD = "100(x1^2 - x2)^2 + (x1 - 1)^2 + 90(x3^2 - x4)^2 + (x3 - 1)^2 + 10.1((x2 - 1)^2 + (x4 - 1)^2)"

SCHITTKOWSKI.add(
    "s201", "S201", "A separable quadratic.", Written(formula="4(x1 - 5)^2 + (x2 - 6)^2", start=[8, 9], minima=[[5, 6]])
)
SCHITTKOWSKI.add(
    "s256", "S256", "Powell's singular function.", Written(formula=POWELL, start=[3, -1, 0, 1], minima=[0]), n=4
)
SCHITTKOWSKI.add(
    "s257",
    "S257",
    "Wood's function with another coupling, without its bounds x ≥ 0. It has four minima.",
    Written(formula=f"{WOOD} + 19.8(x1 - 1)(x4 - 1)", start=0, minima=[1], f_min=-41.199129),
    n=4,
)
PENALISED.add(
    "hs6",
    "HS6, penalised",
    "With penalty 1 this is Rosenbrock's function.",
    Written(formula="(1 - x1)^2 + 100 penalty (x2 - x1^2)^2", start=[-1.2, 1], minima=[1]),
    penalty=PENALTY,
)
PENALISED.add(
    "hs7",
    "HS7, penalised",
    "A tilted valley along a closed curve.",
    Written(
        formula="ln(1 + x1^2) - x2 + penalty ((1 + x1^2)^2 + x2^2 - 4)^2",
        start=2,
        f_min=partial(by_penalty, {1: -1.7524057, 100: -1.7322591}),
    ),
    penalty=PENALTY,
)
PENALISED.add(
    "hs27",
    "HS27, penalised",
    "A shallow parabolic valley, held by a parabolic constraint.",
    Written(
        formula="0.01(x1 - 1)^2 + (x2 - x1^2)^2 + penalty (x1 + x3^2 + 1)^2",
        start=2,
        f_min=partial(by_penalty, {1: 0.0396040}),
    ),
    n=3,
    penalty=PENALTY,
)
MARATOS.add(
    "maratos",
    "Maratos",
    "A tilted circular valley, where monotone searches take tiny steps.",
    Written(
        formula="x1 + penalty (x1^2 + x2^2 - 1)^2",
        start=[1.1, 0.1],
        f_min=partial(by_penalty, {1: -1.0561729, 100: -1.0006242}),
    ),
    penalty=PENALTY,
)

CG_FAMILY.add(
    "cg-1",
    "CG problem 1",
    "Rosenbrock with its weights exchanged.",
    Written(formula="(x2 - x1^2)^2 + 100(1 - x1)^2", start=[-1.2, 1], minima=[1]),
)
CG_FAMILY.add(
    "cg-2",
    "CG problem 2",
    "A cubic valley.",
    Written(formula="100(x2 - x1^3)^2 + (1 - x1)^2", start=[-1.2, 1], minima=[1]),
)
CG_FAMILY.add(
    "cg-3",
    "CG problem 3",
    "Wood's function.",
    Written(formula=f"{WOOD} + 19.8(x2 - 1)(x4 - 1)", start=[-3, -1], minima=[1]),
    n=4,
)
CG_FAMILY.add(
    "cg-4", "CG problem 4", "Powell's singular function.", Written(formula=POWELL, start=[3, -1, 0, 1], minima=[0]), n=4
)
CG_FAMILY.add(
    "cg-5",
    "CG problem 5",
    "A shallow Rosenbrock valley.",
    Written(formula="(x2 - x1^2)^2 + (1 - x1)^2", start=-2, minima=[1]),
)
CG_FAMILY.add(
    "cg-6",
    "CG problem 6",
    "The chained Rosenbrock function.",
    Written(formula="sum(i = 1..n-1, 100(x[i+1] - x[i]^2)^2 + (1 - x[i])^2)", start=[-1.2, 1], minima=[1]),
    n=Size(5, least=2),
)
CG_FAMILY.add(
    "cg-7",
    "CG problem 7",
    "The square of a quadratic, flat at its minimum.",
    Written(formula="sum(i = 1..n, i x[i]^2)^2", start=1, minima=[0]),
    n=Size(20),
)
