"""Where f is flat along several axes, it may fall only within a narrow cone, which rays at random would miss."""

from collections.abc import Callable, Iterator

import numpy as np

from thalweg.arrays import Matrix, Vector, norm
from thalweg.solvers.objective import Point
from thalweg.solvers.verdict.ground import Ground

OUTSIDE = 10.0  # So many times as far out as the first visible rise, a fall a thousand times slighter is visible too.
FARTHEST = 0.1  # In sizes.
TRIES, STEPS = 4, 25  # Descents over the sphere, and the steps of each.


def hidden_ways(at: Callable[[Vector], Point], ground: Ground, rays: Matrix, rises: list[Vector]) -> Iterator[Vector]:
    """Rays worth probing. `at` gives the point after a move, `rays` span the flat ground, and f rose over `rises`."""
    rises = [move for move in rises if ground.span(move) <= FARTHEST]
    if not rises:
        return
    for move in rises[-2:]:
        # With many variables there are too few rays to span the flat ground, but slopes show which ones want to go on.
        if (part := move * (at(move).gradient * move < 0)).any():
            yield part
    if len(rays) > 1:
        radius = min(OUTSIDE * float(np.median([ground.span(move) for move in rises])), FARTHEST)
        basis = radius * np.linalg.qr((rays / ground.size).T)[0].T * ground.size
        for way in np.random.default_rng(0).standard_normal((TRIES, len(basis))):
            yield _lowest_on_sphere(at, basis, way / norm(way)).dot(basis)


def _lowest_on_sphere(at: Callable[[Vector], Point], basis: Matrix, way: Vector) -> Vector:
    """By Barzilai and Borwein's steps, each of at most a fifth of a radian."""
    best, least, last_way, last_slope = way, np.inf, way, np.zeros_like(way)
    for _ in range(STEPS):
        point = at(way.dot(basis))
        if point.f < least:
            best, least = way, point.f
        slope = basis.dot(point.gradient)
        slope -= slope.dot(way) * way
        if not 0 < norm(slope) < np.inf or 0 < norm(way - last_way) < 1e-6:
            break
        move, longest = way - last_way, 0.2 / norm(slope)
        bend = move.dot(slope - last_slope)
        last_way, last_slope = way, slope
        way = way - (min(move.dot(move) / bend, longest) if bend > 0 else longest) * slope
        way /= norm(way)
    return best
