"""Finds the table in a file: its format, sheet, delimiter, encoding and header."""

import logging
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from pipeline.core.errors import InputError
from pipeline.settings.source import ReadOptions
from pipeline.sources.files.delimited import CODE_PAGES, delimited_grids
from pipeline.sources.files.grid import Grid, Row, hint
from pipeline.sources.files.parquet import parquet_grids
from pipeline.sources.files.workbook import xls_grids, xlsx_grids
from pipeline.sources.relations import LONGEST_TEXT

log = logging.getLogger(__name__)

HEADER_WITHIN = 50
MOST_CELLS_SEARCHED = 500_000

_TOTAL_WORDS = "(grand |sub-? ?)?totals?|sum|celkem|součet|spolu|súčet|razem|suma|summe|gesamt"
TOTAL = re.compile(rf"({_TOTAL_WORDS})([ :.(].*)?|.+ (total|celkem)", re.IGNORECASE)

# How much a row looks like the header that the caller wants; 0 if not at all.
Score = Callable[[Sequence[str]], float]


class _Header(NamedTuple):
    rank: tuple[float, int]
    grid: Grid
    row: Row
    above: list[Row]


class Table:
    """A header and rows of as many cells. ``notes`` say what was passed over."""

    def __init__(self, path: Path, options: ReadOptions, best: _Header, rivals: list[Grid]) -> None:
        self.path, self.options, self.grid = path, options, best.grid
        self.name = f"{path}, sheet {best.grid.sheet}" if best.grid.sheet else str(path)
        self.header = [_composed(cell) for cell in best.row.cells]
        while not self.header[-1]:
            self.header.pop()
        self.title = " ".join(cell for row in best.above for cell in row.cells if cell)
        self.header_row = best.row
        self._other_pages = {grid.code_page for grid in rivals} & set(CODE_PAGES) - {
            best.grid.code_page
        }
        self.notes: dict[str, None] = {}
        if best.above:
            self.note(f"the header is in {self.place(best.row)}; what is above it is not read.")
        if best.grid.code_page:
            pages = " or ".join(sorted({best.grid.code_page, *map(str, self._other_pages)}))
            self.note(f"it is not UTF-8, and is read as {pages}.")

    def __str__(self) -> str:
        return str(self.path)

    def note(self, text: str) -> None:
        self.notes[text] = None

    def place(self, row: Row) -> str:
        return f"{'line' if self.grid.delimiter else 'row'} {row.line}"

    def rows(self, may_end_early: bool = False) -> Iterator[Row]:
        """Each call starts at the first row. Empty rows are passed over."""
        width, header = len(self.header), self.header_row
        for row in self.grid.rows():
            cells = row.cells
            if row.line <= header.line or not any(cells):
                continue
            if cells == header.cells:
                self.note("the header is repeated further down, and read once.")
            elif len(cells) == width:
                yield row
            else:
                self._require_fit(row, may_end_early)
                yield Row(row.line, cells[:width] + [""] * (width - len(cells)))

    def skim(self, columns: Sequence[int]) -> Iterator[tuple[int, list[int]]]:
        """What a format can tell quickly: at least so many rows, and texts in each column."""
        if self.grid.row_count is not None:
            yield self.grid.row_count, [0] * len(columns)
        above, filled = self.header_row.line, 0
        texts: list[set[str]] = [set() for _ in columns]
        for piece in self.grid.skim(columns) if self.grid.skim else ():
            filled += piece[0][0]
            for own, (_, found) in zip(texts, piece, strict=True):
                own.update(text for text in found - own if text and not TOTAL.fullmatch(text))
            yield filled - above, [len(own) - above for own in texts]

    def _require_fit(self, row: Row, may_end_early: bool) -> None:
        width, delimiter = len(self.header), self.grid.delimiter
        is_cut = len(row.cells) < width and delimiter and not TOTAL.fullmatch(row.cells[0])
        if any(row.cells[width:]) or (is_cut and not may_end_early):
            advice = (
                f"Remove a remark, or put quotes around a value that holds {delimiter!r}."
                if delimiter
                else "Name the column, or remove what is beside the table."
            )
            raise InputError(
                f"{self.name}, {self.place(row)}: {len(row.cells)} cells under a header of "
                f"{width}. {advice}"
            )

    def text(self, row: Row, column: int) -> str:
        cell = row.cells[column]
        if len(cell) > LONGEST_TEXT:
            raise self.error(row, column, f"is over {LONGEST_TEXT} characters long.")
        if cell.isascii():
            return str(cell)
        own = str(self.grid.code_page)
        for page in map(str, self._other_pages):
            if (other := cell.encode(own).decode(page)) != cell:
                choices = hint(*(f"encoding={name}" for name in CODE_PAGES))
                raise self.error(row, column, f"in {own} is {other!r} in {page}. {choices}")
        return _composed(cell).replace("\xa0", " ")

    def error(self, row: Row, column: int, complaint: str) -> InputError:
        return InputError(
            f"{self.name}, {self.place(row)}, column {self.header[column] or column + 1}: "
            f"{str(row.cells[column][:60])!r} {complaint}"
        )


