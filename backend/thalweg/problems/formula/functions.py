"""The functions a formula may call, under all the names people write them by."""

from collections.abc import Callable, Mapping
from functools import reduce
from math import exp, log
from typing import NamedTuple

import casadi as ca
import numpy as np

from thalweg.errors import InputError
from thalweg.problems.symbolic import Expression

MAX_CHEBYSHEV_DEGREE = 200


class Function(NamedTuple):
    apply: Callable[..., Expression]
    least: int = 1
    most: int = 1


def logarithm(x: Expression, base: Expression | None = None) -> Expression:
    return ca.log(x) if base is None else ca.log(x) / ca.log(base)


def chebyshev(degree: Expression, x: Expression) -> Expression:
    """Chebyshev's polynomial of the first kind by its recurrence, which also holds outside [−1, 1]."""
    degrees = degree.full().ravel() if isinstance(degree, ca.DM) else np.array([np.nan])
    if not np.isin(degrees, np.arange(MAX_CHEBYSHEV_DEGREE + 1)).all():
        raise InputError("", f"The degree in chebyshev(k, x) must be a whole number up to {MAX_CHEBYSHEV_DEGREE}.")
    previous, current, chosen = x, 1.0, 0.0
    for k in range(int(degrees.max()) + 1):
        chosen += ca.if_else(degree == k, current, 0)
        previous, current = current, 2 * x * current - previous
    return chosen


def expmod(u: Expression) -> Expression:
    """The step-control paper's exponential: linear above 300, and used as its own derivative."""
    # Above 256 this equals u exactly, yet has no derivative.
    frozen = ca.floor(u * 2.0**44) / 2.0**44
    return ca.if_else(u > 300, exp(300) * (frozen - 299) * ca.exp(u - frozen), ca.exp(ca.if_else(u > 300, 0, u)))


def power(base: Expression, exponent: Expression) -> Expression:
    """base^exponent, with derivative 0 in the exponent where the base is 0 (the plain rule gives 0·log 0)."""
    if not isinstance(exponent, ca.SX | ca.MX) or (isinstance(base, ca.DM) and float(ca.mmin(base)) > 0):
        return base**exponent
    zero = base == 0
    at_zero = ca.if_else(exponent > 0, 0, ca.if_else(exponent == 0, 1, np.inf))
    return ca.if_else(zero, at_zero, (base + zero) ** exponent)


_ONE_ARGUMENT: dict[str, Callable[[Expression], Expression]] = {
    "exp": ca.exp,
    "expm1": ca.expm1,
    "ln": ca.log,
    "log1p": ca.log1p,
    "log2": lambda x: ca.log(x) / log(2),
    "log10 lg": ca.log10,
    "sqrt": ca.sqrt,
    "cbrt": lambda x: ca.sign(x) * ca.fabs(x) ** (1 / 3),
    "abs": ca.fabs,
    "sign sgn": ca.sign,
    "floor": ca.floor,
    "ceil": ca.ceil,
    "erf": ca.erf,
    "erfc": lambda x: 1 - ca.erf(x),
    "sin sen": ca.sin,
    "cos": ca.cos,
    "tan tg": ca.tan,
    "sec": lambda x: 1 / ca.cos(x),
    "csc": lambda x: 1 / ca.sin(x),
    "cot cotg": lambda x: 1 / ca.tan(x),
    "asin arcsin arcsen": ca.asin,
    "acos arccos": ca.acos,
    "atan arctan arctg": ca.atan,
    "sinh senh": ca.sinh,
    "cosh": ca.cosh,
    "tanh tgh": ca.tanh,
    "sech": lambda x: 1 / ca.cosh(x),
    "asinh arcsinh": ca.asinh,
    "acosh arccosh": ca.acosh,
    "atanh arctanh": ca.atanh,
}

FUNCTIONS: Mapping[str, Function] = {
    **{name: Function(apply) for names, apply in _ONE_ARGUMENT.items() for name in names.split()},
    "log": Function(logarithm, 1, 2),
    "atan2": Function(ca.atan2, 2, 2),
    "arctan2": Function(ca.atan2, 2, 2),
    "hypot": Function(ca.hypot, 2, 2),
    "pow": Function(power, 2, 2),
    "min": Function(lambda *terms: reduce(ca.fmin, terms), 2, 1000),
    "max": Function(lambda *terms: reduce(ca.fmax, terms), 2, 1000),
    "chebyshev": Function(chebyshev, 2, 2),
}
