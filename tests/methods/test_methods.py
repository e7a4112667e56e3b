"""What every method must do, and hand calculations for those that no paper gives figures for."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import SegmentData, Triangle
from pipeline.methods.registry import METHODS, fit
from tests.methods.books import fit_any, statuses_like
from tests.support import ROOT, diagnostic, published, triangle

TAYLOR_ASHE = published("taylor_ashe_paid")
NEGATIVE = SegmentData(triangle([100, 150, 160], [100, 90], [100]))
AMOUNT_METHODS = [name for name, method in METHODS.items() if not method.counts_claims]


def with_everything(paid, incurred, premium):
    return SegmentData(
        paid, incurred, paid, series={"premium": dict.fromkeys(paid.origins, premium)}
    )


def scaled(size):
    paid = Triangle(TAYLOR_ASHE.paid.origins, TAYLOR_ASHE.paid.values * size)
    case = np.nanmean(paid.values) / np.arange(1, 11)
    data = with_everything(paid, Triangle(paid.origins, paid.values + case), 8e6 * size)
    return replace(data, statuses=statuses_like(TAYLOR_ASHE.paid))


@pytest.mark.parametrize("name", AMOUNT_METHODS)
def test_parts_add_up_the_tail_counts_and_the_currency_does_not(name):
    estimate = fit_any(name, scaled(1), tail=1.05)
    parts = estimate.triangle.latest + estimate.future_cells.sum(axis=1) + estimate.tail_amounts
    assert parts == approx(estimate.ultimate)
    if name != "expected_loss":
        assert estimate.total.ultimate > fit_any(name, scaled(1), tail="none").total.ultimate
    in_thousands = fit_any(name, scaled(1 / 1024), tail=1.05)
    assert in_thousands.ultimate * 1024 == approx(estimate.ultimate, rel=1e-6)
    assert (in_thousands.total.std_error or 0) * 1024 == approx(estimate.total.std_error or 0)


@pytest.mark.parametrize("name", AMOUNT_METHODS)
def test_every_method_takes_the_weighed_tail_beside_priors_by_origin(name):
    priors = dict.fromkeys(TAYLOR_ASHE.paid.origins, 0.7)

    by_origin = fit_any(name, scaled(1), tail="weighed", loss_ratio=priors)

    assert by_origin.ultimate == approx(fit_any(name, scaled(1), tail="weighed").ultimate)


def test_the_manual_has_every_method_and_option():
    manual = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").rglob("*.md"))
    names = {
        name for key, method in METHODS.items() for name in (key, *method.options.model_fields)
    }
    assert sorted(name for name in names if f"`{name}`" not in manual) == []


# A quarter of the ultimate is paid in the first year.
PREMIUM = SegmentData(triangle([200, 800], [0]), series={"premium": {"2001": 1000, "2002": 2000}})


@pytest.mark.parametrize(
    ("name", "options", "ultimates"),
    [
        ("bornhuetter_ferguson", {"loss_ratio": 0.5}, [800, 750]),
        ("bornhuetter_ferguson", {"loss_ratio": {"2001": 0.1, "2002": 1}}, [800, 1500]),
        ("bornhuetter_ferguson", {"loss_ratio": 0.5, "tail": 1.25}, [900, 800]),
        ("benktander", {"loss_ratio": 0.5}, [800, 750 * 0.75]),
        ("cape_cod", {}, [800, 800 / 1500 * 2000 * 0.75]),
        ("expected_loss", {"loss_ratio": 0.5}, [500, 1000]),
    ],
)
def test_methods_on_premium(name, options, ultimates):
    assert fit(name, PREMIUM, **options).ultimate == approx(ultimates)


@pytest.mark.parametrize("name", AMOUNT_METHODS)
def test_no_method_leaves_an_empty_origin_at_zero_in_silence(name):
    data = scaled(1)
    data.paid.values[-1, 0] = data.incurred.values[-1, 0] = 0
    if name == "geometric_separation":
        with pytest.raises(RefusalError, match="origin 10 development 1"):
            fit_any(name, data)
        return
    estimate = fit_any(name, data)
    assert estimate.ultimate[-1] > 0 or any("from zero" in text for text in estimate.warnings)


def test_missing_premium_is_named():
    with pytest.raises(RefusalError, match="premium is missing or negative for 2002"):
        fit("cape_cod", replace(PREMIUM, series={"premium": {"2001": 1000}}))


def test_negative_increments():
    assert fit("odp", NEGATIVE).total.reserve == approx(34)
    for name in ("gamma", "lognormal", "geometric_separation", "trend_family", "trend_glm"):
        with pytest.raises(RefusalError, match="origin 2002 development 2"):
            fit(name, NEGATIVE)


def test_a_log_model_leaves_one_small_negative_cell_out_and_names_it():
    values = TAYLOR_ASHE.paid.values.copy()
    values[0, 3] = values[0, 2] - 1
    estimate = fit("lognormal", SegmentData(Triangle(TAYLOR_ASHE.paid.origins, values)))
    assert "origin 1 development 4" in estimate.warnings[0]


def test_marginal_totals_with_unknown_cells():
    data = SegmentData(triangle([None, 150, 160], [200, 300, 320], [300, 450], [400]))
    assert fit("marginal_totals", data).ultimate == approx([160, 320, 480, 640])


def test_separation_scaled_by_claim_counts():
    # Each claim costs 10 in its first year and 5 in the second; 2003 has half its claims reported.
    data = SegmentData(triangle([20, 30], [40, 60], [80]), counts=triangle([1, 2], [2, 4], [4]))
    for name in ("arithmetic_separation", "geometric_separation"):
        assert fit(name, data, scale_by="counts").total.reserve == approx(40)


def test_calendar_methods_refuse_origins_out_of_sequence():
    with pytest.raises(RefusalError, match="one diagonal"):
        fit("arithmetic_separation", SegmentData(triangle([1], [1, 2, 3], [1, 2])))


def test_a_bootstrap_on_thin_data_reports_its_degenerate_draws():
    first, again, other = (fit("bootstrap", NEGATIVE, seed=seed) for seed in (1, 1, 2))
    assert first.total == again.total != other.total
    for estimate in (first, other):
        assert 0 <= estimate.parameters["degenerate_share"] < 0.5
    errors = math.hypot(*(estimate.parameters["simulation_error"] for estimate in (first, other)))
    assert abs(first.total.reserve - other.total.reserve) < 4 * errors

    thinner = fit("bootstrap", SegmentData(triangle([1, 150, 160], [30, 31], [100])))
    assert thinner.parameters["degenerate_share"] > 0.01
    assert "degenerate" in thinner.warnings[0]


def test_bayesian_with_equal_origins_repeats_each_developments_mean():
    paid = TAYLOR_ASHE.paid
    expected = np.nanmean(paid.increments, axis=0) @ paid.is_future.sum(axis=0)
    estimate = fit("bayesian", TAYLOR_ASHE, origin_variation=0.0001)
    assert estimate.total.reserve == approx(
        expected, abs=4 * estimate.parameters["simulation_error"]
    )


def test_bayesian_against_numerical_integration():
    """Two developments: the posterior is an integral over their amounts and the variation."""
    from scipy.special import gammaln

    data = SegmentData(triangle([100, 160], [300, 400], [150, 270], [500]))
    dispersion = fit("odp", data).parameters["dispersion"]
    counts = data.paid.increments / dispersion
    rows, columns = np.nansum(counts, axis=1), np.nansum(counts, axis=0)
    grid = np.exp(np.linspace(-2, 8, 160))
    first, second, shape = np.meshgrid(grid, grid, np.linspace(0.01, 2, 200) ** -2.0, sparse=True)
    density = columns[0] * np.log(first) + columns[1] * np.log(second)
    for total, seen in zip(rows, [first + second] * 3 + [first], strict=True):
        density = density + shape * np.log(shape) + gammaln(shape + total) - gammaln(shape)
        density = density - (shape + total) * np.log(shape + seen)
    weights = np.exp(density - density.max())
    reserves = dispersion * second * (shape + rows[-1]) / (shape + first)

    estimate = fit("bayesian", data)

    expected = (weights * reserves).sum() / weights.sum()
    assert estimate.total.reserve == approx(
        expected, abs=4 * estimate.parameters["simulation_error"]
    )
    assert diagnostic(estimate, "r_hat").passed


def test_scollnik_takes_its_flags_from_chain_ladder():
    counts = triangle([8, 10, 10], [9, 11], [7])
    # One origin in three has unreported claims, so each expects −ln(2/3) of them.
    estimate = fit("poisson", SegmentData(counts=counts))
    assert estimate.total.reserve == approx(3 * math.log(1.5))
    with pytest.raises(RefusalError, match="no bound"):
        fit("poisson", SegmentData(counts=counts), unreported_origins=3)
