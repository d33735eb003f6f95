"""Loading the kernels ahead of a solve, which compiles them the first time on a machine."""

import logging
import threading
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numba.core import event

from titov.solver.clock import Clock
from titov.solver.kernels.ascent import Ascent
from titov.solver.kernels.assignment import assign, patch
from titov.solver.kernels.chance import generator
from titov.solver.kernels.crossover import breed, new_nursery
from titov.solver.kernels.graph import new_graph, tour_length
from titov.solver.kernels.little import branch_and_bound
from titov.solver.kernels.local_search import improve
from titov.solver.kernels.one_tree import lightest_tree, rank_neighbours
from titov.solver.kernels.population import admit, new_population
from titov.solver.kernels.subtour_branching import branch
from titov.solver.kernels.tiny import shortest_tour
from titov.solver.kernels.titov import construct
from titov.solver.kernels.walk import draw_tour, new_walk
from titov.solver.options import Method

_log = logging.getLogger("titov")
_loaded: set[Method] = set()
_loading = threading.Lock()


def warm_up(methods: Iterable[Method], announce: Callable[[str], None] = _log.warning) -> None:
    """Load all that these methods may run. `announce` is told if that means compiling."""
    if missing := set(methods) - _loaded:
        with _loading, event.install_listener("numba:compile", _Announcer(announce)):
            for method in sorted(missing):
                _rehearse(method)
            _loaded.update(missing)


def _rehearse(method: Method) -> None:
    """Call each of the method's kernels once. A real solve might settle before it came to some of them."""
    cost, clock = np.random.default_rng(0).integers(100, size=(8, 8)), Clock()
    cost.flags.writeable = False
    for largest in (100, 2**40):
        tour, _ = construct(cost, largest, False, [(0, 1)], clock)
    length = tour_length(cost, tour)
    if method == "little":
        next(branch_and_bound(cost, length))
    if method in ("search", "exact"):
        shortest_tour(cost)
        assignment = assign(cost, clock)
        patch(cost, assignment, clock)
        branch(cost, assignment, length - 1, length, 1, clock)
        graph, walk, rng = new_graph(cost, True, 1, 3), new_walk(tour), generator(0)
        tree, _ = lightest_tree(graph, clock)
        rank_neighbours(graph, tree, clock)
        Ascent(graph, tree, length).run(graph, tour, length, np.ones(1), clock)
        draw_tour(graph, walk, rng)
        improve(graph, walk)
        population = new_population(cost, 1)
        admit(population, 0, tour)
        breed(graph, population, new_nursery(population, 1, True, rng), 0, 0, 1)


class _Announcer(event.Listener):  # type: ignore[misc]
    def __init__(self, announce: Callable[[str], None]) -> None:
        self._announce = announce
        self._said = False

    def on_start(self, _: Any) -> None:
        if not self._said:
            self._said = True
            self._announce(
                "Compiling the solver for this machine. This happens once and takes under a minute."
            )

    def on_end(self, _: Any) -> None:
        pass
