"""What `recommended` promises on any data. Real outcomes are in tests/published."""

import json
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from pipeline.backtest.cuts import known_at
from pipeline.core.errors import InputError, RefusalError
from pipeline.core.triangle import BASES, SegmentData, Triangle
from pipeline.methods.registry import fit
from tests.methods.chain_ladder.test_weighed_tail import left_after, repeated
from tests.support import published, triangle

MATURE = published("mtpl_paid", incurred="mtpl_incurred")
YOUNG = known_at(MATURE, "2003Q2")
SOURCES = ("paid", "incurred", "premium")


def recommended(data, basis="incurred", **options):
    return fit("recommended", data, basis, **{"draws": 4000} | options)


def totals(estimate):
    return estimate.total.latest + estimate.draws


def doubt(estimate, kind):
    return next((each for each in estimate.doubts if each.kind == kind), None)


def pick(basis, development=2, factor=1.3):
    return [{"basis": basis, "development": development, "factor": factor, "reason": "Benchmark"}]


def assert_made_up(estimate):
    parts = estimate.make_up
    said = sum(np.nan_to_num(parts[f"{name}_says"]) * parts[f"{name}_weight"] for name in SOURCES)
    assert said + parts["pooling"] + parts["skew"] + parts["tail"] == approx(
        estimate.ultimate, abs=1e-6
    )
    assert sum(parts[f"{name}_weight"] for name in SOURCES) == approx(1)


def test_both_bases_reach_one_ultimate_and_one_distribution():
    paid, incurred = (recommended(replace(YOUNG), basis) for basis in BASES)
    assert paid.ultimate == approx(incurred.ultimate)
    assert totals(paid) == approx(totals(incurred))
    for estimate in (paid, incurred):
        at_last_age = fit("calibrated", YOUNG, estimate.basis)
        assert estimate.completed == approx(at_last_age.completed)
        beyond = estimate.total.ultimate - at_last_age.total.ultimate
        assert estimate.parameters["tail_amount"] == approx(beyond)
        assert [step.is_tail for step in estimate.steps] == [False] * 13 + [True]
        assert estimate.steps[-1].factor == approx(1 + beyond / at_last_age.total.ultimate)
        assert_made_up(estimate)


def test_the_draws_have_the_ultimate_as_mean_and_the_tail_in_their_error():
    estimate, bare = recommended(YOUNG, draws=50_000), recommended(YOUNG, tail="none")
    assert estimate.draws.mean() == approx(estimate.total.reserve, rel=0.005)
    assert estimate.draws.std() == approx(estimate.total.std_error, rel=0.03)
    both = np.hypot(bare.total.std_error, estimate.parameters["tail_amount_error"])
    assert estimate.total.std_error == approx(both, rel=0.01)
    assert (recommended(YOUNG, seed=5).ultimate == estimate.ultimate).all()


@pytest.mark.parametrize("basis", BASES)
@pytest.mark.parametrize("tail", ["none", 1.05, "sherman_boor"])
def test_with_another_tail_it_is_calibrated(basis, tail):
    own, plain = (
        recommended(YOUNG, basis, tail=tail),
        fit("calibrated", YOUNG, basis, tail=tail, draws=4000),
    )
    assert own.ultimate == approx(plain.ultimate)
    assert own.draws == approx(plain.draws)
    assert own.total.std_error == approx(plain.total.std_error)


@pytest.mark.parametrize(
    "judgement",
    [
        {"exclude": [{"diagonal": "2003Q1", "reason": "A review of reserves"}]},
        {"latest": 3},
        {"without_high_low": True},
        {"average": "simple"},
        {"factors": pick("incurred")},
        {"factors": pick("paid")},
    ],
)
def test_judgement_moves_the_distribution_and_never_narrows_it(judgement):
    plain, judged = recommended(YOUNG), recommended(YOUNG, **judgement)
    moved = judged.total.ultimate - plain.total.ultimate
    assert abs(moved) > 10_000
    assert judged.draws == approx(plain.draws + moved)
    assert judged.total.std_error == approx(plain.total.std_error)
    assert_made_up(judged)


def test_a_typed_tail_moves_the_booked_ultimate_or_is_named():
    bare = recommended(YOUNG, tail="none")
    for basis in BASES:
        assert recommended(YOUNG, basis, incurred_tail=1.1).ultimate == approx(1.1 * bare.ultimate)
    assert "paid_tail does not move" in " ".join(recommended(YOUNG, paid_tail=1.1).warnings)
    on_paid = recommended(YOUNG, rests_on="paid", paid_tail=1.1, incurred_tail=1.2)
    alone = fit("calibrated", SegmentData(YOUNG.paid))
    assert on_paid.ultimate == approx(1.1 * alone.ultimate)
    assert "incurred_tail does not move" in " ".join(on_paid.warnings)


