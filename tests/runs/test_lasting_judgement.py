"""Judgement is recorded, carried forward, withdrawn, and missed when it is dropped."""

import re
import tomllib
from datetime import date
from decimal import Decimal

import pytest
from pytest import approx

from pipeline.closing.close import reproduce
from pipeline.core.errors import InputError
from pipeline.runs.sign_off import decide
from tests.support import (
    PURGED,
    matching,
    only,
    steady_book,
    steady_premium,
    three_years,
    warnings_of,
)

CENT = Decimal("0.01")
QUICK = {"past_year_ends": 0, "draws": 2000}
HAIL = {"origin": "2018", "development": 1, "reason": "Hail"}
RULING = {"origin": "2021", "amount": 50_000, "reason": "Court ruling"}
JUDGED = {
    "methods": ["mack", "bornhuetter_ferguson"],
    "loss_ratio": 0.7,
    "latest": 3,
    "tail": 1.01,
    "reasons": {"tail": "Market benchmark"},
    "exclude": [HAIL],
    "factors": [{"development": 3, "factor": 1.05, "basis": "incurred", "reason": "Slower"}],
    "by_origin": [{"newest": 2, "weights": {"bornhuetter_ferguson": 1}, "reason": "Young"}],
    "adjustments": [RULING],
}


def settings(motor=None, carry=False, **defaults):
    values = {"defaults": QUICK | defaults, "segments": {"motor": motor} if motor else {}}
    return values | ({"judgement": "carry_forward"} if carry else {})


@pytest.fixture
def judged(books):
    books.load(steady_book("home", steady_book(), seed=2), steady_premium("motor", "home"))
    books.approve(books.close("2023", settings(JUDGED)))
    return books


def booked(books, run_id):
    return only(books.view("segments", run_id), segment="motor")["booked_reserve"]


def names(books, run_id):
    return {row["name"] for row in matching(books.view("judgements", run_id), segment="motor")}


def doubts(books, run_id, kind):
    return matching(books.view("doubts", run_id), kind=kind)


def test_each_judgement_is_listed_with_its_effect(books):
    """Incurred is [2000, 1800, 1650] [4000, 3600] [8000], in thousands: ultimates of 11,550."""
    pick = {"development": 2, "factor": 1, "basis": "incurred", "reason": "No savings"}
    choice = {"methods": ["mack"], "tail": 1.1, "factors": [pick], "adjustments": [RULING]}
    books.load(three_years()).close("2023", {"defaults": choice | {"reasons": {"tail": "Why"}}})

    rows = {row["kind"]: row for row in books.view("judgements")}
    assert {kind: row["effect"] for kind, row in rows.items()} == {
        "pick": 990_000,
        "tail": 1_245_000,
        "adjustment": 50_000,
    }
    assert (rows["tail"]["value"], rows["tail"]["reason"]) == ("1.1", "Why")
    assert rows["pick"]["brought_in_by"] == only(books.view("runs"))["started_by"]


def test_carried_judgements_give_what_restating_them_gives(judged):
    restated, carried = (
        judged.close("2024", each) for each in (settings(JUDGED), settings(carry=True))
    )

    assert judged.view("reserves", carried) == [
        row | {"run_id": carried} for row in judged.view("reserves", restated)
    ]
    rows = judged.view("judgements", carried)
    assert {row["brought_in_run"] for row in rows} == {1}
    assert only(rows, kind="tail")["reason"] == "Market benchmark"
    assert doubts(judged, carried, "missing_judgement") == []
    stored = only(judged.view("runs", carried))["settings"]
    assert stored["segments"]["motor"]["mack"]["latest"] == 3
    assert reproduce(judged.warehouse, carried)[0].differences == []


def test_weights_by_age_roll(judged):
    run_id = judged.close("2024", settings(carry=True))

    origins = matching(judged.view("reserves", run_id), segment="motor")
    for origin, method in (("2022", "mack"), ("2023", "bornhuetter_ferguson")):
        own = matching(origins, origin=origin, basis="incurred")
        assert only(own, selected=True)["ultimate"] == only(own, method=method)["ultimate"]


def test_dropped_judgements_are_a_doubt_worth_their_effect(judged):
    kept, dropped = (judged.close("2024", each) for each in (settings(JUDGED), settings()))

    doubt = only(doubts(judged, dropped, "missing_judgement"), segment="motor")
    assert doubt["amount"] == approx(abs(booked(judged, kept) - booked(judged, dropped)), abs=CENT)
    assert "approved run 1" in doubt["message"]
    assert 'judgement = "carry_forward"' in doubt["message"]
    assert doubts(judged, kept, "missing_judgement") == []


