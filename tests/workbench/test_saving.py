"""What is saved is what was on the screen, whoever else is at work, and it lasts."""

import random
import re
from datetime import date

import pytest

from pipeline.closing.close import close, reproduce
from pipeline.core.errors import InputError
from pipeline.runs.sign_off import decide
from pipeline.settings.closing import parse_toml
from tests.support import PRUDENT, matching, only, steady_book, steady_premium, warnings_of
from tests.workbench.people import amount_in, at_a_workbench, text_of

CARRYING = {"judgement": "carry_forward"}
HAIL = {"origin": "2019", "development": 1, "reason": "Hail"}
RULING = {"origin": "2021", "amount": 50_000, "reason": "Ruling"}
YOUNG = {"first": "2020", "last": "2023", "weights": {"mack_on_paid": 1}, "reason": "Young"}
JUDGED = {"tail": 1.02, "exclude": [HAIL], "adjustments": [RULING], "by_origin": [YOUNG]}


@pytest.fixture
def books(books):
    ledger = steady_book("home", steady_book(), PRUDENT, seed=2)
    return books.load(ledger, steady_premium("motor", "home"))


def reserve_of(books, run_id, segment="motor"):
    return round(only(books.view("segments", run_id), segment=segment)["booked_reserve"], 2)


def judged(books, run_id, segment="motor"):
    rows = matching(books.view("judgements", run_id), segment=segment)
    return {row["name"]: row["value"] for row in rows}


def kinds_of_doubt(books, run_id):
    return {row["kind"] for row in books.view("doubts", run_id)}


def random_entry(draw):
    origin, basis = str(draw.randint(2017, 2023)), draw.choice(["paid", "incurred"])
    fit = draw.choice(["mack_on_paid", "munich_on_incurred", "bornhuetter_ferguson_on_paid"])
    either = {"basis": draw.choice([basis, None]), "value": draw.choice(["true", "true", "false"])}
    return draw.choice(
        [
            {"action": "exclude", "origin": origin, "development": draw.randint(1, 3), **either},
            {"action": "exclude_diagonal", "origin": origin, **either},
            {"action": "pick", "development": draw.randint(1, 4), "basis": basis, "value": "1.1"},
            {
                "action": "tail",
                "basis": either["basis"],
                "value": draw.choice(["1.01", "none", ""]),
            },
            {"action": "tail", "value": draw.choice(["weighed", "sherman_boor", "exponential"])},
            {"action": "weight", "origin": origin, "key": fit, "value": draw.choice(["", "33.3"])},
            {"action": "prior", "origin": draw.choice(["", origin]), "value": "68"},
            {"action": "adjust", "origin": origin, "value": draw.choice(["", "-1234.56", "90000"])},
            {"action": "latest", "value": draw.choice(["", "5"])},
            {"action": "select", "value": draw.choice(["", "mack_on_paid", "munich_on_incurred"])},
            {"action": "floor", "value": either["value"]},
            {"action": "withdraw", "key": draw.choice(["tail", "weights 2020 to 2023"])},
            {"action": "undo"},
        ]
    )


SETTINGS = {
    "plain": {},
    "recommended": {"defaults": {"selection": "recommended", "latest": 6}},
    "judged": CARRYING | {"segments": {"motor": JUDGED}},
    "judged for all": CARRYING | {"defaults": JUDGED | {"reasons": {"tail": "Market"}}},
    "by method": {"defaults": {"mack": {"exclude": [HAIL], "paid_tail": 1.03}, "tail": "none"}},
}


@pytest.mark.parametrize("name", SETTINGS)
def test_any_work_is_saved_as_shown_and_its_download_closes_to_the_same(books, alice, name):
    draw, run_id = random.Random(name), books.approve(books.close("2023", SETTINGS[name]))
    for _ in range(2):
        shown = {}
        for segment in ("motor", "home"):
            answers = [
                alice.attempt(run_id, segment=segment, **random_entry(draw)) for _ in range(12)
            ]
            assert {answer.status_code for answer in answers} <= {200, 422}
            shown[segment] = alice.does(run_id, "reason", segment, value="Random")
        toml = alice.get(f"runs/{run_id}/settings.toml")
        page = alice.segment(run_id)

        saved = alice.saves(run_id)

        assert reserve_of(books, saved) != reserve_of(books, run_id)
        assert {own: reserve_of(books, saved, own) for own in shown} == shown
        doubts = matching(books.view("doubts", saved), segment="motor")
        assert page.count('<p class="doubt">') == len(doubts)
        assert "missing_judgement" not in kinds_of_doubt(books, saved)
        again = close(books.warehouse, date(2023, 12, 31), parse_toml(toml, "downloaded"))
        assert {own: reserve_of(books, again, own) for own in shown} == shown
        decide(books.warehouse, again, "rejected", decided_by="reviewer", reason="A trial")
        run_id = saved
    assert [each.differences for each in reproduce(books.warehouse, run_id)] == [[]]


