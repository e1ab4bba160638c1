"""The default: choose a method, check what it found, and try again until a minimum stands."""

from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from math import isfinite

import numpy as np

from thalweg.arrays import EPSILON, Vector, norm
from thalweg.solvers.curvature import DENSE_UP_TO, curvature_at
from thalweg.solvers.methods.newton import finite_hessian
from thalweg.solvers.methods.trust_region import Model, Proposal, dense_model, trust
from thalweg.solvers.objective import Halt, Objective, Point
from thalweg.solvers.registry import METHODS, method
from thalweg.solvers.subproblems import more_sorensen
from thalweg.solvers.verdict import Judgement, judge

Steps = Callable[[Objective, Point], Iterable[Point]]
Stage = Generator[Point, None, Point]
Plan = list[tuple[str, int]]  # Methods to run in turn, each with its iteration limit.
MOST_ESCAPES = 8
MOST_JACOBIAN_ENTRIES = 50_000_000
RANKS = {"minimum": 0, "degenerate": 1}


def scaled_newton(objective: Objective, point: Point) -> Iterator[Point]:
    """Newton in a trust region whose axes follow the Hessian's diagonal, so that no unit of x or f matters."""
    scale, unit = np.zeros(objective.n), 0.0

    def model_at(point: Point) -> Model:
        nonlocal scale, unit
        hessian = finite_hessian(objective, point)
        size = np.where(point.x, np.abs(point.x), 1.0)
        curvature = np.abs(hessian.diagonal())
        if not scale.any():  # A slope without curvature still says how far x may sensibly move.
            curvature = np.maximum(curvature, 1e-3 * np.abs(point.gradient) / size)
        # The memory fades, or a wall passed long ago would pin its variable for good.
        scale = np.maximum(0.7 * scale, np.sqrt(curvature))
        axes = np.where(scale > 1e-150, scale, (float((scale * size).max()) or 1.0) / size)
        model = dense_model(
            partial(more_sorensen, accuracy=0.05), hessian / axes / axes[:, None], point.gradient / axes
        )

        def propose(radius: float) -> Proposal:
            step, predicted, length = model(radius * unit)
            return step / axes, predicted, length / unit

        unit = unit or min(norm(point.gradient / axes), norm(axes * size)) or norm(axes * size)
        return propose

    return trust(objective, point, model_at, 1.0)


def with_defaults(method_id: str, objective: Objective, point: Point) -> Iterable[Point]:
    chosen = METHODS[method_id]
    return chosen.iterate(objective, point, **chosen.resolve({}))


@dataclass
class Search:
    """The attempts so far. Each yields its iterates, so that the trace and the counts hold all the work."""

    objective: Objective
    start: Point
    results: list[tuple[Point, Judgement]] = field(default_factory=list)

    def stage(self, name: str, point: Point, most: int, label: str = "") -> Stage:
        """Run a method until it stops making progress, and return its best point."""
        objective, best, idle, count, outcome = self.objective, point, 0.0, 0, "iteration limit"
        steps: Steps = scaled_newton if name == "scaled Newton" else partial(with_defaults, name)
        patience = 30 + 20 * objective.n if name == "nelder-mead" else 12
        try:
            for count, reached in enumerate(steps(objective, point) if point.gradient.any() else (), 1):
                if not isfinite(reached.f + norm(reached.gradient)):
                    outcome = "overflowed"
                    break
                self.keep(reached)
                yield reached
                gain = best.f - reached.f
                still = not reached.rejected and (np.abs(reached.x - best.x) <= 1e-12 * np.abs(best.x)).all()
                idle = 0 if gain > 1e-14 * abs(best.f) else idle + (0.25 if reached.rejected else 1)
                best = reached if gain >= -100 * EPSILON * abs(best.f) and not reached.rejected else best
                if still or idle >= patience or self.is_finished(point, best):
                    outcome = "settled"
                    break
                if count >= most:
                    break
        except Halt as halt:
            if halt.status != "stalled":
                raise
            outcome = "settled"
        except (ArithmeticError, np.linalg.LinAlgError):
            outcome = "overflowed"
        if count:
            objective.attempts.append((name + label, count, best.f, outcome))
        return best

    def keep(self, point: Point) -> None:
        """A limit may end the run in the middle of a restart, and the answer must not be worse for it."""
        if point.f < (self.objective.best or self.start).f:
            self.objective.best = point

    def is_finished(self, origin: Point, point: Point) -> bool:
        """Whether the gradient has all but vanished, or f has run away."""
        slope = norm(point.gradient)
        if slope <= (self.objective.gtol or 0.0) and not self.results:
            return True
        vanished = slope <= 1e-45 * norm(origin.gradient) and norm(point.x) <= 1e-15 * norm(origin.x)
        return vanished or point.f < -1e100 * (1 + abs(self.start.f))

    def polish(self, point: Point) -> Stage:
        """Plain Newton steps, which gain digits after f has stopped showing any."""
        objective, count = self.objective, 0
        try:
            curvature = curvature_at(objective, point)
            step = curvature.newton_step()
            while count < 5 and (np.abs(step) > 2 * EPSILON * np.abs(point.x)).any():
                if norm(curvature.scale * step) > 1e-3 * norm(curvature.scale * point.x):
                    break
                ahead = objective.at(point.x + step)
                if not ahead.f <= point.f + 1e-9 * abs(point.f):
                    break
                following = curvature_at(objective, ahead).newton_step()
                if not norm(curvature.scale * following) < 0.5 * norm(curvature.scale * step):
                    break
                point, step, count = ahead, following, count + 1
                yield point
        except Halt as halt:
            if halt.status != "stalled":
                raise
        if count:
            objective.attempts.append(("Newton polish", count, point.f, "settled"))
        return point

    def attempt(self, point: Point, plan: Plan, label: str = "") -> Generator[Point, None, bool]:
        """Follow a plan of methods, leaving any saddle it ends at. Returns whether the search is over."""
        objective, origin = self.objective, point
        for _ in range(MOST_ESCAPES):
            for name, most in plan:
                if not (objective.attempts and self.is_finished(origin, point)):
                    point = yield from self.stage(name, point, most, label)
            if objective.gtol is None or self.results:
                point = yield from self.polish(point)
            judgement = judge(objective, point, self.start)
            self.results.append((point, judgement))
            if judgement.escape is None or not isfinite((ahead := objective.at(point.x + judgement.escape)).f):
                break
            objective.attempts.append((f"leave a {judgement.verdict} point", 1, ahead.f, "moved"))
            yield (point := ahead)
        return self.best()[1].verdict in ("minimum", "unbounded") or self.is_exact()

    def restart(self, x: Vector, plan: Plan, label: str) -> Generator[Point, None, bool]:
        point = self.objective.at(x)
        if not isfinite(point.f + norm(point.gradient)):
            return False
        yield point
        return (yield from self.attempt(point, plan, label))

    def best(self) -> tuple[Point, Judgement]:
        """The lowest result; among those that tie, the best understood."""
        least = min(point.f for point, _ in self.results)
        ties = [
            result for result in self.results if result[0].f <= least + 1e-10 * abs(least) + 1e-30 * abs(self.start.f)
        ]
        return min(ties, key=lambda result: RANKS.get(result[1].verdict, 2))

    def is_exact(self) -> bool:
        """Whether a degenerate point needs no second opinion: nothing lies below a zero sum of squares."""
        point, judgement = self.best()
        if self.objective.m:
            return judgement.verdict in ("degenerate", "plateau") and point.f <= 1e-24 * min(self.start.f, 1.0)
        return judgement.verdict == "degenerate" and self.objective.n == 1

    def other_starts(self) -> Iterator[Vector]:
        """Nearer the origin, where models are seldom flat, then seeded points on several scales."""
        x0, random = self.start.x, self.objective.random()
        size = np.where(x0, np.abs(x0), 1.0)
        yield from (x0 / 10, x0 / 100, np.ones_like(x0))
        for spread in (1.0, 0.1, 3.0, 0.01, 10.0, 1.0):
            yield spread * size * random.standard_normal(x0.size)
            yield x0 * np.exp(random.standard_normal(x0.size)) + (x0 == 0) * spread


