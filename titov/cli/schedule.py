"""`titov schedule`."""

import glob
import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast, get_args

import typer

from titov.cli.options import solving
from titov.cli.output import FormatOption, OutputOption, chosen, emit, emit_lines, note
from titov.cli.status import WaitOption, conclude, print_progress, wait_for
from titov.errors import UsageError
from titov.formats.options import ExportKind, ReadOptions
from titov.reports.table import Row
from titov.solver.options import Options

if TYPE_CHECKING:
    from titov.models.database import Database
    from titov.models.schedules import Schedule

app = typer.Typer(help="Submit batches on a timetable. Running workers fire them.", no_args_is_help=True)
Name = Annotated[str, typer.Argument(metavar="NAME", help="The schedule's name.")]
FIELDS = [
    "name",
    "cron",
    "zone",
    "every_seconds",
    "queue",
    "paused",
    "next_due",
    "last_run",
    "paths",
    "export",
]


@app.command()
@solving
def add(
    name: Name,
    paths: Annotated[
        list[str],
        typer.Argument(metavar="PATH...", help="Files, folders or globs; may hold {date} or {date+1}."),
    ],
    *,
    cron: Annotated[
        str | None, typer.Option(metavar="EXPR", help="Five fields, or @daily and the like.")
    ] = None,
    tz: Annotated[str, typer.Option(metavar="ZONE", help="The time zone of --cron and of dates.")] = "UTC",
    every: Annotated[str | None, typer.Option(metavar="SPAN", help="An interval, such as 15m.")] = None,
    queue: Annotated[str, typer.Option("--queue", metavar="QUEUE", help="Its workers fire it.")] = "default",
    fresh: Annotated[bool, typer.Option("--fresh", help="Solve again what was solved before.")] = False,
    export: Annotated[
        str | None, typer.Option(metavar="DIR", help="Write each run's routes under this.")
    ] = None,
    kinds: Annotated[
        list[str] | None,
        typer.Option("--as", metavar="KIND", help=f"What to export: {', '.join(get_args(ExportKind))}."),
    ] = None,
    options: Options,
    reading: ReadOptions,
    format: FormatOption = None,
    output: OutputOption = None,
) -> None:
    """Add a schedule, and print its next three run times."""
    from titov.models import schedules
    from titov.models.database import Database
    from titov.models.timetable import Timetable, duration

    seconds = None if every is None else duration(every).total_seconds()
    if seconds and not seconds.is_integer():
        raise UsageError("the interval must be a whole number of seconds")
    schedule = schedules.Schedule(
        name=name,
        timetable=Timetable(cron, None if seconds is None else int(seconds), tz),
        paths=list(map(_absolute, paths)),
        options=options,
        reading=reading,
        queue=queue,
        fresh=fresh,
        export_to=export and str(Path(export).expanduser().absolute()),
        export_as=_export_kinds(export, kinds),
    )
    for path in schedule.paths:
        if schedule.export_to and Path(schedule.export_to).resolve().is_relative_to(Path(path).resolve()):
            raise UsageError(f"the next run would read the exports as stops; export outside {path}")
    with Database() as database:
        schedule = schedules.add(database, schedule)
        times = _upcoming(schedule)
        if chosen(format, output) == "table":
            emit_lines([f"The next runs ({tz}):", *(f"  {time:%a} {time}" for time in times)], output)
        else:
            emit({**_record(database, schedule), "next_runs": times}, format, output)
        _advise(database, schedule)


@app.command("list")
def list_(format: FormatOption = None, output: OutputOption = None) -> None:
    """List the schedules."""
    from titov.models import schedules
    from titov.models.database import Database

    with Database() as database:
        if not (found := schedules.listed(database)):
            note("There are no schedules; `titov schedule add` makes one.")
        records = [_record(database, schedule) for schedule in found]
    emit(records, format, output, columns=FIELDS, view=_brief, spare=("paths", "queue"))


@app.command()
def runs(name: Name, format: FormatOption = None, output: OutputOption = None) -> None:
    """List a schedule's runs, oldest first."""
    from titov.models.runs import FIELDS, of_schedule

    with _named(name) as (database, schedule):

        def view(run: Row) -> Row:
            due = schedule.timetable.local(run["due"]).replace(microsecond=0)
            details = "; ".join(filter(None, (run["reason"], run["exported"])))
            return {"due": str(due), "status": run["status"], "batch": run["batch"], "details": details}

        emit(of_schedule(database, schedule), format, output, columns=FIELDS, view=view)


