"""SciPy's `minimize` and `least_squares`, with the bounds and constraints that each of their methods takes."""

import warnings
from collections.abc import Callable, Iterable
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from thalweg.arrays import Matrix, Vector
from thalweg.problems.region import Part, Region
from thalweg.solvers.objective import Halt, Objective, Point
from thalweg.solvers.registry import ANY_REGION, Method, Need, add
from thalweg.solvers.stages import FEASIBLE


class Rival(NamedTuple):
    needs: tuple[Need, ...]
    options: dict[str, float]
    handles: tuple[Part, ...] = ()


NEVER = 10**9
BOUNDS: tuple[Part, ...] = ("bounds",)
INSIDE = 0.01  # How far an interior method starts from a bound, relative to its size: IPOPT's choice.
# SciPy's own tests are switched off as far as it allows, so that the driver's decide.
MINIMIZERS = {
    "BFGS": Rival(("matrix",), {"gtol": 0}),
    "L-BFGS-B": Rival((), {"gtol": 0, "ftol": 0, "maxfun": NEVER}, BOUNDS),
    "CG": Rival((), {"gtol": 0}),
    "Newton-CG": Rival(("products",), {"xtol": 1e-300}),
    "TNC": Rival((), {"gtol": 0, "ftol": 0, "xtol": 0, "maxfun": NEVER}, BOUNDS),
    "SLSQP": Rival(("matrix",), {"ftol": 1e-300}, ANY_REGION),
    "dogleg": Rival(("hessian",), {"gtol": 0, "max_trust_radius": np.inf}),
    "trust-ncg": Rival(("products",), {"gtol": 0, "max_trust_radius": np.inf}),
    "trust-krylov": Rival(("products",), {"gtol": 0, "max_trust_radius": np.inf}),
    "trust-exact": Rival(("hessian",), {"gtol": 0, "max_trust_radius": np.inf}),
    "trust-constr": Rival(("hessian",), {"gtol": 0, "xtol": 1e-300}, ANY_REGION),
}
# The driver has no gradient to test for these, so they stop by their own rules, as tight as our simplex's.
SEARCHES = {
    "Nelder-Mead": Rival(("values", "matrix"), {"xatol": 1e-10, "fatol": np.inf, "maxfev": NEVER}, BOUNDS),
    "Powell": Rival(("values", "matrix"), {"xtol": 1e-10, "ftol": 1e-15, "maxfev": NEVER}, BOUNDS),
    "COBYQA": Rival(("values", "matrix"), {"final_tr_radius": 1e-10, "maxfev": NEVER}, ANY_REGION),
}
optimize = partial(import_module, "scipy.optimize")


def ending(solve: Callable[[], Any]) -> Any:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return solve()
    except (ValueError, RuntimeError, UnboundLocalError) as error:
        raise stopped(error) from None


def stopped(message: object, *, converged: bool = False) -> Halt:
    return Halt("converged" if converged else "stalled", f"SciPy stopped: {str(message).rstrip('.')}.")


def limits(region: Region) -> dict[str, Any]:
    """The region as arguments of `minimize`."""
    arguments, rows = {}, region.constraints
    if "bounds" in region.parts:
        arguments["bounds"] = optimize().Bounds(region.lower.copy(), region.upper.copy(), region.lower < region.upper)
    if rows.m:
        constraint = optimize().NonlinearConstraint(rows.values, rows.lower, rows.upper, rows.jacobian, rows.hessian)
        arguments["constraints"] = [constraint]
    return arguments


def interior(region: Region, x: Vector) -> Vector:
    margin = INSIDE * np.minimum(np.maximum(np.abs(x), 1.0), region.upper - region.lower)
    return np.clip(x, region.lower + margin, region.upper - margin)


