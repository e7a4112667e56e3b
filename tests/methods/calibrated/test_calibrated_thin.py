"""`calibrated` on thin and awkward data: the sturdy estimate by hand, and its guards."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from benchmarks.known_futures import simulated
from pipeline.backtest.cuts import known_at
from pipeline.core.errors import RefusalError
from pipeline.core.triangle import SegmentData, Triangle
from pipeline.methods.calibrated.blended import Blended
from pipeline.methods.calibrated.centre import centre_of
from pipeline.methods.calibrated.constants import LEARNED
from pipeline.methods.calibrated.development import development_of
from pipeline.methods.calibrated.make_up import MakeUp
from pipeline.methods.calibrated.sign import of_the_right_sign
from pipeline.methods.calibrated.thin.mix import as_blended, mixed
from pipeline.methods.calibrated.thin.sturdy import sturdy_of
from pipeline.methods.calibrated.thin.sturdy_error import _scatter, sturdy_covariance
from pipeline.methods.calibrated.thin.sturdy_pattern import sturdy_patterns
from pipeline.methods.calibrated.thin.thinness import Signs, breakdown_of, thinness_of
from pipeline.methods.options import AverageOptions
from pipeline.methods.registry import fit
from tests.support import published, triangle

NOISY = ([40, 75, 95, 100, 101], [50, 80, 104, 108], [45, 90, 110], [38, 70], [44])
SPARSE = ([0, 0, 30, 30, 30], [0, 0, 0, 0], [5, 60, 70], [0, 20], [10])
# Both factors rest on two usual origins or more, so they are chain ladder's: 2 and 1.
EXACT = ([50, 100, 100], [50, 100, 100], [50, 100], [20])


def developments(**rows):
    return {name: development_of(triangle(*each), name) for name, each in rows.items()}


def sturdy(volumes, **rows):
    found = developments(**rows)
    patterns = sturdy_patterns(found, 1)
    return found, patterns, sturdy_of(found, patterns, np.array(volumes, float), "premium", 1)


def priced(paid, *premium):
    return SegmentData(paid, series={"premium": dict(zip(paid.origins, premium, strict=True))})


def test_a_small_origin_sets_no_factor_for_large_ones():
    """A usual origin is 70. The last step adds 9 to 1, and lacks 140 − 10 of evidence."""
    patterns = sturdy_patterns(developments(paid=([1, 1, 10], [100, 100], [100])), 1)

    assert patterns.shares["paid"] == approx([131 / 140, 131 / 140, 1])


def test_a_step_from_nothing_starts_from_a_fiftieth_of_the_peaks():
    patterns = sturdy_patterns(developments(paid=([0, 100], [0, 100], [1, 100], [100])), 1)

    assert 1 / patterns.shares["paid"][0] == approx(1 + 299 / 6)


def test_falls_leave_a_third():
    rows = ([100, 40, 16], [100, 40, 16], [100, 40], [100])

    assert sturdy_patterns(developments(paid=rows), 1).shares["paid"] == approx([3, 2.5, 1])


def test_growth_fades_over_the_ages_that_only_empty_origins_have_reached():
    rows = ([0] * 4, [0] * 3, [50, 100], [50, 100], [50])

    patterns = sturdy_patterns(developments(paid=rows), 1)

    shares = patterns.shares["paid"]
    assert shares[1:] / shares[:-1] == approx([2, 2**0.6, 2**0.36])
    assert patterns.unseen_growth == approx(0.96 * np.log(2))


def test_one_quiet_step_does_not_show_that_a_young_book_has_settled():
    rows = ([0] * 4, [0] * 3, [50, 50], [50, 50], [50])

    assert sturdy_patterns(developments(paid=rows), 1).unseen_growth == approx(0.6**2 - 0.6**6)


def test_benktander_by_hand():
    """Half is reached, so chain ladder's 40 weighs 1 − 0.5², and Cape Cod has the rest."""
    older = 0.8 + 0.8**2 + 0.8**3
    cape_cod = (100 * older + 20) / (older + 0.5)

    *_, found = sturdy([1, 1, 1, 1], paid=EXACT)

    assert found.ultimates == approx([100, 100, 100, 0.75 * 40 + 0.25 * cape_cod])
    assert found.make_up.weighted == approx(found.ultimates)


