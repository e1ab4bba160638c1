"""Can f fall by leaving a limit that bears no force? The directions that leave such limits form a cone.

The least curvature over a cone lies along an axis of one of its faces, so these are visited, and values of f decide.
"""

from collections.abc import Iterator

import numpy as np

from thalweg.arrays import Vector
from thalweg.solvers.verdict.bowls import confirming_move
from thalweg.solvers.verdict.findings import Judgement, found
from thalweg.solvers.verdict.models import SPECTRAL_UP_TO, Model
from thalweg.solvers.verdict.region.faces import Face
from thalweg.solvers.verdict.region.sites import Mask, Site
from thalweg.solvers.verdict.shapes import MIXTURES, Change, Surroundings

MOST_FACES, MOST_LARGE_FACES = 60, 3  # There are 2ᵏ for k idle limits. Past this, nothing is claimed but `degenerate`.
REACHES = (1e-6, 1e-4, 1e-3, 1e-2, 0.1)  # In sizes. Few, since each probe must be placed in the region.
INWARD = 1e-9  # Of a unit ray: it crosses a limit that it approaches faster than this.


def judge_cone(face: Face, model: Model, idle: Mask) -> Judgement:
    """At a point where nothing lower lies on the face itself."""
    site, verdict = face.site.moved(model.point.x), "minimum"
    most = MOST_FACES if site.x.size <= SPECTRAL_UP_TO else MOST_LARGE_FACES
    pending, seen = [idle], {idle.tobytes()}
    for count in range(most):
        if not pending:
            break
        released = pending.pop()
        wider = face.holding(face.sides * ~released)
        bent = wider.model(model.point)
        doubtful = [axis for axis in bent.softest if axis.bend <= 0 or confirming_move(wider, bent, axis) is None]
        if not doubtful:
            continue
        around = Surroundings.of(wider, bent, doubtful, is_settled=True)
        rays = [side * axis.ray / face.span(axis.ray) for axis in doubtful for side in (1, -1)]
        crossings = [_crossing(face, site, ray) * released for ray in rays]
        open_rays = [ray for ray, crossing in zip(rays, crossings, strict=True) if crossing.max() <= INWARD]
        changes = [around.first_change(ray, REACHES) for ray in open_rays]
        if any(not _is_regular_rise(change) for change in changes):
            verdict = "degenerate"
        if not count:
            changes += [around.first_change(ray, REACHES) for ray in _into(face, site, idle, rays)]
        if falls := [change for change in changes if change.amount < 0]:
            fall = min(falls, key=lambda change: (change.onset != "sloping", face.span(change.move)))
            return found("not-stationary" if fall.onset == "sloping" else "saddle", _lengthened(wider, bent, fall.move))
        if verdict == "degenerate" and all(axis.bend >= 0 for axis in doubtful):
            continue  # Nothing within this face curves downward, and nothing there can restore a `minimum`.
        for narrower in _narrower(released, np.max(crossings, axis=0), most):
            if narrower.any() and narrower.tobytes() not in seen:
                seen.add(narrower.tobytes())
                pending.append(narrower)
    return found("degenerate" if pending or verdict == "degenerate" else "minimum")


def _is_regular_rise(change: Change) -> bool:
    return change.onset == "blocked" or (change.onset == "sloping" and change.amount > 0)


def _crossing(face: Face, site: Site, ray: Vector) -> Vector:
    """How fast the ray approaches each held limit from within."""
    return np.concatenate([ray, site.jacobian @ ray]) * face.sides / np.maximum(site.lengths, 1e-300)


def _narrower(released: Mask, crossings: Vector, most: int) -> Iterator[Mask]:
    """The faces that hold one more limit. The one that is crossed fastest comes last, to be visited first."""
    for limit in sorted(np.flatnonzero(released), key=crossings.__getitem__)[-most:]:
        narrower = released.copy()
        narrower[limit] = False
        yield narrower


def _into(face: Face, site: Site, idle: Mask, rays: list[Vector]) -> Iterator[Vector]:
    """Rays through the cone's inside, where −xyz falls though it is level on every face."""
    n, random = site.x.size, np.random.default_rng(0)
    frame = face.frame(site, face.sides != 0)
    for count in range(MIXTURES):
        opening = -face.sides * site.lengths * idle * (random.uniform(0, 1, idle.size) ** 3 if count else 1.0)
        inward = opening[:n] + frame.correction(site.jacobian @ opening[:n] - opening[n:])
        mixture = random.standard_normal(len(rays)).dot(rays)
        yield from (ray for ray in (inward, mixture, inward + mixture * (count % 2)) if ray.any())


def _lengthened(face: Face, model: Model, move: Vector) -> Vector:
    """A move long enough for a method to take up, if f is still falling there."""
    longer = face.at(model.point.x + move * max(1.0, 1e-2 / face.span(move)))
    return longer.x - model.point.x if longer.f < model.point.f else move
