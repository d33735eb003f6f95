"""The ways in which JSON spells a bare table: rows, columns, and objects keyed by label."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from titov.errors import InputError
from titov.formats import arcs, headers, records, services
from titov.formats.axes import place
from titov.formats.draft import Draft
from titov.formats.options import ReadOptions
from titov.settings import check_stops


def is_record(document: Any) -> bool:
    """Whether it is one stop or one arc, and not a whole instance."""
    if not isinstance(document, dict):
        return isinstance(document, list) and not any(isinstance(item, list | dict) for item in document)
    tables = (value for value in document.values() if isinstance(value, list) and value)
    return not any(isinstance(table[0], list | dict) for table in tables) and not any(
        isinstance(document.get(key), list) for key in ("x", "lat", "latitude")
    )


def from_rows(rows: list[Any], options: ReadOptions) -> Iterator[Draft]:
    width = len(rows[0])
    worded = any(isinstance(cell, str) and cell.lower() not in ("inf", "infinity", "nan") for cell in rows[0])
    if worded or is_triangle(rows):
        yield from records.from_rows(rows, options)
    elif width == 2 and (len(rows) != 2 or options.layout == "stops"):
        yield from_points(rows, (), options)
    elif width == 3 and (len(rows) > 3 or options.layout):
        yield from records.from_rows(rows, options)
    else:
        yield Draft("JSON matrix", matrix=services.costs(rows))


def is_triangle(rows: list[Any]) -> bool:
    return len(rows) > 2 and set(np.diff([len(row) for row in rows])) in ({1}, {-1})


def from_points(rows: Any, labels: Any, options: ReadOptions) -> Draft:
    check_stops(len(rows))
    draft, array = Draft("JSON coordinates", labels=labels), np.array(rows, float)
    if array.ndim != 2 or array.shape[1] not in (2, 3) or not np.isfinite(array).all():
        raise InputError("coordinates must be a pair of numbers for each stop")
    place(draft, array, None, options, named=bool(labels))
    return draft


def is_columns(document: dict[str, Any]) -> bool:
    names = [key for key, value in document.items() if isinstance(value, list | dict) and is_record(value)]
    pairs = (
        (headers.LATITUDE, headers.LONGITUDE),
        (headers.X, headers.Y),
        (headers.FROM[:4], headers.TO[:5]),
    )
    inner = [(name, list(document[name])) for name in names if isinstance(document[name], dict)]
    if any(name in keys or headers.matching(keys, headers.LATITUDE + headers.X) for name, keys in inner):
        return False  # A matrix's row, or one stop.
    return any(headers.matching(names, one) and headers.matching(names, other) for one, other in pairs)


def from_keyed(document: dict[str, Any], options: ReadOptions) -> Iterator[Draft]:
    """Labels as keys, each with its record, its coordinates or its row of costs."""
    values = list(document.values())
    if isinstance(values[0], dict):
        yield from records.read("JSON", [{"name": key} | value for key, value in document.items()], options)
    elif len(values[0]) == len(values) > 2:
        yield Draft("JSON matrix", labels=list(document), matrix=services.costs(values))
    else:
        yield from_points(values, list(document), options)


def is_nested(document: dict[str, Any]) -> bool:
    """Whether stops are the keys both outside and inside."""
    rows = [row for row in document.values() if row != {}]
    return bool(rows) and all(isinstance(row, dict) and row.keys() & document.keys() for row in rows)


def is_square(table: Any) -> bool:
    """Whether its shape alone makes it a matrix. Up to three rows could as well be points."""
    if isinstance(table, dict):
        return is_nested(table) or bool(paired_keys(table))
    return (
        isinstance(table, list)
        and len(table) > 3
        and all(is_record(r) and isinstance(r, list) and len(r) == len(table) for r in table)
    )


def paired_keys(document: dict[str, Any]) -> list[list[str]]:
    """The two stops in each key, if all are such as "a-b" or "(a, b)", and stops recur."""
    if len(document) < 3 or not all(map(is_cost, document.values())):
        return []
    for separator in ("->", "|", ";", "', '", ",", " - ", "_to_", " to ", "__", "_", "-", ":"):
        if all(key.count(separator) == 1 for key in document):
            pairs = [
                [end.strip(" '") for end in re.sub(r"^\((.*)\)$", r"\1", key).split(separator)]
                for key in document
            ]
            return pairs if {a for a, _ in pairs} & {b for _, b in pairs} else []
    return []


def is_cost(value: Any) -> bool:
    if isinstance(value, dict):
        return bool(headers.matching(list(value), headers.ANY_COST))
    return value is None or isinstance(value, int | float)


def from_pairs(pairs: Iterable[Sequence[str]], costs: Iterable[Any], options: ReadOptions) -> Iterator[Draft]:
    """Arcs, each with its cost or an object of several."""
    rows = [
        {"from": origin, "to": destination} | (cost if isinstance(cost, dict) else {"cost": cost})
        for (origin, destination), cost in zip(pairs, costs, strict=True)
    ]
    return records.read("JSON", rows, options)


def from_nested(document: dict[str, Any], options: ReadOptions) -> Draft:
    if any(isinstance(cost, dict) for row in document.values() for cost in row.values()):
        costs = {(a, b): cost for a, row in document.items() for b, cost in row.items() if a != b}
        return next(from_pairs(costs, costs.values(), options))
    labels = list(dict.fromkeys([*document, *(key for row in document.values() for key in row)]))
    check_stops(len(labels))
    draft, places = Draft("JSON matrix", labels=labels), {label: stop for stop, label in enumerate(labels)}
    matrix = np.full((len(labels),) * 2, np.nan)
    for origin, row in document.items():
        for destination, cost in row.items():
            matrix[places[origin], places[destination]] = np.inf if cost is None else cost
    draft.matrix = arcs.completed(matrix, draft.notes, options)
    if not np.array_equal(draft.matrix, draft.matrix.T, equal_nan=True):
        draft.notes.append("took the outer keys for 'from'; from pandas, write that with orient='index'")
    return draft


def from_columns(document: dict[str, Any], options: ReadOptions) -> Iterator[Draft]:
    """Each column as a list, or keyed by the row as pandas writes it."""
    columns = {
        key: v.values() if isinstance(v, dict) else v
        for key, v in document.items()
        if isinstance(v, list | dict)
    }
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    return records.read("JSON", rows, options)
