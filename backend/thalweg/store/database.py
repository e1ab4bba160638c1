"""Opens the database, brings it to the current format, and hands out transactions."""

import os
import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Lock
from typing import Any

import orjson
from sqlalchemy import URL, Connection, Row, create_engine, event, inspect, make_url, text
from sqlalchemy.exc import ArgumentError, DatabaseError, DBAPIError, InterfaceError, OperationalError

from thalweg.store.outcome import StorageError as StorageError

Record = Row[*tuple[Any, ...]]
MIGRATIONS = Path(__file__).parent / "migrations"
# One writer at a time, as in SQLite, so servers can neither race nor deadlock. A frozen one loses its turn.
POSTGRESQL_TURN = (
    "SELECT set_config('idle_in_transaction_session_timeout', '30s', true), pg_advisory_xact_lock(1952997740)"
)
# PostgreSQL's error codes.
NO_RIGHTS = ("42501", "3F000")  # Permission denied; no schema that the user may use.
CLOSED = ("25006", "25P03")  # Read-only, as a standby is; a transaction that lost its turn.


def new_id() -> str:
    return secrets.token_hex(8)


class Database:
    def __init__(self, url: str) -> None:
        self.url, address = url, address_of(url)
        self.is_sqlite = address.get_backend_name() == "sqlite"
        if self.is_sqlite:
            self._file = Path(address.database or "").resolve()
            self._file.parent.mkdir(parents=True, exist_ok=True)
        self.engine = create_engine(
            address,
            pool_size=10,
            max_overflow=40 if self.is_sqlite else 10,
            pool_pre_ping=not self.is_sqlite,
            connect_args={"timeout": 30} if self.is_sqlite else {"connect_timeout": 10, "client_encoding": "utf8"},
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
        except DBAPIError as error:
            if (trouble := self._trouble(error)) is None:
                raise  # A faulty statement, not a faulty database.
            raise trouble from error

    def _trouble(self, error: DBAPIError) -> StorageError | None:
        cause, code = str(error.orig).partition("\n")[0].rstrip("."), getattr(error.orig, "sqlstate", None)
        if code in NO_RIGHTS:
            user = self.engine.url.username or "the user"
            return StorageError(
                f"PostgreSQL refused: {cause}. Thalweg must own its tables. As an administrator of that database, "
                f"run GRANT USAGE, CREATE ON SCHEMA public TO {user}, and give it any tables that are there with "
                f"ALTER TABLE … OWNER TO {user}."
            )
        if any(sign in cause for sign in ("disk is full", "No space left", "disk I/O error")):
            message = "The database's disk is full or cannot be written, so nothing was stored. Free some space."
            return StorageError(message, full=True)
        if isinstance(error, OperationalError | InterfaceError) or type(error) is DatabaseError or code in CLOSED:
            return StorageError(f"The database is unavailable: {cause}.")
        return None

    @contextmanager
    def writing(self, *, durable: bool = True) -> Iterator[Connection]:
        """What is `durable` is on the disk when the block ends. A power cut may undo the rest, until a `flush`."""
        with self._turn, self.reading() as connection:
            if self.is_sqlite and connection.info.get("durable") != durable:
                connection.exec_driver_sql(f"PRAGMA synchronous={'FULL' if durable else 'NORMAL'}")
                connection.info["durable"] = durable
            connection.exec_driver_sql("BEGIN IMMEDIATE" if self.is_sqlite else POSTGRESQL_TURN)
            yield connection
            connection.commit()

    def flush(self) -> None:
        """Make durable all that has been committed. PostgreSQL's commits already are."""
        if not self.is_sqlite:
            return
        try:  # SQLite holds no lock on its log, so closing this releases none. With no log, all has been flushed.
            with suppress(FileNotFoundError), Path(f"{self._file}-wal").open("rb") as log:
                os.fsync(log)
        except OSError as error:
            raise StorageError(f"The database's disk cannot be written: {error.strerror}.", full=True) from error

    def migrate(self) -> None:
        revisions = sorted(file.name[:4] for file in (MIGRATIONS / "versions").glob("[0-9]*.py"))
        with self.writing() as connection:
            if not self.is_sqlite:
                _check_encoding(connection)
            stamped = inspect(connection).has_table("alembic_version")
            current = connection.scalar(text("SELECT version_num FROM alembic_version")) if stamped else None
            if current and current not in revisions:
                raise StorageError(f"The database has format {current}, from a later Thalweg. Upgrade Thalweg.")
            if current != revisions[-1]:
                _upgrade(connection)

    def close(self) -> None:
        self.engine.dispose()


def address_of(url: str) -> URL:
    try:
        address = make_url(url.replace("postgres://", "postgresql://", 1))
    except (ArgumentError, ValueError):
        raise StorageError("THALWEG_DATABASE_URL is not a URL such as sqlite:///thalweg.db.") from None
    if address.get_backend_name() == "postgresql":
        if "@" in (address.host or ""):
            raise StorageError("In THALWEG_DATABASE_URL, write a password's @ as %40, or give it in PGPASSWORD.")
        return address.set(drivername="postgresql+psycopg")
    if address.drivername != "sqlite":
        raise StorageError("THALWEG_DATABASE_URL must begin with sqlite: or postgresql:.")
    if not address.database or address.database == ":memory:":
        raise StorageError("The queue lives in the database, so it needs a file: sqlite:///thalweg.db.")
    return address


def _check_encoding(connection: Connection) -> None:
    if (encoding := connection.scalar(text("SHOW server_encoding"))) != "UTF8":
        raise StorageError(
            f"The database's encoding is {encoding}, and Thalweg needs UTF8. Make a new one with CREATE DATABASE "
            "name ENCODING 'UTF8' LOCALE 'C' TEMPLATE template0; pg_dump and psql can move what this one holds."
        )


def _upgrade(connection: Connection) -> None:
    # Importing Alembic takes half a second, which most starts are spared.
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    command.upgrade(config, "head")


def _tune_sqlite(connection: sqlite3.Connection, _: object) -> None:
    connection.isolation_level = None  # `writing` opens its own transactions.
    for pragma in ("journal_mode=WAL", "fullfsync=ON", "foreign_keys=ON", "journal_size_limit=67108864"):
        connection.execute(f"PRAGMA {pragma}")