def test_incurred_is_restated_by_the_oldest_origins_and_weighs_more():
    """The two oldest make the evidence: (200 + 10) ÷ (400 + 10), with a twentieth of 200 added."""
    paid, incurred = ([100] * 3, [100] * 3, [0] * 2, [0]), ([200] * 3, [200] * 3, [300] * 2, [100])

    *_, found = sturdy([1, 1, 1, 1], paid=paid, incurred=incurred)

    assert found.ultimates == approx([100, 100, 0.7 * 300 * 21 / 41, 0.7 * 100 * 21 / 41])


def test_on_incurred_paid_is_restated_and_what_is_open_gets_paid_at_unseen_ages():
    """Paid ÷ incurred is 21 ÷ 41 at the oldest age seen, and one year is unseen."""
    paid, incurred = (([0] * 3, [size] * 2, [size] * 2, [size]) for size in (100, 200))

    on_paid = sturdy([0, 1, 1, 1], paid=paid, incurred=incurred)[-1]
    on_incurred = sturdy([0, 1, 1, 1], incurred=incurred, paid=paid)[-1]

    assert on_paid.ratios["incurred"] == approx(1 - 0.6 * 20 / 41)
    assert on_incurred.ratios["paid"] == approx(41 / 21)


def test_low_incurred_takes_no_origin_below_what_is_paid():
    paid, incurred = (([100] * 3, [100] * 3, [100] * 2, [newest]) for newest in (100, 10))

    assert sturdy([1, 1, 1, 1], paid=paid, incurred=incurred)[-1].ultimates[-1] == approx(100)


def test_unseen_growth_is_an_error_of_every_open_origin():
    rows = ([0] * 3, [100] * 2, [100] * 2, [100])
    found, patterns, estimate = sturdy([0, 1, 1, 1], paid=rows, incurred=rows)

    both = as_blended(estimate, found, patterns, LEARNED)

    unseen = 300 * (0.6**2 - 0.6**4)
    assert both.covariance.sum() == approx(0.6**2 * (unseen**2 + 25**2))


def test_a_mix_has_its_share_of_the_ultimates_and_of_the_variances():
    def estimate(ultimate, variance, process_share):
        make_up = MakeUp({"paid": np.array([ultimate])}, {"paid": np.ones(1)})
        figures = np.array([ultimate]), np.array([[variance]]), np.array([process_share])
        return Blended(*figures, {}, make_up, None, None)

    both = mixed(estimate(100.0, 4.0, 1.0), estimate(200.0, 20.0, 0.0), 0.25)

    found = (both.ultimates[0], both.covariance[0, 0], both.process_shares[0])
    assert found == approx((125, 8, 3 / 8))


def test_no_premium_makes_an_origin_explode():
    """The newest has reached nothing, and the others all: 10 × the peak of 100, ÷ 3/4."""
    *_, found = sturdy([1, 1, 1, 1e9], paid=([0, 100, 100], [0, 100, 100], [0, 100], [0]))

    assert found.ultimates[-1] == approx(1000 / 0.75)


def test_the_additive_models_errors_by_hand():
    """Changes of 1 and 3 have the variance 2. The open origin has size 4, the evidence 2."""
    process, parameter = _scatter(triangle([0, 1], [0, 3], [0]), np.array([1.0, 1, 4]), 1)

    assert (process.sum(), parameter.sum()) == approx((2 * 4, 2 * 4**2 / 2))