@app.command()
def run(
    name: Name, wait: WaitOption = False, format: FormatOption = None, output: OutputOption = None
) -> None:
    """Make an extra run now, reading the files on this machine."""
    from titov.models import batches, queues
    from titov.models.runs import claim_extra
    from titov.worker import dispatch
    from titov.worker.schedules import see_out, submit

    with _named(name) as (database, schedule):
        extra = claim_extra(database, schedule)
        batch = submit(database, extra)
        counts = wait_for(database, batch) if wait else batches.progress(database, batch)
        print_progress(counts, format, output)
        if counts.queued and not queues.is_served(database, batch.queue):
            note(f"The batch is stored. {dispatch.advice(batch.queue)}")
        if wait and (folder := see_out(database, extra)):
            note(f"The routes are in {folder}.")
        conclude(database, counts)


@app.command()
def pause(name: Name) -> None:
    """Stop a schedule from firing. A batch that it has submitted runs on."""
    from titov.models import schedules

    with _named(name) as found:
        schedules.pause(*found)
    note(f"Paused {name}.")


@app.command()
def resume(name: Name) -> None:
    """Let a paused schedule fire again, from now on."""
    from titov.models import schedules

    with _named(name) as (database, schedule):
        schedules.resume(database, schedule)
        note(f"The next run of {name} is at {_upcoming(schedules.find(database, name))[0]}.")


@app.command()
def remove(name: Name) -> None:
    """Delete a schedule and its list of runs. Its batches stay."""
    from titov.models import schedules

    with _named(name) as found:
        schedules.remove(*found)
    note(f"Removed {name}.")


@contextmanager
def _named(name: str) -> Iterator[tuple["Database", "Schedule"]]:
    from titov.models import schedules
    from titov.models.database import Database

    with Database() as database:
        yield database, schedules.find(database, name)


def _absolute(path: str) -> str:
    """Workers have other working folders. In a glob, this one's own name must not act as a pattern."""
    if path == "-":
        raise UsageError("a schedule cannot read stdin; name a file, a folder or a glob")
    here = str(Path.cwd())
    is_glob = re.search(r"[*?[]", path) and not Path(path).exists()
    return str(Path(glob.escape(here) if is_glob else here, Path(path).expanduser()))


def _export_kinds(export: str | None, kinds: list[str] | None) -> tuple[ExportKind, ...]:
    if kinds and not export:
        raise UsageError("--as needs --export DIR")
    for kind in kinds or ():
        if kind not in get_args(ExportKind):
            raise UsageError(f"cannot export as {kind!r}; choose from {', '.join(get_args(ExportKind))}")
    return cast(tuple[ExportKind, ...], tuple(dict.fromkeys(kinds or ["csv"]))) if export else ()


def _upcoming(schedule: "Schedule") -> list[datetime]:
    assert schedule.next_due
    times = schedule.next_due, *islice(schedule.timetable.after(schedule.next_due), 2)
    return list(map(schedule.timetable.local, times))


def _advise(database: "Database", schedule: "Schedule") -> None:
    from titov.models import queues

    for path in schedule.paths:
        first = schedule.timetable.dated(path, _upcoming(schedule)[0])
        if not Path(first).exists() and not any(glob.iglob(first, recursive=True)):  # noqa: PTH207
            note(f"The first run will read {first}, which is not here yet.")
    if not queues.is_served(database, schedule.queue):
        note(f"Nothing fires until a worker runs: `titov worker --queue {schedule.queue}`.")


def _record(database: "Database", schedule: "Schedule") -> Row:
    from titov.models.runs import of_schedule

    timetable, last = schedule.timetable, list(of_schedule(database, schedule, last=1))
    return {
        "name": schedule.name,
        "cron": timetable.cron,
        "zone": timetable.zone,
        "every_seconds": timetable.every,
        "queue": schedule.queue,
        "paused": schedule.paused,
        "next_due": None if schedule.paused else _upcoming(schedule)[0],
        "last_run": last[0]["status"] if last else None,
        "paths": schedule.paths,
        "export": schedule.export_to,
    }


def _brief(record: Row) -> Row:
    from titov.models.timetable import duration_text

    return {
        "name": record["name"],
        "when": record["cron"] or f"every {duration_text(record['every_seconds'])}",
        "next_run": "paused" if record["paused"] else f"{record['next_due']:%Y-%m-%d %H:%M:%S %Z}",
        **{key: record[key] for key in ("last_run", "queue", "paths")},
    }
