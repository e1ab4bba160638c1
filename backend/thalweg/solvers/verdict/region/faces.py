"""f on one face of the region, where some limits are held at their ends. There, the questions for smooth f apply."""

from copy import copy
from math import nan

import numpy as np

from thalweg.arrays import EPSILON, Vector
from thalweg.linalg.rows import rescaled, row_sizes
from thalweg.solvers.objective import Objective, Point
from thalweg.solvers.verdict.ground import ALIKE, LONG_SUM, Ground
from thalweg.solvers.verdict.models import SPECTRAL_UP_TO, Model, model_at
from thalweg.solvers.verdict.region.frames import DEPENDENT, Frame
from thalweg.solvers.verdict.region.sites import Mask, Sides, Site

MOST_CORRECTIONS = 12  # Newton's method needs half as many from anywhere near; it needs more only at a cusp.
CLOSE = 1e-5  # In sizes. Nearer than this, a bound may be taken to hold the point.
SAME_NORMALS = 1e-7  # In sizes. Over so short a way, many normals need not be factored again.
DIFFERENCE_DEPENDENT = 1e-7  # Normals from differences are no better than this.


class Face(Ground):
    """Every point that it returns is feasible. Its gradient is the Lagrangian's, and so lies along the face."""

    is_confined = True
    gain = 1e-8  # Much of the drop was across the face, and says little of what remains along it.

    def __init__(self, objective: Objective, point: Point, start: Point) -> None:
        """At first only the equalities are held."""
        super().__init__(objective, point, start)
        self.judged, self.site = point, Site(objective.region, point.x, self.size)
        self.sides: Sides = self.site.is_equality.astype(float)
        self.slopes = np.abs(np.nan_to_num(point.gradient, posinf=0.0, neginf=0.0))
        # From an infeasible start f may end where it began, and the run has still come a long way.
        self.drop = max(self.drop, float(self.slopes.dot(np.abs(self.travel))))
        self.dependent = DEPENDENT if objective.exact_derivatives else DIFFERENCE_DEPENDENT
        self._frames: list[Frame] = []

    def _sizes(self) -> Vector:
        region, x = self.objective.region, self.point.x
        width = region.upper - region.lower
        size = np.minimum(super()._sizes(), np.where(width > 0, width, np.inf))
        # A variable that its bound repels, as 0 does in x log x, lives on the scale of its distance from that bound.
        bound = np.where(x - region.lower < region.upper - x, region.lower, region.upper)
        gap = np.abs(x - bound)
        if not (is_close := (gap > 0) & (gap < CLOSE * size)).any():
            return size
        there = self.objective.at(np.where(is_close, bound, x))
        repels = (there.gradient * (x - bound) == -np.inf) | (np.isnan(there.gradient) & np.isnan(there.f))
        return np.where(is_close & repels, gap, size)

    def _did_work(self, travel: Vector) -> Mask:
        """For f, or for any constraint."""
        rows, did_work = self.objective.region.constraints, super()._did_work(travel)
        for end in (self.start, self.point) if rows.m else ():
            work = rescaled(abs(rows.jacobian(end.x)), np.ones(rows.m), travel)
            shares = rescaled(work, 1 / np.maximum(row_sizes(work), 1e-300))
            did_work |= np.ones(rows.m) @ shares > 1 / ALIKE
        return did_work

    def holding(self, sides: Sides) -> "Face":
        other = copy(self)
        other.sides = sides
        return other

    def curved_weights(self) -> Vector | None:
        """Weights for a sum of the curved constraints that touch, in which no kink of theirs cancels."""
        n, rows = self.size.size, self.objective.region.constraints
        chosen = (self.site.gaps[n:] <= 1e-6) & ~rows.is_linear & (self.site.lengths[n:] > 0)
        weights = np.where(chosen, 2 + np.cos(np.arange(rows.m)), 0.0) / np.where(chosen, self.site.lengths[n:], 1.0)
        return weights if chosen.any() else None

    def frame(self, site: Site, held: Mask) -> Frame:
        is_linear = self.objective.region.constraints.is_linear[held[site.x.size :]].all()
        reach = SAME_NORMALS if site.x.size > SPECTRAL_UP_TO else 0.0
        for frame in self._frames:
            is_alike = frame.dependent == self.dependent and (frame.held == held).all()
            if is_alike and (is_linear or self.span(site.x - frame.site.x) <= reach):
                return frame
        self.objective.clock.check()
        self._frames[:] = Frame(site, held, self.dependent), *self._frames[:3]
        return self._frames[0]

    def place(self, x: Vector, most: int = MOST_CORRECTIONS) -> Site | None:
        """A feasible point of the face near x, by Newton's method. A limit that is passed on the way is held too."""
        region, n, sides = self.objective.region, x.size, self.sides.copy()
        last = np.inf
        for count in range(most + 1):
            inside = region.project(x)
            sides[:n] = np.where(sides[:n], sides[:n], np.sign(x - inside))
            x = np.where(sides[:n], np.where(sides[:n] > 0, region.upper, region.lower), inside)
            site = self.site.moved(x)
            if not site.excess.any() and not sides[n:].any():
                return site
            if not site.is_defined():
                return None
            sides = np.where(sides, sides, np.sign(site.excess) * (np.abs(site.excess) > site.rounding))
            misses = site.misses(sides)
            worst = float((np.abs(misses) / np.maximum(site.rounding, 1e-300)).max())
            if worst <= 1:
                return site
            move = self.frame(site, sides != 0).correction(misses[n:])
            if count == most or (np.abs(move) <= EPSILON * np.abs(x)).all() or LONG_SUM > worst > last / 2:
                break
            x, last = x + move, worst
        return site if (np.abs(site.excess) <= LONG_SUM * site.rounding).all() else None

    def is_open(self, point: Point, move: Vector) -> bool:
        site = self.place(point.x + move, 1)
        return bool(site and self.span(site.x - point.x - move) <= 1e-6 * self.span(move))

    def value(self, x: Vector) -> float:
        return self.objective.value(site.x) if (site := self.place(x)) else nan

    def at(self, x: Vector) -> Point:
        if not (site := self.place(x)):
            return Point(np.full_like(x, nan), nan, np.full_like(x, nan))
        return self.reduced(self.judged if site is self.site else self.objective.at(site.x), site)

    def reduced(self, point: Point, site: Site) -> Point:
        """The point with its multipliers, and what they leave of its gradient."""
        frame = self.frame(site, self.sides != 0)
        slope = np.where(frame.free, point.gradient, 0.0)
        multipliers, left = np.zeros(site.region.constraints.m), slope
        for _ in range(2 if frame.rows.size else 0):  # The frame may be that of a site close by.
            multipliers = multipliers + frame.multipliers(left)
            left = (slope + multipliers @ site.jacobian) * frame.free
        if frame.rows.size:
            left[np.abs(left) <= 4 * EPSILON * (np.abs(slope) + np.abs(multipliers) @ site.magnitudes)] = 0.0
        return Point(site.x, point.f, left, multipliers=multipliers)

    def model(self, point: Point) -> Model:
        site = self.site.moved(point.x)
        frame, rows = copy(self.frame(site, self.sides != 0)), self.objective.region.constraints
        if point.multipliers is not None:
            frame.force = float((np.abs(point.multipliers) * site.lengths[point.x.size :] * ~rows.is_linear).sum())
        return model_at(self.objective, point, self.size, frame)

    def rounding(self, point: Point) -> float:
        """A point is placed on the face only to the rounding of the constraints, at the price of their multipliers."""
        placing = float(self.slopes.dot(np.abs(point.x) + self.size * (self.objective.region.constraints.m > 0)))
        return super().rounding(point) + LONG_SUM * EPSILON * placing
