"""The rows of a series in a database, as those of a file would be read."""

import re

from pipeline.sources.files.dates import Dates
from pipeline.sources.files.grid import Row
from pipeline.sources.files.table import table_of
from pipeline.sources.layout.conversions import HAS_ZONE
from pipeline.sources.layout.given_tables import DatabaseTable
from pipeline.sources.series import MOST_ROWS, RawRow, locate_series


def series_in_table(measure: str, given: DatabaseTable) -> tuple[list[RawRow], list[str]]:
    """With the warnings of the reader of dates."""
    segment, period, value = locate_series(measure, given.header, given.name)
    rows = given.cells([period, value, *([] if segment is None else [segment])], MOST_ROWS + 1)
    names = given.periods(period, [row[0] for row in rows])
    table = table_of(given.name, [given.header[period]], [], given.options)
    dates = Dates(table, 0)
    days = {
        name: dates.day(Row(line, [name]))
        for line, name in enumerate(names, start=1)
        if re.search(HAS_ZONE, name)
    }
    raw: list[RawRow] = [
        (row[2] if row[2:] else None, days.get(name, name), row[1] or None)
        for name, row in zip(names, rows, strict=True)
    ]
    return raw, [f"{given.name}: {note}" for note in table.notes]
