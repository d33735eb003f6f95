"""Titov's algorithm in about N² time. Steps are numbered as in docs/methods.md.

The reduced matrix is never written out: its entry (i, j) is the cost less the potentials of row i and
column j. Each line keeps its two least entries, and is scanned again only when it loses one of them.
Rows and columns follow the same rules, so each routine takes `lines` and the `cross` lines that cut them.

Scans run over struck lines too, a block at a time and without branches, so that they vectorise.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from titov.solver.clock import SLICE, Clock, slices
from titov.solver.kernels.graph import STOP
from titov.solver.kernels.jit import INFINITY, NONE, inline, kernel, routine, signed
from titov.solver.metrics import Array

BLOCK = 128

# The rows of `Lines.values`, each with an entry for every line.
POTENTIAL = 0  # hugely negative once the line is struck
LEAST, SECOND = 1, 2  # the two least entries, before this line's own potential is taken off
TOP, RIVAL = 3, 4  # the two largest penalty shares among the cross lines whose only zero lies in this line

# The rows of `Lines.links`, which name cross lines.
LEAST_AT, SECOND_AT, TOP_AT = 0, 1, 2
BLOCKED = 3  # the arc that would close this line's chain: at first, the diagonal
FIXED = 4
LIVE = 5  # not by line: the lines not yet struck, in order


class Lines(NamedTuple):
    cost: Array
    values: Array
    links: Array


def construct(
    cost: Array, largest: int, symmetric: bool, fixed_arcs: Sequence[tuple[int, int]], clock: Clock
) -> tuple[Array, Array]:
    """Titov's tour, and a (from, to, reduction, penalty, score) row for each stage.

    No cost may be further from 0 than `largest`. `fixed_arcs` must form chains, which are joined before
    the first stage.
    """
    size = len(cost)
    # Half the width makes twice the speed. Entries reach three times the largest cost, and cells size².
    narrow = max(8 * largest, size**2) < 2**30
    rows, columns = map(_lines, _matrices(cost, narrow, symmetric, clock))
    live = size
    for origin, destination in fixed_arcs:
        _fix(rows, columns, live, origin, destination)
        live -= 1
    stages = np.zeros((max(live - 2, 0), 5), np.int64)
    if live > 2:
        for first, last in slices(live, size):
            stages[0, 2] += _scan_lines(rows, columns, first, last, True)
            clock.check()
        for first, last in slices(live, size):
            _scan_lines(columns, rows, first, last, False)
            clock.check()
    while live > 2:
        live = _run_stages(rows, columns, live, stages)
        clock.check()
    tour = np.empty(size, STOP)
    _close(rows, live, tour)
    return tour, stages


def _lines(cost: Array) -> Lines:
    links = np.empty((LIVE + 1, len(cost)), np.int32)
    links[:] = np.arange(len(cost))
    return Lines(cost, np.zeros((RIVAL + 1, len(cost)), cost.dtype), links)


def _matrices(cost: Array, narrow: bool, symmetric: bool, clock: Clock) -> tuple[Array, Array]:
    """The matrix by rows and by columns. Scanning columns in place would miss the cache all the time."""
    copies = np.empty((narrow + (not symmetric), *cost.shape), np.int32 if narrow else np.int64)
    by_rows = copies[0] if narrow else cost.view()
    by_columns = by_rows if symmetric else copies[-1]
    for first in range(0, len(cost), BLOCK):
        band = slice(first, first + BLOCK)
        if narrow:
            by_rows[band] = cost[band]
        if not symmetric:
            by_columns[:, band] = by_rows[band].T
        clock.check()
    by_rows.flags.writeable = by_columns.flags.writeable = False
    return by_rows, by_columns


@inline
def _like(values: Array, value: int) -> int:
    """numba widens all arithmetic to 64 bits. Narrowing the result again lets it stay narrow in vectors."""
    return values.dtype.type(value)  # type: ignore[no-any-return]


@inline
def _huge(values: Array) -> int:
    """Above every entry. Its negative is the potential of a struck line."""
    return _like(values, np.iinfo(values.dtype).max // 2)


@inline
def _entry(cost: Array, potential: Array, index: int) -> int:
    struck = potential[index] == _like(cost, -_huge(cost))
    return _huge(cost) if struck else _like(cost, cost[index] - potential[index])


@routine
def _least(cost: Array, potential: Array, floor: int) -> tuple[int, int]:
    """A line's least entry and its place, knowing that none is below `floor`.

    Among equals it takes the last. Ties strike the first lines first, which would cost every line a scan.
    """
    least, at = _huge(cost), 0
    for first in range((len(cost) - 1) // BLOCK * BLOCK, -1, -BLOCK):
        costs, potentials, lowest = cost[first : first + BLOCK], potential[first:], _huge(cost)
        for index in range(len(costs)):
            lowest = min(lowest, _entry(costs, potentials, index))
        if lowest < least:
            least, at = lowest, first
            if least <= floor:
                break
    costs, potentials, place = cost[at : at + BLOCK], potential[at:], np.int32(0)
    for index in range(len(costs)):
        place = max(place, np.int32(index if _entry(costs, potentials, index) == least else 0))
    return least, at + int(place)


@inline
def _find_second(lines: Lines, potential: Array, line: int, floor: int) -> None:
    """Find the least entry but for the one at LEAST_AT, given the cross lines' potentials."""
    taken, blocked = lines.links[LEAST_AT, line], lines.links[BLOCKED, line]
    kept = potential[taken], potential[blocked]
    potential[taken] = potential[blocked] = -_huge(potential)
    lines.values[SECOND, line], lines.links[SECOND_AT, line] = _least(lines.cost[line], potential, floor)
    potential[taken], potential[blocked] = kept


