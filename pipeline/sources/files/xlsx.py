"""Excel's .xlsx: each visible sheet is a grid.

The XML is read here, since openpyxl takes several times as long and may read a whole sheet before
it gives the first row.
"""

import posixpath
import re
from collections.abc import Hashable, Iterator, Sequence
from contextlib import ExitStack
from functools import cache, partial
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder, XMLParser, fromstring
from zipfile import ZipFile

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils.cell import column_index_from_string, get_column_letter
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel, from_ISO8601

from pipeline.core.errors import InputError
from pipeline.sources.files.excel import number_text, reading
from pipeline.sources.files.grid import Grid, Row, Rows, cell_text

CHUNK_BYTES = 1 << 14
# A sheet of up to this many cells is parsed once. A larger one streams on each read.
MOST_CELLS_KEPT = 1_500_000
MOST_TEXTS_KEPT = 100_000
SKIM_BYTES = 1 << 22

_FILLED_CELL = '<c r="{}[0-9]+"([^>]*)>(?:<v>|<is><t[^>]*>)([^<]+)<'
_ATTRIBUTE = re.compile(' ([st])="([^"]*)"')

# The last sheet that was read to its end, under its workbook's checksums.
_kept: dict[Hashable, list[Row]] = {}


def xlsx_grids(path: Path, stack: ExitStack) -> list[Grid]:
    with reading(path):
        book = _Book(path, stack.enter_context(ZipFile(path)))
        return [
            Grid(
                partial(book.rows, name, part),
                name,
                counts_from_1904=book.counts_from_1904,
                skim=partial(book.skim, part),
            )
            for name, part in book.sheets.items()
        ]


