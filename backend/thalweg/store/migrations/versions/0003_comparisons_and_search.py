"""Runs gain a comparison, a label, their dataset and its file's name, and a preview; runs and batches, words to search.

Each earlier lone run becomes a comparison of one.
"""

import unicodedata
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

KEY = sa.String(32)
ADDED: dict[str, Any] = {"comparison": KEY, "place": sa.Integer, "dataset": KEY, "preview": sa.LargeBinary}
ADDED |= dict.fromkeys(("label", "file", "words"), sa.Text)
ROWS_AT_ONCE = 500


def upgrade() -> None:
    for name, kind in ADDED.items():
        op.add_column("jobs", sa.Column(name, kind))
    op.add_column("batches", sa.Column("words", sa.Text))
    _fill_jobs(op.get_bind())
    _fill_batches(op.get_bind())
    op.create_index("jobs_by_comparison", "jobs", ["comparison"])
    op.create_index("jobs_by_dataset", "jobs", ["dataset"])


def _fill_jobs(connection: sa.Connection) -> None:
    names = "serial", "id", "batch", "name", "method", *ADDED
    jobs = sa.table("jobs", *map(sa.column, names), sa.column("request", sa.JSON))
    earlier = sa.select(*jobs.c["serial", "id", "batch", "name", "method", "request"]).order_by(jobs.c.serial)
    last = -1
    while rows := connection.execute(earlier.where(jobs.c.serial > last).limit(ROWS_AT_ONCE)).all():
        changes = [
            {
                "row": serial,
                "label": request.get("label"),
                "dataset": request["problem"].get("dataset"),
                "comparison": None if batch else key,
                "place": None if batch else 0,
                "words": None if batch else _folded(f"{name} {method} {request.get('label') or ''}"),
            }
            for serial, key, batch, name, method, request in rows
        ]
        connection.execute(jobs.update().where(jobs.c.serial == sa.bindparam("row")), changes)
        last = rows[-1].serial


def _fill_batches(connection: sa.Connection) -> None:
    batches = sa.table("batches", *map(sa.column, ("id", "name", "words")))
    for key, name in connection.execute(sa.select(batches.c.id, batches.c.name)).all():
        connection.execute(batches.update().where(batches.c.id == key).values(words=_folded(name)))


def _folded(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text).casefold()
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
