"""One route, leg by leg."""

from collections.abc import Iterator
from itertools import pairwise

from titov.reports import table
from titov.reports.figures import amount, at_most, max_gap, percent, rounded, saving
from titov.reports.table import Row
from titov.result import Result
from titov.solver.instance import Instance, running_totals

FIELDS = ["leg", "from", "to", "from_label", "to_label", "cost", "running_cost"]


def legs(instance: Instance, order: list[int]) -> list[Row]:
    """`from` and `to` are positions. A closed route's last leg is the way back."""
    costs = instance.legs(order)
    running = running_totals(costs)
    arcs = pairwise([*order, order[0]])
    rows = (
        (leg, *arc, *(instance.labels[stop] for stop in arc), cost, so_far)
        for leg, (cost, so_far, arc) in enumerate(zip(costs, running, arcs, strict=False), 1)
    )
    return [dict(zip(FIELDS, row, strict=True)) for row in rows]


def lines(result: Result, legs: list[Row], width: int | None) -> Iterator[str]:
    yield from table.fields(_facts(result), width)
    if legs:
        yield ""
    rows = (
        {"leg": leg["leg"], "from": leg["from_label"], "to": leg["to_label"]}
        | {key: leg[key] for key in ("cost", "running_cost")}
        for leg in legs
    )
    yield from table.lines(rows, width)


def _facts(result: Result) -> Row:
    saved, gap = saving(result.length, result.given_length), max_gap(result)
    proof = "" if gap is None else f" (the tour is at most {at_most(gap)} above the optimum)"
    return {
        "job": result.job,
        "name": result.name,
        "status": result.status + (" (reused from an earlier job)" if result.reused else ""),
        "error": result.error,
        "method": f"{result.method}, seed {result.seed}",
        "stops": result.stops and f"{result.stops}, {'closed' if result.closed else 'open'} route",
        "length": amount(result.length, result.unit),
        "order given": amount(result.given_length, result.unit)
        + ("" if saved is None else f" (saving {percent(saved)})"),
        "Titov's tour": amount(result.titov_length, result.unit),
        "lower bound": amount(result.lower_bound, result.unit)
        + (" (the tour is optimal)" if result.optimal else proof),
        "seconds": rounded(result.seconds),
        "notes": "; ".join(result.notes),
    }
