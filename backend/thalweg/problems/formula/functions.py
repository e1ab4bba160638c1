"""The functions a formula may call: one table, with each under all the names people write it by."""

from collections.abc import Callable, Mapping
from functools import partial, reduce
from math import exp, log, pi
from typing import NamedTuple

import casadi as ca
import numpy as np

from thalweg.errors import InputError
from thalweg.problems.formula import special
from thalweg.problems.kernels import Expression

MAX_CHEBYSHEV_DEGREE = 200
MAX_ORDER = 100  # SciPy's time for some functions grows with the order, and one call cannot be interrupted.
MANY = 1000


class Function(NamedTuple):
    apply: Callable[..., Expression]
    least: int = 1
    most: int = 1
    name: str = ""  # The first of its names, by which a tree knows it.
    is_partial: bool = False  # Undefined on a whole range of arguments.
    is_smooth: bool = True  # No kink or jump where it is defined.
    is_scipys: bool = False  # A call leaves CasADi, which takes microseconds whatever the column's length.


def _order(value: Expression, most: int, what: str, *, whole: bool = True) -> Expression:
    numbers = value.full() if isinstance(value, ca.DM) else np.array(np.nan)
    if not (np.isin(numbers, np.arange(most + 1)) if whole else np.abs(numbers) <= most).all():
        raise InputError("", f"The {what} must be a known {'whole ' * whole}number up to {most}.")
    return value


def logarithm(x: Expression, base: Expression | None = None) -> Expression:
    return ca.log(x) if base is None else ca.log(x) / ca.log(base)


def chebyshev(degree: Expression, x: Expression) -> Expression:
    """Chebyshev's polynomial of the first kind by its recurrence, which also holds outside [−1, 1]."""
    previous, current, chosen = x, 1.0, 0.0
    for k in range(int(ca.mmax(_order(degree, MAX_CHEBYSHEV_DEGREE, "degree in chebyshev(k, x)"))) + 1):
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


def _side(x: Expression) -> Expression:
    """±1. x times it is |x|, but keeps a slope at 0, which a smooth function written by halves needs."""
    return 1 - 2 * (x < 0)


def _decay(x: Expression) -> Expression:
    """exp(−|x|). Written in this, a function's tails and their derivatives neither overflow nor cancel."""
    return ca.exp(-_side(x) * x)


def _with_tails(near: Callable[[Expression], Expression], far: Callable[..., Expression]) -> Function:
    """`near` takes x and `far` takes exp(−|x|) and x's sign. Each sees a harmless argument where the other is used."""

    def apply(x: Expression) -> Expression:
        is_near, side = x * x < 1, _side(x)
        return ca.if_else(is_near, near(ca.if_else(is_near, x, 1)), far(_decay(ca.if_else(is_near, 1, x)), side))

    return Function(apply)


def _modulo(x: Expression, y: Expression) -> Expression:
    rest = ca.fmod(x, y)
    return rest + y * (ca.sign(rest) * y < 0)


def logistic(x: Expression) -> Expression:
    t = _decay(x)
    return ca.if_else(x < 0, t, 1) / (1 + t)


def logaddexp(x: Expression, y: Expression = 0.0) -> Expression:
    return ca.if_else(x - y < 0, y, x) + ca.log1p(_decay(x - y))


def xlogy(x: Expression, y: Expression) -> Expression:
    return x * ca.log(y + ca.logic_and(x == 0, y == 0))


def lambertw(first: Expression, second: Expression = 0.0) -> Expression:
    """SciPy puts the branch after x, and MATLAB before it."""
    for branch, x in ((second, first), (first, second)):
        if not isinstance(branch, ca.SX | ca.MX) and np.isin(ca.DM(branch).full(), (0, -1)).all():
            return special.lambertw(branch, x)
    raise InputError("", "The real branches of lambertw(x, k) are k = 0 and k = -1.")


def normpdf(x: Expression, mean: Expression = 0.0, deviation: Expression = 1.0) -> Expression:
    return ca.exp(-(_score(x, mean, deviation) ** 2) / 2) / (special.ROOT_2_PI * deviation)


