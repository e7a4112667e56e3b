"""A mapping that the rows contradict is stopped, and the line that it names gives the answer."""

import pytest

from tests.sources.evidence.support import (
    CASES,
    COLUMNS,
    case,
    doubts,
    export,
    origin_2022,
    with_line,
)
from tests.support import assert_one_message, only


@pytest.mark.parametrize("place", ["file", "table"])
@pytest.mark.parametrize(
    ("name", "named", "right"),
    [
        ("several-coverages", 'part = "coverage"', (1000, 1000)),
        ("payments-with-balance", '{ paid = "changes", case_reserve = "balances" }', (1000, 1000)),
        ("reserve-set-to-a-level", 'reserve_level = ["RESERVE"]', (200, 900)),
        ("totals-named-like-payments", 'amounts = "balances"', (1080, None)),
        ("voided-cheque", 'reverse = { payment_status = ["Void"] }', (600, None)),
        ("snapshot-by-claimant", 'part = "claimant"', (1000, 1000)),
    ],
)
def test_a_stop_names_the_line_that_cures_it(books, close, stop, name, named, right, place):
    text, source = case(name)
    message = stop(text, source, place)
    assert named in message
    assert "A1: 2022-" in message
    assert books.view("reserves") == []

    run_id = close(text, with_line(source, message), place)
    assert origin_2022(books, run_id) == right
    assert (books.view("findings", run_id), doubts(books, run_id)) == ([], [])


@pytest.mark.parametrize(
    ("name", "as_mapped"),
    [
        ("several-coverages", 300),
        ("payments-with-balance", 300),
        ("reserve-set-to-a-level", 200),
        ("totals-named-like-payments", 3280),
        ("voided-cheque", 1400),
    ],
)
def test_the_last_line_stands_by_the_mapping(books, close, stop, name, as_mapped):
    text, source = case(name)
    run_id = close(text, with_line(source, stop(text, source), -1))
    assert origin_2022(books, run_id)[0] == as_mapped
    assert doubts(books, run_id) == []


def test_the_command_exits_with_3_and_keeps_the_finding(books):
    config = CASES / "totals-named-like-payments" / "totals-named-like-payments.toml"
    assert_one_message(books.cli("close", "2023", "--config", config), 3, "At stake: 2,300.00")
    finding = only(books.view("findings", 1))
    assert (finding["check_name"], finding["amount"]) == ("wrong_mapping", 3480 - 1180)
    assert books.cli("reproduce", 1).returncode == 0


def test_balances_of_one_day_go_by_the_files_order(books, close, stop):
    text, source = case("same-day-balances")
    message = stop(text, source)
    cured = with_line(source, message)
    assert cured["columns"]["sequence"] == "row order"
    assert origin_2022(books, close(text, cured)) == (1000, 1000)

    header, *rows = text.splitlines()
    newest_first = "\n".join([header, *rows[::-1]])
    assert 'sequence = "reverse row order"' in stop(newest_first, source)
    assert 'sequence = "reverse row order"' in stop(newest_first, cured)
    assert "No column orders them" in stop(text, source, "table")


@pytest.mark.parametrize("place", ["file", "table"])
@pytest.mark.parametrize(
    ("header", "first", "second", "column"),
    [("paid,entry", "400,9", "1000,10", "entry"), ("paid", "400", "1000", None)],
)
def test_columns_that_could_order_a_day_are_named(
    books, close, stop, header, first, second, column, place
):
    clock = ("", "") if column else (" 09:00", " 15:30")
    text = export(header, A=[f"23-05-01{clock[1]},{second}", f"23-05-01{clock[0]},{first}"])
    source = {"amounts": "balances", "columns": COLUMNS}
    cured = with_line(source, stop(text, source, place))
    assert cured["columns"]["sequence"] == (column or "date")
    assert origin_2022(books, close(text, cured, place))[0] == 1000
