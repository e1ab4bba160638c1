"""f on one face of the region, where some limits are held at their ends. There, the questions for smooth f apply."""

from copy import copy
from math import nan

import numpy as np

from thalweg.arrays import EPSILON, Vector
from thalweg.solvers.objective import Objective, Point
from thalweg.solvers.verdict.ground import LONG_SUM, Ground
from thalweg.solvers.verdict.models import Model, model_at
from thalweg.solvers.verdict.region.frames import DEPENDENT, Frame
from thalweg.solvers.verdict.region.sites import Mask, Sides, Site

MOST_CORRECTIONS = 12  # Newton's method needs half as many from anywhere near; it needs more only at a cusp.
SAME_NORMALS = 1e-7  # In sizes. Over so short a way, the normals need not be factored again.
DIFFERENCE_DEPENDENT = 1e-7  # Normals from differences are no better than this.


class Face(Ground):
    """Every point that it returns is feasible. Its gradient is the Lagrangian's, and so lies along the face."""

    is_confined = True

    def __init__(self, objective: Objective, point: Point, start: Point) -> None:
        """At first only the equalities are held."""
        super().__init__(objective, point, start)
        self.judged, self.site = point, Site(objective.region, point.x, self.size)
        self.sides: Sides = 1.0 * self.site.is_equality
        self.slopes = np.abs(np.nan_to_num(point.gradient, posinf=0.0, neginf=0.0))
        # From an infeasible start f may end where it began, and the run has still come a long way.
        self.drop = max(self.drop, float(self.slopes.dot(np.abs(self.travel))))
        self.dependent = DEPENDENT if objective.exact_derivatives else DIFFERENCE_DEPENDENT
        self._frames: list[Frame] = []

    def holding(self, sides: Sides) -> "Face":
        other = copy(self)
        other.sides = sides
        return other

    def frame(self, site: Site, held: Mask) -> Frame:
        is_linear = self.objective.region.constraints.is_linear[held[site.x.size :]].all()
        for frame in self._frames:
            if (frame.held == held).all() and (is_linear or self.span(site.x - frame.site.x) <= SAME_NORMALS):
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