def _score(x: Expression, mean: Expression = 0.0, deviation: Expression = 1.0) -> Expression:
    return (x - mean) / _positive(deviation)


def _positive(deviation: Expression) -> Expression:
    return deviation + ca.if_else(deviation > 0, 0, np.nan)


def _bessel(kind: Callable[..., Expression], order: Expression, x: Expression) -> Expression:
    return kind(_order(order, MAX_ORDER, "order of a Bessel function", whole=False), x)


_partial = partial(Function, is_partial=True)
_rough = partial(Function, is_smooth=False)
_scipys = partial(Function, is_scipys=True)
_partial_scipys = partial(Function, is_partial=True, is_scipys=True)

# These names are never variables, and need no brackets: sin x.
_ELEMENTARY = {
    "exp": Function(ca.exp),
    "expm1": Function(ca.expm1),
    "log": _partial(logarithm, 1, 2),
    "ln": _partial(ca.log),
    "log1p": _partial(ca.log1p),
    "log2": _partial(lambda x: ca.log(x) / log(2)),
    "log10 lg": _partial(ca.log10),
    "pow": _partial(power, 2, 2),
    "sqrt": _partial(ca.sqrt),
    "cbrt": Function(lambda x: ca.sign(x) * ca.fabs(x) ** (1 / 3)),
    "hypot": Function(ca.hypot, 2, 2),
    "abs": _rough(ca.fabs),
    "sign sgn": _rough(ca.sign),
    "floor": _rough(ca.floor),
    "ceil": _rough(ca.ceil),
    "min": _rough(lambda *terms: reduce(ca.fmin, terms), 2, MANY),
    "max": _rough(lambda *terms: reduce(ca.fmax, terms), 2, MANY),
    "sin sen": Function(ca.sin),
    "cos": Function(ca.cos),
    "tan tg": Function(ca.tan),
    "sec": Function(lambda x: 1 / ca.cos(x)),
    "csc": Function(lambda x: 1 / ca.sin(x)),
    "cot cotg": Function(lambda x: 1 / ca.tan(x)),
    "asin arcsin arcsen": _partial(ca.asin),
    "acos arccos": _partial(ca.acos),
    "atan arctan arctg": Function(ca.atan),
    "atan2 arctan2": Function(ca.atan2, 2, 2),
    "sinh senh": Function(ca.sinh),
    "cosh": Function(ca.cosh),
    "tanh tgh": _with_tails(ca.tanh, lambda t, side: side * (1 - 2 * t * t / (1 + t * t))),
    "sech": _with_tails(lambda x: 1 / ca.cosh(x), lambda t, _: 2 * t / (1 + t * t)),
    "asinh arcsinh": Function(ca.asinh),
    "acosh arccosh": _partial(ca.acosh),
    "atanh arctanh": _partial(ca.atanh),
    "erf": Function(ca.erf),
    "erfc": _scipys(special.erfc),
    "chebyshev": Function(chebyshev, 2, 2),
}
_KINDS = {"j": special.besselj, "y": special.bessely, "i": special.besseli, "k": special.besselk}
# With no bracket after it, each of these is a name like any other.
_FURTHER = {
    "if where ifelse iif": _rough(ca.if_else, 3, 3),
    "and logical_and": _rough(lambda *claims: reduce(ca.logic_and, (claim != 0 for claim in claims)), 2, MANY),
    "or logical_or": _rough(lambda *claims: reduce(ca.logic_or, (claim != 0 for claim in claims)), 2, MANY),
    "not logical_not": _rough(lambda claim: claim == 0),
    "step": _rough(lambda x: x >= 0),
    "heaviside": _rough(lambda x, at_zero=0.5: (x > 0) + (x == 0) * at_zero, 1, 2),
    "clip clamp": _rough(lambda x, low, high: ca.fmin(ca.fmax(x, low), high), 3, 3),
    "mod": _rough(_modulo, 2, 2),
    "square": Function(lambda x: x * x),
    "exp2": Function(lambda x: 2**x),
    "radians deg2rad": Function(lambda x: x * (pi / 180)),
    "degrees rad2deg": Function(lambda x: x * (180 / pi)),
    "sind": Function(lambda x: ca.sin(x * (pi / 180))),
    "cosd": Function(lambda x: ca.cos(x * (pi / 180))),
    "tand": Function(lambda x: ca.tan(x * (pi / 180))),
    "coth": _with_tails(lambda x: 1 / ca.tanh(x), lambda t, side: side * (1 + 2 * t * t / (1 - t * t))),
    "csch": _with_tails(lambda x: 1 / ca.sinh(x), lambda t, side: side * 2 * t / (1 - t * t)),
    "logistic expit sigmoid": Function(logistic),
    "logit": _partial_scipys(special.logit),
    "softplus": Function(logaddexp),
    "logaddexp": Function(logaddexp, 2, 2),
    "xlogy": _partial(xlogy, 2, 2),
    "gamma": _scipys(special.gamma),
    "lgamma gammaln loggamma lngamma": _scipys(special.lgamma),
    "factorial": _scipys(lambda x: special.gamma(x + 1)),
    "digamma psi": _scipys(special.digamma),
    "polygamma": _scipys(lambda k, x: special.polygamma(_order(k, MAX_ORDER, "order in polygamma(k, x)"), x), 2, 2),
    "beta": _scipys(special.beta, 2, 2),
    "lbeta betaln": _scipys(special.lbeta, 2, 2),
    **{f"bessel{c} {c}v {c}n": _partial_scipys(partial(_bessel, kind), 2, 2) for c, kind in _KINDS.items()},
    **{f"{c}{v}": _scipys(partial(kind, v), is_partial=c in "yk") for c, kind in _KINDS.items() for v in (0, 1)},
    "i0e": _rough(special.i0e, is_scipys=True),
    "i1e": _scipys(special.i1e),
    "k0e": _partial_scipys(special.k0e),
    "k1e": _partial_scipys(special.k1e),
    "spherical_jn": _scipys(lambda k, x: special.spherical(_order(k, MAX_ORDER, "order in spherical_jn"), x), 2, 2),
    "sinc": _scipys(lambda x: special.spherical(0, pi * x)),
    "lambertw": _partial_scipys(lambertw, 1, 2),
    "erfcx": _scipys(special.erfcx()),
    "erfinv": _partial_scipys(special.erfinv),
    "erfcinv": _partial_scipys(special.erfcinv),
    "normpdf dnorm": _partial(normpdf, 1, 3),
    "normcdf ndtr pnorm": _partial_scipys(lambda *given: special.normcdf(_score(*given)), 1, 3),
    "normsf": _partial_scipys(lambda *given: special.normcdf(-_score(*given)), 1, 3),
    "normlogcdf log_ndtr": _partial_scipys(lambda *given: special.normlogcdf(_score(*given)), 1, 3),
    "norminv ndtri qnorm probit normppf": _partial_scipys(
        lambda p, mean=0.0, deviation=1.0: mean + _positive(deviation) * special.norminv(p), 1, 3
    ),
    "voigt voigt_profile": _partial_scipys(special.voigt(), 3, 3),
}
_SYNONYMS = {"power": "pow", "fabs": "abs", "absolute": "abs", "minimum": "min", "maximum": "max"}
_SYNONYMS |= {"fmin": "min", "fmax": "max", "log_2": "log2", "log_10": "log10"}


def _by_name(table: Mapping[str, Function]) -> dict[str, Function]:
    return {name: entry._replace(name=names.split()[0]) for names, entry in table.items() for name in names.split()}


RESERVED = frozenset(_by_name(_ELEMENTARY))
_NAMED = _by_name(_ELEMENTARY | _FURTHER)
FUNCTIONS: Mapping[str, Function] = _NAMED | {name: _NAMED[meaning] for name, meaning in _SYNONYMS.items()}