@pytest.mark.parametrize(("rests_on", "other"), [BASES, BASES[::-1]])
def test_resting_on_one_triangle_leaves_the_other_out(rests_on, other):
    alone = recommended(SegmentData(**{rests_on: YOUNG.on(rests_on)}), rests_on)
    for basis in BASES:
        estimate = recommended(YOUNG, basis, rests_on=rests_on, factors=pick(other))
        assert estimate.ultimate == approx(alone.ultimate)
        assert np.isnan(estimate.make_up[f"{other}_says"]).all()
        assert f"The {other} factors picked at development 2" in " ".join(estimate.warnings)


def test_bad_judgement_is_never_hidden_by_a_fallback():
    nowhere = [{"origin": "1990", "development": 1, "reason": "A typing error"}]
    with pytest.raises(InputError, match="no link ratio to exclude"):
        recommended(SegmentData(triangle([5]), triangle([9])), exclude=nowhere)
    the_only_one = [{"origin": "2000Q1", "development": 13, "reason": "Odd"}]
    with pytest.raises(RefusalError, match="excluded"):
        recommended(YOUNG, exclude=the_only_one)


def test_an_old_origin_keeps_its_own_case_reserve_and_savings_take_no_more():
    left = 100 * left_after(8, 2)
    data = SegmentData(repeated(100 - left), repeated(100 + left / 2))
    data.incurred.values[1, 6] = data.paid.values[1, 6]
    estimate = recommended(data)
    assert estimate.parameters["tail"] < 1
    assert (estimate.ultimate >= data.paid.latest - 1e-9).all()
    assert estimate.ultimate[0] > data.paid.latest[0] + 3


def test_a_book_that_never_recovers_has_no_negative_outcome():
    data = SegmentData(triangle([10, 60, 61, 90], [1, 2, 40], [30, 31], [2]))
    assert recommended(data, "paid").draws.min() >= -1e-9


def test_chain_ladder_stands_in_for_two_origins():
    estimate = recommended(SegmentData(triangle([100, 150], [200])), "paid", tail="none")
    assert estimate.ultimate == approx([150, 300])
    assert estimate.total.std_error == approx(50)
    assert estimate.parameters["fallback"] == "chain_ladder_on_paid"
    assert "two paid link ratios" in doubt(estimate, "fallback").message
    assert_made_up(estimate)


def test_chain_ladder_with_twice_its_error_stands_in_for_a_large_triangle():
    random = np.random.default_rng(3)
    rows = [random.gamma(5, 0.9 ** np.arange(151 - age)).cumsum() for age in range(151)]
    data = SegmentData(triangle(*rows))
    estimate, mack = recommended(data, "paid", tail="none"), fit("mack", data)
    assert estimate.ultimate == approx(mack.ultimate)
    assert estimate.total.std_error == approx(2 * mack.total.std_error)
    assert "150" in doubt(estimate, "fallback").message


def test_incurred_stands_in_where_nothing_is_paid():
    data = SegmentData(replace(YOUNG.paid, values=0 * YOUNG.paid.values), YOUNG.incurred)
    estimate = recommended(data, "paid")
    assert estimate.ultimate == approx(recommended(data).ultimate)
    assert estimate.parameters["fallback"] == "calibrated_on_incurred"
    assert doubt(estimate, "fallback")
    with pytest.raises(RefusalError, match="Every paid amount is zero"):
        recommended(data, rests_on="paid")


@pytest.mark.parametrize("elapsed_share", [1, 0.25])
def test_at_last_the_case_reserves_stand(elapsed_share):
    data = SegmentData(triangle([20]), triangle([100]), elapsed_share=elapsed_share)
    estimate = recommended(data, "paid", tail="none", draws=200_000)
    assert (estimate.total.reserve, estimate.total.std_error) == approx((80, 80))
    assert estimate.draws.mean() == approx(80, rel=0.01)
    assert doubt(estimate, "fallback").amount == approx(80)
    with pytest.raises(RefusalError, match="no case reserves"):
        recommended(replace(data, incurred=None), "paid")


def test_only_zeros_have_no_reserve():
    estimate = recommended(SegmentData(repeated([0, 0, 0]), repeated([0, 0, 0])))
    assert (estimate.total.reserve, estimate.total.std_error, estimate.doubts) == (0, 0, ())
    assert not estimate.draws.any()


def slow_book(years=4):
    return SegmentData(repeated(1e6 * (1 - left_after(years, 2, 4)), 4))


def test_a_short_history_is_a_doubt_until_a_tail_is_typed():
    estimate = recommended(slow_book(), "paid")
    (found,) = estimate.doubts
    assert (found.kind, "history is too short" in found.message) == ("short_history", True)
    # A quarter of each of the 16 origins is still to be paid at the last age.
    assert found.amount == approx(4e6, rel=0.3)
    assert estimate.warnings == ()
    assert recommended(slow_book(), "paid", tail=1.33).doubts == ()


