"""Opens the database, brings it to the current format, and hands out transactions."""

import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import Lock
from typing import Any

import orjson
from sqlalchemy import URL, Connection, Row, create_engine, event, inspect, make_url, text
from sqlalchemy.exc import ArgumentError, DatabaseError, InterfaceError, OperationalError

from thalweg.store.outcome import StorageError as StorageError

Record = Row[*tuple[Any, ...]]
MIGRATIONS = Path(__file__).parent / "migrations"
# One writer at a time, as in SQLite, so servers can neither race nor deadlock. A frozen one loses its turn.
POSTGRESQL_TURN = (
    "SELECT set_config('idle_in_transaction_session_timeout', '30s', true), pg_advisory_xact_lock(1952997740)"
)


def new_id() -> str:
    return secrets.token_hex(8)


class Database:
    def __init__(self, url: str) -> None:
        address = _address(url)
        self.is_sqlite = address.get_backend_name() == "sqlite"
        self.engine = create_engine(
            address,
            pool_size=10,
            max_overflow=40 if self.is_sqlite else 10,
            pool_pre_ping=not self.is_sqlite,
            connect_args={"timeout": 30} if self.is_sqlite else {"connect_timeout": 10},
            json_serializer=lambda value: orjson.dumps(value).decode(),
            json_deserializer=orjson.loads,
        )
        self._turn = Lock()  # Waiting in line here is fairer and quicker than SQLite's sleep-and-retry.
        if self.is_sqlite:
            event.listen(self.engine, "connect", _tune_sqlite)

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        try:
            with self.engine.connect() as connection:
                yield connection
        except (DatabaseError, InterfaceError) as error:
            if not isinstance(error, OperationalError | InterfaceError) and type(error) is not DatabaseError:
                raise  # A faulty statement, not a faulty database.
            cause = str(error.orig).splitlines()[0]
            if any(sign in cause for sign in ("disk is full", "No space left", "disk I/O error")):
                message = "The database's disk is full or cannot be written, so nothing was stored. Free some space."
                raise StorageError(message, full=True) from error
            raise StorageError(f"The database is unavailable: {cause}.") from error

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        with self._turn, self.reading() as connection:
            connection.exec_driver_sql("BEGIN IMMEDIATE" if self.is_sqlite else POSTGRESQL_TURN)
            yield connection
            connection.commit()

    def migrate(self) -> None:
        revisions = sorted(file.name[:4] for file in (MIGRATIONS / "versions").glob("[0-9]*.py"))
        with self.writing() as connection:
            stamped = inspect(connection).has_table("alembic_version")
            current = connection.scalar(text("SELECT version_num FROM alembic_version")) if stamped else None
            if current and current not in revisions:
                raise StorageError(f"The database has format {current}, from a later Thalweg. Upgrade Thalweg.")
            if current != revisions[-1]:
                _upgrade(connection)

    def close(self) -> None:
        self.engine.dispose()


def _address(url: str) -> URL:
    try:
        address = make_url(url.replace("postgres://", "postgresql://", 1))
    except (ArgumentError, ValueError):
        raise StorageError("THALWEG_DATABASE_URL is not a URL such as sqlite:///thalweg.db.") from None
    if address.get_backend_name() == "postgresql":
        return address.set(drivername="postgresql+psycopg")
    if address.drivername != "sqlite":
        raise StorageError("THALWEG_DATABASE_URL must begin with sqlite: or postgresql:.")
    if not address.database or address.database == ":memory:":
        raise StorageError("The queue lives in the database, so it needs a file: sqlite:///thalweg.db.")
    Path(address.database).parent.mkdir(parents=True, exist_ok=True)
    return address


def _upgrade(connection: Connection) -> None:
    # Importing Alembic takes half a second, which most starts are spared.
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    command.upgrade(config, "head")


def _tune_sqlite(connection: sqlite3.Connection, _: object) -> None:
    connection.isolation_level = None  # `writing` opens its own transactions.
    for pragma in ("journal_mode=WAL", "synchronous=NORMAL", "foreign_keys=ON", "journal_size_limit=67108864"):
        connection.execute(f"PRAGMA {pragma}")
