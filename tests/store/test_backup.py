"""Backing up while the database is in use."""

from contextlib import closing

import pytest
from typer.testing import CliRunner

from tests.support.jobs import begin
from thalweg.cli import app
from thalweg.store.backup import back_up
from thalweg.store.database import Database, StorageError
from thalweg.store.records import NewJob, Records

JOB = NewJob("Beale", "bfgs", {"problem": {"id": "beale"}})


def test_a_backup_has_what_was_committed_and_nothing_of_a_write_under_way(tmp_path):
    with closing(Database(url := f"sqlite:///{tmp_path}/live.db")) as database:
        database.migrate()
        key = Records(database).add_run(
            JOB, None
        )  # This is in the write-ahead log alone, which a file copy would miss.
        with database.writing() as connection:
            connection.exec_driver_sql("DELETE FROM jobs")
            back_up(url, tmp_path / "copy.db")
    with closing(Database(f"sqlite:///{tmp_path}/copy.db")) as copy:
        copy.migrate()
        assert Records(copy).run(key).request == JOB.request


@pytest.mark.parametrize(
    ("source", "target", "cause"),
    [
        ("absent.db", "copy.db", "no database at"),
        ("notes.txt", "copy.db", "not a database"),
        ("notes.txt", "notes.txt", "already exists"),
        ("notes.txt", "nowhere/copy.db", "no folder"),
    ],
)
def test_a_backup_that_cannot_be_made_leaves_nothing_and_harms_nothing(tmp_path, source, target, cause):
    (tmp_path / "notes.txt").write_text("Chapter 1\n" * 100)
    with pytest.raises(StorageError, match=cause):
        back_up(f"sqlite:///{tmp_path}/{source}", tmp_path / target)
    assert [(file.name, file.stat().st_size) for file in tmp_path.iterdir()] == [("notes.txt", 1000)]


def test_the_command_copies_the_database_of_a_server_at_work(service, tmp_path):
    run, copy = begin(service, "endless", 1), tmp_path / "copy.db"
    environment = {"THALWEG_DATABASE_URL": f"sqlite:///{service.folder}/thalweg.db"}
    done = CliRunner().invoke(app, ["backup", str(copy)], env=environment)
    service.api.delete(run)
    assert done.exit_code == 0, done.output
    with closing(Database(f"sqlite:///{copy}")) as database:
        assert Records(database).run(run.removeprefix("/runs/")).state == "running"
