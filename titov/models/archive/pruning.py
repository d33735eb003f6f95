"""Deleting old batches, and the instances that only they needed."""

from collections import Counter
from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Any

import sqlalchemy as sa

from titov.models.database import Database
from titov.models.schedules import clock
from titov.models.tables import batches, instances, jobs, schedule_runs

PAGE_ROWS = 2000
_OF_BATCH = jobs.c.batch_id == batches.c.id


def cutoff(database: Database, age: timedelta) -> datetime:
    with database.read() as connection:
        return clock(connection) - age


def ended_before(time: datetime) -> sa.ColumnElement[bool]:
    """A batch has not ended while a job is unfinished, or while its schedule has yet to export it."""
    lively = jobs.c.status.in_(["queued", "running"]) | (jobs.c.finished_at >= time)
    awaited = (schedule_runs.c.batch_id == batches.c.id) & (schedule_runs.c.status == "submitted")
    return (batches.c.created_at < time) & ~sa.exists().where(_OF_BATCH, lively) & ~sa.exists().where(awaited)


def candidates(database: Database, before: datetime) -> list[dict[str, Any]]:
    count = sa.select(sa.func.count()).where(_OF_BATCH).scalar_subquery()
    query = sa.select(*batches.c["id", "name"], batches.c.created_at.label("submitted"), count.label("jobs"))
    with database.read() as connection:
        return [
            row._asdict()
            for row in connection.execute(query.where(ended_before(before)).order_by(batches.c.id))
        ]


def prune(database: Database, ids: Iterable[int], before: datetime) -> Counter[str]:
    """Delete those of these batches that still ended before that time, each whole or not at all."""
    deleted: Counter[str] = Counter()
    # While this lock is held, no submission has instances in hand, or is copying a result to reuse it.
    with database.instances_lock(exclusive=True):
        for batch_id in ids:
            with database.write() as connection:
                deleted += _delete_batch(connection, batch_id, before)
        with database.write() as connection:
            spent = schedule_runs.c.batch_id.is_(None) & schedule_runs.c.status.not_in(
                ["pending", "submitted"]
            )
            connection.execute(schedule_runs.delete().where(spent, schedule_runs.c.due < before))
        deleted["instance"] = _delete_unused_instances(database)
    return deleted


def _delete_batch(connection: sa.Connection, batch_id: int, before: datetime) -> Counter[str]:
    # With its jobs locked, the batch cannot be retried between the check and the deletion.
    locking = sa.select(jobs.c.id).where(jobs.c.batch_id == batch_id).order_by(jobs.c.id).with_for_update()
    count = len(connection.scalars(locking).all())
    gone = connection.execute(batches.delete().where(batches.c.id == batch_id, ended_before(before))).rowcount
    return Counter(batch=gone, job=gone * count)


def _delete_unused_instances(database: Database) -> int:
    """By the page, so that workers can write in between."""
    unused = sa.select(instances.c.hash).where(~sa.exists().where(jobs.c.instance_hash == instances.c.hash))
    with database.read() as connection:
        hashes = connection.scalars(unused).all()
    for first in range(0, len(hashes), PAGE_ROWS):
        with database.write() as connection:
            connection.execute(
                instances.delete().where(instances.c.hash.in_(hashes[first : first + PAGE_ROWS]))
            )
    return len(hashes)
