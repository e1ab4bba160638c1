"""What users keep for later runs: datasets and named problems."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from hashlib import sha256
from time import time
from typing import Any

from sqlalchemy import delete, insert, select, update
from sqlalchemy.exc import IntegrityError

from thalweg.errors import InputError
from thalweg.runs.specs import ProblemSpec
from thalweg.store.database import Database, Record, new_id
from thalweg.store.models import Dataset, SavedProblem
from thalweg.store.records import missing
from thalweg.tables import Table


class Library:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add_dataset(self, table: Table) -> str:
        """The id is a hash of the contents, so a table is stored once and never changes."""
        content = table.to_bytes()
        key = sha256(content).hexdigest()[:24]
        row = {"id": key, "created": time(), "description": table.describe().model_dump(mode="json")}
        with suppress(IntegrityError), self._database.writing() as connection:
            connection.execute(insert(Dataset), {**row, "content": content})
        return key

    def describe_dataset(self, key: str) -> Mapping[str, Any]:
        with self._database.reading() as connection:
            if description := connection.scalar(select(Dataset.description).where(Dataset.id == key)):
                return {"id": key, **description}
        raise missing("dataset", key)

    def dataset_bytes(self, key: str) -> bytes | None:
        with self._database.reading() as connection:
            return connection.scalar(select(Dataset.content).where(Dataset.id == key))

    def table(self, key: str) -> Table:
        if content := self.dataset_bytes(key):
            return Table.from_bytes(content)
        raise InputError("dataset", f"There is no dataset {key!r}. Upload the file to /api/datasets first.")

    def save_problem(self, name: str, problem: ProblemSpec) -> str:
        """Saving under a name in use replaces that problem. Earlier runs keep their own copy."""
        with self._database.writing() as connection:
            replacement = update(SavedProblem).where(SavedProblem.name == name).values(problem=problem.plain())
            if not (key := connection.scalar(replacement.returning(SavedProblem.id))):
                connection.execute(
                    insert(SavedProblem), {"id": (key := new_id()), "name": name, "problem": problem.plain()}
                )
        return key

    def saved_problems(self) -> Sequence[Record]:
        with self._database.reading() as connection:
            return connection.execute(select(SavedProblem).order_by(SavedProblem.name)).all()

    def delete_problem(self, key: str) -> None:
        with self._database.writing() as connection:
            if not connection.execute(delete(SavedProblem).where(SavedProblem.id == key)).rowcount:
                raise missing("saved problem", key)

    def expanded(self, problem: ProblemSpec, field: str = "problem") -> ProblemSpec:
        """The problem itself in place of a reference to it, by id or by name."""
        if not problem.saved:
            return problem
        query = select(SavedProblem).where((SavedProblem.id == problem.saved) | (SavedProblem.name == problem.saved))
        with self._database.reading() as connection:
            if row := connection.execute(query).first():
                return ProblemSpec(**{**row.problem, "name": row.name, **problem.plain(), "saved": None})
        raise InputError(f"{field}.saved", f"There is no saved problem {problem.saved!r}.")
