"""Tables of costs: labelled or not, whole or a triangle."""

from collections.abc import Sequence

import numpy as np

from titov.errors import InputError
from titov.formats.draft import Draft, listed
from titov.formats.grid import TOP_ROWS, Grid
from titov.formats.headers import words
from titov.formats.options import ReadOptions
from titov.settings import check_stops
from titov.solver.metrics import Array

_LABEL_COLUMNS = 6


def labelled(grid: Grid, options: ReadOptions) -> Draft | None:
    """The matrix whose header repeats a column of labels, in any order."""
    for top in range(min(TOP_ROWS, len(grid.rows) - 1)):
        if len(grid.rows) - top > 2 * grid.width + TOP_ROWS or grid.filled(top) < 2:
            continue
        # A header without a corner cell starts one column early.
        header = [""] * (grid.width - grid.widths[top] == 1) + grid.rows[top][: grid.widths[top]]
        keys = [_key(cell) for cell in header]
        for side in range(min(_LABEL_COLUMNS, len(header) - 2)):
            below = {_key(cell) for cell in grid.column(side, range(top + 1, len(grid.rows)))} - {""}
            columns = [column for column in range(side + 1, len(keys)) if keys[column] in below]
            found = {keys[column] for column in columns}
            if (
                len(found) >= max(2, 0.6 * len(below))
                and len(below) > 0.5 * (len(grid.rows) - top - 1)
                and _are_labels(grid, header, top, side, columns)
            ):
                return _by_label(grid, header, top, side, columns[0], options)
    return None


def _are_labels(grid: Grid, header: list[str], top: int, side: int, columns: list[int]) -> bool:
    """The first row and column of a symmetric matrix repeat each other too."""
    labels = [header[column] for column in columns]
    if np.isnan(grid.values[top, columns]).mean() > 0.5:
        return bool(np.isfinite(grid.values[top + 1 :, columns]).any())
    corner, diagonal = header[side], grid.rows[top + 1][columns[0]]
    if len(set(labels)) < len(labels) or (corner and not np.isnan(grid.values[top, side])):
        return False
    if np.isfinite(grid.values[top, :side]).any() or "" in grid.column(side, range(top + 1, top + 2)):
        return False
    if corner:
        return top == 0 or not np.isnan(grid.values[top - 1, side + 1 :]).any() or grid.filled(top - 1) < 3
    return bool(diagonal) or _counting(labels) or bool(np.isnan(grid.values[top]).any())


def _by_label(grid: Grid, header: list[str], top: int, side: int, first: int, options: ReadOptions) -> Draft:
    rows = [row for row in grid.body(top + 1) if grid.rows[row][side] or grid.filled(row) > 1]
    columns = [column for column in range(first, len(header)) if header[column]]
    down, across = ([_key(cell) for cell in cells] for cells in (grid.column(side, rows), header))
    while rows and down[-1] not in across and not np.isfinite(grid.values[rows[-1]]).any():
        rows, down = rows[:-1], down[:-1]
    if len(rows) == len(columns) + 1 and first > side + 1 and down[0] not in across:
        columns.insert(0, first - 1)
    strays = [header[c] for c in columns if across[c] not in down]
    strays += [grid.rows[row][side] for row, key in zip(rows, down, strict=True) if key not in across]
    mismatch = f"the matrix has {len(rows)} rows and {len(columns)} columns"
    if len(rows) != len(columns):
        raise InputError(f"{mismatch}, so it is not square" + f"; see {listed(strays)}" * bool(strays))
    if any(key != across[c] and across[c] in down for key, c in zip(down, columns, strict=True)):
        if strays or len(set(down)) < len(down):
            raise InputError(f"the rows' and the columns' labels do not pair up: {listed(strays or down)}")
        columns = [across.index(key, first) for key in down]
    elif strays:
        grid.notes.append(f"paired rows and columns by position, though {listed(strays)} differ")
    if any(any(grid.rows[row][len(header) :]) for row in rows):
        raise InputError(f"a row has more cells than the header on {grid.where(top)}")
    return _draft(grid, rows, columns, grid.column(side, rows), options)


def square(grid: Grid, options: ReadOptions) -> Draft | None:
    """The matrix with labels along one edge or none, perhaps under a title or a line that gives its size."""
    top = next((row for row in range(min(TOP_ROWS, len(grid.rows))) if not _is_preamble(grid, row)), 0)
    rows = grid.body(top)
    if not rows:
        return None
    worded = np.flatnonzero(np.isnan(grid.values[rows, :_LABEL_COLUMNS]).mean(axis=0) > 0.5)
    first = int(worded[-1]) + 1 if worded.size else 0
    last = max(column for column in range(grid.width) if any(grid.rows[row][column] for row in rows))
    header = [cell for cell in grid.rows[top - 1] if cell] if top else []
    if len(rows) == last - first + 2 and _counting(grid.rows[rows[0]][first : last + 1]):
        header = grid.rows[rows.pop(0)][first : last + 1]
    if not first and last == len(rows) > 3 and _counting(grid.column(0, rows)):
        first = 1
    columns, size = list(range(first, last + 1)), len(rows)
    if size != len(columns) or (first and size <= 2 and not _plain_diagonal(grid, rows, columns)):
        if options.layout == "matrix" or (len(columns) > 2 and _hollow(grid, rows, columns)):
            raise _not_square(grid, rows, columns)
        return None
    labels = grid.column(first - 1, rows) if first else []
    if not labels and size <= len(header) <= size + 1 and not (size <= 2 and header[0].isdigit()):
        labels = header[-size:]
    if options.layout is None and size <= 3 and not _plain_diagonal(grid, rows, columns):
        grid.notes.append("took the square of numbers for a matrix; if it lists stops, pass --layout stops")
    draft = _draft(grid, rows, columns, labels, options)
    stated = grid.values[top - 1, 0] if top and set(header) == {header[0]} else np.nan
    if np.isfinite(stated) and draft.matrix is not None and stated != len(draft.matrix):
        draft.notes.append(f"skipped {grid.where(top - 1)}, which is not the number of stops")
    return draft


