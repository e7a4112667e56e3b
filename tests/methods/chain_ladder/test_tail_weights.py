"""The weighed tail's parts, by hand or by a second route: scipy's densities and plain sums."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from pipeline.core.triangle import SegmentData
from pipeline.methods.chain_ladder.mack import MackOptions
from pipeline.methods.chain_ladder.tails.candidates import cost_of_reserve, curves
from pipeline.methods.chain_ladder.tails.draws import skewed_draws
from pipeline.methods.chain_ladder.tails.late_steps import LateSteps, late_steps
from pipeline.methods.chain_ladder.tails.tail import Tail
from pipeline.methods.chain_ladder.tails.weighed import weighed_tail
from pipeline.methods.options import ChainLadderOptions
from tests.support import triangle

# Synthetic.
PAID = [[30, 55, 70, 80, 86], [36, 60, 79, 88], [25, 52, 64], [33, 57], [31]]
INCURRED = [[80, 92, 97, 100, 101], [85, 101, 104, 108], [70, 85, 91], [84, 93], [79]]
OPTIONS = ChainLadderOptions()


def steps_of(adds, variances, length=1):
    count = len(adds)
    ages = 2 + length * np.arange(count)
    arrays = map(np.array, (range(count), adds, variances, ages))
    return LateSteps(*arrays, ages[-1] + length / 2, length, count + 1)


def late_of(*rows, **options):
    return late_steps(SegmentData(triangle(*rows)), "paid", ChainLadderOptions(**options))


def mixture(parts):
    """The mean and the variance, of parts that are a weight, a mean and a variance."""
    weights, means, variances = np.array(parts).T
    mean = np.average(means, weights=weights)
    return mean, np.average(variances + means**2, weights=weights) - mean**2


@pytest.mark.parametrize("length", [1, 0.25])
@pytest.mark.parametrize("half_life", [0.125, 0.5, 2**0.5, 4])
def test_steps_with_an_exact_half_life_are_continued_for_25_years(half_life, length):
    ratio = 0.5 ** (length / half_life)
    adds = 0.1 * ratio ** np.arange(3)
    found = curves(steps_of(adds, [1e-16] * 3, length))["exponential"]
    assert found.adds == approx(adds[-1] * ratio * (1 - ratio ** (25 / length)) / (1 - ratio))


@pytest.mark.parametrize(("half_life", "nearest"), [(1 / 16, 1 / 8), (8, 4)])
def test_the_half_life_lies_between_six_weeks_and_four_years(half_life, nearest):
    adds, shape = (0.5 ** (np.arange(3) / 4 / each) for each in (half_life, nearest))
    found = curves(steps_of(adds, [1e-12] * 3, 0.25))["exponential"]
    beyond = sum(0.5 ** (step / 4 / nearest) for step in range(3, 103))
    assert found.adds == approx(adds @ shape / (shape @ shape) * beyond)


@pytest.mark.parametrize("length", [1, 0.25])
def test_noisy_steps_weigh_each_speed_by_its_prior_and_its_likelihood(length):
    late = steps_of([0.09, 0.05, 0.04], [0.0016, 0.0009, 0.0004], length)
    ages = 2 + length * np.arange(3 + 25 / length)
    half_lives = np.geomspace(1 / 8, 4, 11)
    kinds = {
        "exponential": [
            (stats.norm.pdf(math.log(max(h, 1))), 2 ** (-ages / h)) for h in half_lives
        ],
        "inverse_power": [(1, ages**-power) for power in (2, 2.5, 3, 4, 5, 6)],
    }
    prior, noise = 0.18**2 + 0.0029, np.diag(late.variances)
    found, likelihoods = curves(late), []
    for name, shapes in kinds.items():
        parts = []
        for weight, shape in shapes:
            # The steps and what follows them are jointly normal.
            seen, beyond = shape[:3] / shape[:3].sum(), shape[3:].sum() / shape[:3].sum()
            among, across = noise + prior * np.outer(seen, seen), prior * beyond * seen
            gain = np.linalg.solve(among, across)
            likelihood = weight * stats.multivariate_normal(cov=among).pdf(late.adds)
            parts.append((likelihood, gain @ late.adds, prior * beyond**2 - gain @ across))
        assert (found[name].adds, found[name].variance) == approx(mixture(parts))
        likelihoods.append(sum(part[0] for part in parts) / sum(weight for weight, _ in shapes))
    odds = math.exp(found["exponential"].evidence - found["inverse_power"].evidence)
    assert odds == approx(likelihoods[0] / likelihoods[1])


def test_r_weighs_the_steps_by_their_precision_and_is_at_most_one_and_a_half():
    # Information 100 + 25, and a slope of (10 + 5) ÷ 125. Half of the 0.26 released is left.
    cost = cost_of_reserve(np.array([0.2, 0.1]), steps_of([0.02, 0.02], [0.0004] * 2), -0.13)
    variance = 1 / 125 + 0.09 / 2
    credibility = 0.09 / (0.09 + variance)
    r = 1 / (1 - credibility * 0.12)
    assert (cost.value, cost.variance) == approx((r, credibility * variance * r**4))
    cost = cost_of_reserve(np.array([0.1, 0.3]), steps_of([0.08, 0], [1e-12, 1]), 0)
    assert cost.value == approx(1.5)


@pytest.mark.parametrize(("grown", "measured_from"), [(0.033, 1), (0.034, None)])
def test_r_is_measured_once_two_thirds_of_the_payments_are_released(grown, measured_from):
    cost = cost_of_reserve(np.array([0.1]), steps_of([grown], [0.001]), 0.1)
    assert cost.measured_from == measured_from


def test_the_noise_of_the_late_steps_decays():
    # Three origins take the first step and two the second, all to 100: two degrees of freedom and
    # one. They miss the mean by squares of 200 and 8, which is 2 and 0.08 for a unit of amount.
    late = late_of([None, 92, 100], [None, 88, 100], [70, 100], [80, 100], [90, 100])
    logs, weights = [], []
    for decay in np.arange(0, 8.1, 0.5):
        first = (2 + 0.08 * math.exp(decay)) / 3
        logs.append([math.log(first), math.log(first) - decay])
        weights.append(first**-1 * (first * math.exp(-decay)) ** -0.5)
    noise = np.exp(np.average(logs, axis=0, weights=weights))
    misfit = 0.4**2 * np.array([0.18**2 + 0.1 * 0.1**2, 0.1**2 + 0.1 * 0.18**2]) / 1.1
    assert late.adds == approx([0.2 * 0.9, 0.1])
    assert late.variances == approx(noise * [0.9**2 / 300, 1 / 200] + misfit)


def test_a_large_origin_beside_a_small_one_counts_for_less_than_two():
    # Shares of 3/4 and 1/4 count as 1.6 origins, of 250 each. They miss their parts of 80 by ±10.
    late = late_of([250, 300], [70, 100])
    assert late.variances == approx([200 / 250 / 0.6 / 400 + (0.4 * 0.2) ** 2])


def test_a_step_on_little_volume_rescales_the_earlier_ones_in_part():
    # The mean origin has 100, and the last step rests on 10: a fifth of the 50 that it needs.
    assert late_of([None, 5, 10], [95, 190]).adds == approx([0.5 * (1 - 0.5 / 5), 0.5])


@pytest.mark.parametrize(
    ("row", "adds"), [([0, 1], 1), ([1, 0], -1), ([100, 80], -0.25), ([-0.1, -0.4], 0.75)]
)
def test_a_step_is_a_share_of_where_it_ends_and_at_most_all_of_it(row, adds):
    assert late_of(row).adds == approx([adds])


@pytest.mark.parametrize(
    ("width", "mature_from", "steps"),
    [
        (5, None, [1, 2, 3]),
        (8, None, [3, 4, 5, 6]),
        (9, None, [4, 5, 6, 7]),
        (5, 3, [2, 3]),
        (5, 9, [3]),
        (2, 2, [0]),
    ],
)
def test_the_later_half_is_read_and_at_least_three_steps(width, mature_from, steps):
    late = late_of(range(1, width + 1), mature_from=mature_from)
    assert (late.steps.tolist(), late.last_development) == (steps, width)


def test_ages_are_measured_from_the_mean_accident():
    # Years by quarters. Within the first year, the mean accident is half as old as the year.
    late = late_of(range(1, 10), range(1, 6), [1], mature_from=1)
    assert late.last_age == 9 / 4 - 0.5
    assert late.ages == approx([0.125, 0.125, *np.arange(0.375, 1.7, 0.25)])


@pytest.mark.parametrize("last", [101, 87, 80])
def test_the_three_sources_are_weighed_by_their_precision(last):
    """From the curves and r, which are tested above. At 80 the oldest case reserve is negative."""
    incurred = [[*INCURRED[0][:-1], last], *INCURRED[1:]]
    data = SegmentData(triangle(*PAID), triangle(*incurred))
    on_paid, on_incurred = (late_steps(data, basis, OPTIONS) for basis in ("paid", "incurred"))
    case = last - 86
    r = cost_of_reserve(on_paid.adds * 86 / last, on_incurred, case / last)

    def ultimates(late, amount):
        found = curves(late).values()
        whole = sum(math.exp(each.evidence) for each in found)
        return [
            (math.exp(each.evidence) / whole, amount * (1 + each.adds), amount**2 * each.variance)
            for each in found
        ]

    # In money, for the oldest origin.
    sources = [ultimates(on_incurred, last), [(1, 86 + r.value * case, r.variance * case**2)]]
    sources.append(ultimates(on_paid, 86))
    (by_incurred, first), (by_case, second), (by_paid, third) = map(mixture, sources)
    unexplained = (by_incurred - by_case) ** 2
    variances = [
        first + (0.4 * (by_incurred - last)) ** 2 + (0.15 * case) ** 2,
        second + unexplained,
        (third + (0.4 * max(by_paid - 86, abs(case))) ** 2 + unexplained) * max(last / 86, 1) ** 2,
    ]
    least = min(86, last, by_case, by_paid)
    ultimate, variance = mixture(
        [
            (weight / doubt, max(mean, least), own)
            for source, doubt in zip(sources, variances, strict=True)
            for weight, mean, own in source
        ]
    )
    at_stake = max(abs(case), last * (20 + 20 + abs(case)) / (100 + 108 + last) / 2)
    error = math.sqrt(variance + (0.3 * max(abs(ultimate - 86), at_stake)) ** 2)

    for basis, amount in (("paid", 86), ("incurred", last)):
        tail = weighed_tail(data, basis, OPTIONS)
        found = amount * np.array([tail.factor, tail.error, tail.unpaid])
        assert found == approx([ultimate, error, ultimate - 86])


def test_one_triangle_has_its_two_curves_and_the_error_of_the_unseen():
    data = SegmentData(triangle(*PAID))
    found = curves(late_steps(data, "paid", OPTIONS)).values()
    adds, variance = mixture([(math.exp(c.evidence), c.adds, c.variance) for c in found])
    tail = weighed_tail(data, "paid", OPTIONS)
    assert (tail.factor, tail.unpaid) == approx((1 + adds, adds))
    assert tail.error**2 == approx(variance + (0.3 * adds) ** 2)


def test_a_candidate_leaves_a_twentieth_at_least():
    # A quarter of what is left goes each month, with no sign of slowing.
    data = SegmentData(triangle([700, 600, 500, 400]))
    tail = weighed_tail(data, "paid", MackOptions(periods_in_a_year=12))
    assert tail.candidates["paid_exponential"][0] == approx(0.05)


def test_one_cell_has_no_tail():
    tail = weighed_tail(SegmentData(triangle([5])), "paid", OPTIONS)
    assert (tail.factor, tail.error, tail.unpaid) == (1, 0, 0)


def test_with_nothing_paid_incurred_goes_by_its_case_reserve_and_paid_has_no_tail():
    data = SegmentData(triangle([0]), triangle([0.5]))
    assert weighed_tail(data, "paid", OPTIONS).factor == 1
    assert weighed_tail(data, "incurred", OPTIONS).error == approx(math.hypot(0.3, 0.3))


def test_draws_come_in_mirrored_pairs_and_fall_half_an_error_at_most():
    # With nothing expected, a log-normal with a mean of 2 and an error of 4, less its mean.
    draws = skewed_draws(0, 4, 5, np.random.default_rng(0))
    scores = np.random.default_rng(0).standard_normal(3).repeat(2)[:5] * [1, -1, 1, -1, 1]
    law = stats.lognorm(math.log(5) ** 0.5, scale=2 / 5**0.5)
    assert (law.mean(), law.std()) == approx((2, 4))
    assert draws == approx(law.ppf(stats.norm.cdf(scores)) - 2)


def test_a_tails_draws_have_its_factor_and_its_error():
    draws = Tail(1.2, error=0.05, unpaid=0.3).draws(20_000, seed=0)
    assert (draws.mean() - 1, draws.std()) == approx((0.2, 0.05), rel=0.02)
    assert Tail(1.2).draws(3, seed=0).tolist() == [1.2] * 3


def test_no_candidate_recovers_more_than_the_curves_through_paid_do_together():
    data = SegmentData(triangle([130, 115, 106, 100]), triangle([131, 116, 107, 101]))
    found = curves(late_steps(data, "paid", OPTIONS)).values()
    adds, _ = mixture([(math.exp(c.evidence), c.adds, c.variance) for c in found])
    factors = [factor for factor, _ in weighed_tail(data, "paid", OPTIONS).candidates.values()]
    assert min(factors) == approx(1 + adds)
