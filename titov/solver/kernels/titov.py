"""Titov's algorithm in about N² time. Steps are numbered as in docs/methods.md.

The reduced matrix is never written out: its entry (i, j) is the cost less the potentials of row i and
column j. Each line keeps its two least entries, and is scanned again only when it loses one of them.
Rows and columns follow the same rules, so each routine takes `lines` and the `cross` lines that cut them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from titov.solver.clock import SLICE, Clock, slices
from titov.solver.kernels.jit import INFINITY, kernel, routine
from titov.solver.metrics import Array

NONE = -1

# The rows of `Lines.state`, each with an entry for every line.
POTENTIAL = 0
LEAST, SECOND = 1, 2  # the two least entries, before this line's own potential is taken off
LEAST_AT, SECOND_AT = 3, 4  # the cross lines that hold them
BLOCKED = 5  # the cross line whose arc would close this line's chain: at first, the diagonal
FIXED = 6  # the cross line that this line was fixed to
TOP, TOP_AT, RIVAL = 7, 8, 9  # the largest penalty that cross lines give this line's zeros, and the next


class Lines(NamedTuple):
    cost: Array
    state: Array
    live: Array
    """The lines not yet struck, in order, followed by leftovers."""


def construct(
    cost: Array, symmetric: bool, fixed_arcs: Sequence[tuple[int, int]], clock: Clock
) -> tuple[Array, Array]:
    """Titov's tour, and a (from, to, reduction, penalty, score) row for each stage.

    `fixed_arcs` must form chains. They are joined before the first stage.
    """
    size = len(cost)
    rows, columns = _lines(cost), _lines(cost if symmetric else _transposed(cost, clock))
    live = size
    for origin, destination in fixed_arcs:
        _fix(rows, columns, live, origin, destination)
        live -= 1
    stages = np.empty((max(live - 2, 0), 5), np.int64)
    for lines, cross in ((rows, columns), (columns, rows)):
        for first, last in slices(live, 2 * size):
            _scan_lines(lines, cross, live, first, last, lines is rows)
            clock.check()
    reduced = int(rows.state[POTENTIAL].sum()) if live > 2 else 0
    while live > 2:
        live = _run_stages(rows, columns, live, stages)
        clock.check()
    stages[:1, 2] += reduced
    tour = np.empty(size, np.int32)
    _close(rows, live, tour)
    return tour, stages


def _lines(cost: Array) -> Lines:
    state = np.zeros((RIVAL + 1, len(cost)), np.int64)
    state[BLOCKED] = live = np.arange(len(cost), dtype=np.uint32)
    return Lines(cost, state, live)


def _transposed(cost: Array, clock: Clock) -> Array:
    """Scanning columns of the matrix itself would miss the cache at every entry."""
    transposed = np.empty_like(cost)
    for first, last in slices(len(cost), 4 * len(cost)):
        _transpose(cost, transposed, first, last)
        clock.check()
    transposed.flags.writeable = False
    return transposed


@kernel
def _transpose(cost: Array, transposed: Array, first: int, last: int) -> None:
    for band in range(first, last, 32):
        for column in range(len(cost)):
            for row in range(band, min(band + 32, last)):
                transposed[column, row] = cost[row, column]


@routine
def _find_second(lines: Lines, cross: Lines, live: int, line: int, floor: int) -> int:
    """Find a line's least entry outside LEAST_AT, knowing that none is below `floor`. Returns the work."""
    state, cost, potential = lines.state, lines.cost[line], cross.state[POTENTIAL]
    second, second_at = INFINITY, NONE
    for index in range(live):
        other = cross.live[np.uint64(index)]
        entry = cost[other] - potential[other]
        if entry < second and other != state[LEAST_AT, line] and other != state[BLOCKED, line]:
            second, second_at = entry, other
            if entry <= floor:
                break
    state[SECOND, line], state[SECOND_AT, line] = second, second_at
    return live


