"""The Python interface. It solves in the calling process, and needs no server or database."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike

from thalweg.arrays import Vector
from thalweg.errors import InputError, unknown
from thalweg.figures.histories import Series
from thalweg.figures.kinds import Kind, draw
from thalweg.figures.profiles import heat_map, profile_figure
from thalweg.figures.report import html_report
from thalweg.figures.style import THEMES, Figure, ThemeName
from thalweg.figures.surfaces import View
from thalweg.problems.base import Problem
from thalweg.problems.callables import CallableProblem, Function
from thalweg.problems.catalogue import CATALOGUE
from thalweg.problems.tables import Table, read_table
from thalweg.solvers.trace import Trace
from thalweg.studies import scoring
from thalweg.studies.benchmarks import BenchmarkSpec, Grid, grid_of
from thalweg.studies.building import no_tables
from thalweg.studies.exports import Sheet, runs_sheet
from thalweg.studies.plugins import load_plugins
from thalweg.studies.results import Result
from thalweg.studies.solving import Task, problem_of, solve_or_refuse, stop_of
from thalweg.studies.specs import RunSpec, parsed

Start = ArrayLike | Mapping[str, float] | None


def _plotly(figure: Figure) -> Any:
    from plotly.graph_objects import Figure as PlotlyFigure  # Slow to import, and most callers never draw.

    return PlotlyFigure(figure, skip_invalid=True).update_layout(template="none")


@dataclass(frozen=True, repr=False)
class Solution:
    """Has every field of the REST result as an attribute, with `x` as an array."""

    result: Result
    trace: Trace
    _problem: Problem
    _method: str

    def __getattr__(self, name: str) -> Any:
        if name not in Result.model_fields:
            raise AttributeError(f"A solution has no {name!r}; it has {', '.join(Result.model_fields)}.")
        return getattr(self.result, name)

    @property
    def x(self) -> Vector:
        return np.array(self.result.x, dtype=float)

    def figure(
        self,
        kind: Kind = "contour",
        *others: "Solution",
        theme: ThemeName = "light",
        axes: Sequence[int] | None = None,
        iteration: int = 1,
    ) -> Any:
        """A Plotly figure of this run and any others of the same problem."""
        if kind not in get_args(Kind):
            raise unknown("kind", "figure", kind, get_args(Kind))
        if theme not in THEMES:
            raise unknown("theme", "theme", theme, THEMES)
        if any(other._problem.n != self._problem.n for other in others):
            raise InputError("others", "Runs drawn together must have the same variables.")
        runs = [Series(run._method, run._method, run.trace) for run in (self, *others)]
        return _plotly(
            draw(kind, self._problem, runs, THEMES[theme], View(list(axes or ())), self.result.options, iteration)
        )

    def __repr__(self) -> str:
        result, x = self.result, np.array2string(self.x, threshold=10)
        return f"<{result.status}, {result.verdict}: f = {result.f:.10g} at {x} after {result.iterations} iterations>"


def _solution(problem: Problem, spec: RunSpec) -> Solution:
    return Solution(*Task.of(spec, problem).solve(), problem, spec.method)


def _spec(problem: Mapping[str, Any], x0: Start, **fields: Any) -> RunSpec:
    try:
        start = x0 if x0 is None or isinstance(x0, Mapping) else np.asarray(x0, dtype=float).ravel().tolist()
    except (TypeError, ValueError):
        raise InputError("x0", "Give numbers: a sequence, or a dictionary by variable name.") from None
    load_plugins()
    return parsed(RunSpec, {"problem": problem, "x0": start, **fields})


def problem_fields(problem: str | Mapping[str, Any]) -> Mapping[str, Any]:
    """Text is a catalogue id if it is one or looks like one, and a formula otherwise."""
    if not isinstance(problem, str):
        return problem
    load_plugins()
    wordlike = problem.replace("-", "").isalnum() and problem[:4].isalpha()
    return {"id": problem} if problem in CATALOGUE or wordlike else {"formula": problem}


def minimize(
    problem: str | Mapping[str, Any] | Function,
    x0: Start = None,
    method: str = "auto",
    *,
    gradient: Function | None = None,
    hessian: Function | None = None,
    n: int | None = None,
    options: Mapping[str, Any] | None = None,
    stop: Mapping[str, Any] | None = None,
    protocol: str | None = None,
    seed: int = 0,
) -> Solution:
    """Minimize a catalogue problem, a formula, a problem as the REST API takes it, or a function of a vector.

    A function returns f, or a vector of residuals to square and sum. `gradient` then returns the gradient, or their
    Jacobian; derivatives not given come from central differences.
    """
    fields = {"method": method, "options": options, "stop": stop, "protocol": protocol, "seed": seed}
    if callable(problem):
        spec = _spec({"id": "function"}, x0, **fields)
        if not isinstance(spec.x0, list) or not spec.x0:
            raise InputError("x0", "A function needs a start, as a sequence of numbers.")
        with np.errstate(all="ignore"):
            return _solution(CallableProblem(problem, spec.x0, gradient, hessian), spec)
    if gradient or hessian:
        raise InputError("gradient", "Derivatives go with a Python function; a formula's are derived.")
    spec = _spec({**problem_fields(problem), **({} if n is None else {"n": n})}, x0, **fields)
    return _solution(problem_of(spec), spec)


def fit(
    model: str,
    data: str | os.PathLike[str] | bytes | Mapping[str, ArrayLike] | Table,
    x0: Start = None,
    method: str = "auto",
    *,
    sigma: str | None = None,
    hold: Mapping[str, float] | None = None,
    options: Mapping[str, Any] | None = None,
    stop: Mapping[str, Any] | None = None,
    seed: int = 0,
) -> Solution:
    """Fit a model such as "y = a*exp(-k*t)" to a file, its bytes, or columns by name (a DataFrame too)."""
    if isinstance(data, str | os.PathLike):
        data = Path(data).read_bytes()
    if isinstance(data, bytes):
        data = read_table(data)
    table = data if isinstance(data, Table) else Table.from_columns(data)
    problem = {"model": model, "dataset": sha256(table.to_bytes()).hexdigest(), "sigma": sigma, "hold": hold}
    spec = _spec(problem, x0, method=method, options=options, stop=stop, seed=seed)
    return _solution(problem_of(spec, lambda _: table), spec)


@dataclass(frozen=True, repr=False)
class Benchmark:
    """`results[problem][method]` is a run's result. Keywords of the methods are those of the REST profile."""

    results: dict[str, dict[str, Result]]
    _rows: list[scoring.Row]
    _spec: BenchmarkSpec
    _grid: Grid

    def profile(self, metric: scoring.Metric = "iterations", **how: Any) -> scoring.Profile:
        gtol = stop_of(self._spec.stop, self._spec.protocol).gtol
        return scoring.score(
            self._rows, list(self._grid.columns), self._scoring(metric, how), gtol, self._spec.protocol
        )

    def figure(self, metric: scoring.Metric = "iterations", *, costs: bool = False, **how: Any) -> Any:
        """The profile as a Plotly figure, or with `costs` the heat map."""
        profile, theme, title = self.profile(metric, **how), THEMES["light"], self._scoring(metric, how).axis_title()
        if costs:
            return _plotly(heat_map(profile.costs, profile.problems, theme))
        return _plotly(profile_figure(profile.curves, theme, title, self._grid.methods()))

    def table(self) -> Sheet:
        cells = ((problem, *cell) for problem, row in self.results.items() for cell in row.items())
        return runs_sheet([(problem, method, result.model_dump()) for problem, method, result in cells])

    def report(self, metric: scoring.Metric = "iterations", **how: Any) -> str:
        """One self-contained HTML page."""
        spec, profile = self._spec, self.profile(metric, **how)
        name = spec.name or self._grid.title(spec.suite)
        return html_report(name, spec.plain(), profile, self._scoring(metric, how), self._grid.methods(), self.table())

    @staticmethod
    def _scoring(metric: str, how: Mapping[str, Any]) -> scoring.Scoring:
        return parsed(scoring.Scoring, {"metric": metric, **how})


def benchmark(
    methods: Sequence[str | Mapping[str, Any]],
    problems: str | Sequence[str | Mapping[str, Any]] = "mgh",
    *,
    progress: Callable[[int, int], object] | None = None,
    **more: Any,
) -> Benchmark:
    """Run methods on a suite, given by its id, or on a list of problems. Other keywords are the REST request's."""
    load_plugins()
    chosen = {"suite": problems} if isinstance(problems, str) else {"problems": [problem_fields(p) for p in problems]}
    spec = parsed(BenchmarkSpec, {"methods": methods, **chosen, **more})
    grid = grid_of(spec, no_tables)
    requests, rows, results = grid.requests(), list[scoring.Row](), dict[str, dict[str, Result]]()
    for name in grid.rows:
        results[name], passed = {}, []
        for label in grid.columns:
            results[name][label], trace = solve_or_refuse(RunSpec(**next(requests)[1]))
            passed.append(scoring.milestones(trace) if trace else None)
            if progress:
                progress(len(rows) * len(grid.columns) + len(passed), len(grid.rows) * len(grid.columns))
        rows.append(scoring.Row(name, max(len(result.x) for result in results[name].values()), passed))
    return Benchmark(results, rows, spec, grid)
