"""A sheet whose formulas rebuild a segment's chain ladder reserves from its triangles."""

from dataclasses import dataclass

import numpy as np
from xlsxwriter.utility import xl_range as cells
from xlsxwriter.utility import xl_rowcol_to_cell as cell

from pipeline.core.triangle import AmountBasis, Floats, SegmentData
from pipeline.methods.chain_ladder.judgement import picked_factors
from pipeline.methods.chain_ladder.mack import MackOptions
from pipeline.methods.chain_ladder.pattern import fit_pattern
from pipeline.report.charts.heat_maps import used_ratios
from pipeline.report.excel.sheets import AMOUNT, CENTS, HEADER, NOTE, RATIO, TITLE, TOTAL, Sheet
from pipeline.report.pack import SegmentPack
from pipeline.report.wording import fit_name

_INPUT = {"font_color": "#1F5FBF"}
_SUMMARY_ROW, _FIRST_BLOCK = 3, 9

# The numerator and the denominator of each average.
_AVERAGES = {
    "volume": ("SUMPRODUCT({used},{end})", "SUMPRODUCT({used},{start})"),
    "simple": ("SUMPRODUCT({used},{ratios})", "SUM({used})"),
    "regression": ("SUMPRODUCT({used},{start},{end})", "SUMPRODUCT({used},{start},{start})"),
}


def write_chain_ladder(sheet: Sheet, segment: SegmentPack) -> None:
    sheet.worksheet.hide_gridlines(2)
    sheet.put(0, 0, segment.name, **TITLE)
    options = segment.settings.options.get("mack")
    fitted = segment.rows("reserve_totals", method="mack")
    if not isinstance(options, MackOptions) or options.indexed or not fitted:
        sheet.put(1, 0, "This sheet needs a fit by the method mack that is not indexed.", **NOTE)
        return
    sheet.put(1, 0, "Blue cells are inputs; black ones are formulas.", **NOTE)
    size = segment.triangles["paid"].width
    sheet.worksheet.set_column(0, 0, 32)
    sheet.worksheet.set_column(1, max(size, 8), 17)
    sheet.worksheet.freeze_panes(1, 1)
    _heading(sheet, _SUMMARY_ROW, "Reserve", ["By formulas", "Published", "Difference"])
    top = _FIRST_BLOCK
    for row, published in enumerate(fitted, _SUMMARY_ROW + 1):
        block = _Block(sheet, segment, published["basis"], options, top)
        reserve = block.write()
        sheet.put(row, 0, fit_name("mack", block.basis))
        sheet.formula(row, 1, cell(block.total_row, 6), reserve, num_format=CENTS)
        _beside_published(sheet, row, 1, reserve, published["reserve"])
        top = block.end
    row = _SUMMARY_ROW + len(fitted) + 1
    sheet.put(row, 0, f"Selected: {fit_name(**segment.selected)}", bold=True)
    sheet.put(row, 2, segment.row["reserve"], num_format=CENTS, bold=True, **_INPUT)


def _heading(sheet: Sheet, row: int, title: str, columns: list[str] | range) -> None:
    sheet.put(row, 0, title, **HEADER)
    for column, name in enumerate(columns, 1):
        sheet.put(row, column, name, **HEADER, align="right")


def _beside_published(
    sheet: Sheet, row: int, column: int, own: float, published: float, **look: object
) -> None:
    sheet.put(row, column + 1, published, num_format=CENTS, **_INPUT, **look)
    difference = f"ROUND({cell(row, column)}-{cell(row, column + 1)},2)"
    result = round(own - float(published), 2) + 0.0
    sheet.formula(row, column + 2, difference, result, num_format=CENTS, **look)


