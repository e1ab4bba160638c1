"""The distinct local minima that a search has found. A point is listed only once it is shown to be one."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from thalweg.arrays import Matrix, Vector
from thalweg.problems.region import Region
from thalweg.solvers.objective import Objective, Point
from thalweg.solvers.stages import FEASIBLE
from thalweg.solvers.verdict import Judgement, judge
from thalweg.solvers.verdict.findings import SUCCESSES

MOST_MINIMA = 50  # Each costs a verdict.
BETWEEN = np.array([[0.382], [0.707], [0.113]])  # No period of f can put all three at the bottom of a valley.
PROBES, CLOSE_BY = 4, 1e-6  # Pairs of points, and their distance relative to x.
LAST_DIGITS = 1e-14  # Of a constraint's terms: no point meets it more nearly.
ROUNDING = 1e-11  # Of f, after a long sum.


def shortfall(region: Region, x: Vector) -> float:
    """The violation, or 0 if it is negligible beside the terms of its constraint, whatever their unit."""
    if not 0 < (violation := region.violation(x)) < np.inf:
        return violation
    rows = region.constraints
    values = rows.values(x)
    slopes = abs(rows.jacobian(x)) @ np.maximum(np.abs(x), np.minimum(region.upper - region.lower, 1.0))
    sizes = np.abs(values) + np.nan_to_num(slopes, posinf=0.0)
    tolerated = np.maximum(FEASIBLE * np.minimum(sizes, 1.0), LAST_DIGITS * sizes)
    return 0.0 if (np.abs(rows.excess(values)) <= tolerated).all() else violation


@dataclass
class Minima:
    objective: Objective
    widths: Vector
    is_isolated: Callable[[Point], bool]
    found: list[tuple[Point, Judgement]] = field(default_factory=list)  # Best first.
    judged: int = 0

    def offer(self, point: Point, start: Point, resolution: float) -> None:
        """`resolution` is the least difference in f that matters."""
        is_full = len(self.found) >= MOST_MINIMA
        if is_full and point.f >= self.found[-1][0].f - resolution:
            return
        level = [i for i, (known, _) in enumerate(self.found) if abs(known.f - point.f) <= resolution]
        nearest = min(level, key=self.distances(point.x[None])[0].item, default=None)
        if nearest is not None and not self._is_parted(self.found[nearest][0], point, resolution):
            if point.f < self.found[nearest][0].f:
                self._put(point, self.found.pop(nearest)[1])
            return
        if self._is_undercut(point, resolution):
            return
        judgement, self.judged = judge(self.objective, point, start), self.judged + 1
        # A level valley holds endless minima, and one stands for all.
        is_repeat = judgement.verdict == "degenerate" and any(self.found[i][1].verdict == "degenerate" for i in level)
        if self.is_isolated(point) if is_repeat else judgement.verdict in SUCCESSES:
            self._put(point, judgement)

    def vouch_for(self, point: Point) -> None:
        """A point that is proved to be lowest needs no verdict, which it may not get at the edge of f's domain."""
        if not any(known is point for known, _ in self.found):
            self._put(point, Judgement("unknown", ""))

    def _put(self, point: Point, judgement: Judgement) -> None:
        self.found = sorted([*self.found, (point, judgement)], key=lambda each: each[0].f)[:MOST_MINIMA]

    def distances(self, points: Matrix) -> Matrix:
        """From each point (row) to each minimum, in shares of the box."""
        known = np.array([point.x for point, _ in self.found]).reshape(-1, self.objective.n)
        gaps: Matrix = (np.abs(points[:, None] - known) / np.where(self.widths, self.widths, 1.0)).max(axis=2)
        return gaps

    def _is_undercut(self, point: Point, resolution: float) -> bool:
        """Whether f is lower close by, as beyond a jump, which derivatives do not show."""
        region, steps = self.objective.region, self.objective.random().standard_normal((PROBES, point.x.size))
        steps *= CLOSE_BY * np.minimum(np.maximum(np.abs(point.x), 1e-3 * self.widths), self.widths)
        points = region.project(point.x + np.vstack([steps, -steps]))
        return any(not region.violation(x) for x in points[self.objective.values(points) < point.f - resolution])

    def _is_parted(self, a: Point, b: Point, resolution: float) -> bool:
        """Whether a hill, or ground that is forbidden, lies between two points."""
        if (np.abs(a.x - b.x) <= 1e-9 * np.minimum(np.abs(a.x), self.widths)).all():
            return False
        points, top = a.x + BETWEEN * (b.x - a.x), max(a.f, b.f)
        is_low = self.objective.values(points) <= top + ROUNDING * abs(top) + 1e-6 * resolution
        return not (is_low.all() and not any(shortfall(self.objective.region, x) for x in points))
