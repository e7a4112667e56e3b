"""The calendar, late histories, large claims and currencies."""

from datetime import date

import pytest
from pytest import approx

from pipeline.closing.close import reproduce
from pipeline.core.errors import InputError
from tests.support import Ledger, matching, only, rows_of, three_years, warnings_of


def ultimates(books, run_id=None, method="mack"):
    rows = matching(books.view("reserves", run_id), method=method, basis="paid")
    return [float(row["ultimate"]) for row in rows]


def test_an_origin_with_no_claims_is_a_row_of_zeros(books):
    ledger = Ledger().claim("A", "2021-02-01").book("2021-03-01", 100).book("2023-03-01", 50)
    books.load(ledger.claim("B", "2023-02-01").book("2023-03-01", 80)).close()
    assert rows_of(books, "paid") == {"2021": [100, 100, 150], "2022": [0, 0], "2023": [80]}


def test_segments_that_differ_only_in_case_are_pointed_out(books):
    ledger = three_years().claim("A", "2023-02-01", segment="Motor").book("2023-03-01", 1)
    assert "count as two segments" in warnings_of(books, books.load(ledger).close())


def test_a_fiscal_year_from_april(books):
    ledger = Ledger().claim("A", "2024-03-31").book("2024-03-31", 1).book("2024-04-01", 10)
    ledger.claim("B", "2024-04-01").book("2025-03-31", 5).book("2025-04-01", 99)
    premium = [("premium", None, "2023/24", 100), ("premium", None, "2024/25", 200)]
    methods = {"methods": ["mack", "expected_loss"], "loss_ratio": 0.5, "tail": "none"}
    books.load(ledger, premium).close("2024/25", {"year_starts": 4, "defaults": methods})
    assert rows_of(books, "paid") == {"2023/24": [1, 11], "2024/25": [5]}
    assert only(books.view("runs"))["valuation_date"] == date(2025, 3, 31)
    assert ultimates(books, method="expected_loss") == [50, 100]


def test_fiscal_quarters_from_february(books):
    ledger = Ledger().claim("A", "2024-01-31").book("2024-01-31", 1).book("2024-02-01", 10)
    books.load(ledger).close("2024-04", {"year_starts": 2, "grain": "quarter"})
    assert rows_of(books, "paid") == {"2023-11/01": [1, 11], "2024-02/04": [0]}


def steady_book():
    """Each half-year's accidents cost 100: 40 at once and 60 half a year later."""
    ledger = Ledger()
    for year in (2021, 2022, 2023):
        ledger.claim(f"early {year}", f"{year}-03-01").book(f"{year}-03-01", 40, 60)
        ledger.book(f"{year}-09-01", 60, -60)
        ledger.claim(f"late {year}", f"{year}-09-01").book(f"{year}-09-01", 40, 60)
        ledger.book(f"{year + 1}-03-01", 60, -60)
    return ledger


def test_a_yearly_grain_at_mid_year(books):
    quarters = [f"{year}Q{quarter}" for year in (2021, 2022, 2023) for quarter in (1, 2, 3, 4)]
    methods = ["mack", "bornhuetter_ferguson", "cape_cod", "odp", "bayesian"]
    books.load(steady_book(), [("premium", None, quarter, 100) for quarter in quarters])
    books.close("2023-06-30", {"defaults": {"methods": methods, "loss_ratio": 0.5, "tail": "none"}})

    assert rows_of(books, "age_months")["2021"] == [6, 18, 30]
    assert rows_of(books, "paid") == {"2021": [40, 200, 200], "2022": [40, 200], "2023": [40]}
    for method in methods[:-1]:
        assert ultimates(books, method=method) == approx([200, 200, 100])
    assert "needs a valuation date at the end of an origin period" in warnings_of(books)
    assert {row["origin"] for row in books.view("run_off")} == {"2021"}


