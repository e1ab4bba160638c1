"""Do multipliers exist? Not at the tip of a cusp, where the normals line up, or where one vanishes."""

import numpy as np

from thalweg.arrays import Vector, norm
from thalweg.solvers.verdict.region.balance import Balance, balance
from thalweg.solvers.verdict.region.faces import Face
from thalweg.solvers.verdict.region.sites import Site

OPPOSED = 1e3  # Forces that exceed the gradient so many times over mostly bear against each other.
REACH = 5e-2  # In sizes. Within the cube root of any usual tolerance, the tip of y ≤ x³ passes for feasible.
TIP = 1e-2  # So a point may lie this far from it.
PATIENCE = 80  # Towards a tip, each of Newton's corrections gains only a third of the way.
BALANCED = 1e-6  # The share of the slope that a balance may leave, and the gap in sizes across which a limit may act.
SAMPLES = 12


def is_suspect(face: Face, site: Site, found: Balance) -> bool:
    """Whether the normals of curved constraints that touch are dependent, all but so, or turning at once."""
    n, is_near = site.x.size, (site.gaps <= TIP) | site.is_equality
    if not (is_near[n:] & ~site.region.constraints.is_linear).any():
        return False
    slope = norm(face.slopes * face.size)
    if face.frame(site, is_near).is_dependent or norm(found.forces * site.lengths) > OPPOSED * slope:
        return True
    return bool((_aside(face, site).lengths > 2 * site.lengths)[is_near].any())


def _aside(face: Face, site: Site) -> Site:
    return site.moved(site.region.project(site.x + TIP * face.size * np.cos(np.arange(1.0, site.x.size + 1))))


def _has_multipliers(face: Face, site: Site) -> bool:
    """Whether moderate forces balance the gradient, as they may even where the normals are dependent."""
    gradient = face.objective.at(site.x).gradient
    found, slope = balance(face, site, gradient, BALANCED), norm(gradient * face.size)
    lengths = np.maximum(site.lengths, _aside(face, site).lengths)
    return norm(found.left * face.size) <= BALANCED * slope and norm(found.forces * lengths) <= OPPOSED * slope


def is_tip(face: Face) -> bool:
    """Whether the way downhill leads back to the point, ever more slowly, and no feasible point around is lower."""
    point, site = face.judged, face.site
    if not (slope := face.span(downhill := -point.gradient * face.size**2)):
        return False
    target = point.x + REACH * downhill / slope
    strict = face.holding(face.sides)
    strict.dependent = 1e-15
    quick, slow = strict.place(target, 6), strict.place(target, PATIENCE)
    if quick or not slow or face.span(slow.x - site.x) > TIP:
        return False
    if _has_multipliers(face, site) or _has_multipliers(face, slow):
        return False
    floor = min(point.f, face.objective.value(slow.x)) - face.rounding(point)
    for ray in _rays(face):
        other = strict.place(slow.x + REACH * ray / face.span(ray), PATIENCE)
        if other and face.span(other.x - slow.x) > REACH / 4 and face.objective.value(other.x) < floor:
            return False
    return True


def _rays(face: Face) -> list[Vector]:
    rays = np.random.default_rng(0).standard_normal((SAMPLES, face.size.size)) * face.size
    return [*rays, *-rays]
