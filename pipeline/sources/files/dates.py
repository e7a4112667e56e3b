"""Dates as people write them. Day and month are never told apart by a guess."""

import re
from contextlib import suppress
from datetime import datetime, timedelta
from functools import cached_property
from zoneinfo import ZoneInfo

from pipeline.sources.files.grid import Row, hint
from pipeline.sources.files.table import Table
from pipeline.sources.time_zones import offset_of, zone_name

# 1 January 1970. Smaller numbers may be SAS's or Stata's, which count from 1960.
FIRST_SURE_DATE_NUMBER = 25_569
MOST_REMEMBERED = 100_000

_ISO = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}|(19|2[0-9])[0-9]{6}$")
_TIME = re.compile(r"[ T,]+([0-9]{1,2}):([0-9]{2}(?::[0-9]{2}(?:[.,][0-9]+)?)?) ?([AP]M)? ?(.*)")
_ZONE = re.compile(r":[0-9]{2}(?:[.,][0-9]+)? ?(?:[AP]M)? ?([-+A-Za-z][-+:A-Za-z0-9]*)$")
_YEAR_FIRST = re.compile(r"([0-9]{4})([-/.])([0-9]{1,2})\2([0-9]{1,2})")
_YEAR_LAST = re.compile(r"([0-9]{1,2})([-/.]) ?([0-9]{1,2})\2 ?([0-9]{4})(?![0-9])")
_DATE_NUMBER = re.compile(r"[0-9]{1,6}([.,][0-9]+)?")
_WITH_MONTH_NAME = [
    pattern
    for month in ("%b", "%B")
    for pattern in (f"%d-{month}-%Y", f"%d {month} %Y", f"{month} %d, %Y", f"%d{month}%Y")
]


class Dates:
    """Reads one column."""

    def __init__(self, table: Table, column: int) -> None:
        self._table, self._column = table, column
        self._given = table.options.dates or ""
        self._days: dict[str, str] = {}

    def day(self, row: Row) -> str:
        cell = row.cells[self._column]
        if cell not in self._days:
            if len(self._days) == MOST_REMEMBERED:
                self._days.clear()
            self._days[cell] = self.moment(row).date().isoformat()
        return self._days[cell]

    def moment(self, row: Row) -> datetime:
        try:
            moment = self._parse(row)
            if moment.tzinfo and (zone := self._table.options.time_zone):
                return moment.astimezone(ZoneInfo(zone_name(zone)))
        except (ValueError, OverflowError, re.error):
            advice = hint("dates=PATTERN, such as dates=%d.%m.%y")
            raise self._table.error(
                row, self._column, f"is not a date as we read it. {advice}"
            ) from None
        if moment.tzinfo:
            self._table.note(
                f"the times in {self._name} have a zone, and count on the day written. If the "
                "books close in another zone, set time_zone."
            )
        return moment

    @property
    def _name(self) -> str:
        return self._table.header[self._column]

    def _parse(self, row: Row) -> datetime:
        cell = row.cells[self._column]
        with suppress(ValueError):
            if "%" in self._given:
                return self._in_its_zone(datetime.strptime(cell, self._given), cell)
        with suppress(ValueError):
            if _ISO.match(cell):
                return datetime.fromisoformat(cell)
        if _DATE_NUMBER.fullmatch(cell):
            return self._from_number(row, float(cell.replace(",", ".")))
        clock = _TIME.search(cell)
        day = self._day_of(row, cell[: clock.start()] if clock else cell)
        if clock is None:
            return day
        hour = int(clock[1]) % 12 + 12 * (clock[3] == "PM") if clock[3] else int(clock[1])
        zone = offset_of(clock[4], self._table.options.time_zone)
        return datetime.fromisoformat(f"{day.date()}T{hour:02d}:{clock[2]}{zone}")

    def _in_its_zone(self, moment: datetime, cell: str) -> datetime:
        """A pattern passes over a zone that it has as %Z, or spells out."""
        if moment.tzinfo is None and (suffix := _ZONE.search(cell)):
            with suppress(ValueError):
                offset = offset_of(suffix[1], self._table.options.time_zone)
                return datetime.fromisoformat(moment.isoformat() + offset)
        return moment

    def _day_of(self, row: Row, text: str) -> datetime:
        if parts := _YEAR_FIRST.fullmatch(text):
            return datetime(int(parts[1]), int(parts[3]), int(parts[4]))
        if parts := _YEAR_LAST.fullmatch(text):
            first, second = int(parts[1]), int(parts[3])
            if first == second or self._order(row, parts[2]) == "day_first":
                return datetime(int(parts[4]), second, first)
            return datetime(int(parts[4]), first, second)
        for pattern in [self._given] * ("%" in self._given) + _WITH_MONTH_NAME:
            with suppress(ValueError):
                return datetime.strptime(text, pattern)
        raise ValueError(text)

    def _order(self, row: Row, separator: str) -> str:
        if self._given in {"day_first", "month_first"}:
            return self._given
        # Nobody writes the month first with full stops.
        order = "day_first" if separator == "." else self._order_seen
        if order is None:
            choices = hint("dates=day_first", "dates=month_first")
            raise self._table.error(
                row,
                self._column,
                "may have the day or the month first, and nothing in the column settles it. "
                + choices,
            )
        return order

    @cached_property
    def _order_seen(self) -> str | None:
        """A later date that has the other order then fails as no date."""
        for row in self._table.rows(may_end_early=True):
            parts = _YEAR_LAST.match(row.cells[self._column])
            if parts and parts[2] != "." and max(int(parts[1]), int(parts[3])) > 12:
                order = "day_first" if int(parts[1]) > 12 else "month_first"
                self._table.note(
                    f"{self._name} is read as {order}, as {parts[0]} in "
                    f"{self._table.place(row)} is."
                )
                return order
        return None

    def _from_number(self, row: Row, number: float) -> datetime:
        is_said = self._given.startswith("excel")
        if not is_said and not FIRST_SURE_DATE_NUMBER <= number < 100_000:
            choices = hint("dates=excel", "dates=PATTERN, such as dates=%Y")
            raise self._table.error(row, self._column, f"is not surely a date. {choices}")
        from_1904 = self._given == "excel_1904" if is_said else self._table.grid.counts_from_1904
        if not is_said:
            self._table.note(
                f"the numbers in {self._name} are read as Excel's dates, counted from "
                f"{1904 if from_1904 else 1900}."
            )
        return (datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30)) + timedelta(number)
