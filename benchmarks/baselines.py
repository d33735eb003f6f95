"""What the pipeline is measured against: a pool that stores nothing, and the plainest use of Celery."""

import multiprocessing
import os
import sys
import time
from functools import cache

import numpy as np
import sqlalchemy as sa
from celery import Celery, signals

# Publishing needs no solver, so `titov.solve` is first touched in the worker.
import titov

app = Celery("plain", broker=os.environ.get("TITOV_BROKER_URL"))
app.conf.task_ignore_result = True
plain_results = sa.Table(
    "plain_results",
    sa.MetaData(),
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("length", sa.Double),
    sa.Column("tour", sa.JSON),
    sa.Column("trace", sa.JSON),
)


@cache
def _engine():
    from titov.models import engines

    return engines.create(None)


@signals.worker_init.connect
def _warm_up(**_):
    titov.solve([[0]], "titov")


@app.task(name="solve")
def solve_and_insert(matrix):
    solution = titov.solve(matrix, "titov")
    with _engine().begin() as connection:
        row = {"length": solution.length, "tour": solution.order, "trace": solution.trace}
        connection.execute(plain_results.insert(), row)


def _length(matrix):
    return titov.solve(matrix).length


def bare_pool(path):
    """Print the seconds that two warm processes take to search every matrix."""
    titov.solve([[0]])
    with multiprocessing.get_context("fork").Pool(2) as pool:
        started = time.perf_counter()
        pool.map(_length, np.load(path), chunksize=32)
        print(time.perf_counter() - started)


def publish(path):
    for matrix in np.load(path):
        solve_and_insert.delay(matrix.tolist())


if __name__ == "__main__":
    {"bare-pool": bare_pool, "publish": publish}[sys.argv[1]](sys.argv[2])
