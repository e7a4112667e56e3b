"""The method `calibrated`: by hand, on known futures, and on awkward triangles."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

from benchmarks.known_futures import simulated
from pipeline.backtest.plan import Plan
from pipeline.backtest.scores import scores_of
from pipeline.backtest.trials import backtest_triangles
from pipeline.core.errors import RefusalError
from pipeline.core.triangle import SegmentData, Triangle
from pipeline.methods.calibrated.credibility import blend
from pipeline.methods.calibrated.development import Sizes
from pipeline.methods.calibrated.projection import Projection
from pipeline.methods.calibrated.spread import Spread
from pipeline.methods.registry import fit
from tests.support import published, triangle

BESTOVA = published("mtpl_paid", incurred="mtpl_incurred")
NOISY = ([40, 75, 95, 100, 101], [50, 80, 104, 108], [45, 90, 110], [38, 70], [44])


def upper(square):
    return triangle(*(row[: len(square) - at] for at, row in enumerate(square)))


def with_premium(paid, *premium):
    return SegmentData(paid, series={"premium": dict(zip(paid.origins, premium, strict=False))})


@pytest.mark.parametrize("basis", ["paid", "incurred"])
def test_where_paid_incurred_and_premium_agree_that_is_the_median(basis):
    sizes = np.array([100, 300, 200, 400])
    shares = ([0.25, 0.5, 0.75, 1], [0.5, 1.25, 1, 1])
    paid, incurred = (upper(np.outer(sizes, each)) for each in shares)
    data = replace(with_premium(paid, *2 * sizes), incurred=incurred)

    estimate = fit("calibrated", data, basis)

    figures = {"paid_projection": 1000, "incurred_projection": 1000, "loss_ratio": 0.5}
    assert {name: estimate.parameters[name] for name in figures} == approx(figures)
    assert estimate.total.latest + np.median(estimate.draws) == approx(1000)
    assert estimate.total.ultimate > 1000


def test_two_projections_are_weighed_by_their_precision():
    def projection(ultimate, error):
        return Projection(np.array([ultimate]), np.array([[error**2]]), np.zeros(1))

    sizes = Sizes(*np.ones((3, 1)))
    both = blend([projection(1.0, 0.001), projection(1.05, 0.002)], sizes, 0.3, 1)

    assert both.ultimates == approx([0.8 * 1.0 + 0.2 * 1.05])
    assert both.covariance[0] == approx([1 / (1 / 0.001**2 + 1 / 0.002**2)], rel=1e-5)


def test_it_follows_a_quickening_settlement_that_misleads_mack():
    """Meyers's changing settlement rate: each origin's log shares shrink by 5 %."""
    shares = np.array([0.2, 0.45, 0.65, 0.8, 0.88, 0.94, 0.97, 0.99, 0.995, 1])
    square = 1000 * shares ** (0.95 ** np.arange(10))[:, None]
    mack, calibrated = (
        fit(name, SegmentData(upper(square))).total.ultimate - 10_000
        for name in ("mack", "calibrated")
    )

    assert abs(calibrated) < mack / 2


@pytest.mark.parametrize("outstanding", [0, 5, 100])
def test_the_spreads_formulas_agree_with_its_density_and_its_draws(outstanding):
    spread = Spread(outstanding, 2.0, 0.3)
    edges = (-200, -10, -2, 0, 2, 10, 50, 2000)

    def moment(power):
        pieces = pairwise(edges)
        return sum(quad(lambda x: x**power * spread.density(x), *piece)[0] for piece in pieces)

    draws = spread.draws(1_000_000, np.random.default_rng(0))
    expected = [1, spread.mean, spread.variance + spread.mean**2]
    assert [moment(power) for power in range(3)] == approx(expected, rel=1e-4)
    assert (np.median(draws), draws.mean()) == approx((0, spread.mean), abs=0.01)
    assert draws.var() == approx(spread.variance, rel=0.02)


@pytest.mark.parametrize("basis", ["paid", "incurred"])
def test_the_seed_moves_the_draws_alone_and_they_fit_the_figures(basis):
    first, same, other = (fit("calibrated", BESTOVA, basis, seed=seed) for seed in (1, 1, 2))

    assert np.array_equal(first.draws, same.draws)
    assert not np.array_equal(first.draws, other.draws)
    assert first.total == other.total
    assert first.draws.mean() == approx(first.total.reserve, abs=0.01 * first.total.std_error)
    assert first.draws.std() == approx(first.total.std_error, rel=0.03)
    assert first.by_origin["2000Q1"].reserve == first.by_origin["2000Q1"].std_error == 0


def test_a_large_case_reserve_raises_the_estimate_on_paid():
    def newest(case_reserve):
        case = ([58, 26, 6, 1, 0], [57, 29, 5, 1], [66, 25, 6], [55, 24], [case_reserve])
        incurred = triangle(*map(np.add, NOISY, case))
        return fit("calibrated", SegmentData(triangle(*NOISY), incurred)).ultimate[-1]

    assert newest(120) - newest(60) > 30


def test_where_nothing_is_paid_at_first_the_newest_origin_follows_its_premium():
    paid = triangle([0, 40, 50, 50], [0, 42, 50], [0, 40], [0])

    estimate = fit("calibrated", with_premium(paid, 100, 100, 100, 300))

    assert estimate.ultimate[-1] == approx(150, rel=0.1)
    assert estimate.future_cells[-1].sum() == approx(estimate.ultimate[-1])


def test_a_factor_from_nothing_adds_a_like_amount_and_says_so():
    """The oldest origin goes from 0 to 30. The column's mean is 50, so the factor is 1.6."""
    estimate = fit("calibrated", SegmentData(triangle([0, 0, 30], [50, 100], [40])))

    assert estimate.parameters["paid_projection"] == approx(30 + 160 + 128, rel=0.02)
    assert estimate.total.std_error > estimate.total.reserve / 2
    assert "development 2 start from or lead to next to nothing" in estimate.warnings[0]
    assert "rests on one or two origins" in estimate.warnings[1]


