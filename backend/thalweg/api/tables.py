"""Tables that come from elsewhere: costs to profile, and rows to export."""

from typing import Annotated, Any

from fastapi import Depends, Request, Response
from pydantic import ConfigDict, Field

from thalweg.api.context import json
from thalweg.api.routing import routes
from thalweg.api.schemas import PlotlyFigure
from thalweg.figures.profiles import profile_figure
from thalweg.figures.style import THEMES, ThemeName
from thalweg.schema import Name, Spec
from thalweg.studies.exports import Format, Sheet
from thalweg.studies.profiles import costs_in, performance_profile
from thalweg.studies.scoring import Profile
from thalweg.tables import read_table

router = routes("Tables")
FILES = {"csv": ("text/csv", "csv"), "json": ("application/json", "json"), "latex": ("text/x-tex", "tex")}
DOWNLOADS: dict[int | str, dict[str, Any]] = {200: {"content": {"text/csv": {}, "text/x-tex": {}}}}


async def _file(request: Request) -> bytes:
    return await request.body()


File = Annotated[bytes, Depends(_file)]


def upload(example: str) -> dict[str, Any]:
    """Documents a body that is a file's bytes."""
    content = {"text/csv": {"schema": {"type": "string"}, "example": example}, "application/octet-stream": {}}
    return {"requestBody": {"required": True, "content": content}}


def attachment(content: str, media_type: str, filename: str) -> Response:
    # Without the byte-order mark, spreadsheets take UTF-8 for a local code page.
    encoding = "utf-8-sig" if media_type == "text/csv" and not content.isascii() else "utf-8"
    headers = {"Content-Disposition": f'attachment; filename="{filename}"'}
    return Response(content.encode(encoding, "replace"), media_type=media_type, headers=headers)


def download(sheet: Sheet, kind: Format, stem: str) -> Response:
    media_type, suffix = FILES[kind]
    return attachment(sheet.write(kind), media_type, f"{stem}.{suffix}")


class CostTable(Spec):
    costs: dict[Name, list[float | None]] = Field(max_length=1000, description="By method; null is a failure")

    model_config = ConfigDict(json_schema_extra={"examples": [{"costs": {"A": [10, None, 30], "B": [20, 5, 10]}}]})


@router.post("/profiles")
def profile_costs(table: CostTable) -> Profile:
    return Profile.of(table.costs)


@router.post("/profiles/figure", response_model=PlotlyFigure)
def draw_costs(table: CostTable, theme: ThemeName = "light") -> Response:
    return json(profile_figure(performance_profile(table.costs), THEMES[theme], "τ: cost over the best method's"))


@router.post("/profiles/table", openapi_extra=upload("problem,A,B\np1,10,20\np2,fail,5\n"))
def profile_file(content: File) -> Profile:
    """The same from a data file with a column for each method. A cell that is no number is a failure."""
    return Profile.of(costs_in(read_table(content)))


@router.post("/export", response_model=list[dict[str, Any]], responses=DOWNLOADS)
def export(sheet: Sheet, format: Format = "csv") -> Response:
    """Any table as a file."""
    return download(sheet, format, "table")
