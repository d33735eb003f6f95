"""What each method does once Titov's tour is there."""

import numpy as np

from titov.solver.clock import Clock
from titov.solver.costs import Costs
from titov.solver.metrics import Array
from titov.solver.options import Options
from titov.solver.outcome import Outcome


def run(
    costs: Costs, titov_tour: Array, stages: Array, given: Array, options: Options, clock: Clock
) -> Outcome:
    return Outcome(titov_tour, _reduction_bound(costs, titov_tour, stages))


def _reduction_bound(costs: Costs, tour: Array, stages: Array) -> int:
    """The first stage's reduction, with the arcs that were fixed before it."""
    matrix, arcs = costs.matrix, costs.fixed_arcs
    if costs.symmetric and len({a for a, _ in arcs} - {b for _, b in arcs}) > 1:
        # Titov ran each chain one way only, so his reduction does not hold for the other ways.
        return sum(int(np.delete(row, stop).min()) for stop, row in enumerate(matrix))
    # With at most three chains there are at most two tours, and the first stage tells the better.
    if len(stages) <= 1:
        return int(matrix[tour, np.roll(tour, -1)].sum())
    return int(stages[0, 2]) + sum(int(matrix[arc]) for arc in arcs)
