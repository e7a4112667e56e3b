"""How the pages, the workbook and the summary tell findings that have no claim."""

import html
import io
from datetime import date, timedelta

import openpyxl
import pytest

from pipeline.closing.close import complete_run
from pipeline.core.errors import BlockedError
from pipeline.report.excel.workbook import render_workbook
from pipeline.report.pack import Pack
from pipeline.report.pages.offending_rows import write_findings
from pipeline.report.pages.page import render_page
from pipeline.report.pages.unpublished import render_standing, standing_of
from pipeline.report.summary import summary
from pipeline.runs.makers import add_makers
from pipeline.runs.start import open_run
from pipeline.settings.closing import parse_settings
from tests.support import Ledger

CHECKS = {
    "stale_source": "Stale source",
    "lost_history": "Lost history",
    "control_total": "Control total",
}
SOURCE = {
    "claims": "select * from reserving_store.loaded_claims",
    "movements": "select * from reserving_store.loaded_movements",
}
SETTINGS = {"grain": "year", "source": SOURCE, "defaults": {"methods": ["mack"], "tail": "none"}}
TOTALS = "select date '2023-12-31' as valuation_date, 1 as paid"
CONTROLLED = SETTINGS | {"source": SOURCE | {"control_totals": TOTALS}}


def daily(first, last):
    """Two claims a day, each paid at once."""
    ledger = Ledger()
    for number in range(2 * (last - first).days):
        day = first + timedelta(number // 2)
        ledger.claim(name := f"{day}/{number % 2}", str(day)).book(str(day), 100, id=name)
    return ledger


def test_each_is_told_once_whether_it_blocks_or_is_accepted(books):
    books.load(daily(date(2021, 1, 1), date(2023, 1, 1)))
    books.approve(books.close("2022", SETTINGS))
    books.load(daily(date(2021, 3, 1), date(2023, 11, 20)))

    with pytest.raises(BlockedError):
        books.close("2023", CONTROLLED)
    found = [row for row in books.view("findings", 2) if row["check_name"] in CHECKS]
    assert {row["check_name"] for row in found} == set(CHECKS)
    file = io.BytesIO()
    with books.warehouse.transaction() as transaction:
        run = books.view("runs")[-1]
        page = html.unescape(render_standing(standing_of(transaction, run), "all.csv"))
        write_findings(transaction, run, file)
    for row in found:
        assert (page.count(row["detail"]), file.getvalue().decode().count(row["detail"])) == (1, 1)
    assert "--accept stale_source" in page

    accepted = {"accept": list(CHECKS), "reason": "Known to us", "started_by": "author"}
    open_run(books.warehouse, date(2023, 12, 31), parse_settings(CONTROLLED), **accepted)
    with books.warehouse.transaction() as transaction:
        add_makers(transaction, 3, {"engineer"})
    complete_run(books.warehouse, 3)
    with books.warehouse.transaction() as transaction:
        page = html.unescape(render_page(Pack(transaction, 3)))
        workbook = openpyxl.load_workbook(io.BytesIO(render_workbook(Pack(transaction, 3))))
    cells = "\n".join(str(cell) for sheet in workbook for row in sheet.values for cell in row)
    for text in (page, cells, " ".join(summary(books.warehouse, 3).split())):
        for row in found:
            assert text.count(f"{row['detail']} Accepted: Known to us") == 1
            assert CHECKS[row["check_name"]] in text
    assert "<dt>Makers</dt><dd>author, engineer</dd>" in page
