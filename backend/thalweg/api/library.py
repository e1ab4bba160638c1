"""Datasets and saved problems."""

from datetime import datetime
from typing import Annotated, Literal

from fastapi import Query
from pydantic import BaseModel, ConfigDict, Field

from thalweg.api.context import Id, Limit, Offset, Search, Services
from thalweg.api.routing import routes
from thalweg.api.schemas import Page
from thalweg.api.tables import File, upload
from thalweg.runs.specs import ProblemSpec
from thalweg.schema import Name, Spec
from thalweg.store.models import BatchKind
from thalweg.studies.benchmarks import problem_name
from thalweg.tables import Description, ReadOptions, read_table

router = routes("Datasets and saved problems")


class User(BaseModel):
    kind: BatchKind | Literal["run", "saved problem"]
    id: str
    name: str


class Stored(BaseModel):
    id: str
    name: str | None = Field(description="Its file's, if that was given")
    created: datetime
    uses: int = Field(description="How many runs, benchmarks, basin maps and saved problems use it")
    used_by: list[User] = Field(description="The first 20 of them")


class DatasetBrief(Stored):
    columns: list[str]
    rows: int


class Dataset(Description, Stored):
    """A table that was read from a file."""


class Upload(ReadOptions):
    name: Name | None = Field(None, description="The file's name, by which the dataset and its fits can be found")


class NamedProblem(Spec):
    name: Name
    problem: ProblemSpec

    model_config = ConfigDict(json_schema_extra={"examples": [{"name": "Bowl", "problem": {"formula": "x^2 + 9y^2"}}]})


class SavedProblem(BaseModel):
    id: str
    name: str
    problem: ProblemSpec


@router.post("/datasets", status_code=201, openapi_extra=upload("t,y\n0,5.1\n1,2.9\n2,1.9\n"))
def post_dataset(content: File, options: Annotated[Upload, Query()], context: Services) -> Dataset:
    """The body is the file itself: delimited text or a spreadsheet."""
    table = read_table(content, **{option: value for option, value in options.plain().items() if option != "name"})
    return get_dataset(context.library.datasets.add(table, options.name), context)


@router.get("/datasets")
def list_datasets(context: Services, search: Search = "", limit: Limit = 50, offset: Offset = 0) -> Page[DatasetBrief]:
    found, total = context.library.datasets.listing(search, limit, offset)
    return Page(items=[DatasetBrief(**dataset) for dataset in found], total=total, limit=limit, offset=offset)


@router.get("/datasets/{id}")
def get_dataset(id: Id, context: Services) -> Dataset:
    return Dataset(**context.library.datasets.describe(id))


@router.delete("/datasets/{id}", status_code=204)
def delete_dataset(
    id: Id, context: Services, force: Annotated[bool, Query(description="Even if something uses it")] = False
) -> None:
    context.library.datasets.delete(id, force=force)


@router.post("/saved-problems", status_code=201, response_model_exclude_unset=True)
def save_problem(named: NamedProblem, context: Services) -> SavedProblem:
    """Use it as `{"saved": id or name}` wherever a problem goes. A name in use is overwritten."""
    problem = context.library.expanded(named.problem).model_copy(update={"name": None})
    problem_name(problem, context.library.table)
    return SavedProblem(
        id=context.library.save_problem(named.name, problem), name=named.name, problem=ProblemSpec(**problem.plain())
    )


@router.get("/saved-problems", response_model_exclude_unset=True)
def saved_problems(context: Services) -> list[SavedProblem]:
    return [SavedProblem(id=row.id, name=row.name, problem=row.problem) for row in context.library.saved_problems()]


@router.delete("/saved-problems/{id}", status_code=204)
def delete_problem(id: Id, context: Services) -> None:
    context.library.delete_problem(id)
