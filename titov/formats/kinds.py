"""Telling files apart by their content, and handing each to its reader."""

import io
import re
from collections.abc import Iterator
from itertools import islice
from typing import IO

from titov.errors import InputError
from titov.formats import arrays, documents, layouts, records, shapes, sources, tsplib, workbooks
from titov.formats.decoding import decode
from titov.formats.draft import Draft, attempt
from titov.formats.options import ReadOptions
from titov.settings import max_file_bytes

_JSON = re.compile(r"""\s*(\{\s*["}]|\[\s*([\[{\]]|$)|\[[^\n]*\]\s*(\n|$))""")
# Rows as Python or NumPy print them, which JSON does not allow.
_PRINTED = re.compile(r"\([-\d][-\d.e, ]*\),?\s*\n|\[\[[^,\]]*\][ ]*\n\s*\[[^,]*$")


def read(stream: IO[bytes], options: ReadOptions) -> Iterator[Draft]:
    start, size = sources.head(stream, 8), sources.size_of(stream)
    if start.startswith(b"\x93NUMPY"):
        yield from arrays.read_npy(stream, size, options)
    elif start.startswith(b"PK\x03\x04"):
        yield from _zipped(stream, options)
    elif start.startswith(b"\xd0\xcf\x11\xe0"):
        sources.check_parsed_size(size)
        yield from workbooks.read(stream, options)
    elif re.match(b"\x80[\x02-\x05]", start):
        raise InputError("it is a pickle, which could run any code and is never loaded; save it as .npy")
    elif not options.encoding and _has_instance_lines(stream, options):
        yield from _instance_lines(stream, options)
    else:
        sources.check_parsed_size(size)
        text, notes = decode(stream.read(), options.encoding)
        for draft in _text(text, options):
            draft.notes += notes
            yield draft


def _zipped(stream: IO[bytes], options: ReadOptions) -> Iterator[Draft]:
    with sources.unzipped(stream) as archive:
        names = archive.namelist()
        if any(name.endswith(".npy") for name in names):
            yield from arrays.read_npz(archive, options)
            return
        if "xl/workbook.xml" not in names:
            raise InputError("it is a zip file, but no .xlsx or .npz; unpack it, or save it as .xlsx or CSV")
        workbooks.check_extent(archive)
    yield from workbooks.read(stream, options)


def _text(text: str, options: ReadOptions) -> Iterator[Draft]:
    start = text[:20_000].lstrip()
    if start.startswith(("<?xml", "<gpx", "<kml", "<!")):
        yield from records.xml(text, options)
    elif tsplib.SIGNATURE.search(start):
        yield tsplib.read(text, options)
    elif re.match(r"[\[{]|.* output ", start) and _has_instance_lines(
        stream := io.BytesIO(text.encode(errors="replace")), options
    ):
        yield from _instance_lines(stream, options)
    elif _PRINTED.match(start):
        yield from layouts.read_text(re.sub(r"[][()]", " ", text), options)
    elif _JSON.match(start) or start.startswith(("{", "[[")):
        if re.match(r"[\[{][^\n]*[\]}]\s*\n\s*[\[{]", start) and not start.startswith("[["):
            lines = enumerate(text.split("\n"), 1)
            yield from documents.read([documents.parse(t, line) for line, t in lines if t.strip()], options)
        else:
            yield from documents.read(documents.parse(text), options)
    else:
        yield from layouts.read_text(text, options)


def _lines(stream: IO[bytes]) -> Iterator[tuple[int, bytes]]:
    longest = max_file_bytes() // 8 + 1
    for number, line in enumerate(iter(lambda: stream.readline(longest), b""), 1):
        sources.check_parsed_size(len(line))
        if line := line.removeprefix(b"\xef\xbb\xbf").strip():
            yield number, line


def _has_instance_lines(stream: IO[bytes], options: ReadOptions) -> bool:
    """Whether each line is a whole instance. Such files may be huge, so they are read a line at a time."""
    if not re.match(rb"(\xef\xbb\xbf)?\s*[\[{\d.-]", start := sources.head(stream, 200)) or b"\0" in start:
        return False
    try:
        first = [line for _, line in islice(_lines(stream), 2)]
        if not first[0].startswith((b"{", b"[")):
            if options.layout or not arrays.is_research_line(first[0], 0):
                return False
            rest = sum(1 for _ in islice(_lines(stream), len(first[0].split())))
            return arrays.is_research_line(first[0], len(first) + rest)
        if len(first) < 2 or not first[0].endswith((b"}", b"]")):
            return False
        return not shapes.is_record(documents.parse(first[0]))
    except InputError:
        return False
    finally:
        stream.seek(0)


def _instance_lines(stream: IO[bytes], options: ReadOptions) -> Iterator[Draft]:
    reader = None
    for index, (number, line) in enumerate(_lines(stream), 1):
        reader = reader or (_json_line if line.startswith((b"{", b"[")) else arrays.research_line)
        yield attempt(str(index), reader, line, number, options)


def _json_line(line: bytes, number: int, options: ReadOptions) -> Draft:
    document = documents.parse(line, number)
    try:
        return documents.read_one(document, options)
    except InputError as error:
        raise InputError(f"line {number}: {error}") from None
