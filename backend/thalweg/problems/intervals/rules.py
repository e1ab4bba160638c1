"""Each function's range over intervals, that of its derivatives, and where it is not continuous or not defined."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from math import inf, pi
from typing import NamedTuple

import numpy as np
from scipy import special

from thalweg.arrays import EPSILON, Matrix
from thalweg.problems.intervals.arithmetic import ONE, TWO, UNKNOWN, ZERO, Interval, Mask, choose

# Allowances for the libraries, several times their errors: a few units in the last place for NumPy's elementary
# functions, and up to 6e-14 in the tail of SciPy's erfc. A test holds them to that against exact values.
LIBRARY, SPECIAL = 32 * EPSILON, 1e-12
TINIEST = 5e-324  # The least positive double.
Map = Callable[[Interval], Interval]


class Image(NamedTuple):
    """`value` holds f wherever f is defined. The slopes count only where the box is not rough."""

    value: Interval
    slopes: Callable[[], Sequence[Interval]]
    rough: Mask | None = None  # A jump, a pole or the domain's edge may lie in the closed box. A kink is not rough.
    void: Mask | None = None  # f is nowhere defined.


Rule = Callable[..., Image]


def near(value: float) -> Interval:
    """A constant that was rounded to this double."""
    exact = Interval.exactly(value)
    return Interval.around(exact.low, exact.high)


def rising(function: Callable[[Matrix], Matrix], least: float = -inf, most: float = inf, error: float = LIBRARY) -> Map:
    return lambda x: Interval.around(function(x.low), function(x.high), error).within(least, most)


def _meets(x: Interval, phase: float, period: float) -> Mask:
    """Whether phase + k·period may lie in x for some whole k."""
    turns = Interval.around((x.low - phase) / period, (x.high - phase) / period, 8 * EPSILON, 8 * EPSILON)
    return np.floor(turns.high) >= turns.low


def _wave(function: Callable[[Matrix], Matrix], crest: float, x: Interval) -> Interval:
    first, last = function(x.low), function(x.high)
    ends = Interval.around(np.minimum(first, last), np.maximum(first, last), LIBRARY).within(-1.0, 1.0)
    return Interval(
        np.where(_meets(x, crest + pi, 2 * pi), -1.0, ends.low), np.where(_meets(x, crest, 2 * pi), 1.0, ends.high)
    )


sin, cos = partial(_wave, np.sin, pi / 2), partial(_wave, np.cos, 0.0)
exp, log, sqrt, sinh = rising(np.exp, 0.0), rising(np.log), rising(np.sqrt, 0.0), rising(np.sinh)
logistic = rising(special.expit, 0.0, 1.0)


def cosh(x: Interval) -> Interval:
    return rising(np.cosh, 1.0)(x.magnitude())


def bell(x: Interval) -> Interval:
    """The slope of erf."""
    return exp(-x.square()) * TWO * sqrt(near(pi)).inverse()


def smooth(value: Map, slope: Callable[[Interval, Interval], Interval], least: float = -inf, most: float = inf) -> Rule:
    """A function that is defined from `least` to `most`. Its slope is given x and its value."""

    def rule(x: Interval) -> Image:
        if (least, most) == (-inf, inf):
            y = value(x)
            return Image(y, lambda: [slope(x, y)])
        y = value(inside := x.within(least, most))
        rough = (x.low <= least) | ((x.high >= most) & (most < inf))
        return Image(y, lambda: [slope(inside, y)], rough, (x.high < least) | (x.low > most))

    return rule


def inverse(x: Interval) -> Image:
    y = x.inverse()
    return Image(y, lambda: [-y.square()], x.holds(0.0))


def multiply(a: Interval, b: Interval) -> Image:
    return Image(a * b, lambda: [b, a])


def _whole_power(x: Interval, k: Matrix) -> Interval:
    is_even, size = k % 2 == 0, np.abs(k)
    base = choose(is_even, x.magnitude(), x)
    y = Interval.around(base.low**size, base.high**size, LIBRARY).at_least(np.where(base.low >= 0, 0.0, -inf))
    return choose(k < 0, y.inverse(), y) if (k < 0).any() else y


def whole_power(k: Matrix, x: Interval) -> Image:
    if (k == 2).all():
        return Image(x.square(), lambda: [x + x])
    rough = x.holds(0.0) & (k < 0) if (k < 0).any() else None
    return Image(_whole_power(x, k), lambda: [Interval.exactly(k) * _whole_power(x, np.where(k, k - 1, 0))], rough)


def _corners(base: Interval, exponent: Interval) -> Interval:
    """A power of a base that is not negative is monotone in each argument, so its extremes are at the corners."""
    values = np.array(
        np.broadcast_arrays(*(np.abs(b) ** p for b in (base.low, base.high) for p in (exponent.low, exponent.high)))
    )
    return Interval.around(values.min(axis=0), values.max(axis=0), LIBRARY).at_least(0.0)


def power(x: Interval, p: Interval) -> Image:
    base, may_be_whole = x.at_least(0.0), np.floor(p.high) >= p.low
    y = _corners(base, p)
    # A negative base has whole powers, of either sign.
    value = choose((x.low < 0) & may_be_whole, UNKNOWN, y)
    return Image(value, lambda: [p * _corners(base, p - ONE), y * log(base)], x.low <= 0, (x.high < 0) & ~may_be_whole)


def tan(x: Interval) -> Image:
    has_pole = _meets(x, pi / 2, pi)
    y = choose(has_pole, UNKNOWN, rising(np.tan)(x))
    return Image(y, lambda: [ONE + y.square()], has_pole)


def absolute(x: Interval) -> Image:
    return Image(x.magnitude(), lambda: [Interval(np.where(x.low > 0, 1.0, -1.0), np.where(x.high < 0, -1.0, 1.0))])


def maximum(a: Interval, b: Interval) -> Image:
    def share(a: Interval, b: Interval) -> Interval:
        return Interval((a.low > b.high).astype(float), (a.high >= b.low).astype(float))

    return Image(Interval(np.maximum(a.low, b.low), np.maximum(a.high, b.high)), lambda: [share(a, b), share(b, a)])


def minimum(a: Interval, b: Interval) -> Image:
    opposite = maximum(-a, -b)
    return opposite._replace(value=-opposite.value)


def stepped(function: Callable[[Matrix], Matrix], x: Interval) -> Image:
    """A function that rises by jumps. One on the very edge of the box counts too."""
    wider = Interval.around(x.low, x.high)
    y = Interval(function(x.low).astype(float), function(x.high).astype(float))
    return Image(y, lambda: [ZERO], function(wider.low) != function(wider.high))


def is_positive(x: Interval) -> Image:
    """Also serves for x ≥ 0: at zero it may be either."""
    return Image(Interval((x.low > 0).astype(float), (x.high >= 0).astype(float)), lambda: [ZERO], x.holds(0.0))


def branch(test: Interval, then: Interval, otherwise: Interval) -> Image:
    surely, never = ~test.holds(0.0), (test.low == 0) & (test.high == 0)
    value = choose(surely, then, choose(never, otherwise, then.hull(otherwise)))
    return Image(value, lambda: [ZERO, Interval.exactly(surely), Interval.exactly(never)], ~(surely | never))


def u_ln_u(u: Interval) -> Image:
    """It is convex, tends to 0 at 0, and is least at 1/e."""
    inside = u.at_least(0.0)
    first, last = (Interval(end, end) * log(Interval(end, end).at_least(TINIEST)) for end in (inside.low, inside.high))
    ends, turn = first.hull(last), exp(-ONE)
    low = np.where((inside.low <= turn.high) & (inside.high >= turn.low), -turn.high, ends.low)
    return Image(Interval(low, ends.high), lambda: [ONE + log(inside)], u.low <= 0, u.high < 0)


def _arcsine_slope(x: Interval, _: Interval) -> Interval:
    return sqrt((ONE - x.square()).at_least(0.0)).inverse()


RULES: Mapping[str, Rule] = {
    "exp": smooth(exp, lambda _, y: y),
    "expm1": smooth(rising(np.expm1, -1.0), lambda x, _: exp(x)),
    "ln": smooth(log, lambda x, _: x.inverse(), 0.0),
    "log1p": smooth(rising(np.log1p), lambda x, _: (ONE + x).inverse(), -1.0),
    "log2": smooth(rising(np.log2), lambda x, _: (x * log(TWO)).inverse(), 0.0),
    "log10": smooth(rising(np.log10), lambda x, _: (x * log(Interval.exactly(10.0))).inverse(), 0.0),
    "sqrt": smooth(sqrt, lambda _, y: (y + y).inverse(), 0.0),
    "cbrt": smooth(rising(np.cbrt), lambda _, y: (Interval.exactly(3.0) * y.square()).inverse()),
    "square": partial(whole_power, np.array([[2.0]])),
    "sin": smooth(sin, lambda x, _: cos(x)),
    "cos": smooth(cos, lambda x, _: -sin(x)),
    "tan": tan,
    "asin": smooth(rising(np.arcsin), _arcsine_slope, -1.0, 1.0),
    "acos": smooth(lambda x: rising(lambda t: np.arccos(-t), 0.0)(-x), lambda x, y: -_arcsine_slope(x, y), -1.0, 1.0),
    "atan": smooth(rising(np.arctan), lambda x, _: (ONE + x.square()).inverse()),
    "sinh": smooth(sinh, lambda x, _: cosh(x)),
    "cosh": smooth(cosh, lambda x, _: sinh(x)),
    "tanh": smooth(rising(np.tanh, -1.0, 1.0), lambda x, _: cosh(x).square().inverse()),
    "asinh": smooth(rising(np.arcsinh), lambda x, _: sqrt(ONE + x.square()).inverse()),
    "acosh": smooth(rising(np.arccosh, 0.0), lambda x, _: sqrt((x.square() - ONE).at_least(0.0)).inverse(), 1.0),
    "atanh": smooth(rising(np.arctanh), lambda x, _: (ONE - x.square()).inverse(), -1.0, 1.0),
    "erf": smooth(rising(special.erf, -1.0, 1.0, SPECIAL), lambda x, _: bell(x)),
    "erfc": smooth(lambda x: rising(lambda t: special.erfc(-t), 0.0, 2.0, SPECIAL)(-x), lambda x, _: -bell(x)),
    "logistic": smooth(logistic, lambda x, y: y * logistic(-x)),
    "softplus": smooth(rising(lambda t: np.logaddexp(0.0, t), 0.0), lambda x, _: logistic(x)),
    "abs": absolute,
    "sign": partial(stepped, np.sign),
    "floor": partial(stepped, np.floor),
    "ceil": partial(stepped, np.ceil),
    "step": is_positive,
}
