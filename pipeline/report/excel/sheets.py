"""Writing cells so that figures are numbers and users' text is never a formula."""

import math
from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import Any

from pipeline.report.pack import Rows
from pipeline.report.wording import title_of

AMOUNT, CENTS, RATIO, SHARE = "#,##0", "#,##0.00", "0.000000", "0.0%"
HEADER = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F3A5F", "valign": "vcenter"}
TITLE = {"bold": True, "font_size": 14, "font_color": "#1F3A5F"}
NOTE = {"font_color": "#5D6B79"}
TOTAL = {"bold": True, "top": 1}

# Excel's limits.
MOST_ROWS, MOST_CHARACTERS = 1_000_000, 32_767

_FORMATS = dict.fromkeys(("factor", "sigma", "statistic", "p_value", "residual"), RATIO)
_FORMATS |= dict.fromkeys(("lower", "upper", "factor_std_error"), RATIO)
_FORMATS |= dict.fromkeys(("probability", "median_error"), SHARE)
_FORMATS |= dict.fromkeys(("bias", "reserve_error", "inside_90", "inside_50", "percentile"), SHARE)
_FORMATS |= dict.fromkeys(("ks_distance", "ks_limit", "relative_crps"), RATIO)
_FORMATS |= dict.fromkeys(("paid_weight", "incurred_weight", "premium_weight"), SHARE)
_FORMATS |= dict.fromkeys(("lambda", "by_least_squares", "slope", "intercept"), RATIO)
_FORMATS |= dict.fromkeys(("slope's p-value", "intercept's p-value"), RATIO)
_FORMATS |= dict.fromkeys(("ratio_residual", "link_ratio_residual"), RATIO)
_FORMATS |= dict.fromkeys(("step's r", "onward_r", "tail's r"), RATIO)
_FORMATS |= dict.fromkeys(("estimated", "assumed"), RATIO)
_WIDEST = 130


class Book:
    """An XlsxWriter workbook, with one format object for each look."""

    def __init__(self, workbook: Any, footer: str) -> None:
        self._workbook, self._footer = workbook, footer
        self._formats: dict[frozenset[tuple[str, Any]], Any] = {}

    def sheet(self, name: str) -> "Sheet":
        worksheet = self._workbook.add_worksheet(name)
        worksheet.set_landscape()
        worksheet.fit_to_pages(1, 0)
        worksheet.set_footer(f"&L{self._footer}&R&A, page &P")
        return Sheet(self, worksheet)

    def chart(self, kind: str) -> Any:
        return self._workbook.add_chart({"type": kind})

    def format(self, look: Mapping[str, Any]) -> Any:
        key = frozenset(look.items())
        if key not in self._formats:
            self._formats[key] = self._workbook.add_format(dict(look))
        return self._formats[key]


class Sheet:
    def __init__(self, book: Book, worksheet: Any) -> None:
        self._book, self.worksheet = book, worksheet

    def put(self, row: int, column: int, value: object, **look: Any) -> None:
        if isinstance(value, bool):
            self.worksheet.write_boolean(row, column, value, self._book.format(look))
        elif isinstance(value, datetime):
            self.put(row, column, f"{value.astimezone(UTC):%Y-%m-%d %H:%M} UTC", **look)
        elif isinstance(value, date):
            look |= {"num_format": "yyyy-mm-dd", "align": "left"}
            self.worksheet.write_datetime(row, column, value, self._book.format(look))
        elif isinstance(value, int | float | Decimal) and math.isfinite(value):
            self.worksheet.write_number(row, column, float(value), self._book.format(look))
        elif isinstance(value, str) and value:
            # XlsxWriter takes text in <r>…</r> for its own markup.
            text = f"{value} " if value.startswith("<r>") and value.endswith("</r>") else value
            look |= {"quote_prefix": True} if value[0] in "=+-@" else {}
            style = self._book.format(look)
            self.worksheet.write_string(row, column, text[:MOST_CHARACTERS], style)
        elif look:
            self.worksheet.write_blank(row, column, None, self._book.format(look))

    def formula(self, row: int, column: int, text: str, result: float | str, **look: Any) -> None:
        """``result`` is what a viewer shows that does not recalculate."""
        self.worksheet.write_formula(row, column, f"={text}", self._book.format(look), result)

    def table(self, columns: Sequence[str], rows: Rows, top: int = 0, totals: int = 0) -> None:
        """The last ``totals`` rows are sums, and stay out of the filter."""
        shown = rows[:MOST_ROWS]
        for column, name in enumerate(columns):
            values = [row[name] for row in shown]
            figures = [float(value) for value in values if isinstance(value, float | Decimal)]
            look = {"num_format": _FORMATS.get(name, CENTS)} if figures else {}
            is_numeric = bool(figures) or any(type(value) is int for value in values)
            side = {"align": "right", "indent": 2} if is_numeric else {}
            self.put(top, column, title_of(name), **HEADER, **side)
            for number, value in enumerate(values, 1):
                is_total = number > len(values) - totals
                self.put(top + number, column, value, **look, **(TOTAL if is_total else {}))
            texts = [f"{max(map(abs, figures)):,.4f}"] if figures else map(str, set(values))
            width = max([len(name) + 4, *(len(text) + 2 for text in texts)])
            self.worksheet.set_column(column, column, min(width, _WIDEST))
        if len(rows) > MOST_ROWS:
            self.put(top + MOST_ROWS + 2, 0, "There are more rows. `reserving show` prints all.")
        self.worksheet.set_row(top, 21)
        self.worksheet.freeze_panes(top + 1, 1)
        self.worksheet.repeat_rows(top)
        self.worksheet.autofilter(top, 0, top + len(shown) - totals, len(columns) - 1)
