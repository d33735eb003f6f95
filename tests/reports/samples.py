"""Results made without a solver, so that the figures in them are known."""

import numpy as np

from titov.result import Result
from titov.solver.instance import Instance

HOSTILE = [
    "</script><script>window.owned=1</script>",
    "<img src=x onerror=window.owned=1>",
    '" onmouseover="window.owned=1',
    "<!--<td>&amp;'",
    "=cmd|' /C calc'!A0",
    "$\\frac{$ {{ 7*7 }} 東京",
]


def done(name="a", **changes):
    values = {
        "job": 1,
        "stops": 3,
        "closed": True,
        "order": [0, 2, 1],
        "tour": ["1", "3", "2"],
        "length": 150,
        "given_length": 200,
        "titov_length": 165,
        "lower_bound": 149,
        "seconds": 0.25,
    }
    return Result(name=name, status="done", method="search", seed=0, **values | changes)


def failed(name="broken", error="line 3: 'x' is not a number", job=2):
    return Result(job=job, name=name, status="failed", error=error, method="search", seed=0)


def triangle(**changes):
    return Instance(coordinates=np.array([[0, 0], [4, 0], [0, 3]]), metric="euclidean", **changes)
