"""`thalweg.benchmark`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from thalweg.figures.profiles import heat_map, profile_figure
from thalweg.figures.report import html_report
from thalweg.figures.style import THEMES
from thalweg.python.calls import problem_fields
from thalweg.python.solution import as_plotly
from thalweg.runs.building import no_tables
from thalweg.runs.plugins import load_plugins
from thalweg.runs.results import Result
from thalweg.runs.solving import solve_or_refuse, stop_of
from thalweg.runs.specs import RunSpec
from thalweg.schema import parsed
from thalweg.studies import scoring
from thalweg.studies.benchmarks import BenchmarkSpec, Grid, grid_of
from thalweg.studies.exports import Sheet, costs_sheet, runs_sheet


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
            return as_plotly(heat_map(profile.costs, profile.problems, theme))
        return as_plotly(profile_figure(profile.curves, theme, title, self._grid.methods()))

    def table(self) -> Sheet:
        cells = ((problem, *cell) for problem, row in self.results.items() for cell in row.items())
        return runs_sheet([(problem, method, result.model_dump()) for problem, method, result in cells])

    def costs(self, metric: scoring.Metric = "iterations", **how: Any) -> Sheet:
        """Problems by methods, as the page shows them: `to_latex()` sets the best in bold."""
        return costs_sheet(self.profile(metric, **how), self.table(), in_seconds=metric == "time")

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
