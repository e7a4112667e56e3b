"""The workbook, recalculated by LibreOffice."""

import io

import openpyxl
import pytest
from pytest import approx

from pipeline.report.excel.workbook import render_workbook
from pipeline.report.pack import Pack
from tests.programs import recalculated
from tests.support import Ledger, matching, only, three_years

SHEET = "Chain ladder 1"
JUDGEMENT = {
    "tail": 1.02,
    "latest": 8,
    "without_high_low": True,
    "exclude": [{"diagonal": "2006Q2", "reason": "A backlog"}],
    "factors": [{"development": 2, "factor": 1.13, "basis": "paid", "reason": "Faster now"}],
}


def workbook_of(books, run_id=1):
    with books.warehouse.transaction() as transaction:
        return render_workbook(Pack(transaction, run_id))


def opened(content, **options):
    return openpyxl.load_workbook(io.BytesIO(content), **options)


def assert_rebuilds_mack(books, folder, run_id=1):
    content = workbook_of(books, run_id)
    live, stored = recalculated(content, folder)[SHEET], opened(content, data_only=True)[SHEET]
    published = matching(books.view("reserve_totals", run_id), method="mack")

    assert opened(content)[SHEET]["B5"].data_type == "f"
    reserves = [float(row["reserve"]) for row in published]
    assert [live["B5"].value, live["B6"].value] == approx(reserves, abs=0.005, rel=0)
    # A viewer that does not recalculate shows the same.
    for row in stored.iter_rows():
        for cell in row:
            if isinstance(cell.value, int | float):
                assert live[cell.coordinate].value == approx(cell.value, rel=1e-9, abs=1e-4)
    return live


@pytest.mark.parametrize(
    "options",
    [{}, JUDGEMENT, {"average": "simple", "tail": "exponential"}, {"average": "regression"}],
    ids=["plain", "judgement", "simple", "regression"],
)
def test_the_formulas_give_the_published_reserve(books, tmp_path, options):
    defaults = {"methods": ["mack"], "tail": "none", "past_year_ends": 0} | options
    books.load_bestova().close("2006Q4", {"grain": "quarter", "defaults": defaults})

    live = assert_rebuilds_mack(books, tmp_path)
    if not options:
        # Her table, from unrounded triangles, has 304,608,610.
        assert live["B5"].value == approx(304_608_610, rel=5e-4)


@pytest.mark.parametrize(
    ("valuation", "settings"),
    [("2023-09", {}), ("2023", {"grain": "quarter"})],
    ids=["mid-year", "zeros"],
)
def test_the_formulas_hold_for_awkward_triangles(books, tmp_path, valuation, settings):
    ledger = three_years()
    for year in (2021, 2022, 2023):
        ledger.book(f"{year}-02-01", 1000, claim=f"motor-{year}")
    books.load(ledger).close(valuation, settings)

    assert_rebuilds_mack(books, tmp_path)


def test_a_carried_segment_is_rebuilt_by_its_own_runs_settings(books, tmp_path):
    ledger = three_years("small", three_years()).book("2023-07-01", 700_000, claim="motor-2022")
    books.load(ledger).close(settings={"defaults": {"tail": "none", "average": "simple"}})
    books.close(segments=["small"])

    assert opened(workbook_of(books, 2))[SHEET]["A1"].value == "motor"
    # The first factor is (1.5 + 1.85) / 2.
    live = recalculated(workbook_of(books, 2), tmp_path)[SHEET]
    assert live["B5"].value == approx(370_000 + 4_000_000 * (1.675 * 1.1 - 1))


def test_the_formulas_are_live(books, tmp_path):
    books.load(three_years()).close()

    def double_the_newest_payment(workbook):
        cells = (cell for row in workbook[SHEET].iter_rows() for cell in row)
        next(cell for cell in cells if cell.value == 4_000_000).value *= 2

    live = recalculated(workbook_of(books), tmp_path, double_the_newest_payment)[SHEET]
    assert [cell.value for cell in live[5][1:4]] == approx([5_500_000, 2_900_000, 2_600_000])


def test_figures_are_numbers_under_frozen_headers(books):
    books.load(three_years()).close()
    workbook = opened(workbook_of(books))

    assert all(sheet.freeze_panes for sheet in workbook)
    assert workbook["Summary"]["A2"].value.startswith("Draft")
    header, *cells = workbook["Reserves"].iter_rows()
    rows = [{name.value: cell for name, cell in zip(header, row, strict=True)} for row in cells]
    newest = next(row for row in rows if row["Origin"].value == "2023")["Reserve"]
    assert (newest.value, newest.number_format) == (approx(2_600_000), "#,##0.00")


@pytest.mark.parametrize("name", ["=1+1", "{=1+1}", "<r>x</r>", "http://example.com", "a/b'[c]"])
def test_users_text_is_no_formula(books, name):
    books.load(Ledger().claim(name, "2023-01-01", segment=name).book("2023-01-01", 5, 5))
    books.close(reason=name)
    workbook = opened(workbook_of(books))

    assert only(books.view("segments"))["segment"] == workbook["Summary"]["A5"].value.strip()
    cells = [cell for sheet in workbook for row in sheet.iter_rows() for cell in row]
    named = [cell for cell in cells if name in str(cell.value)]
    assert len(named) > 10
    assert {(cell.data_type, cell.hyperlink) for cell in named} == {("s", None)}
