"""Where a worker finds a job's request and table, and leaves a bulky outcome."""

from functools import cache
from typing import Any

import orjson

from thalweg.errors import NotFoundError
from thalweg.jobs.work import Access, Work
from thalweg.limits import MEGABYTE
from thalweg.store.database import Database
from thalweg.store.datasets import Datasets, absent
from thalweg.store.outcome import Outcome, StorageError
from thalweg.store.queue import Queue
from thalweg.tables import Table

BULKY_BYTES = 2 * MEGABYTE  # Smaller outcomes go to the server, which stores many in one transaction.


@cache
def _store(access: Access) -> tuple[Queue, Datasets]:
    database = Database(access.database_url)
    return Queue(database, access.holder), Datasets(database)


def request_of(work: Work) -> dict[str, Any]:
    if text := work.request or (work.access and _store(work.access)[0].request(work.id)):
        return dict(orjson.loads(text))
    raise NotFoundError("id", "The job has been deleted.")


def table_of(work: Work, key: str) -> Table:
    if content := work.dataset or (work.access and _store(work.access)[1].content(key)):
        return Table.from_bytes(content)
    raise absent(key)


def is_bulky(outcome: Outcome) -> bool:
    return len(outcome.result or b"") + len(outcome.trace or b"") > BULKY_BYTES


def stored(access: Access, key: str, outcome: Outcome) -> Outcome:
    """What is left for the server to do. Handing back a job that has ended does nothing."""
    try:
        _store(access)[0].exchange({key: outcome}, 0, 0)
    except StorageError as error:
        return Outcome("failed", error=str(error)) if error.full else outcome
    return Outcome("queued")
