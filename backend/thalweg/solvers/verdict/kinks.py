"""Is it a minimum at a kink? The pieces that meet there are sampled, and a mean of their gradients must vanish.

Across the kink f must then rise in proportion to the distance. Along it, the same mean of their Hessians decides.
The normals of the limits that touch are pieces too, with any weights: a constraint may have the kink.
"""

from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple

import numpy as np

from thalweg.arrays import EPSILON, Matrix, Vector, norm
from thalweg.linalg.rows import dense
from thalweg.solvers.verdict import findings, nearness
from thalweg.solvers.verdict.findings import Holding, Judgement
from thalweg.solvers.verdict.ground import LONG_SUM
from thalweg.solvers.verdict.region.faces import Face
from thalweg.solvers.verdict.roughness import gaps

MOST_VARIABLES = 40  # The samples, and the least-squares problems over them, then take about a second.
FEWEST_RAYS = 20  # Pieces that balance prove nothing if one was missed, and so many seldom miss one in a plane.
RADIUS = 10.0  # In gaps, so that the kink passes near the middle of the samples.
DISTINCT, DIFFERENCE_DISTINCT = 1e-5, 3e-2  # Of the steepest slope: gradients that differ by less are one piece's.
NEAR = 1e-6  # Of the drop. Across a kink f changes in proportion to the distance, so this is x's share too.
MOST_FAILURES = 3  # A sample may miss a narrow piece by its jitter.
SHARP = 1e-4  # Of the steepest slope: across a kink where f rises more slowly, it is taken to be level.
MOST_CREASED = 12  # Pieces whose creases are searched for a way down, two by two.
OBJECTIVE = -1


class Piece(NamedTuple):
    source: int  # The limit's number, or OBJECTIVE.
    side: float
    x: Vector  # Where it was sampled.
    slope: Vector  # Per size, carried back to the point by its Hessian.
    bend: Matrix
    shortfall: float  # How far its tangent plane passes below the function at the point.


@dataclass
class Bundle:
    face: Face
    pieces: list[Piece] = field(default_factory=list)

    def __post_init__(self) -> None:
        face, self.radius = self.face, RADIUS * gaps(self.face)
        self.touching = np.flatnonzero((face.site.gaps <= face.span(self.radius)) | face.site.is_equality)
        self.random = np.random.default_rng(0)
        for ray in self.random.standard_normal((max(face.size.size + 2, FEWEST_RAYS), face.size.size)):
            self.sample(ray)
            self.sample(-ray)
        self.steepest = max((norm(piece.slope) for piece in self.pieces if piece.source == OBJECTIVE), default=0) or 1.0

    def sample(self, ray: Vector) -> None:
        face, n = self.face, ray.size
        objective, size, here = face.objective, face.size, face.site
        # The jitter keeps a sample off the kink itself, where a formula's derivatives are a matter of convention.
        ray = ray / np.abs(ray).max() + 1e-2 * self.random.standard_normal(n)
        there = here.moved(objective.region.inside(objective.region.project(here.x + self.radius * ray), 1e-14))
        end, back = objective.at(there.x), (here.x - there.x) / size

        def add(source: int, side: float, rise: float, gradient: Vector, hessian: Matrix) -> None:
            slope, bend = side * gradient * size, side * hessian * size * size[:, None]
            shortfall = side * rise - float((slope + bend @ back / 2) @ back)
            if np.isfinite(shortfall):
                self.pieces.append(Piece(source, side, there.x, slope + bend @ back, bend, shortfall))

        flat, rows, exact = np.zeros((n, n)), objective.region.constraints, objective.exact_derivatives
        is_first = not self.pieces
        add(OBJECTIVE, 1.0, face.judged.f - end.f, end.gradient, objective.hessian(there.x) if exact else flat)
        for limit in self.touching.tolist():
            is_curved = limit >= n and not rows.is_linear[limit - n]
            if is_first or is_curved:
                normal = np.eye(n)[limit] if limit < n else dense(there.jacobian)[limit - n]
                bend = dense(rows.hessian(there.x, np.eye(rows.m)[limit - n])) if is_curved and exact else flat
                for side in (1.0, -1.0) if here.is_equality[limit] else (here.nearer[limit],):
                    limit_value = here.upper[limit] if side > 0 else here.lower[limit]
                    add(limit, side, limit_value - there.values[limit], normal, bend)

    def weights(self, target: Vector) -> tuple[Vector, Vector]:
        """Those that bring the pieces' slopes nearest to the target, f's summing to 1, and what they miss it by."""
        from scipy.optimize import nnls  # Slow to import, and seldom needed.

        slopes, is_mean = self.slopes(), np.array([piece.source == OBJECTIVE for piece in self.pieces])
        units = np.where(is_mean, self.steepest, np.maximum(np.linalg.norm(slopes, axis=1), 1e-300))
        columns = np.column_stack([(slopes - np.outer(is_mean, target)) / units[:, None], is_mean]).T
        weights = nnls(columns, np.eye(len(columns))[-1], maxiter=100 * len(units))[0] / units
        weights /= weights[is_mean].sum()
        return weights, weights @ slopes - target

    def reach(self, target: Vector, tolerance: float) -> tuple[Vector, Vector]:
        """The same, after sampling where a piece that would help must lie, for as long as one is found."""
        (weights, miss), failures = self.weights(target), 0
        for _ in range(4 * target.size + 10):
            if norm(miss) <= tolerance or failures == MOST_FAILURES:
                break
            self.sample(-miss)
            last, (weights, miss) = norm(miss), self.weights(target)
            failures = failures + 1 if norm(miss) > (1 - 1e-3) * last else 0
        return weights, miss

    def slopes(self) -> Matrix:
        return np.array([piece.slope for piece in self.pieces])

    def of(self, source: int, side: float) -> list[Piece]:
        return [piece for piece in self.pieces if (piece.source, piece.side) == (source, side)]


