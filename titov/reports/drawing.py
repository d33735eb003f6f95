"""Routes laid flat: as points for the page, and as SVG or PNG pictures."""

import warnings
from collections.abc import Sequence
from io import BytesIO

import numpy as np

from titov.errors import InputError
from titov.formats.text import printable
from titov.reports.figures import amount, counted
from titov.solver.instance import Instance
from titov.solver.metrics import Array

MOST_LABELS = 60
ROUTE, START, INK = "#2563eb", "#ea580c", "#334155"


def flat(instance: Instance, order: Sequence[int]) -> Array | None:
    """The stops in order, centred in the unit square with north up; None if there are no coordinates."""
    if instance.coordinates is None:
        return None
    points = instance.coordinates[order, :2]
    if instance.metric == "GEO" and instance.matrix is None:
        points = _map(np.trunc(points) + (points - np.trunc(points)) * 5 / 3)
    elif instance.geographic:
        points = _map(points)
    low, high = points.min(axis=0), points.max(axis=0)
    return np.asarray((points - (low + high) / 2) / ((high - low).max() or 1) + 0.5)


def _map(degrees: Array) -> Array:
    """Cut the globe where no stop is, so that a route across the date line stays in one piece."""
    latitudes, longitudes = degrees[:, 0], degrees[:, 1] % 360
    around = np.sort(longitudes)
    west = around[np.diff(around, prepend=around[-1] - 360).argmax()]
    squeeze = np.cos(np.radians((latitudes.min() + latitudes.max()) / 2))
    return np.column_stack([(longitudes - west) % 360 * squeeze, latitudes])


def picture(instance: Instance, order: Sequence[int], kind: str) -> bytes:
    """`kind` is "svg" or "png"."""
    points = flat(instance, order)
    if points is None:
        raise InputError(f"{instance.name} has costs but no coordinates, so there is nothing to draw")
    import matplotlib
    from matplotlib.figure import Figure

    # Labels are not formulas. In SVG they stay text, for the viewer's fonts to draw in any alphabet.
    style = {"text.parse_math": False, "svg.fonttype": "none", "svg.hashsalt": "titov", "text.color": INK}
    with matplotlib.rc_context(style), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(figsize=(8, 8))
        axes = figure.add_subplot(aspect="equal")
        axes.set_axis_off()
        length = amount(instance.length(order), instance.unit)
        axes.set_title(printable(f"{instance.name}: {counted(len(order), 'stop')}, length {length}"))
        path = np.vstack([points, points[:1]]) if instance.closed else points
        size = min(5, 50 / len(order) ** 0.5)
        axes.plot(*path.T, "o-", color=ROUTE, linewidth=max(size / 3, 0.4), markersize=size)
        axes.plot(*points[0], "o", color=START, markersize=10)
        if len(order) > 1:
            arrow = {"arrowstyle": "-|>", "color": START, "mutation_scale": 18}
            axes.annotate("", points[:2].mean(axis=0), points[0], arrowprops=arrow)
        if len(order) <= MOST_LABELS:
            for stop, point in zip(order, points, strict=True):
                label = _short(printable(instance.labels[stop]))
                axes.annotate(label, point, (5, 5), textcoords="offset points", fontsize=8)
        content = BytesIO()
        figure.savefig(content, format=kind, dpi=150, bbox_inches="tight", metadata={"Date": None})
    return content.getvalue()


def _short(label: str) -> str:
    return label if len(label) <= 30 else label[:29] + "…"
