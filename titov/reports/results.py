"""Results as records for programs, and as a table for people."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import fields
from tempfile import SpooledTemporaryFile
from typing import TYPE_CHECKING, Any

from titov.formats.text import printable
from titov.reports import table
from titov.reports.figures import max_gap, percent, percent_above, rounded, saving, verdict
from titov.reports.summary import Summary
from titov.reports.table import Row
from titov.result import Result

if TYPE_CHECKING:
    from titov.models.history import Entry

_OWN_FIELDS = [field.name for field in fields(Result)]
FIELDS = [*_OWN_FIELDS, "saving_percent", "max_gap_percent"]
HISTORY_FIELDS = ["batch", "batch_name", "submitted", *FIELDS]
OPTIMUM_FIELDS = ["optimum", "gap_percent"]


def record(result: Result) -> dict[str, Any]:
    """The result's own fields and those derived from them. Only a stored result has a `job`."""
    values = {name: getattr(result, name) for name in _OWN_FIELDS}
    if result.job is None:
        del values["job"]
    return values | {
        "saving_percent": saving(result.length, result.given_length),
        "max_gap_percent": max_gap(result),
    }


def against(result: Result, optimum: float | None) -> dict[str, Any]:
    return {"optimum": optimum, "gap_percent": percent_above(result.length, optimum)}


def lines(
    results: Iterable[tuple[Result, float | None]], summary: Summary, width: int | None
) -> Iterator[str]:
    """A row for each result and its known optimum, then the failures' reasons, then the summary."""
    with SpooledTemporaryFile(2**22, "w+", encoding="utf-8", newline="\n") as failures:

        def rows() -> Iterator[Row]:
            for result, optimum in results:
                if result.error:
                    print(printable(f"{result.name} {result.status}: {result.error}"), file=failures)
                yield _row(result, optimum)

        yield from table.lines(rows(), width, spare=("seconds", "titov", "optimum"))
        if failures.tell():
            yield ""
        failures.seek(0)
        for reason in failures:
            yield from table.wrapped(reason[:-1], width, indent=2)
    if summary.total:
        yield ""
    for sentence in summary.sentences():
        yield from table.wrapped(printable(sentence), width)


def history_record(entry: Entry) -> Row:
    return dict(zip(HISTORY_FIELDS, entry[:3], strict=False)) | record(entry.result)


def history_row(entry: Entry) -> Row:
    row = _row(entry.result, None)
    return {
        "submitted": f"{entry.submitted:%Y-%m-%d %H:%M}Z",
        "batch": entry.batch,
        "batch_name": entry.batch_name,
        "job": entry.result.job,
        "method": entry.result.method,
    } | {key: row[key] for key in ("status", "stops", "length", "unit", "saving", "gap")}


def _row(result: Result, optimum: float | None) -> Row:
    return {
        "job": result.job,
        "name": result.name,
        "status": "reused" if result.reused and result.status == "done" else result.status,
        "stops": result.stops,
        "length": result.length,
        "unit": None if result.length is None else result.unit,
        "titov": result.titov_length,
        "saving": percent(saving(result.length, result.given_length)),
        "gap": verdict(result),
        "optimum": optimum,
        "true_gap": percent(percent_above(result.length, optimum), 2),
        "seconds": rounded(result.seconds),
    }
