"""Lists of records, from JSON, GeoJSON, GPX and KML, as grids."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any
from xml.etree import ElementTree

from titov.errors import InputError
from titov.formats import headers, layouts
from titov.formats.draft import Draft
from titov.formats.grid import Grid, cell_text, check_cells
from titov.formats.options import ReadOptions

Record = Mapping[str, Any]


def read(kind: str, records: Sequence[Record], options: ReadOptions) -> Iterator[Draft]:
    if not records:
        raise InputError("there are no stops")
    flat = [dict(_flattened(record)) for record in records]
    keys = list(dict.fromkeys(key for record in flat for key in record))
    check_cells(len(keys) * len(flat))
    rows = [keys, *([record.get(key, "") for key in keys] for record in flat)]
    if blank := [item for item, row in enumerate(rows) if not any(row)]:
        raise InputError(f"item {blank[-1]} is empty")
    grid = Grid.of(enumerate(rows), word="item")
    for draft in layouts.read(grid, replace(options, decimal=options.decimal or "point")):
        draft.kind = f"{kind} {draft.kind}"
        yield draft


def from_rows(rows: Sequence[Sequence[Any]], options: ReadOptions) -> Iterator[Draft]:
    grid = Grid.of(((item, list(map(cell_text, row))) for item, row in enumerate(rows, 1)), word="item")
    return layouts.read(grid, replace(options, decimal=options.decimal or "point"))


def from_split(document: Record, options: ReadOptions) -> Iterator[Draft]:
    """A pandas frame written with orient="split"."""
    index = document.get("index") or range(len(document["data"]))
    rows = ([label, *row] for label, row in zip(index, document["data"], strict=True))
    return from_rows([["", *document["columns"]], *rows], options)


def _flattened(record: Record, prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in record.items():
        if isinstance(value, dict) and prefix.count(".") < 3:
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", cell_text(value)


def geojson(document: Record, options: ReadOptions) -> Iterator[Draft]:
    records, skipped = [], 0
    for item, feature in enumerate(document.get("features", [document]), 1):
        geometry = feature.get("geometry", feature)
        if not geometry:
            raise InputError(f"feature {item} has no geometry")
        kind = geometry["type"]
        own = {"id": feature["id"]} if "id" in feature else {}
        points = {"Point": [geometry.get("coordinates")], "MultiPoint": geometry.get("coordinates")}
        skipped += kind not in points
        records += [
            _located(p[1], p[0], own | (feature.get("properties") or {})) for p in points.get(kind, [])
        ]
    if not records:
        raise InputError("the GeoJSON has no points")
    axes = {"lon-lat": None, "lat-lon": "lon-lat"}.get(options.axes or "", options.axes)
    for draft in read("GeoJSON", records, replace(options, axes=axes, layout="stops")):  # type: ignore[arg-type]
        draft.notes += [f"skipped {skipped} features that are not points"] * bool(skipped)
        yield draft


def xml(text: str, options: ReadOptions) -> Iterator[Draft]:
    """GPX waypoints, else its route points, else its track points; or KML placemarks."""
    if "<!ENTITY" in text:
        raise InputError("the XML declares entities, which are never expanded")
    try:
        root = ElementTree.fromstring(text.lstrip())
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"the XML is damaged: {error}") from None
    found = {tag: root.findall(f".//{{*}}{tag}") for tag in ("wpt", "rtept", "trkpt", "Placemark")}
    tags = [tag for tag, elements in found.items() if elements]
    if not tags:
        raise InputError("it is XML with no GPX waypoints or KML placemarks")
    records = []
    for element in found[tags[0]]:
        cells = {child.tag.rpartition("}")[2]: (child.text or "").strip() for child in element}
        if tags[0] != "Placemark":
            records.append(_located(element.get("lat"), element.get("lon"), cells))
        elif point := element.findtext(".//{*}Point/{*}coordinates"):
            longitude, latitude, *_ = [*point.split(","), ""]
            records.append(_located(latitude, longitude, cells))
    for draft in read("KML" if tags[0] == "Placemark" else "GPX", records, replace(options, layout="stops")):
        draft.notes += [f"read the {tags[0]} points, and skipped the {tag} points" for tag in tags[1:]]
        yield draft


def _located(latitude: Any, longitude: Any, cells: Record) -> Record:
    """The geometry has the last word: properties that also look like coordinates are only carried along."""
    taken = headers.LATITUDE + headers.LONGITUDE
    others = {f"own {k}" if "".join(headers.words(k)) in taken else k: v for k, v in cells.items()}
    return {"latitude": latitude, "longitude": longitude} | others
