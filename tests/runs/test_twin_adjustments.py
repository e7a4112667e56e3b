"""Two adjustments that read alike are still two."""

from datetime import date

import pytest

from pipeline.core.errors import InputError
from tests.support import only, three_years, total

RULING = {"origin": "2021", "amount": 50_000, "reason": "Court ruling"}
# Incurred of `three_years` develops to 11,550 thousand, and 8,650 thousand are paid.
UNADJUSTED = 2_900_000


def settings(*adjustments, **more):
    defaults = {"methods": ["mack"], "tail": "none", "floor_ibnr": False, "past_year_ends": 0}
    motor = {"adjustments": list(adjustments), **more}
    return {"judgement": "carry_forward", "defaults": defaults, "segments": {"motor": motor}}


def booked(books, run_id):
    return only(books.view("segments", run_id))["booked_reserve"]


def test_each_restatement_stands_for_one_twin(books):
    first = books.approve(books.load(three_years()).close("2023", settings(RULING, RULING)))
    revalued = RULING | {"amount": 20_000}

    assert booked(books, first) == UNADJUSTED + 100_000
    for stated, adjusted in (
        ([], 100_000),
        ([RULING], 100_000),
        ([RULING, RULING], 100_000),
        ([RULING, RULING, RULING], 150_000),
        ([revalued], 70_000),
        ([revalued, revalued], 40_000),
    ):
        run_id = books.close("2023", settings(*stated))
        assert booked(books, run_id) == UNADJUSTED + adjusted, stated
        assert total(books.view("judgements", run_id), "effect", kind="adjustment") == adjusted


@pytest.mark.parametrize(
    ("approved", "stated"),
    [
        ([RULING | {"expires": "2024"}], [RULING, RULING]),
        ([RULING, RULING | {"expires": "2024"}], [RULING | {"expires": "2024"}]),
    ],
    ids=["a new twin", "a carried twin"],
)
def test_an_expiry_does_not_pass_to_a_twin(books, approved, stated):
    books.approve(books.load(three_years()).close("2023", settings(*approved)))

    rows = books.view("judgements", books.close("2023", settings(*stated)))

    expiries = [row["expires"] for row in rows if row["kind"] == "adjustment"]
    assert sorted(expiries, key=str) == [date(2024, 12, 31), None]


def test_one_twin_can_be_ended_as_the_refusal_says(books):
    books.approve(books.load(three_years()).close("2023", settings(RULING, RULING)))

    with pytest.raises(InputError, match="state it again with an expires"):
        books.close("2023", settings(withdraw=["adjustment 2021 (Court ruling)"]))
    run_id = books.close("2023", settings(RULING | {"expires": "2022"}))

    assert booked(books, run_id) == UNADJUSTED + 50_000


@pytest.mark.parametrize("was_seen", [False, True])
def test_a_twin_that_was_approved_after_a_draft_was_made_is_a_doubt(books, was_seen):
    books.load(three_years())
    if was_seen:
        books.approve(books.close("2022", settings(RULING)))
    earlier = books.close("2022", settings(RULING, RULING))
    later = books.close("2023", settings(RULING))
    books.approve(earlier)

    books.approve(later, accept_doubts=True)

    doubts = only(books.view("runs", later))["decision_doubts"]
    assert only(doubts, kind="missing_judgement")["amount"] == 50_000


def test_a_twin_that_is_not_carried_is_a_doubt(books):
    books.approve(books.load(three_years()).close("2023", settings(RULING, RULING)))

    run_id = books.close("2023", settings(RULING) | {"judgement": "settings"})

    assert only(books.view("doubts", run_id), kind="missing_judgement")["amount"] == 50_000