def judge_kink(face: Face) -> Judgement:
    unknown = Judgement("unknown", findings.KINK, rough=True)
    if face.size.size > MOST_VARIABLES or not (bundle := Bundle(face)).of(OBJECTIVE, 1.0):
        return unknown
    distinct = DISTINCT if face.objective.exact_derivatives else DIFFERENCE_DISTINCT
    weights, left = bundle.reach(np.zeros(face.size.size), 1e-12 * bundle.steepest)
    used = [(weight, piece) for weight, piece in zip(weights, bundle.pieces, strict=True) if weight > 0]
    for ray in _split(bundle, used, distinct)[1]:  # A narrow piece may lie along what seemed to be the kink.
        for side in (1, -1, 1, -1):
            bundle.sample(side * ray)
    across, along = _split(bundle, used, distinct)
    bends, axes = np.linalg.eigh(along @ sum(weight * piece.bend for weight, piece in used) @ along.T)
    rays, is_curved = axes.T @ along, bends > distinct * bundle.steepest
    step = -(rays[is_curved] @ left / bends[is_curved]) @ rays[is_curved]
    shortfall = sum(weight * abs(piece.shortfall) for weight, piece in used)
    gain, rounding = shortfall + abs(float(step @ left)), face.rounding(face.judged)
    is_balanced = norm(left - left @ rays[is_curved].T @ rays[is_curved]) <= distinct / 100 * bundle.steepest
    is_stationary = is_balanced and gain <= NEAR * face.drop + rounding and norm(step) <= nearness.DISTANCE
    floor = face.judged.f - rounding - 2 * (gain if is_stationary else shortfall)
    samples = [(piece.x - face.site.x) / face.size for piece in bundle.of(OBJECTIVE, 1.0)]
    lower = _lower(face, [step, -left, *rays, *-rays], (1e-2, 1e-3, 1e-4, 1e-5), floor)
    if lower is None:
        lower = _further(face, [*rays[~is_curved], *-rays[~is_curved]], floor)
        is_stationary &= lower is None
    # Asked before convexity, since its samples find the narrow pieces.
    is_sharp = lower is None and _is_sharp(bundle, across, left, max(SHARP, distinct) * bundle.steepest)
    if lower is None and not (is_stationary and _is_convex(bundle, distinct)):
        axes = np.eye(left.size)
        ways = [*axes, *-axes, *across, *-across, *samples, *_creases(bundle, distinct)]
        if (lower := _lower(face, ways, (1e-3, 1e-5), floor)) is None:
            return unknown
    if lower is None and (bends < -distinct * bundle.steepest).any():
        lower = 1e-2 * face.size * rays[0]  # Along a kink that curves, no straight ray shows the fall.
    if lower is not None:
        return Judgement("saddle" if is_stationary else "not-stationary", findings.KINK_FALLS, lower, rough=True)
    if along.size and not face.objective.exact_derivatives:
        return unknown
    if is_curved.all() and is_sharp:
        return Judgement("minimum", findings.KINK_MINIMUM, rough=True, holding=_holding(bundle, used))
    return Judgement("degenerate", findings.KINK_LEVEL, rough=True, holding=_holding(bundle, used))