def test_a_save_keeps_the_extraction_and_the_other_segments(books, alice):
    run_id = books.close("2023")
    books.load(steady_book("home", steady_book(seed=5), seed=6))
    alice.does(run_id, "adjust", origin="2022", value="1000")

    saved = alice.explains_and_saves(run_id)

    before, after = books.view("runs")
    assert (after["extraction_id"], after["saved_from_run_id"]) == (before["extraction_id"], run_id)
    assert (after["started_by"], after["approval"]) == ("alice", "draft")
    assert reserve_of(books, saved, "home") == reserve_of(books, run_id, "home")
    assert "no unsaved changes" in alice.get(f"runs/{run_id}/save")
    assert "You have unsaved work" not in alice.get("")
    assert alice.reserve(run_id) == reserve_of(books, run_id)


def test_a_save_marks_nothing_as_reviewed_and_drops_the_marks_that_it_outdates(books, alice, bob):
    run_id = books.close("2023")
    for segment in ("motor", "home"):
        bob.does(run_id, "reviewed", segment, value="true")
    alice.does(run_id, "tail", value="1.1")

    saved = alice.explains_and_saves(run_id)

    assert only(books.view("reviews", saved), reviewer="bob")["segment"] == "home"
    assert len(books.view("reviews", saved)) == 1


def test_one_of_two_adjustments_is_withdrawn_and_the_other_compares_as_unchanged(books, alice):
    both = [RULING, RULING | {"amount": 7, "reason": "Costs"}]
    run_id = books.close("2023", {"segments": {"motor": {"adjustments": both}}})
    alice.does(run_id, "withdraw", key="adjustment 2021 +7.00")

    shown = text_of(alice.get(f"runs/{alice.explains_and_saves(run_id)}/sign-off"))

    assert (shown.count("Only in run 1"), shown.count("New motor")) == (1, 0)


def test_nothing_is_saved_while_a_change_lacks_its_reason(books, alice):
    run_id = books.close("2023", {"segments": {"motor": JUDGED}})
    for change, phrase in [
        ({"action": "tail", "value": "1.03"}, "Tail"),
        ({"action": "adjust", "origin": "2021", "value": "60000"}, "Adjustment 2021"),
        ({"action": "withdraw", "key": "exclude origin 2019 development 1"}, "Exclude 2019"),
        ({"action": "weight", "origin": "2021", "key": "mack_on_paid"}, "Weights of 2021"),
    ]:
        alice.does(run_id, **change)
        assert f"needs a reason: {phrase}" in alice.attempt_saving(run_id).json()["message"]
        alice.does(run_id, "reason", value=f"Why {phrase}")

    saved = alice.saves(run_id, reason="After the meeting")

    assert books.view("runs", saved)[0]["reason"] == (
        "Review of run 1: After the meeting. "
        "Withdraws exclude origin 2019 development 1 in motor (Why Exclude 2019)."
    )
    reasons = {row["name"]: row["reason"] for row in books.view("judgements", saved)}
    assert reasons.items() >= {"tail": "Why Tail", "weights 2022 to 2023": "Young"}.items()


def test_unsaved_work_survives_a_restart_and_is_its_owners_alone(books, bob):
    run_id = books.close("2023")
    with at_a_workbench(books, "alice") as alice:
        shown = alice.does(run_id, "tail", value="1.1")

    with at_a_workbench(books, "alice") as alice:
        assert alice.reserve(run_id) == shown
        assert "You have unsaved work" in alice.get("")
        assert bob.reserve(run_id) == reserve_of(books, run_id) != shown
        assert "alice has unsaved changes to this segment too" in bob.segment(run_id)
        assert alice.does(run_id, "undo") == reserve_of(books, run_id)


def test_work_that_no_longer_holds_can_be_undone(books, alice):
    run_id = books.close("2023")
    shown = alice.does(run_id, "tail", value="1.1")
    alice.does(run_id, "pick", development=2, basis="paid", value="1.3")
    books.sql(
        "update reserving_store.unsaved_work set edits = jsonb_set(edits, '{1,development}', '30')"
    )

    assert "no longer give a reserve. There is no step" in alice.segment(run_id)
    alice.does(run_id, "discard")
    assert alice.does(run_id, "redo") == shown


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


def test_a_segment_on_another_extraction_is_not_judged(books, alice):
    books.close("2023")
    books.load(steady_book("home", steady_book(), seed=6))
    run_id = books.close("2023", segments=["motor"], accept=["lost_history"], reason="Reloaded")

    refused = alice.attempt(run_id, "tail", "home", value="1.1")

    assert "carried over from run 1" in refused.json()["message"]
    assert alice.reserve(run_id, "home") == reserve_of(books, 1, "home")
    shown = alice.does(run_id, "tail", value="1.1")
    saved = alice.explains_and_saves(run_id)
    assert (reserve_of(books, saved), reserve_of(books, saved, "home")) == (
        shown,
        reserve_of(books, 1, "home"),
    )


def test_a_closing_that_differs_from_the_screen_is_not_published(books, alice):
    run_id = books.close("2023")
    # As if an earlier release had built another triangle from the extraction.
    books.sql(
        "set local session_replication_role = replica; update reserving_store.triangles "
        "set incurred = incurred + 1000 where segment = 'motor' and development = 1"
    )
    shown = alice.does(run_id, "tail", value="1.1")
    alice.does(run_id, "reason", value="Market")

    page = alice.outcome_of(alice.attempt_saving(run_id))

    assert f"and the page showed {shown:,.2f}" in page.text
    assert [row["status"] for row in books.view("runs")] == ["published", "failed"]
    assert alice.does(run_id, "redo") == shown
    with pytest.raises(InputError, match="only a published run"):
        books.approve(2)