@routine
def _promote_second(state: Array, line: int) -> None:
    state[LEAST, line], state[LEAST_AT, line] = state[SECOND, line], state[SECOND_AT, line]


@routine
def _offer(state: Array, line: int, entry: int, at: int) -> None:
    """Tell a line of an entry that is below its second least."""
    if at == state[LEAST_AT, line]:
        state[LEAST, line] = entry
    elif entry < state[LEAST, line]:
        state[SECOND, line], state[SECOND_AT, line] = state[LEAST, line], state[LEAST_AT, line]
        state[LEAST, line], state[LEAST_AT, line] = entry, at
    else:
        state[SECOND, line], state[SECOND_AT, line] = entry, at


@kernel
def _scan_lines(lines: Lines, cross: Lines, live: int, first: int, last: int, reduce: bool) -> None:
    """Find the two least entries of lines, and reduce them if no cross line has been scanned yet."""
    state, potential = lines.state, cross.state[POTENTIAL]
    for line in lines.live[first:last]:
        cost = lines.cost[line]
        state[LEAST, line] = state[SECOND, line] = second = INFINITY
        state[LEAST_AT, line] = NONE
        for other in cross.live[:live]:
            if cost[other] - potential[other] < second and other != state[BLOCKED, line]:
                _offer(state, line, cost[other] - potential[other], other)
                second = state[SECOND, line]
        if reduce and live > 2:
            state[POTENTIAL, line] = state[LEAST, line]


@routine
def _reduce(lines: Lines, cross: Lines, live: int, line: int) -> int:
    """Step 1 for one line. Returns what it took off."""
    potential, cost, second = lines.state[LEAST, line], lines.cost[line], cross.state[SECOND]
    reduction = potential - lines.state[POTENTIAL, line]
    lines.state[POTENTIAL, line] = potential
    for other in cross.live[:live]:
        if cost[other] - potential < second[other] and other != lines.state[BLOCKED, line]:
            _offer(cross.state, other, cost[other] - potential, line)
    return int(reduction)


@routine
def _spare(state: Array, line: int) -> int:
    """Step 2: a line's share in the penalty of its zeros. It is positive only if it has a single zero."""
    return int(state[SECOND, line] - state[POTENTIAL, line])


@routine
def _rank_lone_zeros(lines: Lines, cross: Lines, live: int) -> None:
    """Give each cross line the two largest shares among the lines whose only zero it holds."""
    state, others = lines.state, cross.state
    for other in range(others.shape[1]):
        others[TOP, other] = others[RIVAL, other] = 0
    for line in lines.live[:live]:
        holder, spare = np.uint64(state[LEAST_AT, line]), _spare(state, line)
        top = others[TOP, holder]
        others[RIVAL, holder] = max(others[RIVAL, holder], min(top, spare))
        others[TOP_AT, holder] = line if spare > top else others[TOP_AT, holder]
        others[TOP, holder] = max(top, spare)


@routine
def _score(state: Array, line: int) -> int:
    """Step 3 for a line's zero at TOP_AT, if TOP is positive. No other zero of the line scores more."""
    return int(state[TOP, line] - state[RIVAL, line] + _spare(state, line))


@routine
def _choose(rows: Lines, columns: Lines, live: int) -> tuple[int, int, int]:
    """Step 4: the score, row and column of the best zero; the lowest row and column among equals."""
    _rank_lone_zeros(rows, columns, live)
    _rank_lone_zeros(columns, rows, live)
    score, origin, destination = 0, INFINITY, INFINITY
    for row in rows.live[:live]:
        if _score(rows.state, row) >= score and rows.state[TOP, row] > 0:
            if _score(rows.state, row) > score or row < origin:
                score, origin, destination = _score(rows.state, row), row, rows.state[TOP_AT, row]
    for column in columns.live[:live]:
        if _score(columns.state, column) >= score and columns.state[TOP, column] > 0:
            row = columns.state[TOP_AT, column]
            if (
                _score(columns.state, column) > score
                or row < origin
                or (row == origin and column < destination)
            ):
                score, origin, destination = _score(columns.state, column), row, column
    if score == 0:
        origin, destination = _first_plain_zero(rows, columns, live, origin, destination)
    return score, origin, destination


