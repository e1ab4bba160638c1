"""Is a feasible point stationary? It is judged on the face of the limits that hold it, and then off that face."""

from dataclasses import replace

import numpy as np

from thalweg.arrays import EPSILON, Vector, norm
from thalweg.solvers.verdict import findings, nearness, slopes
from thalweg.solvers.verdict.elsewhere import is_lowest
from thalweg.solvers.verdict.findings import Holding, Judgement, found
from thalweg.solvers.verdict.limits import Limit, follow_newton
from thalweg.solvers.verdict.models import Model
from thalweg.solvers.verdict.region import conflicts, cusps
from thalweg.solvers.verdict.region.balance import TOUCHING, Balance, balance, likeliest_balance
from thalweg.solvers.verdict.region.cones import judge_cone
from thalweg.solvers.verdict.region.faces import Face
from thalweg.solvers.verdict.region.sites import Site
from thalweg.solvers.verdict.shapes import shape_of
from thalweg.solvers.verdict.smooth import judge_smooth

STATIONARY = ("minimum", "degenerate", "saddle", "maximum")
MOST_FACES = 5  # From near a solution the right one is the first or the second.
TOO_FAR = 0.2  # In sizes. After so long a Newton step, no face can bring the point near its limit.
THERE = 1e-10  # And after so short a one, there is no need to follow it.
GAP = 1e-5  # Across a limit f changes in proportion to the distance, so this share of the travel, and no more, is near.
UNBALANCED = 0.1  # Of the slope. No balance leaves so much of it.
OWN_GAP = 1e-6  # The same, of the distance over which the balance of forces changes.


def judge_feasible(region: Face) -> Judgement:
    point, site = region.judged, region.site
    if not (site.is_defined() and not np.isnan(point.gradient).any()):
        return Judgement("unknown", findings.STEEP, rough=True)
    if conflicts.is_out_of_sight(region):
        return Judgement("unknown", findings.COARSE_CONSTRAINTS)
    likeliest = likeliest_balance(region, site, point.gradient)
    judgement = _judge_faces(region, likeliest)
    if judgement.verdict in ("saddle", "maximum") or not cusps.is_suspect(region, site, likeliest):
        return judgement
    if cusps.is_tip(region):
        return Judgement("degenerate", findings.CUSP, holding=Holding(site.gaps <= cusps.TIP, None))
    return judgement


def _judge_faces(region: Face, forces: Balance) -> Judgement:
    """Follow Newton's steps on a face, and change it until the limits that hold their end are those that it holds."""
    point, tried = region.judged, set[bytes]()
    while len(tried) < MOST_FACES and (key := (forces.sides + 0.0).tobytes()) not in tried:
        tried.add(key)
        face = region.holding(forces.sides)
        if not (placed := face.at(point.x)).is_finite():
            break
        face.point, first = placed, face.model(placed)
        if _is_far(face, first):
            break
        limit = Limit(first, is_settled=True) if face.span(first.step) <= THERE else follow_newton(face, first)
        site = face.site.moved(limit.model.point.x)
        # Newton's steps do not slide down a face that has no curvature, so limits further off may hold its end.
        slides = any(not bend and ray.dot(limit.model.point.gradient) for ray, bend in limit.model.softest)
        if slides or site is not face.site or forces.sides[site.gaps > 0].any():
            gradient = (point if site is face.site else face.objective.at(site.x)).gradient
            forces = balance(face, site, gradient, GAP if slides else TOUCHING)
        if _is_same(face, limit.model, forces):
            return _on_face(face, first, limit, forces)
    return found("not-stationary")


def _is_far(face: Face, model: Model) -> bool:
    """Whether Newton's step is long, even where limits cut it short, and the ground is too steep for a plateau."""
    step, x = model.damped_step, model.point.x
    if face.span(step) <= TOO_FAR or slopes.is_level(face, model, step):
        return False
    return not ((site := face.place(x + step)) and face.span(site.x - x) <= TOO_FAR)


def _blur(face: Face, model: Model, site: Site) -> Vector:
    """How much each force may change within what is left of Newton's step, or within the rounding of x."""
    height = 10 * model.own_height + 100 * EPSILON * norm(model.scale * model.point.x)
    blurs = height * model.scale
    return np.concatenate([blurs, norm(blurs * face.size) / np.maximum(site.lengths[blurs.size :], 1e-300)])


