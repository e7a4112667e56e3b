"""Future payments, their present value, the portfolio's range and the annual triangles."""

import math
from datetime import date

import pytest
from pytest import approx
from scipy import stats

from pipeline.runs.sign_off import decide
from tests.support import matching, only, three_years, total

ON_PAID = {"tail": "none", "methods": ["mack"], "selected_basis": "paid"}


def test_payments_and_their_present_value_by_hand(books):
    risk = {"yield_curve": {"1": 0.02, "2": 0.04}}
    books.load(three_years()).close("2023", {"defaults": ON_PAID, "risk": risk})

    flows = books.view("cash_flows")
    assert [(row["origin"], row["period_end"].year, row["amount"]) for row in flows] == [
        ("2022", 2024, 300_000),
        ("2023", 2024, 2_000_000),
        ("2023", 2025, 600_000),
    ]
    present_value = 2_300_000 / 1.02**0.5 + 600_000 / 1.03**1.5
    assert float(only(books.view("portfolio"))["present_value"]) == approx(present_value)


@pytest.mark.parametrize(
    "choice",
    [
        {},
        {"tail": 1.05},
        {"tail": 0.99, "selected_method": "mack", "selected_basis": "paid"},
        {"methods": ["odp"], "selected_basis": "paid"},
        {"adjustments": [{"origin": "2000Q1", "amount": 1e6, "reason": "A dispute"}]},
    ],
    ids=str,
)
def test_cash_flows_sum_to_the_reserve(books, choice):
    settings = {"grain": "quarter", "defaults": {"past_year_ends": 0, **choice}}
    books.load_bestova().close("2006Q4", settings)

    flows = books.view("cash_flows")
    for row in matching(books.view("reserves"), selected=True):
        assert total(flows, "amount", origin=row["origin"]) == row["reserve"]
    assert min(row["period_end"] for row in flows) == date(2007, 3, 31)
    assert flows[0]["present_value"] is None


def test_the_tail_is_paid_after_the_triangle(books):
    books.load(three_years()).close("2023", {"defaults": ON_PAID | {"tail": 1.1}})

    newest = matching(books.view("cash_flows"), origin="2023")
    assert [row["amount"] for row in newest[:2]] == approx([2_000_000, 600_000])
    assert float(total(newest[2:], "amount")) == approx(660_000)
    assert newest[2]["amount"] > newest[3]["amount"] > 0


def test_the_total_over_segments_has_the_stated_correlation(books):
    ledger = three_years("home", three_years())
    ledger.book("2023-07-01", 200_000, claim="motor-2022")
    ledger.book("2023-07-01", 500_000, claim="home-2022")
    risk = {"correlation": 0.25, "quantiles": [0.9]}
    books.load(ledger).close("2023", {"defaults": ON_PAID, "risk": risk})

    segments, portfolio = (
        matching(books.view("reserve_totals"), selected=True),
        books.view("portfolio"),
    )
    for name in ("std_error", "one_year_std_error"):
        first, second = (row[name] for row in segments)
        assert min(first, second) > 0
        assert only(portfolio)[name] ** 2 == approx(first**2 + second**2 + 0.5 * first * second)
    mean, error = float(total(segments, "reserve")), only(portfolio)["std_error"]
    spread = 1 + (error / mean) ** 2
    lognormal = stats.lognorm(math.sqrt(math.log(spread)), scale=mean / math.sqrt(spread))
    found = matching(books.view("quantiles"), segment=None)
    assert [row["reserve"] for row in found] == approx(lognormal.ppf([0.05, 0.9, 0.95]))


def test_a_segment_without_an_error_leaves_the_total_without_one(books):
    settings = {"defaults": ON_PAID, "segments": {"home": {"methods": ["grossing_up"]}}}
    books.load(three_years("home", three_years())).close("2023", settings)

    assert only(books.view("portfolio"))["std_error"] is None
    assert matching(books.view("quantiles"), segment=None) == []


def test_annual_triangles_take_past_estimates_from_approved_closings(books):
    books.load(three_years())
    for year in ("2021", "2022", "2023"):
        books.close(year, {"defaults": ON_PAID})
    decide(books.warehouse, 2, "approved", decided_by="reviewer", reason="Agreed")

    cells = {
        (row["origin"], row["development"]): (row["paid"], row["rbns"], row["best_estimate"])
        for row in books.view("annual_triangles", 3)
    }
    assert cells == {
        ("2021", 1): (1_000_000, 1_000_000, None),
        ("2021", 2): (500_000, 300_000, 0),
        ("2021", 3): (150_000, 0, 0),
        ("2022", 1): (2_000_000, 2_000_000, 1_000_000),
        ("2022", 2): (1_000_000, 600_000, 300_000),
        ("2023", 1): (4_000_000, 4_000_000, 2_600_000),
    }


def test_quarters_are_summed_into_years(books):
    settings = {"grain": "quarter", "defaults": ON_PAID | {"past_year_ends": 0}}
    books.load_bestova().close("2006Q4", settings)

    cells = books.view("annual_triangles")
    assert len(cells) == 7 * 8 / 2
    assert total(cells, "paid") == 5_730_910_000
    assert total(cells, "rbns", as_at=date(2006, 12, 31)) == 295_010_000
    assert total(cells, "rbns", as_at=date(2005, 12, 31)) == 364_440_000
