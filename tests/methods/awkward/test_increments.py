"""Models of increments on synthetic triangles with unknown cells, slow starts and empty origins."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import SegmentData
from pipeline.methods.increments.business import without_business
from pipeline.methods.increments.marginal_totals import origin_levels_and_shares, solve_margins
from pipeline.methods.registry import fit
from pipeline.sources.triangles.read import read_segments
from tests.methods.books import ULTIMATES, book, changed
from tests.support import OUTSIDE, needs_outside_data, published, triangle

_ = None
TWO_DIAGONALS = triangle(
    [_, _, _, 1900, 2000], [_, _, 1700, 1900], [_, 1400, 1700], [1000, 1400], [1000]
)
SLOW_START = triangle(
    [2, 40, 300, 700, 900, 950], [1, 90, 350, 620, 880], [5, 30, 420, 900], [1, 70, 260], [3, 45],
    [2],
)  # fmt: skip
RUN_OFF = triangle(
    [100, 180, 220, 235, 240, 242], [110, 190, 235, 250, 256], [105, 195, 230, 246], [95, 170, 210],
    [0, 0], [0],
)  # fmt: skip


def test_marginal_totals_on_two_diagonals():
    estimate = fit("marginal_totals", SegmentData(TWO_DIAGONALS))

    assert estimate.ultimate == approx([2000] * 5)
    assert estimate.parameters["shares"] == approx([0.5, 0.2, 0.15, 0.1, 0.05])
    assert "chain ladder's" in estimate.warnings[0]
    with pytest.raises(RefusalError, match="do not determine origin 2002 development 5"):
        origin_levels_and_shares(TWO_DIAGONALS)


@pytest.mark.parametrize("diagonals", range(2, 10))
def test_marginal_totals_on_recent_diagonals_stay_near_chain_ladder(diagonals):
    data = published("taylor_ashe_paid")
    is_old = data.paid.diagonals < 10 - diagonals
    recent = changed(data, lambda values: np.where(is_old, np.nan, values), ["paid"])

    expected = fit("mack", recent).total.reserve
    assert fit("marginal_totals", recent).total.reserve == approx(expected, rel=0.05)


def test_marginal_totals_keep_to_the_known_increments_where_those_will_do():
    # The origins that are known throughout pay 100, 51 and 15. Chain ladder has 81.10.
    data = SegmentData(triangle([100, 151, 166], [_, 150, 165], [100, 151], [100]))
    estimate = fit("marginal_totals", data)

    assert estimate.total.reserve == approx(15 + 51 + 15)
    assert not estimate.warnings


def test_margins_without_a_solution_are_refused_before_they_overflow():
    cells = np.array([[np.nan, 1e300], [1e-300, 1e-300], [1e300, np.nan]])
    with pytest.raises(RefusalError, match="without a solution"):
        solve_margins(cells, ("a", "b", "c"))


@pytest.mark.parametrize("seed", range(3))
def test_the_bootstrap_of_a_slow_start_is_near_odp(seed):
    estimate = fit("bootstrap", SegmentData(SLOW_START), seed=seed)

    assert estimate.total.reserve == approx(2442, rel=0.1)
    assert estimate.total.std_error == approx(2121, rel=0.2)
    assert estimate.draws.mean() == approx(estimate.total.reserve, rel=0.02)
    (warning,) = estimate.warnings
    assert "started from under 50%" in warning


@needs_outside_data
def test_the_bootstrap_of_the_mortgage_triangle_is_near_odp():
    (data,) = read_segments(OUTSIDE / "r-chainladder" / "Mortgage.csv", {}).values()
    total = fit("bootstrap", data).total

    assert total.reserve == approx(14.5e6, rel=0.05)
    assert total.std_error == approx(fit("odp", data).total.std_error, rel=0.1)


def test_wild_draws_that_do_no_harm_stay_in():
    """Some of these start the first factor from under half of the data's amount."""
    data = SegmentData(triangle([25, 100, 130, 140], [42, 110, 150], [22, 120], [30]))
    estimate = fit("bootstrap", data)

    assert estimate.parameters["degenerate_share"] == 0
    assert not estimate.warnings


@pytest.mark.parametrize("name", ["arithmetic_separation", "bayesian"])
def test_a_book_in_run_off_has_no_reserve_for_its_empty_years(name):
    estimate = fit(name, SegmentData(RUN_OFF))

    assert estimate.ultimate[-2:].tolist() == [0, 0]
    assert estimate.total.reserve == approx(30.9, rel=0.2)
    assert any("nothing from zero" in warning for warning in estimate.warnings)


@pytest.mark.parametrize("empty", [[0], [3], [6, 7]])
def test_separation_is_exact_beside_empty_origins(empty):
    ultimates = 1e6 * ~np.isin(np.arange(len(ULTIMATES)), empty)
    data = book(ultimates)

    expected = fit("mack", data).ultimate
    assert fit("arithmetic_separation", data).ultimate == approx(expected)


def test_an_empty_origin_with_any_sign_of_business_is_only_late():
    data = SegmentData(RUN_OFF)
    priced = replace(data, series={"premium": {"2005": 0, "2006": 300}})
    reported = replace(data, incurred=replace(RUN_OFF, values=RUN_OFF.values + np.eye(6)[::-1]))
    slow = triangle([0, 50, 80], [10, 60], [0])

    assert without_business(data, RUN_OFF).tolist() == [False] * 4 + [True, True]
    assert without_business(priced, RUN_OFF).tolist() == [False] * 4 + [True, False]
    assert not without_business(reported, RUN_OFF).any()
    assert not without_business(SegmentData(slow), slow).any()