def test_a_dropped_rule_is_a_doubt_unless_the_settings_name_another(books):
    books.load(steady_book()).approve(books.close("2023", settings(selection="recommended")))

    assert books.view("judgements") == []
    assert "selection" in only(doubts(books, books.close("2024"), "missing_judgement"))["message"]
    named = books.close("2024", settings(selection="bestova"))
    assert doubts(books, named, "missing_judgement") == []
    carried = books.close("2024", settings(carry=True))
    assert only(books.view("segments", carried))["method"] == "recommended"


def test_a_draft_is_not_carried_and_the_dates_own_approved_run_goes_first(judged):
    judged.close("2023", settings({"latest": 2}))
    carried = judged.view("judgements", judged.close("2024", settings(carry=True)))
    assert only(carried, name="latest")["value"] == "3"

    judged.approve(judged.close("2024", settings({"without_high_low": True})))
    assert names(judged, judged.close("2024", settings(carry=True))) == {"without_high_low"}
    assert names(judged, judged.close("2022", settings(carry=True))) == set()


def test_the_settings_add_to_change_and_withdraw(judged):
    own = {
        "tail": "sherman_boor",
        "latest": 4,
        "exclude": [HAIL | {"origin": "2019"}],
        "by_origin": [{"newest": 1, "weights": {"mack": 1}}],
        "adjustments": [RULING | {"amount": 20_000}],
        "withdraw": ["factor from development 3 on incurred"],
    }
    run_id = judged.close("2024", settings(own, carry=True))

    rows = matching(judged.view("judgements", run_id), segment="motor")
    assert {row["name"]: (row["value"], row["brought_in_run"]) for row in rows} == {
        "latest": ("4", run_id),
        "loss_ratio": ("0.7", 1),
        "methods": ('["mack", "bornhuetter_ferguson"]', 1),
        "exclude origin 2018 development 1": ("excluded", 1),
        "exclude origin 2019 development 1": ("excluded", run_id),
        "weights newest 1": ("100 % mack", run_id),
        "weights aged 2 to 2": ("100 % bornhuetter_ferguson", run_id),
        "adjustment 2021": ("+20,000.00", run_id),
    }
    # The line may stay once it has served.
    judged.approve(run_id)
    assert booked(judged, judged.close("2024", settings(own, carry=True))) == booked(judged, run_id)


def test_a_mistyped_withdrawal_is_refused(judged):
    with pytest.raises(InputError, match="Did you mean 'adjustment 2021'"):
        judged.close("2024", settings({"withdraw": ["adjustment 2012"]}, carry=True))


def test_an_adjustment_that_is_also_restated_counts_once(judged):
    alone = judged.close("2024", settings(carry=True))
    for again in (RULING, RULING | {"reason": "Ruling of the court"}):
        run_id = judged.close("2024", settings({"adjustments": [again]}, carry=True))
        assert booked(judged, run_id) == booked(judged, alone)


def test_a_carried_adjustment_is_a_doubt_until_it_is_confirmed(judged):
    judged.load(
        steady_book("home", steady_book(), seed=2).book("2024-08-01", 48_000, claim="motor-2021"),
        steady_premium("motor", "home"),
    )
    carried = judged.close("2024", settings(carry=True))
    confirmed = RULING | {"confirmed": date(2024, 12, 31)}
    looked_at = judged.close("2024", settings({"adjustments": [confirmed]}, carry=True))

    cells = matching(judged.view("triangles", carried), segment="motor", origin="2021")
    moved = cells[-1]["incurred"] - cells[-2]["incurred"]
    doubt = only(doubts(judged, carried, "carried_adjustment"))
    assert doubt["amount"] == 50_000
    assert f"incurred has moved by {moved:+,.0f} since" in doubt["message"]
    assert doubts(judged, looked_at, "carried_adjustment") == []
    assert only(judged.view("judgements", looked_at), kind="adjustment")["brought_in_run"] == 1
    # Approving it unconfirmed does not make it new.
    judged.approve(carried)
    assert doubts(judged, judged.close("2024", settings(carry=True)), "carried_adjustment")


