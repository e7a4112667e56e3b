"""Each judgement's reserve, against a hand calculation.

In thousands, `three_years` has paid 8,650 and incurred [2000, 1800, 1650] [4000, 3600] [8000]. Its
incurred factors are 0.9 and 11/12, so the ultimates are 1,650, 3,300 and 6,600 on either basis.
"""

import re
from decimal import Decimal

import pytest

from tests.support import Ledger, only, three_years
from tests.workbench.people import amount_in, at_a_workbench, text_of

PUBLISHED = 2_900_000
MACK = {"defaults": {"tail": "none", "methods": ["mack"], "floor_ibnr": False}}
PREMIUM = [("premium", "motor", str(year), 10_000_000) for year in (2021, 2022, 2023)]


def uneven():
    """Incurred is [100, 200, 220, 220] [100, 150, 165] [200, 260] [100], and nothing is paid."""
    ledger = Ledger()
    rows = [(100, 100, 20, 0), (100, 50, 15), (200, 60), (100,)]
    for year, changes in enumerate(rows, 2020):
        ledger.claim(f"C{year}", f"{year}-02-01")
        for later, change in enumerate(changes):
            ledger.book(f"{year + later}-06-15", 0, change)
    return ledger


@pytest.fixture(scope="module")
def closed(new_books):
    books = new_books().load(three_years(), PREMIUM)
    books.close("2023", MACK)
    return books


@pytest.fixture(scope="module")
def closed_uneven(new_books):
    books = new_books().load(uneven())
    books.close("2023", MACK)
    return books


@pytest.fixture
def person(closed, request):
    with at_a_workbench(closed, request.node.name) as own:
        yield own


@pytest.fixture
def other(closed_uneven, request):
    with at_a_workbench(closed_uneven, request.node.name) as own:
        yield own


def row_of(page, title):
    cells = re.search(rf"<th scope=\"row\"[^>]*>{title}</th>(.*?)</tr>", page, re.DOTALL)[1]
    return re.findall(r">([^<>]+)</td>", cells)


def test_the_page_opens_with_the_published_reserve(person):
    page = person.segment(1)

    assert amount_in(page, "reserve") == PUBLISHED
    assert amount_in(page, "against-published") == 0


def test_an_excluded_ratio_leaves_its_average(other):
    # The first factor goes from 610/400 to 410/300, and the newest origin is 100 × that × 1.1.
    settled = 220 + 165 + 286
    assert other.reserve(1) == settled + Decimal("167.75")

    exclusion = {"origin": "2020", "development": 1, "basis": "incurred"}
    assert other.does(1, "exclude", value="true", **exclusion) == settled + Decimal("150.33")
    assert other.does(1, "exclude", value="false", **exclusion) == settled + Decimal("167.75")
    assert "With your unsaved changes" not in other.segment(1)


def test_an_excluded_diagonal_takes_the_ratios_that_end_on_it(other):
    # Of 2022: 150/100 and 220/200. That leaves 460/300 and 165/150.
    reserve = other.does(1, "exclude_diagonal", origin="2022", value="true")

    assert reserve == 220 + 165 + 286 + Decimal("168.67")
    assert other.segment(1).count('class="on-diagonal') == 2


def test_the_averages_stand_beneath_the_ratios(other):
    page = other.segment(1, tab="incurred")

    assert row_of(page, "2020") == ["2.0000", "1.1000", "1.0000"]
    assert row_of(page, "All") == ["1.5250", "1.1000", "1.0000"]
    assert row_of(page, "All, simple") == ["1.6000", "1.1000", "1.0000"]
    assert row_of(page, "No high and low") == ["1.5000", "1.1000", "1.0000"]
    other.does(1, "latest", value="2")
    assert row_of(other.segment(1, tab="incurred"), "In use: Mack")[0] == "1.3667"


