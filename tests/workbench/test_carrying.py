"""An approved review lasts into the next closings."""

from datetime import date

import pytest

from tests.support import matching, only, warnings_of
from tests.workbench.two_segments import (
    CARRYING,
    HAIL,
    JUDGED,
    RULING,
    judged,
    kinds_of_doubt,
    reserve_of,
    with_two_segments,
)


@pytest.fixture
def books(books):
    return with_two_segments(books)


def test_an_approved_review_holds_against_a_file_that_was_not_changed(books, alice):
    in_the_file = CARRYING | {"segments": {"motor": JUDGED}}
    run_id = books.close("2023", in_the_file)
    alice.does(run_id, "tail", value="1.05", basis="incurred")
    alice.does(run_id, "tail", value="1.04")
    alice.does(run_id, "withdraw", key="exclude origin 2019 development 1")
    alice.does(run_id, "adjust", origin="2021", value="80000")
    alice.does(run_id, "weight", origin="2021", key="mack_on_paid", value="40")
    saved = books.approve(alice.explains_and_saves(run_id))
    reviewed = judged(books, saved)

    for _ in range(2):
        later = books.approve(books.close("2024", in_the_file))
        assert judged(books, later) == reviewed
        assert "The review holds" in warnings_of(books, later)

    assert (reviewed["tail"], reviewed["adjustment 2021"]) == ("1.04", "+80,000.00")
    assert "exclude origin 2019 development 1" not in reviewed
    restated = JUDGED | {"tail": 1.01, "exclude": [HAIL | {"reason": "Hail after all"}]}
    changed = books.close("2024", CARRYING | {"segments": {"motor": restated}})
    assert judged(books, changed) == reviewed | {
        "tail": "1.01",
        "exclude origin 2019 development 1": "excluded",
    }


def test_a_review_holds_against_a_tail_for_both_a_usual_value_and_a_later_expiry(books, alice):
    own = {"tail": 1.02, "average": "volume", "adjustments": [RULING | {"expires": "2025"}]}
    run_id = books.close("2023", CARRYING | {"segments": {"motor": own}})
    alice.does(run_id, "tail", value="1.1", basis="incurred")
    alice.does(run_id, "average", value="simple")
    alice.does(run_id, "expires", key="adjustment 2021 +50,000.00", value="2023")
    books.approve(alice.explains_and_saves(run_id))

    def closed_with(**changes):
        run_id = books.close("2024", CARRYING | {"segments": {"motor": own | changes}})
        return judged(books, books.approve(run_id))

    reviewed = {"tail": "1.02", "incurred_tail": "1.1", "average": "simple"}
    assert closed_with() == closed_with() == reviewed
    # Once the file has spoken anew, it is heard again.
    assert closed_with(tail=1.03) == {"tail": "1.03", "average": "simple"}
    assert closed_with() == {"tail": "1.02", "average": "simple"}


def test_a_prior_for_one_origin_leaves_the_next_closings_origin_its_own(books, alice):
    run_id = books.close("2023", CARRYING)
    alice.does(run_id, "prior", value="70")
    alice.does(run_id, "prior", origin="2023", value="80")
    books.approve(alice.explains_and_saves(run_id))

    later = books.close("2024", CARRYING)

    assert judged(books, later)["loss_ratio"] == '{"2023": 0.8, "others": 0.7}'
    assert matching(books.view("reserves", later), method="bornhuetter_ferguson", origin="2024")


def test_a_withdrawal_is_remembered_through_closings_that_never_state_it(books, alice):
    in_the_file = CARRYING | {"segments": {"motor": {"adjustments": [RULING]}}}
    run_id = books.close("2023", in_the_file)
    alice.does(run_id, "withdraw", key="adjustment 2021 +50,000.00")
    books.approve(alice.explains_and_saves(run_id))
    for _ in range(2):
        books.approve(books.close("2023", CARRYING))

    later = books.close("2024", in_the_file)

    assert "adjustment 2021" not in judged(books, later)
    assert "The review holds" in warnings_of(books, later)


def test_settings_that_do_not_carry_are_told_what_they_lose(books, alice):
    in_the_file = {"segments": {"motor": {"tail": 1.02}}}
    run_id = books.close("2023", in_the_file)
    alice.does(run_id, "tail", value="1.04")
    assert "do not carry judgement forward" in alice.get(f"runs/{run_id}/save")
    books.approve(alice.explains_and_saves(run_id))

    later = books.close("2024", in_the_file)

    assert judged(books, later)["tail"] == "1.02"
    assert "missing_judgement" in kinds_of_doubt(books, later)


def test_a_carried_adjustment_is_confirmed_in_place(books, alice):
    books.approve(books.close("2023", {"segments": {"motor": {"adjustments": [RULING]}}}))
    run_id = books.close("2024", CARRYING)
    assert "carried_adjustment" in kinds_of_doubt(books, run_id)

    alice.does(run_id, "confirm", key="adjustment 2021 +50,000.00")
    early = alice.attempt(run_id, "expires", key="adjustment 2021 +50,000.00", value="2023")
    alice.does(run_id, "expires", key="adjustment 2021 +50,000.00", value="2025")
    saved = alice.saves(run_id)

    assert "before this closing" in early.json()["message"]
    assert "carried_adjustment" not in kinds_of_doubt(books, saved)
    row = only(books.view("judgements", saved), name="adjustment 2021")
    assert (row["brought_in_run"], row["expires"]) == (1, date(2025, 12, 31))


def test_nothing_that_was_approved_meanwhile_slips_into_a_save(books, alice):
    rival = books.close("2023", CARRYING | {"segments": {"motor": {"adjustments": [RULING]}}})
    run_id = books.close("2023", CARRYING)
    shown = alice.does(run_id, "tail", value="1.01")
    books.approve(rival)

    saved = alice.explains_and_saves(run_id)

    assert reserve_of(books, saved) == shown
    assert "missing_judgement" in kinds_of_doubt(books, saved)
