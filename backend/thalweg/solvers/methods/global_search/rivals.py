"""SciPy's global solvers at their default settings, counted and traced like any other method."""

from collections.abc import Iterable
from functools import partial
from math import inf, isfinite
from typing import Any

from thalweg.arrays import Vector
from thalweg.problems.region import Part
from thalweg.solvers.methods.global_search.crowds import DRAWN_UP_TO, MOST_DRAWN, NEEDS, Cube
from thalweg.solvers.methods.rivals.scipy_solvers import ending, optimize, stopped
from thalweg.solvers.objective import Objective, Point
from thalweg.solvers.registry import Method, add
from thalweg.solvers.stages import FEASIBLE, Stages

VALUES_TO_AN_ITERATION = 100  # Annealing calls back only when it gains, so its iterations are made by counting.
HANDLES: dict[str, tuple[Part, ...]] = {
    "differential_evolution": ("bounds", "inequalities"),
    "dual_annealing": ("bounds",),
    "direct": ("bounds",),
}


class Watcher:
    """Stands between SciPy and f. SciPy sees only the variables that are free to move, since two of the three must."""

    def __init__(self, cube: Cube, start: Point, *, counts_iterations: bool) -> None:
        self.objective, self.free, self._counts_iterations = cube.objective, cube.widths > 0, counts_iterations
        self._extent, self._kept = cube.extent, Stages(cube.objective, lambda _: None, best=start)
        self.reported = start

    def whole(self, free: Vector) -> Vector:
        x = self._extent.lower.copy()
        x[self.free] = free
        return x.clip(*self._extent)

    def value(self, free: Vector) -> float:
        if not isfinite(f := self.objective.value(x := self.whole(free))):
            f = inf
        elif f < self.best.f or self.objective.violation(self.best) > FEASIBLE:
            self._kept.keep(self.objective.point(x, f))
        if self._counts_iterations and not self.objective.evaluations.f % VALUES_TO_AN_ITERATION:
            self.report()
        return f

    @property
    def best(self) -> Point:
        assert self._kept.best
        return self._kept.best

    def report(self, intermediate_result: Any = None) -> None:
        self.reported = self.best.again() if self.best.x is self.reported.x else self.best
        if hasattr(intermediate_result, "population") and self.objective.n <= DRAWN_UP_TO:
            self.reported.scene = {"population": list(map(self.whole, intermediate_result.population[:MOST_DRAWN]))}
        self.objective.report(self.reported)


def search(name: str, objective: Objective, start: Point) -> Iterable[Point]:
    cube, rows = Cube(objective), objective.region.constraints
    watcher = Watcher(cube, start, counts_iterations=name == "dual_annealing")
    if not watcher.free.any():
        raise stopped("no variable is free", converged=objective.violation(start) <= FEASIBLE)
    settings: dict[str, Any] = {} if name == "direct" else {"rng": cube.random}
    if name != "dual_annealing":
        settings["callback"] = watcher.report
    if rows.m:
        limit = optimize().NonlinearConstraint(lambda x: rows.values(watcher.whole(x)), rows.lower, rows.upper)
        settings["constraints"] = limit
    bounds = optimize().Bounds(*(side[watcher.free] for side in cube.extent))
    try:
        end = ending(partial(getattr(optimize(), name), watcher.value, bounds, **settings))
    except SystemError as error:  # DIRECT's C code wraps whatever its callbacks raise.
        cause: BaseException = error
        while isinstance(cause, SystemError) and cause.__cause__:
            cause = cause.__cause__
        raise cause from None
    watcher.report()
    message = end.message if isinstance(end.message, str) else end.message[0]
    raise stopped(message, converged=end.success and objective.violation(watcher.best) <= FEASIBLE)


for name, handles in HANDLES.items():
    reference = {
        "idea": f"SciPy's {name}, at its default settings. Its iterate is the best point that it has tried.",
        "update": f"scipy.optimize.{name}",
        "cost": "Counted by the calls it makes, and timed with its own overhead.",
        "fails": "It stops by its own rule, and cannot tell whether a lower point remains.",
        "source": "SciPy (Virtanen et al., 2020).",
    }
    traits: dict[str, Any] = {"warm_up": optimize, "handles": handles, "stops_itself": True}
    method_id = f"scipy-{name.replace('_', '-')}"
    add(Method(method_id, f"SciPy {name}", "SciPy, global", partial(search, name), {}, reference, NEEDS, **traits))