@inline
def _promote_second(lines: Lines, line: int) -> None:
    lines.values[LEAST, line] = lines.values[SECOND, line]
    lines.links[LEAST_AT, line] = lines.links[SECOND_AT, line]


@kernel
def _scan_lines(lines: Lines, cross: Lines, first: int, last: int, reduce: bool) -> int:
    """Find the two least entries of lines. While no cross line is scanned, they can be reduced for free."""
    reduction = 0
    for line in lines.links[LIVE, first:last]:
        lines.links[LEAST_AT, line] = lines.links[BLOCKED, line]
        _find_second(lines, cross.values[POTENTIAL], line, _like(lines.cost, -_huge(lines.cost)))
        _promote_second(lines, line)
        _find_second(lines, cross.values[POTENTIAL], line, lines.values[LEAST, line])
        if reduce:
            lines.values[POTENTIAL, line] = lines.values[LEAST, line]
            reduction += lines.values[LEAST, line]
    return reduction


@inline
def _offer(lines: Lines, line: int, entry: int, at: int) -> None:
    """Tell a line of an entry that has fallen below its second least."""
    _, values, links = lines
    if at == links[LEAST_AT, line]:
        values[LEAST, line] = entry
    elif entry < values[LEAST, line]:
        values[SECOND, line], links[SECOND_AT, line] = values[LEAST, line], links[LEAST_AT, line]
        values[LEAST, line], links[LEAST_AT, line] = entry, at
    else:
        values[SECOND, line], links[SECOND_AT, line] = entry, at


@inline
def _reduce_line(lines: Lines, cross: Lines, line: int) -> None:
    lines.values[POTENTIAL, line] = potential = lines.values[LEAST, line]
    for first in range(0, len(lines.cost), BLOCK):
        costs, seconds, fallen = lines.cost[line, first : first + BLOCK], cross.values[SECOND, first:], False
        for index in range(len(costs)):
            fallen |= _like(costs, costs[index] - potential) < seconds[index]
        for index in range(len(costs) if fallen else 0):
            if costs[index] - potential < seconds[index]:
                other = first + index
                if other != lines.links[BLOCKED, line] and cross.values[POTENTIAL, other] != -_huge(costs):
                    _offer(cross, other, costs[index] - potential, line)


