"""The papers, and reruns of their experiments."""

from typing import Any

from fastapi import Response
from pydantic import BaseModel, Field

from thalweg.api.batches import Batches
from thalweg.api.context import Context, Id, Key, Services, Wait, json
from thalweg.api.routing import routes
from thalweg.api.schemas import BatchBrief, PlotlyFigure
from thalweg.errors import ConflictError, NotFoundError
from thalweg.figures.papers import paper_figure
from thalweg.figures.style import THEMES, ThemeName
from thalweg.runs.results import Result
from thalweg.store.database import Record
from thalweg.store.records import NewJob
from thalweg.studies.benchmarks import problem_name
from thalweg.studies.papers import PAPERS, Comparison, Experiment, find_experiment
from thalweg.studies.papers.experiment import Results, Traces

router = routes("Papers")


class ExperimentEntry(BaseModel):
    id: str
    name: str
    about: str
    figures: list[str]


class PaperEntry(BaseModel):
    id: str
    name: str
    citation: str
    about: str
    findings: list[str]
    errata: list[str]
    experiments: list[ExperimentEntry]


class ExperimentChoice(BaseModel):
    paper: str
    experiment: str


class Rerun(BatchBrief):
    request: ExperimentChoice
    runs: list[str] = Field(description="Their ids, in the order that the table's cells refer to")
    table: Comparison


def _outputs(context: Context, batch: Record) -> tuple[Experiment, list[str], Results, Traces]:
    experiment, rows = (
        find_experiment(batch.request["paper"], batch.request["experiment"]),
        context.records.results(batch.id),
    )
    if len(rows) != len(experiment.runs()):
        raise ConflictError("id", "This experiment has changed since it was run. Run it again.")
    results = [Result.model_validate_json(row.result) if row.result else None for row in rows]
    return experiment, [row.id for row in rows], results, lambda place: context.records.trace(rows[place].id)


def _details(context: Context, batch: Record) -> dict[str, Any]:
    experiment, runs, results, traces = _outputs(context, batch)
    return {"runs": runs, "table": experiment.compare(results, traces).model_dump()}


EXPERIMENTS = Batches("experiment", _details)


@router.get("/papers")
def papers() -> list[PaperEntry]:
    def entry(experiment: Experiment) -> dict[str, Any]:
        return vars(experiment) | {"figures": [plan.name for plan in experiment.figures]}

    return [PaperEntry(**vars(p) | {"experiments": [entry(e) for e in p.experiments]}) for p in PAPERS.values()]


@router.post("/papers/{paper}/experiments/{experiment}", status_code=201, response_model=Rerun)
def post_experiment(paper: Id, experiment: Id, context: Services, wait: Wait = 0, key: Key = None) -> Response:
    chosen = find_experiment(paper, experiment)
    tables = context.library.table
    jobs = [NewJob(problem_name(run.problem, tables), run.method, run.plain()) for run in chosen.runs()]
    request = {"paper": paper, "experiment": experiment}
    batch = context.records.add_batch("experiment", f"{paper}: {chosen.name}", request, {}, jobs, key)
    return EXPERIMENTS.reply(batch, wait, 201)


EXPERIMENTS.add_routes(router, Rerun)


@router.get("/experiments/{id}/figures/{number}", response_model=PlotlyFigure)
def get_experiment_figure(id: Id, number: int, context: Services, theme: ThemeName = "light") -> Response:
    """`number` counts the experiment's figures from 0."""
    experiment, _, results, traces = _outputs(context, context.records.batch("experiment", id))
    if not 0 <= number < len(experiment.figures):
        raise NotFoundError("number", f"This experiment has {len(experiment.figures)} figures, counted from 0.")
    finished = [result for result in results if result and result.status != "cancelled"]
    if len(finished) < len(results):
        raise ConflictError("id", "The figures need every run of the experiment to have finished.")
    return json(paper_figure(experiment, number, finished, traces, THEMES[theme]))
