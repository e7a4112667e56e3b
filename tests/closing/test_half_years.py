"""Closings by half-year, of the calendar and of a fiscal year."""

import io
from datetime import date
from itertools import pairwise

import openpyxl
import pytest
from pytest import approx
from sqlalchemy.exc import DBAPIError

from pipeline.backtest.plan import Plan
from pipeline.closing.close import reproduce
from pipeline.core.errors import InputError
from pipeline.core.periods import MONTHS_IN, period_label
from pipeline.report.excel.workbook import render_workbook
from pipeline.report.pack import Pack
from pipeline.report.pages.page import render_page
from pipeline.report.summary import summary
from pipeline.runs.backtest import backtest_run
from tests.support import Ledger, assert_one_message, matching, only, rows_of, total, warnings_of

ON_PAID = {"methods": ["mack"], "selected_basis": "paid", "tail": "none", "floor_ibnr": False}
UNEVEN = [
    [100, 200, 230, 240, 246, 248],
    [110, 210, 245, 259, 262],
    [120, 170, 215, 222],
    [130, 250, 281],
    [90, 185],
    [140],
]
# Six origins of 100 to 600 claims, each of which costs 36. The factors are 2, 1.5 and 1.2.
EVEN = [
    [100 * (row + 1) * paid for paid in (10, 20, 30, 36, 36, 36)[: 6 - row]] for row in range(6)
]
# By the first month of the year: the six origins, and the day on which the last one ends.
CALENDARS = {
    1: (["2021H1", "2021H2", "2022H1", "2022H2", "2023H1", "2023H2"], "2023H2"),
    4: (
        ["2021-04/09", "2021-10/03", "2022-04/09", "2022-10/03", "2023-04/09", "2023-10/03"],
        "2023/24",
    ),
}


