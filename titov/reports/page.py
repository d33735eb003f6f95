"""The HTML report: one file that needs no network.

Every row is rendered here, as one line of markup. The lines travel as inert text, and the page's script
sorts them and shows a hundred at a time, so a browser never lays out more than that.
"""

import base64
import hashlib
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime
from importlib.resources import files
from itertools import islice
from tempfile import TemporaryFile
from typing import Any

import jinja2
from markupsafe import Markup, escape

from titov import __version__
from titov.formats.text import printable
from titov.models.batches import Batch
from titov.reports import figures
from titov.reports.drawing import flat
from titov.reports.summary import Spread, Summary
from titov.result import Result
from titov.solver.instance import Instance

PAGE_ROWS = 100
MOST_FAILURES = 10
# About 70 MB of drawings and labels, past which browsers begin to labour.
MOST_STOPS = 6_000_000
GAP_BANDS = {"Up to 0.5%": 0.5, "0.5% to 1%": 1, "1% to 2%": 2, "2% to 5%": 5}


@dataclass
class Overview:
    """What the head of the page shows."""

    summary: Summary = field(default_factory=Summary)
    failures: list[Result] = field(default_factory=list)
    excess: defaultdict[str, Spread] = field(default_factory=lambda: defaultdict(Spread))
    bands: Counter[str] = field(default_factory=Counter)
    stops: int = 0
    without_route: int = 0

    def add(self, result: Result, optimum: float | None) -> None:
        self.summary.add(result, optimum)
        if result.status == "failed" and len(self.failures) < MOST_FAILURES:
            self.failures.append(result)
        if result.order is not None:
            self.stops += len(result.order)
            self.without_route += self.stops > MOST_STOPS
            self.bands[_band(result)] += 1
            for name, length in _lengths(result).items():
                self.excess[name].add(figures.percent_above(length, result.length))

    def length_bars(self) -> dict[str, float]:
        return {
            name: max(100 + spread.mean, 0) for name, spread in self.excess.items() if spread.mean is not None
        }

    def gap_bars(self) -> dict[str, int]:
        return {name: self.bands[name] for name in ("Proved optimal", *GAP_BANDS, "Wider")}


def caption(batch: Batch) -> str:
    return (
        f"Batch {batch.id} · submitted {figures.moment(batch.created_at)} · {batch.method}, seed {batch.seed}"
    )


def page(
    title: str,
    caption: str,
    entries: Iterable[tuple[Result, Instance | None]],
    optimum_of: Callable[[Result], float | None] | None = None,
) -> Iterator[str]:
    """The page in pieces, from each result and, if its route is to be drawn, its instance."""
    overview, templates = Overview(), _templates()
    row = templates.get_template("row.html").module.row  # type: ignore[attr-defined]
    script, style = (
        (files(__package__) / "templates" / name).read_text("utf-8") for name in ("page.js", "page.css")
    )
    # The totals come first on the page but last from the stream, so the rows wait on disk.
    with TemporaryFile("w+", encoding="utf-8", newline="\n") as spool:
        for result, instance in entries:
            optimum = optimum_of(result) if optimum_of else None
            overview.add(result, optimum)
            route = _route(result, instance) if overview.stops <= MOST_STOPS else {}
            print(row(result, optimum, **route).replace("\n", ""), file=spool)

        def blocks(size: int) -> Iterator[Markup]:
            spool.seek(0)
            while block := "".join(islice(spool, size)):
                yield Markup(block)

        yield from templates.get_template("page.html").generate(
            title=title,
            caption=caption,
            overview=overview,
            summary=overview.summary,
            first_rows=next(blocks(PAGE_ROWS), ""),
            blocks=blocks(10 * PAGE_ROWS),
            page_rows=PAGE_ROWS,
            style=Markup(style),
            script=Markup(script),
            script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
            made=f"Titov {__version__}, {figures.moment(datetime.now(UTC))}",
        )


def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_shown,
    )
    environment.globals["figures"] = figures
    return environment


def _shown(value: Any) -> Any:
    if isinstance(value, str):
        return value if isinstance(value, Markup) else printable(value)
    return "" if value is None else figures.number(value)


def _route(result: Result, instance: Instance | None) -> dict[str, Markup]:
    """The tour's labels, between tabs, and its points on a grid of a thousand units with y down."""
    if result.order is None or result.tour is None:
        return {}
    route = {"tour": escape("\t".join(map(printable, result.tour)))}
    if instance is not None and (points := flat(instance, result.order)) is not None:
        grid = (points * (999, -999) + (0.5, 999.5)).astype(int)
        route["points"] = Markup(" ".join(map(str, grid.ravel().tolist())))
    return route


def _lengths(result: Result) -> dict[str, float | None]:
    return {
        "Order given": result.given_length,
        "Titov’s tour": result.titov_length,
        "Final tour": result.length,
        "Lower bound": result.lower_bound,
    }


def _band(result: Result) -> str:
    if result.optimal:
        return "Proved optimal"
    gap = figures.max_gap(result)
    return next((name for name, limit in GAP_BANDS.items() if gap is not None and gap <= limit), "Wider")
