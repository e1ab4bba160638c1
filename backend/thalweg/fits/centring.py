"""Finds how a model's parameters change when a predictor far from 0, such as a year, is moved to near it.

Many models keep their shape under such a move: a + b·t, a·exp(k·t), sin(ω·t + φ), anything of t − μ, and what is
built from these. In each smallest part that does, the parameters that enter linearly take up the change. They are
found by matching the part's first derivatives at one point, and the answer is checked at others.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import pi

import casadi as ca
import numpy as np

from thalweg.arrays import Matrix, Vector
from thalweg.fits.chart import Change, Move
from thalweg.fits.curve import Mask, TypedCurve, coupling_of, jointly_linear
from thalweg.problems.formula.graph import Frame, Scope
from thalweg.problems.formula.tree import Node
from thalweg.problems.kernels import Expression

FAR = 30  # A predictor's distance from 0, in lengths of its own range.
MOST_MATCHED = 10  # Parameters in one part.
MOST_NODES = 400
TRIALS = 4
TRIAL_ORIGIN = 0.73


def far_origin(values: Vector) -> float | None:
    """The end of the values nearest to 0, if they lie far from it."""
    low, high = float(values.min()), float(values.max())
    return min(low, high, key=abs) if 0 < FAR * (high - low) < max(low, -high) else None


def find_change(model: Node, scope: Scope, curve: TypedCurve, predictors: Matrix) -> Change | None:
    """`scope` gives the model's names the curve's symbols."""
    parameters = outward = inward = curve.parameters
    moves = []
    for k, origin in enumerate(map(far_origin, predictors.T)):
        for divides in (False, True) if origin and sum(1 for _ in model.walk()) <= MOST_NODES else ():
            search = _Search(scope, curve, k, divides=divides)
            if origin and search.absorbs(model) and not search.is_centred and search.holds(curve.model):
                outward = ca.substitute(outward, parameters, search.at(origin))
                inward = ca.substitute(search.at(1 / origin if divides else -origin), parameters, inward)
                moves.append(Move(k, origin, divides))
                break
    return Change(parameters, outward, inward, tuple(moves), _phases(curve)) if moves else None


def _trials(curve: TypedCurve, expression: Expression) -> Matrix:
    """The expression at points of no special kind, one in each column."""
    symbols = ca.vertcat(curve.parameters, curve.predictors)
    points = np.random.default_rng(0).uniform(0.9, 1.9, (symbols.numel(), TRIALS))
    values: Matrix = ca.Function("trial", [symbols], [ca.densify(expression)])(points).full()
    return values


def _phases(curve: TypedCurve) -> Mask:
    def is_phase(parameter: Expression) -> bool:
        turned = (ca.substitute(curve.model, parameter, parameter + angle) for angle in (1.0, 2 * pi))
        radian, turn = np.abs(_trials(curve, ca.vertcat(*turned) - curve.model)).max(axis=1)
        return bool(turn < 1e-9 * radian)

    return np.array([in_angle and is_phase(curve.parameters[j]) for j, in_angle in enumerate(curve.in_angles)])


class _Search:
    """Builds `_typed`: the parameters with which the model, at t, is what it is at the moved t with its own."""

    def __init__(self, scope: Scope, curve: TypedCurve, predictor: int, *, divides: bool) -> None:
        self._scope, self._curve, self._t, self._origin = scope, curve, curve.predictors[predictor], ca.SX.sym("origin")
        self._moved = self._t / self._origin if divides else self._t - self._origin
        self._anchor, self._typed = ca.SX(float(divides)), ca.SX(curve.parameters)
        self.is_centred = False  # Whether the model subtracts an origin of its own.

    def at(self, origin: float) -> Expression:
        return ca.substitute(self._typed, self._origin, ca.SX(origin))

    def _value(self, node: Node) -> Expression:
        return ca.SX(self._scope.evaluate(node, Frame()))

    def _varies(self, node: Node, symbols: Expression | None = None) -> bool:
        return bool(ca.depends_on(self._value(node), self._t if symbols is None else symbols))

    def _errors(self, part: Expression, typed: Expression, orders: int) -> tuple[Matrix, Matrix, Matrix]:
        """For the part and its derivatives: the error left by `typed`, that left by no change, and their size."""
        wanted = self._derivatives(ca.substitute(part, self._t, self._moved), orders)
        plain = self._derivatives(part, orders)
        found = ca.substitute(plain, self._curve.parameters, typed)
        whole = ca.substitute(ca.vertcat(found - wanted, plain - wanted, wanted), self._origin, ca.SX(TRIAL_ORIGIN))
        left, before, size = np.fmax.reduce(np.abs(_trials(self._curve, whole)), axis=1).reshape(3, -1)
        return left, before, size

    def holds(self, part: Expression) -> bool:
        left, before, _ = self._errors(part, self._typed, 1)
        return bool(left[0] < 1e-5 * before[0])

    def _derivatives(self, part: Expression, orders: int) -> Expression:
        rows = [part]
        while len(rows) < orders:
            rows.append(ca.jacobian(rows[-1], self._t))
        return ca.densify(ca.vertcat(*rows))

    def absorbs(self, node: Node) -> bool:
        """Whether the node's own parameters can take up the move. If so, they now do."""
        if not self._varies(node) or self.holds(self._value(node)):
            return True
        if node.kind in ("name", "series"):
            return self._matches(node)
        before = ca.SX(self._typed)
        left = [child for child in node.children if not self.absorbs(child)]
        if left and node.kind == "sum":
            return self._absorbs_terms(left, [term for term in node.children if not self._varies(term)])
        if left and node.kind == "product":
            one = Node("number", 0, "1")
            factors = tuple(one if child not in left and self._varies(child) else child for child in node.children)
            if self._matches(replace(node, children=factors)):
                return True
            self._typed = before  # In (a + b·t)·exp(k·t), a and b must take up both changes at once.
            return self._matches(node)
        return not left

    def _absorbs_terms(self, terms: list[Node], others: list[Node]) -> bool:
        """Terms of one kind, such as powers, or a sine and its cosine, turn into each other.

        Mixing kinds would lose digits.
        """
        constants = [term for term in others if not self._varies(term, self._curve.predictors)]
        numbers = [term for term in constants if not self._varies(term, self._curve.parameters)]
        self.is_centred |= bool(numbers) and not any(self._varies(term, self._curve.parameters) for term in terms)
        kinds: dict[frozenset[str], list[Node]] = {}
        for term in terms:
            kinds.setdefault(self._arguments(term), []).append(term)
        return all(self._matches(_sum(kind)) or self._matches(_sum(kind + constants)) for kind in kinds.values())

    def _arguments(self, term: Node) -> frozenset[str]:
        inside = (part.children[-1] for part in term.walk() if part.kind in ("call", "power"))
        is_series = any(part.kind == "series" for part in term.walk())
        return frozenset(() if is_series else (str(self._value(node)) for node in inside if self._varies(node)))

    def _matches(self, node: Node) -> bool:
        part, parameters = self._value(node), self._curve.parameters
        free = [j for j in range(parameters.numel()) if ca.is_equal(self._typed[j], parameters[j])]
        linear = jointly_linear(coupling_of(part, parameters), free)
        if not 0 < len(linear) <= MOST_MATCHED:
            return False
        own, typed = parameters[linear], ca.SX(self._typed)
        moved = ca.substitute(part, self._t, self._moved)
        here, wanted = (ca.substitute(self._derivatives(f, len(linear)), self._t, self._anchor) for f in (part, moved))
        here = ca.substitute(here, parameters, self._typed)
        wronskian = ca.sparsify(ca.jacobian(here, own))
        if ca.sprank(wronskian.sparsity()) < len(linear):
            return False
        typed[linear] = ca.densify(ca.solve(wronskian, wanted - ca.substitute(here, own, ca.SX.zeros(len(linear)))))
        if ca.depends_on(typed, self._curve.predictors):
            return False
        left, before, size = self._errors(part, typed, len(linear) + 2)
        if not (left[0] < 1e-5 * before[0] and (left <= 1e-8 * size).all()):
            return False
        # One that comes out as it went in, such as a polynomial's last coefficient, must do so to the last digit.
        drift = _trials(self._curve, ca.substitute(ca.jacobian(typed, self._origin), self._origin, ca.SX(TRIAL_ORIGIN)))
        for j in linear:
            self._typed[j] = typed[j] if drift[j].any() else parameters[j]
        return True


def _sum(terms: Sequence[Node]) -> Node:
    return Node("sum", 0, "", tuple(terms))