def _split(bundle: Bundle, used: list[tuple[float, Piece]], distinct: float) -> tuple[Matrix, Matrix]:
    """As rows, the directions in which f's pieces differ or a limit bears a force, and those at right angles."""
    own = np.array([piece.slope for piece in bundle.of(OBJECTIVE, 1.0)])
    bearing = {(piece.source, piece.side) for _, piece in used}
    normals = [
        piece.slope / (norm(piece.slope) or 1.0)
        for piece in bundle.pieces
        if piece.source != OBJECTIVE
        and ((piece.source, piece.side) in bearing or bundle.face.site.is_equality[piece.source])
    ]
    _, spreads, directions = np.linalg.svd(np.vstack([(own - own[0]) / bundle.steepest, *normals]))
    rank = int((spreads > distinct * np.sqrt(len(own))).sum())
    return directions[:rank], directions[rank:]


def _is_convex(bundle: Bundle, distinct: float) -> bool:
    """Whether slopes only ever rise along a line. At a ridge their mean vanishes too, and proves nothing."""
    for source, side in {(piece.source, piece.side) for piece in bundle.pieces}:
        slopes = np.array([piece.slope for piece in bundle.of(source, side)])
        places = np.array([(piece.x - bundle.face.site.x) / bundle.radius.max() for piece in bundle.of(source, side)])
        places *= bundle.face.size.max() / bundle.face.size
        rises = np.einsum("ijk,ijk->ij", slopes[:, None] - slopes, places[:, None] - places)
        jumps = np.linalg.norm(slopes[:, None] - slopes, axis=2)
        # The kink misses the point by up to a gap, and is curved: a pair that straddles it so narrowly tells nothing.
        if (rises < -0.05 * jumps - distinct * np.abs(slopes).max()).any():
            return False
    return True


def _is_sharp(bundle: Bundle, across: Matrix, left: Vector, tilt: float) -> bool:
    """Whether the pieces would balance as well if f were tilted a little, any way across the kink."""
    return all(norm(bundle.reach(left + tilt * ray, tilt / 100)[1]) < tilt / 10 for ray in (*across, *-across))


def _creases(bundle: Bundle, distinct: float) -> list[Vector]:
    """The steepest way down the crease between each two of f's pieces."""
    slopes = list[Vector]()
    for piece in bundle.of(OBJECTIVE, 1.0):
        if len(slopes) < MOST_CREASED and all(
            norm(piece.slope - other) > distinct * bundle.steepest for other in slopes
        ):
            slopes.append(piece.slope)
    return [a.dot(a - b) / (a - b).dot(a - b) * (a - b) - a for a, b in combinations(slopes, 2)]


def _further(face: Face, rays: list[Vector], floor: float) -> Vector | None:
    """A way that is level on the run's scale may fall on that of a variable in other units, which has not moved."""
    for ray in rays:
        ray = face.size * ray * (np.abs(ray) > 1e-12) / np.abs(ray).max()
        for reach in 10.0 ** np.arange(0, 14, 2):
            site = face.place(face.site.x + reach * ray)
            if not site or not (f := face.objective.value(site.x)) <= 2 * face.judged.f - floor:
                break
            if f < floor - NEAR * face.drop - LONG_SUM * EPSILON * face.slopes.dot(np.abs(site.x)):
                return site.x - face.site.x
    return None


def _lower(face: Face, rays: list[Vector], reaches: tuple[float, ...], floor: float) -> Vector | None:
    """A move to a feasible point where f is plainly lower."""
    for reach in reaches:
        for ray in (ray for ray in rays if ray.any()):
            site = face.place(face.site.x + reach * face.size * ray / np.abs(ray).max())
            if site and face.objective.value(site.x) < floor:
                return site.x - face.site.x
    return None


def _holding(bundle: Bundle, used: list[tuple[float, Piece]]) -> Holding:
    active, forces = np.zeros(bundle.face.sides.size, dtype=bool), np.zeros(bundle.face.sides.size)
    active[bundle.touching] = True
    for weight, piece in used:
        if piece.source != OBJECTIVE:
            forces[piece.source] += weight * piece.side
    return Holding(active, forces)
