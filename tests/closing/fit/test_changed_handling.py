"""Closings of synthetic ledgers whose handling of claims has changed, and whose future is known."""

import numpy as np
import pytest
from pytest import approx

import pipeline
from benchmarks.handling.books import FIRST_YEAR, Book, Change, lives_of
from pipeline.backtest.cuts import known_at
from pipeline.methods.registry import fit
from tests.support import Ledger, matching, only, total

BOOK = Book(500, 7, 1, 0.3, 1.5, size_spread=0.6, reopening=0.15)
LAST_YEAR = str(FIRST_YEAR + BOOK.years - 1)
RESTATING = ("berquist_sherman", "frequency_severity")
LIVES = {
    "stronger": lives_of(BOOK, Change(adequacy=1.5), 1),
    "faster": lives_of(BOOK, Change(speed=1.4), 2),
    "steady": lives_of(BOOK, Change(), 3),
}
PLANTED = [("stronger", "case_adequacy", "incurred"), ("faster", "settlement_speed", "paid")]


def add_claims(ledger, segment, lives):
    """What happens in a year is booked on its last day, a nil claim's short life too."""
    amounts = np.diff([lives.paid, lives.case], axis=2, prepend=0).round(2)
    for row, origin in enumerate(lives.origin.tolist()):
        days = [f"{FIRST_YEAR + year}-12-31" for year in range(origin, BOOK.years)]
        known = np.flatnonzero(lives.is_reported[row, : len(days)])
        if len(known):
            accident = f"{FIRST_YEAR + origin}-06-30"
            ledger.claim(f"{segment}{row}", accident, days[known[0]], segment=segment)
            if not amounts[:, row, known[0]].any():
                ledger.book(days[known[0]], 0, 100).book(days[known[0]], 0, -100)
        for age in known:
            if amounts[:, row, age].any():
                ledger.book(days[age], *amounts[:, row, age].tolist())


def settings(**more):
    return {"defaults": {"tail": "none", "methods": ["mack", *RESTATING], **more}}


@pytest.fixture(scope="module")
def closed(new_books):
    """Run 1 is a year earlier. Run 2 books chain ladder, and run 3 restates."""
    ledger = Ledger()
    for segment, lives in LIVES.items():
        add_claims(ledger, segment, lives)
    books = new_books().load(ledger)
    halves = [{"newest": 3, "weights": dict.fromkeys(RESTATING, 0.5)}]
    restating = settings(selected_method="berquist_sherman") | {
        "segments": {"faster": {"selected_basis": "paid"}, "steady": {"by_origin": halves}}
    }
    books.close(str(int(LAST_YEAR) - 1), restating)
    books.close(LAST_YEAR, settings())
    books.close(LAST_YEAR, restating)
    return books


def handling_doubts(books, run_id):
    kinds = [kind for _, kind, _ in PLANTED]
    rows = (row for row in books.view("doubts", run_id) if row["kind"] in kinds)
    return {(row["segment"], row["kind"]): row for row in rows}


def ultimate(books, segment, method, basis, run_id=2):
    rows = books.view("reserves", run_id)
    return float(total(rows, "ultimate", segment=segment, method=method, basis=basis))


@pytest.mark.parametrize(("segment", "kind", "basis"), PLANTED)
def test_a_planted_change_is_doubted_and_restated(closed, segment, kind, basis):
    lives = LIVES[segment]
    true = lives.paid[:, -1].sum() + (basis == "incurred") * lives.case[:, -1].sum()
    plain, restated = (ultimate(closed, segment, name, basis) for name in ("mack", RESTATING[0]))
    assert abs(restated - true) < abs(plain - true) / 2
    doubt = handling_doubts(closed, 2)[segment, kind]
    # The reserve rests on incurred, and its IBNR has a floor.
    floored = max(restated, lives.data.incurred.latest.sum())
    at_stake = plain - floored if basis == "incurred" else 0
    assert float(doubt["amount"]) == approx(at_stake, abs=0.2)
    assert f"berquist_sherman on {basis}" in doubt["message"]


def test_nothing_else_is_doubted_nor_a_reserve_that_is_restated(closed):
    assert handling_doubts(closed, 2).keys() == {planted[:2] for planted in PLANTED}
    assert not handling_doubts(closed, 3)


@pytest.mark.parametrize("method", RESTATING)
def test_the_ledger_its_triangles_and_python_give_one_figure(closed, method):
    booked = ultimate(closed, "steady", method, "incurred")
    assert fit(method, LIVES["steady"].data, "incurred").total.ultimate == approx(booked, abs=0.1)
    with pipeline.connect(closed.url) as warehouse:
        run = warehouse.run(2)
        options = run.options(method, "steady")
        again = pipeline.fit(run.triangles("steady"), method, basis="incurred", **options)
    assert again.total.ultimate == approx(booked, abs=0.1)


def test_a_blend_weighs_them(closed):
    rows = matching(
        closed.view("reserves", 3), segment="steady", origin=LAST_YEAR, basis="incurred"
    )
    mean = sum(only(rows, method=name)["ultimate"] for name in RESTATING) / 2
    assert float(only(rows, method="blend")["ultimate"]) == approx(float(mean), abs=0.01)


def test_a_backtest_knows_only_the_statuses_of_its_date(closed):
    with pipeline.connect(closed.url) as warehouse:
        run, cut = warehouse.run(3), int(LAST_YEAR) - 1
        stored = pipeline.run_backtest(run, RESTATING, at=cut, segment="faster").trials
        cut_here = pipeline.run_backtest(run.triangles("faster"), RESTATING, at=cut).trials
    assert len(stored) == 4
    assert stored.expected.tolist() == approx(cut_here.expected.tolist())
    then = ultimate(closed, "faster", RESTATING[0], "paid", run_id=1)
    earlier = known_at(LIVES["faster"].data, str(cut))
    assert fit(RESTATING[0], earlier).total.ultimate == approx(then, abs=0.1)


def test_the_run_off_and_the_bridge_open_with_last_years_reserve(closed):
    own = {"segment": "faster", "method": RESTATING[0], "basis": "paid"}
    then = total(closed.view("reserves", 1), "reserve", **own)
    assert total(closed.view("run_off", 3), "opening", **own) == then
    bridge = matching(closed.view("bridge", 3), segment="faster")
    assert total(bridge, "opening") == then
    assert total(bridge, "closing") == total(closed.view("reserves", 3), "reserve", **own)
    assert total(bridge, "changed_settings") == total(bridge, "corrected_history") == 0
