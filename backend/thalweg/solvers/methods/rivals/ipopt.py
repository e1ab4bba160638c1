"""IPOPT, from the CasADi wheel. It calls the objective as any method does, so it takes any problem."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from thalweg.arrays import Vector
from thalweg.solvers.methods.rivals.callbacks import Callback, Guard, Layout, Outgrown
from thalweg.solvers.objective import Halt, Objective, Point, Status
from thalweg.solvers.registry import ANY_REGION, method

SILENT = {"print_time": False, "show_eval_warnings": False, "inputs_check": False}
NOTHING_DERIVED = {"no_nlp_grad": True, "calc_lam_p": False}
NO_FILES = {"print_level": 0, "sb": "yes", "option_file_name": ""}
UNDER_THE_DRIVER = {
    # Its own tests are set as low as is useful, so that the driver's decide.
    "tol": 1e-14,
    "acceptable_iter": 0,
    "max_iter": 10**9,
    "bound_relax_factor": 0.0,  # f may be undefined just outside the bounds.
}
ENDINGS: dict[str, Status] = {"Infeasible_Problem_Detected": "infeasible", "Diverging_Iterates": "diverged"}


class Ending(NamedTuple):
    x: Vector
    multipliers: Vector
    message: str


class Program:
    """An objective as the functions that IPOPT asks for."""

    def __init__(self, objective: Objective, start: Point, *, inside: bool) -> None:
        self.objective, self._constraints = objective, objective.region.constraints
        self._placed: Callable[[Vector], Vector] = objective.region.project if inside else np.asarray
        self.latest, self._curved_at, self._curvature = start, start.x, objective.curvature(start.x)
        self._valued = start.x, start.f
        self.jacobian_layout = Layout(self._constraints.jacobian(start.x))
        self.hessian_layout = None
        if self._curvature.is_exact:
            bends = self._constraints.hessian(start.x, np.ones(self._constraints.m))
            self.hessian_layout = Layout(self._curvature.matrix, bends, upper=True)

    def point(self, x: Vector) -> Point:
        if not np.array_equal(x := self._placed(x), self.latest.x):
            self.latest = self.objective.gradient_at(x)
        return self.latest

    def value(self, x: Vector) -> tuple[float]:
        if not np.array_equal(x := self._placed(x), self._valued[0]):
            self._valued = x, self.objective.value(x)
        return (self._valued[1],)

    def gradient(self, x: Vector, _: Vector) -> tuple[float, Vector]:
        point = self.point(x)
        return point.f, point.gradient

    def rows(self, x: Vector) -> tuple[Vector]:
        self.objective.clock.check()
        return (self._constraints.values(self._placed(x)),)

    def jacobian(self, x: Vector, _: Vector) -> tuple[float, Vector]:
        """IPOPT ignores the values that CasADi lists before the Jacobian."""
        return 0.0, self.jacobian_layout.entries(self._constraints.jacobian(self._placed(x)))

    def hessian(self, x: Vector, _: Vector, share: Vector, multipliers: Vector) -> tuple[Vector]:
        assert self.hessian_layout
        x, entries = self._placed(x), self.hessian_layout.entries
        bends = entries(self._constraints.hessian(x, multipliers)) if self._constraints.m else np.zeros(1)
        if not share[0]:  # It is restoring feasibility, and f has no part in that.
            return (bends,)
        if not np.array_equal(x, self._curved_at):
            self._curved_at, self._curvature = x, self.objective.curvature(x)
        return (share[0] * entries(self._curvature.matrix) + bends,)


def solve(
    objective: Objective, start: Point, options: Mapping[str, Any], report: Callable[[Point], None] | None = None
) -> Ending:
    """One run with these options of IPOPT's. Whatever the objective or `report` raises ends it, and is raised here."""
    program = Program(objective, start, inside=options.get("bound_relax_factor") == 0)
    while True:
        with suppress(Outgrown):  # IPOPT cannot change a pattern, so it goes on from where it was with the larger one.
            return _run(program, options, report)


def _run(program: Program, options: Mapping[str, Any], report: Callable[[Point], None] | None) -> Ending:
    objective, guard = program.objective, Guard()
    region, n, m, dense = objective.region, objective.n, objective.region.constraints.m, ca.Sparsity.dense

    def iterate(x: Vector, _f: Vector, _rows: Vector, _bounds: Vector, multipliers: Vector, _: Vector) -> tuple[int]:
        if report and (point := program.point(x)).is_finite():  # On its way back to feasibility, f may be undefined.
            report(Point(point.x, point.f, point.gradient, multipliers=multipliers))
        return (0,)

    # CasADi does not keep a callback alive, so each has a name here.
    value = Callback(guard.around(program.value), [n], [dense(1)])
    rows = Callback(guard.around(program.rows), [n], [dense(m)])
    callbacks = {
        "grad_f": Callback(guard.around(program.gradient), [n, 0], [dense(1), dense(n)]),
        "jac_g": Callback(guard.around(program.jacobian), [n, 0], [dense(m), program.jacobian_layout.sparsity]),
        "iteration_callback": Callback(guard.around(iterate, failure=1), [n, 1, m, n, m, 0], [dense(1)]),
    }
    if layout := program.hessian_layout:
        callbacks["hess_lag"] = Callback(guard.around(program.hessian), [n, 0, 1, m], [layout.sparsity])
    own = NO_FILES | {"hessian_approximation": "exact" if layout else "limited-memory", **options}
    x = ca.MX.sym("x", n)
    settings = SILENT | NOTHING_DERIVED | callbacks | {"ipopt": own}
    solver = ca.nlpsol("ipopt", "ipopt", {"x": x, "f": value(x), "g": rows(x)}, settings)
    limits = {
        "lbx": region.lower,
        "ubx": region.upper,
        "lbg": region.constraints.lower,
        "ubg": region.constraints.upper,
    }
    try:
        end = solver(x0=program.latest.x, **{name: np.array(limit) for name, limit in limits.items()})
    finally:
        guard.release()
    return Ending(end["x"].full().ravel(), end["lam_g"].full().ravel(), solver.stats()["return_status"])


@method("ipopt", "IPOPT", "IPOPT", handles=ANY_REGION, warm_up=cache(lambda: ca.has_nlpsol("ipopt")))
def ipopt(objective: Objective, start: Point) -> Iterable[Point]:
    """A primal-dual interior point with a filter, given the same derivatives and stopping test as every other method.

    Update: Newton's step on the barrier problem's KKT conditions, with the inertia corrected, then a filter line search
    Cost: A sparse factor by MUMPS per iteration. Where the Hessian is too large to hold, L-BFGS stands in for it.
    Fails: When it gives up, the run carries IPOPT's message. It refuses more equalities than variables.
    Source: Wächter and Biegler (2006), as built into CasADi.
    """
    latest, calls = start, 0

    def report(point: Point) -> None:
        nonlocal latest, calls
        calls += 1
        point.rejected = np.array_equal(point.x, latest.x)
        if calls > 1 or not point.rejected:  # It begins by reporting the start, moved off the bounds.
            objective.report(latest := point)

    end = solve(objective, start, UNDER_THE_DRIVER, report)
    if not np.array_equal(x := objective.region.project(end.x), latest.x) and (last := objective.at(x)).is_finite():
        objective.report(last)
    raise Halt(ENDINGS.get(end.message, "stalled"), f"IPOPT stopped: {end.message.replace('_', ' ').lower()}.")
