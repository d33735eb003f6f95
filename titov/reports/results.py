"""Results as records for programs, and as a table for people."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields
from tempfile import SpooledTemporaryFile
from typing import Any

from titov.formats.text import printable
from titov.reports import table
from titov.reports.figures import Figure, max_gap, percent, percent_above, saving, verdict
from titov.reports.summary import Summary
from titov.reports.table import Row
from titov.result import Result

_OWN_FIELDS = [field.name for field in fields(Result)]
FIELDS = [*_OWN_FIELDS, "saving_percent", "max_gap_percent"]
OPTIMUM_FIELDS = ["optimum", "gap_percent"]
M = Figure("M")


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
                    print(printable(failure(result)), file=failures)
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


def failure(result: Result) -> str:
    return f"{result.name} {result.status}: {result.error}"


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
        "seconds": None if result.seconds is None else round(result.seconds, 3),
    }


def stage_rows(trace: Iterable[Row], labels: Sequence[str] | None = None) -> Iterator[Row]:
    """Titov's stages for a table: stops by their labels if those are known, and M for infinity."""
    for stage in trace:
        row = {key: M if value is None else value for key, value in stage.items()}
        yield row | {end: label(labels, stage[end]) for end in ("from", "to") if labels}


def label(labels: Sequence[str], position: int) -> str:
    """An open route's trace may name the virtual stop that joins its end to its start."""
    return labels[position] if position < len(labels) else "*"
