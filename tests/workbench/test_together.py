"""Several windows, people and runs of one date: nobody overwrites another unseen."""

import re

import pytest

from pipeline.closing.close import reproduce
from pipeline.runs.sign_off import decide
from tests.support import matching, only, warnings_of
from tests.workbench.people import amount_in, text_of
from tests.workbench.two_segments import (
    CARRYING,
    JUDGED,
    judged,
    reserve_of,
    with_two_segments,
)


@pytest.fixture
def books(books):
    return with_two_segments(books)


def test_a_second_window_cannot_overwrite_the_first(books, alice):
    run_id = books.close("2023")
    shown = alice.does(run_id, "tail", value="1.1", version=0)

    assert alice.attempt(run_id, "tail", value="1.2", version=0).status_code == 409

    assert alice.reserve(run_id) == shown
    alice.does(run_id, "reason", value="Market")
    seen = re.search(r'name="seen" value="(\w+)"', alice.get(f"runs/{run_id}/save"))[1]
    alice.does(run_id, "tail", value="1.3")
    assert alice.post(f"runs/{run_id}/save", action="save", seen=seen).status_code == 409
    assert len(books.view("runs")) == 1


def test_the_second_to_save_is_told_and_can_build_on_the_first(books, alice, bob):
    run_id = books.close("2023", {"sign_off": {"second_person": True}})
    bob.does(run_id, "adjust", origin="2022", value="1000")
    bob.does(run_id, "reason", value="Bob's")
    alice.does(run_id, "tail", value="1.1")
    first = alice.explains_and_saves(run_id)

    assert f"alice has made run {first} since" in bob.attempt_saving(run_id).json()["message"]
    assert bob.attempt_saving(run_id, "move", target=first).status_code == 200
    second = bob.saves(first)

    assert reserve_of(books, second) == reserve_of(books, first) + 1000
    rows = matching(books.view("judgements", second), segment="motor")
    assert {row["name"]: row["brought_in_by"] for row in rows} == {
        "tail": "alice",
        "adjustment 2022": "bob",
    }
    for maker in (alice, bob):
        refused = maker.post(f"runs/{second}/sign-off", action="approved", reason="Mine")
        assert "ask for a second person" in refused.json()["message"]
    assert "You cannot approve it" in alice.get(f"runs/{second}/sign-off")
    assert books.view("booked_runs") == []
    assert not any(each.differences for each in reproduce(books.warehouse, second))


def test_an_alternative_is_saved_only_when_asked_for_and_the_two_can_be_compared(books, alice, bob):
    run_id = books.close("2023")
    alice.does(run_id, "adjust", origin="2021", value="700")
    bob.does(run_id, "adjust", "home", origin="2022", value="2,000,000")
    bob.does(run_id, "reason", "home", value="Bob's")
    first = alice.explains_and_saves(run_id)

    second = bob.saves(run_id, "alternative")

    page = bob.get(f"runs/{second}/sign-off", against=first, bridge=True)
    moved = reserve_of(books, second, "home") - reserve_of(books, run_id, "home")
    assert amount_in(page, "difference") == moved - 700
    assert f"Only in run {first} motor adjustment 2021" in text_of(page)
    assert "Changed method or settings" in page


def test_a_review_is_not_lost_when_its_date_is_closed_again(books, alice, bob):
    in_the_file = CARRYING | {"segments": {"motor": JUDGED}, "sign_off": {"second_person": True}}
    run_id = books.close("2023", in_the_file)
    alice.does(run_id, "tail", value="1.04")
    alice.does(run_id, "withdraw", key="exclude origin 2019 development 1")
    alice.does(run_id, "weight", origin="2021", key="mack_on_paid", value="40")
    first = alice.explains_and_saves(run_id)
    alice.does(first, "prior", value="70")
    alice.does(first, "adjust", origin="2021", value="500000")
    review = alice.explains_and_saves(first)

    again = books.close("2023", in_the_file)

    said = f"alice saved a review of this date as run {review}"
    for shown in (warnings_of(books, again), bob.get(f"runs/{again}/sign-off")):
        assert said in shown
        assert "the withdrawal of exclude origin 2019 development 1" in shown
    assert "Bring them over" in bob.get(f"runs/{again}")
    bob.does(again, "adjust", origin="2021", value="500000")
    assert bob.post(f"runs/{again}/save", action="bring_over").status_code == 200
    saved = bob.saves(again)
    assert (judged(books, saved), reserve_of(books, saved)) == (
        judged(books, review),
        reserve_of(books, review),
    )
    assert said not in bob.get(f"runs/{saved}/sign-off")
    assert "alice" in books.view("runs", saved)[0]["makers"]
    assert said in decide(books.warehouse, again, "approved", decided_by="carol", reason="Seen")


def test_a_rejected_review_is_not_missed(books, alice):
    run_id = books.close("2023")
    alice.does(run_id, "tail", value="1.04")
    review = alice.explains_and_saves(run_id)
    again = books.close("2023")
    assert "saved a review" in alice.get(f"runs/{again}/sign-off")

    decide(books.warehouse, review, "rejected", decided_by="carol", reason="Too high")

    assert "saved a review" not in alice.get(f"runs/{again}/sign-off")


def test_a_decision_follows_the_rules_of_the_command_line(books, alice, bob):
    older = books.close("2023", {"sign_off": {"accept_doubts": "required"}})
    books.approve(books.close("2023"))
    address, reason = f"runs/{older}/sign-off", {"action": "approved", "reason": "Seen"}

    assert "needs a reason" in bob.post(address, action="approved").json()["message"]
    assert "needs confirmation" in bob.post(address, accept_doubts=True, **reason).json()["message"]
    assert "be accepted" in bob.post(address, confirm=True, **reason).json()["message"]
    assert bob.post(address, confirm=True, accept_doubts=True, **reason).status_code == 200

    booked = only(books.view("booked_runs"))
    assert (booked["run_id"], booked["approved_by"]) == (older, "bob")
    assert "already approved" in alice.post(address, action="rejected", reason="No").text