@pytest.mark.parametrize("how", ["carried", "restated", "dropped"])
def test_an_adjustment_expires(books, how):
    expiring = {"adjustments": [RULING | {"expires": "2023Q4"}]}
    books.load(steady_book()).approve(books.close("2023", settings(expiring)))
    later = {"carried": settings(carry=True), "restated": settings(expiring), "dropped": settings()}

    run_id = books.close("2024", later[how])

    assert only(books.view("judgements", 1))["expires"] == date(2023, 12, 31)
    assert books.view("judgements", run_id) == []
    assert doubts(books, run_id, "missing_judgement") == []
    assert warnings_of(books, run_id).count("expired after 2023Q4") == (how != "dropped")
    assert sum(row["changed_settings"] for row in books.view("bridge", run_id)) == -50_000


def test_what_was_said_of_all_segments_gives_way_to_what_is_said_of_all_today(books):
    books.load(steady_book("home", steady_book(), seed=2))
    books.approve(books.close("2023", settings({"latest": 2}, latest=3)))

    run_id = books.close("2024", settings(carry=True, latest=4))

    values = {row["segment"]: row["value"] for row in books.view("judgements", run_id)}
    assert values == {"motor": "2", "home": "4"}


def test_on_another_grid_what_cannot_be_carried_is_a_doubt(judged):
    run_id = judged.close("2024Q1", settings(carry=True) | {"grain": "quarter"})

    assert names(judged, run_id) >= {"tail"}
    assert not any(name.startswith(("adjustment", "exclude")) for name in names(judged, run_id))
    message = only(doubts(judged, run_id, "missing_judgement"))["message"]
    assert "other origins or ages" in message
    assert "adjustment 2021" in message


def test_a_segment_with_judgement_may_leave_the_source(judged):
    judged.load(steady_book("home", seed=2), steady_premium("home"))

    run_id = judged.close("2024", settings(carry=True), **PURGED)

    assert [row["segment"] for row in judged.view("segments", run_id)] == ["home"]


def test_a_segment_that_was_carried_over_hands_on_its_own_judgements(judged):
    judged.approve(judged.close("2023", settings(), segments=["home"]))

    run_id = judged.close("2024", settings(carry=True))

    assert names(judged, run_id) == names(judged, 1)
    assert {row["brought_in_run"] for row in judged.view("judgements", run_id)} == {1}


def test_the_judgements_of_a_renamed_segment_are_a_doubt_until_they_are_stated_anew(books):
    books.load(steady_book()).approve(books.close("2023", settings({"adjustments": [RULING]})))
    books.load(steady_book("auto"))

    doubt = only(doubts(books, books.close("2024", settings(carry=True)), "missing_judgement"))
    assert (doubt["segment"], doubt["amount"]) == (None, 50_000)
    assert "Segment motor is gone" in doubt["message"]
    anew = settings(carry=True) | {"segments": {"auto": {"adjustments": [RULING]}}}
    assert doubts(books, books.close("2024", anew), "missing_judgement") == []


def test_judgements_that_were_approved_after_a_draft_was_made_are_a_doubt_at_its_sign_off(books):
    books.load(steady_book())
    earlier = books.close("2023", settings({"adjustments": [RULING]}))
    later = books.close("2024", settings(carry=True) | {"sign_off": {"accept_doubts": "required"}})
    books.approve(earlier)

    with pytest.raises(InputError, match="Run 1 was approved after run 2 was made"):
        books.approve(later)
    books.approve(later, accept_doubts=True)
    (doubt,) = only(books.view("runs", later))["decision_doubts"]
    assert (doubt["segment"], doubt["amount"]) == ("motor", 50_000)
    restated = books.close("2023", settings({"latest": 2}, carry=True))
    said = decide(books.warehouse, restated, "approved", decided_by="reviewer", reason="Seen")
    assert "run 2 was made, which lacks these of its judgements: adjustment 2021; latest" in said


def test_following_the_doubts_advice_confirms_an_adjustment_and_keeps_its_expiry(books):
    expiring = RULING | {"expires": "2023", "reason": 'A "ruling"'}
    books.load(steady_book()).approve(books.close("2022", settings({"adjustments": [expiring]})))
    doubt = only(doubts(books, books.close("2023", settings(carry=True)), "carried_adjustment"))
    advised = tomllib.loads("line = " + re.search(r"\{.*\}", doubt["message"])[0])["line"]

    for line in (advised, {key: value for key, value in advised.items() if key != "expires"}):
        run_id = books.close("2023", settings({"adjustments": [line]}, carry=True))
        assert doubts(books, run_id, "carried_adjustment") == []
        assert only(books.view("judgements", run_id))["expires"] == date(2023, 12, 31)
    with pytest.raises(InputError, match="after this closing"):
        books.close("2023", settings({"adjustments": [RULING | {"confirmed": 2024}]}))


