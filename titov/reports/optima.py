"""Known optima, from a CSV file with a name and an optimum on each line."""

import csv
import math
import re
from collections.abc import Mapping
from pathlib import Path

from titov.errors import InputError
from titov.result import Result

NAME_HEADINGS = ("name", "instance", "problem", "file")
OPTIMUM_HEADINGS = ("optimum", "optimal", "opt", "best_known", "best known", "best", "length")


def read(path: Path) -> dict[str, float]:
    """Columns are found by their headings; a file of just two columns needs none."""
    rows, delimiter = _rows(path)
    line, headings = rows[0][0], [cell.lower() for cell in rows[0][1]]
    names, values = (
        next((headings.index(heading) for heading in known if heading in headings), None)
        for known in (NAME_HEADINGS, OPTIMUM_HEADINGS)
    )
    if names is not None and values is not None:
        del rows[0]
    elif len(headings) == 2 and _number(headings[1], delimiter) is not None:
        names, values = 0, 1
    else:
        raise InputError(f"{path}, line {line}: head two of the columns 'name' and 'optimum'")
    optima: dict[str, float] = {}
    for line, cells in rows:
        if len(cells) > len(headings) and any(cells[len(headings) :]):
            raise InputError(f"{path}, line {line}: there are more cells than in the first line")
        name, text = (cells[column] if column < len(cells) else "" for column in (names, values))
        if not text:
            continue
        if (optimum := _number(text, delimiter)) is None:
            raise InputError(f"{path}, line {line}: the optimum {text!r} is not a number")
        if optima.setdefault(name, optimum) != optimum:
            raise InputError(f"{path}, line {line}: {name!r} has a different optimum on an earlier line")
    return optima


def lookup(optima: Mapping[str, float], result: Result) -> float | None:
    """By an instance's name, or by that name without a folder and an extension."""
    return optima.get(result.name, optima.get(re.sub(r"^.*/|(\.[A-Za-z]{3,7})?(\.gz)?$", "", result.name)))


def _rows(path: Path) -> tuple[list[tuple[int, list[str]]], str]:
    try:
        lines = path.read_text("utf-8-sig").splitlines()
        first = next((line for line in lines if line.strip()), "")
        delimiter = next((mark for mark in "\t;,:" if mark in first), ",")
        reader = csv.reader(lines, delimiter=delimiter)
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader if "".join(row).strip()]
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except (UnicodeDecodeError, csv.Error):
        raise InputError(f"{path} is not a CSV file in UTF-8; save it as one") from None
    if not rows:
        raise InputError(f"{path} is empty")
    return rows, delimiter


def _number(text: str, delimiter: str) -> float | None:
    if text.lstrip("-").isdecimal() and len(text) < 300:
        return int(text)
    try:
        # Spreadsheets that separate cells by semicolons write a decimal comma.
        value = float(text.replace(",", ".") if delimiter == ";" else text)
    except ValueError:
        return None
    return value if math.isfinite(value) else None
