"""Datasets and saved problems."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, ConfigDict, Field

from thalweg.api.context import Id, Services, json
from thalweg.api.tables import upload
from thalweg.runs.specs import ProblemSpec
from thalweg.schema import Name, Spec
from thalweg.studies.benchmarks import problem_name
from thalweg.tables import read_table

router = APIRouter(tags=["Datasets and saved problems"])


class Dataset(BaseModel):
    id: str
    columns: list[str]
    rows: int
    preview: list[list[float | str | None]]
    notes: list[str] = Field(description="How the file was read")
    faults: dict[str, str] = Field(description="The columns that cannot be fitted, and why")


class Dialect(Spec):
    """Each is detected unless given."""

    decimal: Name | None = None
    separator: Name | None = None
    encoding: Name | None = None
    sheet: Name | None = None


class NamedProblem(Spec):
    name: Name
    problem: ProblemSpec

    model_config = ConfigDict(json_schema_extra={"examples": [{"name": "Bowl", "problem": {"formula": "x^2 + 9y^2"}}]})


class SavedProblem(BaseModel):
    id: str
    name: str
    problem: dict[str, Any]


@router.post("/datasets", status_code=201, response_model=Dataset, openapi_extra=upload("t,y\n0,5.1\n1,2.9\n2,1.9\n"))
async def post_dataset(request: Request, dialect: Annotated[Dialect, Query()], context: Services) -> Response:
    """The body is the file itself: CSV, TSV, whitespace-separated text or xlsx."""
    content, library = await request.body(), context.library
    key = await run_in_threadpool(lambda: library.add_dataset(read_table(content, **dialect.plain())))
    return json(await run_in_threadpool(library.describe_dataset, key), 201)


@router.get("/datasets/{id}", response_model=Dataset)
def get_dataset(id: Id, context: Services) -> Response:
    return json(context.library.describe_dataset(id))


@router.post("/saved-problems", status_code=201)
def save_problem(named: NamedProblem, context: Services) -> SavedProblem:
    """Use it as `{"saved": id or name}` wherever a problem goes. A name in use is overwritten."""
    problem = context.library.expanded(named.problem).model_copy(update={"name": None})
    problem_name(problem, context.library.table)
    return SavedProblem(id=context.library.save_problem(named.name, problem), name=named.name, problem=problem.plain())


@router.get("/saved-problems")
def saved_problems(context: Services) -> list[SavedProblem]:
    return [SavedProblem(id=row.id, name=row.name, problem=row.problem) for row in context.library.saved_problems()]


@router.delete("/saved-problems/{id}", status_code=204)
def delete_problem(id: Id, context: Services) -> None:
    context.library.delete_problem(id)