def test_an_earlier_mid_year_run_names_the_correction_of_its_methods_on_premium(books):
    quarters = [f"{year}Q{quarter}" for year in (2021, 2022, 2023) for quarter in (1, 2, 3, 4)]
    books.load(steady_book(), [("premium", None, quarter, 100) for quarter in quarters])
    methods = {"methods": ["mack", "bornhuetter_ferguson"], "loss_ratio": 0.8, "tail": "none"}
    books.close("2023-06-30", {"defaults": methods})
    assert ultimates(books, method="bornhuetter_ferguson")[-1] == approx(40 + 160 * 0.6)

    def stored_as_148(method):
        books.sql(
            "set local session_replication_role = replica; "
            "update reserving_store.runs set revision = 4; "
            "update reserving_store.reserves set ultimate = 148 "
            "where method = :method and ultimate < 200",
            method=method,
        )
        return reproduce(books.warehouse, 1)[0]

    corrected = stored_as_148("bornhuetter_ferguson")
    assert corrected.differences == []
    assert "Benktander and Cape Cod on years" in corrected.corrections[0]
    assert stored_as_148("mack").differences


@pytest.mark.parametrize(
    ("origin", "paid"),
    [
        ("accident", {"2021": [1, 1, 1], "2022": [0, 10], "2023": [0]}),
        ("report", {"2021": [1, 1, 1], "2022": [0, 0], "2023": [10]}),
        ("underwriting", {"2021": [1, 1, 11], "2022": [0, 0], "2023": [0]}),
    ],
)
def test_origin_by_another_date(books, origin, paid):
    ledger = Ledger().claim("A", "2021-05-01", written="2021-01-01").book("2021-06-01", 1)
    ledger.claim("B", "2022-05-01", "2023-01-05", written="2021-09-01").book("2023-02-01", 10)
    books.load(ledger).close(settings={"origin": origin})
    assert rows_of(books, "paid") == paid


def test_an_origin_date_that_the_source_lacks(books):
    with pytest.raises(InputError, match="has no underwriting_date"):
        books.load(three_years()).close(settings={"origin": "underwriting"})


def cut_history(opening_balances):
    """The three years, with nothing booked before the last day of 2022."""
    ledger = three_years()
    for movement in ledger.movements:
        movement[2] = max(movement[2], "2022-12-31") if opening_balances else movement[2]
    ledger.movements = [each for each in ledger.movements if each[2] >= "2022"]
    return ledger


def test_a_late_history_with_opening_balances(books):
    history = {"starts": "2022-12-31", "opening_balances": True}
    run_id = books.load(cut_history(True)).close(settings={"history": history})
    assert rows_of(books, "paid")["2021"] == [None, 1_500_000, 1_650_000]
    assert ultimates(books) == approx([1_650_000, 3_300_000, 6_600_000])
    assert reproduce(books.warehouse, run_id)[0].differences == []


def test_a_history_that_starts_within_the_last_year_has_no_run_off(books):
    history = {"starts": "2023-01-01", "opening_balances": True}
    defaults = {"methods": ["expected_loss"], "loss_ratio": 1, "tail": "none"}
    books.load(three_years(), [("premium", None, str(year), 9) for year in (2021, 2022, 2023)])
    books.close(settings={"history": history, "defaults": defaults})
    assert books.view("run_off") == []
    assert "No run-off: the history starts after 2022-12-31" in warnings_of(books)


def test_a_late_history_without_opening_balances(books):
    history = {"starts": "2022-01-01", "opening_balances": False}
    books.load(cut_history(False)).close(settings={"history": history})
    assert list(rows_of(books, "paid")) == ["2022", "2023"]
    assert only(books.view("findings"), check_name="before_history")["amount"] == 650_000
    assert "Origins before 2022 are left out" in warnings_of(books)


def test_a_late_history_that_the_settings_do_not_mention(books):
    ledger = cut_history(True)
    assert "nothing booked before 2022" in warnings_of(books, books.load(ledger).close())
    for number in range(19):
        ledger.claim(f"old {number}", "2021-05-01")
    with pytest.raises(InputError, match=r"nothing booked before 2022.*\[history\]"):
        books.load(ledger).close()


