"""Whether coordinates are degrees or points on a plane, and which comes first."""

from collections.abc import Callable

import numpy as np

from titov.errors import InputError
from titov.formats.draft import Draft
from titov.formats.options import Axes, ReadOptions
from titov.solver.metrics import Array

_ROLES = {"lat-lon": ("latitude", "longitude"), "lon-lat": ("longitude", "latitude"), "x-y": ("x", "y", "z")}
_CHOICE = "--axes lat-lon or --axes lon-lat"


def place(
    draft: Draft,
    points: Array,
    stated: Axes | None,
    options: ReadOptions,
    named: bool = False,
    where: Callable[[int], str] = lambda stop: f"stop {stop + 1}",
) -> tuple[str, ...]:
    """Give the draft its coordinates, and return the role of each of their columns.

    `stated` is what the file says of them, and `named` whether its stops have names, as places do.
    """
    axes = options.axes or stated or _guess(points, named, draft.notes, options)
    if axes == stated == "x-y" and not options.axes and not options.metric and _like_degrees(points, named):
        draft.notes.append(f"took x and y for points on a plane; if they are degrees, pass {_CHOICE}")
    draft.coordinates, draft.geographic = points, axes != "x-y"
    if draft.geographic:
        draft.coordinates = points[:, :2] if axes == "lat-lon" else points[:, 1::-1]
        if not (usable := (np.abs(draft.coordinates) <= (90, 360)).all(axis=1)).all():
            stop = int(usable.argmin())
            latitude, longitude = draft.coordinates[stop]
            raise InputError(
                f"{where(stop)}: latitude {latitude:g}, longitude {longitude:g} is not on the Earth; "
                "if they are swapped or on a plane, say so with --axes"
            )
        if len(lost := np.flatnonzero(~draft.coordinates.any(axis=1))) and np.abs(points).mean() > 10:
            draft.notes.append(f"{where(int(lost[0]))} is at 0, 0, where failed address look-ups end up")
    return _ROLES[axes][: draft.coordinates.shape[1]]


def _guess(points: Array, named: bool, notes: list[str], options: ReadOptions) -> Axes:
    if options.metric == "euclidean":
        return "x-y"
    if options.metric is None and not _like_degrees(points, named):
        if _like_degrees(points, named=True):
            notes.append(f"took the coordinates for points on a plane; if they are degrees, pass {_CHOICE}")
        return "x-y"
    first, second = np.abs(points[:, :2]).max(axis=0) > 90
    if first == second:
        raise InputError(
            "the coordinates look like degrees, but nothing says whether latitude or longitude is first; "
            f"pass {_CHOICE}, or --axes x-y for points on a plane"
        )
    axes: Axes = "lon-lat" if first else "lat-lon"
    notes.append(f"took the coordinates for {' and '.join(_ROLES[axes])}; if not, pass --axes x-y")
    return axes


def _like_degrees(points: Array, named: bool) -> bool:
    """Fine fractions within the Earth's range: of named places, or huddled far from the origin."""
    reach = np.abs(points).max(axis=0)
    if len(reach) != 2 or not (reach.min() <= 90 and 1 < reach.max() <= 180):
        return False
    fine = (np.abs(points * 10 - np.round(points * 10)) > 1e-6).mean() >= 0.5
    huddled = len(points) > 2 and np.ptp(points, axis=0).max() * 3 < reach.max()
    return bool(fine and (huddled or (named and reach.max() > 10)))
