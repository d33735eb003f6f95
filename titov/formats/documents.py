"""Recognising a JSON document's shape."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from titov.errors import InputError
from titov.formats import headers, records, services, shapes
from titov.formats.axes import place
from titov.formats.draft import Draft, attempt, listed, position, set_aside
from titov.formats.grid import cell_text
from titov.formats.options import ReadOptions

# Keys, without letter case or punctuation, in the order of preference.
_MATRIX = headers.terms(
    "matrix cost_matrix costs cost weights duration_matrix time_matrix durations times distance_matrix "
    "distances distance dist_matrix dist edge_weights"
)
_ARCS = ("arcs", "edges", "links")
_STOPS = headers.terms(
    "stops coordinates coords points locations locs nodes cities places waypoints node_coords "
    "customers elements"
)
_LABELS = ["labels", "names", "index", "ids", *_STOPS]
_NAMES = re.compile("names|labels|address|cities|towns")
_VEHICLES = ("numvehicles", "vehicles", "vehiclecount", "nvehicles")


def parse(text: str | bytes, line: int = 1) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"line {line + error.lineno - 1}: the JSON is damaged: {error.msg}") from None
    except RecursionError:
        raise InputError(f"line {line}: the JSON is nested too deeply") from None
    except ValueError as error:
        raise InputError(f"line {line}: the JSON is damaged: {error}") from None


def read(document: Any, options: ReadOptions) -> list[Draft]:
    """JSON may hold any type anywhere, so a wrong one is caught here and not at each step."""
    try:
        return list((_object if isinstance(document, dict) else _array)(document, options))
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    except KeyError as error:
        raise InputError(f"the JSON lacks the key {error}") from None
    except (TypeError, ValueError, AttributeError, IndexError, OverflowError) as error:
        raise InputError(f"the JSON has a value of the wrong type or size ({str(error)[:100]})") from None


def read_one(document: Any, options: ReadOptions) -> Draft:
    drafts = read(document, options)
    if len(drafts) != 1:
        raise InputError(f"expected one instance here, not {len(drafts)}")
    return drafts[0]


def _array(items: list[Any], options: ReadOptions) -> Iterator[Draft]:
    if not items:
        raise InputError("there are no stops")
    if not shapes.is_record(items[0]) and not (isinstance(items[0], dict) and _is_stop(items[0])):
        if not isinstance(items[0], list | dict):
            raise InputError("the JSON is a plain list; a matrix or a list of stops is a list of lists")
        for index, item in enumerate(items, 1):
            yield attempt(str(index), read_one, item, options)
    elif isinstance(items[0], list):
        yield from shapes.from_rows(items, options)
    elif items[0].get("type") == "Feature":
        yield from records.geojson({"features": items}, options)
    elif any("originIndex" in item or "destinationIndex" in item for item in items):
        yield services.google_routes(items, options)
    else:
        yield from records.read("JSON", items, options)


def _is_stop(item: dict[str, Any]) -> bool:
    return any(isinstance(item.get(key), int | float) for key in ("lat", "latitude", "x"))


def _object(document: dict[str, Any], options: ReadOptions) -> Iterator[Draft]:
    keys = {"".join(headers.words(key)): value for key, value in document.items() if value is not None}
    values = list(document.values())
    if document.get("type") in ("FeatureCollection", "Feature", "MultiPoint", "Point"):
        yield from records.geojson(document, options)
    elif "vehicles" in document and ("jobs" in document or "shipments" in document):
        yield services.vroom(document, options)
    elif isinstance(code := document.get("code", document.get("status")), str) and (
        code.upper() != "OK" and keys.keys() & {"message", "errormessage", "rows"}
    ):
        raise InputError(f"it is a routing service's error, {code[:40]!r}")
    elif "rows" in keys and "originaddresses" in keys:
        yield services.google(keys, options)
    elif keys.keys() & {"durations", "distances"} and keys.keys() & {"code", "sources", "destinations"}:
        yield services.osrm(document, options)
    elif {"schema", "data"} <= document.keys():
        yield from records.read("JSON", document["data"], options)
    elif {"columns", "data"} <= document.keys():
        yield from records.from_split(document, options)
    elif any(
        isinstance(keys.get(key), list | dict) for key in (*_MATRIX, *_ARCS, *_STOPS)
    ) and not shapes.is_columns(document):
        yield from _instance(document, keys, options)
    elif shapes.is_columns(document):
        yield from shapes.from_columns(document, options)
    elif shapes.is_nested(document):
        yield shapes.from_nested(document, options)
    elif pairs := shapes.paired_keys(document):
        yield from shapes.from_pairs(pairs, values, options)
    elif values and all(map(shapes.is_record, values)):
        yield from shapes.from_keyed(document, options)
    elif len(inner := [value for value in values if isinstance(value, list | dict) and value]) == 1:
        notes = _constraints(document, keys, options)
        for draft in read(inner[0], options):
            draft.notes += notes
            yield draft
    else:
        yield from _instance(document, keys, options)


def _instance(document: dict[str, Any], keys: dict[str, Any], options: ReadOptions) -> Iterator[Draft]:
    """An object with a matrix, stops or both, and perhaps a name, labels and the route's shape."""
    notes = _constraints(document, keys, options)
    tables = [key for key in (*_MATRIX, *_ARCS) if isinstance(keys.get(key), list | dict)]
    tables += [key for key, value in keys.items() if key not in tables and shapes.is_square(value)]
    stops = next((keys[key] for key in _STOPS if isinstance(keys.get(key), list | dict)), None)
    if stops and not tables:
        stops = _with_ends(stops, keys)
    lists = (
        value for value in (*map(keys.get, _LABELS), *keys.values()) if isinstance(value, list) and value
    )
    if tables:
        draft = _matrix(keys, tables, options)
        assert draft.matrix is not None
        beside = [value for value in lists if len(value) == len(draft.matrix)]
        _describe(draft, stops, beside, options)
        drafts = [draft]
    elif stops:
        labels = next((keys[key] for key in _LABELS[:4] if key in keys), ())
        paired = (
            isinstance(stops, list) and isinstance(stops[0], list) and not isinstance(stops[0][0], str | list)
        )
        drafts = (
            [shapes.from_points(stops, list(map(cell_text, labels)), options)]
            if paired
            else read(stops, options)
        )
    else:
        raise InputError(f"the JSON has no 'matrix', 'stops' or 'coordinates', only {listed(list(document))}")
    for draft in drafts:
        draft.notes += notes
        if len(drafts) == 1:
            _shape(draft, keys)
        yield draft


