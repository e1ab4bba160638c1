"""A copy of the database as it was at one moment, made while servers go on using it."""

import os
import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from sqlalchemy import URL

from thalweg.store.database import address_of
from thalweg.store.outcome import StorageError


def back_up(url: str, target: Path) -> None:
    """`target` appears only once it is whole."""
    address = address_of(url)
    if target.exists():
        raise StorageError(f"{target} already exists. Choose a new name, so that no backup is overwritten.")
    if not target.parent.is_dir():
        raise StorageError(f"There is no folder {target.parent}.")
    with TemporaryDirectory(prefix=".backup-", dir=target.parent) as folder:
        copy = Path(folder, "copy")
        (_copy_sqlite if address.get_backend_name() == "sqlite" else _dump_postgresql)(address, copy)
        with copy.open("r+b") as written:
            os.fsync(written)
        copy.rename(target)


def _copy_sqlite(address: URL, copy: Path) -> None:
    source = Path(address.database or "").resolve()
    if not source.is_file():
        raise StorageError(f"There is no database at {source}. Set THALWEG_DATABASE_URL as the server has it.")
    try:
        with closing(sqlite3.connect(source, timeout=30)) as connection:
            connection.execute("VACUUM INTO ?", [str(copy)])
    except sqlite3.Error as error:
        raise StorageError(f"The database could not be copied: {error}.") from None


def _dump_postgresql(address: URL, copy: Path) -> None:
    if not (program := shutil.which("pg_dump")):
        raise StorageError("Backing up PostgreSQL takes pg_dump, which is not on the PATH. Install its client tools.")
    # The password stays off the command line, which other users can read.
    environment = os.environ | ({"PGPASSWORD": address.password} if address.password else {})
    public = address._replace(drivername="postgresql", password=None).render_as_string()
    command = [program, "--format=custom", "--no-password", f"--file={copy}", f"--dbname={public}"]
    dump = subprocess.run(command, env=environment, capture_output=True, text=True, errors="replace", check=False)
    if dump.returncode:
        raise StorageError(f"The database could not be copied: {dump.stderr.strip()}")
