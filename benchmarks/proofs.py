"""How long `exact` and `little` take to prove their tours."""

import argparse
from pathlib import Path
from statistics import median

import numpy as np

import titov
from benchmarks import instances
from benchmarks.solvers import run_titov


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of public instances")
    data = parser.parse_args().data
    optima, rng = instances.optima(data), np.random.default_rng(0)
    symmetric = [
        instance for instance in instances.tsplib(data, instances.SYMMETRIC) if instance.stops <= 200
    ]
    twenties = [titov.Instance(name="random", matrix=rng.integers(1, 1000, (20, 20))) for _ in range(100)]

    print("| method | set | proved | median CPU time | slowest |\n|---|---|--:|--:|--:|")
    for method, name, members in (
        ("little", "random asymmetric, 20 stops", twenties),
        ("exact", "TSPLIB ATSP", instances.tsplib(data, instances.ASYMMETRIC)),
        ("exact", "symmetric TSPLIB, up to 200 stops", symmetric),
    ):
        runs = [(run_titov(instance, method=method), instance.name) for instance in members]
        assert all(run.length == optima.get(own, run.length) for run, own in runs if run.optimal)
        slowest, culprit = max((run.seconds, own) for run, own in runs)
        print(
            f"| `{method}` | {name} | {sum(run.optimal for run, _ in runs)} of {len(runs)} "
            f"| {median(run.seconds for run, _ in runs):.4f} s | {slowest:.3f} s ({culprit}) |"
        )


if __name__ == "__main__":
    main()
