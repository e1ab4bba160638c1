"""Opening a database, and its format."""

import sqlite3
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from tests.support.cluster import postgresql
from thalweg.store.database import Database, StorageError
from thalweg.store.models import Base


def differences(url):
    with closing(Database(url)) as database:
        database.migrate()
        database.migrate()
        with database.reading() as connection:
            return compare_metadata(MigrationContext.configure(connection, opts={"compare_type": True}), Base.metadata)


def test_the_migrations_build_the_models_on_sqlite_in_wal_mode(tmp_path):
    assert differences(f"sqlite:///{tmp_path}/new folder/thalweg.db") == []
    with closing(sqlite3.connect(tmp_path / "new folder" / "thalweg.db")) as connection:
        assert connection.execute("PRAGMA journal_mode").fetchone() == ("wal",)


def test_the_migrations_build_the_models_on_postgresql(tmp_path):
    with postgresql(tmp_path / "postgresql.log") as url:
        assert differences(url) == []


def test_a_later_format_is_refused_and_left_alone(tmp_path):
    file = tmp_path / "thalweg.db"
    with closing(sqlite3.connect(file)) as connection:
        connection.executescript(
            "CREATE TABLE alembic_version (version_num); INSERT INTO alembic_version VALUES ('9999')"
        )
        with pytest.raises(StorageError, match="format 9999, from a later Thalweg"):
            differences(f"sqlite:///{file}")
        assert connection.execute("SELECT name FROM sqlite_master").fetchall() == [("alembic_version",)]


def test_a_file_that_is_no_database_is_refused_and_left_alone(tmp_path):
    (file := tmp_path / "thesis.txt").write_text("Chapter 1\n" * 100)
    with pytest.raises(StorageError, match="not a database"):
        differences(f"sqlite:///{file}")
    assert file.read_text() == "Chapter 1\n" * 100


@pytest.mark.parametrize(
    ("url", "cause"),
    [("thalweg.db", "not a URL"), ("sqlite://", "needs a file"), ("mysql://localhost/thalweg", "must begin with")],
)
def test_an_unusable_url_is_refused(url, cause):
    with pytest.raises(StorageError, match=cause):
        Database(url)
