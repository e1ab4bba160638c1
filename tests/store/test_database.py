"""Opening a database, and its format."""

import gzip
import re
import sqlite3
import subprocess
from contextlib import closing

import psycopg
import pytest
from alembic import command
from alembic.autogenerate import compare_metadata
from alembic.config import Config
from alembic.migration import MigrationContext
from sqlalchemy import MetaData, event, select

from tests.support.cluster import postgresql, postgresql_programs
from tests.support.jobs import ROOT, TROUBLE, begin, get, refusal, starts
from tests.support.server import Server, until
from thalweg.runs.specs import ProblemSpec
from thalweg.store.backup import back_up
from thalweg.store.comparisons import Comparisons
from thalweg.store.database import MIGRATIONS, Database, StorageError
from thalweg.store.library import Library
from thalweg.store.models import Base
from thalweg.store.queue import Queue
from thalweg.store.records import NewJob, Records


def differences(url):
    with closing(Database(url)) as database:
        database.migrate()
        database.migrate()
        with database.reading() as connection:
            return compare_metadata(MigrationContext.configure(connection, opts={"compare_type": True}), Base.metadata)


def make_first_format(connection):
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS))
    command.upgrade(config, "0001")


def test_the_migrations_build_the_models_on_sqlite_in_wal_mode(tmp_path):
    assert differences(f"sqlite:///{tmp_path}/new folder/thalweg.db") == []
    with closing(sqlite3.connect(tmp_path / "new folder" / "thalweg.db")) as connection:
        assert connection.execute("PRAGMA journal_mode").fetchone() == ("wal",)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """The URL of a PostgreSQL server's first database."""
    with postgresql(tmp_path_factory.mktemp("postgresql") / "log") as url:
        yield url


def administer(url, *statements):
    with psycopg.connect(url, autocommit=True) as connection:
        for statement in statements:
            connection.execute(statement)


def test_the_migrations_build_the_models_on_postgresql(server):
    assert differences(server) == []


def contents(connection):
    """Each table's rows, parents first."""
    (schema := MetaData()).reflect(connection, only=lambda name, _: name != "alembic_version")
    queries = {table: select(table).order_by(*table.primary_key) for table in schema.sorted_tables}
    return {table: [row._asdict() for row in connection.execute(query)] for table, query in queries.items()}


def test_the_first_releases_data_is_upgraded_on_postgresql_as_it_is_on_sqlite(server, tmp_path):
    """tests/released checks what SQLite then holds."""
    administer(server, "CREATE DATABASE released")
    packed = ROOT / "tests" / "released" / "f46d940" / "database.sqlite.gz"
    (file := tmp_path / "thalweg.db").write_bytes(gzip.decompress(packed.read_bytes()))
    url = server.removesuffix("postgres") + "released"
    with closing(Database(f"sqlite:///{file}")) as lite, closing(Database(url)) as database:
        with lite.reading() as source, database.writing() as target:
            make_first_format(target)
            tables = {table.name: table for table in contents(target)}
            for table, rows in contents(source).items():
                assert rows
                target.execute(tables[table.name].insert(), rows)
            target.exec_driver_sql("SELECT setval('jobs_serial_seq', max(serial)) FROM jobs")
        upgraded = []
        for each in (lite, database):
            each.migrate()
            with each.reading() as connection:
                upgraded.append({table.name: rows for table, rows in contents(connection).items()})
        assert upgraded[0] == upgraded[1]
        run = Records(database).add_run(NewJob("Long", "auto", {"problem": {"x0": [0.5] * 20_000}}), None)
        assert len(Records(database).run(run).request["problem"]["x0"]) == 20_000


@pytest.mark.parametrize("encoding", ["sql_ascii", "latin1"])
def test_postgresql_must_hold_unicode(server, encoding):
    administer(server, f"CREATE DATABASE {encoding} ENCODING '{encoding}' TEMPLATE template0")
    with pytest.raises(StorageError, match=f"encoding is {encoding.upper()}.*CREATE DATABASE"):
        differences(server.removesuffix("postgres") + encoding)


