"""Errors, smoothing and tests of fit, each against an independent calculation."""

import numpy as np
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy import stats

from pipeline.core.triangle import SegmentData, Triangle
from pipeline.methods.registry import fit
from tests.methods.trends.synthetic import COLUMNS, DECAY, NOISE, PAST, ROWS, SIZE, book
from tests.support import diagnostic, published, triangle

TAYLOR_ASHE = published("taylor_ashe_paid")
LOGS = DECAY + 0.1 * NOISE
LINE = np.stack([ROWS**0, COLUMNS], axis=-1)


@pytest.mark.filterwarnings("ignore:The InversePower link")
@pytest.mark.parametrize("link", ["log", "reciprocal"])
def test_the_tweedie_errors_against_statsmodels(link):
    amounts = np.exp(0.1 * NOISE) / (1 + 0.05 * ROWS + 0.8 * COLUMNS)
    design = np.stack([ROWS**0, ROWS, COLUMNS], axis=-1)
    function = sm.families.links.Log() if link == "log" else sm.families.links.InversePower()
    family = sm.families.Tweedie(link=function, var_power=1.3)
    peer = sm.GLM(amounts[PAST], design[PAST], family=family).fit(tol=1e-13)
    # By differences, so that no formula for the link's derivative is shared.
    gradient = sm.tools.numdiff.approx_fprime(
        peer.params, lambda each: function.inverse(design[~PAST] @ each).sum(), centered=True
    )

    estimate = fit("trend_glm", book(amounts), power=1.3, link=link, development_breaks=[])

    parameter = gradient @ peer.cov_params() @ gradient
    process = peer.scale * (peer.predict(design[~PAST]) ** 1.3).sum()
    assert estimate.total.parameter_error**2 == approx(parameter, rel=1e-5)
    assert estimate.total.process_error**2 == approx(process, rel=1e-5)
    overall = diagnostic(estimate, "deviance")
    assert overall.statistic == approx(peer.deviance / peer.scale, rel=1e-5)
    assert overall.p_value == approx(stats.chi2.sf(overall.statistic, peer.df_resid))
    assert overall.passed


def test_otahal_table_3_has_this_critical_value():
    """Four parameters and 75 degrees of freedom."""
    rows, columns = np.indices((22, 4))
    amounts = np.exp(9 - columns + 0.2 * np.random.default_rng(2).normal(size=rows.shape))
    values = np.where(rows + columns < 22, amounts.cumsum(axis=1), np.nan)
    values[:3, 3] = np.nan
    data = SegmentData(Triangle(tuple(map(str, range(22))), values))
    estimate = fit("trend_glm", data, development_breaks=[2])
    assert diagnostic(estimate, "deviance").upper == approx(96.2167, abs=5e-5)


def test_the_overall_deviance_test_fails_on_stray_zeros():
    estimate = fit("trend_glm", book(np.exp(LOGS) * (NOISE > -1)), development_breaks=[])
    assert diagnostic(estimate, "deviance").passed is False


@pytest.mark.parametrize("weight", [0.3, 0.7])
def test_level_smoothing_is_exponential_smoothing(weight):
    """Section 4.4.2: on one development, the last level is K y(n) + K (1 − K) y(n − 1) + …"""
    logs = np.random.default_rng(3).normal(5, 1, size=60)
    data = SegmentData(Triangle(tuple(map(str, range(60))), np.exp(logs)[:, None]))
    found = fit("trend_family", data, level_smoothing=weight, search="none", holdout=0).parameters
    assert found["levels"][-1] == approx(weight * (1 - weight) ** np.arange(60) @ logs[::-1])


@pytest.mark.parametrize("holdout", [1, 3])
def test_the_validation_is_chows_forecast_test(holdout):
    """F = the squares that the held-out cells add, for each of them, over the earlier variance."""
    kept = SIZE - holdout > ROWS + COLUMNS
    whole, early = (sm.OLS(LOGS[cells], LINE[cells]).fit() for cells in (PAST, kept))
    held = PAST & ~kept
    ratio = (whole.ssr - early.ssr) / held.sum() / early.scale

    estimate = fit("trend_family", book(np.exp(LOGS)), development_breaks=[], holdout=holdout)

    found = diagnostic(estimate, "validation")
    assert found.statistic == approx(ratio)
    assert found.p_value == approx(stats.f.sf(ratio, held.sum(), early.df_resid))

    # Each held-out cell against a fit to all the cells before it: the recursive residuals.
    order = [np.concatenate([each[kept], each[held]]) for each in (LOGS, LINE)]
    recursive = []
    for at in range(kept.sum(), PAST.sum()):
        before = sm.OLS(order[0][:at], order[1][:at]).fit()
        ahead = before.get_prediction(order[1][at : at + 1])
        recursive += [*((order[0][at] - ahead.predicted_mean) / ahead.se_obs * before.scale**0.5)]
    normal = diagnostic(estimate, "validation_normality")
    assert (normal.statistic, normal.p_value) == approx(tuple(stats.shapiro(recursive)))


def test_the_normality_of_the_residuals():
    studentised = sm.OLS(LOGS[PAST], LINE[PAST]).fit().get_influence().resid_studentized_internal
    found = diagnostic(fit("trend_family", book(np.exp(LOGS)), development_breaks=[]), "normality")
    assert (found.statistic, found.p_value) == approx(tuple(stats.shapiro(studentised)))
    assert found.passed

    skewed = book(np.exp(DECAY + 0.1 * NOISE**2))
    assert not diagnostic(fit("trend_family", skewed, development_breaks=[]), "normality").passed


def test_link_ratio_residuals_by_hand():
    """The factor is 2, the errors 20, −40 and 20, and σ² = (4 + 4 + 4) ÷ 2."""
    data = SegmentData(triangle([100, 220, 230], [400, 760], [100, 220], [50]))
    found = fit("link_ratio_regression", data).residuals["link_ratio"]
    assert found[:3, 0] == approx(np.array([2, -2, 2]) / 6**0.5)
    assert np.isnan(found[3, 0])
    assert np.isnan(found[:, 1]).all()


@pytest.mark.parametrize("delta", [0, 1, 2])
def test_link_ratio_residuals_against_statsmodels(delta):
    x, y = TAYLOR_ASHE.paid.values[:8, 1:3].T
    peer = sm.WLS(y - x, sm.add_constant(x), weights=x ** -float(delta)).fit()
    estimate = fit("link_ratio_regression", TAYLOR_ASHE, delta=delta, intercept=True)
    found = estimate.residuals["link_ratio"]
    assert found[:8, 1] == approx(peer.wresid / peer.scale**0.5)
    normal = stats.shapiro(found[~np.isnan(found)])
    assert diagnostic(estimate, "normality").p_value == approx(normal.pvalue)
