"""Traces and scores name their columns, and a trace holds f as the user wrote it.

Those of format 0001 are known by their first bytes and read as they are, except a maximization's, which held −f.
"""

import json
from io import BytesIO

import numpy as np
import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

COLUMNS = ["iteration", "f", "gradient_norm", "distance", "step", "radius", "ratio"]
COLUMNS += ["f_evaluations", "gradient_evaluations", "hessian_evaluations", "seconds"]


def upgrade() -> None:
    jobs = sa.table("jobs", sa.column("id"), sa.column("request", sa.JSON))
    outputs = sa.table("outputs", sa.column("job"), sa.column("trace", sa.LargeBinary))
    connection = op.get_bind()
    suspects = connection.execute(sa.select(jobs).where(sa.cast(jobs.c.request, sa.Text).contains('"maximize"'))).all()
    for key, request in suspects:
        trace = connection.scalar(sa.select(outputs.c.trace).where(outputs.c.job == key))
        if trace and request["problem"].get("maximize"):
            connection.execute(outputs.update().where(outputs.c.job == key).values(trace=_as_typed(trace)))


def _as_typed(trace: bytes) -> bytes:
    old, new = BytesIO(trace), BytesIO()
    rows, points, trials = np.load(old), np.load(old), np.load(old)
    rows[:, 1], trials[:, 2] = 0.0 - rows[:, 1], 0.0 - trials[:, 2]
    new.write(json.dumps({"columns": COLUMNS, "maximized": True, "scenes": []}).encode() + b"\n")
    for table in (rows, points, trials, np.zeros(0)):
        np.save(new, table)
    return new.getvalue()
