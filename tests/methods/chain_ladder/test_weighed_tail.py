"""Expected values are calculated by hand, or are those of the pattern that made the triangle."""

import math

import numpy as np
import pytest
from pytest import approx

from pipeline.core.triangle import SegmentData, Triangle
from pipeline.methods.chain_ladder.tails.candidates import (
    Candidate,
    averaged,
    cost_of_reserve,
    curves,
    regress,
)
from pipeline.methods.chain_ladder.tails.draws import skewed_draws
from pipeline.methods.chain_ladder.tails.late_steps import LateSteps, late_steps
from pipeline.methods.chain_ladder.tails.tail import Tail, fit_tail
from pipeline.methods.increments.cells import Errors
from pipeline.methods.options import ChainLadderOptions
from pipeline.methods.registry import fit
from tests.support import published, triangle

BESTOVA = published("mtpl_paid", incurred="mtpl_incurred")


def weighed(data, basis="paid", **options):
    return fit_tail(data, basis, ChainLadderOptions(tail="weighed", **options))


def repeated(row, per_year=1):
    """Every origin follows this row."""
    rows = triangle(*(row[: len(row) - age] for age in range(len(row))))
    label = {1: "{}", 4: "{}Q{}", 12: "{}-{:02d}"}[per_year]
    names = (label.format(2001 + n // per_year, n % per_year + 1) for n in range(len(row)))
    return Triangle(tuple(names), rows.values)


def left_after(years, half_life, per_year=1):
    return 0.5 ** (np.arange(1, years * per_year + 1) / per_year / half_life)


def steps_of(adds, variances):
    count = len(adds)
    return LateSteps(np.arange(count), np.array(adds), np.array(variances), np.ones(count), 1, 1, 1)


def test_a_regression_by_hand():
    # Information 4 + 1 and prior 1: the slope is 10 ÷ 6. Residuals 2/3 and 1/3, so the misfit is
    # 5/9 + 25/9, and the evidence −(10/3 + ln 6) ÷ 2.
    found = regress(np.array([4.0, 2]), np.ones(2), np.array([[2.0, 1]]), 1)
    assert np.ravel(found) == approx([10 / 6, 1 / 6, -(10 / 3 + math.log(6)) / 2])


def test_candidates_are_averaged_by_their_evidence_and_their_disagreement_is_error():
    mean = averaged([Candidate(0.1, 0.01, math.log(3)), Candidate(0.5, 0.05, 0)])
    assert (mean.adds, mean.variance) == approx((0.2, 0.02 + 0.75 * 0.01 + 0.25 * 0.09))


def test_steps_are_shares_of_the_last_age_with_noise_and_misfit():
    # One step: 90 on an end of 400. The origins miss 45 by ±5, so sigma² is 50 ÷ 200, for an
    # origin of 200, and the rate's variance that over 400.
    data = SegmentData(triangle([160, 200], [150, 200], [100]))
    late = late_steps(data, "paid", ChainLadderOptions())
    assert late.adds == approx([0.225])
    assert late.variances == approx([0.25 / 400 + (0.4 * 0.225) ** 2])
    late = late_steps(SegmentData(repeated([40, 70, 90, 100])), "paid", ChainLadderOptions())
    assert late.adds == approx([0.3, 0.2, 0.1])
    assert [*late.ages, late.last_age] == approx([1, 2, 3, 3.5])


def test_a_pick_takes_the_place_of_a_step():
    picked = [{"development": 3, "factor": 1.25, "basis": "paid", "reason": "Benchmark"}]
    data = SegmentData(repeated([40, 60, 80, 80]))
    assert late_steps(data, "paid", ChainLadderOptions(factors=picked)).adds == approx([0.2] * 3)


def test_steps_that_halve_exactly_leave_as_much_as_the_last():
    late = LateSteps(
        np.arange(3), np.array([0.4, 0.2, 0.1]), np.full(3, 1e-12), np.array([1.0, 2, 3]), 3.5, 1, 4
    )
    assert averaged([*curves(late).values()]).adds == approx(0.1)


def test_r_leaves_out_the_ages_at_which_reserves_are_set_up():
    # From the second step, 0.10 is paid for 0.08 released: r is 1.25 if no reserve is left.
    payments, incurred = np.array([0.1, 0.06, 0.04]), steps_of([0.09, 0.012, 0.008], [0, 0, 0])
    cost = cost_of_reserve(payments, incurred, 0)
    assert (cost.value, cost.measured_from) == (approx(1.25), 2)
    # With as much left as was released, the slope of 0.2 counts half.
    cost = cost_of_reserve(payments, incurred, 0.08)
    assert (cost.value, cost.variance) == approx((1 / 0.9, 0.045 / 0.9**4))
    cost = cost_of_reserve(payments, steps_of([0.09, 0.03, 0.02], [0, 0, 0]), 0.08)
    assert (cost.value, cost.measured_from) == (1, None)


@pytest.mark.parametrize("per_year", [1, 4, 12])
def test_an_exponential_run_off_is_found_at_any_grain(per_year):
    # After six half-lives 1 ÷ 64 is left, so the tail is 64 ÷ 63.
    data = SegmentData(repeated(100 * (1 - left_after(6, 1, per_year)), per_year))
    tail = weighed(data)
    assert abs(tail.factor - 64 / 63) < tail.error < 2 / 63
    if per_year == 12:
        assert tail.parameters["tail_by_paid_exponential"] - 1 == approx(1 / 63, rel=0.05)


def test_years_that_develop_by_quarters_have_the_tail_of_quarters():
    row = 100 * (1 - left_after(6, 1, 4))
    data = SegmentData(triangle(*(row[: 24 - 4 * age] for age in range(6))))
    late, tail = late_steps(data, "paid", ChainLadderOptions()), weighed(data)
    assert (late.length, late.last_age) == (0.25, 5.5)
    assert tail.parameters["tail_by_paid_exponential"] - 1 == approx(1 / 63, rel=0.2)


def test_case_reserves_that_cost_a_fifth_more_reach_one_ultimate():
    left = 100 * left_after(8, 2, 4)
    data = SegmentData(repeated(100 - left, 4), repeated(100 - left + left / 1.2, 4))
    paid, incurred = (fit("mack", data, basis, tail="weighed") for basis in ("paid", "incurred"))
    assert paid.ultimate == approx(incurred.ultimate)
    # 6.25 is still to be paid, and the case reserve holds 5.21: the tail finds over half the rest.
    assert paid.ultimate[0] == approx(100, abs=(6.25 - 5.21) / 2)
    assert 1.1 < paid.parameters["tail_cost_of_reserve"] < 1.2
    cost = paid.parameters["tail_cost_of_reserve"]
    assert 93.75 * paid.parameters["tail_by_case_reserves"] == approx(93.75 + cost * 6.25 / 1.2)
    # Restated to incurred and back, a curve through paid says what it says alone.
    alone = weighed(SegmentData(data.paid)).parameters["tail_by_paid_exponential"]
    assert paid.parameters["tail_by_paid_exponential"] == approx(alone)
    weights = [value for name, value in paid.parameters.items() if "weight_of" in name]
    factors = [value for name, value in paid.parameters.items() if "tail_by" in name]
    assert (len(weights), sum(weights)) == (5, approx(1))
    assert np.dot(weights, factors) == approx(paid.parameters["tail"])


def test_case_reserves_alone_stand_with_the_error_of_r_and_of_the_unseen():
    tail = weighed(SegmentData(triangle([60]), triangle([100])))
    assert (tail.factor, tail.error) == approx((100 / 60, math.hypot(0.3 * 40, 0.3 * 40) / 60))


def test_payments_that_have_hardly_begun_have_no_say():
    data = SegmentData(repeated([1, 2, 2, 2, 2, 2]), repeated([100] * 6))
    assert weighed(data, "incurred").factor == approx(1, abs=0.001)


def test_late_reports_without_case_reserves_still_give_a_tail():
    row = 100 * (1 - left_after(4, 1, 4))
    alone, same = SegmentData(repeated(row, 4)), SegmentData(repeated(row, 4), repeated(row, 4))
    assert weighed(same, "incurred").factor == approx(weighed(alone).factor)
    reserved_at_first = SegmentData(repeated(row, 4), repeated(np.append(30, row[1:]), 4))
    assert weighed(reserved_at_first, "incurred").factor - 1 == approx(1 / 15, rel=0.35)


def test_a_finished_book_has_no_tail_and_no_error():
    data = SegmentData(repeated([50, 90, *[100] * 6]), repeated([80, *[100] * 7]))
    tail = weighed(data)
    assert (tail.factor, tail.error) == (approx(1), 0)


def test_recoveries_grow_as_payments_do():
    row = 100 * (1 - left_after(5, 1))
    assert weighed(SegmentData(repeated(-row))).factor == weighed(SegmentData(repeated(row))).factor


def test_an_excluded_ratio_and_a_pick_reach_the_tail():
    data = SegmentData(repeated([50, 90, *[100] * 6]))
    data.paid.values[1, 6] = 150
    odd = {"origin": "2002", "development": 6, "reason": "One large claim"}
    assert weighed(data).factor > 1.001
    assert weighed(data, exclude=[odd]).factor == approx(1)
    picks = [
        {"development": n, "factor": 1.02, "basis": "paid", "reason": "x"} for n in (4, 5, 6, 7)
    ]
    assert weighed(data, exclude=[odd], factors=picks).factor > 1.02


def test_the_error_of_a_product_by_hand():
    errors = Errors(np.array([4.0, 0]), np.diag([1.0, 0]))
    _, total = errors.with_tail(np.array([10.0, 20]), Tail(2, error=0.5)).variances()
    assert (total.process, total.parameter) == approx((4 * 4.25, 4.25 + 15**2))


def test_draws_are_log_normal_in_what_is_unpaid():
    # With an error as large as the amount, the median is the amount ÷ √2.
    draws = 10 + skewed_draws(10, 10, 400_000, np.random.default_rng(0))
    assert (draws.mean(), draws.std(), np.median(draws)) == approx((10, 10, 10 / 2**0.5), rel=0.01)
    assert draws.min() > 0


@pytest.mark.parametrize("method", ["mack", "munich", "odp", "calibrated"])
def test_a_method_adds_the_error_of_this_tail_alone(method):
    left = 1e6 * left_after(7, 3)
    noise = np.random.default_rng(1).normal(1, 0.002, (2, 7, 7))
    paid, incurred = repeated(1e6 - left), repeated(1e6 - 0.1 * left)
    data = SegmentData(
        *(
            Triangle(paid.origins, t.values * n)
            for t, n in zip((paid, incurred), noise, strict=True)
        )
    )
    own = fit(method, data, tail="weighed")
    typed = fit(method, data, tail=own.parameters["tail"])
    further = own.parameters["tail_error"] * own.completed[:, -1].sum()
    assert own.ultimate == approx(typed.ultimate)
    assert further > 2 * typed.total.std_error
    assert own.total.std_error == approx(math.hypot(typed.total.std_error, further), rel=0.05)
    if own.draws is not None:
        assert own.draws.std() == approx(own.total.std_error, rel=0.05)


def test_bestovas_finished_motor_book_gets_next_to_no_tail():
    assert weighed(BESTOVA, "incurred").factor == approx(1, abs=0.001)
