"""How `global` begins and ends: a first look at the whole box, and the last digits of its answer."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from thalweg.arrays import Matrix
from thalweg.solvers.methods.global_search import cma
from thalweg.solvers.methods.global_search.crowds import Crowd
from thalweg.solvers.methods.global_search.hunt import Hunt
from thalweg.solvers.objective import Objective, Point
from thalweg.solvers.registry import METHODS
from thalweg.solvers.stages import Attempt, Watch
from thalweg.solvers.verdict import Judgement, Verdict, judge
from thalweg.solvers.verdict.findings import EDGE, SUCCESSES

SAMPLE, SLOW_SAMPLE = 2000, 300  # For a formula, and for a function that may be slow.
MAPPED_UP_TO = 6  # Variables. Beyond, a sample is too thin for neighbours to share a valley.
MOST_HOLLOWS, OTHER_STARTS = 40, 8
POLISHING_VALUES = 1000
CREVICES_UP_TO = 30  # Variables.
NEARBY = (1e-2, 1e-4, 1e-7)  # Shares of the box.


def hollows(crowd: Crowd) -> Matrix:
    """The points that are better than all their neighbours, best first (Törn and Viitanen, 1992)."""
    ranked = crowd.rows(crowd.order[: np.isfinite(crowd.f).sum()]).shares
    if (n := ranked.shape[1]) > MAPPED_UP_TO or len(ranked) <= (neighbours := 4 + 3 * n):
        return ranked[:OTHER_STARTS]
    nearest = KDTree(ranked).query(ranked, neighbours + 1)[1]
    return ranked[np.flatnonzero(nearest.min(axis=1) == np.arange(len(ranked)))]


def survey(hunt: Hunt, start: Point) -> None:
    """Descend from the start, from the hollows of a sample, and from a few other points."""
    objective, cube = hunt.objective, hunt.cube
    is_slow = objective.is_opaque or (objective.m or 0) > 100
    hunt.descend(start.x)
    crowd = hunt.scattered(SLOW_SAMPLE if is_slow else SAMPLE)
    hunt.show(cube.scene(crowd, {}))
    starts = cube.x(np.vstack([hollows(crowd)[:MOST_HOLLOWS], crowd.shares[:OTHER_STARTS]]))
    for done, x in enumerate(starts, 1):
        hunt.descend(x)
        hunt.show_points(starts[:done])
    hunt.stages.attempts.append(Attempt("survey", len(starts), hunt.best.f, "settled"))


@dataclass(kw_only=True)
class Limit(Watch):
    """Where `auto` cannot succeed, it would go through all its remedies."""

    last_value: int

    def ending(self, objective: Objective, reached: Point) -> str:
        self.point = reached
        return "evaluation limit" * (objective.evaluations.f >= self.last_value)


def is_bottomless(hunt: Hunt) -> bool:
    """Beside a pole every searcher would gain without end, so a best point that is no minimum is looked into early."""
    is_listed = any(point.f <= hunt.least + hunt.resolution() for point, _ in hunt.minima.found)
    return hunt.least < np.inf and not is_listed and _by_auto(hunt) == "unbounded"


def polish(hunt: Hunt) -> Verdict:
    """By `auto`. Where that finds no minimum, as in a crevice, by small populations too."""
    cube, verdict = hunt.cube, _by_auto(hunt)
    if verdict in (*SUCCESSES, "unbounded") or "equalities" in hunt.objective.region.parts or cube.n > CREVICES_UP_TO:
        return verdict
    for spread in NEARBY:
        for crowd, scene in cma.adapting(cube, cube.shares(hunt.best.x), spread, 2 * cma.usual_size(cube.n), 1e-16):
            hunt.meet(crowd)
            hunt.show(cube.scene(crowd, scene))
    return _by_auto(hunt)


def _by_auto(hunt: Hunt) -> Verdict:
    objective, judgement = hunt.objective, _judged(hunt)
    watch = Limit(objective.at(hunt.best.x), last_value=objective.evaluations.f + POLISHING_VALUES)
    # At the edge of f's domain, every step that auto tries is cut back to nothing, at great cost.
    if judgement.verdict == "unbounded" or judgement.sentence == EDGE or not watch.point.is_finite():
        return judgement.verdict
    outcome = hunt.stages.aside().run("auto", METHODS["auto"].bound({"rival": False}), watch)
    hunt.stages.attempts.append(Attempt("auto", watch.taken, watch.point.f, outcome))
    hunt.keep(watch.point)
    return "unbounded" if outcome == "unbounded" else _judged(hunt).verdict


def _judged(hunt: Hunt) -> Judgement:
    """The best point, which is listed if it is a minimum."""
    end = hunt.best if hunt.best.has_gradient else hunt.objective.at(hunt.best.x)
    hunt.note(end, hunt.start)
    hunt.conclude()
    with suppress(ArithmeticError, np.linalg.LinAlgError):
        listed = (judgement for point, judgement in hunt.minima.found if point is hunt.best)
        return next(listed, None) or judge(hunt.objective, end, hunt.start)
    return Judgement("unknown", "")
