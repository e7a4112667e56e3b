"""Approvals that would replace a newer run, or take booked segments away."""

import pytest

from pipeline.closing.close import complete_run
from pipeline.core.errors import InputError
from pipeline.core.periods import parse_valuation_date
from pipeline.runs.inputs.load import load_records
from pipeline.runs.sign_off import decide
from pipeline.runs.start import open_run
from pipeline.settings.closing import parse_settings
from tests.support import NO_TAIL, assert_one_message, only, three_years, warnings_of

# The case reserves of `three_years` are booked, since its IBNR is negative: 4,600,000 in 2023.
LONG_TAIL = {"defaults": {"tail": 1.5}}


def approve(books, run_id, **options):
    return decide(
        books.warehouse, run_id, "approved", decided_by="reviewer", reason="Seen", **options
    )


def booked(books):
    return [row["run_id"] for row in books.view("booked_runs")]


def two_segments():
    return three_years("home", three_years())


def test_a_draft_of_a_booked_date_warns_of_the_difference(books):
    approve(books, books.load(three_years()).close())

    said = warnings_of(books, books.close(settings=LONG_TAIL))

    assert (
        "booked for this date, at 4,600,000. Approving this run changes that by +4,075,000" in said
    )
    assert "booked for this date" not in warnings_of(books, books.close())


def test_an_old_draft_names_both_runs_and_needs_confirmation(books):
    books.load(three_years()).close()
    approve(books, books.close(settings=LONG_TAIL))

    refused = books.cli("approve", 1, "--reason", "Mine")

    # Paid is 8,650,000 and the ultimate without a tail 11,550,000.
    difference = "from 8,675,000.00 to 4,600,000.00, a difference of -4,075,000.00"
    assert_one_message(refused, 2, "Run 1 is older than run 2", difference, "--confirm")
    assert booked(books) == [2]

    for _attempt in range(2):
        assert books.cli("approve", 1, "--reason", "Mine", "--confirm").returncode == 0
    assert booked(books) == [1]
    first, second = books.show("runs")
    assert [difference in each for each in first["decision_confirmed"]] == [True]
    assert second["decision_confirmed"] == []


def test_a_newer_run_needs_none_and_names_what_was_built_on_the_older(books):
    books.load(three_years()).close("2022", {"grain": "quarter"})
    approve(books, books.close("2022"))
    approve(books, books.close("2023"))
    later = "The booked run 3 of 2023-12-31 opens with run 2"

    with pytest.raises(InputError, match=f"run 2 is by year.* this one by quarter.* {later}"):
        approve(books, 1)
    decide(books.warehouse, 1, "rejected", decided_by="reviewer", reason="Old")

    assert later in approve(books, books.close("2022", LONG_TAIL), confirm=True)
    assert only(books.view("runs", 4))["decision_confirmed"] == []
    assert booked(books) == [4, 3]


@pytest.mark.parametrize(("first", "reserve"), [("2023", "4,600,000"), ("2022", "2,300,000")])
def test_a_run_that_lacks_a_booked_segment_needs_confirmation(books, first, reserve):
    approve(books, books.load(two_segments()).close(first))
    run_id = books.load(three_years()).close(accept=["lost_history"], reason="Home is sold")

    with pytest.raises(InputError, match=rf"Run 2 lacks 1 .* run 1 .*: home {reserve}\.00"):
        approve(books, run_id)

    assert "Confirmed: Run 2 lacks" in approve(books, run_id, confirm=True)
    assert {row["segment"] for row in books.view("booked_reserves", run_id)} == {"motor"}


def test_large_claims_that_return_to_their_segment_are_not_lacking(books):
    ledger = three_years("small")
    for claim in ledger.claims:
        claim[1] = "motor"
    for movement in ledger.movements:
        movement[3:5] = [amount / 100 for amount in movement[3:5]]
    approve(books, books.load(three_years(ledger=ledger)).close(settings={"large_claims": 500_000}))
    assert [row["segment"] for row in books.view("segments")] == ["motor", "motor large"]

    approve(books, books.close())

    assert booked(books) == [2]


def test_real_figures_replace_a_newer_demo_unasked_and_never_give_way_to_it(books):
    books.load(three_years()).close()
    day, settings = parse_valuation_date("2023"), parse_settings({"grain": "year", **NO_TAIL})
    demo = two_segments()
    load_records(books.warehouse, demo.claims, demo.movements, is_demo=True)
    for _ in range(2):
        complete_run(books.warehouse, open_run(books.warehouse, day, settings, is_demo=True))
    approve(books, 3)

    assert "supersedes run 3" in approve(books, 1)
    assert "It is not booked" in approve(books, 2)
    assert booked(books) == [1]


def test_doubts_and_the_replacement_are_asked_for_at_once(books):
    books.load(three_years()).close(settings={"sign_off": {"accept_doubts": "required"}})
    approve(books, books.close())

    with pytest.raises(InputError, match=r"(?s)--confirm.*--accept-doubts"):
        approve(books, 1)
    with pytest.raises(InputError, match="--confirm"):
        approve(books, 1, accept_doubts=True)
    with pytest.raises(InputError, match="--accept-doubts"):
        approve(books, 1, confirm=True)
