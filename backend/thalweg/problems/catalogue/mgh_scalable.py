"""Moré-Garbow-Hillstrom problems 20 to 35, whose number of variables can be chosen."""

import numpy as np

from thalweg.arrays import Vector
from thalweg.problems.catalogue.entry import Choice, Rows, Size
from thalweg.problems.catalogue.mgh_fixed import MGH
from thalweg.problems.catalogue.written import Written


def same(n: int) -> int:
    return n


def mesh(choice: Choice) -> Vector:
    return np.arange(1, choice.n + 1) / (choice.n + 1)


def parabola(choice: Choice) -> Vector:
    return mesh(choice) * (mesh(choice) - 1)


TWICE_N = Rows(lambda n: 2 * n)

MGH.add(
    "watson",
    "Watson",
    "A polynomial fitted to a differential equation; the conditioning worsens quickly with n.",
    Written(
        formula=[
            "sum(j = 2..n, (j - 1) x[j] t^(j - 2)) - sum(j = 1..n, x[j] t^(j - 1))^2 - 1 for i = 1..29",
            "x1",
            "x2 - x1^2 - 1",
        ],
        where={"t": "i/29"},
        start=0,
        f_min=lambda c: {6: 2.28767005e-3, 9: 1.399760138e-6, 12: 4.722381e-10}.get(c.n),
    ),
    n=Size(9, least=2, most=31),
    m=31,
)
MGH.add(
    "extended-rosenbrock",
    "Extended Rosenbrock",
    "Independent copies of Rosenbrock's valley.",
    Written(
        formula=["10(x[2i] - x[2i-1]^2) for i = 1..n/2", "1 - x[2i-1] for i = 1..n/2"], start=[-1.2, 1], minima=[1]
    ),
    n=Size(10, least=2, multiple=2),
    m=same,
)
MGH.add(
    "extended-powell",
    "Extended Powell singular",
    "Independent copies of Powell's singular function.",
    Written(
        formula=[
            "x[4i-3] + 10 x[4i-2] for i = 1..n/4",
            "sqrt(5) (x[4i-1] - x[4i]) for i = 1..n/4",
            "(x[4i-2] - 2 x[4i-1])^2 for i = 1..n/4",
            "sqrt(10) (x[4i-3] - x[4i])^2 for i = 1..n/4",
        ],
        start=[3, -1, 0, 1],
        minima=[0],
    ),
    n=Size(12, least=4, multiple=4),
    m=same,
)
MGH.add(
    "penalty-1",
    "Penalty I",
    "A weak pull toward 1, held to a sphere by a strong penalty.",
    Written(
        formula=["sqrt(1e-5) (x[i] - 1) for i = 1..n", "sum(j = 1..n, x[j]^2) - 1/4"],
        start=lambda c: np.arange(1, c.n + 1),
        f_min=lambda c: {4: 2.249977e-5, 10: 7.087651467e-5}.get(c.n),
    ),
    n=Size(10),
    m=lambda n: n + 1,
)
MGH.add(
    "penalty-2",
    "Penalty II",
    "Weak exponential terms, held to an ellipsoid by a strong penalty.",
    Written(
        formula=[
            "x1 - 0.2",
            "sqrt(1e-5) (exp(x[i]/10) + exp(x[i-1]/10) - exp(i/10) - exp((i - 1)/10)) for i = 2..n",
            "sqrt(1e-5) (exp(x[i]/10) - exp(-1/10)) for i = 2..n",
            "sum(j = 1..n, (n - j + 1) x[j]^2) - 1",
        ],
        start=0.5,
        f_min=lambda c: {4: 9.376293e-6, 10: 2.936605375e-4}.get(c.n),
    ),
    n=Size(10, most=3000),
    m=lambda n: 2 * n,
)
MGH.add(
    "variably-dimensioned",
    "Variably dimensioned",
    "A bowl with one very steep quartic direction.",
    Written(
        formula=["x[i] - 1 for i = 1..n", "sum(j = 1..n, j (x[j] - 1))", "sum(j = 1..n, j (x[j] - 1))^2"],
        start=lambda c: 1 - np.arange(1, c.n + 1) / c.n,
        minima=[1],
    ),
    n=Size(10),
    m=lambda n: n + 2,
)
MGH.add(
    "trigonometric",
    "Trigonometric",
    "Many local minima, several of them close to zero.",
    Written(
        formula=["n - sum(j = 1..n, cos(x[j])) + i (1 - cos(x[i])) - sin(x[i]) for i = 1..n"],
        start=lambda c: 1 / c.n,
        minima=[0],
    ),
    n=Size(10),
    m=same,
)
MGH.add(
    "brown-almost-linear",
    "Brown almost-linear",
    "Linear equations and one product; there is a stationary point with f = 1.",
    Written(
        formula=["x[i] + sum(j = 1..n, x[j]) - (n + 1) for i = 1..n-1", "prod(j = 1..n, x[j]) - 1"],
        start=0.5,
        minima=[1],
    ),
    n=Size(10, most=1000),
    m=same,
)
MGH.add(
    "discrete-boundary-value",
    "Discrete boundary value",
    "u″ = ½(u + t + 1)³ on a mesh, with u = 0 at both ends.",
    Written(
        formula=["2 x[i] - x[i-1] - x[i+1] + h^2 (x[i] + i h + 1)^3/2 for i = 1..n"],
        where={"h": "1/(n + 1)"},
        start=parabola,
    ),
    n=Size(10),
    m=same,
)
MGH.add(
    "discrete-integral-equation",
    "Discrete integral equation",
    "The boundary-value problem in integral form: dense, but well conditioned.",
    Written(
        formula=[
            "x[i] + h ((1 - i h) sum(j = 1..i, j h (x[j] + j h + 1)^3) "
            "+ i h sum(j = i+1..n, (1 - j h) (x[j] + j h + 1)^3))/2 for i = 1..n"
        ],
        where={"h": "1/(n + 1)"},
        start=parabola,
    ),
    n=Size(10, most=1000),
    m=same,
)
MGH.add(
    "broyden-tridiagonal",
    "Broyden tridiagonal",
    "A sparse nonlinear system; x is zero past either end.",
    Written(formula=["(3 - 2 x[i]) x[i] - x[i-1] - 2 x[i+1] + 1 for i = 1..n"], start=-1),
    n=Size(10),
    m=same,
)
MGH.add(
    "broyden-banded",
    "Broyden banded",
    "A banded nonlinear system; x is zero past either end.",
    Written(
        formula=["x[i] (2 + 5 x[i]^2) + 1 - sum(j = i-5..i-1, x[j] (1 + x[j])) - x[i+1] (1 + x[i+1]) for i = 1..n"],
        start=-1,
    ),
    n=Size(10),
    m=same,
)
MGH.add(
    "linear-full-rank",
    "Linear, full rank",
    "A perfectly conditioned linear least-squares problem.",
    Written(
        formula=["x[i] - 2/m sum(j = 1..n, x[j]) - 1 for i = 1..n", "-2/m sum(j = 1..n, x[j]) - 1 for i = n+1..m"],
        start=1,
        minima=[-1],
        f_min=lambda c: float((c.m or 0) - c.n),
    ),
    n=Size(10),
    m=TWICE_N,
)
MGH.add(
    "linear-rank-1",
    "Linear, rank 1",
    "The minimizers form a hyperplane, so the Hessian is singular.",
    Written(
        formula=["i sum(j = 1..n, j x[j]) - 1 for i = 1..m"],
        start=1,
        f_min=lambda c: c.m and c.m * (c.m - 1) / (4 * c.m + 2),
    ),
    n=Size(10),
    m=TWICE_N,
)
MGH.add(
    "linear-rank-1-zero",
    "Linear, rank 1, with zero columns and rows",
    "As the rank 1 problem, and the first and last variables have no effect.",
    Written(
        formula=["-1", "(i - 1) sum(j = 2..n-1, j x[j]) - 1 for i = 2..m-1", "-1"],
        start=1,
        f_min=lambda c: c.m and (c.m**2 + 3 * c.m - 6) / (4 * c.m - 6),
    ),
    n=Size(10, least=3),
    m=TWICE_N,
)
MGH.add(
    "chebyquad",
    "Chebyquad",
    "Seeks nodes for Chebyshev's quadrature with equal weights.",
    Written(
        formula=["sum(j = 1..n, chebyshev(i, 2 x[j] - 1))/n + (1 + (-1)^i)/(2 max(1, i^2 - 1)) for i = 1..m"],
        start=mesh,
        f_min=lambda c: None if c.m != c.n else {8: 3.516874e-3, 10: 6.503955e-3}.get(c.n, 0.0 if c.n <= 9 else None),
    ),
    n=Size(9, most=100),
    m=Rows(same, most=200),
)