def minimize(name: str, objective: Objective, start: Point) -> Iterable[Point]:
    (needs, options, _), region = MINIMIZERS[name], objective.region
    latest = reported = start
    reports_trials = name == "SLSQP"  # It calls back before its line search, but asks for gradients only at iterates.

    def value(x: Vector) -> float:
        return start.f if latest is start and np.array_equal(x, start.x) else objective.value(x)

    def gradient(x: Vector) -> Vector:
        nonlocal latest
        if not (latest is start and np.array_equal(x, start.x)):
            latest = objective.gradient_at(x.copy())
            if reports_trials:
                report(x)
        return latest.gradient.copy()

    def both(x: Vector) -> tuple[float, Vector]:
        slope = gradient(x)
        objective.evaluations.f += latest is not start
        return latest.f, slope

    def report(x: Vector, state: Any = None) -> None:
        nonlocal reported
        if ((x := region.project(x)) == reported.x).all():
            reported = reported.again()
        else:
            reported = latest if (x == latest.x).all() else objective.observe(x.copy())
        if state and region.constraints.m:  # Only trust-constr tells its multipliers.
            reported.multipliers = state.v[0].copy()
        objective.report(reported)

    # These two always want f and g together; asking once spares them a second evaluation.
    paired = name in ("L-BFGS-B", "TNC")
    solve = partial(
        optimize().minimize,
        both if paired else value,
        interior(region, start.x) if name == "trust-constr" else start.x,
        method=name,
        jac=paired or gradient,
        hess=objective.hessian if "hessian" in needs else None,
        hessp=objective.hessian_product if "products" in needs else None,
        callback=None if reports_trials else report,
        options=options if name == "TNC" else {**options, "maxiter": NEVER},
        **limits(region),
    )
    end = ending(solve)
    if (end.x != reported.x).any():
        report(end.x)
    raise stopped(end.message)


def search(name: str, objective: Objective, start: Point) -> Iterable[Point]:
    reported = start

    def value(x: Vector) -> float:
        return start.f if np.array_equal(x, start.x) else objective.value(objective.region.project(x))

    def report(intermediate_result: Any) -> None:
        nonlocal reported
        x, f = objective.region.project(intermediate_result.x.copy()), float(intermediate_result.fun)
        stays = (x == reported.x).all() or np.isnan(f)  # COBYQA's best may be a feasible point where f is undefined.
        objective.report(reported := reported.again() if stays else objective.point(x, f))

    settings = {"callback": report, "options": SEARCHES[name].options | {"maxiter": NEVER}} | limits(objective.region)
    end = ending(partial(optimize().minimize, value, start.x, method=name, **settings))
    if (end.x != reported.x).any():
        report(end)
    if np.isnan(end.fun):
        raise stopped("it ended where f is undefined")
    raise stopped(end.message, converged=end.success and objective.violation(reported) <= FEASIBLE)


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
    bounds = objective.region.lower, objective.region.upper
    solve = partial(optimize().least_squares, residuals, start.x, jacobian, bounds, name, max_nfev=NEVER, **tolerances)
    raise stopped(ending(solve).message)


def register(name: str, function: Callable[..., Iterable[Point]], rival: Rival) -> None:
    is_search = function is search
    terms = "its own stopping test" if is_search else "the same derivatives and stopping test as every other method"
    reference = {
        "idea": f"SciPy's {name}, with {terms}.",
        "update": f"scipy.optimize.{'minimize' if is_search else function.__name__}(method={name!r})",
        "cost": "Counted by the calls it makes, and timed with its own overhead.",
        "fails": "When it gives up, the run is marked stalled and carries SciPy's message.",
        "source": "SciPy (Virtanen et al., 2020).",
    }
    traits: dict[str, Any] = {"warm_up": optimize, "handles": rival.handles, "stops_itself": is_search}
    iterate = partial(function, name)
    add(Method(f"scipy-{name.lower()}", f"SciPy {name}", "SciPy", iterate, {}, reference, rival.needs, **traits))


for name, rival in MINIMIZERS.items():
    register(name, minimize, rival)
for name, rival in SEARCHES.items():
    register(name, search, rival)
for name, handles in {"trf": BOUNDS, "dogbox": BOUNDS, "lm": ()}.items():
    register(name, least_squares, Rival(("residuals",), {}, handles))
