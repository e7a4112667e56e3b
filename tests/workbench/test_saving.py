"""What is saved is what was on the screen, and unsaved work is kept."""

import random
from datetime import date

import pytest

from pipeline.closing.close import close, reproduce
from pipeline.core.errors import InputError
from pipeline.runs.sign_off import decide
from pipeline.settings.closing import parse_toml
from tests.support import matching, only, steady_book
from tests.workbench.people import at_a_workbench, text_of
from tests.workbench.two_segments import (
    CARRYING,
    HAIL,
    JUDGED,
    RULING,
    kinds_of_doubt,
    reserve_of,
    with_two_segments,
)


@pytest.fixture
def books(books):
    return with_two_segments(books)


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
