"""The sheets on Munich's lambdas and on Sherman and Boor's r."""

from typing import Any, NamedTuple

from pipeline.report.assumptions.cost_of_reserve import costs_by_age, costs_in_use
from pipeline.report.assumptions.lambdas import Lambda, lambdas_of
from pipeline.report.charts.canvas import BASIS_COLOURS, INK, RULE
from pipeline.report.excel.sheets import NOTE, RATIO, Book, Sheet
from pipeline.report.pack import Pack, Row

_PAIRS = "Munich residuals"
_LAMBDAS = "Munich"
_PAIR_COLUMNS = [
    "segment",
    "basis",
    "origin",
    "development",
    "ratio_residual",
    "link_ratio_residual",
]
_X = _PAIR_COLUMNS.index("ratio_residual")
# In pixels. A row is 20 high.
_CHART, _ROWS_OF_A_CHART = {"width": 520, "height": 320}, 18


class _Points(NamedTuple):
    sheet: str
    first_row: int
    rows: int

    def cells(self, column: int) -> list[object]:
        return [self.sheet, self.first_row, column, self.first_row + self.rows - 1, column]


def write_munich(book: Book, pack: Pack) -> None:
    fitted = {each.name: found for each in pack.detailed if (found := lambdas_of(each))}
    if not fitted:
        return
    sheet = book.sheet(_LAMBDAS)
    rows = [_lambda_row(name, own) for name, both in fitted.items() for own in both]
    sheet.table(list(rows[0]), rows)
    note = (
        "Lambda is the slope of a line through the origin. The slope and the intercept with "
        f"p-values are those of a free line. The charts draw {_PAIRS}: do not sort that sheet."
    )
    sheet.put(len(rows) + 2, 0, note, **NOTE)
    pairs: list[Row] = []
    top = first = len(rows) + 4
    for name, both in fitted.items():
        if not any(own.pairs for own in both):
            continue
        # In a cell, because a chart takes a title such as a!B1 for a formula.
        sheet.put(top, 0, name, bold=True)
        for across, own in enumerate(own for own in both if own.pairs):
            line = _write_line(sheet, own, top + 2 + 3 * across)
            chart = _scatter(book, own, _Points(_PAIRS, len(pairs) + 1, len(own.pairs)), line)
            offset = {"x_offset": across * (_CHART["width"] + 10), "object_position": 2}
            sheet.worksheet.insert_chart(top + 1, 0, chart, offset)
            pairs += [
                dict(zip(_PAIR_COLUMNS, (name, own.basis, *pair), strict=True))
                for pair in own.pairs
            ]
        top += _ROWS_OF_A_CHART
    # A printed page holds two segments' charts, and cuts none.
    sheet.worksheet.set_h_pagebreaks(list(range(first, top, 2 * _ROWS_OF_A_CHART)))
    book.sheet(_PAIRS).table(_PAIR_COLUMNS, pairs)


def _lambda_row(segment: str, own: Lambda) -> Row:
    return {
        "segment": segment,
        "basis": own.basis,
        "source": own.source,
        "lambda": own.value,
        "pairs": len(own.pairs) or None,
        "by_least_squares": own.least_squares,
        "slope": own.slope,
        "slope's p-value": own.slope_p_value,
        "intercept": own.intercept,
        "intercept's p-value": own.intercept_p_value,
    }


def _write_line(sheet: Sheet, own: Lambda, row: int) -> _Points:
    """Its two ends, in cells that the charts cover."""
    across = [pair.of_ratio for pair in own.pairs]
    sheet.put(row, 0, f"Ends of the line on {own.basis}", **NOTE)
    for at, x in enumerate((min(across), max(across)), row):
        sheet.put(at, _X, x, num_format=RATIO, **NOTE)
        sheet.put(at, _X + 1, own.value * x, num_format=RATIO, **NOTE)
    return _Points(_LAMBDAS, row, 2)


def _scatter(book: Book, own: Lambda, pairs: _Points, ends: _Points) -> Any:
    colour = {"color": BASIS_COLOURS[own.basis]}
    dots = {"marker": {"type": "circle", "size": 3, "fill": colour, "border": colour}}
    line = {"marker": {"type": "none"}, "line": {"color": INK, "width": 1.25}}
    chart = book.chart("scatter")
    for points, look in ((pairs, dots), (ends, line)):
        chart.add_series({"categories": points.cells(_X), "values": points.cells(_X + 1), **look})
    axis = {
        "label_position": "low",
        "num_format": "0.0",
        "name_font": {"bold": False},
        "major_gridlines": {"visible": True, "line": {"color": RULE}},
    }
    chart.set_title({"name": f"Lambda on {own.basis}: {own.value:z.3f}", "name_font": {"size": 11}})
    chart.set_x_axis(axis | {"name": f"Residual of {own.ratio_name}"})
    chart.set_y_axis(axis | {"name": f"Residual of the {own.basis} link ratio"})
    chart.set_legend({"none": True})
    chart.show_hidden_data()
    chart.set_size(_CHART)
    return chart


def write_cost_of_reserve(book: Book, pack: Pack) -> None:
    by_age = [
        {
            "segment": segment.name,
            "development": age.development,
            "paid_in_the_step": age.paid,
            "case_reserve_released": age.released,
            "step's r": age.r,
            "onward_r": age.r_from_here_on,
        }
        for segment in pack.detailed
        for age in costs_by_age(segment)
    ]
    in_use = [
        {
            "segment": segment.name,
            "tail": use.tail,
            "methods": use.methods,
            "remark": use.remark,
            "tail's r": use.r,
            "from_development": use.mature_from,
        }
        for segment in pack.detailed
        for use in costs_in_use(segment)
    ]
    for name, rows in (("Sherman-Boor r by age", by_age), ("Sherman-Boor r in use", in_use)):
        if rows:
            book.sheet(name).table(list(rows[0]), rows)
