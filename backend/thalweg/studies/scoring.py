"""What each run of a benchmark cost, under one meaning of "solved" that is applied to every method alike."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import BaseModel, Field

from thalweg.arrays import Vector
from thalweg.runs.protocols import Penalties, find_protocol
from thalweg.schema import Spec
from thalweg.solvers.trace import Trace
from thalweg.studies.profiles import Costs, Curve, Standing, data_profile, performance_profile, ranking

Metric = Literal["iterations", "f", "gradient", "evaluations", "time"]
COUNTS = ("f_evaluations", "gradient_evaluations", "hessian_evaluations")
COSTS: dict[Metric, tuple[str, ...]] = {
    "iterations": ("iteration",),
    "f": COUNTS[:1],
    "gradient": COUNTS[1:2],
    "evaluations": COUNTS,
    "time": ("seconds",),
}
KEPT = ("f", "gradient_norm", "iteration", *COUNTS, "seconds")
HEAD = b"thalweg columns "
FIRST_FORMAT = KEPT[:7]  # Milestones of database format 0001 have no head, and always these columns.
FEASIBLE = 1e-6  # A point that violates a bound or constraint by more has solved nothing.
UNITS: dict[Metric, str] = {
    "iterations": "iterations",
    "f": "values of f",
    "gradient": "gradients",
    "evaluations": "evaluations",
    "time": "seconds",
}
STEPS_PER_DECADE = 4
Milestones = Mapping[str, Vector]


class Scoring(Spec):
    metric: Metric = Field("iterations", description="evaluations adds values, gradients, Hessians and products")
    kind: Literal["performance", "data"] = "performance"
    solved: Literal["gradient", "value"] = Field(
        "gradient", description="‖g‖ ≤ tolerance, or f − best ≤ tolerance·(f(x₀) − best) over the methods shown"
    )
    tolerance: float | None = Field(None, ge=0, description="By default the benchmark's gtol, or 1e-6 for value")
    hide_method: list[str] = Field(default_factory=list)
    hide_problem: list[str] = Field(default_factory=list)

    def is_usual(self) -> bool:
        """Whether this is the profile that the papers draw, and so the one that a protocol's penalties apply to."""
        return (self.metric, self.kind, self.solved, self.tolerance) == ("iterations", "performance", "gradient", None)

    def counts_evaluations(self) -> bool:
        """A data profile measures these, and only these, in units of n + 1."""
        return self.metric not in ("time", "iterations")

    def axis_title(self) -> str:
        if self.kind == "performance":
            return f"τ: {UNITS[self.metric]} over the best method's"
        return f"Budget: {UNITS[self.metric]}" + " per n + 1" * self.counts_evaluations()


class Profile(BaseModel):
    curves: list[Curve]
    ranking: list[Standing]
    problems: list[str] = []
    costs: dict[str, list[float | None]]

    @classmethod
    def of(
        cls, costs: Costs, problems: Sequence[str] = (), units: Vector | None = None, failure: float = np.inf
    ) -> "Profile":
        curves = performance_profile(costs, failure) if units is None else data_profile(costs, units)
        table = {method: list(row) for method, row in costs.items()}
        return cls(curves=curves, ranking=ranking(costs), problems=list(problems), costs=table)


def milestones(trace: Trace) -> bytes:
    """The few rows at which a run's best ‖g‖, or its gap to its best f, first passes each quarter of a decade."""
    trace = trace.as_minimization()
    table = np.column_stack([trace[column] for column in KEPT])
    table[np.isnan(table[:, 1]), 1] = np.inf
    if "violation" in trace.columns:
        table[trace["violation"] > FEASIBLE, :2] = np.inf
        table[:, 1] = np.maximum(table[:, 1], trace["violation"])
    if len(table) > 40:
        best = np.minimum.accumulate(table[:, :2])
        with np.errstate(all="ignore"):
            best[:, 0] -= best[-1, 0]
            best[:, 0] /= best[np.isfinite(best[:, 0]).argmax(), 0] or 1.0
            levels = np.ceil(STEPS_PER_DECADE * np.log10(np.maximum(best, 1e-30)))
        passes = np.concatenate([[True], (levels[1:] < levels[:-1]).any(axis=1)])
        passes[[-1, *table[:, :2].argmin(axis=0)]] = True
        table = table[passes]
    return HEAD + " ".join(KEPT).encode() + b"\n" + table.astype("<f8").tobytes()


@dataclass(frozen=True)
class Row:
    """One problem's finished runs, in the methods' order. A run with no trace has no milestones."""

    name: str
    n: int
    runs: Sequence[bytes | None]


def score(
    rows: Sequence[Row], methods: Sequence[str], scoring: Scoring, gtol: float, protocol: str | None = None
) -> Profile:
    shown = [place for place, method in enumerate(methods) if method not in scoring.hide_method]
    hidden = set(scoring.hide_problem)
    rows = [row for row in rows if row.name not in hidden]
    if not rows or not shown:
        return Profile(curves=[], ranking=[], costs={})
    penalties = find_protocol(protocol).penalties if scoring.is_usual() else None
    by_problem = [_costs([_table(row.runs[place]) for place in shown], scoring, gtol, penalties) for row in rows]
    costs = {methods[place]: column for place, column in zip(shown, zip(*by_problem, strict=True), strict=True)}
    per_size = scoring.counts_evaluations()
    units = np.array([row.n + 1.0 if per_size else 1.0 for row in rows]) if scoring.kind == "data" else None
    return Profile.of(costs, [row.name for row in rows], units, penalties.failure if penalties else np.inf)


def _table(stored: bytes | None) -> Milestones | None:
    if not stored:
        return None
    names: Sequence[str] = FIRST_FORMAT
    if stored.startswith(HEAD):
        head, _, stored = stored.removeprefix(HEAD).partition(b"\n")
        names = head.decode().split()
    return dict(zip(names, np.frombuffer(stored, "<f8").reshape(-1, len(names)).T, strict=True))


def _value_to_reach(runs: Sequence[Milestones], tolerance: float) -> float:
    best, start = min(float(run["f"].min()) for run in runs), float(runs[0]["f"][0])
    # An infeasible start has no value to measure the way from.
    return best + tolerance * (start - best if start < np.inf else max(abs(best), 1.0)) if best < np.inf else -np.inf


def _costs(
    runs: Sequence[Milestones | None], scoring: Scoring, gtol: float, penalties: Penalties | None
) -> list[float | None]:
    column, bar = "gradient_norm", gtol if scoring.tolerance is None else scoring.tolerance
    if scoring.solved == "value" and (begun := [run for run in runs if run]):
        column, bar = "f", _value_to_reach(begun, 1e-6 if scoring.tolerance is None else scoring.tolerance)

    def cost(run: Milestones) -> float | None:
        if (passed := run[column] <= bar).any():
            return float(sum(run[name][passed.argmax()] for name in COSTS[scoring.metric]))
        is_near = penalties and penalties.is_near_miss(run["iteration"][-1], run["gradient_norm"][-1])
        return penalties.near_miss if penalties and is_near else None

    return [cost(run) if run else None for run in runs]
