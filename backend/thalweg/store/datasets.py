"""Uploaded tables, and what uses them."""

from collections.abc import Collection, Mapping
from hashlib import sha256
from time import time
from typing import Any

from sqlalchemy import Connection, bindparam, delete, func, insert, select, update

from thalweg.errors import ConflictError, InputError
from thalweg.store.database import Database
from thalweg.store.models import Batch, Dataset, Job, SavedProblem
from thalweg.store.records import missing
from thalweg.store.search import folded
from thalweg.tables import Table

Json = dict[str, Any]
MOST_USERS_NAMED = 20
NAME = Dataset.description["name"].as_string()
NAME_OF = select(NAME).where(Dataset.id == bindparam("key"))


class Datasets:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, table: Table, name: str | None) -> str:
        """The id is a hash of the contents, so a table is stored once and never changes. The latest name holds."""
        content = table.to_bytes()
        key, description = sha256(content).hexdigest()[:24], table.describe().model_dump(mode="json") | {"name": name}
        with self._database.writing() as connection:
            if (earlier := connection.execute(NAME_OF, {"key": key}).first()) is None:
                row = {"id": key, "created": time(), "description": description, "content": content}
                connection.execute(insert(Dataset), row)
            elif name not in (None, earlier[0]):
                connection.execute(update(Dataset).where(Dataset.id == key).values(description=description))
        return key

    def describe(self, key: str) -> Json:
        with self._database.reading() as connection:
            if row := connection.execute(select(Dataset.created, Dataset.description).where(Dataset.id == key)).first():
                return {"id": key, "name": None, "created": row.created, **row.description, **_use(connection, key)}
        raise missing("dataset", key)

    def listing(self, search: str, limit: int, offset: int) -> tuple[list[Json], int]:
        words = folded(search).split()
        with self._database.reading() as connection:
            names = connection.execute(select(Dataset.id, NAME).order_by(Dataset.created.desc())).all()
        keys: list[str] = [key for key, name in names if all(word in folded(name) for word in words)]
        return [self.describe(key) for key in keys[offset : offset + limit]], len(keys)

    def name(self, key: str) -> str | None:
        with self._database.reading() as connection:
            if row := connection.execute(NAME_OF, {"key": key}).first():
                return str(row[0]) if row[0] else None
        raise absent(key)

    def content(self, key: str) -> bytes | None:
        with self._database.reading() as connection:
            return connection.scalar(select(Dataset.content).where(Dataset.id == key))

    def delete(self, key: str, *, force: bool) -> None:
        with self._database.writing() as connection:
            if not force and (use := _use(connection, key))["uses"]:
                cost = "Delete those first, or force this: their results stay, but cannot be drawn or run again."
                raise ConflictError("id", f"This dataset is used by {_in_words(use['used_by'], use['uses'])}. {cost}")
            if not connection.execute(delete(Dataset).where(Dataset.id == key)).rowcount:
                raise missing("dataset", key)


def absent(key: str) -> InputError:
    return InputError("dataset", f"There is no dataset {key!r}. Upload the file to /api/datasets first.")


def _use(connection: Connection, key: str) -> Json:
    saved = select(SavedProblem.id, SavedProblem.name).where(SavedProblem.problem["dataset"].as_string() == key)
    batches = select(Batch.kind, Batch.id, Batch.name).where(Batch.id.in_(select(Job.batch).where(Job.dataset == key)))
    lone = Job.dataset == key, Job.comparison.is_not(None)
    runs = select(Job.id, Job.name).where(*lone).order_by(Job.serial.desc()).limit(MOST_USERS_NAMED)
    users = [{"kind": "saved problem", **row._asdict()} for row in connection.execute(saved)]
    users += [row._asdict() for row in connection.execute(batches)]
    count = len(users) + (connection.scalar(select(func.count(Job.serial)).where(*lone)) or 0)
    users += [{"kind": "run", **row._asdict()} for row in connection.execute(runs)]
    return {"used_by": users[:MOST_USERS_NAMED], "uses": count}


def _in_words(users: Collection[Mapping[str, str]], count: int) -> str:
    named = [f"the {user['kind']} “{user['name']}”" for user in users][:3]
    return ", ".join(named) + f" and {count - len(named):,} more" * (count > len(named))
