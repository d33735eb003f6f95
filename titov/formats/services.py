"""Saved answers of routing services, and VROOM's input."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from titov.errors import InputError
from titov.formats.draft import Draft, set_aside
from titov.formats.headers import terms, words
from titov.formats.options import ReadOptions
from titov.settings import check_stops
from titov.solver.metrics import Array

Document = Mapping[str, Any]
UNITS = {"duration": "s", "distance": "m"}
_DIFFERENT = "its origins and destinations are different places, so it holds no tour"
_VROOM_LIMITS = terms(
    "time_window time_windows capacity skills breaks steps max_tasks max_travel_time max_distance"
)


def costs(rows: Any) -> Array:
    """A matrix from JSON's rows, in which null forbids an arc."""
    check_stops(len(rows))
    if lengths := {len(row) for row in rows} - {len(rows)}:
        raise InputError(f"the matrix is not square: it is {len(rows)} by {min(lengths)}")
    matrix = np.array(rows)
    return matrix.astype(float) if matrix.dtype.kind in "OU" else matrix


def osrm(document: Document, options: ReadOptions) -> Draft:
    """OSRM, Mapbox and openrouteservice answer alike."""
    draft = Draft("routing service's matrix")
    metric = _choose([m for m in UNITS if document.get(m + "s")], draft, options)
    draft.matrix = costs(document[metric + "s"])
    query = document.get("metadata", {}).get("query", {})
    if metric == "distance":
        draft.unit = query.get("units", "m")
    sides = [[(p or {}).get("location") for p in document.get(k) or []] for k in ("sources", "destinations")]
    if all(sides) and sides[0] != sides[1]:
        _check_same_places(draft.matrix)
    if (points := sides[0] or sides[1] or query.get("locations")) and all(points):
        draft.coordinates, draft.geographic = np.array(points, float)[:, 1::-1], True
    for stop, point in enumerate(document.get("sources") or [], 1):
        snapped = (point or {}).get("distance") or (point or {}).get("snapped_distance") or 0
        if snapped > options.max_snap:
            draft.notes.append(f"stop {stop} was snapped {snapped:,.0f} m to the nearest road")
    return draft


def _check_same_places(matrix: Array) -> None:
    """From a place to itself costs nothing."""
    if matrix.diagonal().any():
        raise InputError(_DIFFERENT)


def google(document: Document, options: ReadOptions) -> Draft:
    """The Distance Matrix API. Clients spell its keys differently, so they come in bare lower case."""
    origins, destinations = document["originaddresses"], document.get("destinationaddresses")
    if len(origins or ()) != len(destinations or ()):
        raise InputError(_DIFFERENT)
    rows = [row["elements"] for row in document["rows"]]
    draft = Draft("Google distance matrix", labels=origins or ())
    metric = _choose([m for m in UNITS if any(m in cell for row in rows for cell in row)], draft, options)
    draft.matrix = costs([[cell.get(metric, {}).get("value") for cell in row] for row in rows])
    if origins != destinations:
        _check_same_places(draft.matrix)
    return draft


def google_routes(elements: Sequence[Document], options: ReadOptions) -> Draft:
    """The Routes API, which lists arcs in any order and leaves out every zero."""
    keys = {"duration": "duration", "distance": "distanceMeters"}
    draft = Draft("Google route matrix")
    key = keys[_choose([m for m in keys if any(keys[m] in element for element in elements)], draft, options)]
    arcs = {(e.get("originIndex", 0), e.get("destinationIndex", 0)): e for e in elements}
    origins, destinations = ({arc[end] for arc in arcs} for end in (0, 1))
    if not origins == destinations == set(range(len(origins))):
        raise InputError(f"it has {len(origins)} origins and {len(destinations)} destinations, so no tour")
    check_stops(len(origins))
    draft.matrix = np.full((len(origins),) * 2, np.inf)
    for arc, element in arcs.items():
        if element.get("condition") != "ROUTE_NOT_FOUND" and not element.get("status", {}).get("code"):
            draft.matrix[arc] = float(str(element.get(key, 0)).removesuffix("s"))
    _check_same_places(np.nan_to_num(draft.matrix, posinf=0))
    return draft


def vroom(document: Document, options: ReadOptions) -> Draft:
    vehicles, jobs = document["vehicles"], list(document.get("jobs", []))
    shipments = document.get("shipments", [])
    stated = [key for item in vehicles + jobs for key in item if item[key]]
    constraints = [f"{len(vehicles)} vehicles"] * (len(vehicles) > 1) + ["shipments"] * bool(shipments)
    constraints += [" ".join(words(key)) for key in stated if "".join(words(key)) in _VROOM_LIMITS]
    draft, vehicle = Draft("VROOM input", notes=set_aside(constraints, options)), vehicles[0]
    jobs += [shipment[step] for shipment in shipments for step in ("pickup", "delivery")]
    stops = [
        (str(job.get("description") or job.get("id", item)), job.get("location_index"), job.get("location"))
        for item, job in enumerate(jobs, 1)
    ]
    start, end = ((name, vehicle.get(f"{name}_index"), vehicle.get(name)) for name in ("start", "end"))
    draft.closed = start[1:] == end[1:] != (None, None)
    if start[1:] != (None, None):
        stops, draft.start = [start, *stops], 0
    if end[1:] != (None, None) and not draft.closed:
        stops, draft.end = [*stops, end], len(stops)
    check_stops(len(stops))
    draft.labels, indices, points = zip(*stops, strict=True)
    if all(points):
        draft.coordinates, draft.geographic = np.array(points, float)[:, 1::-1], True
    tables = document.get("matrices", {}).get(vehicle.get("profile", "car")) or {
        "durations": document.get("matrix")
    }
    if tables.get("costs") and not options.metric:
        matrix = costs(tables["costs"])
    elif offered := [metric for metric in UNITS if tables.get(metric + "s")]:
        matrix = costs(tables[_choose(offered, draft, options) + "s"])
    elif all(points):
        return draft
    else:
        raise InputError("without a matrix, the vehicle and every job need a location")
    if not all(isinstance(index, int) and 0 <= index < len(matrix) for index in indices):
        raise InputError(f"the vehicle and every job need a location index from 0 to {len(matrix) - 1}")
    np.fill_diagonal(matrix, 0)
    draft.matrix = matrix[np.ix_(indices, indices)]
    return draft


def _choose(offered: list[str], draft: Draft, options: ReadOptions) -> str:
    """Durations, unless distances are asked for or are all there is."""
    if not offered:
        raise InputError("it has neither durations nor distances")
    metric = options.metric if options.metric in UNITS else offered[0]
    if metric is None or metric not in offered:
        raise InputError(f"it has no {metric}s, only {offered[0]}s")
    if len(offered) > 1 and options.metric is None:
        draft.notes.append("costs are durations; for distances, pass --metric distance")
    draft.metric, draft.unit = metric, UNITS[metric]
    return metric
