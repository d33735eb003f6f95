"""Local search by sequential 2-opt and 3-opt moves between neighbours.

On a directed graph the only move is the one that reverses nothing: two adjacent segments change places.
Stops are named as by Lin and Kernighan: a move removes (t1, t2), adds (t2, t3), removes (t3, t4), and so on.
"""

from typing import NamedTuple

import numpy as np

from titov.solver.kernels.chance import below
from titov.solver.kernels.graph import OUT, STOP, Graph, side_weight, weight
from titov.solver.kernels.jit import INFINITY, inline, kernel, routine, signed, unsigned
from titov.solver.metrics import Array

BREADTH = 5


class Walk(NamedTuple):
    """A tour being improved, with the stops that are still worth looking at."""

    tour: Array
    place: Array
    queue: Array
    queued: Array


def new_walk(tour: Array) -> Walk:
    size = len(tour)
    return Walk(tour.astype(STOP), np.empty(size, STOP), np.empty(size, STOP), np.zeros(size, bool))


@kernel
def draw_tour(graph: Graph, walk: Walk, rng: Array) -> None:
    """A random tour that goes on to a good neighbour where one is free, and else to the nearest free stop."""
    tour, place = walk.tour, walk.place
    for stop in range(len(tour)):
        tour[stop] = place[stop] = stop
    chosen = STOP(below(rng, len(tour)))
    for index in range(len(tour)):
        displaced, at = tour[index], place[chosen]
        tour[at], place[displaced] = displaced, at
        tour[index], place[chosen] = chosen, index
        here = chosen
        for neighbour in graph.neighbours[OUT, here]:
            if place[neighbour] > index:
                chosen = neighbour
                if below(rng, 3):
                    break
        nearest = INFINITY
        for other in tour[index + 1 if chosen == here else len(tour) :]:
            if weight(graph, here, other) < nearest:
                nearest, chosen = weight(graph, here, other), other


@inline
def _beside(walk: Walk, side: int, stop: int) -> int:
    size, place = len(walk.tour), walk.place[stop] + 2 * side - 1
    return walk.tour[unsigned(size - 1 if place < 0 else 0 if place == size else place)]  # type: ignore[no-any-return]


@inline
def _between(walk: Walk, side: int, first: int, middle: int, last: int) -> bool:
    """Whether `middle` is met on the way from `first` to `last`, these two included."""
    a, b, c = walk.place[first], walk.place[middle], walk.place[last]
    if not side:
        a, c = c, a
    return bool((a <= b) & (b <= c) if a <= c else (a <= b) | (b <= c))


@routine
def _flip(walk: Walk, directed: bool, before: int, first: int, last: int) -> None:
    """Reverse the path from `first` to `last` that starts next to `before`."""
    tour, place, size = walk.tour, walk.place, len(walk.tour)
    if _beside(walk, 1, before) != first:
        first, last = last, first
    low, high = signed(place[first]), signed(place[last])
    count = high - low + 1 + (size if high < low else 0)
    if 2 * count > size and not directed:
        low, high, count = high + 1, low - 1, size - count
    for _ in range(count // 2):
        low, high = 0 if low == size else low, size - 1 if high < 0 else high
        a, b = tour[unsigned(low)], tour[unsigned(high)]
        tour[unsigned(low)], tour[unsigned(high)], place[a], place[b] = b, a, high, low
        low, high = low + 1, high - 1


@inline
def _move(graph: Graph, walk: Walk, side: int, t1: int) -> tuple[int, int, int, int, int]:
    """Make the first move found that removes the arc on this side of t1. Returns t2 to t6, or t1 if none."""
    directed, back = graph.directed, 1 - side
    t2 = _beside(walk, side, t1)
    removed = side_weight(graph, side, t1, t2)
    for t3 in graph.neighbours[back, t2, :BREADTH]:
        gain1 = removed - side_weight(graph, side, t3, t2)
        if gain1 <= 0 or t3 == t1:
            continue
        for t4_side in range(side if directed else 0, side + 1 if directed else 2):
            t4 = _beside(walk, t4_side, t3)
            if t4 == t2:
                continue
            open1 = gain1 + side_weight(graph, side, t3, t4)
            if t4_side == back and open1 > side_weight(graph, side, t1, t4):
                _flip(walk, directed, t1, t2, t4)
                return t2, t3, t4, t4, t4
            for t5 in graph.neighbours[back, t4, :BREADTH]:
                gain2 = open1 - side_weight(graph, side, t5, t4)
                if gain2 <= 0 or t5 == t3 or t5 == t1:  # noqa: SIM109 (a tuple is slower here)
                    continue
                inside = _between(walk, side, t2, t5, t3)
                if t4_side == back:
                    t6 = _beside(walk, side if inside else back, t5)
                    if t6 != t4 and gain2 + side_weight(graph, side, t5, t6) > side_weight(
                        graph, side, t1, t6
                    ):
                        _flip(walk, directed, t1, t2, t4)
                        _flip(walk, directed, t1, t4, t6)
                        return t2, t3, t4, t5, t6
                elif inside:
                    t6 = _beside(walk, side, t5)
                    if gain2 + side_weight(graph, side, t5, t6) > side_weight(graph, side, t1, t6):
                        _flip(walk, directed, t1, t2, t3)
                        _flip(walk, directed, t1, t3, t6)
                        _flip(walk, directed, t3, t5, t2)
                        return t2, t3, t4, t5, t6
                    t6 = _beside(walk, back, t5)
                    if directed or t5 == t2:
                        continue
                    if gain2 + side_weight(graph, side, t5, t6) > side_weight(graph, side, t1, t6):
                        _flip(walk, directed, t1, t2, t6)
                        _flip(walk, directed, t2, t5, t3)
                        return t2, t3, t4, t5, t6
    return t1, t1, t1, t1, t1


@kernel
def improve(graph: Graph, walk: Walk) -> None:
    """Make moves until none is left around the stops that the last ones touched."""
    tour, place, queue, queued = walk
    size = len(tour)
    for index in range(size):
        place[tour[index]], queue[index], queued[index] = index, tour[index], True
    head, waiting = 0, size
    while waiting:
        t1 = queue[head]
        head, waiting, queued[t1] = head + 1 if head + 1 < size else 0, waiting - 1, False
        for side in range(2):
            touched = _move(graph, walk, side, t1)
            if touched[0] != t1:
                for stop in (t1, touched[0], touched[1], touched[2], touched[3], touched[4]):
                    if not queued[stop]:
                        tail = head + waiting
                        queue[tail if tail < size else tail - size], queued[stop] = stop, True
                        waiting += 1
                break