def test_without_rights_on_the_schema_the_error_names_the_grant_that_mends_it(server):
    administer(server, "CREATE DATABASE bare", "CREATE USER guest")
    url = server.removesuffix("postgres") + "bare"
    for taken in ("CREATE", "ALL"):
        administer(url, f"REVOKE {taken} ON SCHEMA public FROM PUBLIC")
        with pytest.raises(StorageError, match="GRANT") as refused:
            differences(url.replace("thalweg@", "guest@"))
    administer(url, re.search(r"GRANT .*? TO guest", str(refused.value))[0])
    assert differences(url.replace("thalweg@", "guest@")) == []


def test_during_an_outage_requests_get_503_and_a_run_goes_on(server, tmp_path):
    administer(server, "CREATE DATABASE shaky")
    gate, url = tmp_path / "gate", server.removesuffix("postgres") + "shaky"
    with Server(tmp_path, "--plugin", TROUBLE, workers=1, database_url=url) as service:
        path = begin(service, "gated", gate=str(gate))
        cut = "SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity WHERE datname = 'shaky'"
        administer(server, "ALTER DATABASE shaky ALLOW_CONNECTIONS false", cut)
        until(lambda: "unavailable" in get(service, "/health")["status"])
        for ending in ("", "/events", "/trace"):
            assert "unavailable" in refusal(service.api.get(path + ending), 503)
        gate.touch()
        administer(server, "ALTER DATABASE shaky ALLOW_CONNECTIONS true")
        assert get(service, path, wait=60)["result"]["x"] == [0, 0]
    assert len(starts(gate)) == 1
    assert "Traceback" not in service.log.read_text()


def test_postgresql_is_backed_up_with_pg_dump(server, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(postgresql_programs()))
    differences(server)
    back_up(server, tmp_path / "copy")
    assert "TABLE DATA public jobs" in subprocess.check_output(["pg_restore", "--list", tmp_path / "copy"], text=True)


def test_what_a_user_saves_is_flushed_to_the_disk_and_the_queues_bookkeeping_is_not(tmp_path):
    with closing(Database(f"sqlite:///{tmp_path}/thalweg.db")) as database:
        database.migrate()
        levels = []
        event.listen(
            database.engine, "commit", lambda c: levels.append(c.exec_driver_sql("PRAGMA synchronous").scalar())
        )
        for _ in range(2):
            Library(database).save_problem("Kept", ProblemSpec(id="beale"))
            Queue(database).exchange({}, 1, 0)
    assert levels == [2, 1, 2, 1]  # FULL and NORMAL.


def test_earlier_runs_become_comparisons_that_can_be_searched_and_name_their_dataset(tmp_path):
    with closing(Database(f"sqlite:///{tmp_path}/thalweg.db")) as database:
        with database.writing() as connection:
            make_first_format(connection)
            request = '{"problem": {"model": "y = a", "dataset": "table"}, "label": "First try"}'
            columns = "id, priority, state, name, method, created, crashes, cancelling, request"
            row = f"'old', 0, 'queued', 'Équation', 'auto', 0, 0, 0, '{request}'"
            connection.exec_driver_sql(f"INSERT INTO jobs ({columns}) VALUES ({row})")
        database.migrate()
        ((run,),), total = Comparisons(database).listing("équation first", 10, 0)
        assert (run.id, run.comparison, run.label, total) == ("old", "old", "First try", 1)
        assert [job.dataset for job in Queue(database).exchange({}, 1, 0)] == ["table"]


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
    [
        ("thalweg.db", "not a URL"),
        ("sqlite://", "needs a file"),
        ("mysql://localhost/thalweg", "must begin with"),
        ("postgresql://me:p@ss@localhost/thalweg", "%40"),
    ],
)
def test_an_unusable_url_is_refused(url, cause):
    with pytest.raises(StorageError, match=cause):
        Database(url)