def _is_same(face: Face, model: Model, forces: Balance) -> bool:
    """Whether the face holds the limits that bear a force, and leaves as little of the gradient as they do."""
    n, site = face.size.size, face.site.moved(model.point.x)
    blur = _blur(face, model, site) + forces.noise
    if (forces.sides != 0)[face.sides == 0].any() and (np.abs(forces.forces) > blur)[face.sides == 0].any():
        return False
    freed = (face.sides != 0) & (forces.sides == 0)
    pull = np.abs(forces.left - model.point.gradient)
    return not freed.any() or bool(norm(pull * face.size) <= norm(blur[:n] * face.size))


def _on_face(face: Face, first: Model, limit: Limit, forces: Balance) -> Judgement:
    last = limit.model
    site = face.site.moved(last.point.x)
    if not _touches(face, first, forces):
        return found("not-stationary", last.point.x - face.judged.x)
    touching = (site.gaps <= 1e-9) | (face.sides != 0)
    idle = touching & ~site.is_equality & (np.abs(forces.forces) <= _blur(face, last, site) + forces.noise)
    is_tight = (face.sides != 0)[touching].all()
    face.sides = np.where(face.sides, face.sides, site.nearer * (touching & (face.site.gaps <= 1e-9)))
    judgement = judge_smooth(face, first, limit)
    there = None if judgement.escape is None else face.place(first.point.x + judgement.escape)
    escape = there.x - face.judged.x if there else None
    falls = there and face.objective.value(there.x) < last.point.f - face.rounding(last.point)
    is_settled = judgement.verdict not in STATIONARY or (judgement.verdict in ("saddle", "maximum") and falls)
    if idle.any() and not is_settled:
        tight = face.holding(site.nearer * touching)
        if not is_tight and judgement.verdict != "minimum":  # The idle limits may bar what is level or falls.
            shape = shape_of(tight, tight.model(tight.at(site.x)), is_settled=True)
            judgement, escape = (
                found(shape.verdict),
                None if shape.escape is None else site.x - face.judged.x + shape.escape,
            )
        if judgement.verdict in ("minimum", "degenerate"):
            beyond = judge_cone(tight, last, idle)
            if beyond.escape is not None:
                judgement, escape = beyond, site.x - face.judged.x + beyond.escape
            elif beyond.verdict == "degenerate":
                judgement = beyond
    is_unbalanced = last.damping > UNBALANCED * max(face.drop, norm(face.slopes * face.size))
    # Beside a curved constraint, nothing lower may have been found only because no probe could be placed.
    if judgement.verdict == "degenerate" and is_unbalanced and not site.region.constraints.is_linear.all():
        return Judgement("unknown", findings.UNBALANCED)
    verdict, holds = judgement.verdict, bool(touching.any())
    if verdict == "maximum" and (touching & ~site.is_equality).any():
        verdict = "saddle"
    sentence = findings.WITHIN.get(verdict, judgement.sentence) if holds else judgement.sentence
    holding = Holding(touching, forces.forces * ~idle + 0.0, not face.frame(site, touching).has_dependent_rows())
    is_stationary = verdict in STATIONARY
    judgement = Judgement(
        verdict, sentence, escape, extremes=first.extremes, holding=holding if is_stationary else None
    )
    is_global = verdict in ("minimum", "degenerate") and is_lowest(face.objective, last, holding)
    return replace(judgement, is_global=is_global)


def _touches(face: Face, model: Model, forces: Balance) -> bool:
    """Whether the point is as good as on the limits that hold it: beside the travel, or the region's own scale."""
    site, point = face.site, face.judged
    misses = np.abs(site.misses(face.sides))
    misses *= misses > 100 * site.rounding
    if not misses.any():
        return True
    snap, gain = model.point.x - point.x, float(np.abs(forces.forces).dot(misses))
    bend = min(face.drop, norm(model.scale * face.travel) ** 2)
    if (
        norm(snap) <= nearness.DISTANCE * norm(face.travel)
        and point.f - model.point.f <= 2 * GAP * face.drop + face.rounding(point)  # At a kink, forces do not tell.
        and gain <= GAP * face.slopes.dot(np.abs(face.travel)) + face.gain * bend
    ):
        return True
    turn = norm(face.size * (model.hessian @ snap)) / norm(face.size * face.slopes)
    crowding = face.span(snap) / site.gaps[face.sides == 0].min(initial=np.inf)
    held_range = face.span(snap) / ((site.upper - site.lower) / site.lengths)[~site.is_equality].min(initial=np.inf)
    return 0 < max(turn, crowding, held_range) <= OWN_GAP