def ledger_of(rows, year_starts=1):
    """One claim an origin, on its first day, which is paid in the last month of each half-year.

    Its case reserve is half of what a claim of EVEN has yet to pay.
    """

    def day(month):
        year, index = divmod(12 * 2021 + year_starts - 1 + month, 12)
        return f"{year}-{index + 1:02d}-01"

    ledger = Ledger()
    for origin, paid in enumerate(rows):
        ledger.claim(f"C{origin}", day(6 * origin))
        states = [(0, 0), *((each, (3600 * (origin + 1) - each) // 2) for each in paid)]
        for age, (before, after) in enumerate(pairwise(states)):
            ledger.book(day(6 * (origin + age) + 5), after[0] - before[0], after[1] - before[1])
    return ledger


def settings(year_starts=1, **defaults):
    return {"grain": "half_year", "year_starts": year_starts, "defaults": ON_PAID | defaults}


def test_the_warehouse_names_periods_as_python_does(books):
    for grain, months in MONTHS_IN.items():
        rows = books.sql(
            "select period, shift, reserving_store.period_label(period, :grain, shift) "
            "from generate_series(:first, :first + 24) as period, "
            "generate_series(0, reserving_store.months_in(:grain) - 1) as shift",
            grain=grain,
            first=1999 * 12 // months,
        )
        assert len(rows) == 25 * months
        assert all(label == period_label(period, grain, shift) for period, shift, label in rows)


@pytest.mark.parametrize("call", ["months_in('week')", "period_label(1, 'week', 0)"])
def test_the_warehouse_refuses_an_unknown_grain(books, call):
    with pytest.raises(DBAPIError, match="Unknown grain: week"):
        books.sql(f"select reserving_store.{call}")


@pytest.mark.parametrize(("year_starts", "day"), [(1, "2006H2"), (7, "2006H1"), (4, "2006Q3")])
def test_half_years_are_quarters_regrouped(books, year_starts, day):
    by_half = settings(year_starts, past_year_ends=0)
    quarters = books.load_bestova().close(day, by_half | {"grain": "quarter"})
    halves = books.close(day, by_half)

    for basis in ("paid", "incurred"):
        rows = list(rows_of(books, basis, quarters).values())
        if year_starts == 4:
            # The ledger starts in January, in the second quarter of a half-year.
            rows.insert(0, [0] * (len(rows) + 1))
        regrouped = [
            [early + late for early, late in zip(first[1::2], second[::2], strict=True)]
            for first, second in zip(rows[::2], rows[1::2], strict=True)
        ]
        assert list(rows_of(books, basis, halves).values()) == regrouped
    assert books.view("annual_triangles", halves) != []
    for half, quarter in zip(
        *(books.view("annual_triangles", run_id) for run_id in (halves, quarters)), strict=True
    ):
        for column in ("origin", "development", "as_at", "paid", "rbns"):
            assert half[column] == quarter[column]


@pytest.mark.parametrize("year_starts", CALENDARS)
def test_the_one_year_error_spans_two_diagonals(books, year_starts):
    origins, day = CALENDARS[year_starts]
    books.load(ledger_of(UNEVEN, year_starts)).close(day, settings(year_starts))

    assert rows_of(books, "paid") == dict(zip(origins, UNEVEN, strict=True))
    assert only(books.view("portfolio"))["one_year_std_error"] == approx(53.01, abs=0.005)


@pytest.mark.parametrize(
    ("year_starts", "ends"),
    [
        (1, [date(2024, 6, 30), date(2024, 12, 31), date(2025, 6, 30)]),
        (4, [date(2024, 9, 30), date(2025, 3, 31), date(2025, 9, 30)]),
    ],
)
def test_payments_are_discounted_from_the_middle_of_each_half_year(books, year_starts, ends):
    origins, day = CALENDARS[year_starts]
    books.load(ledger_of(EVEN, year_starts))
    run_id = books.close(day, settings(year_starts) | {"risk": {"yield_curve": 0.04}})

    ages = [row["age_months"] for row in matching(books.view("triangles"), origin=origins[0])]
    assert ages == [6, 12, 18, 24, 30, 36]
    flows = books.view("cash_flows")
    # 400 × 6 + 500 × 10 + 600 × 10, then 500 × 6 + 600 × 10, then 600 × 6.
    assert [total(flows, "amount", period_end=end) for end in ends] == [13_400, 9000, 3600]
    portfolio = only(books.view("portfolio"))
    assert portfolio["reserve"] == 26_000
    present_value = 13_400 / 1.04**0.25 + 9000 / 1.04**0.75 + 3600 / 1.04**1.25
    assert float(portfolio["present_value"]) == approx(present_value)
    with books.warehouse.transaction() as transaction:
        years = Pack(transaction, run_id).query("report/payments_by_year", months=6).rows
    assert [(row["year"], row["amount"]) for row in years] == [(1, 22_400), (2, 3600)]


@pytest.mark.parametrize("year_starts", CALENDARS)
def test_premium_is_summed_to_half_years(books, year_starts):
    origins, day = CALENDARS[year_starts]
    quarters = [f"{year}Q{quarter}" for year in range(2021, 2025) for quarter in range(1, 5)]
    premium = [
        ("premium", "motor", quarter, 1000 * (number + 1))
        for number, quarter in enumerate(quarters[year_starts // 3 :])
    ]
    choice = settings(year_starts, methods=["bornhuetter_ferguson"], loss_ratio=0.9)
    books.load(ledger_of(EVEN, year_starts), premium).close(day, choice)

    reserves = matching(books.view("reserves"), selected=True)
    unpaid = [(7000 + 8000) * 6 / 36, (9000 + 10_000) * 16 / 36, (11_000 + 12_000) * 26 / 36]
    for origin, amount in zip(origins[3:], unpaid, strict=True):
        assert float(only(reserves, origin=origin)["reserve"]) == approx(0.9 * amount)


def test_premium_by_half_year_is_used_and_premium_by_year_is_not(books):
    choice = settings(methods=["mack", "bornhuetter_ferguson"], loss_ratio=0.9)
    halves = [("premium", "motor", origin, 4000) for origin in CALENDARS[1][0]]
    years = [("premium", "motor", str(year), 8000) for year in (2021, 2022, 2023)]

    used = books.load(ledger_of(EVEN), halves).close("2023H2", choice)
    unused = books.load(ledger_of(EVEN), years).close("2023H2", choice)

    fit = {"method": "bornhuetter_ferguson", "basis": "paid"}
    reserve = only(books.view("reserve_totals", used), **fit)["reserve"]
    assert float(reserve) == approx(3600 * (6 + 16 + 26) / 36)
    assert matching(books.view("reserve_totals", unused), **fit) == []
    assert "The premium is not given by half" in warnings_of(books, unused)


@pytest.fixture(scope="module")
def closed(new_books):
    """Three closings. In the last, 2023H1 pays 1,000 more than its pattern says."""
    books = new_books().load(ledger_of(EVEN).book("2023-12-20", 1000, claim="C4"))
    for day in ("2022H2", "2023H1", "2023H2"):
        books.approve(books.close(day, settings() | {"risk": {"yield_curve": 0.04}}))
    return books


def test_the_run_off_spans_two_half_years(closed):
    rows = closed.view("headline_run_off", 3)

    # 200 × 6 + 300 × 16 + 400 × 26, of which the last origin has 400 × 6 left.
    assert total(rows, "opening") == 16_400
    assert total(rows, "paid") == 14_000
    assert total(rows, "closing_rbns") == total(rows, "closing_ibnr") == 1200
    assert total(rows, "result") == 0
    year_ends = {row["as_at"] for row in closed.view("ultimate_history", 3)}
    assert year_ends - {date(2023, 12, 31)} == {date(2021, 12, 31), date(2022, 12, 31)}


def test_the_bridge_spans_one(closed):
    bridge = closed.view("bridge", 3)
    cells = matching(closed.view("actual_vs_expected", 3), basis="paid")

    assert {row["against_date"] for row in bridge} == {date(2023, 6, 30)}
    assert total(bridge, "opening") == 300 * 6 + 400 * 16 + 500 * 26
    assert total(cells, "expected") == 300 * 6 + 400 * 10 + 500 * 10
    assert total(cells, "difference") == only(cells, origin="2023H1")["difference"] == 1000
    # The first factor is now 31,000 ÷ 15,000.
    closing = 2400 + 11_000 * 0.8 + 6000 * (31 / 15 * 1.8 - 1)
    assert float(total(bridge, "closing")) == approx(closing)
    traced = closed.cli("explain", "--origin", "2023H1", "--development", 2, "--increment")
    assert "paid 6,000.00" in traced.stdout, traced.stderr


def test_they_reproduce(closed):
    for run_id in (2, 3):
        (result,) = reproduce(closed.warehouse, run_id)
        assert result.differences == result.corrections == []


def test_a_backtest_cuts_whole_years_back_or_at_any_half_year(closed):
    def on_paid(*cuts):
        trials = backtest_run(closed.warehouse, 3, Plan(("mack",), cuts=cuts)).trials
        return [(each.cut, each.expected, each.actual) for each in trials if each.basis == "paid"]

    assert on_paid() == [("2022H2", approx(33_600), 33_600)]
    assert on_paid("2023H1") == [("2023H1", approx(43_600), 44_600)]
    with pytest.raises(InputError, match="does not end a half-year"):
        on_paid("2023Q1")
    with pytest.raises(InputError, match="whole half-years before"):
        on_paid("2023H2")


def test_the_report_spells_the_grain(closed):
    with closed.warehouse.transaction() as transaction:
        page, workbook = (render(Pack(transaction, 3)) for render in (render_page, render_workbook))

    assert "by accident half-year" in page
    assert "valued 2023-12-31, by half-year" in page
    assert "by half-year" in summary(closed.warehouse, 3)
    sheets = openpyxl.load_workbook(io.BytesIO(workbook))
    assert "2023H2" in {cell for sheet in sheets for row in sheet.values for cell in row}


def test_a_quarter_that_ends_no_half_year_is_refused(books, tmp_path):
    config = tmp_path / "settings.toml"
    config.write_text('grain = "half_year"')

    refused = books.cli("close", "2023Q3", "--config", config)

    assert_one_message(refused, 2, "does not end a half-year; that half-year ends on 2023-12-31")


def test_judgements_carry_between_half_years_but_not_to_other_periods(books):
    ruling = {"origin": "2022H1", "amount": 700, "reason": "Ruling", "expires": "2023H2"}
    judged = settings(adjustments=[ruling], latest=2)
    books.approve(books.load(ledger_of(EVEN)).close("2023H1", judged))
    carry = settings() | {"judgement": "carry_forward"}

    carried, expired = (books.close(day, carry) for day in ("2023H2", "2024H1"))
    shifted = books.close("2023Q3", carry | {"year_starts": 4})

    assert only(books.view("portfolio", carried))["reserve"] == 26_700
    assert "expired after 2023H2" in warnings_of(books, expired)
    doubt = only(books.view("doubts", shifted), kind="missing_judgement")
    assert "adjustment 2022H1" in doubt["message"]
    assert "latest" in doubt["message"]