@dataclass
class _Block:
    """From ``top`` down: the reserves, the factors, the triangle, its ratios and which count."""

    sheet: Sheet
    segment: SegmentPack
    basis: AmountBasis
    options: MackOptions
    top: int

    def __post_init__(self) -> None:
        self.triangle = self.segment.triangles[self.basis]
        self.size = self.triangle.width
        self.total_row = self.top + self.size + 1
        self.averages_row = self.total_row + 3
        self.amounts_row = self.averages_row + 6
        self.ratios_row = self.amounts_row + self.size + 2
        self.used_row = self.ratios_row + self.size + 2
        self.end = self.used_row + self.size + 2

    def write(self) -> float:
        self._write_triangles()
        return self._write_reserves(self._write_factors())

    def _write_triangles(self) -> None:
        sheet, values, basis = self.sheet, self.triangle.values, self.basis
        used = used_ratios(self.segment, basis, "mack")
        for first, title, width in (
            (self.amounts_row, f"Cumulative {basis}", self.size),
            (self.ratios_row, f"Link ratios, {basis}", self.size - 1),
            (self.used_row, f"Ratios that count (1), {basis}", self.size - 1),
        ):
            _heading(sheet, first - 1, title, range(1, width + 1))
            for row, origin in enumerate(self.triangle.origins):
                sheet.put(first + row, 0, origin)
        for row, step in np.argwhere(~np.isnan(values)).tolist():
            at, start = self.amounts_row + row, values[row, step]
            sheet.put(at, step + 1, start, num_format=AMOUNT, **_INPUT)
            if step + 1 < self.size and not np.isnan(end := values[row, step + 1]):
                ratio = f'IF({cell(at, step + 1)}=0,"",{cell(at, step + 2)}/{cell(at, step + 1)})'
                result = end / start if start else ""
                sheet.formula(self.ratios_row + row, step + 1, ratio, result, num_format=RATIO)
                counts = used[row, step] and (start != 0 or self.options.average != "simple")
                sheet.put(self.used_row + row, step + 1, int(counts), **_INPUT)

    def _write_factors(self) -> Floats:
        """Returns each development's factor to ultimate."""
        sheet, size = self.sheet, self.size
        data = SegmentData(self.segment.triangles["paid"], self.segment.triangles.get("incurred"))
        averages = np.nan_to_num(fit_pattern(data, self.basis, self.options).averages, nan=1.0)
        tail = self.segment.rows("factors", method="mack", basis=self.basis)[-1]["factor"]
        picks = np.append(picked_factors(data, self.basis, self.options), tail)
        factors = np.where(np.isnan(picks), np.append(averages, 1.0), picks)
        to_ultimate = np.cumprod(factors[::-1], dtype=np.float64)[::-1]

        average, picked, selected, product = range(self.averages_row, self.averages_row + 4)
        _heading(sheet, average - 1, f"Factors, {self.basis}", range(1, size))
        sheet.put(average - 1, size, "Tail", **HEADER, align="right")
        labels = (
            f"Average ({self.options.average})",
            f"Picked{' or smoothed' * self.options.smooths(self.basis)}, and the tail",
            "Used",
            "To ultimate",
        )
        for row, label in enumerate(labels, average):
            sheet.put(row, 0, label)
        for step, column in enumerate(range(1, size + 1)):
            pick, own = cell(picked, column), cell(selected, column)
            if column < size:
                sheet.formula(
                    average, column, self._average(column), averages[step], num_format=RATIO
                )
            sheet.put(picked, column, picks[step], num_format=RATIO, **_INPUT)
            choice = f"IF(ISNUMBER({pick}),{pick},{cell(average, column) if column < size else 1})"
            sheet.formula(selected, column, choice, factors[step], num_format=RATIO)
            onward = f"{own}*{cell(product, column + 1)}" if column < size else own
            sheet.formula(product, column, onward, to_ultimate[step], num_format=RATIO)
        return to_ultimate

    def _average(self, column: int) -> str:
        def down(first: int, at: int) -> str:
            return str(cells(first, at, first + self.size - column - 1, at))

        ranges = {
            "used": down(self.used_row, column),
            "ratios": down(self.ratios_row, column),
            "start": down(self.amounts_row, column),
            "end": down(self.amounts_row, column + 1),
        }
        above, below = (part.format(**ranges) for part in _AVERAGES[self.options.average])
        return f"IF({below}=0,1,{above}/{below})"

    def _write_reserves(self, to_ultimate: Floats) -> float:
        sheet, latest = self.sheet, self.triangle.latest
        published = self.segment.rows("reserves", method="mack", basis=self.basis)
        names = ["Latest", "To ultimate", "Elapsed share", "Ultimate", "Paid", "Reserve"]
        _heading(sheet, self.top, fit_name("mack", self.basis), [*names, "Published", "Difference"])
        shares = np.append(np.ones(self.size - 1), self.segment.pack.calendar.elapsed_share)
        ultimates = latest * to_ultimate[self.triangle.latest_column] * shares
        paid = self.segment.triangles["paid"].latest
        for index, step in enumerate(self.triangle.latest_column.tolist()):
            row = self.top + 1 + index
            sheet.put(row, 0, self.triangle.origins[index])
            sheet.put(row, 3, shares[index], num_format="0%", **_INPUT)
            sheet.put(row, 5, paid[index], num_format=CENTS, **_INPUT)
            reserve = ultimates[index] - paid[index]
            for column, text, result, style in (
                (1, cell(self.amounts_row + index, step + 1), latest[index], CENTS),
                (2, cell(self.averages_row + 3, step + 1), to_ultimate[step], RATIO),
                (4, f"{cell(row, 1)}*{cell(row, 2)}*{cell(row, 3)}", ultimates[index], CENTS),
                (6, f"{cell(row, 4)}-{cell(row, 5)}", reserve, CENTS),
            ):
                sheet.formula(row, column, text, result, num_format=style)
            if self.basis == "paid":
                sheet.formula(row, 5, cell(row, 1), paid[index], num_format=CENTS)
            _beside_published(sheet, row, 6, reserve, published[index]["reserve"])

        row, reserve = self.total_row, float((ultimates - paid).sum())
        for column, label in enumerate(("Total", None, None, None)):
            sheet.put(row, column, label, **TOTAL)
        for column, amounts in ((1, latest), (4, ultimates), (5, paid), (6, ultimates - paid)):
            summed = f"SUM({cells(self.top + 1, column, row - 1, column)})"
            sheet.formula(row, column, summed, amounts.sum(), num_format=CENTS, **TOTAL)
        _beside_published(sheet, row, 6, reserve, sum(r["reserve"] for r in published), **TOTAL)
        return reserve
