"""`titov archive`."""

import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from titov.cli.output import FormatOption, OutputOption, emit, note
from titov.errors import TitovError, UsageError
from titov.reports.figures import counted
from titov.reports.table import Row

app = typer.Typer(help="Export, import, verify and prune stored results.", no_args_is_help=True)
FileArgument = Annotated[
    Path, typer.Argument(metavar="FILE", help="An archive, such as 2026.titov.gz.", dir_okay=False)
]
_AGE = typer.Option(metavar="AGE", help="Only batches that ended longer ago than this, such as 90d.")


@app.command()
def export(
    file: FileArgument,
    batch: Annotated[
        list[str] | None, typer.Option("--batch", metavar="BATCH", help="Only this batch; may be repeated.")
    ] = None,
    older_than: Annotated[str | None, _AGE] = None,
) -> None:
    """Write batches, with their instances, results and traces, to one compressed file."""
    from titov.models import batches, tables
    from titov.models.archive import exporting, pruning
    from titov.models.database import Database
    from titov.models.timetable import duration
    from titov.reports.files import replacing

    with Database() as database:
        if database.sqlite and file.resolve() == Path(str(database)):
            raise UsageError(f"{file} is the database itself; name another file")
        conditions = []
        if older_than:
            conditions.append(pruning.ended_before(pruning.cutoff(database, duration(older_than))))
        if batch:
            conditions.append(tables.batches.c.id.in_([batches.find(database, each).id for each in batch]))
        with replacing(file) as stream:
            written = exporting.export(database, stream, *conditions)
    note(f"Wrote {_tally(written, 'batch', 'job', 'instance')} to {file}.")


@app.command("import")
def import_(file: FileArgument) -> None:
    """Read an archive into the database, whole or not at all. What is there already is not added again."""
    from titov.models.archive.importing import import_file
    from titov.models.database import Database

    with Database() as database:
        added = import_file(database, file)
    known = f" Here already: {counted(added['known'], 'batch')}." if added["known"] else ""
    note(f"Added {_tally(added, 'batch', 'job', 'result')}.{known}")


@app.command()
def verify(format: FormatOption = None, output: OutputOption = None) -> None:
    """Check every instance's hash, recompute every stored length, and list the faults."""
    from titov.models.archive import verifying
    from titov.models.database import Database

    counts: Counter[str] = Counter()

    def faults() -> Iterator[Row]:
        for fault in verifying.verify(database, counts):
            counts["fault"] += 1
            yield fault._asdict()

    with Database() as database:
        emit(faults(), format, output, columns=verifying.Fault._fields)
    checked = _tally(counts, "instance", "result")
    if counts["fault"]:
        raise TitovError(f"found {counted(counts['fault'], 'fault')} in {checked}")
    note(f"Checked {checked}: all are sound.")


@app.command()
def prune(
    older_than: Annotated[str, _AGE],
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Delete without asking.")] = False,
    format: FormatOption = None,
    output: OutputOption = None,
) -> None:
    """List old batches and, once confirmed, delete them for good."""
    from titov.models.archive import pruning
    from titov.models.database import Database
    from titov.models.timetable import duration

    age = duration(older_than)
    with Database() as database:
        before = pruning.cutoff(database, age)
        old = pruning.candidates(database, before)
        emit(old, format, output, columns=["id", "name", "submitted", "jobs"])
        if not old:
            note(f"No batch ended more than {older_than} ago.")
        if yes or (old and _confirmed(f"Delete {counted(len(old), 'batch')} for good?")):
            deleted = pruning.prune(database, [batch["id"] for batch in old], before)
            note(f"Deleted {_tally(deleted, 'batch', 'job', 'instance')}.")
        elif old:
            note("Nothing was deleted. Confirm, or add --yes.")


def _confirmed(question: str) -> bool:
    """Asked on stderr, since stdout holds the list. No answer means no."""
    print(f"{question} [y/N] ", end="" if sys.stdin.isatty() else "\n", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip().lower() in ("y", "yes")


def _tally(counts: Counter[str], *nouns: str) -> str:
    *first, last = (counted(counts[noun], noun) for noun in nouns)
    return f"{', '.join(first)} and {last}"