@routine
def _reduce(lines: Lines, cross: Lines) -> tuple[int, int]:
    """Step 1 for rows or for columns. Returns the total taken off, and from how many lines."""
    reduction = reduced = 0
    for first in range(0, len(lines.cost), BLOCK):
        least, potential, due = (
            lines.values[LEAST, first : first + BLOCK],
            lines.values[POTENTIAL, first:],
            False,
        )
        for index in range(len(least)):
            due |= least[index] != potential[index]
        for index in range(len(least) if due else 0):
            if least[index] != potential[index]:
                reduction += least[index] - potential[index]
                _reduce_line(lines, cross, first + index)
                reduced += 1
    return reduction, reduced


@inline
def _share(values: Array, line: int) -> int:
    """Step 2: a line's share in the penalty of its zeros. It is positive only if it has a single zero."""
    return int(values[SECOND, line] - values[POTENTIAL, line])


@inline
def _score(values: Array, line: int) -> int:
    """Step 3 for the best of a line's zeros that are alone in their cross line. Negative if it has none."""
    score = values[TOP, line] - values[RIVAL, line] + _share(values, line)
    return _like(values, score if values[TOP, line] > 0 else -1)


@routine
def _best_score(lines: Lines, cross: Lines, live: int) -> int:
    """Rank the zeros that are alone in their cross line, within each line that holds some."""
    top, rival, top_at = lines.values[TOP], lines.values[RIVAL], lines.links[TOP_AT]
    for line in range(len(top)):
        top[line] = rival[line] = 0
    holders, seconds, potentials = cross.links[LEAST_AT], cross.values[SECOND], cross.values[POTENTIAL]
    others = cross.links[LIVE]
    for index in range(live):
        other = STOP(others[index])
        holder, share = STOP(holders[other]), seconds[other] - potentials[other]
        if share > top[holder]:
            rival[holder], top[holder], top_at[holder] = top[holder], share, other
        elif share > rival[holder]:
            rival[holder] = share
    best = _like(top, -1)
    for line in range(len(top)):
        best = max(best, _score(lines.values, line))
    return int(best)


@inline
def _first_scoring(lines: Lines, score: int, line_weight: int, cross_weight: int) -> int:
    """The lowest cell number among ranked zeros with this score."""
    cell = huge = _huge(lines.cost)
    for line in range(len(lines.cost)):
        own = line * line_weight + lines.links[TOP_AT, line] * cross_weight
        cell = min(
            cell, _like(lines.cost, own) if _score(lines.values, line) == _like(lines.cost, score) else huge
        )
    return cell


@inline
def _first_plain_zero(rows: Lines, columns: Lines, live: int, cell: int) -> int:
    """A zero with no penalty and no rival scores 0 too. Returns the first, if it comes before `cell`."""
    size = len(rows.cost)
    for row in rows.links[LIVE, :live]:
        if row * size > cell:
            break
        if rows.values[TOP, row] > 0 or _share(rows.values, row) > 0:
            continue
        for column in columns.links[LIVE, :live]:
            zero = rows.cost[row, column] == rows.values[POTENTIAL, row] + columns.values[POTENTIAL, column]
            if zero and columns.values[TOP, column] == 0 and column != rows.links[BLOCKED, row]:
                return int(min(cell, row * size + column))
    return cell


@routine
def _choose(rows: Lines, columns: Lines, live: int) -> tuple[int, int, int]:
    """Step 4: the score, row and column of the best zero; the lowest row and column among equals."""
    size, cell = len(rows.cost), INFINITY
    row_score, column_score = _best_score(rows, columns, live), _best_score(columns, rows, live)
    score = max(row_score, column_score, 0)
    if row_score == score:
        cell = _first_scoring(rows, score, size, 1)
    if column_score == score:
        cell = min(cell, _first_scoring(columns, score, 1, size))
    if score == 0:
        cell = _first_plain_zero(rows, columns, live, cell)
    return score, cell // size, cell % size


