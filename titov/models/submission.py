"""Storing a batch, whole or not at all."""

from __future__ import annotations

import uuid
from collections.abc import Callable, Iterable
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import sqlalchemy as sa

from titov.errors import InputError
from titov.models import codec
from titov.models.batches import Batch, check_name
from titov.models.database import Database, insert_all, insert_new, now
from titov.models.queues import DEFAULT_QUEUE, check_queue
from titov.models.tables import batches, instances, jobs, results
from titov.solver import SOLVER_VERSION
from titov.solver.instance import Instance
from titov.solver.options import Options

if TYPE_CHECKING:
    from titov.formats.reading import Refusal

PAGE_ROWS, PAGE_BYTES = 2000, 2**23
# A job before it is stored: its name, source and notes, and its instance's hash or why it was refused.
Draft = tuple[str, str | None, tuple[str, ...], str | None, str | None]


def store(
    database: Database,
    inputs: Iterable[Instance | Refusal],
    options: Options,
    name: str,
    queue: str = DEFAULT_QUEUE,
    fresh: bool = False,
    on_visible: Callable[[sa.Connection, int], None] | None = None,
) -> Batch:
    """Reading may be slow, so the instances go first, in short transactions. One more adds the batch.

    `on_visible` is given that last transaction and the batch's id; if it raises, no batch appears.
    """
    check_queue(queue)
    check_name(name)
    with database.instances_lock():
        if not (drafts := _store_instances(database, inputs)):
            raise InputError("there are no instances to submit")
        with database.write() as connection:
            new = batches.insert().values(uid=str(uuid.uuid4()), name=name, queue=queue, created_at=now())
            batch = Batch(
                **connection.execute(new.values(asdict(options)).returning(batches)).one()._asdict()
            )
            for first in range(0, len(drafts), PAGE_ROWS):
                _add_jobs(connection, batch, drafts[first : first + PAGE_ROWS], fresh)
            if on_visible:
                on_visible(connection, batch.id)
    return batch


def _store_instances(database: Database, inputs: Iterable[Instance | Refusal]) -> list[Draft]:
    drafts: list[Draft] = []
    page: dict[str, dict[str, Any]] = {}
    size = 0

    for item in inputs:
        if not isinstance(item, Instance):
            drafts.append((item.name, item.source, (), None, item.reason))
            continue
        try:
            row = codec.encode(item)
        except InputError as error:
            drafts.append((item.name, item.source, item.notes, None, str(error)))
            continue
        drafts.append((item.name, item.source, item.notes, row["hash"], None))
        page[row["hash"]] = row
        size += len(row["data"])
        if len(page) >= PAGE_ROWS or size >= PAGE_BYTES:
            _add_instances(database, page)
            page, size = {}, 0
    _add_instances(database, page)
    return drafts


def _add_instances(database: Database, page: dict[str, dict[str, Any]]) -> None:
    with database.read() as connection:
        known = set(connection.scalars(sa.select(instances.c.hash).where(instances.c.hash.in_(page))))
    # In one order, so that two submissions of the same instances cannot deadlock.
    if new := [page[digest] for digest in sorted(page.keys() - known)]:
        try:
            with database.write() as connection:
                insert_all(connection, instances, new)
        except sa.exc.IntegrityError:
            # Another submission has just added some of them.
            with database.write() as connection:
                insert_new(connection, instances, new)


def _add_jobs(connection: sa.Connection, batch: Batch, drafts: list[Draft], fresh: bool) -> None:
    solved = {} if fresh else _solved(connection, batch, {digest for *_, digest, _ in drafts if digest})
    rows = [
        {
            "batch_id": batch.id,
            "queue": batch.queue,
            "name": name,
            "source": source,
            "notes": notes,
            "instance_hash": digest,
            "error": error,
            "status": "failed" if not digest else "done" if digest in solved else "queued",
            "finished_at": batch.created_at if not digest or digest in solved else None,
        }
        for name, source, notes, digest, error in drafts
    ]
    if not solved:
        insert_all(connection, jobs, rows)
        return
    added = connection.execute(jobs.insert().returning(jobs.c.id, jobs.c.instance_hash), rows)
    copied = [column for column in results.c if column.name not in ("job_id", "reused")]
    original = sa.select(sa.bindparam("copy", type_=sa.BigInteger), sa.true(), *copied).where(
        results.c.job_id == sa.bindparam("original")
    )
    connection.execute(
        results.insert().from_select(["job_id", "reused", *copied], original),
        [{"copy": job, "original": solved[digest]} for job, digest in added if digest in solved],
    )


def _solved(connection: sa.Connection, batch: Batch, hashes: set[str]) -> dict[str, int]:
    """For each instance that has one, the newest job done with the same options and solver version."""
    # Subqueries, not joins: whatever the planner believes, it must start from the hashes.
    version = sa.select(results.c.solver_version).where(results.c.job_id == jobs.c.id)
    alike = sa.select(sa.func.count()).where(
        batches.c.id == jobs.c.batch_id,
        *(batches.c[option] == value for option, value in asdict(batch.options).items()),
    )
    newest = (
        sa.select(jobs.c.instance_hash, sa.func.max(jobs.c.id))
        .where(jobs.c.instance_hash.in_(hashes))
        .where(version.scalar_subquery() == SOLVER_VERSION, alike.scalar_subquery() == 1)
        .group_by(jobs.c.instance_hash)
    )
    return dict(connection.execute(newest).all())
