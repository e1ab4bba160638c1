"""Whether a supplied derivative agrees with differences. It is accused only on evidence that noise cannot explain."""

from collections.abc import Callable, Iterator
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from thalweg.arrays import EPSILON, Vector
from thalweg.problems.differences import Differentiable
from thalweg.problems.region import Region

STEPS = 10.0 ** -np.arange(2, 11)  # Shares of a variable's size: long for noisy functions, short for wiggly ones.
USUAL = 3  # The place of the step that suits a smooth function in doubles, which is tried first.
SHORTEST_WITNESS = 4  # A step after this place may clear a derivative, but is too much rounding to accuse it.
AGREEMENT = 1e-4  # Slopes this close, relatively, are the same to any method.
MARGIN = 4.0  # A wrong slope is this many uncertainties away.
SINGLE_PRECISION = 1e-7  # A function that does not change at all may be resolved no better than this.
NEGLIGIBLE = 1e-9  # Of the largest slope along the same direction: the rounding of an entry that should be 0.
MOST_GROUPS = 32  # More variables than this are moved in groups, and a group at fault is halved.


class Mismatch(NamedTuple):
    x: Vector
    row: int
    variable: int
    supplied: float
    measured: float


def mismatches(
    function: Differentiable,
    derivative: Callable[[Vector], Callable[[Vector], Any]],
    x: Vector,
    sizes: Vector,
    box: Region,
    deadline: float,
    noise: Vector | float = 0.0,
) -> Iterator[Mismatch]:
    """Entries that are wrong at x, moved just inside the bounds.

    `derivative(x)(v)` is the supplied slope along v, and `noise` is any error that `function` is known to have.
    """
    sizes = np.minimum(sizes, (box.upper - box.lower) / (4 * STEPS[0]))
    x = np.clip(x, box.lower + 2 * STEPS[0] * sizes, box.upper - 2 * STEPS[0] * sizes)
    here, slope = np.atleast_1d(function(x)), derivative(x)
    random = np.random.default_rng(0)
    # Random lengths and signs keep the errors within a group from cancelling.
    moves = sizes * random.uniform(0.5, 1, x.size) * random.choice([-1, 1], x.size)

    def search(group: Any) -> Iterator[Mismatch]:
        if perf_counter() > deadline:
            return
        v = np.zeros(x.size)
        v[group] = moves[group]
        supplied = np.atleast_1d(slope(v))
        if fault := _fault(lambda t: np.atleast_1d(function(box.project(x + t * v))), here, supplied, noise):
            (row, measured), i = fault, int(group[0])
            if group.size == 1:
                yield Mismatch(x, row, i, supplied[row] / v[i] + 0.0, measured / v[i] + 0.0)
            else:
                for half in np.array_split(group, 2):
                    yield from search(half)

    if (free := np.flatnonzero(sizes)).size:
        for group in np.array_split(free, min(free.size, MOST_GROUPS)):
            yield from search(group)


def _fault(
    along: Callable[[float], Vector], here: Vector, supplied: Vector, noise: Vector | float
) -> tuple[int, float] | None:
    """The row whose supplied slope is the most surely wrong, if any is, and its measured slope."""

    def measure(step: float) -> tuple[Vector, Vector]:
        """The mean of the slopes ahead and behind, and half their gap, in which a kink's slopes all lie."""
        ahead, behind = (along(step) - here) / step, (here - along(-step)) / step
        return (ahead + behind) / 2, np.abs(ahead - behind) / 2

    slope, bend = usual = measure(STEPS[USUAL])
    if (np.abs(supplied - slope) <= AGREEMENT * np.abs(slope) + bend / 10).all():
        return None
    ladder = [usual if place == USUAL else measure(step) for place, step in enumerate(STEPS)]
    slopes, bends = np.array(ladder).transpose(1, 0, 2)
    is_cleared = (np.abs(supplied - slopes) < AGREEMENT * np.abs(slopes)).any(axis=0)
    is_flat = (slopes == 0) & (bends == 0)
    is_constant = is_flat.all(axis=0)
    if (is_constant & (supplied != 0)).any():  # It may be a staircase with long treads.
        is_constant &= (along(1.0) == here) & (along(-1.0) == here)
    rounding = np.where(is_constant, SINGLE_PRECISION * np.maximum(np.abs(here), 1), EPSILON * np.abs(here))
    # A step that changes nothing, where a longer one does, is below the function's resolution.
    doubts = _uncertainties(slopes, np.where(is_flat & ~is_constant, np.inf, bends), rounding + noise)
    best, rows = doubts.argmin(axis=0), np.arange(here.size)
    measured = slopes[1:][best, rows]
    allowed = MARGIN * doubts[best, rows] + NEGLIGIBLE * np.abs(np.nan_to_num(supplied)).max()
    excess = np.where(is_cleared, 0.0, np.abs(supplied - measured) / (allowed + AGREEMENT * np.abs(measured)))
    row = int(np.nan_to_num(excess).argmax())
    return (row, float(measured[row])) if excess[row] > 1 else None


def _uncertainties(slopes: Any, bends: Any, rounding: Vector) -> Any:
    """For the second step up to the shortest witness: the gap to its neighbours' slopes, its bend and its rounding."""
    jumps = np.abs(np.diff(slopes, axis=0))
    doubts = np.maximum(jumps[:-1], jumps[1:]) + (bends + rounding / STEPS[:, None])[1:-1]
    return np.where(np.isnan(doubts), np.inf, doubts)[:SHORTEST_WITNESS]