@inline
def _strike(lines: Lines, live: int, line: int) -> None:
    lines.values[POTENTIAL, line] = lines.values[LEAST, line] = lines.values[SECOND, line] = -_huge(
        lines.cost
    )
    lines.links[LEAST_AT, line] = lines.links[SECOND_AT, line] = NONE
    order = lines.links[LIVE]
    for index in range(live - 1):
        here, following = order[index], order[index + 1]
        order[index] = following if here >= line else here


@kernel
def _fix(rows: Lines, columns: Lines, live: int, origin: int, destination: int) -> None:
    """Steps 4 and 5: strike the arc's lines, join its chains, and block the arc that would close them."""
    _strike(rows, live, origin)
    _strike(columns, live, destination)
    rows.links[FIXED, origin] = destination
    first, last = rows.links[BLOCKED, origin], columns.links[BLOCKED, destination]
    rows.links[BLOCKED, last], columns.links[BLOCKED, first] = first, last


@routine
def _mend_line(lines: Lines, potential: Array, line: int, struck: int) -> None:
    gone = struck, signed(lines.links[BLOCKED, line])
    lost_least = lines.links[LEAST_AT, line] in gone
    if lines.links[SECOND_AT, line] in gone:
        _find_second(lines, potential, line, lines.values[SECOND, line])
    if lost_least:
        _promote_second(lines, line)
        _find_second(lines, potential, line, lines.values[SECOND, line])


@routine
def _mend(lines: Lines, cross: Lines, struck: int) -> int:
    """Replace the least entries that were struck or blocked. Returns how many lines had lost one."""
    potential, mended, gone = cross.values[POTENTIAL], 1, np.int32(struck)
    _mend_line(lines, potential, signed(cross.links[BLOCKED, struck]), struck)
    for first in range(0, len(lines.cost), BLOCK):
        least_at, second_at = lines.links[LEAST_AT, first : first + BLOCK], lines.links[SECOND_AT, first:]
        lost = False
        for index in range(len(least_at)):
            lost |= (least_at[index] == gone) | (second_at[index] == gone)
        for index in range(len(least_at) if lost else 0):
            if (least_at[index] == gone) | (second_at[index] == gone):
                _mend_line(lines, potential, first + index, struck)
                mended += 1
    return mended


@kernel
def _run_stages(rows: Lines, columns: Lines, live: int, stages: Array) -> int:
    """Run stages for one slice of work. Returns the number of rows left."""
    scans = 0
    while live > 2 and scans * len(rows.cost) < SLICE:
        row_reduction, reduced_rows = _reduce(rows, columns)
        column_reduction, reduced_columns = _reduce(columns, rows)
        score, origin, destination = _choose(rows, columns, live)
        stage = stages[len(stages) + 2 - live]
        stage[0], stage[1], stage[4] = origin, destination, score
        stage[2] += row_reduction + column_reduction
        stage[3] = _share(rows.values, origin) + _share(columns.values, destination)
        _fix(rows, columns, live, origin, destination)
        live -= 1
        if live > 2:
            scans += reduced_rows + reduced_columns
            scans += _mend(rows, columns, destination) + _mend(columns, rows, origin)
    return live


@kernel
def _close(rows: Lines, live: int, tour: Array) -> None:
    """The last arcs are forced: each chain that is left leads on to the other."""
    links = rows.links
    for index in range(live):
        links[FIXED, links[LIVE, index]] = links[BLOCKED, links[LIVE, live - 1 - index]]
    stop = 0
    for index in range(len(tour)):
        tour[index] = stop
        stop = links[FIXED, stop]
