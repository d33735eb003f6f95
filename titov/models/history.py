"""Results across batches: one name over time, and two batches side by side."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any, NamedTuple

import sqlalchemy as sa

from titov.errors import UsageError
from titov.models.database import Database
from titov.models.results import RESULTS, as_result, filters
from titov.models.tables import batches, instances, jobs, results
from titov.result import Result


class Entry(NamedTuple):
    batch: int
    batch_name: str
    submitted: datetime
    result: Result


class Side(NamedTuple):
    """What a comparison needs of one job."""

    job: int
    name: str
    instance_hash: str | None
    status: str
    length: float | None
    unit: str | None
    seconds: float | None


def of_name(
    database: Database,
    name: str,
    statuses: Sequence[str] = (),
    since: datetime | None = None,
    until: datetime | None = None,
) -> Iterator[Entry]:
    """Oldest first, by time rather than id: an imported batch is old, but its id is new."""
    query = RESULTS.add_columns(*batches.c["id", "name", "created_at"]).where(jobs.c.name == name)
    query = query.where(*filters(statuses, since, until))
    query = query.order_by(batches.c.created_at, jobs.c.id).execution_options(yield_per=200)
    with database.read() as connection:
        if not connection.scalar(sa.select(sa.exists().where(jobs.c.name == name))):
            raise UsageError(f"no batch has an instance named {name!r}; `titov report BATCH` shows the names")
        with connection.execute(query) as rows:
            for row in rows:
                yield Entry._make([*row[-3:], as_result(row)])


def paired(database: Database, first: int, second: int) -> Iterator[tuple[Side | None, Side | None]]:
    """Two batches' jobs, matched by name and then by content. The second's leftovers come last."""
    ours, unmatched = _sides(database, first), {side.job: side for side in _sides(database, second)}
    partners: dict[int, Side] = {}
    for key in ("name", "instance_hash"):
        offered: defaultdict[Any, list[int]] = defaultdict(list)
        for side in reversed(unmatched.values()):
            offered[getattr(side, key)].append(side.job)
        offered.pop(None, None)
        for side in ours:
            if side.job not in partners and (alike := offered.get(getattr(side, key))):
                partners[side.job] = unmatched.pop(alike.pop())
    yield from ((side, partners.get(side.job)) for side in ours)
    yield from ((None, side) for side in unmatched.values())


def _sides(database: Database, batch_id: int) -> list[Side]:
    columns = (
        *jobs.c["id", "name", "instance_hash", "status"],
        results.c.length,
        instances.c.unit,
        results.c.seconds,
    )
    query = sa.select(*columns).select_from(jobs.outerjoin(instances).outerjoin(results))
    with database.read() as connection:
        return sorted(map(Side._make, connection.execute(query.where(jobs.c.batch_id == batch_id))))