def _composed(text: str) -> str:
    return unicodedata.normalize("NFC", text)


@contextmanager
def open_table(
    path: Path, score: Score, options: ReadOptions | None = None, quietly: bool = False
) -> Iterator[Table]:
    options = options or ReadOptions()
    with ExitStack() as stack:
        grids = _grids(path, options, stack)
        headers = _headers(grids, score, options.header_row)
        if not headers:
            raise InputError(f"{path} is empty{' in that row' if options.header_row else ''}.")
        best = max(headers, key=lambda header: header.rank)
        rivals = [header.grid for header in headers if header.rank[0] == best.rank[0]]
        if best.grid.sheet and len(rivals) > 1:
            sheets = (f"sheet={grid.sheet}" for grid in rivals)
            raise InputError(f"{path} has more than one sheet that may be meant. {hint(*sheets)}")
        table = Table(path, options, best, rivals)
        if unread := [
            str(each.grid.sheet) for each in headers if each.grid.sheet != best.grid.sheet
        ]:
            table.note(f"these sheets are not read: {', '.join(unread)}.")
        yield table
        for note in () if quietly else table.notes:
            log.warning("%s: %s", table.name, note)


def table_of(name: str, header: list[str], cells: list[list[str]], options: ReadOptions) -> Table:
    """For rows that come from no file."""
    grid = Grid(lambda: (Row(line, row) for line, row in enumerate(cells, start=1)))
    return Table(Path(name), options, _Header((0, 0), grid, Row(0, header), []), [])


def _grids(path: Path, options: ReadOptions, stack: ExitStack) -> list[Grid]:
    if path.exists() and not path.is_file():
        raise InputError(f"Cannot read {path}: it is a folder or a pipe, not a file.")
    try:
        with path.open("rb") as raw:
            start = raw.read(4)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if start == b"PAR1":
        return parquet_grids(path)
    if start.startswith(b"\x1f\x8b") or path.suffix.lower() == ".zip":
        raise InputError(f"{path} is compressed. Unpack it first.")
    if start not in {b"PK\x03\x04", b"\xd0\xcf\x11\xe0"}:
        return delimited_grids(path, options)
    sheets = xlsx_grids(path, stack) if start.startswith(b"PK") else xls_grids(path)
    chosen = [grid for grid in sheets if options.sheet in (None, grid.sheet)]
    if not chosen:
        names = ", ".join(str(grid.sheet) for grid in sheets)
        raise InputError(f"{path} has no sheet {options.sheet}. Its sheets are: {names}.")
    return chosen


def _headers(grids: list[Grid], score: Score, header_row: int | None) -> list[_Header]:
    """The likeliest header of each grid that has any row."""
    headers, failures = [], []
    for grid in grids:
        head: list[Row] = []
        # A wrong delimiter may trip over quotes; the right one says so when its rows are read.
        try:
            with closing(grid.rows()) as rows:
                cells = 0
                for row in islice(rows, header_row or HEADER_WITHIN):
                    head.append(row)
                    cells += len(row.cells)
                    if cells > MOST_CELLS_SEARCHED and not header_row:
                        break
        except InputError as failure:
            failures.append(failure)
        head = [row for row in head if any(row.cells)]
        usual = Counter(len(row.cells) for row in head).most_common(1)
        ranks = {
            at: (score(row.cells), min(sum(map(bool, row.cells)), usual[0][0]))
            for at, row in enumerate(head)
            if header_row in (None, row.line) or row.line == 0
        }
        if ranks:
            at = max(ranks, key=ranks.__getitem__)
            headers.append(_Header(ranks[at], grid, head[at], head[:at]))
    if not headers and failures:
        raise failures[0]
    return headers
