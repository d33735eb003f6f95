"""`titov status`, and how every command waits for a batch and says where it stands."""

from contextlib import closing
from dataclasses import asdict
from datetime import timedelta
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from titov.cli.output import FormatOption, OutputOption, chosen, emit, emit_lines, note, progress, width
from titov.errors import UsageError
from titov.reports import table
from titov.reports.figures import counted

if TYPE_CHECKING:
    from titov.models.batches import Batch, Progress
    from titov.models.database import Database
    from titov.worker.dispatch import Waiter

BATCH_HELP = "An id, or a name meaning the newest batch of that name."
WaitOption = Annotated[bool, typer.Option("--wait", help="Wait until every job has ended.")]
FAILURES_SHOWN = 5


def status(
    batch: Annotated[
        str | None, typer.Argument(metavar="[BATCH]", help=BATCH_HELP, show_default=False)
    ] = None,
    wait: WaitOption = False,
    format: FormatOption = None,
    output: OutputOption = None,
) -> None:
    """Show one batch, or recent batches, queues and live workers."""
    from titov.models import batches, overview
    from titov.models.database import Database

    if wait and batch is None:
        raise UsageError("--wait needs a BATCH to wait for")
    with Database() as database:
        if batch is None:
            _print_overview(overview.overview(database), format, output)
            return
        found = batches.find(database, batch)
        counts = wait_for(database, found) if wait else batches.progress(database, found)
        rate = batches.rate(database, found.id) if counts.unfinished else 0
        print_progress(counts, format, output, overview.pace(counts.unfinished, rate))
        if wait:
            conclude(database, counts)


def wait_for(database: "Database", batch: "Batch") -> "Progress":
    from titov import settings
    from titov.models import batches, queues
    from titov.worker.dispatch import Waiter

    unserved = batches.progress(database, batch).unfinished and not queues.is_served(database, batch.queue)
    if unserved and not settings.broker_url():
        note(f"No worker serves the queue {batch.queue!r}, so one runs here until the batch ends.")
    with closing(Waiter(database, batch.queue, batch.method)) as waiter:
        return watch(waiter, batch)


def watch(waiter: "Waiter", batch: "Batch") -> "Progress":
    try:
        with progress(f"Batch {batch.id}") as update:
            return waiter.wait(
                batch, watch=lambda now: update(completed=now.total - now.unfinished, total=now.total)
            )
    except KeyboardInterrupt:
        note(f"Batch {batch.id} is kept: see `titov status {batch.id} --wait` or `titov cancel`.")
        raise


def print_progress(
    counts: "Progress", format: str | None, output: Path | None, pace: dict[str, Any] | None = None
) -> None:
    emit(asdict(counts), format, output, view=lambda row: _readable({**row, **(pace or {})}))


def conclude(database: "Database", counts: "Progress") -> None:
    """Name the first failures, and exit with 1 unless every job that has ended is done."""
    from titov.models import results

    if counts.failed:
        for result in list(islice(results.of_batch(database, counts.id, ["failed"]), FAILURES_SHOWN)):
            assert result.error is not None
            note(result.error if result.name in result.error else f"{result.name}: {result.error}")
    if counts.failed > FAILURES_SHOWN:
        note(
            f"{counted(counts.failed, 'job')} failed; `titov report {counts.id} --status failed` lists them."
        )
    if counts.failed or counts.cancelled:
        raise typer.Exit(1)


def _print_overview(
    overview: dict[str, list[dict[str, Any]]], format: str | None, output: Path | None
) -> None:
    if chosen(format, output) == "json":
        emit(overview, format, output)
    elif chosen(format, output) == "csv":
        emit(overview["batches"], format, output)
    else:
        lines = []
        for title, rows in overview.items():
            lines += ["", title.capitalize() + ("" if rows else ": none")]
            if rows:
                lines += table.lines(map(_readable, rows), width(output), spare=["submitted", "queue"])
        emit_lines(lines[1:], output)


def _readable(row: table.Row) -> table.Row:
    shown = dict(row)
    rate, seconds = shown.pop("jobs_per_second", None), shown.pop("seconds_left", None)
    if rate:
        shown["rate"] = f"{rate:,.1f} jobs/s" if rate >= 1 else f"{60 * rate:.1f} jobs/min"
        shown["time_left"] = str(timedelta(seconds=seconds))
    elif "jobs_per_second" in row:
        shown |= {"rate": None, "time_left": None}
    if "queues" in shown:
        shown["queues"] = ", ".join(shown["queues"])
    return shown