@pytest.mark.parametrize(("bases", "times"), [(("paid", "incurred"), 1), (("paid",), 1.5)])
def test_without_scatter_the_error_is_what_is_outstanding_and_a_surprise(bases, times):
    rows = (*EXACT[:3], [50])
    *_, found = given = sturdy([1, 1, 1, 1], **dict.fromkeys(bases, rows))

    covariance, _ = sturdy_covariance(*given)

    assert found.ultimates == approx([100] * 4)
    assert covariance.sum() == approx(times**2 * (50**2 + (87.5 / 4) ** 2))


def test_a_mixed_make_up_adds_up_to_the_mix():
    one = MakeUp({"paid": np.array([100.0])}, {"paid": np.ones(1)})
    says = {"paid": np.array([200.0]), "premium": np.array([400.0])}
    other = MakeUp(says, dict.fromkeys(says, np.full(1, 0.5)))

    assert one.mixed_with(other, 0.2).weighted == approx([0.8 * 100 + 0.2 * 300])


def test_the_blend_gives_way_by_the_share_of_empty_cells():
    """One cell in 15 is a third of the way to a fifth."""
    data = SegmentData(triangle([0, *NOISY[0][1:]], *NOISY[1:]))

    centre = centre_of(data, "paid", 1, LEARNED)

    assert centre.sturdy_share == approx(1 / 3)
    assert centre.spread(LEARNED).volatility == approx(0.3 + 0.3 / 3)
    assert "too thin" in centre.thinness
    assert centre.thinness in centre.warnings


def test_nothing_paid_yet_in_an_unfinished_year_is_no_sign():
    paid, incurred = triangle(*NOISY[:4], [0]), triangle(*NOISY)

    centre = centre_of(SegmentData(paid, incurred, elapsed_share=0.25), "paid", 1, LEARNED)

    assert centre.sturdy_share == 0


@pytest.mark.parametrize(
    ("total", "error", "of_its_sources", "expected"),
    [(110, 5, 112, 0), (-1, 5, -1, 1), (175, 5, 175, 0.5), (50, 5, 50, 1), (100, 5, 115, 0.5),
     (100, 75, 100, 0.5), (np.nan, 5, 100, 1)],
)  # fmt: skip
def test_breakdown_beside_a_sturdy_total_of_100(total, error, of_its_sources, expected):
    assert breakdown_of(total, error, of_its_sources, 100) == approx(expected)


@pytest.mark.parametrize(
    ("sign", "error", "is_thin"),
    [(0, 24, False), (0, 26, True), (0.05, 9, False), (0.05, 11, True)],
)
def test_a_large_error_is_warned_of_and_sooner_with_a_sign(sign, error, is_thin):
    patterns = sturdy_patterns(developments(paid=NOISY), 1)

    assert bool(thinness_of(Signs(sign, 0, 0), patterns, 100, error)) == is_thin


@pytest.mark.parametrize(("sizes", "is_thin"), [((9, 10, 12), False), ((90, 9, 9, 9, 9, 9), True)])
def test_one_origin_that_holds_most_is_thin_but_a_short_history_is_not(sizes, is_thin):
    rows = [[size] * (len(sizes) - at) for at, size in enumerate(sizes)]
    patterns = sturdy_patterns(developments(paid=rows), 1)

    assert bool(thinness_of(Signs(0, 0, 0), patterns, 100, 1)) == is_thin


def test_origins_that_nearly_cancel_keep_a_third_of_their_total():
    found = developments(paid=([-90, -90, -90], [70, 60], [60]))

    assert of_the_right_sign(np.array([-90.0, 20, -5]), found, 1) == approx([-90, 52, 48])


def test_a_book_of_recoveries_is_the_mirror_image():
    sparse = triangle(*SPARSE)
    plus, minus = (
        fit("calibrated", SegmentData(replace(sparse, values=sign * sparse.values)))
        for sign in (1, -1)
    )

    assert minus.ultimate == approx(-plus.ultimate)
    assert np.allclose(minus.draws, -plus.draws)


def test_one_large_refund_makes_no_book_of_recoveries():
    paid = triangle([40, 75, -900, -900, -900], *NOISY[1:])

    assert (fit("calibrated", SegmentData(paid)).ultimate[1:] > 0).all()


