"""What users keep for later runs: datasets and named problems."""

from collections.abc import Sequence

from sqlalchemy import delete, insert, select, update

from thalweg.errors import InputError
from thalweg.runs.specs import ProblemSpec
from thalweg.schema import parsed
from thalweg.store.database import Database, Record, new_id
from thalweg.store.datasets import Datasets, absent
from thalweg.store.models import SavedProblem
from thalweg.store.records import missing
from thalweg.tables import Table


class Library:
    def __init__(self, database: Database) -> None:
        self._database = database
        self.datasets = Datasets(database)

    def table(self, key: str) -> Table:
        if content := self.datasets.content(key):
            return Table.from_bytes(content)
        raise absent(key)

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
        try:
            problem = self._saved(problem) if problem.saved else problem
            self.file_of(problem)  # A worker may still hold the problem of a dataset that has been deleted.
        except InputError as error:
            raise error.within(field) from None
        return problem

    def file_of(self, problem: ProblemSpec) -> str | None:
        return self.datasets.name(problem.dataset) if problem.dataset else None

    def _saved(self, problem: ProblemSpec) -> ProblemSpec:
        query = select(SavedProblem).where((SavedProblem.id == problem.saved) | (SavedProblem.name == problem.saved))
        with self._database.reading() as connection:
            if row := connection.execute(query).first():
                return parsed(ProblemSpec, {**row.problem, "name": row.name, **problem.plain(), "saved": None})
        raise InputError("saved", f"There is no saved problem {problem.saved!r}.")
