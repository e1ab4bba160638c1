"""SciPy's solvers as ordinary methods: the same derivatives, counters, clock and stopping test."""

import warnings
from collections.abc import Callable, Iterable
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from thalweg.arrays import Matrix, Vector
from thalweg.solvers.objective import Halt, Objective, Point
from thalweg.solvers.registry import Method, Need, add

NEVER = 10**9
# SciPy's own tests are switched off as far as it allows, so that the driver's decide.
MINIMIZERS: dict[str, tuple[tuple[Need, ...], dict[str, float]]] = {
    "BFGS": (("matrix",), {"gtol": 0}),
    "L-BFGS-B": ((), {"gtol": 0, "ftol": 0, "maxfun": NEVER}),
    "CG": ((), {"gtol": 0}),
    "Newton-CG": (("products",), {"xtol": 1e-300}),
    "TNC": ((), {"gtol": 0, "ftol": 0, "xtol": 0, "maxfun": NEVER}),
    "SLSQP": (("matrix",), {"ftol": 1e-300}),
    "dogleg": (("hessian",), {"gtol": 0}),
    "trust-ncg": (("products",), {"gtol": 0}),
    "trust-krylov": (("products",), {"gtol": 0}),
    "trust-exact": (("hessian",), {"gtol": 0}),
    "trust-constr": (("hessian",), {"gtol": 0, "xtol": 1e-300}),
    "Nelder-Mead": (("matrix",), {"xatol": 0, "fatol": 0, "maxfev": NEVER}),
    "Powell": (("matrix",), {"xtol": 1e-10, "ftol": 1e-15, "maxfev": NEVER}),
    "COBYQA": (("matrix",), {"final_tr_radius": 1e-14, "maxfev": NEVER}),
}
DERIVATIVE_FREE = ("Nelder-Mead", "Powell", "COBYQA")
optimize = partial(import_module, "scipy.optimize")


def until_it_ends(solve: Callable[[], Any]) -> Iterable[Point]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            message = solve().message
    except (ValueError, RuntimeError, UnboundLocalError) as error:
        message = error
    raise Halt("stalled", f"SciPy stopped: {str(message).rstrip('.')}.")


def minimize(name: str, objective: Objective, start: Point) -> Iterable[Point]:
    needs, options = MINIMIZERS[name]
    latest = reported = start

    def value(x: Vector) -> float:
        return start.f if latest is start and np.array_equal(x, start.x) else objective.value(x)

    def gradient(x: Vector) -> Vector:
        nonlocal latest
        if not (latest is start and np.array_equal(x, start.x)):
            latest = objective.gradient_at(x.copy())
        return latest.gradient.copy()

    def both(x: Vector) -> tuple[float, Vector]:
        slope = gradient(x)
        objective.evaluations.f += latest is not start
        return latest.f, slope

    def report(x: Vector, *_: Any) -> None:
        nonlocal reported
        if (x == reported.x).all():
            objective.report(Point(reported.x, reported.f, reported.gradient, rejected=True))
        else:
            objective.report(reported := latest if (x == latest.x).all() else objective.observe(x.copy()))

    # These two always want f and g together; asking once spares them a second evaluation.
    paired = name in ("L-BFGS-B", "TNC")
    solve = partial(
        optimize().minimize,
        both if paired else value,
        start.x,
        method=name,
        jac=paired or (None if name in DERIVATIVE_FREE else gradient),
        hess=objective.hessian if "hessian" in needs else None,
        hessp=objective.hessian_product if "products" in needs else None,
        callback=report,
        options=options if name == "TNC" else {**options, "maxiter": NEVER},
    )
    return until_it_ends(solve)


def least_squares(name: str, objective: Objective, start: Point) -> Iterable[Point]:
    latest = start.x, objective.parts(start.x)[0]

    def residuals(x: Vector) -> Vector:
        nonlocal latest
        if not (x == latest[0]).all():
            latest = x.copy(), objective.residuals(x)
        return latest[1]

    def jacobian(x: Vector) -> Matrix:
        # MINPACK has no callback, but all three solvers ask for a Jacobian exactly at their iterates.
        if (x == start.x).all():
            return objective.parts(x)[1]
        matrix, r = objective.jacobian(x), residuals(x)
        objective.report(Point(latest[0], float(r.dot(r)), 2 * r.dot(matrix)))
        return matrix

    tolerances = dict.fromkeys(("ftol", "xtol", "gtol"), 2.3e-16)
    solve = partial(optimize().least_squares, residuals, start.x, jacobian, method=name, max_nfev=NEVER, **tolerances)
    return until_it_ends(solve)


def register(name: str, function: Callable[..., Iterable[Point]], needs: tuple[Need, ...]) -> None:
    call = f"scipy.optimize.{function.__name__}(method={name!r})"
    reference = {
        "idea": f"SciPy's {name}, with the same derivatives and stopping test as every other method.",
        "update": call,
        "cost": "Counted by the calls it makes, and timed with its own overhead.",
        "fails": "When it gives up, the run is marked stalled and carries SciPy's message.",
        "source": "SciPy (Virtanen et al., 2020).",
    }
    iterate = partial(function, name)
    add(Method(f"scipy-{name.lower()}", f"SciPy {name}", "SciPy", iterate, {}, reference, needs, warm_up=optimize))


for name, (needs, _) in MINIMIZERS.items():
    register(name, minimize, needs)
for name in ("trf", "dogbox", "lm"):
    register(name, least_squares, ("residuals",))