@pytest.mark.parametrize("stray", [0, 100])
def test_empty_or_stray_old_origins_are_no_history(stray):
    data = slow_book(8)
    data.paid.values[:16] = 0 * data.paid.values[:16] + stray
    estimate = recommended(data, "paid")
    assert "after development 16" in doubt(estimate, "short_history").message
    if not stray:
        # What `calibrated` puts at the empty ages is not counted again in the tail.
        beyond = np.prod([step.factor for step in estimate.steps[15:]])
        assert beyond == approx(4 / 3, rel=0.03)


def test_a_few_wild_years_are_too_short_as_well():
    rows = [[100, 101, 101, 101, 101], [90, 120, 120, 120], [95, 96, 96], [100, 104], [100]]
    assert doubt(recommended(SegmentData(triangle(*rows)), "paid"), "short_history")


def test_case_reserves_that_payments_contradict_are_a_doubt():
    # Every case reserve is raised by half in the latest quarter.
    values = MATURE.incurred.values
    values = values + (MATURE.paid.diagonals == 27) * (values - MATURE.paid.values) / 2
    data = replace(MATURE, incurred=replace(MATURE.incurred, values=values))
    assert "below that of incurred" in doubt(recommended(data), "paid_and_incurred").message
    assert recommended(MATURE).doubts == ()


def test_tails_that_disagree_are_a_doubt():
    # Payments have stopped, and a tenth of each origin stays in reserve.
    paid = np.array([50, 80, 90, *[90] * 7]) * 1e4
    estimate = recommended(SegmentData(repeated(paid), repeated([1e6] * 10)))
    assert "The tails disagree" in doubt(estimate, "tail").message


def test_thin_data_is_a_doubt_and_no_warning():
    rows = [[0, 0, 0, 9, 9, 9], [0, 500, 500, 500, 500], [0, 0, 0, 0], [3, 3, 80], [0, 0], [40]]
    estimate = recommended(SegmentData(triangle(*rows)), "paid")
    assert "too thin" in doubt(estimate, "thin_data").message
    assert not any("too thin" in text for text in estimate.warnings)


def test_within_a_year_only_the_elapsed_part_is_reserved():
    # Half a year's accidents cost 50, of which 20 is paid. A whole year's cost 100.
    paid, incurred = repeated([20, 80, *[100] * 5]), repeated([50, *[100] * 6])
    data = SegmentData(paid, incurred, elapsed_share=0.5)
    for basis, reserve in (("paid", 20 + 30), ("incurred", 0)):
        estimate = recommended(data, basis)
        assert estimate.ultimate[-1] == approx(50, abs=0.5)
        assert estimate.draws.mean() == approx(reserve, abs=0.5)
        assert estimate.make_up["paid_says"][-1] == approx(50, abs=0.5)
        assert estimate.doubts == ()
        assert_made_up(estimate)


def test_within_a_year_the_newest_origin_costs_at_least_what_is_paid():
    data = SegmentData(repeated([80, *[100] * 6]), elapsed_share=0.5)
    estimate = recommended(data, "paid", tail="none")
    assert (estimate.ultimate - estimate.make_up["skew"])[-1] == approx(80)


def test_ultimates_only_spares_the_rest():
    estimate = recommended(replace(YOUNG, ultimates_only=True), latest=4)
    assert estimate.ultimate == approx(recommended(YOUNG, latest=4).ultimate)
    assert (estimate.draws, estimate.doubts) == (None, ())


@pytest.mark.filterwarnings("error")
def test_hostile_triangles_give_finite_figures_in_any_currency():
    random, fitted = np.random.default_rng(11), 0
    for attempt in range(150):
        size, lag = random.integers(1, 8), random.choice([1, 1, 4])
        rows, columns = np.indices((size, size * lag))
        amounts = ([0, 0, 5, 40, -3], [1, 5, 40], [0, 0, 0, 0, 100])[attempt % 3]
        paid = (random.choice(amounts, rows.shape) * random.random(rows.shape)).cumsum(axis=1)
        paid[(columns >= (size - rows) * lag) | (rows + columns < min(attempt % 4, size - 1))] = (
            np.nan
        )
        incurred = paid + random.choice([0, 20, -2], rows.shape) * random.random(rows.shape)
        origins = tuple(str(2001 + row) for row in range(size))
        kept = (BASES, ("paid",), ("incurred",), BASES, BASES)[attempt % 5]
        values = {"paid": paid, "incurred": incurred}
        one, more = (
            SegmentData(**{basis: Triangle(origins, values[basis] * scale) for basis in kept})
            for scale in (1, 1024)
        )
        try:
            estimate = recommended(one, kept[0], draws=200)
        except RefusalError:
            assert kept == ("paid",)
            continue
        fitted += 1
        assert np.isfinite([*estimate.draws, estimate.total.std_error]).all()
        json.dumps([estimate.parameters, *map(vars, estimate.doubts)], allow_nan=False)
        assert_made_up(estimate)
        scaled = recommended(more, kept[0], draws=200)
        assert scaled.ultimate / 1024 == approx(estimate.ultimate, abs=1e-6)
        assert scaled.draws / 1024 == approx(estimate.draws, rel=1e-6, abs=1e-4)
    assert fitted > 120
