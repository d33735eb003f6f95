"""Two batches side by side."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from titov.reports import table
from titov.reports.figures import Figure, percent_above, rounded
from titov.reports.summary import Spread
from titov.reports.table import Row

if TYPE_CHECKING:
    from titov.models.history import Side


def record(a: Side | None, b: Side | None) -> Row:
    """Lengths in different units are not compared."""
    either = a or b
    assert either
    return {
        "name": either.name,
        **{
            f"{field}_{letter}": side and getattr(side, field)
            for field in ("job", "status", "length", "unit", "seconds")
            for letter, side in (("a", a), ("b", b))
        },
        "change_percent": percent_above(b.length, a.length) if a and b and a.unit == b.unit else None,
        "same_instance": a.instance_hash == b.instance_hash if a and b else None,
    }


def lines(records: Iterable[Row], width: int | None) -> Iterator[str]:
    outcomes: Counter[str] = Counter()
    change = Spread()

    def rows() -> Iterator[Row]:
        for pair in records:
            outcomes[_outcome(pair)] += 1
            change.add(pair["change_percent"])
            yield _row(pair)

    yield from table.lines(rows(), width, spare=("seconds_B", "seconds_A"))
    counts = ", ".join(f"{count:,} {outcome}" for outcome, count in outcomes.most_common())
    mean = "" if change.mean is None else f" On average the length changes by {change.mean:+.2f}%."
    yield from ("", *table.wrapped(f"B against A: {counts}.{mean}", width))


def _outcome(pair: Row) -> str:
    a, b = pair["length_a"], pair["length_b"]
    if a is None or b is None or pair["unit_a"] != pair["unit_b"]:
        return "not comparable"
    return "equal" if a == b else "shorter" if b < a else "longer"


def _row(pair: Row) -> Row:
    change = pair["change_percent"]
    return {
        "name": pair["name"],
        **{f"length_{side.upper()}": _length(pair, side) for side in "ab"},
        "unit": list(dict.fromkeys(filter(None, (pair["unit_a"], pair["unit_b"])))),
        "change": None if change is None else Figure(f"{change:+.2f}%" if change else "="),
        **{f"seconds_{side.upper()}": rounded(pair[f"seconds_{side}"]) for side in "ab"},
        "note": "changed input" if pair["same_instance"] is False else None,
    }


def _length(pair: Row, side: str) -> object:
    length = pair[f"length_{side}"]
    return Figure(pair[f"status_{side}"] or "absent") if length is None else length
