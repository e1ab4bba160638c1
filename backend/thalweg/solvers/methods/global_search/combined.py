"""`global`: the other searches in turn under one budget, with branch and bound to prove the result."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import count
from math import inf
from typing import Annotated

import numpy as np
from pydantic import Field

from thalweg.solvers.methods.global_search import annealing, cma, evolution, swarm
from thalweg.solvers.methods.global_search.crowds import Crowd, Generations
from thalweg.solvers.methods.global_search.hopping import hopping
from thalweg.solvers.methods.global_search.hunt import RESOLUTION, Hunt, hunter
from thalweg.solvers.methods.global_search.multistart import restarting
from thalweg.solvers.methods.global_search.proof import Gap, Proof, proving
from thalweg.solvers.methods.global_search.survey import is_bottomless, polish, survey
from thalweg.solvers.objective import Halt, Point
from thalweg.solvers.stages import Attempt, Stages
from thalweg.solvers.verdict.findings import SUCCESSES

# Effort is reckoned from counts, not read from a clock, so that a seed fixes the run. Its unit is about a microsecond.
STEP, DESCENT_STEP, VERDICT, BATCH_OF_BOXES = 150, 250, 2000, 2000
PATIENCE, MOST_PATIENCE = 2e5, 3e7  # Times n^1.5: the effort without a gain after which searching ends.
PROOF_PATIENCE, MOST_PROVING = 3e6, 2e7  # The effort in which the gap must halve, and in all.
FEW_VALLEYS = 0.1  # The patience that is left when restarts only meet minima that they have met before.
ENOUGH_RESTARTS = 40
PROVABLE_UP_TO = 5  # Variables. Beyond, a proof is a rare gift, and gets a small share.
COVARIANCE_UP_TO = 200
GATHERED = 1e-4  # Of the box. A descent does the rest faster than a population.


@dataclass
class Searcher:
    name: str
    share: float
    steps: Iterator[object]
    effort: float = 0.0
    taken: int = 0
    gained: float | None = None  # The best f, when it last lowered it.


def repeated(hunt: Hunt, run: Callable[[int], Generations]) -> Iterator[None]:
    """A population method again and again, with a descent from the best point of each run."""
    for turn in count():
        best: Crowd | None = None
        for crowd, scene in run(turn):
            leader = crowd.leader
            if best is None or leader.beats(best)[0]:
                hunt.meet(best := leader)
            hunt.show(hunt.cube.scene(crowd, scene))
            yield
        if best is not None:
            hunt.descend(hunt.cube.x(best.shares[0]))
        yield


def hops(hunt: Hunt) -> Iterator[Point]:
    """From the best point, and from a fresh one, by turns."""
    for turn in count():
        fresh = hunt.descend(hunt.cube.x(hunt.cube.random.random(hunt.cube.n))) if turn % 2 else None
        yield from hopping(hunt, fresh or hunt.best, 20 + 10 * hunt.cube.n)


def tallied(hunt: Hunt, levels: Counter[str]) -> Iterator[None]:
    """Restarts, with a count of how many end at each value of f."""
    unit = 100 * hunt.resolution()
    for end in restarting(hunt):
        if end and not hunt.rank(end)[0]:
            levels[f"{np.round(end.f / unit) + 0.0:.4g}"] += 1
        yield


def searchers(hunt: Hunt, levels: Counter[str]) -> list[Searcher]:
    cube, n = hunt.cube, hunt.cube.n
    chosen = [Searcher("multistart", 1, tallied(hunt, levels)), Searcher("basin-hopping", 2, hops(hunt))]
    if "equalities" in hunt.objective.region.parts:
        return chosen

    def adapt(turn: int) -> Generations:
        size = min(2 * cma.usual_size(n) * 2 ** (turn % 9), cma.MOST_MEMBERS)
        return cma.adapting(cube, cube.random.random(n), cma.SPREAD, size, GATHERED)

    def evolve(turn: int) -> Generations:
        return evolution.evolving(cube, cube.scattered(evolution.usual_size(n) * 2 ** (turn % 3)), GATHERED)

    def fly(_: int) -> Generations:
        return swarm.swarming(cube, cube.scattered(swarm.USUAL_SIZE), swarm.INERTIA, swarm.PULL, 20 + 5 * n)

    def anneal(_: int) -> Generations:
        return annealing.annealing(cube, cube.scattered(annealing.USUAL_SIZE), 100 * n)

    runs = [("differential-evolution", 1.5, evolve), ("particle-swarm", 0.3, fly), ("simulated-annealing", 0.3, anneal)]
    runs += [("cma-es", 2, adapt)] * (n <= COVARIANCE_UP_TO)
    return chosen + [Searcher(name, share, repeated(hunt, run)) for name, share, run in runs]


class Campaign:
    """Gives the next turn to whichever searcher is furthest behind its share, until none has reason to go on."""

    def __init__(self, hunt: Hunt, proof: Proof, patience: float) -> None:
        self.hunt, self.proof, self._patience, self._levels = hunt, proof, patience, Counter[str]()
        self.searchers = searchers(hunt, self._levels)
        share = 10 if hunt.cube.n <= PROVABLE_UP_TO else 1
        self.prover = Searcher("branch-and-bound", share, proof.refining())
        self._record, self._gained_at = hunt.record, 0.0
        self._gap, self._halved_at = inf, 0.0

    def run(self) -> None:
        while active := self.searchers * self._is_worth_searching() + [self.prover] * self._is_worth_proving():
            self._give_turn(min(active, key=lambda each: each.effort / each.share))

    def attempts(self) -> Iterator[Attempt]:
        for each in (*self.searchers, self.prover):
            if each.taken:
                f, outcome = (self.hunt.best.f, "no better") if each.gained is None else (each.gained, "improved")
                yield Attempt(each.name, each.taken, f, outcome)

    def _give_turn(self, searcher: Searcher) -> None:
        before, searcher.taken = self._effort(), searcher.taken + 1
        next(searcher.steps)
        searcher.effort += self._effort() - before + (BATCH_OF_BOXES if searcher is self.prover else STEP)
        violation, f = self.hunt.record
        if violation < 0.99 * self._record[0] or (not violation and f < self._record[1] - self.hunt.resolution()):
            self._record, self._gained_at, searcher.gained = (violation, f), self._searched(), f
        if searcher is self.prover and (gap := self.hunt.least - self.proof.bound) < self._gap / 2:
            self._gap, self._halved_at = gap, searcher.effort

    def _effort(self) -> float:
        objective, boxes = self.hunt.objective, self.proof.boxes
        work, is_slow = objective.evaluations, objective.is_opaque or objective.m or objective.region.constraints.m
        value = 20 if is_slow else 1 + objective.n / 5
        gradient = DESCENT_STEP + (0 if objective.exact_derivatives else 2 * objective.n * value)
        return (
            value * work.f + gradient * work.gradient + VERDICT * self.hunt.minima.judged + (boxes.work if boxes else 0)
        )

    def _searched(self) -> float:
        return sum(each.effort for each in self.searchers)

    def _is_worth_searching(self) -> bool:
        """For as long again as the last gain took, twice over, and never less than its patience."""
        found, levels = self.hunt.minima.found, self._levels
        if self.proof.is_closed or self.proof.bound == inf or (found and found[0][1].is_global):
            return False
        patience = self._patience * min(PATIENCE * self.hunt.cube.n**1.5, MOST_PATIENCE)
        if levels.total() >= ENOUGH_RESTARTS and min(levels.values()) > 1:
            patience *= FEW_VALLEYS
        return self._searched() - self._gained_at < max(patience, 2 * self._gained_at)

    def _is_worth_proving(self) -> bool:
        last = min(self._halved_at + self._patience * PROOF_PATIENCE, self._patience * MOST_PROVING)
        return self.proof.is_open and self.prover.effort < last


@hunter("global", "Global")
def search_globally(
    stages: Stages,
    point: Point,
    *,
    gap: Gap = RESOLUTION,
    patience: Annotated[float, Field(gt=0, le=1e6, description="Scales how long it goes on without a gain")] = 1.0,
) -> None:
    """Search the whole box by several methods at once, list the minima, and prove the best where a formula allows.

    Update: survey the box; then restarts, basin hopping, four population methods and branch and bound by turns;
        polish the best with auto
    Cost: That of every method it runs. It ends when the gap closes, or when neither f nor the bound has moved for long.
    Fails: Without a proof, which is rare beyond about six variables, a narrow valley may have been missed.
    Source: Thalweg's own composition of its other methods.
    """
    with proving(stages, point, gap) as (hunt, proof):
        if proof.is_open:
            proof.glance()
        survey(hunt, point)
        if proof.bound == -inf and is_bottomless(hunt):
            raise Halt("unbounded")
        campaign = Campaign(hunt, proof, patience)
        try:
            campaign.run()
        finally:
            stages.attempts += campaign.attempts()
        verdict = polish(hunt) if proof.bound < inf else "infeasible"
        if verdict == "unbounded" and proof.bound == -inf:
            raise Halt("unbounded")
        halt = proof.ending("Further search found nothing better.")
        is_doubtful = halt.status == "converged" and not proof.is_closed and verdict not in SUCCESSES
        raise Halt("stalled", halt.reason) if is_doubtful else halt