@routine
def _first_plain_zero(
    rows: Lines, columns: Lines, live: int, origin: int, destination: int
) -> tuple[int, int]:
    """A zero with no penalty and no rival scores 0 too. Returns the first, if it comes before the arc given."""
    for row in rows.live[:live]:
        if row >= origin:
            break
        if rows.state[TOP, row] > 0 or _spare(rows.state, row) > 0:
            continue
        for column in columns.live[:live]:
            zero = rows.cost[row, column] == rows.state[POTENTIAL, row] + columns.state[POTENTIAL, column]
            if zero and columns.state[TOP, column] == 0 and column != rows.state[BLOCKED, row]:
                return row, column
    return origin, destination


@routine
def _strike(lines: Lines, live: int, line: int) -> None:
    for index in range(live - 1):
        lines.live[index] = lines.live[index + 1] if lines.live[index] >= line else lines.live[index]


@kernel
def _fix(rows: Lines, columns: Lines, live: int, origin: int, destination: int) -> None:
    """Steps 4 and 5: strike the arc's lines, join its chains, and block the arc that would close them."""
    _strike(rows, live, origin)
    _strike(columns, live, destination)
    rows.state[FIXED, origin] = destination
    first, last = rows.state[BLOCKED, origin], columns.state[BLOCKED, destination]
    rows.state[BLOCKED, last], columns.state[BLOCKED, first] = first, last


@routine
def _mend(lines: Lines, cross: Lines, live: int, struck: int) -> int:
    """Replace the least entries that were struck or blocked. Returns the work."""
    state, work = lines.state, 0
    for line in lines.live[:live]:
        blocked, least_at, second_at = state[BLOCKED, line], state[LEAST_AT, line], state[SECOND_AT, line]
        lost_least = (least_at == struck) | (least_at == blocked)
        lost_second = (second_at == struck) | (second_at == blocked)
        if lost_second:
            work += _find_second(lines, cross, live, line, state[SECOND, line])
        if lost_least:
            _promote_second(state, line)
            work += _find_second(lines, cross, live, line, state[SECOND, line])
    return work


@routine
def _reduce_all(lines: Lines, cross: Lines, live: int) -> tuple[int, int]:
    """Step 1 for rows or for columns. Returns the total taken off, and the work."""
    reduction = work = 0
    for line in lines.live[:live]:
        if lines.state[LEAST, line] != lines.state[POTENTIAL, line]:
            reduction += _reduce(lines, cross, live, line)
            work += live
    return reduction, work


@kernel
def _run_stages(rows: Lines, columns: Lines, live: int, stages: Array) -> int:
    """Run stages for one slice of work. Returns the number of rows left."""
    work = 0
    while live > 2 and work < SLICE:
        row_reduction, row_work = _reduce_all(rows, columns, live)
        column_reduction, column_work = _reduce_all(columns, rows, live)
        score, origin, destination = _choose(rows, columns, live)
        stage = stages[len(stages) + 2 - live]
        stage[0], stage[1], stage[2] = origin, destination, row_reduction + column_reduction
        stage[3], stage[4] = _spare(rows.state, origin) + _spare(columns.state, destination), score
        _fix(rows, columns, live, origin, destination)
        live -= 1
        work += row_work + column_work + 10 * live
        work += _mend(rows, columns, live, destination) + _mend(columns, rows, live, origin)
    return live


@kernel
def _close(rows: Lines, live: int, tour: Array) -> None:
    """The last arcs are forced: each chain that is left leads on to the other."""
    for index in range(live):
        rows.state[FIXED, rows.live[index]] = rows.state[BLOCKED, rows.live[live - 1 - index]]
    stop = 0
    for index in range(len(tour)):
        tour[index] = stop
        stop = rows.state[FIXED, stop]
