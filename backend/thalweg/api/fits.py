"""Curve fits: a look at the data before a run, the ranking of shapes, and a finished fit's pictures and files."""

from typing import Annotated, Any, Literal

import numpy as np
from fastapi import Query, Response
from pydantic import BaseModel, Field

from thalweg.api.context import Context, Id, Services, json
from thalweg.api.routing import routes
from thalweg.api.schemas import PlotlyFigure
from thalweg.api.tables import DOWNLOADS, attachment, download
from thalweg.errors import ConflictError, InputError
from thalweg.figures.fits.canvas import Look, Scale
from thalweg.figures.fits.curves import fit_figure, residual_figure
from thalweg.figures.fits.document import Document
from thalweg.figures.fits.profiles import profile_figure
from thalweg.figures.fits.sheets import CURVE_POINTS, curve_sheet, residual_sheet
from thalweg.figures.style import THEMES, ThemeName
from thalweg.fits import Fit
from thalweg.fits.inference.uncertainty import Uncertainty
from thalweg.fits.shapes import Ranking, bare_fit, rank_shapes
from thalweg.fits.spec import DataSpec
from thalweg.problems.base import Offer
from thalweg.problems.formula.parser import blaming
from thalweg.runs.building import build_problem, coordinates
from thalweg.runs.results import Result
from thalweg.runs.specs import Coordinates, ProblemSpec, RunSpec
from thalweg.schema import Name, Spec
from thalweg.studies.exports import Format

router = routes("Fits")
GUESSING_SECONDS = 0.5
REPORTS: dict[int | str, dict[str, Any]] = {200: {"content": {"text/html": {}, "text/x-tex": {}}}}


class LookQuery(Spec):
    theme: ThemeName = "light"
    x_scale: Scale = "auto"
    y_scale: Scale = "auto"
    equation: bool = Field(False, description="Write the model and its parameters on the figure")
    prediction: bool = Field(False, description="Draw the band for new observations too")

    def look(self) -> Look:
        return Look(THEMES[self.theme], self.x_scale, self.y_scale, self.equation, self.prediction)


class FitFigureQuery(LookQuery):
    parameters: list[Name] = Field([], max_length=2, description="For `profile`: one, or two for their joint region")


class ReportQuery(LookQuery):
    format: Literal["html", "latex"] = "html"


class Data(DataSpec):
    dataset: Name


class Reading(BaseModel):
    parameters: list[str] = Field(description="Of one curve")
    predictors: list[str]
    mathml: str
    offers: list[Offer] = Field(description="Other readings of the text")


class Guess(Spec):
    problem: ProblemSpec
    x0: Coordinates | None = Field(None, description="Any that are left out are guessed; with none, no curve is drawn")


@router.post("/fits/data", response_model=PlotlyFigure)
def draw_data(data: Data, query: Annotated[LookQuery, Query()], context: Services) -> Response:
    """The data alone."""
    problem = bare_fit(data, context.library.table(data.dataset))
    return json(fit_figure(Uncertainty(problem, problem.x0), query.look(), is_fitted=False, has_line=False))


@router.post("/fits/model")
def read_model(spec: ProblemSpec, context: Services) -> Reading:
    """How a model is read against its dataset."""
    problem = _fit_of(context.library.expanded(spec), context)
    names = {"parameters": list(problem.setting.parameters), "predictors": list(problem.setting.predictors)}
    return Reading(**names, mathml=problem.mathml, offers=list(problem.offers))


@router.post("/fits/preview", response_model=PlotlyFigure)
def preview(guess: Guess, query: Annotated[LookQuery, Query()], context: Services) -> Response:
    """A model's curve at a start, over the data."""
    problem = _fit_of(context.library.expanded(guess.problem), context)
    x, has_line = problem.x0, bool(guess.x0)
    with np.errstate(all="ignore"):
        if guess.x0 or len(problem.setting.predictors) != 1:
            x = coordinates(problem, guess.x0 or {}, "x0", partial=True)
            x = problem.start_from(x, 0, GUESSING_SECONDS) if np.isnan(x).any() else x
        return json(fit_figure(Uncertainty(problem, x), query.look(), is_fitted=False, has_line=has_line))


@router.post("/fits/shapes")
def try_shapes(data: Data, context: Services) -> Ranking:
    """Every preset that suits the data, fitted and ranked by AICc."""
    return rank_shapes(data, context.library.table(data.dataset))


def _fit_of(spec: ProblemSpec, context: Context) -> Fit:
    with blaming("problem"):
        if not spec.model:
            raise InputError("model", "This is no curve fit: it has no model.")
    problem = build_problem(spec, context.library.table)
    assert isinstance(problem, Fit)
    return problem


def _finished(key: str, context: Context) -> tuple[Fit, Result]:
    row = context.records.run(key)
    problem = _fit_of(RunSpec(**row.request).problem, context)
    if not row.result or len((result := Result.model_validate_json(row.result)).x) != problem.n:
        raise ConflictError("id", f"This run is {row.state}, and has no parameters to show.")
    return problem, result


def _at_result(key: str, context: Context) -> Uncertainty:
    problem, result = _finished(key, context)
    return problem.at(np.array(result.x, dtype=float))


@router.get("/fits/{id}/figures/{kind}", response_model=PlotlyFigure)
def get_fit_figure(
    id: Id, kind: Literal["fit", "residuals", "profile"], query: Annotated[FitFigureQuery, Query()], context: Services
) -> Response:
    """`id` is a run's."""
    fit, look = _at_result(id, context), query.look()
    if kind == "profile":
        return json(profile_figure(fit, query.parameters, look.theme))
    return json((fit_figure if kind == "fit" else residual_figure)(fit, look))


@router.get("/fits/{id}/curve", response_model=list[dict[str, Any]], responses=DOWNLOADS)
def get_curve(
    id: Id,
    context: Services,
    format: Format = "json",
    points: Annotated[int, Query(ge=2, le=100_000, description="For each group")] = CURVE_POINTS,
    x_scale: Scale = "auto",
) -> Response:
    """The fitted curve, its standard error, and its confidence and prediction bands."""
    return download(curve_sheet(_at_result(id, context), points, x_scale), format, "curve")


@router.get("/fits/{id}/residuals", response_model=list[dict[str, Any]], responses=DOWNLOADS)
def get_residuals(id: Id, context: Services, format: Format = "json") -> Response:
    """One row for each row of data used."""
    return download(residual_sheet(_at_result(id, context)), format, "residuals")


@router.get("/fits/{id}/report", response_class=Response, responses=REPORTS)
def get_fit_report(id: Id, query: Annotated[ReportQuery, Query()], context: Services) -> Response:
    """The whole fit in one file."""
    file = context.library.file_of(RunSpec(**context.records.run(id).request).problem)
    content = Document.of(*_finished(id, context), query.look(), file).write(query.format)
    is_html = query.format == "html"
    return attachment(content, "text/html" if is_html else "text/x-tex", "fit.html" if is_html else "fit.tex")
