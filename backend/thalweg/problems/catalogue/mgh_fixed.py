"""Moré-Garbow-Hillstrom problems 1 to 19, whose number of variables is fixed."""

from thalweg.problems.catalogue import mgh_data as data
from thalweg.problems.catalogue.entry import Rows
from thalweg.problems.catalogue.written import Collection, Written

MGH = Collection("Moré-Garbow-Hillstrom", "Moré, Garbow and Hillstrom (1981)")

MGH.add(
    "rosenbrock",
    "Rosenbrock",
    "A narrow valley that bends like a parabola.",
    Written(formula=["10(x2 - x1^2)", "1 - x1"], start=[-1.2, 1], minima=[[1, 1]]),
    m=2,
)
MGH.add(
    "freudenstein-roth",
    "Freudenstein and Roth",
    "The usual start leads to a local minimum with f = 48.98.",
    Written(
        formula=["-13 + x1 + ((5 - x2) x2 - 2) x2", "-29 + x1 + ((x2 + 1) x2 - 14) x2"],
        start=[0.5, -2],
        minima=[[5, 4], [11.412778987, -0.896805253]],
    ),
    m=2,
)
MGH.add(
    "powell-badly-scaled",
    "Powell badly scaled",
    "The minimizer's coordinates differ by six orders of magnitude.",
    Written(
        formula=["1e4 x1 x2 - 1", "exp(-x1) + exp(-x2) - 1.0001"],
        start=[0, 1],
        minima=[[1.0981593297e-5, 9.1061467399]],
    ),
    m=2,
)
MGH.add(
    "brown-badly-scaled",
    "Brown badly scaled",
    "The minimizer is a million away in one variable and 2e-6 in the other.",
    Written(formula=["x1 - 1e6", "x2 - 2e-6", "x1 x2 - 2"], start=1, minima=[[1e6, 2e-6]]),
    m=3,
)
MGH.add(
    "beale",
    "Beale",
    "Flat valleys that run off to infinity surround one minimum.",
    Written(formula=["1.5 - x1 (1 - x2)", "2.25 - x1 (1 - x2^2)", "2.625 - x1 (1 - x2^3)"], start=1, minima=[[3, 0.5]]),
    m=3,
)
MGH.add(
    "jennrich-sampson",
    "Jennrich and Sampson",
    "Steep on one side and a plateau on the other; the residual is large.",
    Written(
        formula=["2 + 2i - (exp(i x1) + exp(i x2)) for i = 1..m"],
        start=[0.3, 0.4],
        minima=lambda c: [[0.2578252136, 0.2578252136]] if c.m == 10 else [],
        f_min=lambda c: 124.3621824 if c.m == 10 else None,
    ),
    m=Rows(lambda _: 10, most=400),
)
MGH.add(
    "helical-valley",
    "Helical valley",
    "A steep valley that winds around the third axis.",
    Written(
        formula=["10(x3 - 10 theta)", "10(sqrt(x1^2 + x2^2) - 1)", "x3"],
        where={"theta": "atan2(-x1, x2)/(2 pi) + 1/4"},
        start=[-1, 0, 0],
        minima=[[1, 0, 0]],
    ),
    n=3,
    m=3,
)
MGH.add(
    "bard",
    "Bard",
    "A rational model fitted to 15 observations y.",
    Written(
        formula=["y[i] - (x1 + i/((16 - i) x2 + min(i, 16 - i) x3)) for i = 1..15"],
        data={"y": data.BARD_Y},
        start=1,
        minima=[[0.08241056, 1.133036, 2.343695]],
        f_min=0.008214877307,
    ),
    n=3,
    m=15,
)
MGH.add(
    "gaussian",
    "Gaussian",
    "A bell curve fitted to 15 observations y, from a start close to the answer.",
    Written(
        formula=["x1 exp(-x2 (t - x3)^2/2) - y[i] for i = 1..15"],
        where={"t": "(8 - i)/2"},
        data={"y": data.GAUSSIAN_Y},
        start=[0.4, 1, 0],
        minima=[[0.3989561, 1.0000191, 0]],
        f_min=1.12793277e-8,
    ),
    n=3,
    m=15,
)
MGH.add(
    "meyer",
    "Meyer",
    "An exponential fit to 16 observations y, badly scaled and badly conditioned.",
    Written(
        formula=["x1 exp(x2/(45 + 5i + x3)) - y[i] for i = 1..16"],
        data={"y": data.MEYER_Y},
        start=[0.02, 4000, 250],
        minima=[[5.6096364710e-3, 6181.3463463, 345.22363462]],
        f_min=87.94585517,
    ),
    n=3,
    m=16,
)
MGH.add(
    "gulf",
    "Gulf research and development",
    "A stretched exponential with wide flat regions.",
    Written(
        formula=["exp(-|y - x2|^x3/x1) - t for i = 1..m"],
        where={"t": "i/100", "y": "25 + (-50 ln(t))^(2/3)"},
        start=[5, 2.5, 0.15],
        minima=[[50, 25, 1.5]],
    ),
    n=3,
    m=Rows(lambda _: 99, most=100),
)
MGH.add(
    "box-3d",
    "Box three-dimensional",
    "Besides two isolated minima, a whole line of points has f = 0.",
    Written(
        formula=["exp(-t x1) - exp(-t x2) - x3 (exp(-t) - exp(-10t)) for i = 1..m"],
        where={"t": "0.1i"},
        start=[0, 10, 20],
        minima=[[1, 10, 1], [10, 1, -1]],
    ),
    n=3,
    m=Rows(lambda _: 3),
)
MGH.add(
    "powell-singular",
    "Powell singular",
    "The Hessian is singular at the minimizer, so even Newton converges linearly.",
    Written(
        formula=["x1 + 10 x2", "sqrt(5) (x3 - x4)", "(x2 - 2 x3)^2", "sqrt(10) (x1 - x4)^2"],
        start=[3, -1, 0, 1],
        minima=[0],
    ),
    n=4,
    m=4,
)
MGH.add(
    "wood",
    "Wood",
    "Two coupled Rosenbrock valleys with a saddle on the way.",
    Written(
        formula=[
            "10(x2 - x1^2)",
            "1 - x1",
            "sqrt(90) (x4 - x3^2)",
            "1 - x3",
            "sqrt(10) (x2 + x4 - 2)",
            "(x2 - x4)/sqrt(10)",
        ],
        start=[-3, -1],
        minima=[1],
    ),
    n=4,
    m=6,
)
MGH.add(
    "kowalik-osborne",
    "Kowalik and Osborne",
    "A rational model fitted to 11 observations (u, y).",
    Written(
        formula=["y[i] - x1 (u[i]^2 + u[i] x2)/(u[i]^2 + u[i] x3 + x4) for i = 1..11"],
        data={"y": data.KOWALIK_OSBORNE_Y, "u": data.KOWALIK_OSBORNE_U},
        start=[0.25, 0.39, 0.415, 0.39],
        minima=[[0.19280693458, 0.19128232873, 0.12305650693, 0.13606233068]],
        f_min=3.075056038e-4,
    ),
    n=4,
    m=11,
)
MGH.add(
    "brown-dennis",
    "Brown and Dennis",
    "The residual is large, which defeats Gauss-Newton.",
    Written(
        formula=["(x1 + t x2 - exp(t))^2 + (x3 + x4 sin(t) - cos(t))^2 for i = 1..m"],
        where={"t": "i/5"},
        start=[25, 5, -5, -1],
        minima=lambda c: [[-11.594439, 13.20363, -0.4034395, 0.2367788]] if c.m == 20 else [],
        f_min=lambda c: 85822.20163 if c.m == 20 else None,
    ),
    n=4,
    m=Rows(lambda _: 20, most=400),
)
MGH.add(
    "osborne-1",
    "Osborne 1",
    "Two decaying exponentials fitted to 33 observations y.",
    Written(
        formula=["y[i] - (x1 + x2 exp(-t x4) + x3 exp(-t x5)) for i = 1..33"],
        where={"t": "10(i - 1)"},
        data={"y": data.OSBORNE_1_Y},
        start=[0.5, 1.5, -1, 0.01, 0.02],
        minima=[[0.37541005211, 1.9358469127, -1.4646871366, 0.01286753464, 0.022122699662]],
        f_min=5.464894697e-5,
    ),
    n=5,
    m=33,
)
MGH.add(
    "biggs-exp6",
    "Biggs EXP6",
    "Three exponentials; a symmetric start leads to a saddle with f = 0.00566.",
    Written(
        formula=["x3 exp(-t x1) - x4 exp(-t x2) + x6 exp(-t x5) - y for i = 1..m"],
        where={"t": "0.1i", "y": "exp(-t) - 5 exp(-10t) + 3 exp(-4t)"},
        start=[1, 2, 1, 1, 1, 1],
        minima=[[1, 10, 1, 5, 4, 3]],
    ),
    n=6,
    m=Rows(lambda _: 13),
)
MGH.add(
    "osborne-2",
    "Osborne 2",
    "An exponential and three peaks fitted to 65 observations y.",
    Written(
        formula=[
            "y[i] - (x1 exp(-t x5) + x2 exp(-(t - x9)^2 x6) + x3 exp(-(t - x10)^2 x7) "
            "+ x4 exp(-(t - x11)^2 x8)) for i = 1..65"
        ],
        where={"t": "(i - 1)/10"},
        data={"y": data.OSBORNE_2_Y},
        start=[1.3, 0.65, 0.65, 0.7, 0.6, 3, 5, 7, 2, 4.5, 5.5],
        f_min=0.04013773629,
    ),
    n=11,
    m=65,
)