@pytest.mark.parametrize(
    ("accident", "reported", "booked", "check"),
    [
        ("1906-05-01", "2023-05-02", "2023-06-01", "implausible_date"),
        ("2003-05-01", "2023-05-02", "2023-06-01", "implausible_date"),
        ("2206-05-01", "2023-05-02", "2023-06-01", "date_order"),
        ("2206-05-01", "2206-05-02", "2023-06-01", "implausible_date"),
        ("2023-05-01", "2023-05-02", "2206-06-01", "implausible_date"),
    ],
)
def test_a_mistyped_year_is_a_finding(books, accident, reported, booked, check):
    ledger = three_years().claim("typo", accident, reported).book(booked, 70)
    books.load(ledger).close()
    finding = only(books.view("findings"))
    assert (finding["check_name"], finding["claim_id"], finding["amount"]) == (check, "typo", 70)
    assert list(rows_of(books, "paid")) == ["2021", "2022", "2023"]


def test_an_old_claim_that_is_real(books):
    books.load(three_years().claim("annuity", "2003-05-01").book("2003-06-01", 70))
    books.close(settings={"earliest_origin": "2000-01-01"})
    assert (books.view("findings"), len(rows_of(books, "paid"))) == ([], 21)


def test_large_claims_are_their_own_segment_and_stay_large(books):
    ledger = three_years().claim("fire", "2022-02-01").book("2022-03-01", 1e6, 9e6)
    ledger.book("2023-03-01", 1e6, -9e6).claim("later", "2023-02-01").book("2024-01-01", 2e7)
    run_id = books.load(ledger).close(settings={"large_claims": 8e6})
    assert only(books.view("large_claims"))["claim_id"] == "fire"
    assert rows_of(books, "incurred", segment="motor large") == {"2022": [1e7, 2e6], "2023": [0]}
    assert rows_of(books, "incurred", segment="motor")["2023"] == [8e6]
    assert reproduce(books.warehouse, run_id)[0].differences == []


def test_a_claim_that_turns_large_is_pointed_out_in_the_booked_run_off(books):
    books.load(
        three_years().claim("fire", "2022-02-01").book("2022-03-01", 5).book("2023-03-01", 9e6)
    )
    for year in ("2022", "2023"):
        books.close(year, {"large_claims": {"motor": 8e6}})
    assert "1 claim(s) have turned large since run 1" in warnings_of(books, 2)


def two_currencies():
    ledger = Ledger().claim("A", "2022-02-01").book("2022-03-01", 100, 50, currency="eur")
    return ledger.book("2023-03-01", "1000.01", currency="CZK")


def test_currencies_are_never_added_up_without_rates(books):
    books.load(two_currencies())
    for rates in ({}, {"EUR": 1}):
        with pytest.raises(InputError, match='there is none for "CZK"'):
            books.close(settings={"rates": rates})


def test_a_new_rate_restates_the_history_and_changes_no_ledger_row(books):
    books.load(two_currencies())
    for rate, paid in ((0.04, 140.0004), (0.05, 150.0005)):
        run_id = books.close(settings={"rates": {"EUR": 1, "czk": rate}})
        assert [float(cell) for cell in rows_of(books, "paid", run_id)["2022"]] == [100, paid]
    assert books.view("findings") == []
    assert books.sql("select count(*) from reserving_store.ledger_movements") == [(2,)]


def test_a_currency_that_the_claim_states(books):
    ledger = Ledger().claim("A", "2023-02-01").book("2023-03-01", 100)
    ledger.claim("B", "2023-02-01").book("2023-03-01", 1000)
    for claim, currency in zip(ledger.claims, ("EUR", "CZK"), strict=True):
        claim.append(currency)
    books.load(ledger).close(settings={"rates": {"EUR": 1, "CZK": 0.04}})
    assert rows_of(books, "paid") == {"2023": [140]}
