"""The first schema."""

import sqlalchemy as sa
from alembic import op

from titov.migrations.columns import AnyText, Id, Length, Moment

revision = "0001"
down_revision = None

QUEUED = sa.text("status = 'queued'")
RUNNING = sa.text("status = 'running'")


def upgrade() -> None:
    op.create_table(
        "instances",
        sa.Column("hash", sa.Text, primary_key=True),
        sa.Column("stops", sa.Integer, nullable=False),
        sa.Column("closed", sa.Boolean, nullable=False),
        sa.Column("unit", AnyText),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "batches",
        sa.Column("id", Id, primary_key=True),
        sa.Column("uid", sa.Text, nullable=False),
        sa.Column("name", AnyText, nullable=False),
        sa.Column("queue", sa.Text, nullable=False),
        sa.Column("method", sa.Text, nullable=False),
        sa.Column("seed", sa.BigInteger, nullable=False),
        sa.Column("time_limit", sa.Double),
        sa.Column("effort", sa.Double, nullable=False),
        sa.Column("created_at", Moment, nullable=False),
        sa.UniqueConstraint("uid", name="batches_uid"),
        sa.Index("batches_by_name", "name"),
        sa.Index("batches_by_time", "created_at"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "jobs",
        sa.Column("id", Id, primary_key=True),
        sa.Column("batch_id", Id, sa.ForeignKey("batches.id", ondelete="CASCADE"), nullable=False),
        sa.Column("instance_hash", sa.Text, sa.ForeignKey("instances.hash")),
        sa.Column("name", AnyText, nullable=False),
        sa.Column("source", AnyText),
        sa.Column("notes", sa.JSON, nullable=False),
        sa.Column("status", sa.Text, nullable=False),
        sa.Column("error", AnyText),
        sa.Column("finished_at", Moment),
        sa.Column("queue", sa.Text, nullable=False),
        sa.Column("lost_attempts", sa.Integer, nullable=False, server_default="0"),
        sa.Column("holder", sa.Text),
        sa.Column("lease_until", Moment),
        sa.CheckConstraint(
            "status IN ('queued', 'running', 'done', 'failed', 'cancelled')", name="jobs_status"
        ),
        sa.CheckConstraint("(status = 'running') = (holder IS NOT NULL)", name="jobs_holder"),
        sa.CheckConstraint("status = 'failed' OR instance_hash IS NOT NULL", name="jobs_instance"),
        sa.Index("jobs_by_batch", "batch_id", "status"),
        sa.Index("jobs_by_instance", "instance_hash"),
        sa.Index("jobs_by_name", "name", postgresql_using="hash"),
        sa.Index("jobs_queued", "queue", "batch_id", "id", sqlite_where=QUEUED, postgresql_where=QUEUED),
        sa.Index("jobs_running", "holder", sqlite_where=RUNNING, postgresql_where=RUNNING),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "results",
        sa.Column("job_id", Id, sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("length", Length, nullable=False),
        sa.Column("given_length", Length),
        sa.Column("titov_length", Length),
        sa.Column("lower_bound", Length, nullable=False),
        sa.Column("optimal", sa.Boolean, nullable=False),
        sa.Column("seconds", sa.Double, nullable=False),
        sa.Column("solver_version", sa.Integer, nullable=False),
        sa.Column("reused", sa.Boolean, nullable=False),
        sa.Column("positions", sa.JSON, nullable=False),
        sa.Column("tour", sa.JSON, nullable=False),
        sa.Column("trace", sa.JSON, nullable=False),
    )
    op.create_table(
        "workers",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("name", AnyText, nullable=False),
        sa.Column("queues", sa.JSON, nullable=False),
        sa.Column("concurrency", sa.Integer, nullable=False),
        sa.Column("started_at", Moment, nullable=False),
        sa.Column("alive_until", Moment, nullable=False),
    )
    op.create_table(
        "schedules",
        sa.Column("id", Id, primary_key=True),
        sa.Column("name", AnyText, nullable=False),
        sa.Column("cron", sa.Text),
        sa.Column("zone", sa.Text, nullable=False),
        sa.Column("every_seconds", sa.BigInteger),
        sa.Column("paths", sa.JSON, nullable=False),
        sa.Column("options", sa.JSON, nullable=False),
        sa.Column("reading", sa.JSON, nullable=False),
        sa.Column("queue", sa.Text, nullable=False),
        sa.Column("fresh", sa.Boolean, nullable=False),
        sa.Column("export_to", AnyText),
        sa.Column("export_as", sa.Text),
        sa.Column("paused", sa.Boolean, nullable=False),
        sa.Column("next_due", Moment, nullable=False),
        sa.Column("created_at", Moment, nullable=False),
        sa.UniqueConstraint("name", name="schedules_name"),
        sa.CheckConstraint("(cron IS NULL) <> (every_seconds IS NULL)", name="schedules_timing"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "schedule_runs",
        sa.Column("id", Id, primary_key=True),
        sa.Column("schedule_id", Id, sa.ForeignKey("schedules.id", ondelete="CASCADE"), nullable=False),
        sa.Column("due", Moment, nullable=False),
        sa.Column("status", sa.Text, nullable=False),
        sa.Column("reason", AnyText),
        sa.Column("batch_id", Id, sa.ForeignKey("batches.id", ondelete="SET NULL")),
        sa.Column("attempt", sa.Integer, nullable=False, server_default="0"),
        sa.Column("lease_until", Moment),
        sa.Column("exported_to", AnyText),
        sa.UniqueConstraint("schedule_id", "due", name="schedule_runs_due"),
        sa.CheckConstraint(
            "status IN ('pending', 'submitted', 'ended', 'skipped', 'failed')", name="schedule_runs_status"
        ),
        sa.Index("schedule_runs_by_batch", "batch_id"),
        sa.Index("schedule_runs_by_status", "status"),
        sqlite_autoincrement=True,
    )
    if op.get_bind().dialect.name == "postgresql":
        # Titov compresses what is worth compressing, so PostgreSQL need not try again.
        op.execute("ALTER TABLE instances ALTER COLUMN data SET STORAGE EXTERNAL")
        # A small instance stays in its row, which is much cheaper to write and to read.
        op.execute("ALTER TABLE instances SET (toast_tuple_target = 8160)")