def test_a_typed_factor_replaces_its_step(person):
    # 8,000 × 1.2 × 11/12 = 8,800, in place of 6,600.
    pick = {"development": 1, "basis": "incurred"}
    assert person.does(1, "pick", value="1.2", **pick) == PUBLISHED + 2_200_000
    assert person.does(1, "pick", value="", **pick) == PUBLISHED


def test_a_tail_for_both_bases_replaces_one_for_each(person):
    assert person.does(1, "tail", value="1.5", basis="incurred") == PUBLISHED + 5_775_000
    assert person.does(1, "tail", value="1.1") == PUBLISHED + 1_155_000
    assert person.does(1, "tail", value="2", basis="paid") == PUBLISHED + 1_155_000


def test_each_tail_shows_the_reserve_that_it_would_give(person):
    person.does(1, "tail", value="1.1")

    assert "No tail 1.00000 1.00000 2,900,000 −1,155,000" in text_of(person.segment(1, tab="tail"))


def test_the_selected_fit_takes_the_weight_that_is_left(person):
    # On paid, 2023 is 1/1.65 developed: 4,000 + 7,000 × 0.65/1.65 = 6,757.576, in place of 6,600.
    person.does(1, "prior", value="70")
    weight = {"origin": "2023", "key": "bornhuetter_ferguson_on_paid"}

    assert person.does(1, "weight", value="25", **weight) == PUBLISHED + Decimal("39393.94")
    assert person.does(1, "weight", value="25.00001", **weight) == PUBLISHED + Decimal("39393.96")
    assert person.does(1, "prior", origin="2023", value="66") == PUBLISHED
    assert person.does(1, "prior", origin="2022", value="10") == PUBLISHED
    refused = person.attempt(1, "weight", origin="2023", key="mack_on_paid", value="80")
    assert "would add up to 105 %" in refused.json()["message"]


def test_adding_a_method_leaves_the_reserve_where_it_is(books, alice):
    prior = {"methods": ["expected_loss"], "loss_ratio": 0.5, "floor_ibnr": False}
    books.load(three_years(), PREMIUM).close("2023", {"defaults": prior})

    # The rule would now choose Mack.
    assert alice.does(1, "method", value="mack") == 15_000_000 - 8_650_000
    assert alice.does(1, "select", value="") == PUBLISHED


def test_an_adjustment_first_fills_a_negative_ibnr_under_the_floor(person):
    # The case reserves are 4,600, and so the IBNR is −1,700.
    assert person.does(1, "floor", value="true") == 4_600_000
    assert person.does(1, "adjust", origin="2022", value="1,000,000") == 4_600_000
    assert person.does(1, "adjust", origin="2022", value="2 000 000.25") == Decimal("4900000.25")


def test_each_judgement_shows_its_own_effect(person):
    person.does(1, "tail", value="1.1")
    person.does(1, "adjust", origin="2022", value="-500")

    shown = text_of(person.segment(1))

    # Without its own, the tail would be the usual one, which is 1 with no case reserve left.
    assert "Tail: 1.1 +1,155,000" in shown
    assert "Adjustment 2022: -500.00 −500" in shown


def test_undo_and_redo_walk_through_the_changes(person):
    person.does(1, "adjust", origin="2021", value="1")
    person.does(1, "adjust", origin="2022", value="20")
    person.does(1, "adjust", origin="2022", value="20.00")

    steps = ("undo", "undo", "undo", "redo", "redo", "redo", "discard", "redo")
    assert [person.does(1, step) - PUBLISHED for step in steps] == [1, 0, 0, 1, 21, 21, 0, 1]
    assert person.does(1, "adjust", origin="2023", value="300") == PUBLISHED + 301
    assert person.does(1, "redo") == PUBLISHED + 301


