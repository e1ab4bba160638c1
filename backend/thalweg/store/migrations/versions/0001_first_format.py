"""Batches, jobs and their outputs, datasets and saved problems."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    serial, key = sa.BigInteger().with_variant(sa.Integer, "sqlite"), sa.String(32)
    op.create_table(
        "batches",
        sa.Column("serial", serial, primary_key=True),
        sa.Column("id", key, nullable=False, unique=True),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("created", sa.Double, nullable=False),
        sa.Column("idempotency_key", sa.Text, unique=True),
        sa.Column("request", sa.JSON, nullable=False),
        sa.Column("plan", sa.JSON, nullable=False),
    )
    op.create_table(
        "jobs",
        sa.Column("serial", serial, primary_key=True),
        sa.Column("id", key, nullable=False, unique=True),
        sa.Column("batch", key, sa.ForeignKey("batches.id", ondelete="CASCADE")),
        sa.Column("priority", sa.Integer, nullable=False),
        sa.Column("state", sa.Text, nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("method", sa.Text, nullable=False),
        sa.Column("created", sa.Double, nullable=False),
        sa.Column("idempotency_key", sa.Text, unique=True),
        sa.Column("owner", key),
        sa.Column("lease_end", sa.Double),
        sa.Column("crashes", sa.Integer, nullable=False),
        sa.Column("cancelling", sa.Boolean, nullable=False),
        sa.Column("error", sa.Text),
        sa.Column("summary", sa.JSON),
        sa.Column("request", sa.JSON, nullable=False),
    )
    op.create_index("jobs_by_turn", "jobs", ["state", "priority", "serial"])
    op.create_index("jobs_by_batch", "jobs", ["batch", "serial"])
    op.create_index("jobs_by_batch_state", "jobs", ["batch", "state"])
    op.create_table(
        "outputs",
        sa.Column("job", key, sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("milestones", sa.LargeBinary),
        sa.Column("result", sa.LargeBinary, nullable=False),
        sa.Column("trace", sa.LargeBinary),
    )
    op.create_table(
        "datasets",
        sa.Column("id", key, primary_key=True),
        sa.Column("created", sa.Double, nullable=False),
        sa.Column("description", sa.JSON, nullable=False),
        sa.Column("content", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "saved_problems",
        sa.Column("id", key, primary_key=True),
        sa.Column("name", sa.Text, nullable=False, unique=True),
        sa.Column("problem", sa.JSON, nullable=False),
    )
