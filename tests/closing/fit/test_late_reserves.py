"""Payments with a long history, beside lists of the open claims that begin later."""

import pytest

from tests.exports import as_csv, placed
from tests.support import matching, only

PAID, INCURRED = (300, 600, 900, 1000), (800, 900, 1000, 1000)
# Each origin ends at 1,000, and the newest three have paid 300, 600 and 900.
TRUE_RESERVE = 700 + 400 + 100


def close(books, folder, first_list, **more):
    rows = []
    for origin in range(2016, 2024):
        claim = {"claim_id": f"C{origin}", "accident_date": f"{origin}-02-01", "segment": "motor"}
        for age, year in enumerate(range(origin, min(origin + 4, 2024))):
            payment = PAID[age] - (PAID[age - 1] if age else 0)
            rows.append(claim | {"day": f"{year}-05-05", "paid": payment, "case_reserve": ""})
            if year >= first_list:
                left = INCURRED[age] - PAID[age]
                rows.append(claim | {"day": f"{year}-12-31", "paid": "", "case_reserve": left})
    source = {
        "movements": placed(books, folder, as_csv(rows), "file"),
        "amounts": {"paid": "changes", "case_reserve": "snapshots"},
        "empty_amounts": "unchanged",
        "vanished_claims": "release",
        "columns": {"booking_date": "day", "case_reserve": "case_reserve"},
    }
    defaults = {"methods": ["mack"], "tail": "none"}
    run_id = books.close("2023", {"source": source, "defaults": defaults} | more)
    doubts = matching(books.view("doubts", run_id), kind="late_reserves")
    return float(only(books.view("segments", run_id))["booked_reserve"]), doubts


def test_the_doubt_gives_the_true_reserve_and_its_advice_books_it(books, tmp_path):
    booked, (doubt,) = close(books, tmp_path, first_list=2021)

    assert booked > 1.2 * TRUE_RESERVE
    assert float(doubt["amount"]) == pytest.approx(booked - TRUE_RESERVE, abs=0.01)
    assert "the reserve is 1,200" in doubt["message"]
    assert "starts = 2021-12-31 and opening_balances = true" in doubt["message"]
    history = {"starts": "2021-12-31", "opening_balances": True}
    assert close(books, tmp_path, 2021, history=history) == (pytest.approx(TRUE_RESERVE), [])


def test_one_list_alone_puts_the_whole_reserve_in_doubt(books, tmp_path):
    booked, (doubt,) = close(books, tmp_path, first_list=2023)

    assert float(doubt["amount"]) == pytest.approx(booked, abs=0.01)
    assert "leave the case reserves out of the mapping" in doubt["message"]


def test_lists_from_the_start_raise_none(books, tmp_path):
    assert close(books, tmp_path, first_list=2016) == (pytest.approx(TRUE_RESERVE), [])
