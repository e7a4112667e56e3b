"""One published run's results, as the page and the workbook read them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np

from pipeline.core.errors import InputError
from pipeline.core.periods import Calendar
from pipeline.core.triangle import BASES, AmountBasis, Triangle
from pipeline.core.validation import unknown_name
from pipeline.selection.blend import BLEND
from pipeline.settings.acceptance import ACCEPTABLE
from pipeline.settings.closing import parse_settings
from pipeline.settings.segment import RECOMMENDED, SegmentSettings
from pipeline.warehouse.database import Transaction
from pipeline.warehouse.views import Table, as_table, read_view

Row = dict[str, Any]
Rows = list[Row]

SEGMENTS_IN_DETAIL = 25


def matching(rows: Iterable[Row], **wanted: object) -> Rows:
    return [row for row in rows if all(row[name] == value for name, value in wanted.items())]


def grouped(rows: Iterable[Row], column: str) -> defaultdict[Any, Rows]:
    groups = defaultdict(list)
    for row in rows:
        groups[row[column]].append(row)
    return groups


def latest_cells(cells: Iterable[Row]) -> dict[str, Row]:
    """By origin, from a triangle's view, whose developments rise."""
    return {cell["origin"]: cell for cell in cells}


def total(rows: Iterable[Row], column: str) -> Decimal | None:
    """None without rows, and if any is unknown: a partial sum would mislead."""
    values = [row[column] for row in rows]
    return None if not values or None in values else sum(values, Decimal(0))


def calendar_of(run: Row) -> Calendar:
    return Calendar(run["valuation_date"], run["grain"], run["settings"]["year_starts"])


def currency_of(rates: Mapping[str, float], is_demo: bool) -> str | None:
    """Known only for the demo, and where a single currency has the rate 1."""
    own = [name for name, rate in rates.items() if rate == 1]
    return "CZK" if is_demo else own[0] if len(own) == 1 else None


def require_published(run: Row) -> None:
    if run["status"] != "published":
        raise InputError(
            f"Run {run['run_id']} is {run['status']} and has published no reserves. "
            f"{run['message'] or ''}".strip()
        )


class Pack:
    """Reads each view when it is first asked for, so it needs its transaction open."""

    def __init__(self, transaction: Transaction, run_id: int, detailed: Sequence[str] = ()) -> None:
        self.transaction, self.run_id = transaction, run_id
        self._tables: dict[tuple[str, str | None], Table] = {}
        (self.run,) = self.rows("runs")
        require_published(self.run)
        self.calendar = calendar_of(self.run)
        self.settings = parse_settings(self.run["settings"])
        rows = sorted(self.rows("segments"), key=lambda row: -abs(row["booked_reserve"]))
        self.segments = {row["segment"]: SegmentPack(self, row) for row in rows}
        for name in set(detailed) - self.segments.keys():
            raise InputError(unknown_name("segment", name, self.segments))
        names = dict.fromkeys(detailed) or list(self.segments)[:SEGMENTS_IN_DETAIL]
        self.detailed = [self.segments[name] for name in names]

    @property
    def name(self) -> str:
        return f"reserves-{self.calendar.valuation_date}-run-{self.run_id}"

    @property
    def currency(self) -> str | None:
        return currency_of(self.settings.rates, self.run["is_demo"])

    def table(self, view: str, segment: str | None = None) -> Table:
        if (view, segment) not in self._tables:
            self._tables[view, segment] = read_view(self.transaction, view, self.run_id, segment)
        return self._tables[view, segment]

    def rows(self, view: str) -> Rows:
        return self.table(view).rows

    def query(self, name: str, **values: object) -> Table:
        return as_table(self.transaction.file(name, run_id=self.run_id, **values))

    def largest_findings(self, most: int, segment: str | None = None) -> Table:
        """Without those about the whole source, which are told as doubts."""
        return self.query(
            "report/largest_findings", segment=segment, most=most, doubted=list(ACCEPTABLE)
        )

    @cached_property
    def run_off(self) -> defaultdict[str, Rows]:
        """The headline run-off, by segment and component."""
        return grouped(self.query("report/run_off").rows, "segment")

    @cached_property
    def opens_with_a_draft(self) -> bool:
        run_id = self.run["opening_run_id"]
        runs = read_view(self.transaction, "runs", run_id).rows if run_id else []
        return any(run["approval"] in ("draft", "rejected") for run in runs)


class SegmentPack:
    def __init__(self, pack: Pack, row: Row) -> None:
        self.pack, self.row = pack, row
        self.name: str = row["segment"]
        self.selected = {"method": row["method"], "basis": row["basis"]}

    def rows(self, view: str, **wanted: object) -> Rows:
        return matching(self.pack.table(view, self.name).rows, **wanted)

    @cached_property
    def settings(self) -> SegmentSettings:
        """Those of the run that fitted it."""
        if self.row["carried_from"] is None:
            return self.pack.settings.for_segment(self.name)
        (run,) = read_view(self.pack.transaction, "runs", self.row["carried_from"]).rows
        return parse_settings(run["settings"]).for_segment(self.name)

    @property
    def adjustments(self) -> float:
        if self.row["adjustments"] is None and self.row["method"] == BLEND:
            return sum(each.amount for each in self.settings.choice.adjustments)
        return float(self.row["adjustments"] or 0)

    @cached_property
    def triangles(self) -> dict[AmountBasis, Triangle]:
        by_origin = grouped(self.rows("triangles"), "origin")
        triangles = {}
        for basis in BASES:
            values = np.full((len(by_origin),) * 2, np.nan)
            for row, cells in enumerate(by_origin.values()):
                values[row, : len(cells)] = np.array([cell[basis] for cell in cells], dtype=float)
            if not np.isnan(values).all():
                triangles[basis] = Triangle(tuple(by_origin), values)
        return triangles

    @cached_property
    def parameters(self) -> dict[tuple[str, str], dict[str, Any]]:
        """By method and basis."""
        fits: dict[tuple[str, str], dict[str, Any]] = {}
        for row in self.rows("parameters"):
            fits.setdefault((row["method"], row["basis"]), {})[row["name"]] = row["value"]
        return fits

    @cached_property
    def residuals(self) -> dict[tuple[str, str, str], Rows]:
        """By method, basis and kind."""
        fits: dict[tuple[str, str, str], Rows] = {}
        for row in self.rows("residuals"):
            fits.setdefault((row["method"], row["basis"], row["kind"]), []).append(row)
        return fits

    def pattern_method(self, basis: AmountBasis) -> str | None:
        """The fit whose factors stand for the segment's: the rule's, or else the first with any."""
        methods = [row["method"] for row in self.rows("factors", basis=basis)]
        usual = RECOMMENDED if self.settings.choice.fixed_method == RECOMMENDED else "mack"
        return usual if usual in methods else next(iter(methods), None)
