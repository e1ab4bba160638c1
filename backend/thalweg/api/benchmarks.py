"""Benchmarks: methods × problems, with their profiles, figures and exports."""

from itertools import product
from typing import Annotated, Any, Literal

from fastapi import Query, Response
from pydantic import Field

from thalweg.api.batches import Batches
from thalweg.api.context import Context, Id, Key, Services, Wait, json
from thalweg.api.routing import routes
from thalweg.api.schemas import BatchBrief, PlotlyFigure, RunBrief, run_brief
from thalweg.api.tables import DOWNLOADS, attachment, download
from thalweg.errors import ConflictError
from thalweg.figures.profiles import heat_map, profile_figure
from thalweg.figures.report import html_report
from thalweg.figures.style import THEMES, ThemeName
from thalweg.runs.solving import stop_of
from thalweg.solvers.driver import Stop
from thalweg.store.database import Record
from thalweg.store.records import NewJob
from thalweg.studies import scoring
from thalweg.studies.benchmarks import BenchmarkSpec, grid_of
from thalweg.studies.exports import costs_sheet, runs_sheet
from thalweg.studies.scoring import Profile, Scoring

router = routes("Benchmarks")


class Benchmark(BatchBrief):
    request: BenchmarkSpec
    problems: list[str]
    methods: list[str] = Field(description="Their labels")
    runs: list[RunBrief] = Field(description="Problem by problem, each in the methods' order")


class FigureQuery(Scoring):
    theme: ThemeName = "light"


class ExportQuery(Scoring):
    format: Literal["csv", "json", "latex", "html"] = Field("csv", description="html is a whole report")
    table: Literal["runs", "costs"] = Field(
        "runs", description="runs is a row of raw figures for each; costs is problems by methods, as the page shows it"
    )


def _details(context: Context, batch: Record) -> dict[str, Any]:
    runs = [run_brief(row) for row in context.records.cells(batch.id)]
    return {"problems": batch.plan["problems"], "methods": list(batch.plan["methods"]), "runs": runs}


def _profile(context: Context, batch: Record, query: Scoring) -> Profile:
    """Over the problems on which every method has finished."""
    labels, cells = list(batch.plan["methods"]), context.records.milestones(batch.id)
    rows = []
    for place, name in enumerate(batch.plan["problems"]):
        runs = cells[place * len(labels) : (place + 1) * len(labels)]
        if runs and all(state in ("done", "failed") for state, _, _ in runs):
            rows.append(scoring.Row(name, max(n or 0 for _, n, _ in runs), [passed for _, _, passed in runs]))
    gtol = stop_of(Stop(**batch.request.get("stop", {})), batch.request.get("protocol")).gtol
    return scoring.score(rows, labels, query, gtol, batch.request.get("protocol"))


def _drawable(profile: Profile) -> Profile:
    if not profile.curves:
        raise ConflictError("id", "There is nothing to draw: no problem shown has been finished by every method.")
    return profile


BENCHMARKS = Batches("benchmark", _details)


@router.post("/benchmarks", status_code=201, response_model=Benchmark)
def post_benchmark(spec: BenchmarkSpec, context: Services, wait: Wait = 0, key: Key = None) -> Response:
    if spec.problems:
        spec.problems = [context.library.expanded(p, f"problems.{i}") for i, p in enumerate(spec.problems)]
    grid = grid_of(spec, context.library.table)
    plan = {"problems": list(grid.rows), "methods": grid.methods()}
    jobs = (NewJob(name, request["method"], request) for name, request in grid.requests())
    name = spec.name or grid.title(spec.suite)
    batch = context.records.add_batch("benchmark", name, spec.plain(), plan, jobs, key)
    return BENCHMARKS.reply(batch, wait, 201)


BENCHMARKS.add_routes(router, Benchmark)


@router.get("/benchmarks/{id}/profile")
def get_profile(id: Id, query: Annotated[Scoring, Query()], context: Services) -> Profile:
    return _profile(context, context.records.batch("benchmark", id), query)


@router.get("/benchmarks/{id}/figures/{figure}", response_model=PlotlyFigure)
def get_benchmark_figure(
    id: Id, figure: Literal["profile", "heat-map"], query: Annotated[FigureQuery, Query()], context: Services
) -> Response:
    batch = context.records.batch("benchmark", id)
    profile, theme = _drawable(_profile(context, batch, query)), THEMES[query.theme]
    if figure == "heat-map":
        return json(heat_map(profile.costs, profile.problems, theme))
    return json(profile_figure(profile.curves, theme, query.axis_title(), batch.plan["methods"]))


@router.get(
    "/benchmarks/{id}/export",
    response_model=list[dict[str, Any]],
    responses={200: {"content": {**DOWNLOADS[200]["content"], "text/html": {}}}},
)
def export_benchmark(id: Id, query: Annotated[ExportQuery, Query()], context: Services) -> Response:
    batch = context.records.batch("benchmark", id)
    names = product(batch.plan["problems"], list(batch.plan["methods"]))
    cells = zip(names, context.records.cells(id), strict=False)
    sheet = runs_sheet([(*name, {"status": run.state, **(run.summary or {})}) for name, run in cells])
    if query.format != "html" and query.table == "runs":
        return download(sheet, query.format, "benchmark")
    profile = _drawable(_profile(context, batch, query))
    if query.format != "html":
        return download(costs_sheet(profile, sheet, in_seconds=query.metric == "time"), query.format, "costs")
    report = html_report(batch.name, batch.request, profile, query, batch.plan["methods"], sheet)
    return attachment(report, "text/html", "benchmark.html")
