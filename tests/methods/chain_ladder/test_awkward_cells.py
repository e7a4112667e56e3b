"""Zeros and small amounts in the chain ladders and their tails. Expected values are by hand."""

import math

import numpy as np
import pytest
from pytest import approx

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import SegmentData
from pipeline.methods.chain_ladder.tails.late_steps import late_steps
from pipeline.methods.chain_ladder.tails.tail import Tail
from pipeline.methods.chain_ladder.tails.weighed import weighed_tail
from pipeline.methods.estimate import Figures
from pipeline.methods.options import ChainLadderOptions
from pipeline.methods.quantiles import reserve_quantiles
from pipeline.methods.registry import fit
from tests.support import triangle

OPTIONS = ChainLadderOptions()


def test_a_step_with_only_zeros_has_the_factor_one_but_a_fall_to_zero_is_refused():
    estimate = fit("mack", SegmentData(triangle([0, 0], [80])))
    assert estimate.ultimate == approx([0, 80])
    assert "Only zeros were seen from development 1:" in estimate.warnings[0]
    with pytest.raises(RefusalError, match="from development 1 to 2: it would be 0"):
        fit("mack", SegmentData(triangle([50, 0], [80])))


def test_a_step_without_spread_gives_no_residuals_and_no_error():
    estimate = fit("mack", SegmentData(triangle([100, 150], [200, 300], [80])))
    assert np.isnan(estimate.residuals["link_ratio"]).all()
    assert estimate.total.one_year_std_error == 0


def test_a_small_reserve_is_log_normal_and_none_is_normal():
    # A coefficient of variation of 0.75 puts the median at 0.8 of the mean.
    found, warnings = reserve_quantiles(Figures(0, 0.5, 0.5, 0.375, None, None), [0.5])
    assert (found, warnings) == (approx({0.5: 0.4}), [])
    found, warnings = reserve_quantiles(Figures(9, 9, 0, 5, None, None), [0.975])
    assert (found, len(warnings)) == (approx({0.975: 1.959964 * 5}), 1)


def munich(paid, incurred, **options):
    return fit("munich", SegmentData(triangle(*paid), triangle(*incurred)), "paid", **options)


def test_munich_keeps_the_plain_factor_where_paid_is_a_fixed_share_of_incurred():
    paid = [[100, 140], [100, 160], [1]]
    estimate = munich(paid, [[200, 210], [200, 190], [2]], lambda_paid=0.5)
    assert estimate.ultimate == approx([140, 160, 1.5])
    assert estimate.parameters["residuals"] == 0


@pytest.mark.parametrize("unit", [1, 0.001])
def test_nothing_paid_counts_in_munichs_mean_ratio_and_not_in_rho(unit):
    # The mean ratio is 2, rho² is 100 × 0.4² + 100 × 0.6² = 52 and sigma² is 2.
    paid, incurred = (
        [[unit * cell for cell in row] for row in rows]
        for rows in ([[100, 140], [100, 160], [0]], [[160, 170], [140, 190], [100]])
    )
    estimate = munich(paid, incurred, lambda_paid=0.5)
    assert estimate.ultimate[-1] == approx(unit * 0.5 * math.sqrt(2 / 52) * 100)
    with pytest.raises(RefusalError, match="negative or undefined paid"):
        munich(paid, incurred, lambda_paid=-0.5)


@pytest.mark.parametrize(
    ("paid", "incurred", "is_refused"), [(1, 0, True), (-1, 1, False), (1, -1, False)]
)
def test_munich_projects_below_zero_only_from_below_zero(paid, incurred, is_refused):
    rows = [[100, 140], [100, 160], [paid]], [[160, 170], [140, 190], [incurred]]
    if is_refused:
        with pytest.raises(RefusalError, match="negative or undefined"):
            munich(*rows, lambda_paid=20, lambda_incurred=0)
    else:
        estimate = munich(*rows, lambda_paid=-20 * incurred, lambda_incurred=0)
        assert estimate.ultimate[-1] < 0


def test_ages_that_only_empty_origins_have_reached_belong_to_the_tail():
    paid, incurred = [[40, 60, 70], [50, 80], [45]], [[90, 95, 100], [100, 110], [85]]
    plain = SegmentData(triangle(*paid), triangle(*incurred))
    wider = SegmentData(triangle([0] * 4, *paid), triangle([0] * 4, *incurred))
    assert late_steps(wider, "paid", OPTIONS).last_development == 3
    expected = weighed_tail(plain, "paid", OPTIONS).factor
    assert weighed_tail(wider, "paid", OPTIONS).factor == approx(expected)
    assert expected > 1.1


def test_within_the_first_year_the_mean_accident_is_half_as_old_as_the_year():
    # The newest origin shows the grain: four developments to an origin. Only three have amounts.
    data = SegmentData(triangle([0] * 7, [1, 2, 3]))
    assert late_steps(data, "paid", OPTIONS).last_age == 3 / 4 / 2


def test_a_tails_draws_are_skewed_upwards():
    # With an error as large as what is unpaid, the median is that amount ÷ √2.
    draws = Tail(1.2, error=0.2, unpaid=0.2).draws(10_000, seed=0)
    assert np.median(draws) == approx(1 + 0.2 / math.sqrt(2), abs=1e-4)
