"""Branch and bound: split the region into boxes, and discard each in which f is proved no lower than the best known."""

from math import inf

import numpy as np

from thalweg.arrays import EPSILON, Matrix, Vector
from thalweg.problems.intervals import Enclosed, Enclosure, Interval
from thalweg.problems.intervals.arithmetic import Mask

BATCH_NUMBERS = 40_000  # In one array: enough to hide NumPy's overhead, and few enough to stay in the cache.
FEWEST_BOXES = 256  # Fewer cost no less, so they are split further at once.
MOST_NUMBERS = 10_000_000  # In the boxes still open. The least promising are then given up, with their bounds.
OFF_CENTRE = 0.4937  # Minima often lie at the centre, and a cut through one would keep both halves.


class Boxes:
    """`bound` is always true: f does not fall below it anywhere in the region."""

    def __init__(self, enclosure: Enclosure, lower: Vector, upper: Vector) -> None:
        self._enclosure, self._lower, self._upper = enclosure, lower, upper
        self._batch = max(BATCH_NUMBERS // enclosure.size, 16)
        self._closed = inf  # The least bound of the boxes that are no longer open.
        self.low, self.high, self.floors = np.array([lower]), np.array([upper]), np.array([-inf])
        self._rates = np.full_like(self.low, inf)  # How uncertain each slope of f is.
        self.work = 0  # About how many numbers have been enclosed.

    @property
    def bound(self) -> float:
        """−∞ where nothing is proved, and +∞ if no point is feasible."""
        return min(self._closed, float(self.floors.min(initial=inf)))

    @property
    def is_finished(self) -> bool:
        """No further work would raise the bound, or any need to."""
        return not self.floors.size or self._closed <= self.floors.min()

    @np.errstate(all="ignore")
    def refine(
        self, enough: float, multipliers: Vector | None = None, *, gently: bool = False
    ) -> tuple[Matrix, Vector]:
        """Split the lowest boxes, and close those whose bound reaches `enough`: the best f less the gap allowed.

        `multipliers` at the best point tighten the bounds along active constraints; any values leave them true.
        `gently` splits each box only once, for someone who is watching.
        Returns points that seem feasible, lowest first, with an upper bound on f at each.
        """
        self._close(self.floors >= enough)
        if not self.floors.size:
            return self.low, self.floors
        chosen = np.zeros(self.floors.size, dtype=bool)
        chosen[np.argpartition(self.floors, min(self._batch, self.floors.size) - 1)[: self._batch]] = True
        low, high, rates, floors = (part[chosen] for part in (self.low, self.high, self._rates, self.floors))
        self._keep(~chosen)
        low, high, rates, floors = self._split(low, high, rates, floors)
        while not gently and len(low) < min(FEWEST_BOXES, self._batch):
            low, high, rates, floors = self._split(low, high, rates, floors)
        return self._examine(Interval(low, high), floors, enough, multipliers)

    def _split(self, low: Matrix, high: Matrix, rates: Matrix, floors: Vector) -> tuple[Matrix, Matrix, Matrix, Vector]:
        """Across the side that leaves f least certain; the longest, where the gradient cannot tell."""
        widths = (high - low) * _is_wide(low, high)
        doubts, shares = widths * rates, widths / np.where(self._upper > self._lower, self._upper - self._lower, 1.0)
        is_told = np.isfinite(doubts).all(axis=1, keepdims=True) & doubts.any(axis=1, keepdims=True)
        sides = np.arange(len(low)), np.where(is_told, doubts, shares).argmax(axis=1)
        left, right = high.copy(), low.copy()
        left[sides] = right[sides] = np.clip(low[sides] + OFF_CENTRE * (high - low)[sides], low[sides], high[sides])
        return np.vstack([low, right]), np.vstack([left, high]), np.vstack([rates, rates]), np.tile(floors, 2)

    def _examine(
        self, boxes: Interval, floors: Vector, enough: float, multipliers: Vector | None
    ) -> tuple[Matrix, Vector]:
        self.work += len(floors) * self._enclosure.size
        limits, over = self._enclosure.constraints, self._enclosure(boxes)
        rows = over.values[:, 1:]
        is_slack = (rows.low > limits.lower) & (rows.high < limits.upper)
        is_inside = is_slack.all(axis=1) & ~over.rough
        is_void = over.void | ((rows.high < limits.lower) | (rows.low > limits.upper)).any(axis=1)

        weights, offsets = self._lagrangian(multipliers, is_slack)
        gradient = over.gradient(weights)
        centres = _best_centres(boxes, gradient)
        at = self._enclosure(Interval(centres, centres))
        # The mean-value form of the Lagrangian, which nowhere exceeds f where the constraints hold.
        middle = (Interval.exactly(weights) * (at.values - offsets)).total() if limits.m else at.values
        mean = middle + (gradient * (boxes - Interval(centres, centres))).total()
        floors = np.maximum(np.maximum(floors, over.values.low[:, 0]), np.where(over.rough, -inf, mean.low[:, 0]))

        # Where f slopes one way throughout, a minimum can lie only on the face at the foot, and only on a bound.
        rises, falls = (gradient.low > 0) & is_inside[:, None], (gradient.high < 0) & is_inside[:, None]
        is_sloping = ((rises & (boxes.low > self._lower)) | (falls & (boxes.high < self._upper))).any(axis=1)
        kept = ~(is_void | is_sloping)
        low, high = np.where(falls, boxes.high, boxes.low), np.where(rises, boxes.low, boxes.high)
        rates = np.where(is_inside[:, None], gradient.high - gradient.low, inf)
        self._add(low[kept], high[kept], rates[kept], floors[kept], enough)
        return _candidates(centres, at, limits.lower, limits.upper)

    def _lagrangian(self, multipliers: Vector | None, is_slack: Mask) -> tuple[Matrix, Interval]:
        """The weights of f and the constraints in each box, and the limit that each is measured from."""
        limits = self._enclosure.constraints
        prices = multipliers if multipliers is not None and multipliers.size == limits.m else np.zeros(limits.m)
        ends = np.where(prices > 0, limits.upper, limits.lower)
        is_priced = np.isfinite(ends) & np.isfinite(prices)
        weights = np.column_stack([np.ones(len(is_slack)), np.where(is_priced & ~is_slack, prices, 0.0)])
        return weights, Interval.exactly(np.append(0.0, np.where(is_priced, ends, 0.0)))

    def _add(self, low: Matrix, high: Matrix, rates: Matrix, floors: Vector, enough: float) -> None:
        is_open = (floors < enough) & _is_wide(low, high).any(axis=1)
        self._closed = min(self._closed, float(floors[~is_open].min(initial=inf)))
        old, new = (self.low, self.high, self._rates, self.floors), (low, high, rates, floors)
        self.low, self.high, self._rates, self.floors = (
            np.concatenate([a, b[is_open]]) for a, b in zip(old, new, strict=True)
        )
        if 3 * self.low.size > MOST_NUMBERS:
            self._close(self.floors >= np.quantile(self.floors, 0.75, method="lower"))

    def _close(self, chosen: Mask) -> None:
        if chosen.any():
            self._closed = min(self._closed, float(self.floors[chosen].min()))
            self._keep(~chosen)

    def _keep(self, kept: Mask) -> None:
        self.low, self.high, self._rates, self.floors = (
            part[kept] for part in (self.low, self.high, self._rates, self.floors)
        )


def _is_wide(low: Matrix, high: Matrix) -> Mask:
    """Whether doubles can still split each side. Around zero they could for a thousand steps, to no purpose."""
    return high - low > 8 * EPSILON * np.maximum(np.abs(low), np.abs(high)) + 1e-60


def _best_centres(boxes: Interval, gradient: Interval) -> Matrix:
    """Those from which the mean-value form's lower end is highest (Baumann, 1988)."""
    shares = np.nan_to_num(np.clip(-gradient.low / (gradient.high - gradient.low), 0.0, 1.0), nan=0.5)
    return np.clip(boxes.low + shares * (boxes.high - boxes.low), boxes.low, boxes.high)


def _candidates(centres: Matrix, at: Enclosed, lower: Vector, upper: Vector) -> tuple[Matrix, Vector]:
    rows, values = at.values[:, 1:], at.values.high[:, 0]
    is_usable = ~at.void & (values < inf) & ((rows.high >= lower) & (rows.low <= upper)).all(axis=1)
    order = np.flatnonzero(is_usable)[values[is_usable].argsort()]
    return centres[order], values[order]
