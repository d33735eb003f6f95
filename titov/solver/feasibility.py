"""Quick proofs that no tour exists, which can name the stop to blame."""

import math

import numpy as np

from titov.errors import NoTourError
from titov.solver.costs import Costs
from titov.solver.instance import Instance
from titov.solver.metrics import Array


def refuse_if_cut_off(instance: Instance, costs: Costs) -> None:
    """Raise if forbidden arcs cut some stop off from the others."""
    if costs.forbidden is None:
        return

    def refusal(reason: str, *stops: int) -> NoTourError:
        labels = (repr(instance.labels[stop]) for stop in stops)
        return NoTourError(f"no tour exists: {reason.format(*labels)}", proved=True)

    for origin, destination in instance.fixed_arcs:
        if instance.costs(np.array(origin), np.array(destination)) == math.inf:
            raise refusal("the arc from {} to {} is both fixed and forbidden", origin, destination)

    allowed = costs.matrix[: instance.stops, : instance.stops] != costs.forbidden
    np.fill_diagonal(allowed, False)
    entered, left = allowed.any(axis=0), allowed.any(axis=1)
    if not instance.closed:
        entered[slice(None) if instance.start is None else instance.start] = True
        left[slice(None) if instance.end is None else instance.end] = True
    if not entered.all():
        raise refusal("stop {} cannot be reached", int(entered.argmin()))
    if not left.all():
        raise refusal("stop {} cannot be left", int(left.argmin()))

    linked = allowed | allowed.T
    links = linked.sum(axis=1)
    loneliest = int(links.argmin())
    if instance.closed and instance.stops > 2 and links[loneliest] == 1:
        raise refusal("stop {} is a dead end, linked only to {}", loneliest, int(linked[loneliest].argmax()))

    start, end = (0, 0) if instance.closed else (instance.start, instance.end)
    if start is not None and (stop := _out_of_reach(allowed, start)) is not None:
        raise refusal("stop {} cannot be reached from {}", stop, start)
    if end is not None and (stop := _out_of_reach(allowed.T, end)) is not None:
        raise refusal("stop {} cannot be reached from {}", end, stop)
    if (stop := _out_of_reach(linked, loneliest)) is not None:
        raise refusal("stop {} is cut off from {}", loneliest, stop)


def _out_of_reach(allowed: Array, first: int) -> int | None:
    reached = np.zeros(len(allowed), bool)
    frontier = np.array([first])
    while frontier.size:
        reached[frontier] = True
        frontier = np.flatnonzero(allowed[frontier].any(axis=0) & ~reached)
    return None if reached.all() else int(reached.argmin())
