"""Each check finds its planted fault and nothing else."""

from decimal import Decimal

import pytest

from pipeline.core.errors import BlockedError
from pipeline.settings.checks import CHECKS
from tests.support import matching, only, three_years

PAID, INCURRED = 8_650_000, 13_250_000


def found(books, run_id=None):
    columns = ("check_name", "action", "claim_id", "movement_id", "amount")
    return [tuple(row[name] for name in columns) for row in books.view("findings", run_id)]


def in_triangles(books, run_id=None):
    lines = books.view("reconciliation", run_id)
    return tuple(only(lines, measure=name)["in_triangles"] for name in ("paid", "incurred"))


def with_claim(**details):
    return three_years().claim("X", **{"accident": "2023-03-01"} | details)


def test_a_clean_ledger_has_no_findings(books):
    books.load(three_years()).close()
    assert found(books) == []
    assert in_triangles(books) == (PAID, INCURRED)
    quality = only(books.view("quality"))
    assert quality["passed"]
    # One for each check, and the two tolerances.
    assert quality["suite_result"]["statistics"]["successful_expectations"] == len(CHECKS) + 2


PLANTED = {
    "duplicate_movement": (
        with_claim().book("2023-04-01", 70, id="D").book("2023-04-01", "70.00", id="D"),
        ("duplicate_movement", "set_aside", "X", "D", 70),
        (70, 70),
    ),
    "duplicate_claim": (
        with_claim().claim("X", "2023-03-01").book("2023-04-01", 70),
        ("duplicate_claim", "set_aside", "X", None, 0),
        (70, 70),
    ),
    "repeated_amount": (
        with_claim().book("2023-04-01", 70, id="R1").book("2023-04-01", 70, id="R2"),
        ("repeated_amount", "warn", "X", "R2", 70),
        (140, 140),
    ),
    "orphan_movement": (
        three_years().book("2023-04-01", 70, 5, id="O", claim="nobody"),
        ("orphan_movement", "set_aside", "nobody", "O", 75),
        (0, 0),
    ),
    "orphan paid from its reserve": (
        three_years().book("2023-04-01", 70, -70, id="O", claim="nobody"),
        ("orphan_movement", "set_aside", "nobody", "O", 70),
        (0, 0),
    ),
    "no booking date": (
        with_claim().book(None, 70, id="V"),
        ("missing_value", "set_aside", "X", "V", 70),
        (0, 0),
    ),
    "no amount": (
        with_claim().book("2023-04-01", None, 30, id="V"),
        ("missing_value", "set_aside", "X", "V", 30),
        (0, 0),
    ),
    "not a number": (
        with_claim().book("2023-04-01", 70, "NaN", id="V"),
        ("missing_value", "set_aside", "X", "V", 70),
        (0, 0),
    ),
    "no movement id": (
        with_claim().book("2023-04-01", 70, id=None),
        ("missing_value", "set_aside", "X", None, 70),
        (0, 0),
    ),
    "no segment": (
        with_claim(segment=" ").book("2023-04-01", 70).book("2023-05-01", 5, 25),
        ("missing_value", "set_aside", "X", None, 100),
        (0, 0),
    ),
    "booked before the accident": (
        with_claim().book("2023-02-28", 70, id="E").book("2023-03-01", 9),
        ("date_order", "set_aside", "X", "E", 70),
        (9, 9),
    ),
    "reported before the accident": (
        with_claim(reported="2023-02-28").book("2023-04-01", 70),
        ("date_order", "set_aside", "X", None, 70),
        (0, 0),
    ),
    "closed_with_reserve": (
        with_claim(closed="2023-12-31").book("2023-04-01", 70, "0.01"),
        ("closed_with_reserve", "warn", "X", None, Decimal("0.01")),
        (70, Decimal("70.01")),
    ),
    "negative_reserve": (
        with_claim().book("2023-04-01", 0, 50).book("2023-05-01", 70, -70),
        ("negative_reserve", "warn", "X", None, -20),
        (70, 50),
    ),
    "movement_after_close": (
        with_claim(closed="2023-04-01").book("2023-04-01", 9).book("2023-04-02", 70, id="L"),
        ("movement_after_close", "warn", "X", "L", 70),
        (79, 79),
    ),
}


@pytest.mark.parametrize(("ledger", "finding", "counted"), PLANTED.values(), ids=PLANTED)
def test_a_planted_fault(books, ledger, finding, counted):
    books.load(ledger).close()
    assert found(books) == [finding]
    assert in_triangles(books) == (PAID + counted[0], INCURRED + counted[1])


def test_conflicting_movement_blocks(books):
    ledger = with_claim(closed="2023-05-01").book("2023-03-01", 0, 70)
    books.load(ledger.book("2023-04-01", 70, -70, id="C").book("2023-04-01", 71, -70, id="C"))
    with pytest.raises(BlockedError, match="conflicting_movement: 2 findings"):
        books.close()
    assert found(books) == [("conflicting_movement", "block", "X", "C", n) for n in (70, 71)]


def test_conflicting_claim_blocks(books):
    books.load(with_claim().claim("X", "2022-03-01").book("2023-04-01", 70))
    with pytest.raises(BlockedError, match="conflicting_claim: 1 finding"):
        books.close()
    assert found(books) == [("conflicting_claim", "block", "X", None, 70)]


