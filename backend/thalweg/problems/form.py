"""What an expression's form proves about it everywhere: its convexity, its degree, and limits to its values.

The rules of composition are those of any text on convex analysis. What they cannot show is not claimed.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce
from math import exp, inf
from typing import Any

import casadi as ca
import numpy as np

Expression = Any  # A CasADi SX or MX.
MOST_NODES = 600  # A few milliseconds' work. A sum over an index is a few nodes, however long it is.


@dataclass(frozen=True)
class Form:
    """Of a vector, it holds for every entry. Convex and concave are meant on a domain that is itself convex."""

    is_convex: bool = False
    is_concave: bool = False
    degree: float = inf  # As a polynomial.
    least: float = -inf
    most: float = inf
    is_norm_squared: bool = False  # A sum of squares of affine terms, whose root is convex.
    is_log_convex: bool = False

    def __neg__(self) -> "Form":
        return Form(self.is_concave, self.is_convex, self.degree, -self.most, -self.least)

    def __add__(self, other: "Form") -> "Form":
        return replace(self | other, least=self.least + other.least, most=self.most + other.most)

    def __or__(self, other: "Form") -> "Form":
        """What holds of both."""
        return Form(
            self.is_convex and other.is_convex,
            self.is_concave and other.is_concave,
            max(self.degree, other.degree),
            min(self.least, other.least),
            max(self.most, other.most),
            self.is_norm_squared and other.is_norm_squared,
            self.is_log_convex and other.is_log_convex,
        )

    def __mul__(self, other: "Form") -> "Form":
        ends = [a * b if a and b else 0.0 for a in (self.least, self.most) for b in (other.least, other.most)]
        factor, term = (self, other) if self.degree <= other.degree else (other, self)
        if factor.degree or not (term.degree <= 1 or factor.least >= 0 or factor.most <= 0):
            return Form(degree=self.degree + other.degree, least=min(ends), most=max(ends))
        return replace(term if factor.least >= 0 else -term, least=min(ends), most=max(ends))

    def summed(self) -> "Form":
        """Over any number of entries, even none."""
        return replace(self, least=0.0 if self.least >= 0 else -inf, most=0.0 if self.most <= 0 else inf)

    def under_even(self) -> "Form":
        """Of a convex function that is least at 0, such as |u| or u²."""
        is_convex = self.degree <= 1 or (self.is_convex and self.least >= 0) or (self.is_concave and self.most <= 0)
        return Form(is_convex, least=0.0)

    def squared(self) -> "Form":
        return replace(self.under_even(), degree=2 * self.degree, is_norm_squared=self.degree <= 1)


UNKNOWN = Form()


def constant(least: float, most: float) -> Form:
    return Form(True, True, 0, least, most, least >= 0, least > 0) if -inf < least <= most < inf else UNKNOWN


def _power(base: Form, exponent: Form) -> Form:
    if not base.degree and base.least > 0:
        return Form(exponent.degree <= 1, least=0.0, is_log_convex=exponent.degree <= 1)
    if exponent.degree or exponent.least != exponent.most:
        return UNKNOWN
    k = exponent.least
    if k > 0 and k % 2 == 0:
        return base.squared() if k == 2 else replace(base.under_even(), degree=k * base.degree)
    if k % 1 == 0 and base.least < 0:
        return UNKNOWN
    # The base is not negative, or else the power is undefined.
    if k >= 1:
        return Form(base.under_even().is_convex, least=0.0)
    return Form(k < 0 and base.is_concave, k > 0 and base.is_concave, least=0.0)


def _root(u: Form) -> Form:
    return Form(u.is_norm_squared, u.is_concave, least=0.0)


def _inverse(u: Form) -> Form:
    if u.most <= 0 > u.least:
        return -_inverse(-u)
    if not u.degree:
        return constant(1 / u.most, 1 / u.least) if u.least > 0 else Form(True, True, 0)
    return Form(u.is_concave, least=0.0) if u.least >= 0 else UNKNOWN


def _greater(a: Form, b: Form) -> Form:
    return Form(a.is_convex and b.is_convex, least=max(a.least, b.least), most=max(a.most, b.most))


def _exponential(u: Form) -> Form:
    least, most = (exp(end) if end < 700 else inf for end in (min(u.least, 699), u.most))
    return Form(u.is_convex, least=least, most=most, is_log_convex=u.is_convex)


def _joined(*parts: Form) -> Form:
    return reduce(Form.__or__, parts)


RULES: dict[int, Callable[..., Form]] = {
    ca.OP_ADD: Form.__add__,
    ca.OP_SUB: lambda a, b: a + -b,
    ca.OP_NEG: Form.__neg__,
    ca.OP_MUL: Form.__mul__,
    ca.OP_DIV: lambda a, b: a * _inverse(b),
    ca.OP_INV: _inverse,
    ca.OP_TWICE: lambda u: u + u,
    ca.OP_SQ: Form.squared,
    ca.OP_FABS: Form.under_even,
    ca.OP_COSH: lambda u: replace(u.under_even(), least=1.0),
    ca.OP_POW: _power,
    ca.OP_CONSTPOW: _power,
    ca.OP_SQRT: _root,
    ca.OP_HYPOT: lambda a, b: _root(a.squared() + b.squared()),
    ca.OP_EXP: _exponential,
    ca.OP_LOG: lambda u: Form(u.is_log_convex, u.is_concave, least=0.0 if u.least >= 1 else -inf),
    ca.OP_FMAX: _greater,
    ca.OP_FMIN: lambda a, b: -_greater(-a, -b),
    ca.OP_DOT: lambda a, b: (a * b).summed(),
    ca.OP_MTIMES: lambda start, a, b: start + (a * b).summed(),
    ca.OP_HORZREPSUM: Form.summed,
    **dict.fromkeys((ca.OP_SIN, ca.OP_COS), lambda u: Form(least=-1.0, most=1.0)),
    **dict.fromkeys((ca.OP_VERTCAT, ca.OP_HORZCAT, ca.OP_RESHAPE, ca.OP_TRANSPOSE, ca.OP_HORZREPMAT), _joined),
    **dict.fromkeys((ca.OP_GETNONZEROS, ca.OP_VERTSPLIT, ca.OP_HORZSPLIT, ca.OP_PROJECT), _joined),
}


def form_of(expression: Expression, variables: Form = UNKNOWN) -> Form:
    """`variables` gives the limits that all the variables keep to."""
    known: dict[int, Form] = {}
    variable = Form(True, True, 1, variables.least, variables.most)

    def visit(node: Expression) -> Form:
        key = node.element_hash() if isinstance(node, ca.SX) else hash(node)
        if key not in known:
            if len(known) > MOST_NODES:
                return UNKNOWN
            known[key] = UNKNOWN
            found = derived(node)
            known[key] = found if node.is_dense() else found | constant(0.0, 0.0)
        return known[key]

    def derived(node: Expression) -> Form:
        if node.is_constant():
            values = node.to_DM() if isinstance(node, ca.MX) else ca.evalf(node)
            if not values.is_regular():
                return UNKNOWN
            return constant(float(ca.mmin(values)), float(ca.mmax(values))) if values.nnz() else constant(0.0, 0.0)
        if node.is_symbolic():
            return variable
        operands = [node.dep(i) for i in range(node.n_dep())]
        if node.op() == ca.OP_IF_ELSE_ZERO and operands[1].is_constant() and not operands[1].is_regular():
            return (
                constant(0.0, 0.0) if np.isnan(ca.evalf(operands[1]).nonzeros()).all() else UNKNOWN
            )  # Marks a domain.
        parts, is_output = [visit(each) for each in operands], isinstance(node, ca.MX) and node.is_output()
        if node.op() == ca.OP_MUL and _is_entropy(*operands) and min(part.degree for part in parts) <= 1:
            return Form(is_convex=True)
        found = _joined(*parts) if is_output else RULES[node.op()](*parts) if node.op() in RULES else UNKNOWN
        is_fixed = bool(parts) and not any(part.degree for part in parts)
        return replace(found, is_convex=True, is_concave=True, degree=0) if is_fixed else found

    entries = expression.nonzeros() if isinstance(expression, ca.SX) else [expression]
    try:
        return _joined(*(visit(type(expression)(entry)) for entry in entries)) if entries else constant(0.0, 0.0)
    except RecursionError:
        return UNKNOWN


def _is_entropy(a: Expression, b: Expression) -> bool:
    """Whether the product is u·log(u)."""
    return any(log.op() == ca.OP_LOG and ca.is_equal(log.dep(0), u, 3) for u, log in ((a, b), (b, a)))
