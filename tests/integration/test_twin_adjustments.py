"""Two adjustments that read alike are still two."""

from datetime import date

import pytest

from pipeline.errors import InputError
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