def test_a_blocked_run_keeps_its_findings_publishes_nothing_and_exits_3(books):
    books.load(three_years()).close()
    books.load(with_claim().book("2023-04-01", 70, id="C").book("2023-04-02", 70, id="C"))

    result = books.cli("close", "2023Q4")

    assert result.returncode == 3
    assert "reserving show findings --run 2" in result.stderr
    assert [run["status"] for run in books.show("runs")] == ["published", "blocked"]
    assert len(matching(books.show("findings"), check_name="conflicting_movement")) == 2
    assert not only(books.show("quality"))["passed"]
    for view in ("reserves", "reserve_totals", "triangles", "factors", "run_off"):
        assert books.show(view) == []


def test_faults_after_the_valuation_date_wait_for_their_closing(books):
    ledger = with_claim(closed="2024-01-05").book("2023-04-01", 0, 50)
    ledger.book("2024-01-02", 7, id="C").book("2024-01-03", 7, id="C")
    books.load(ledger.claim("Y", "2024-02-01", "2024-01-01").book("2024-03-01", 5)).close()
    assert found(books) == []
    assert only(books.view("reconciliation"), measure="paid")["booked_later"] == 19


@pytest.mark.parametrize(
    ("check", "action", "counted"),
    [("repeated_amount", "set_aside", 70), ("duplicate_movement", "warn", 140)],
)
def test_actions_are_settings(books, check, action, counted):
    books.load(PLANTED[check][0]).close(settings={"checks": {check: action}})
    assert [row[:2] for row in found(books)] == [(check, action)]
    assert in_triangles(books)[0] == PAID + counted


def test_a_warning_can_be_made_to_block(books):
    with pytest.raises(BlockedError, match="negative_reserve"):
        books.load(PLANTED["negative_reserve"][0]).close(
            settings={"checks": {"negative_reserve": "block"}}
        )


def test_a_conflict_can_be_set_aside(books):
    books.load(with_claim().claim("X", "2022-03-01").book("2023-04-01", 70))
    books.close(settings={"checks": {"conflicting_claim": "set_aside"}})
    assert in_triangles(books) == (PAID, INCURRED)


def test_amounts_set_aside_block_above_one_percent_of_their_segment(books):
    def ledger(second):
        two_segments = three_years("home", with_claim())
        return two_segments.book(None, 100_000, claim="X").book(None, second, claim="X")

    books.load(ledger(-32_500)).close()
    with pytest.raises(BlockedError, match=r"In segment motor, 132,500\.01 set aside"):
        books.load(ledger("-32500.01")).close()
    books.close(settings={"tolerances": {"set_aside": 0.011}})


def test_orphans_are_held_against_the_whole_portfolio(books):
    with pytest.raises(BlockedError, match="the whole portfolio"):
        books.load(three_years().book("2023-04-01", 132_501, claim="nobody")).close()


def test_a_segment_that_is_set_aside_whole_blocks(books):
    with pytest.raises(BlockedError, match="segment tiny"):
        books.load(with_claim(segment="tiny").book(None, 1)).close()


def test_reserves_on_closed_claims_block_above_one_percent_of_rbns(books):
    # The other claims hold 4,600,000, so the limit is 46,464.65.
    books.load(with_claim(closed="2023-05-01").book("2023-04-01", 0, 46_464)).close()
    with pytest.raises(BlockedError, match="on closed claims"):
        books.load(with_claim(closed="2023-05-01").book("2023-04-01", 0, 46_465)).close()


def closed_history():
    return with_claim().book("2023-04-01", 70, id="H").book("2023-05-01", 9)


def altered(relation, row, column, value):
    ledger = closed_history()
    getattr(ledger, relation)[row][column] = value
    return ledger


def without_h():
    ledger = closed_history()
    del ledger.movements[-2]
    return ledger


@pytest.mark.parametrize(
    ("ledger", "movement", "amount", "phrase"),
    [
        (closed_history().book("2023-12-31", 5, id="N"), "N", 5, "Added"),
        (altered("movements", -2, 3, 82), "H", 12, "Altered"),
        (altered("movements", -2, 2, "2024-01-01"), "H", -70, "Gone"),
        (without_h(), "H", -70, "Gone"),
        (altered("claims", -1, 2, "2022-03-01"), None, 79, "accident 2022-03-01"),
    ],
)
def test_changed_history(books, ledger, movement, amount, phrase):
    books.load(closed_history()).close()
    run_id = books.load(ledger).close("2024")
    assert found(books, run_id) == [("changed_history", "warn", "X", movement, amount)]
    assert phrase in only(books.view("findings", run_id))["detail"]


def test_new_business_and_closing_a_claim_change_no_history(books):
    books.load(closed_history()).close()
    later = altered("claims", -1, 4, "2024-02-01").book("2024-01-01", 3)
    later.claim("late", "2021-05-01", "2024-01-01").book("2024-01-01", 3)
    assert found(books, books.load(later).close("2024")) == []


def test_a_change_that_was_taken_back_is_no_change(books):
    books.load(closed_history()).close()
    with pytest.raises(BlockedError):
        books.load(without_h()).close(settings={"checks": {"changed_history": "block"}})
    assert found(books, books.load(closed_history()).close()) == []
