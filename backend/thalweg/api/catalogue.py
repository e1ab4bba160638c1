"""What there is to choose from, and a look at a problem before it is run."""

from dataclasses import asdict
from functools import lru_cache
from typing import Annotated, Any, Literal

import numpy as np
from fastapi import Query, Response
from pydantic import BaseModel, ConfigDict, Field

from thalweg.api.context import Services, json
from thalweg.api.hub import Serving
from thalweg.api.routing import routes
from thalweg.arrays import Vector
from thalweg.figures.style import THEMES, ThemeName, colour
from thalweg.fits import PRESETS, Preset, preset_model
from thalweg.problems.base import Offer
from thalweg.problems.catalogue import CATALOGUE
from thalweg.problems.catalogue.entry import Entry, Parameter, Restrictions, Rows, Size
from thalweg.problems.region import Part, Region
from thalweg.runs.building import build_problem, coordinates
from thalweg.runs.specs import Coordinates, ProblemSpec
from thalweg.schema import Spec
from thalweg.solvers.registry import METHODS, Method, Need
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
    needs: list[Need] = Field(description="It needs the gradient too, unless this holds values")
    handles: list[Part] = Field(description="The parts of a region that it can keep to")
    reference: dict[Literal["idea", "update", "cost", "fails", "source"], str]
    options: dict[str, Any] = Field(description="A JSON Schema")
    colours: dict[ThemeName, str]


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
    restrictions: Restrictions


class SuiteEntry(BaseModel):
    id: str
    name: str
    problems: list[ProblemSpec]


class EvaluationRequest(Spec):
    problem: ProblemSpec
    x: Coordinates | None = Field(None, description="By default the problem's start")

    model_config = ConfigDict(json_schema_extra={"examples": [{"problem": {"formula": "x^2 + x y"}, "x": [1, 2]}]})


class ConstraintEntry(BaseModel):
    text: str
    rows: int = Field(description="More than one for a family")


class RegionEntry(BaseModel):
    parts: list[Part] = Field(description="What a method must handle; empty for an unconstrained problem")
    bounds: list[tuple[float | None, float | None]] | None = Field(description="For each variable, if any has one")
    constraints: list[ConstraintEntry]
    violation: float | None = Field(description="The largest, at x")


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
    maximize: bool
    is_costly: bool = Field(description="Whether one evaluation may take long")
    region: RegionEntry
    warnings: list[str]
    offers: list[Offer] = Field(description="Other readings: put `text` in place of the problem's `field` to take one")
    methods: list[str] = Field(description="The ids of those that can take this problem")


@router.get("/health")
async def health(hub: Serving) -> Health:
    runner, executor = hub.runner, hub.runner.executor
    return Health(status=runner.trouble or executor.trouble() or "ok", version=__version__, workers=executor.slots())


@lru_cache(1)
def _methods(_count: int) -> list[MethodEntry]:
    def entry(method: Method) -> MethodEntry:
        return MethodEntry(
            id=method.id,
            name=method.name,
            family=method.family,
            needs=list(method.needs),
            handles=list(method.handles),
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
            restrictions=entry.restrictions,
        )

    return [describe(entry) for entry in sorted(CATALOGUE.values(), key=lambda entry: entry.group.startswith("CUTEst"))]


@router.get("/suites", response_model=list[SuiteEntry])
def list_suites() -> Response:
    return json([{"id": s.id, "name": s.name, "problems": [p.plain() for p in s.problems]} for s in suites().values()])


@router.get("/models", response_model=list[Preset])
def models(x: Column = "x", y: Column = "y", column: Annotated[list[str] | None, Query()] = None) -> Response:
    """Common shapes to fit, written for the columns x and y, with parameters that avoid the name of any `column`."""
    return json([asdict(preset) | {"model": preset_model(preset, x, y, column or ())} for preset in PRESETS])


def _region(region: Region, x: Vector) -> dict[str, Any]:
    return {
        "parts": sorted(region.parts),
        "bounds": np.column_stack([region.lower, region.upper]) if "bounds" in region.parts else None,
        "constraints": [{"text": given.text, "rows": len(given.rows)} for given in region.constraints.relations],
        "violation": region.violation(x),
    }


@router.post("/evaluate", response_model=Evaluation)
def evaluate(request: EvaluationRequest, context: Services) -> Response:
    spec = context.library.expanded(request.problem)
    problem = build_problem(spec, context.library.table)
    given = spec.x0 if request.x is None else request.x
    x = problem.region.project(problem.x0) if given is None else coordinates(problem, given, "x")
    with np.errstate(all="ignore"):
        (f, gradient), region = problem.value_and_gradient(x), _region(problem.region, x)
    return json(
        {name: getattr(problem, name) for name in ("variables", "mathml", "m", "f_min", "maximize", "warnings")}
        | {"offers": [asdict(offer) for offer in problem.offers]}
        | {"name": spec.name or problem.name, "x": x.tolist(), "f": f + 0.0, "gradient": gradient + 0.0}
        | {"minima": [minimum.tolist() for minimum in problem.minima], "is_costly": bool(problem.is_costly)}
        | {"region": region, "methods": [method.id for method in METHODS.values() if method.suits(problem)]}
    )