def test_a_second_adjustment_on_an_origin_may_be_a_correction_of_the_first(books):
    books.load(steady_book()).approve(books.close("2023", settings({"adjustments": [RULING]})))
    edited = {"adjustments": [RULING | {"amount": 60_000, "reason": "Appeal"}]}

    both = books.approve(books.close("2023", settings(edited, carry=True)))

    assert "beside a new one" in only(doubts(books, both, "carried_adjustment"))["message"]
    with pytest.raises(InputError, match="names several"):
        books.close("2023", settings({"withdraw": ["adjustment 2021"]}, carry=True))
    one = {"withdraw": ["adjustment 2021 (Court ruling)"]}
    run_id = books.close("2023", settings(one, carry=True))
    assert only(books.view("judgements", run_id))["effect"] == 60_000


def test_a_withdrawal_that_has_served_takes_nothing_more(books):
    books.load(steady_book()).approve(books.close("2022", settings({"latest": 2})))
    books.approve(books.close("2023", settings({"withdraw": ["latest"], "latest": 3}, carry=True)))

    stale = books.close("2024", settings({"withdraw": ["latest"]}, carry=True))
    again = {"withdraw": [{"name": "latest", "reason": "Now this one too"}]}

    assert names(books, stale) == {"latest"}
    assert "has served" in warnings_of(books, stale)
    assert names(books, books.close("2024", settings(again, carry=True))) == set()


def test_a_setting_that_cannot_take_effect_is_named(books):
    books.load(steady_book()).approve(books.close("2023", settings({"floor_ibnr": True})))
    today = settings(carry=True, floor_ibnr=False, selection="recommended", loss_ratio=0.9)

    said = warnings_of(books, books.close("2024", today))

    assert "Segment motor: floor_ibnr under [defaults] does not hold" in said
    assert said.count("loss_ratio is not used") == 1


def test_one_restated_adjustment_replaces_one(books):
    both = [RULING, RULING | {"amount": 4000, "reason": "Fire"}]
    books.load(steady_book()).approve(books.close("2023", settings({"adjustments": both})))

    run_id = books.close("2024", settings({"adjustments": [RULING | {"amount": 4000}]}, carry=True))

    rows = books.view("judgements", run_id)
    assert {row["reason"]: row["effect"] for row in rows} == {"Court ruling": 4000, "Fire": 4000}


def test_a_new_segment_takes_the_carried_rules_and_nothing_that_was_typed_for_others(books):
    for_all = {"exclude": [HAIL], "tail": 1.01, "latest": 3}
    books.load(steady_book()).approve(books.close("2023", settings(**for_all)))
    books.load(steady_book().claim("N", "2024-01-01", segment="new").book("2024-02-01", 10, 90))

    carried, dropped = (books.close("2024", settings(carry=each)) for each in (True, False))

    assert names(books, carried) == {"exclude origin 2018 development 1", "tail", "latest"}
    assert only(books.view("judgements", carried), segment="new")["name"] == "latest"
    assert only(doubts(books, carried, "short_history"))["segment"] == "new"
    assert "exclude origin 2018" in only(doubts(books, dropped, "missing_judgement"))["message"]


def test_priors_by_origin_are_booked_and_carried(books):
    priors = {str(year): 0.7 for year in range(2016, 2025)}
    choice = {"methods": ["bornhuetter_ferguson"], "loss_ratio": priors}
    books.load(steady_book(), steady_premium("motor"))
    books.approve(books.close("2023", settings(choice)))

    carried = books.close("2024", settings(carry=True))

    flat = books.close("2024", settings(choice | {"loss_ratio": 0.7}))
    assert booked(books, carried) == booked(books, flat)


def test_lost_premium_and_judgement_for_a_method_that_is_not_booked_are_named(books):
    books.load(steady_book(), steady_premium("motor")).close("2023", settings())
    books.load(steady_book())

    run_id = books.close("2024", settings({"mack": {"exclude": [HAIL]}}, selection="recommended"))

    assert "motor had premium in run 1, and has none now" in warnings_of(books, run_id)
    unused = only(books.view("warnings", run_id), method="recommended", rank=2)
    assert "does not use exclude" in unused["message"]
