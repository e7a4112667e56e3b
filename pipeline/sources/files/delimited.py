"""CSV and its relatives: which encodings and delimiters a file may have."""

import codecs
import csv
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from pipeline.core.errors import InputError
from pipeline.settings.source import ReadOptions
from pipeline.sources.files.grid import Grid, Row, Rows, hint

DELIMITERS = ",;\t|"
CODE_PAGES = ("windows-1250", "windows-1252")
CHUNK_BYTES = 1 << 20
LONGEST_LINE = 1 << 20

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Joined files carry a mark inside, and DOS ends a file with Ctrl-Z.
_PADDING = " \t\r\n\xa0\u202f\u200b\ufeff\x1a"
_UNDECODED = re.compile("[\udc80-\udcff]")


def delimited_grids(path: Path, options: ReadOptions) -> list[Grid]:
    encodings = _encodings(path, options.encoding)
    is_guess = options.encoding is None and encodings[0] in CODE_PAGES
    return [
        Grid(
            partial(_rows, path, encoding, delimiter),
            delimiter=delimiter,
            code_page=encoding if is_guess else None,
        )
        for encoding in encodings
        for delimiter in options.delimiter or DELIMITERS
    ]


def _encodings(path: Path, given: str | None) -> list[str]:
    with path.open("rb") as file:
        start = file.read(1024)
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return [encoding]
    if given:
        return [given]
    if start.count(0) > len(start) / 4:
        return ["utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"]
    good = bad = 0
    for text in codecs.iterdecode(_chunks(path), "utf-8", "surrogateescape"):
        if not text.isascii():
            undecoded = len(_UNDECODED.findall(text))
            bad += undecoded
            good += len(text) - len(text.encode("ascii", "ignore")) - undecoded
    # Mostly sound UTF-8 is damaged UTF-8, and reading it names the line.
    if good >= bad:
        return ["utf-8"]
    return [page for page in CODE_PAGES if _decodes(path, page)] or ["utf-8"]


def _chunks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        yield from iter(partial(file.read, CHUNK_BYTES), b"")


def _decodes(path: Path, encoding: str) -> bool:
    return all("\ufffd" not in chunk.decode(encoding, "replace") for chunk in _chunks(path))


def _rows(path: Path, encoding: str, delimiter: str) -> Rows:
    reader = csv.reader(
        _lines(path, encoding), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    line = 1
    try:
        for cells in reader:
            yield Row(line, [cell.strip(_PADDING) for cell in cells])
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {line}: {error}. Check its quotes.") from None


def _lines(path: Path, encoding: str) -> Iterator[str]:
    number = 0
    undecodable = f"it is not {encoding} text. {hint('encoding=NAME')}"
    try:
        with path.open(encoding=encoding, errors="surrogateescape", newline="") as file:
            for number, line in enumerate(iter(partial(file.readline, LONGEST_LINE), ""), start=1):
                if len(line) == LONGEST_LINE:
                    raise InputError(f"{path}, line {number}: over {LONGEST_LINE:,} characters.")
                if "\0" in line or (not line.isascii() and _UNDECODED.search(line)):
                    raise InputError(f"{path}, line {number}: {undecodable}")
                yield line.removeprefix("\ufeff")
    except UnicodeError:
        raise InputError(f"{path}, after line {number}: {undecodable}") from None
