"""Reading results back, with their instances and traces."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import datetime
from fnmatch import fnmatchcase
from typing import TYPE_CHECKING, Any

import sqlalchemy as sa

from titov.errors import InputError, UsageError
from titov.models.database import Database
from titov.models.tables import batches, instances, jobs, results
from titov.result import Result

if TYPE_CHECKING:
    from titov.solver.instance import Instance
    from titov.solver.solution import Stage

# A row for each job, with a column for each field of `Result`. Add conditions, or more columns, to it.
RESULTS = sa.select(
    jobs.c.id.label("job"),
    *jobs.c["name", "status", "error", "notes"],
    *batches.c["method", "seed"],
    *instances.c["stops", "closed", "unit"],
    results.c.positions.label("order"),
    *results.c["tour", "length", "given_length", "titov_length", "lower_bound", "seconds"],
    sa.func.coalesce(results.c.optimal, sa.false()).label("optimal"),
    sa.func.coalesce(results.c.reused, sa.false()).label("reused"),
).select_from(jobs.join(batches).outerjoin(instances).outerjoin(results))
_FIELDS = RESULTS.selected_columns.keys()


def as_result(row: Sequence[Any]) -> Result:
    """From a row of `RESULTS`; further columns are ignored."""
    return Result(**dict(zip(_FIELDS, row, strict=False)))


def filters(
    statuses: Sequence[str], since: datetime | None, until: datetime | None
) -> Iterator[sa.ColumnElement[bool]]:
    """The conditions on `jobs` for those that are given. The times bound a job's end."""
    if statuses:
        yield jobs.c.status.in_(statuses)
    if since:
        yield jobs.c.finished_at >= since
    if until:
        yield jobs.c.finished_at < until


def of_batch(
    database: Database,
    batch_id: int,
    statuses: Sequence[str] = (),
    name: str | None = None,
    since: datetime | None = None,
    until: datetime | None = None,
) -> Iterator[Result]:
    """Stream results in the order submitted. `name` may hold * and ?."""
    chosen = (
        sa.select(jobs.c.id)
        .where(jobs.c.batch_id == batch_id, *filters(statuses, since, until))
        .correlate(None)
    )
    # Through a list of ids SQLite walks the jobs in order, and need not sort whole rows.
    query = RESULTS.where(jobs.c.id.in_(chosen)).order_by(jobs.c.id).execution_options(yield_per=200)
    with database.read() as connection, connection.execute(query) as rows:
        for row in rows:
            if name is None or row.name == name or fnmatchcase(row.name, name):
                yield as_result(row)


def routes(database: Database, batch_id: int) -> Iterator[tuple[Instance, Result]]:
    """Stream the results that are done, each with its instance."""
    for result in of_batch(database, batch_id, ["done"]):
        assert result.job is not None
        yield instance_of(database, result.job), result


def of_job(database: Database, job: int) -> Result:
    return as_result(_row(database, RESULTS, job))


def instance_of(database: Database, job: int) -> Instance:
    from titov.models import codec

    query = sa.select(instances.c.data, *jobs.c["name", "source", "notes", "error"])
    data, name, source, notes, error = _row(database, query.select_from(jobs.outerjoin(instances)), job)
    if data is None:
        raise InputError(f"job {job} has no instance, because its input was refused: {error}")
    return codec.decode(data, name, source, notes)


def trace_of(database: Database, job: int) -> list[Stage]:
    """Empty unless the job is done."""
    (stages,) = _row(database, sa.select(results.c.trace).select_from(jobs.outerjoin(results)), job)
    return [
        {"stage": number, "from": a, "to": b, "reduction": reduction, "penalty": penalty, "score": score}
        for number, (a, b, reduction, penalty, score) in enumerate(stages or (), 1)
    ]


def _row(database: Database, query: sa.Select[*tuple[Any, ...]], job: int) -> Sequence[Any]:
    with database.read() as connection:
        if 0 < job < 2**63 and (row := connection.execute(query.where(jobs.c.id == job)).first()):
            return row
    raise UsageError(f"there is no job {job}; `titov report BATCH` lists a batch's jobs")