def _with_ends(stops: Any, keys: dict[str, Any]) -> Any:
    """A start or an end that is given as a stop joins the others, and `keys` gets its position."""
    for key in ("start", "depot", "origin"):
        if isinstance(keys.get(key), dict | list):
            first = keys.pop(key)
            stops, keys["start"] = stops if first == stops[0] else [first, *stops], 0
    for key in ("end", "destination"):
        if isinstance(keys.get(key), dict | list) and (last := keys.pop(key)) != stops[0]:
            stops = stops if last == stops[-1] else [*stops, last]
            keys["end"] = len(stops) - 1
    return stops


def _matrix(keys: dict[str, Any], tables: list[str], options: ReadOptions) -> Draft:
    terms = {"duration": ("dur", "time"), "distance": ("dist",)}.get(options.metric or "", ())
    asked = [key for key in tables if any(term in key for term in terms)]
    table = keys[key := (asked or tables)[0]]
    if key in _ARCS and not shapes.is_square(table):
        arcs = options.arcs or ("one-way" if keys.get("directed") is True else None)
        draft = read_one(table, replace(options, layout="arcs", arcs=arcs))
    elif isinstance(table, dict) or (table and (isinstance(table[0], dict) or shapes.is_triangle(table))):
        draft = read_one(table, options)
    else:
        draft = Draft("JSON matrix", matrix=services.costs(table))
    if draft.matrix is None:
        raise InputError(f"{key!r} is not a matrix")
    if asked:
        draft.metric = options.metric
    elif len(tables) > 1:
        draft.notes.append(f"costs are from {key!r}; for {listed(tables[1:])}, pass --metric")
    return draft


def _describe(draft: Draft, stops: Any, lists: list[Any], options: ReadOptions) -> None:
    """Give a matrix the labels and coordinates that stand beside it."""
    if draft.labels:
        return
    if described := next((items for items in lists if isinstance(items[0], dict)), None):
        try:
            own = read_one(described, options)
            draft.labels, draft.columns = own.labels, own.columns
            draft.coordinates, draft.geographic = own.coordinates, own.geographic
        except InputError:
            if (key := next((k for k in (*headers.NAME, "id") if k in described[0]), None)) is None:
                raise
            set_aside(headers.constraints([key for item in described for key in item]), options)
            draft.labels = [cell_text(item[key]) for item in described]
    elif stops in lists and isinstance(stops[0], list) and options.axes:
        place(draft, np.array(stops, float), None, options)


def _shape(draft: Draft, keys: dict[str, Any]) -> None:
    """As in Python, a number is a position. Text is a label."""
    rows = draft.coordinates if draft.matrix is None else draft.matrix
    size = 0 if rows is None else len(rows)
    lists = {key: value for key, value in keys.items() if isinstance(value, list) and value}
    named = [lists[key] for key in _LABELS if key in lists]
    named += [value for key, value in lists.items() if _NAMES.search(key) and len(value) == size]
    if not draft.labels and (names := next((v for v in named if not isinstance(v[0], list | dict)), None)):
        draft.labels = list(map(cell_text, names))
    draft.name = cell_text(keys.get("name", keys.get("id"))) or None
    draft.unit = cell_text(keys.get("unit")) or draft.unit
    labels = draft.labels or [str(stop + 1) for stop in range(size)]
    draft.start, draft.end = (
        position(labels, stop) if isinstance(stop, str) else stop
        for stop in (keys.get("start", keys.get("depot")), keys.get("end"))
    )
    draft.closed = bool(keys.get("closed", not keys.get("open") and draft.end in (None, draft.start or 0)))
    if draft.closed and draft.end == (draft.start or 0):
        draft.end = None


def _constraints(document: dict[str, Any], keys: dict[str, Any], options: ReadOptions) -> list[str]:
    found = headers.constraints([key for key, value in document.items() if value])
    found += ["pickups and deliveries"] * bool(keys.get("pickupsdeliveries"))
    for count in (keys[key] for key in _VEHICLES if key in keys):
        if (count := len(count) if isinstance(count, list) else count) != 1:
            found.append(f"{count} vehicles")
    return set_aside(found, options)
