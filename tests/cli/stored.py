"""Batches stored and solved in this process, and commands run in it, which saves a second each time."""

import json
from datetime import timedelta

import numpy as np
from typer.testing import CliRunner

from tests.services import drain
from titov.cli.app import build
from titov.formats.reading import Refusal
from titov.models import submission
from titov.models.tables import batches, jobs
from titov.solver.instance import Instance
from titov.solver.options import Options

BROKEN = Refusal("broken", "broken.csv", "broken.csv, line 3: 'x' is not a number")


def titov(*arguments, code=0, input=None):
    """A `TitovError` is raised, not printed."""
    ran = CliRunner().invoke(
        build(arguments[0]), list(map(str, arguments)), input=input, catch_exceptions=False
    )
    assert ran.exit_code == code, ran.output
    return ran


def data(*arguments, code=0):
    return json.loads(titov(*arguments, "--format", "json", code=code).stdout)


def scattered(name, stops=8, seed=0, **changes):
    points = np.random.default_rng(seed).random((stops, 2)) * 100
    return Instance(name=name, coordinates=points, metric="euclidean", **changes)


def store(database, name, inputs, solve=True, days_ago=0, method="titov"):
    batch = submission.store(database, inputs, Options(method), name)
    if solve:
        drain(database)
    if days_ago:
        then = batch.created_at - timedelta(days_ago)
        ended = (jobs.c.batch_id == batch.id) & jobs.c.finished_at.is_not(None)
        with database.write() as connection:
            connection.execute(batches.update().where(batches.c.id == batch.id).values(created_at=then))
            connection.execute(jobs.update().where(ended).values(finished_at=then))
    return batch
