"""What a user is shown of a reading: the file's own rows, and what each was taken for."""

from datetime import datetime
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import BaseModel, Field

from thalweg.errors import InputError
from thalweg.tables.wording import quote

Role = Literal[
    "data",
    "header",
    "units",
    "title",
    "comment",
    "repeated header",
    "summary",
    "footer",
    "empty",
    "left out",
    "other table",
    "unread",
]
SECONDS = {"days": 86_400, "seconds": 1}


class TimeScale(BaseModel, frozen=True):
    """How a column of dates or clock times became numbers."""

    unit: Literal["days", "seconds"] = Field(description="Dates count in days, clock times and durations in seconds")
    origin: str = Field(description="What counts as 0, such as 2024-02-27, 2024-02-27 10:30:00 or 0:00:00")

    def sentence(self, column: str) -> str:
        return f"{quote(column)} counts in {self.unit} from {self.origin}."

    def moments(self, values: ArrayLike) -> NDArray[np.datetime64]:
        """The values as points for a date axis. Clock times fall on 1 January 1970."""
        if self.unit == "days":
            zero = np.datetime64(datetime.fromisoformat(self.origin).replace(tzinfo=None), "ms")
        else:
            hours, minutes, seconds = map(float, self.origin.split(":"))
            zero = np.datetime64(round(1000 * (3600 * hours + 60 * minutes + seconds)), "ms")
        milliseconds = np.round(np.asarray(values, float) * 1000 * SECONDS[self.unit])
        return np.asarray(zero + milliseconds.astype("timedelta64[ms]"))


class Answer(BaseModel, frozen=True):
    label: str
    options: dict[str, str | int | bool] = Field(description="To be added to the options of the next reading")


class Doubt(BaseModel, frozen=True):
    text: str
    column: str | None = Field(None, description="The only column that it concerns, if so")
    answers: list[Answer] = []


class FileRow(BaseModel):
    number: int = Field(description="As an editor or a spreadsheet counts, from 1")
    role: Role
    cells: list[str]


class Reading(BaseModel):
    rows: list[FileRow] = Field([], description="The rows at both ends, and around each change of role")
    transposed: bool = Field(False, description="If so, `rows` and the options count the file's columns")
    table: int = 1
    tables: list[str] = Field([], description="A few words on each table found")
    sheet: str | None = None
    sheets: list[str] = []
    answers: list[Answer] = Field([], description="In a refusal, the ways to answer its question")


class Description(BaseModel):
    """A table, for the reply to an upload. Those stored by the first release have only the fields up to `faults`."""

    columns: list[str]
    rows: int
    preview: list[list[float | str | None]]
    notes: list[str] = Field(description="How the file was read")
    faults: dict[str, str] = Field(description="The columns that cannot be fitted, and why")
    gaps: dict[str, int] = Field({}, description="How many cells of a column are missing. A fit leaves those rows out")
    times: dict[str, TimeScale] = Field({}, description="The columns of dates and clock times")
    doubts: list[Doubt] = Field([], description="Where the file could be read otherwise. A fit warns of these")
    reading: Reading | None = None


class ReadingError(InputError):
    """A refusal that shows how far the reading came."""

    reading: Reading | None = None

    def showing(self, reading: Reading) -> "ReadingError":
        self.reading = reading
        return self


class Question(Exception):
    """Raised inside the reader, which turns it into a refusal that offers the answers."""

    def __init__(self, field: str, message: str, answers: list[Answer]) -> None:
        self.field, self.message, self.answers = field, message, answers
