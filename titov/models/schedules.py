"""Schedules: what to submit, and when. Their runs are in `titov.models.runs`."""

from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from titov.errors import UsageError
from titov.formats.options import ExportKind, ReadOptions
from titov.models.batches import check_name
from titov.models.database import Database, now
from titov.models.queues import DEFAULT_QUEUE, check_queue
from titov.models.tables import schedule_runs, schedules
from titov.models.timetable import Timetable
from titov.solver.options import Options


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """`paths` and `export_to` are absolute, and may hold `{date}`."""

    name: str
    timetable: Timetable
    paths: list[str]
    options: Options
    reading: ReadOptions
    queue: str = DEFAULT_QUEUE
    fresh: bool = False
    export_to: str | None = None
    export_as: tuple[ExportKind, ...] = ()
    id: int | None = None
    paused: bool = False
    next_due: datetime | None = None


def add(database: Database, schedule: Schedule) -> Schedule:
    check_queue(schedule.queue)
    check_name(schedule.name)
    values = asdict(schedule)
    timetable = values.pop("timetable")
    del values["id"]
    try:
        with database.write() as connection:
            present = clock(connection)
            values |= {
                "cron": timetable["cron"],
                "every_seconds": timetable["every"],
                "zone": timetable["zone"],
                "export_as": ",".join(schedule.export_as) or None,
                "next_due": next(schedule.timetable.after(present)),
                "created_at": present,
            }
            return as_schedule(
                connection.execute(schedules.insert().values(values).returning(schedules)).one()
            )
    except sa.exc.IntegrityError:
        raise UsageError(f"there is a schedule {schedule.name!r} already; remove it first") from None


def find(database: Database, name: str) -> Schedule:
    if found := listed(database, schedules.c.name == name):
        return found[0]
    raise UsageError(f"there is no schedule {name!r}; `titov schedule list` shows them all")


def listed(database: Database, *conditions: sa.ColumnElement[bool]) -> list[Schedule]:
    with database.read() as connection:
        rows = connection.execute(schedules.select().where(*conditions).order_by(schedules.c.id))
        return list(map(as_schedule, rows))


def pause(database: Database, schedule: Schedule) -> None:
    with database.write() as connection:
        connection.execute(schedules.update().where(schedules.c.id == schedule.id).values(paused=True))
        skip_waiting(connection, schedule, "the schedule was paused")


def resume(database: Database, schedule: Schedule) -> None:
    """What was due during the pause is not made up."""
    with database.write() as connection:
        paused = schedules.update().where(schedules.c.id == schedule.id, schedules.c.paused)
        connection.execute(
            paused.values(paused=False, next_due=next(schedule.timetable.after(clock(connection))))
        )


def remove(database: Database, schedule: Schedule) -> None:
    with database.write() as connection:
        connection.execute(schedules.delete().where(schedules.c.id == schedule.id))


def skip_waiting(connection: sa.Connection, schedule: Schedule, reason: str) -> None:
    """Give up the run, if there is one, that no worker has begun."""
    run = schedule_runs.c
    waiting = sa.and_(run.schedule_id == schedule.id, run.status == "pending", run.attempt == 0)
    connection.execute(schedule_runs.update().where(waiting).values(status="skipped", reason=reason))


def clock(connection: sa.Connection) -> datetime:
    return connection.execute(sa.select(now())).scalar_one()


def as_schedule(row: Any) -> Schedule:
    return Schedule(
        name=row.name,
        timetable=Timetable(row.cron, row.every_seconds, row.zone),
        paths=row.paths,
        options=Options(**row.options),
        reading=ReadOptions(**row.reading),
        queue=row.queue,
        fresh=row.fresh,
        export_to=row.export_to,
        export_as=tuple(row.export_as.split(",") if row.export_as else ()),
        id=row.id,
        paused=row.paused,
        next_due=row.next_due,
    )