def plans(objective: Objective) -> list[Plan]:
    n, m = objective.n, objective.m
    if n > DENSE_UP_TO:
        return [[("l-bfgs", 300), ("steihaug", 1500)], [("l-bfgs", 5000), ("steihaug", 1500)]]
    newton = [[("scaled Newton", 500)], [("trust-region", 1000)], [("bfgs", 100 * n + 500), ("scaled Newton", 100)]]
    if not objective.exact_derivatives and n > 10:
        newton.reverse()  # A Hessian by differences costs n² values.
    if m and m * n <= MOST_JACOBIAN_ENTRIES:
        return [[("levenberg-marquardt", 400), ("scaled Newton", 200)], *newton]
    return newton


@method("auto", "Automatic", "Automatic", stops_itself=True)
def auto(objective: Objective, point: Point) -> Iterator[Point]:
    """Choose a method by structure and size, judge where it ends, and go on until a minimum stands.

    Update: Levenberg-Marquardt for residuals, scaled Newton otherwise, L-BFGS and Steihaug above 300 variables;
        then polish, leave saddles, fall back on other methods, and restart from other points
    Cost: That of every method it tries, and of its checks. It stops at full precision unless gtol is given.
    Fails: It finds a local minimum, which need not be the lowest.
    Source: Thalweg's own composition of the methods above.
    """
    search = Search(objective, point)
    first, *others = plans(objective)
    done = yield from search.attempt(point, first)
    if not done and search.best()[1].verdict == "degenerate" and not objective.m:
        others = []
    if not done and search.best()[1].verdict == "not-stationary":
        done = yield from search.attempt(search.best()[0], others[0] + first, " (continued)")
    for plan in others:
        if not done:
            yield replace(point, rejected=True)
            done = yield from search.attempt(point, plan, " (from the start)")
    if not done and search.best()[1].rough and objective.n <= 20:
        yield from search.attempt(search.best()[0], [("nelder-mead", 300 * objective.n), ("bfgs", 200)])
    if not done and search.best()[1].verdict == "degenerate":
        # Straight probes miss a way down that curves, but a method set down nearby finds it.
        x = search.best()[0].x
        nudge = 1e-2 * np.where(np.abs(x) > 1e-8, x, 1.0) * objective.random().standard_normal(x.size)
        done = yield from search.restart(x + nudge, first, " (nudged)")
        done = done or not objective.m
    done = done or search.best()[1].rough
    for count, x in enumerate(search.other_starts() if objective.n <= DENSE_UP_TO else (), 1):
        if done or (count > 3 and search.best()[1].verdict == "degenerate"):
            break
        done = yield from search.restart(x, [(name, most // 2) for name, most in first], f" (restart {count})")
    objective.best, judgement = search.best()
    if judgement.verdict == "unbounded":
        raise Halt("unbounded")
    if judgement.verdict in RANKS:
        raise Halt("converged", "No further step changes x." if objective.gtol is None else "")
    raise Halt("stalled", "No method or restart made further progress.")
