"""What the verdict can say."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from thalweg.arrays import Vector

Verdict = Literal[
    "minimum", "degenerate", "saddle", "maximum", "plateau", "unbounded", "infeasible", "not-stationary", "unknown"
]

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
KINK = "f seems to have a kink here: its gradient jumps, so tests on derivatives do not apply."
EDGE = "The point lies at the edge of the region where f is defined, so it need not be stationary."
ILL_CONDITIONED = "The point could not be judged: the Hessian is too large to factor and too ill conditioned to probe."
COARSE_VALUES = "The point could not be judged: f changes too little for differences to follow. Supply its gradient."
COARSE_VARIABLES = (
    "The point could not be judged: so far from zero, doubles lie too far apart to follow f. Centre the variables."
)


@dataclass(frozen=True)
class Judgement:
    verdict: Verdict
    sentence: str
    escape: Vector | None = None  # A move that lowers f, or the violation, where one was found.
    rough: bool = False  # Whether a kink or the domain's edge is here, so that methods for smooth f are of no use.
    extremes: Callable[[], tuple[float, float] | None] = lambda: None  # The Hessian's eigenvalues, on demand.


def found(verdict: Verdict, escape: Vector | None = None) -> Judgement:
    return Judgement(verdict, SENTENCES[verdict], escape)
