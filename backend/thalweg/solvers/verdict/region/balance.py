"""Which limits hold the point, and with what force? The multipliers come from the point, never from its method."""

from math import sqrt
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Vector, norm
from thalweg.linalg.rows import dense
from thalweg.solvers.point import Point
from thalweg.solvers.verdict.models import SPECTRAL_UP_TO
from thalweg.solvers.verdict.region.faces import Face
from thalweg.solvers.verdict.region.sites import Mask, Sides, Site

TOUCHING = 1e-11  # In sizes: where Newton's method has ended, a limit is this close or not active.
REACHES = (TOUCHING, 1e-9, 1e-7, 1e-5, 3e-4, 3e-3)  # A method may have stopped so far short of an active limit.
NOISE, DIFFERENCE_NOISE = 1e-12, 1e-7  # Of the forces in a balance: a smaller one has no reliable sign.
STEEPEST = 1e100  # Stands for the infinite slope with which √x presses on the bound x ≥ 0.
MOST_RELEASES = 8  # Each takes a factorization, and lets go of every limit that pulls.


class Balance(NamedTuple):
    """gradient + Σ forcesᵢ·∇valueᵢ = left, where each force has the sign of its side, or is an equality's."""

    sides: Sides
    forces: Vector
    left: Vector
    noise: Vector  # Of each force.


def likeliest_balance(face: Face, site: Site, gradient: Vector) -> Balance:
    """Over the limits within the reach at which the point is nearest to both touching them and being balanced."""
    slope, best, least, tried = norm(gradient * face.size), None, np.inf, -1
    slope = max(slope, sqrt(slope * face.drop))  # A gradient that has all but vanished needs no limit to balance it.
    for reach in REACHES:
        if reach >= least:
            break
        if (count := int((site.gaps <= reach).sum())) > tried:
            tried, found = count, balance(face, site, gradient, reach)
            error = max(
                norm(found.left * face.size) / (slope or 1.0), float(site.gaps[found.sides != 0].max(initial=0))
            )
            if best is None or error < least:
                best, least = found, error
    assert best is not None
    return best


def balance(face: Face, site: Site, gradient: Vector, reach: float = TOUCHING) -> Balance:
    """The forces of the limits within reach that leave the least of the gradient. A limit that pulls is let go."""
    gradient = np.clip(gradient, -STEEPEST, STEEPEST)
    near = held = (site.gaps <= reach) | site.is_equality
    for _ in range(MOST_RELEASES):
        found = _least_squares(face, site, gradient, held)
        pulling = (found.forces * site.nearer < -found.noise) & ~site.is_equality
        if not pulling.any():
            break
        if site.x.size <= SPECTRAL_UP_TO and near[site.x.size :].any():
            found = _least_squares(face, site, gradient, _pushing(site, gradient, near))
            break
        held = held & ~pulling
    # A limit that bears no force stays on the face if it touches, and if the way downhill does not leave it.
    descent = -found.left * face.size**2
    leaves = np.concatenate([descent, site.jacobian @ descent]) * site.nearer / site.lengths
    idle = (site.gaps <= TOUCHING) & ~(leaves < -found.noise * site.lengths)
    bearing = (found.forces != 0) & ((found.forces * site.nearer > 0) | (site.gaps <= TOUCHING))
    return found._replace(sides=site.nearer * (idle | bearing | site.is_equality))


def _least_squares(face: Face, site: Site, gradient: Vector, held: Mask) -> Balance:
    n, sides = gradient.size, site.nearer * held
    point = face.holding(sides).reduced(Point(site.x, 0.0, gradient), site)
    assert point.multipliers is not None
    bounds = -(gradient + point.multipliers @ site.jacobian) * held[:n]
    share = NOISE if face.objective.exact_derivatives else DIFFERENCE_NOISE
    # The rounding of a solve is spread over all the free variables, and reaches a held one through its rows.
    spread = norm(np.where(held[:n], 0.0, gradient * face.size)) + norm(point.multipliers * site.lengths[n:])
    rows = share * spread / np.maximum(site.lengths[n:], 1e-300)
    noise = np.concatenate([share * np.abs(gradient) + (rows * held[n:]) @ site.magnitudes, rows])
    return Balance(sides, np.concatenate([bounds, point.multipliers]), point.gradient, noise)


def _pushing(site: Site, gradient: Vector, near: Mask) -> Mask:
    """The limits that bear a force in the best balance of all, by Lawson and Hanson's method."""
    from scipy.optimize import nnls  # Slow to import, and seldom needed.

    normals = np.vstack([np.eye(gradient.size), dense(site.jacobian)]) * site.size
    normals *= (site.nearer / np.maximum(site.lengths, 1e-300))[:, None]
    ends = np.flatnonzero(near)
    columns = np.vstack([normals[ends], -normals[site.is_equality]]).T
    target = -gradient * site.size
    weights = nnls(columns, target / (norm(target) or 1.0), maxiter=100 * columns.shape[1])[0]
    pushing = site.is_equality.copy()
    pushing[ends[weights[: ends.size] > 0]] = True
    return pushing
