"""A schedule's runs: pending, then submitted, then ended; or skipped; or failed.

A run needs a worker twice: to submit its batch, and to end it once that batch has ended. Each step is
claimed under a lease and an attempt number, and only the latest attempt can complete it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from titov import settings
from titov.errors import TitovError
from titov.models.database import Database, insert_new, now
from titov.models.schedules import Schedule, as_schedule, clock, listed, skip_waiting
from titov.models.tables import jobs, schedule_runs, schedules

MOST_MISSED = 1000
FIELDS = ["due", "status", "batch", "reason", "exported"]
_run = schedule_runs.c
_other = schedule_runs.alias("other").c


class LostRunError(TitovError):
    """The run's schedule was removed, or another worker took the run over."""


@dataclass(frozen=True)
class Run:
    """A claim on a run's next step. `reason` is what stopped the attempt before, if that is known."""

    schedule: Schedule
    id: int
    due: datetime
    status: str
    batch_id: int | None
    attempt: int
    reason: str | None


_CLAIMED = _run["id", "due", "status", "batch_id", "attempt", "reason"]


def record_due(database: Database, queues: Sequence[str]) -> None:
    """Give each schedule that is due a pending run for its latest due time, and move it on."""
    is_due = sa.and_(schedules.c.queue.in_(queues), ~schedules.c.paused, schedules.c.next_due <= now())
    for candidate in listed(database, is_due):
        with database.write_briefly() as connection:
            this = schedules.c.id == candidate.id
            # Whoever loses the race for this lock finds the schedule locked, or no longer due.
            if row := connection.execute(
                schedules.select().where(this, is_due).with_for_update(skip_locked=True)
            ).first():
                latest = _record(connection, as_schedule(row), row.next_due)
                following = next(candidate.timetable.after(latest))
                connection.execute(schedules.update().where(this).values(next_due=following))


def _record(connection: sa.Connection, schedule: Schedule, first: datetime) -> datetime:
    (*missed, latest), earlier = schedule.timetable.due_by(clock(connection), first, MOST_MISSED + 1)
    skip_waiting(connection, schedule, "the run before it had not finished when the next was due")
    rows: list[dict[str, Any]] = [
        {"due": due, "status": "skipped", "reason": "missed: no worker was there to fire it"}
        for due in missed
    ]
    if earlier:
        rows[0]["reason"] += f", nor {earlier:,} before it"
    rows.append({"due": latest, "status": "pending", "reason": None})
    insert_new(connection, schedule_runs, [row | {"schedule_id": schedule.id} for row in rows])
    return latest


def claim(database: Database, queues: Sequence[str], only: Run | None = None) -> Run | None:
    """Lease the oldest run that is ready for its next step."""
    oldest = sa.select(schedules, _run.id.label("run")).join_from(schedule_runs, schedules).order_by(_run.id)
    conditions = [_run.id == only.id] if only else []
    with database.read() as connection:
        candidates = connection.execute(
            oldest.where(_ready(), schedules.c.queue.in_(queues), *conditions)
        ).all()
    for candidate in candidates:
        with database.write_briefly() as connection:
            lease = schedule_runs.update().values(attempt=_run.attempt + 1, lease_until=_lease())
            if row := connection.execute(
                lease.where(_run.id == candidate.run, _ready()).returning(*_CLAIMED)
            ).first():
                return Run(as_schedule(candidate), *row)
    return None


def _ready() -> sa.ColumnElement[bool]:
    """A new run waits while another run of its schedule is being read or solved."""
    busy = sa.exists().where(
        _other.schedule_id == _run.schedule_id,
        _other.status.in_(["pending", "submitted"]),
        sa.or_((_other.status == "pending") & (_other.attempt > 0), _unfinished(_other.batch_id)),
    )
    return sa.and_(
        _run.status.in_(["pending", "submitted"]),
        sa.or_(_run.lease_until.is_(None), _run.lease_until < now()),
        sa.or_(_run.status == "submitted", _run.attempt > 0, ~busy),
        ~_unfinished(_run.batch_id),
    )


def _unfinished(batch_id: sa.ColumnElement[int]) -> sa.Exists:
    unfinished = sa.exists().where(jobs.c.batch_id == batch_id, jobs.c.status.in_(["queued", "running"]))
    return unfinished.correlate_except(jobs)


def claim_extra(database: Database, schedule: Schedule) -> Run:
    """A run that is due now. It is never on a whole second, so it cannot take the place of a due time."""
    with database.write_briefly() as connection:
        due = clock(connection)
        values = {"schedule_id": schedule.id, "due": due.replace(microsecond=due.microsecond or 1)}
        new = schedule_runs.insert().values(status="pending", attempt=1, lease_until=_lease(), **values)
        return Run(schedule, *connection.execute(new.returning(*_CLAIMED)).one())


def state(database: Database, run: Run) -> Any:
    """The run's row as it is now."""
    with database.read() as connection:
        if row := connection.execute(schedule_runs.select().where(_run.id == run.id)).first():
            return row
    raise LostRunError("the schedule was removed meanwhile")


def renew(database: Database, run: Run, **values: Any) -> None:
    with database.write_briefly() as connection:
        _change(connection, run, lease_until=_lease(), **values)


def advance(
    connection: sa.Connection, run: Run, status: str, reason: str | None = None, **values: Any
) -> None:
    """Complete the claimed step."""
    _change(connection, run, status=status, reason=reason, attempt=0, lease_until=None, **values)


def _change(connection: sa.Connection, run: Run, **values: Any) -> None:
    held = sa.and_(_run.id == run.id, _run.status == run.status, _run.attempt == run.attempt)
    if not connection.execute(schedule_runs.update().where(held).values(values)).rowcount:
        raise LostRunError("the schedule was removed meanwhile, or a worker took the run over")


def _lease() -> sa.ColumnElement[datetime]:
    return now(settings.lease_seconds())


def of_schedule(database: Database, schedule: Schedule, last: int | None = None) -> Iterator[dict[str, Any]]:
    """Runs as users see them, oldest first. Once there is a batch, its jobs decide the status."""
    of_batch = jobs.c.batch_id == _run.batch_id
    failure = sa.select(jobs.c.name + ": " + sa.func.coalesce(jobs.c.error, "")).order_by(jobs.c.id).limit(1)
    query = sa.select(
        schedule_runs,
        _unfinished(_run.batch_id).label("unfinished"),
        sa.exists().where(of_batch, jobs.c.status == "cancelled").label("cancelled"),
        failure.where(of_batch, jobs.c.status == "failed").scalar_subquery().label("failure"),
    ).where(_run.schedule_id == schedule.id)
    if last:
        latest = sa.select(_other.id).where(_other.schedule_id == schedule.id).order_by(_other.due.desc())
        query = query.where(_run.id.in_(latest.limit(last)))
    query = query.order_by(_run.due).execution_options(yield_per=500)
    with database.read() as connection, connection.execute(query) as rows:
        for row in rows:
            values = row.due, _status(row), row.batch_id, row.reason or row.failure, row.exported_to
            yield dict(zip(FIELDS, values, strict=True))


def _status(row: Any) -> str:
    if row.status not in ("submitted", "ended"):
        return str(row.status)
    if row.unfinished:
        return "running"
    return "failed" if row.failure else "cancelled" if row.cancelled else "done"
