"""SciPy's ways of giving a method, options and a callback, translated to ours."""

import inspect
from collections.abc import Callable, Mapping
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from thalweg.errors import InputError
from thalweg.problems.base import Problem
from thalweg.solvers.point import Point, Stopped
from thalweg.solvers.registry import METHODS, find_method

STOPS = {"maxiter": "max_iterations", "maxfev": "max_evaluations", "maxfun": "max_evaluations", "gtol": "gtol"}
# These tune the inside of one of SciPy's solvers. Our driver decides when to stop, and takes its own differences.
IGNORED = """
    accuracy adaptive barrier_tol c1 c2 catol direc eps eta f_target factorization_method fatol feasibility_tol
    final_tr_radius finite_diff_rel_step ftol hess_inv0 inexact initial_barrier_parameter initial_barrier_tolerance
    initial_constr_penalty initial_simplex initial_tr_radius initial_trust_radius iprint max_trust_radius maxCGit maxcor
    maxls mesg_num minfev norm offset rescale return_all rhobeg scale sparse_jacobian stepmx verbose workers xatol xrtol
    xtol
"""


def method_id(name: Any, problem: Problem) -> str:
    """Our method of that name in any case, else SciPy's. SciPy's spelling also gets SciPy's where ours cannot serve."""
    if name is None:
        return "auto"
    if not isinstance(name, str):
        raise InputError("method", "Give a method's name. To add one of your own, use thalweg.register_method.")
    if name in METHODS:
        return name
    known = [METHODS[key] for key in (name.lower(), f"scipy-{name.lower()}") if key in METHODS]
    if not known and name.lower() == "cobyla":
        known = [find_method("scipy-cobyqa")]  # Its successor.
    return next((method for method in known if method.suits(problem)), known[0]).id if known else name


class Settings(NamedTuple):
    options: dict[str, Any]
    stop: dict[str, Any]
    ignored: list[str]
    is_printed: bool


def settings(method: str, options: Mapping[str, Any] | None, stop: Mapping[str, Any] | None, tol: Any) -> Settings:
    """Sorts SciPy's options out of `options`. A method's own option of the same name wins, and so does `stop`."""
    fields = find_method(method).fields
    own, limits, ignored, is_printed = {}, {} if tol is None else {"gtol": tol}, [], False
    for name, value in (options or {}).items():
        if name in fields or name not in (*STOPS, "disp", *IGNORED.split()):
            own[name] = value.item() if isinstance(value, np.generic) else value
        elif name == "disp":
            is_printed = bool(value)
        elif value is None or value is False:
            continue
        elif name not in STOPS:
            ignored.append(name)
        elif value != np.inf:
            limits[STOPS[name]] = value
    if tol is not None and "tolerance" in fields and not find_method(method).uses_gradient:
        own.setdefault("tolerance", tol)
    return Settings(own, limits | dict(stop or {}), ignored, is_printed)


def observer(callback: Callable[..., Any], *, maximize: bool) -> Callable[[Point], None]:
    """Calls `callback(x)`, `callback(intermediate_result)` or `callback(x, state)`, as its signature asks."""
    from scipy.optimize import OptimizeResult  # Slow to import.

    if not callable(callback):
        raise InputError("callback", "Give a function of x.")
    try:
        parameters = inspect.signature(callback).parameters
    except ValueError:
        parameters = inspect.Signature().parameters  # Some built-in functions have none to show.
    wants_state = sum(p.default is p.empty and p.kind <= p.POSITIONAL_OR_KEYWORD for p in parameters.values()) == 2
    iterations = count(1)

    def observe(point: Point) -> None:
        state = OptimizeResult(x=point.x.copy(), fun=-point.f if maximize else point.f, nit=next(iterations))
        try:
            if list(parameters) == ["intermediate_result"]:
                callback(intermediate_result=state)
            elif not wants_state:
                callback(state.x)
            elif callback(state.x, state):
                raise StopIteration
        except StopIteration:
            raise Stopped("cancelled", "The callback asked to stop.") from None

    return observe
