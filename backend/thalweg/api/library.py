"""Datasets and saved problems."""

from typing import Annotated, Any

from fastapi import Query
from pydantic import BaseModel, ConfigDict

from thalweg.api.context import Id, Services
from thalweg.api.routing import routes
from thalweg.api.tables import File, upload
from thalweg.runs.specs import ProblemSpec
from thalweg.schema import Name, Spec
from thalweg.studies.benchmarks import problem_name
from thalweg.tables import Description, ReadOptions, read_table

router = routes("Datasets and saved problems")


class Stored(BaseModel):
    id: str


class Dataset(Description, Stored):
    """A table that was read from a file."""


class NamedProblem(Spec):
    name: Name
    problem: ProblemSpec

    model_config = ConfigDict(json_schema_extra={"examples": [{"name": "Bowl", "problem": {"formula": "x^2 + 9y^2"}}]})


class SavedProblem(BaseModel):
    id: str
    name: str
    problem: dict[str, Any]


@router.post("/datasets", status_code=201, openapi_extra=upload("t,y\n0,5.1\n1,2.9\n2,1.9\n"))
def post_dataset(content: File, options: Annotated[ReadOptions, Query()], context: Services) -> Dataset:
    """The body is the file itself: delimited text or a spreadsheet."""
    return get_dataset(context.library.add_dataset(read_table(content, **options.plain())), context)


@router.get("/datasets/{id}")
def get_dataset(id: Id, context: Services) -> Dataset:
    return Dataset(**context.library.describe_dataset(id))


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
