"""The doubts about case adequacy and speed, on synthetic claims."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from benchmarks.handling.books import Book, Change, lives_of
from benchmarks.handling.trial import KINDS
from pipeline.methods.registry import fit
from pipeline.methods.statuses.shifts import adequacy_shift, speed_shift
from pipeline.selection.reserve import reserve_segment
from pipeline.settings.segment import resolve

BOOK = Book(1500, 8, 1, 0.3, 1.8)
STRONGER, FASTER = Change(adequacy=1.4), Change(speed=1.3)
NAME = "berquist_sherman"


def doubts_of(data, **settings):
    layer = {"tail": "none", "methods": ["mack", NAME], **settings}
    doubts = reserve_segment(data, resolve({"defaults": layer}, bool(data.incurred))).doubts
    return {doubt.kind: doubt for doubt in doubts if doubt.kind in KINDS}


def data_of(change, book=BOOK, seed=0):
    return lives_of(book, change, seed).data


@pytest.mark.parametrize(
    ("change", "kind", "words"),
    [
        (STRONGER, "case_adequacy", "become stronger since about 2016"),
        (Change(adequacy=0.7, years_ago=2.5), "case_adequacy", "become weaker since about 2015"),
        (Change(speed=1.3, years_ago=1), "settlement_speed", "faster since about 2017"),
        (Change(speed=0.75, years_ago=2), "settlement_speed", "more slowly since about 2016"),
    ],
)
def test_a_doubt_says_what_changed_and_when(change, kind, words):
    doubts = doubts_of(data_of(change))
    assert doubts.keys() == {kind}
    assert words in doubts[kind].message


@pytest.mark.parametrize(
    "book",
    [
        replace(BOOK, inflation=0.2),
        replace(BOOK, growth=0.3),
        replace(BOOK, reopening=0.4),
        replace(BOOK, claims_a_year=15),
        Book(1500, 4, 4, 0.1, 0.6, seasonality=0.4),
    ],
    ids=["inflation", "growth", "reopenings", "thin", "seasons"],
)
def test_a_steady_book_shows_a_shift_in_at_most_one_of_twenty(book):
    books = [data_of(Change(), book, seed) for seed in range(20)]
    assert sum(bool(speed_shift(data) or adequacy_shift(data)) for data in books) <= 1


def test_strong_seasons_hide_no_change_of_speed():
    book = Book(3000, 4, 4, 0.1, 0.6, seasonality=0.6)
    assert speed_shift(data_of(Change(speed=1.2, years_ago=1), book)).is_up


def test_dearer_claims_are_no_change_in_adequacy():
    data = data_of(Change())
    dearer = np.where(np.arange(8) > 5, 1.6, 1)[:, None]
    paid, incurred = (replace(own, values=own.values * dearer) for own in data.pair(""))
    assert not doubts_of(replace(data, paid=paid, incurred=incurred))


def test_a_shift_that_moves_little_money_is_no_doubt():
    adjustments = [{"origin": "2017", "amount": 1e9, "reason": "One huge claim"}]
    assert not doubts_of(data_of(STRONGER), adjustments=adjustments)


def test_only_what_is_not_restated_is_at_stake():
    data = data_of(STRONGER)
    gaps = fit("mack", data, "incurred").ultimate - fit(NAME, data, "incurred").ultimate
    rules = [{"newest": 1, "weights": {NAME: 0.75, "mack": 0.25}}]
    doubt = doubts_of(data, by_origin=rules)["case_adequacy"]
    assert doubt.amount == approx(gaps.sum() - 0.75 * gaps[-1])


def test_the_amount_rests_on_the_actuarys_pattern_and_trend():
    data, own = data_of(STRONGER), {"exclude": [{"diagonal": "2016", "reason": "A review"}]}
    plain, restated = (
        fit("mack", data, "incurred", **own),
        fit(NAME, data, "incurred", trend=0, **own),
    )
    doubt = doubts_of(data, trend=0, **own)["case_adequacy"]
    assert doubt.amount == approx(plain.total.ultimate - restated.total.ultimate)


def test_speed_is_doubted_where_the_settings_keep_it_out_of_the_restating():
    data = data_of(FASTER)
    assert not doubts_of(data, selected_method=NAME)
    assert doubts_of(data, selected_method=NAME, speed_on_incurred=False)


def test_incurred_is_restated_for_speed_only_if_that_has_changed():
    for change in (FASTER, STRONGER):
        assert fit(NAME, data_of(change), "incurred").parameters["for_speed"] == (change == FASTER)


def test_speed_needs_no_case_reserves_and_both_need_statuses():
    data = data_of(FASTER)
    doubt = doubts_of(replace(data, incurred=None))["settlement_speed"]
    assert f"select {NAME} on paid" in doubt.message
    assert not doubts_of(replace(data, statuses=None))
