"""What the verdict can say."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from thalweg.arrays import Vector

Verdict = Literal[
    "minimum", "degenerate", "saddle", "maximum", "plateau", "unbounded", "infeasible", "not-stationary", "unknown"
]
SUCCESSES = ("minimum", "degenerate")

SENTENCES: dict[Verdict, str] = {
    "minimum": "This is a local minimum: f curves upward in every direction.",
    "degenerate": "This is stationary and nothing lower was found nearby, but f has no curvature in some direction, "
    "so x is poorly determined.",
    "saddle": "This is a saddle, not a minimum: the gradient vanishes, but f falls in some direction.",
    "maximum": "This is a local maximum: f curves downward in every direction.",
    "plateau": "This is a plateau: f is almost level here, and no minimum was located.",
    "unbounded": "f has no lower bound: it keeps falling along the way the run was heading.",
    "not-stationary": "This is not a stationary point: on its own scale, f still falls from here.",
    "unknown": "The point could not be judged.",
}
KINK = "There seems to be a kink here: a gradient jumps, and its pieces do not show what the point is."
KINK_MINIMUM = "This is a local minimum at a kink: the gradient jumps, and f rises in every direction."
KINK_LEVEL = "This is a kink with nothing lower nearby, but f is level in some direction, so x is poorly determined."
KINK_FALLS = "This is a kink, but not a minimum: f still falls from here."
EDGE = "The point lies at the edge of the region where f is defined, so it need not be stationary."
JUMP = "The point could not be judged: f jumps here, at a step in its definition or as large terms in it cancel."
NOISY = "The point could not be judged: f's values are too noisy for differences. Is it computed in single precision?"
OVERFLOW = "Its derivatives overflow here."
ILL_CONDITIONED = "The point could not be judged: the Hessian is too large to factor and too ill conditioned to probe."
COARSE_VALUES = "The point could not be judged: f changes too little for differences to follow. Supply its gradient."
COARSE_VARIABLES = (
    "The point could not be judged: so far from zero, doubles lie too far apart to follow f. Centre the variables."
)

# Where some limit holds the point. In these, {limits} stands for the names of the bounds and constraints to blame.
WITHIN: dict[Verdict, str] = {
    "minimum": "This is a local minimum: f rises in every direction that the constraints allow.",
    "degenerate": "The constraints balance the gradient and nothing lower was found nearby, but f is level in some "
    "direction that they allow, so x is poorly determined.",
    "saddle": "This is not a minimum: the constraints balance the gradient, but f falls along a way they allow.",
    "maximum": "This is a local maximum: f falls in every direction that the constraints allow.",
}
UNBOUNDED_WITHIN = "f has no lower bound in the region: it keeps falling along a way that satisfies the constraints."
CUSP = (
    "No feasible point nearby is lower, but no multipliers exist here: the constraints meet in a cusp, or one has no "
    "slope, so their normals cannot balance the gradient. The least change in them moves x far."
)
COARSE_CONSTRAINTS = "The point could not be judged: x is so large that rounding hides whether the constraints hold."
STEEP = "The point could not be judged: f or a constraint has no finite slope here."
UNBALANCED = "The point could not be judged: the constraints do not balance the gradient, yet no way down was found."
MENDABLE = "This point is not feasible: it breaks {limits}. Feasible points do exist."
CONFLICTS = {
    "point": "This point is not feasible: it breaks {limits}.",
    "nearby": "No point nearby satisfies {limits}. This is a local finding: a feasible point may lie elsewhere.",
    "everywhere": "No point satisfies {limits}. This is proved, since each is linear or convex.",
}


class Holding(NamedTuple):
    """What holds a stationary point. The variables' bounds are numbered first, then the constraints' rows."""

    active: NDArray[np.bool_]
    multipliers: Vector | None  # λ in f + λᵀ(x, c), if any exist.
    is_unique: bool = True


@dataclass(frozen=True)
class Judgement:
    verdict: Verdict
    sentence: str
    escape: Vector | None = None  # A move that lowers f, or the violation, where one was found.
    rough: bool = False  # Whether a kink or the domain's edge is here, so that methods for smooth f are of no use.
    extremes: Callable[[], tuple[float, float] | None] = lambda: None  # The Hessian's eigenvalues, on demand.
    holding: Holding | None = None
    blamed: Sequence[int] = ()  # The limits that the sentence names.
    is_conflict: bool = (
        False  # Whether they cannot be satisfied together, here or anywhere, and not just at this point.
    )
    is_global: bool = False  # Whether no lower point can lie elsewhere.


def found(verdict: Verdict, escape: Vector | None = None) -> Judgement:
    return Judgement(verdict, SENTENCES[verdict], escape)