BAD_ENTRIES = [
    ({"action": "pick", "value": "1,05"}, "with a point before the decimals"),
    ({"action": "pick", "value": "0"}, "must be above 0"),
    ({"action": "pick", "value": "nan"}, "Write a number like 1.05"),
    ({"action": "pick", "value": "1.1", "development": 3}, "no step from development 3"),
    ({"action": "tail", "value": "5 %"}, "Write a number like 1.05"),
    ({"action": "adjust", "origin": "2022", "value": "1.500"}, "at most two decimals"),
    ({"action": "adjust", "origin": "2022", "value": "1,50"}, "Write a number like"),
    ({"action": "adjust", "origin": "2022", "value": "9" * 20}, "too large"),
    ({"action": "adjust", "origin": "1999", "value": "5"}, "no origin '1999'"),
    ({"action": "prior", "value": "0.7"}, "write 70"),
    ({"action": "prior", "origin": "2022", "value": "70"}, "for all origins first"),
    ({"action": "weight", "origin": "2022", "key": "mack_on_paid", "value": "-5"}, "negative"),
    ({"action": "weight", "origin": "2022", "key": "odp_on_paid", "value": "5"}, "not among"),
    ({"action": "latest", "value": "0"}, "whole number"),
    ({"action": "method", "value": "macck"}, "Did you mean 'mack'?"),
    ({"action": "exclude", "origin": "2023", "value": "true"}, "no link ratio to exclude"),
    ({"action": "exclude", "origin": "2021", "development": 2, "value": "true"}, "all are excl"),
    ({"action": "reason", "value": "a\0b"}, "cannot be stored"),
    ({"action": "withdraw", "key": "latest"}, "no judgement 'latest'"),
]


def test_a_bad_entry_gets_its_message_and_loses_nothing(person):
    person.does(1, "adjust", origin="2021", value="7")

    for entry, phrase in BAD_ENTRIES:
        answer = person.attempt(1, **entry)
        assert (answer.status_code, phrase in answer.json()["message"]) == (422, True), answer.text

    assert person.reserve(1) == PUBLISHED + 7
    assert person.does(1, "undo") == PUBLISHED


def test_a_cell_leads_to_its_claims(person):
    cell = {"name": "motor", "origin": "2021", "development": 2}

    assert "motor-2021 1,500,000.00 300,000.00 1,800,000.00" in text_of(
        person.get("runs/1/claims", **cell)
    )
    assert "motor-2021 500,000.00 −700,000.00 −200,000.00" in text_of(
        person.get("runs/1/claims", increment=True, **cell)
    )
    assert "M003 2023-06-15" in text_of(
        person.get("runs/1/claims", name="motor", claim="motor-2021")
    )


def test_the_last_closing_and_the_approved_reserve_are_in_view(books, alice):
    pick = {"development": 1, "basis": "incurred", "factor": 0.95, "reason": "Then"}
    books.load(three_years())
    books.approve(books.close("2022", {"defaults": MACK["defaults"] | {"factors": [pick]}}))
    run_id = books.close("2023", MACK)

    page = alice.segment(run_id, tab="incurred")

    # 1,800 + 4,000 × 0.95, less paid of 3,500.
    assert only(books.view("segments", 1))["booked_reserve"] == 2_100_000
    assert amount_in(page, "against-approved") == 800_000
    assert row_of(page, "Last closing, run 1") == ["*0.9500"]
    assert "Judgements of the approved run 1 are missing" in page


def test_segments_with_most_in_doubt_come_first(books, alice):
    ledger = three_years("c", three_years("b", three_years("a")))
    odd = {
        name: {"adjustments": [{"origin": "2023", "amount": amount, "reason": "Test"}]}
        for name, amount in (("b", 1e9), ("c", 2e9))
    }
    run_id = books.load(ledger).close("2023", MACK | {"segments": odd})

    alice.does(run_id, "reviewed", "c", value="true")

    page = alice.get(f"runs/{run_id}")
    assert re.findall(r"segment\?name=(\w)", page) == ["c", "b", "a"]
    assert text_of(page).count("✓ alice") == 1
    assert [(row["segment"], row["reviewer"]) for row in books.view("reviews")] == [("c", "alice")]
    alice.does(run_id, "reviewed", "c", value="false")
    assert books.view("reviews") == []
