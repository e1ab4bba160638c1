"""Is the point feasible? If not, can it be made so, or which constraints are in conflict, here or everywhere?"""

from typing import Literal, NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack, vstack

from thalweg.arrays import EPSILON, Vector, norm
from thalweg.linalg.rows import rescaled
from thalweg.solvers.verdict import findings
from thalweg.solvers.verdict.elsewhere import convex_rows
from thalweg.solvers.verdict.findings import Judgement
from thalweg.solvers.verdict.ground import LONG_SUM
from thalweg.solvers.verdict.region.faces import Face
from thalweg.solvers.verdict.region.sites import Mask, Site

TOLERATED = 1e-6  # The violation, in the user's units, that every method here and elsewhere accepts by default.
SMALL_MOVE = 1e-5  # Of the travel or of x. If more is needed to mend a violation, its units only make it look small.
PATIENCE = 30  # Newton's corrections, from a point that may be far outside.
STUCK = 1e-3  # The share of the violation that a move of one size must be able to remove.
PROOF = 1e-5  # The share that must remain whatever the move: a hundred times the tolerance of the linear programs.
MOST_CUTS = 25  # Rounds of tangent planes, which close in on a convex constraint quickly.
SECONDS = 2.0  # For one linear program.


class Conflict(NamedTuple):
    extent: Literal["point", "nearby", "everywhere"]  # Where no feasible point is.
    limits: list[int]  # Those in conflict; for a point alone, the one that it breaks most.


def is_feasible(face: Face) -> bool:
    site, travel = face.site, norm(face.travel)
    excess = np.abs(site.excess)
    if not excess.any():
        return True
    move = excess / site.lengths * float(face.size.max())
    is_tolerated = (excess <= TOLERATED) & (move <= SMALL_MOVE * max(travel, norm(site.x)))
    return bool((is_tolerated | (excess <= LONG_SUM * EPSILON * site.terms)).all())


def is_out_of_sight(face: Face) -> bool:
    """Whether only rounding excuses a violation that would have been plain at the start."""
    site, excess = face.site, np.abs(face.site.excess)
    if not (excess > TOLERATED).any():
        return False
    terms = site.moved(face.start.x).terms + np.abs(site.values - site.excess)
    return bool((excess > TOLERATED * np.maximum(terms, 1.0)).any())


def judge_infeasible(face: Face) -> Judgement:
    # The second try steps off a point where a violated constraint has no slope.
    aside = 1e-2 * face.size * np.cos(np.arange(1.0, face.size.size + 1))
    if restored := face.place(face.site.x, PATIENCE) or face.place(face.site.x + aside, PATIENCE):
        return Judgement("infeasible", findings.MENDABLE, restored.x - face.site.x, blamed=broken(face.site).limits)
    extent, limits = conflict_at(face, *convex_rows(face.objective.region.constraints, face.size.size))
    return Judgement(
        "infeasible",
        findings.CONFLICTS[extent],
        blamed=limits,
        is_conflict=extent != "point",
        is_global=extent == "everywhere",
    )


def proved(face: Face) -> Judgement | None:
    """A conflict that holds everywhere, seen from the start. From a point so nearly feasible, only planes show one."""
    is_linear = face.objective.region.constraints.is_linear.all()
    views = [Face(face.objective, face.start, face.start), face][: 1 + int(is_linear)]
    return next((judgement for judgement in map(judge_infeasible, views) if judgement.is_global), None)


def conflict_at(face: Face, convex: Mask, concave: Mask) -> Conflict:
    """At a point that could not be restored. The masks say which constraints are known to be convex or concave."""
    site, n = face.site, face.size.size
    if not site.is_defined():
        return broken(site)
    everything = np.ones(convex.size, dtype=bool)
    # A tangent plane cuts off no point that satisfies a convex constraint, so a conflict among such planes is a proof.
    cuts, there = list[Cuts](), site
    for _ in range(MOST_CUTS):
        cuts.append(_tangents(there, site, convex, concave))
        if not (found := _least_share(site, cuts, np.inf)):
            break
        if found.share > PROOF:
            return Conflict("everywhere", found.limits)
        there = site.moved(site.region.project(site.x + found.move))
        breaks = np.abs(there.excess[n:]) > TOLERATED * np.abs(site.excess).max()
        if not there.is_defined() or not (breaks & np.where(there.excess[n:] > 0, convex, concave)).any():
            break
    found = _least_share(site, [_tangents(site, site, everything, everything)], 1.0)
    return Conflict("nearby", found.limits) if found and found.share > 1 - STUCK else broken(site)


def broken(site: Site) -> Conflict:
    return Conflict("point", [int(np.nan_to_num(np.abs(site.excess), nan=np.inf).argmax())])


class Cuts(NamedTuple):
    """normals·(move in sizes) ≤ room + share·violations."""

    normals: csr_array
    room: Vector
    violations: Vector
    limits: np.ndarray


class Share(NamedTuple):
    share: float
    move: Vector
    limits: list[int]


def _tangents(there: Site, site: Site, above: Mask, below: Mask) -> Cuts:
    """The planes at `there` of the upper ends that `above` picks, and of the lower ends that `below` does."""
    n = site.x.size
    ends = [np.flatnonzero(above & (site.upper[n:] < np.inf)), np.flatnonzero(below & (site.lower[n:] > -np.inf))]
    rows, sides = np.concatenate(ends), np.repeat([1.0, -1.0], [end.size for end in ends])
    limits = np.where(sides > 0, site.upper[n + rows], site.lower[n + rows])
    values = (there.values[n:] + there.jacobian @ (site.x - there.x))[rows]
    violations = np.maximum(sides * site.excess[n + rows], 0.0)
    lengths = np.maximum(np.maximum(there.lengths[n + rows], 1e-6 * violations), 1e-300)
    normals = rescaled(csr_array(there.jacobian)[rows], sides / lengths, site.size)
    return Cuts(csr_array(normals), sides * (limits - values) / lengths, violations / lengths, n + rows)


def _least_share(site: Site, cuts: list[Cuts], reach: float) -> Share | None:
    """The least share of every violation that a move within reach must leave, and the limits that make it so."""
    from scipy.optimize import linprog  # Slow to import, and seldom needed.

    room, violations, limits = (np.concatenate([cut[part] for cut in cuts]) for part in (1, 2, 3))
    if not violations.any():
        return None
    # The solver's tolerances are absolute, so moves are measured against the violation.
    unit = min(float(violations.max()), 1.0)
    ends = np.column_stack([site.region.lower - site.x, site.region.upper - site.x]) / site.size[:, None]
    rows = hstack([vstack([cut.normals for cut in cuts]), csr_array(-violations[:, None] / unit)], "csr")
    room = np.minimum(room / unit, np.finfo(float).max)  # A limit too far off to measure holds nothing back.
    if not (np.isfinite(room).all() and np.isfinite(rows.data).all()):
        return None
    found = linprog(
        np.append(np.zeros(site.x.size), 1.0),
        rows,
        room,
        bounds=np.vstack([np.clip(ends, -reach, reach) / unit, [0.0, np.inf]]),
        options={"time_limit": SECONDS},
    )
    if not found.success:
        return None
    prices = np.abs(np.column_stack([found.lower.marginals, found.upper.marginals])[:-1]) * (np.abs(ends) <= reach)
    least = 1e-6 * np.abs(found.ineqlin.marginals).max()
    blamed = [*np.unique(limits[np.abs(found.ineqlin.marginals) > least]), *np.flatnonzero(prices.max(axis=1) > least)]
    return Share(float(found.x[-1]), found.x[:-1] * unit * site.size, [int(limit) for limit in blamed])