def _is_preamble(grid: Grid, row: int) -> bool:
    """A title, a comment, a header, or a count of the stops."""
    values, cells = grid.values[row], [cell for cell in grid.rows[row] if cell]
    if cells[0].startswith(("#", "//", "%")) and grid.widths[row] != grid.widths[-1]:
        return True
    if np.isnan(values).any():
        return bool(np.isnan(values).sum() > np.isfinite(values).sum() or grid.widths[row] * 2 < grid.width)
    if len(cells) > 2 or len(set(cells)) > 1 or not cells[0].isdigit() or row + 1 == len(grid.rows):
        return False
    # The tip of a triangle is short too, but then the next row is only one cell longer.
    counts = values[0] in (len(grid.rows) - row - 1, len(grid.rows) - row) and values[0] > 1
    return grid.filled(row + 1) > len(cells) + 1 or (counts and values[0] == len(grid.rows) - row - 1)


def _plain_diagonal(grid: Grid, rows: Sequence[int], columns: Sequence[int]) -> bool:
    return len({grid.values[cell] for cell in zip(rows, columns, strict=False)}) == 1


def _hollow(grid: Grid, rows: Sequence[int], columns: Sequence[int]) -> bool:
    """Whether it looks like a matrix with rows or columns missing."""
    alike = len(rows) > 1 and _plain_diagonal(grid, rows, columns)
    return (
        alike
        and grid.values[rows[0], columns[0]] in (0, np.inf)
        and len(rows) <= 2 * len(columns)
        and (grid.values[rows[0], columns[1]] != 0)
    )


def _not_square(grid: Grid, rows: Sequence[int], columns: Sequence[int]) -> InputError:
    odd = [row for row in rows if grid.widths[row] != np.median([grid.widths[r] for r in rows])]
    return InputError(
        f"{grid.where((odd or rows)[0])}: the matrix is not square, with {len(rows)} rows and "
        f"{len(columns)} columns; if it is a list, pass --layout stops or --layout arcs"
    )


def _draft(grid: Grid, rows: list[int], columns: list[int], labels: list[str], options: ReadOptions) -> Draft:
    check_stops(size := len(rows))
    if options.group_by is not None:
        raise InputError("--group-by needs a list of stops or arcs, and this is a matrix")
    matrix = grid.numbers(rows, columns, options.decimal)
    lengths = [min(size, grid.widths[row] - min(columns)) for row in rows]
    blank = matrix == np.inf
    if size > 2 and (blank == np.tri(size, k=-1, dtype=bool)[:, ::-1]).all():
        matrix = np.array([np.roll(row, shift) for shift, row in enumerate(matrix)])  # Flush left.
    elif min(lengths) < size and not blank[np.triu_indices(size, 1)].all():
        short = int(np.argmin(lengths))
        if short < size - 1 or lengths[short] < size - 1:
            raise InputError(f"{grid.where(rows[short])} has {lengths[short]} costs, but {size} are needed")
    if not labels and size > 1:
        matrix = _with_diagonal(matrix)
    draft = Draft("matrix", labels=labels, matrix=matrix)
    _mirror(matrix, draft.notes, options)
    if size > 3 and not labels and _counting(grid.rows[rows[0]][1:]) and _counting(grid.column(0, rows[1:])):
        draft.notes.append("took the first row and column for costs; if they are labels, empty the corner")
    return draft


def _with_diagonal(matrix: Array) -> Array:
    """A triangle without its diagonal is one row short of the number of stops."""
    diagonal, below = matrix.diagonal(), np.tri(len(matrix), k=-1, dtype=bool)
    if (diagonal == 0).any() or (
        len(set(diagonal)) == 1 and diagonal[0] >= matrix[matrix < np.inf].max(initial=0)
    ):
        return matrix
    for empty, padding in ((below.T, ((1, 0), (0, 1))), (below, ((0, 1), (1, 0)))):
        if (matrix[empty] == np.inf).all():
            return np.pad(matrix, padding, constant_values=np.inf)
    return matrix


def _mirror(matrix: Array, notes: list[str], options: ReadOptions) -> None:
    """Fill an empty half of the matrix from the other half."""
    below = np.tri(len(matrix), k=-1, dtype=bool)
    for half, name in ((below, "upper"), (below.T, "lower")):
        cells = matrix[half]
        empty = (cells == np.inf).all() or (len(matrix) > 2 and not cells.any() and matrix.T[half].all())
        if cells.size and empty and options.arcs != "one-way":
            matrix[half] = matrix.T[half]
            if options.arcs is None:
                notes.append(f"mirrored the {name} triangle; to take it as it is, pass --arcs one-way")
            return
    if options.arcs == "two-way":
        np.copyto(matrix, matrix.T.copy(), where=matrix == np.inf)


def _counting(cells: Sequence[str]) -> bool:
    return any(list(cells) == list(map(str, range(first, first + len(cells)))) for first in (0, 1))


def _key(label: str) -> str:
    return label if label[-1:].isdigit() and not label[:1].isalpha() else " ".join(words(label)) or label
