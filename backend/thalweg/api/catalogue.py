"""What there is to choose from, and a look at a problem before it is run."""

from dataclasses import asdict
from functools import lru_cache
from typing import Annotated, Any

import numpy as np
from fastapi import Query, Response
from pydantic import BaseModel, ConfigDict, Field

from thalweg.api.context import Services, json
from thalweg.api.hub import Serving
from thalweg.api.routing import routes
from thalweg.figures.style import THEMES, colour
from thalweg.fits import PRESETS, Preset, preset_model
from thalweg.problems.catalogue import CATALOGUE
from thalweg.problems.catalogue.entry import Entry, Parameter, Rows, Size
from thalweg.runs.building import build_problem, coordinates
from thalweg.runs.specs import Coordinates, ProblemSpec
from thalweg.schema import Spec
from thalweg.solvers.registry import METHODS, Method
from thalweg.studies.suites import suites
from thalweg.version import __version__

router = routes("Catalogue")
Column = Annotated[str, Query(min_length=1, max_length=200)]


class Health(BaseModel):
    status: str = Field(description="ok, or what holds the queue up")
    version: str
    workers: int


class MethodEntry(BaseModel):
    id: str
    name: str
    family: str
    needs: list[str]
    reference: dict[str, str] = Field(description="idea, update, cost, fails and source")
    options: dict[str, Any] = Field(description="A JSON Schema")
    colours: dict[str, str]


class ProblemEntry(BaseModel):
    id: str
    name: str
    group: str
    about: str
    source: str
    n: int
    m: int | None
    sizes: Size | None = Field(description="The n allowed, where it may be chosen")
    variable_m: bool
    parameters: dict[str, Parameter]


class SuiteEntry(BaseModel):
    id: str
    name: str
    problems: list[dict[str, Any]]


class EvaluationRequest(Spec):
    problem: ProblemSpec
    x: Coordinates | None = Field(None, description="By default the problem's start")

    model_config = ConfigDict(json_schema_extra={"examples": [{"problem": {"formula": "x^2 + x y"}, "x": [1, 2]}]})


class Evaluation(BaseModel):
    name: str
    variables: list[str]
    x: list[float]
    f: float | None
    gradient: list[float | None]
    mathml: str
    m: int | None
    f_min: float | None
    minima: list[list[float]]


@router.get("/health")
async def health(hub: Serving) -> Health:
    return Health(status=hub.runner.trouble or "ok", version=__version__, workers=hub.runner.executor.slots())


@lru_cache(1)
def _methods(_count: int) -> list[MethodEntry]:
    def entry(method: Method) -> MethodEntry:
        return MethodEntry(
            id=method.id,
            name=method.name,
            family=method.family,
            needs=list(method.needs),
            reference=dict(method.reference),
            options=method.options.model_json_schema(),
            colours={name: colour(method.id, theme) for name, theme in THEMES.items()},
        )

    return [entry(method) for method in METHODS.values()]


@router.get("/methods")
def methods() -> list[MethodEntry]:
    return _methods(len(METHODS))


@router.get("/problems")
def problems() -> list[ProblemEntry]:
    def describe(entry: Entry) -> ProblemEntry:
        usual = entry.choose()
        return ProblemEntry(
            **{name: getattr(entry, name) for name in ("id", "name", "group", "about", "source")},
            n=usual.n,
            m=usual.m,
            sizes=entry.n if isinstance(entry.n, Size) else None,
            variable_m=isinstance(entry.m, Rows),
            parameters=dict(entry.parameters),
        )

    return [describe(entry) for entry in sorted(CATALOGUE.values(), key=lambda entry: entry.group.startswith("CUTEst"))]


@router.get("/suites")
def list_suites() -> list[SuiteEntry]:
    return [SuiteEntry(id=s.id, name=s.name, problems=[p.plain() for p in s.problems]) for s in suites().values()]


@router.get("/models", response_model=list[Preset])
def models(x: Column = "x", y: Column = "y", column: Annotated[list[str] | None, Query()] = None) -> Response:
    """Common shapes to fit, written for the columns x and y, with parameters that avoid the name of any `column`."""
    return json([asdict(preset) | {"model": preset_model(preset, x, y, column or ())} for preset in PRESETS])


@router.post("/evaluate", response_model=Evaluation)
def evaluate(request: EvaluationRequest, context: Services) -> Response:
    spec = context.library.expanded(request.problem)
    problem = build_problem(spec, context.library.table)
    given = spec.x0 if request.x is None else request.x
    x = problem.x0 if given is None else coordinates(problem, given, "x")
    with np.errstate(all="ignore"):
        f, gradient = problem.value_and_gradient(x)
    known = {"m": problem.m, "f_min": problem.f_min, "minima": [minimum.tolist() for minimum in problem.minima]}
    values = {"x": x.tolist(), "f": f + 0.0, "gradient": gradient + 0.0}
    return json(
        {"name": spec.name or problem.name, "variables": problem.variables, "mathml": problem.mathml} | values | known
    )
