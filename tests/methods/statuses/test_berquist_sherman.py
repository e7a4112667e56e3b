from dataclasses import replace

import chainladder as cl
import numpy as np
import pytest
from pytest import approx

from pipeline.backtest.cuts import floored, from_first_amount, known_at
from pipeline.core.errors import RefusalError
from pipeline.core.triangle import ClaimStatuses
from pipeline.methods.registry import fit
from tests.methods.peer import flat, ours, sample
from tests.methods.statuses.given import named, segment

NAME = "berquist_sherman"
PLAIN = {"smooth_adequacy": False}
HUNDREDS = [[100, 100, 100], [100, 100], [100]]
# 60, 40 and 20 claims are open. The latest average case reserves are 22, 33 and 10.
STRENGTHENED = segment(
    paid=[[400, 600, 800], [440, 660], [484]],
    incurred=[[1000, 1200, 1000], [1100, 1980], [1804]],
    reported=HUNDREDS,
    closed=[[40, 60, 80], [40, 60], [40]],
)


def paid_factors(paid, closed, reported=HUNDREDS):
    return fit(NAME, segment(paid, reported, closed)).parameters["factors"]


@pytest.mark.parametrize("trend", [0.0, 0.15])
@pytest.mark.parametrize(
    ("line", "column"), [("MedMal", "Paid"), ("MedMal", "Incurred"), ("Auto", "Paid")]
)
def test_it_agrees_with_chainladder_python(line, column, trend):
    """Its sample's Auto has MedMal's incurred, which therefore tests nothing more."""
    theirs = sample("berqsherm").loc[line]
    reported, closed = (ours(theirs[name]).paid for name in ("Reported", "Closed"))
    statuses = ClaimStatuses(reported, closed, replace(closed, values=0 * closed.values))
    data = replace(ours(theirs["Paid"], theirs["Incurred"]), statuses=statuses)
    restated = cl.BerquistSherman("Paid", "Incurred", "Reported", "Closed", trend=trend)
    expected = cl.Chainladder().fit(restated.fit_transform(theirs)[column]).ultimate_
    estimate = fit(NAME, data, column.lower(), trend=trend, speed_on_incurred=False, **PLAIN)
    assert estimate.ultimate == approx(flat(expected), rel=1e-6)


@pytest.mark.parametrize("options", [{"trend": 0.1}, {}], ids=["given", "estimated"])
def test_case_reserves_are_todays_less_the_trend(options):
    first, second = 400 + 60 * 22 / 1.21, 600 + 40 * 33 / 1.1
    factors = [(second + 1980) / (first + 440 + 60 * 22 / 1.1), 1000 / second]
    estimate = fit(NAME, STRENGTHENED, "incurred", **options, **PLAIN)
    assert estimate.parameters["factors"] == approx(factors)
    assert estimate.parameters["trend"] == approx(0.1)
    assert estimate.ultimate == approx([1000, 1100, 1210])
    assert estimate.warnings == ()


def test_the_trend_is_yearly_on_quarters():
    quarters = named(STRENGTHENED, ["2020Q1", "2020Q2", "2020Q3"])
    estimate = fit(NAME, quarters, "incurred", trend=0.4641, **PLAIN)
    assert estimate.ultimate == approx([1000, 1100, 1210])
    assert fit(NAME, quarters, "incurred").parameters["trend"] == approx(0.4641)


def test_it_takes_the_patterns_judgement_and_a_tail():
    pick = {"development": 2, "factor": 0.5, "basis": "incurred", "reason": "Test"}
    estimate = fit(NAME, STRENGTHENED, "incurred", factors=[pick], tail=1.1)
    assert estimate.ultimate[:2] == approx([1100, 1089])


def test_sherman_boors_cost_of_reserve_is_the_restated_one():
    """From age 2, 200 is paid while the restated reserve falls from 1200 to 200."""
    for basis in ("paid", "incurred"):
        estimate = fit(NAME, STRENGTHENED, basis, tail="sherman_boor", **PLAIN)
        assert estimate.ultimate[0] == approx(800 + 200 * 200 / 1000)


