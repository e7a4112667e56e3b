"""The doubts about case adequacy and speed, on synthetic claims."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from benchmarks.handling.books import Book, Change, lives_of
from benchmarks.handling.trial import KINDS, lines_in
from pipeline.methods.registry import fit
from pipeline.methods.statuses.shifts import adequacy_shift, speed_shift
from pipeline.selection.reserve import reserve_segment
from pipeline.settings.segment import resolve

BOOK = Book(1500, 8, 1, 0.3, 1.8)
STRONGER, FASTER = Change(adequacy=1.4), Change(speed=1.3)
BOTH = Change(adequacy=1.4, speed=1.3)
NAME = "berquist_sherman"


def reserved(data, lines=None, **settings):
    layers = {"defaults": {"tail": "none", "floor_ibnr": False, **settings}, "own": lines or {}}
    return reserve_segment(data, resolve(layers, bool(data.incurred)))


def by_kind(result):
    return {doubt.kind: doubt for doubt in result.doubts}


def true_reserve(change):
    lives = lives_of(BOOK, change, 0)
    return (lives.paid + lives.case)[:, -1].sum() - lives.data.paid.latest.sum()


def doubts_of(data, **settings):
    layer = {"tail": "none", "floor_ibnr": False, "methods": ["mack", NAME], **settings}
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
    assert f"Select {NAME} on paid" in doubt.message
    assert not doubts_of(replace(data, statuses=None))


@pytest.mark.parametrize(
    ("change", "settings", "selected"),
    [
        (STRONGER, {}, (NAME, "incurred")),
        (STRONGER, {"selection": "recommended"}, (NAME, "incurred")),
        (FASTER, {"selected_basis": "paid"}, ("mack", "incurred")),
        (FASTER, {"methods": ["munich"], "selected_basis": "paid"}, ("mack", "incurred")),
        (BOTH, {"selected_basis": "paid"}, (NAME, "incurred")),
    ],
)
def test_the_lines_work_as_given_and_bring_the_reserve_nearer(change, settings, selected):
    data, true = data_of(change), true_reserve(change)
    before = reserved(data, **settings)
    doubts = [doubt for doubt in before.doubts if doubt.kind in KINDS]
    assert len(doubts) == 1 + (change == BOTH)
    (advice,) = {doubt.message.partition("what has changed.")[2] for doubt in doubts}
    after = reserved(data, lines_in(advice), **settings)
    assert (after.selection.method, after.selection.basis) == selected
    assert abs(after.booked - true) < abs(before.booked - true)
    assert all(doubt.amount == approx(0, abs=0.01) for doubt in after.doubts if doubt.kind in KINDS)


def test_the_lines_keep_a_weighed_tail():
    doubt = by_kind(reserved(data_of(STRONGER), selection="recommended", tail="weighed"))
    assert lines_in(doubt["case_adequacy"].message)[NAME] == {"tail": "weighed"}


def test_speed_puts_at_stake_what_it_does_to_the_booked_reserve():
    data = data_of(FASTER)
    gap = fit("mack", data).total.ultimate - fit(NAME, data).total.ultimate
    on_paid, on_incurred, weighed = (
        doubts_of(data, **own)["settlement_speed"]
        for own in ({"selected_basis": "paid"}, {}, {"selection": "recommended"})
    )
    assert on_paid.amount == approx(gap)
    assert on_incurred.amount == approx(0, abs=0.01)
    assert "The reserve can stay" in on_incurred.message
    assert 0 < weighed.amount < gap / 4
    assert all(f"{NAME} on paid" in each.message for each in (on_paid, on_incurred, weighed))


def test_a_restated_reserve_has_a_restated_range():
    data, true = data_of(Change(adequacy=1.8)), true_reserve(Change())
    plain = reserved(data)
    restated = reserved(data, methods=[NAME, "recommended"], selected_method=NAME)
    middle, distorted = (each.range.quantile(0.5) for each in (restated, plain))
    assert abs(middle - true) < abs(distorted - true) / 2
    assert restated.range.quantile(0.05) < true < restated.range.quantile(0.95)
    assert "outside_range" not in by_kind(restated)


@pytest.mark.parametrize(
    ("change", "method", "words"),
    [
        (STRONGER, "mack", "a change in the handling of claims distorts"),
        (STRONGER, NAME, "the restated triangles give"),
        (Change(), "mack", 'With selection = "recommended"'),
    ],
)
def test_recommended_is_offered_only_where_nothing_distorts_it(change, method, words):
    result = reserved(data_of(change), methods=[method], tail=1.5)
    assert words in by_kind(result)["outside_range"].message
    is_offered = any("With selection" in doubt.message for doubt in result.doubts)
    assert is_offered == (change == Change())