@pytest.mark.parametrize("premium", [(150, 150, 1.5, 150, 150), (150, 150, 150, 150, 15_000)])
def test_a_mistyped_premium_is_left_out(premium):
    estimate = fit("calibrated", priced(triangle(*NOISY), *premium))

    assert "Premium is not used. It jumps between origins" in estimate.warnings[0]
    assert estimate.total == fit("calibrated", SegmentData(triangle(*NOISY))).total


def test_premium_that_jumps_with_the_amounts_is_used():
    estimate = fit("calibrated", priced(triangle(*NOISY[:4], [900]), 150, 150, 150, 150, 3000))

    assert "loss_ratio" in estimate.parameters


def test_judgement_holds_on_thin_data():
    def centre(first_cell):
        rows = (*SPARSE[:2], [first_cell, 60, 70], *SPARSE[3:])
        judgement = AverageOptions(
            exclude=[{"origin": "2003", "development": 1, "reason": "test"}],
            factors=[{"development": 4, "factor": 0.2, "basis": "paid", "reason": "test"}],
        )
        return centre_of(SegmentData(triangle(*rows)), "paid", 1, LEARNED, judgement)

    shares = centre(5).development.shares
    assert centre(5).sturdy_share == 1
    assert centre(5000).ultimates == approx(centre(5).ultimates, rel=1e-12)
    assert shares[-1] / shares[-2] == approx(0.2)


def test_healthy_books_are_left_to_the_blend():
    books = [known_at(data, "2006Q4") for data in simulated(20, 2000).values()]
    for data in (*books, published("mtpl_paid", incurred="mtpl_incurred")):
        for each in (data, SegmentData(data.paid)):
            centre = centre_of(each, "paid", 4, LEARNED)

            assert (centre.sturdy_share, centre.thinness) == (0, None)


def awkward(random):
    """Zeros, falls, negative cells, a column that nearly cancels, and erratic premium."""
    count = random.integers(3, 11)
    shape = (2, count, count)
    moves = random.lognormal(3, 2, shape) * (random.random(shape) < random.uniform(0.2, 1))
    moves *= np.where(random.random(shape) < random.choice([0, 0.1, 0.4]), -1, 1)
    paid, case = (moves * 0.6 ** np.arange(count)).cumsum(axis=2)
    if random.random() < 0.3:
        paid[0, 0] = 1e-3 - paid[1:-1, 0].sum()
    paid[np.add(*np.indices(paid.shape)) >= count] = np.nan
    return paid, paid + np.abs(case) * 0.5 ** np.arange(count), random.lognormal(5, 2, count)


@pytest.mark.parametrize("seed", range(200))
def test_no_awkward_book_explodes_flips_or_depends_on_the_currency(seed):
    paid, incurred, premium = awkward(np.random.default_rng(seed))
    origins = tuple(map(str, range(2001, 2001 + len(paid))))

    def fitted(unit):
        data = priced(Triangle(origins, unit * paid), *unit * premium)
        if seed % 2:
            data = replace(data, incurred=Triangle(origins, unit * incurred))
        return fit("calibrated", data, draws=100)

    try:
        estimate = fitted(1)
    except RefusalError:
        return
    largest = np.nanmax(np.abs([paid, incurred]))
    assert abs(estimate.total.ultimate) < 10 * len(paid) * largest
    assert estimate.total.ultimate > 0 or estimate.total.latest <= 0
    is_negative = estimate.triangle.latest < 0
    if is_negative.sum() <= 0.75 * np.count_nonzero(estimate.triangle.latest):
        assert estimate.ultimate[~is_negative].min() >= -1e-9 * largest
    for unit in (1e-4, 1e6):
        scaled = fitted(unit).total
        assert (scaled.ultimate / unit, scaled.std_error / unit) == approx(
            (estimate.total.ultimate, estimate.total.std_error), abs=1e-5 * largest
        )
