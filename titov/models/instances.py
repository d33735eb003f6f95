"""Reading many stored instances: small ones by the page, and large ones singly."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

import sqlalchemy as sa

from titov.models import codec
from titov.models.database import Database
from titov.models.tables import instances, jobs
from titov.result import Result
from titov.solver.instance import Instance

PAGE_ROWS = 200
_SMALL = sa.func.length(instances.c.data) < 2**17


def pages(database: Database, *conditions: sa.ColumnElement[bool]) -> Iterator[Sequence[Any]]:
    """Stream rows of `instances`."""
    for size, rows in ((_SMALL, PAGE_ROWS), (~_SMALL, 1)):
        query = instances.select().where(size, *conditions).execution_options(yield_per=rows)
        with database.read() as connection, connection.execute(query) as found:
            yield from found.partitions()


def beside(database: Database, results: Iterable[Result]) -> Iterator[tuple[Result, Instance | None]]:
    """Each result with its instance, if it has a tour and the instance has coordinates to draw it by."""
    stored = sa.select(jobs.c.id, instances.c.data).join_from(jobs, instances)
    results = iter(results)
    with database.read() as connection:
        while page := list(islice(results, PAGE_ROWS)):
            small = stored.where(_SMALL, jobs.c.id.in_([result.job for result in page]))
            found = {row.id: row.data for row in connection.execute(small)}
            for result in page:
                if result.order is None:
                    yield result, None
                    continue
                data = (
                    found.get(result.job)
                    or connection.execute(stored.where(jobs.c.id == result.job)).one().data
                )
                instance = codec.decode(data)
                yield result, None if instance.coordinates is None else instance
