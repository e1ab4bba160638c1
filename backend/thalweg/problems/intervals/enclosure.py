"""What is proved of f and the constraints over boxes: their ranges, and those of a weighted sum's gradient."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from thalweg.arrays import Matrix, Vector
from thalweg.problems.base import Problem
from thalweg.problems.formula.graph import Frame
from thalweg.problems.formula.regions import JoinedConstraints, TypedConstraints
from thalweg.problems.formula.typed import TypedProblem
from thalweg.problems.intervals.arithmetic import Interval, Mask, stacked
from thalweg.problems.intervals.rules import RULES
from thalweg.problems.intervals.terms import (
    Back,
    Compiler,
    Pass,
    Term,
    UnsupportedError,
    applied,
    constant,
    joined,
    negative,
    summed,
)
from thalweg.problems.region import Constraints
from thalweg.problems.views import Negated

MOST_TERMS = 20_000  # Past this, too few boxes fit in a second for a search to prove anything.


@dataclass(frozen=True)
class Enclosed:
    """A row for each box. The first column of `values` is f, and the others are the constraints."""

    values: Interval
    _run: Pass
    _back: Back | None

    @property
    def rough(self) -> Mask:
        """Whether a jump, a pole or the edge of the domain may lie in the closed box, so that slopes say nothing."""
        return self._run.rough

    @property
    def void(self) -> Mask:
        """Whether f or a constraint is defined nowhere in the box."""
        return self._run.void

    @np.errstate(all="ignore")
    def gradient(self, weights: Matrix) -> Interval:
        """Of Σ weights·values. At a kink it holds the slopes of both sides."""
        run, (count, n) = self._run, self._run.boxes.low.shape
        run.gradient.clear()
        if self._back:
            self._back(Interval.exactly(weights).spread(self.values.low.shape))
        places = np.concatenate([np.zeros(0, dtype=np.int64), *(places for places, _ in run.gradient)])
        if not places.size:
            return Interval.exactly(np.zeros((count, n)))
        members = csr_array((np.ones(places.size), (places, np.arange(places.size))), shape=(n, places.size))
        return stacked([part.spread((count, places.size)) for places, part in run.gradient]).totals(members)


@dataclass(frozen=True)
class Enclosure:
    """`constraints` holds the limits of the problem's rows."""

    constraints: Constraints
    size: int  # About how many numbers an operation handles for each box.
    _whole: Term

    @np.errstate(all="ignore")
    def __call__(self, boxes: Interval) -> Enclosed:
        run = Pass(boxes, *np.zeros((2, len(boxes.low)), dtype=bool))
        values, back = self._whole(run)
        return Enclosed(values, run, back)


@np.errstate(all="ignore")
def enclosure_of(problem: Problem) -> Enclosure | None:
    """None unless f is a formula, made only of parts whose ranges are known."""
    typed = problem.inner if isinstance(problem, Negated) else problem
    if not isinstance(typed, TypedProblem) or typed.terms > MOST_TERMS or not (parts := _compiled(typed)):
        return None
    f = summed(applied(RULES["square"], joined(parts)), np.array([typed.m])) if typed.m else parts[0]
    rows, lower, upper = _rows(problem.region.constraints)
    whole = joined([f if typed is problem else negative(f), *rows])
    return Enclosure(Constraints(lower, upper, ()), typed.n + typed.terms + lower.size, whole)


def _rows(constraints: Constraints) -> tuple[Sequence[Term], Vector, Vector]:
    """The constraints and their limits. Those without an enclosure lose their limits, which leaves a bound true."""
    if isinstance(constraints, JoinedConstraints):
        rows, lower, upper = zip(*map(_rows, constraints.parts), strict=True)
        return [row for part in rows for row in part], np.concatenate(lower), np.concatenate(upper)
    m = constraints.m
    if isinstance(constraints, TypedConstraints) and m <= MOST_TERMS and (compiled := _compiled(constraints)):
        return compiled, constraints.lower, constraints.upper
    return [constant(Interval.exactly(np.zeros(m)))] * bool(m), np.full(m, -np.inf), np.full(m, np.inf)


def _compiled(written: TypedProblem | TypedConstraints) -> Sequence[Term]:
    compiler = Compiler(written.source)
    try:
        return [compiler.term(tree, Frame()) for tree in written.source.trees]
    except UnsupportedError:
        return ()
