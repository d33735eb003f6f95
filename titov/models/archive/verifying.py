"""Checking every stored instance against its hash, and every stored length against its instance."""

import json
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
import sqlalchemy as sa

from titov.errors import TitovError
from titov.models import codec
from titov.models.database import Database
from titov.models.instances import pages
from titov.models.tables import instances, jobs, results
from titov.solver import routes
from titov.solver.chains import fixed_arcs
from titov.solver.instance import Instance


class Fault(NamedTuple):
    batch: int | None
    job: int | None
    name: str | None
    fault: str


# Unconverted, so that a cell which no longer parses is one job's fault, and not the end of the check.
_JOBS = sa.select(
    *jobs.c["batch_id", "id", "name", "instance_hash"],
    *results.c["job_id", "optimal"],
    *(
        sa.type_coerce(column, sa.types.NullType()).label(column.name)
        for column in results.c["length", "given_length", "titov_length", "lower_bound"]
    ),
    *(sa.cast(column, sa.Text).label(column.name) for column in results.c["positions", "tour", "trace"]),
).outerjoin(results)


def verify(database: Database, checked: Counter[str]) -> Iterator[Fault]:
    """Stream the faults, counting each "instance" and "result" in `checked`."""
    with database.instances_lock():
        for page in pages(database):
            checked["instance"] += len(page)
            yield from _page_faults(database, page, checked)
        yield from _missing(database)


def _page_faults(database: Database, page: Sequence[Any], checked: Counter[str]) -> Iterator[Fault]:
    decoded = {row.hash: _decoded(row) for row in page}
    unnamed = set(decoded)
    query = _JOBS.where(jobs.c.instance_hash.in_(decoded)).execution_options(yield_per=200)
    with database.read() as connection, connection.execute(query) as rows:
        for row in rows:
            unnamed.discard(row.instance_hash)
            checked["result"] += row.job_id is not None
            instance = decoded[row.instance_hash]
            if fault := instance if isinstance(instance, str) else row.job_id and _fault(instance, row):
                yield Fault(row.batch_id, row.id, row.name, fault)
    yield from (Fault(None, None, None, fault) for key in unnamed if isinstance(fault := decoded[key], str))


def _decoded(row: Any) -> Instance | str:
    if not isinstance(row.data, bytes) or codec.content_hash(row.data) != row.hash:
        return f"instance {row.hash[:12]} does not match its hash"
    try:
        instance = codec.decode(row.data)
    except TitovError as error:
        return str(error)
    if (row.stops, row.closed, row.unit) != (instance.stops, instance.closed, instance.unit):
        return f"the stops, shape or unit of instance {row.hash[:12]} do not match its data"
    return instance


def _fault(instance: Instance, row: Any) -> str | None:
    try:
        return next(_faults(instance, row), None)
    except (ArithmeticError, LookupError, TypeError, ValueError, TitovError):
        return "the result is malformed"


def _faults(instance: Instance, row: Any) -> Iterator[str]:
    order, symmetric = json.loads(row.positions), instance.symmetric
    if sorted(order) != list(range(instance.stops)):
        yield "the tour does not visit every stop once"
    if json.loads(row.tour) != [instance.labels[stop] for stop in order]:
        yield "the tour's labels do not match its positions"
    orders = {
        "length": order,
        "given_length": routes.given_order(instance),
        "titov_length": _titovs_order(instance, json.loads(row.trace), symmetric),
    }
    for column, visits in orders.items():
        stored, true = (
            getattr(row, column),
            routes.valid_length(instance, visits, symmetric) if visits else None,
        )
        if not _same(stored, true):
            yield f"{column} is stored as {stored}, but the instance gives {true}"
    if Decimal(row.lower_bound) > Decimal(row.length):
        yield f"the lower bound {row.lower_bound} is above the length"
    if row.optimal and row.lower_bound != row.length:
        yield "the tour is marked optimal, but its bound does not prove it"


def _titovs_order(instance: Instance, trace: list[list[Any]], symmetric: bool) -> list[int] | None:
    """A whole trace leaves at most two chains, which join in only one way. A dead end leaves more."""
    if instance.stops == 1:
        return [0]
    successor = dict(fixed_arcs(instance, symmetric) + [(stage[0], stage[1]) for stage in trace])
    stops = set(range(instance.stops + (not instance.closed)))
    if len(firsts := stops - set(successor.values())) > 2:
        return None
    tour = []
    for first in firsts:
        tour.append(first)
        while tour[-1] in successor:
            tour.append(successor.pop(tour[-1]))
    return routes.as_order(instance, np.array(tour), symmetric) if set(tour) == stops else None


def _same(stored: Any, true: float | None) -> bool:
    """Another machine's sines and cosines may differ in the last digit."""
    if stored is None or true is None:
        return stored is true
    return Decimal(stored) == true if isinstance(true, int) else math.isclose(stored, true, rel_tol=1e-12)


def _missing(database: Database) -> Iterator[Fault]:
    has_result = sa.exists().where(results.c.job_id == jobs.c.id)
    has_instance = sa.exists().where(instances.c.hash == jobs.c.instance_hash)
    faults = {
        "the job is done but has no result": (jobs.c.status == "done") & ~has_result,
        "the job has a result but is not done": (jobs.c.status != "done") & has_result,
        "the job's instance is missing": jobs.c.instance_hash.is_not(None) & ~has_instance,
    }
    with database.read() as connection:
        for fault, condition in faults.items():
            for job in connection.execute(sa.select(*jobs.c["batch_id", "id", "name"]).where(condition)):
                yield Fault._make([*job, fault])