def test_an_age_without_open_claims_stays_as_booked_and_says_so():
    closed = [[40, 60, 100], [40, 100], [40]]
    data = segment([[4, 6, 8], [4, 8], [4]], HUNDREDS, closed, [[10, 16, 8], [10, 8], [10]])
    estimate = fit(NAME, data, "incurred", trend=0, speed_on_incurred=False, **PLAIN)
    assert estimate.parameters["factors"] == approx([24 / 20, 8 / 16])
    assert "at development 2, so past case reserves of 10 are not" in estimate.warnings[0]


def test_on_incurred_speed_moves_paid_and_the_open_claims():
    """The oldest origin at age 1 has paid √(100 × 400), and 50 claims open at 10 each."""
    data = segment([[100, 400], [300]], [[100, 100], [100]], [[40, 60], [50]], [[130, 770], [800]])
    estimate = fit(NAME, data, "incurred", trend=0, speed_on_incurred=True)
    assert estimate.parameters["factors"] == approx([770 / (200 + 500)])


@pytest.mark.parametrize(
    ("paid", "closed", "today", "restated"),
    [
        ([100, 400], [40, 60], 50, 200),
        ([100, 400], [40, 60], 30, 50),
        ([100, 400], [40, 60], 10, 12.5),
        ([100, 400], [40, 60], 90, 400),
        ([0, 400], [0, 60], 15, 100),
        ([100, 400], [40, 40], 20, 50),
        ([100, 80], [40, 60], 20, 50),
    ],
    ids=["between", "a step back", "further back", "beyond", "from zero", "flat", "recovery"],
)
def test_paid_follows_the_closed_claims(paid, closed, today, restated):
    factors = paid_factors([paid, [1]], [closed, [today]], [[100, 100], [100]])
    assert factors == approx([paid[1] / restated])


def test_steady_reopenings_change_nothing():
    paid, closed = [[100, 150, 180], [110, 160], [90]], [[80, 70, 70], [80, 70], [80]]
    assert paid_factors(paid, closed) == approx([310 / 210, 180 / 150])


def test_what_is_paid_while_claims_reopen_stays_at_its_age():
    """At age 2 the oldest origin goes back by 7 of the 80 claims for which it paid 160."""
    paid, closed = [[160, 200, 300], [160, 200], [160]], [[80, 70, 70], [80, 63], [80]]
    assert paid_factors(paid, closed)[1] == approx(300 / (160 * 73 / 80 + 40))


def test_closure_is_measured_against_the_ultimate_claims():
    """The new origin will have 200 claims, and has closed half of them."""
    factors = paid_factors([[100, 400], [1]], [[40, 60], [100]], [[50, 100], [100]])
    assert factors == approx([400 / 200])


def test_a_year_that_is_not_over_is_scaled_like_chain_ladders():
    half = replace(STRENGTHENED, elapsed_share=0.5)
    for basis in ("paid", "incurred"):
        whole = fit(NAME, STRENGTHENED, basis, **PLAIN).ultimate
        assert fit(NAME, half, basis, **PLAIN).ultimate == approx(whole * [1, 1, 0.5])


@pytest.mark.parametrize("method", [NAME, "frequency_severity"])
@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (replace(STRENGTHENED, statuses=None), "needs the numbers of open and closed claims"),
        (segment([[1, 2], [1]], [[5, 5], [5]], [[1, 6], [1]]), "no more closed than reported"),
        (segment([[1, 2], [1]], [[5, 5], [5, 5]], [[1, 2], [1]]), "up to the same date"),
        (segment([[1, 2], [1]], [[5, 5]], [[1, 2]]), "the same origins"),
        (segment([[1, 2], [1]], [[0, 0], [0]], [[0, 0], [0]]), "none"),
    ],
)
def test_numbers_that_cannot_be_used_are_refused_by_name(method, data, cause):
    with pytest.raises(RefusalError, match=f"{method}.*{cause}"):
        fit(method, data)


def test_a_cut_has_the_statuses_of_its_date_and_origins():
    then = known_at(STRENGTHENED, STRENGTHENED.paid.origins[1])
    np.testing.assert_array_equal(then.statuses.closed.values, [[40, 60], [40, np.nan]])
    assert floored(STRENGTHENED, 500).statuses is STRENGTHENED.statuses
    late = segment([[0, 0, 0], [1, 2], [1]], HUNDREDS, [[100, 100, 100], [40, 60], [40]])
    assert fit(NAME, from_first_amount(late)).ultimate == approx([2, 2])