class _Book:
    def __init__(self, path: Path, archive: ZipFile) -> None:
        self._path, self._archive = path, archive
        self._checksums = tuple((part.CRC, part.file_size) for part in archive.infolist())
        main = dict(self._links("").values())["officeDocument"]
        links, root = self._links(main), fromstring(archive.read(main))
        self._space = root.tag.removesuffix("workbook")
        self.counts_from_1904 = any(
            each.get("date1904") in {"1", "true"} for each in root.findall("{*}workbookPr")
        )
        self.sheets = {}
        for sheet in root.findall("{*}sheets/{*}sheet"):
            link = next((value for key, value in sheet.items() if key.endswith("}id")), "")
            kind, part = links.get(link, ("", ""))
            if kind == "worksheet" and sheet.get("state", "visible") == "visible":
                self.sheets[sheet.attrib["name"]] = part
        parts = dict(links.values())
        self._formats = self._number_formats(parts["styles"]) if "styles" in parts else []
        self._strings: list[str] = []
        self._more_strings = self._children(parts.get("sharedStrings", ""), None)

    def rows(self, name: str, part: str) -> Rows:
        key = (self._checksums, part)
        if key in _kept:
            yield from _kept[key]
            return
        rows, cells = [], 0
        with reading(self._path):
            for row in self._parsed(name, part):
                cells += len(row.cells) + 1
                rows.append(row)
                if cells > MOST_CELLS_KEPT:
                    rows.clear()
                yield row
        if cells <= MOST_CELLS_KEPT:
            _kept.clear()
            _kept[key] = rows

    def skim(self, part: str, columns: Sequence[int]) -> Iterator[list[tuple[int, set[str]]]]:
        """Searches the bytes for cells as Excel writes them. A small sheet is not worth it."""
        if self._archive.getinfo(part).file_size < SKIM_BYTES:
            return
        patterns = [
            re.compile(_FILLED_CELL.format(get_column_letter(at + 1)).encode()) for at in columns
        ]
        rest = b""
        with reading(self._path), self._archive.open(part) as file:
            while chunk := file.read(SKIM_BYTES):
                rows, _, rest = (rest[-SKIM_BYTES:] + chunk).rpartition(b"</row>")
                found = (pattern.findall(rows) for pattern in patterns)
                yield [(len(own), {self._skimmed(*cell) for cell in set(own)}) for own in found]

    def _skimmed(self, attributes: bytes, value: bytes) -> str:
        given = dict(_ATTRIBUTE.findall(attributes.decode()))
        return self._text(given.get("t", "n"), given.get("s", "0"), value.decode())

    def _parsed(self, name: str, part: str) -> Iterator[Row]:
        """The size that a sheet states is not trusted: some programs write a wrong one."""
        value_tag, formula_tag, inline_tag = (self._space + tag for tag in ("v", "f", "is"))
        texts: dict[tuple[str, str, str], str] = {}
        line = 0
        for row in self._children(part, "sheetData"):
            line = int(float(row.get("r") or line + 1))
            cells: list[str] = []
            for cell in row:
                if place := cell.get("r"):
                    if (skipped := _column(place.rstrip("0123456789")) - len(cells)) < 0:
                        raise ValueError(f"the cell {place} is out of order")
                    if skipped:
                        cells += [""] * skipped
                kind, value = cell.get("t", "n"), cell.findtext(value_tag)
                if kind == "inlineStr":
                    cells.append(self._string(cell.find(inline_tag)))
                elif value:
                    key = (kind, cell.get("s", "0"), value)
                    if (text := texts.get(key)) is None:
                        text = texts[key] = self._text(*key)
                    cells.append(text)
                elif kind == "n" and cell.find(formula_tag) is not None:
                    raise InputError(
                        f"{self._path}, sheet {name}: the formula in "
                        f"{get_column_letter(len(cells) + 1)}{line} has no stored result. "
                        "Open the workbook in Excel and save it."
                    )
                else:
                    cells.append("")
            if len(texts) > MOST_TEXTS_KEPT:
                texts.clear()
            yield Row(line, cells)

    def _text(self, kind: str, style: str, value: str) -> str:
        if kind == "s":
            # Only as far as needed, so that the first rows of a large workbook come at once.
            while len(self._strings) <= int(value):
                self._strings.append(self._string(next(self._more_strings)).replace("x005F_", ""))
            return self._strings[int(value)]
        if kind == "b":
            return cell_text(bool(int(value)))
        if kind != "n":
            # openpyxl would drop a time's zone.
            is_local = kind == "d" and not re.search("T.*[-+Z]", value)
            return cell_text(from_ISO8601(value) if is_local else value)
        number = int(value) if value.lstrip("-").isdecimal() else float(value)
        shown = self._formats[int(style or 0)] if self._formats else "General"
        is_date, is_duration = _kind_of_format(shown)
        if not is_date:
            return number_text(number, shown)
        epoch = MAC_EPOCH if self.counts_from_1904 else WINDOWS_EPOCH
        try:
            return cell_text(from_excel(number, epoch, is_duration))
        except (OverflowError, ValueError):
            return "#VALUE!"

    def _string(self, holder: Element | None) -> str:
        """Plain, or in runs of several fonts. Phonetic hints are left out."""
        if holder is None:
            return ""
        runs = [holder, *holder.findall(self._space + "r")]
        return "".join(run.findtext(self._space + "t") or "" for run in runs).strip()

    def _children(self, part: str, parent: str | None) -> Iterator[Element]:
        """Those of the root, or of its child ``parent``. Each is let go once it is complete."""
        builder = TreeBuilder()
        # An element of our own around the document shows the tree while it grows.
        outer = builder.start("outer", {})
        parser = XMLParser(target=builder)
        path = f"*/{self._space}{parent}" if parent else "*"
        with self._archive.open(part) as file:
            while chunk := file.read(CHUNK_BYTES):
                parser.feed(chunk)
                if (holder := outer.find(path)) is not None:
                    complete = holder[:-1]
                    del holder[:-1]
                    yield from complete
        parser.close()
        yield from outer.findall(f"{path}/*")

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the name of each part that this one refers to."""
        folder, name = posixpath.split(part)
        links = fromstring(self._archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
        return {
            link.attrib["Id"]: (
                posixpath.basename(link.attrib["Type"]),
                posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
            )
            for link in links
        }

    def _number_formats(self, part: str) -> list[str]:
        """For each style."""
        styles = fromstring(self._archive.read(part))
        known = dict(BUILTIN_FORMATS) | {
            int(each.attrib["numFmtId"]): each.get("formatCode", "")
            for each in styles.findall("{*}numFmts/{*}numFmt")
        }
        used = (int(each.get("numFmtId", 0)) for each in styles.findall("{*}cellXfs/{*}xf"))
        return [known.get(number, "General") for number in used]


@cache
def _column(letters: str) -> int:
    return column_index_from_string(letters) - 1


@cache
def _kind_of_format(shown: str) -> tuple[bool, bool]:
    return is_date_format(shown), is_timedelta_format(shown)
