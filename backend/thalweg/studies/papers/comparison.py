"""Our table beside a paper's, as it is reported."""

from typing import Literal

from pydantic import BaseModel, Field

Mark = Literal["match", "partial", "sensitive", "random", "different", "pending", "unpublished"]


class Cell(BaseModel):
    ours: str = Field(description="Empty while pending")
    published: str
    mark: Mark
    reason: str
    runs: list[int] = Field(description="Places in the experiment's runs; several where the cell is a total")


class Row(BaseModel):
    name: str
    cells: list[Cell | None]


class Comparison(BaseModel):
    row_title: str
    columns: list[str]
    rows: list[Row]
    tally: dict[Mark, int] = Field(description="The number of cells with each mark that occurs")
    legend: str = Field(description="What the cells' text means")