def test_origins_without_business_get_no_reserve():
    paid = triangle(*NOISY[:3], [0, 0], [0])

    estimate = fit("calibrated", with_premium(paid, 150, 150, 150, 0, 0))

    assert estimate.ultimate[3:] == approx([0, 0], abs=0.01)


@pytest.mark.parametrize("basis", ["paid", "incurred"])
@pytest.mark.parametrize("first_origin", [0, 0.001])
@pytest.mark.parametrize("has_premium", [True, False])
def test_a_first_origin_without_business_changes_little(basis, first_origin, has_premium):
    case = ([58, 26, 6, 1, 0], [57, 29, 5, 1], [66, 25, 6], [55, 24], [60])
    incurred = list(map(np.add, NOISY, case))

    def total(*earlier):
        paid, known = (triangle(*earlier, *rows) for rows in (NOISY, incurred))
        premium = [*(row[-1] * 1.5 for row in earlier), 150, 140, 180, 150, 170]
        data = with_premium(paid, *premium) if has_premium else SegmentData(paid)
        return fit("calibrated", replace(data, incurred=known), basis).total

    without, with_it = total(), total(first_origin * np.array([40, 75, 95, 100, 100, 100]))

    assert with_it.ultimate == approx(without.ultimate, rel=0.01)
    assert with_it.std_error < 2 * without.std_error


def test_ages_that_only_empty_origins_have_reached_are_named():
    estimate = fit("calibrated", SegmentData(triangle([0] * 5, [0] * 4, *NOISY[2:])))

    assert "Only zeros were seen on paid from development 3 to 4" in estimate.warnings[0]


def test_released_case_reserves_take_no_ultimate_below_what_is_paid():
    paid = triangle([10, 20, 21, 21], [12, 22, 22], [9, 20], [90])
    incurred = triangle([100, 21, 21, 21], [105, 22, 22], [95, 20], [95])

    estimate = fit("calibrated", SegmentData(paid, incurred), "incurred")

    assert estimate.ultimate[-1] >= 90


def test_falling_amounts_give_a_negative_reserve():
    falling = triangle([100, 80, 70, 70], [110, 90, 77], [90, 71], [100])

    estimate = fit("calibrated", SegmentData(incurred=falling), "incurred")

    assert estimate.ultimate == approx([70, 77, 62, 70], abs=1)


@pytest.mark.parametrize(
    ("data", "warning"),
    [
        (with_premium(triangle(*NOISY), 150, 150), "Premium is not used. The premium is missing"),
        (with_premium(triangle(*NOISY), 1, 1, 0, 1, 1), "Origin 2003 has amounts, but no premium"),
        (SegmentData(triangle(*NOISY), triangle([1, 2], [1])), "The incurred triangle is not used"),
    ],
)
def test_what_it_cannot_use_is_left_out_with_a_warning(data, warning):
    estimate = fit("calibrated", data)

    assert warning in " ".join(estimate.warnings)
    assert estimate.total == fit("calibrated", SegmentData(data.paid)).total


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (([0, 0, 0], [0, 0], [0]), "Every paid amount is zero"),
        (([1, 2], [1]), "No step has two paid link ratios"),
        (([0, 0, 0], [1, 2], [1]), "two origins with any business"),
        (([1, 2, None, 4], [1, 2], [1]), "no paid link ratio from development 2"),
    ],
)
def test_refusals(rows, cause):
    with pytest.raises(RefusalError, match=cause):
        fit("calibrated", SegmentData(triangle(*rows)))


def test_at_mid_year_the_newest_origin_is_half_a_year_of_accidents():
    whole = SegmentData(triangle(*NOISY))
    half = fit("calibrated", replace(whole, elapsed_share=0.5))

    assert half.ultimate[-1] == approx(fit("calibrated", whole).ultimate[-1] / 2, rel=0.05)


def test_years_that_develop_by_quarters():
    shares = np.linspace(0.125, 1, 8)
    values = np.outer([100, 200, 300], shares)
    values[2, 4:] = np.nan

    estimate = fit("calibrated", SegmentData(Triangle(("2021", "2022", "2023"), values)))

    assert estimate.ultimate == approx([100, 200, 300], rel=1e-5)


def test_on_thin_quarterly_ledgers_it_is_nearer_the_true_future_than_mack():
    trials = backtest_triangles(simulated(50, 300), Plan(bases=("paid",)))
    mack, calibrated = scores_of(trials)[:2]

    assert calibrated.refused == 0
    assert calibrated.inside_90 >= 0.86
    assert calibrated.median_error < mack.median_error
    assert calibrated.relative_crps < 0.8 * mack.relative_crps
