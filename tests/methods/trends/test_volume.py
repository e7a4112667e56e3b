"""The trend family on a book that grows."""

import numpy as np
import pytest
import statsmodels.api as sm
from pytest import approx

from pipeline.core.errors import RefusalError
from pipeline.methods.registry import fit
from tests.methods.trends.synthetic import COLUMNS, DECAY, NOISE, PAST, ROWS, SIZE, book, said
from tests.support import diagnostic

EXPOSURE = np.array([10, 11, 14, 14, 19, 25, 26, 35, 47, 60.0])
UNIT = np.exp(DECAY + np.log(1.04) * (ROWS + COLUMNS))
GROWING = EXPOSURE[:, None] * UNIT


@pytest.mark.parametrize("name", ["exposure", "premium"])
@pytest.mark.parametrize("options", [{}, {"future_inflation": 0.04}])
def test_growth_is_not_taken_for_inflation(name, options):
    estimate = fit("trend_family", book(GROWING, **{name: EXPOSURE}), scale_by=name, **options)
    assert estimate.total.reserve == approx(GROWING[~PAST].sum())
    assert estimate.parameters["calendar_slopes"] == approx([np.log(1.04)])
    assert not estimate.warnings


def test_the_errors_of_each_origin_scale_with_its_volume():
    noisy, options = UNIT * np.exp(0.1 * NOISE), {"preset": "constant_inflation"}
    unit = fit("trend_family", book(noisy), **options)
    data = book(EXPOSURE[:, None] * noisy, exposure=EXPOSURE)
    scaled = fit("trend_family", data, scale_by="exposure", **options)
    for size, one, many in zip(EXPOSURE, unit.variances, scaled.variances, strict=True):
        assert (many.process, many.parameter) == approx(
            (size**2 * one.process, size**2 * one.parameter)
        )
    assert diagnostic(scaled, "sspe").statistic == approx(diagnostic(unit, "sspe").statistic)


def test_a_searched_model_scales_with_a_level_volume():
    data = book(UNIT * np.exp(0.1 * NOISE), exposure=[50] * SIZE)
    scaled = fit("trend_family", data, scale_by="exposure").total
    assert vars(scaled) == approx(vars(fit("trend_family", data).total))


def test_growth_without_scale_by_is_warned_of_with_the_scaled_reserve():
    (warning,) = said(fit("trend_family", book(GROWING, exposure=EXPOSURE)), "scale_by")
    # (35 + 47 + 60) ÷ (10 + 11 + 14)
    assert "by exposure, grows by 306%" in warning
    assert f"{GROWING[~PAST].sum():,.2f}" in warning
    assert said(fit("trend_family", book(GROWING)), "If that is volume")


def test_no_warning_where_growth_is_absent_or_modelled():
    assert not fit("trend_family", book(UNIT)).warnings
    assert not fit("trend_family", book(UNIT, exposure=[5] * SIZE)).warnings
    assert not fit("trend_family", book(GROWING, exposure=EXPOSURE), preset="chain_ladder").warnings


def test_only_an_origin_with_amounts_needs_a_volume():
    exposure = EXPOSURE * (np.arange(SIZE) < 8)
    closed = exposure[:, None] * UNIT
    estimate = fit("trend_family", book(closed, exposure=exposure), scale_by="exposure")
    assert estimate.total.reserve == approx(closed[~PAST].sum())
    with pytest.raises(RefusalError, match="2009 has no exposure"):
        fit("trend_family", book(GROWING, exposure=exposure), scale_by="exposure")


@pytest.mark.parametrize("calendar_trend", [False, True])
def test_a_trend_over_the_origins_against_statsmodels(calendar_trend):
    logs = DECAY + 0.1 * ROWS - 0.15 * np.maximum(ROWS - 5, 0) + 0.1 * NOISE
    design = np.stack([ROWS**0, ROWS, np.maximum(ROWS - 5, 0), COLUMNS], axis=-1)
    peer = sm.OLS(logs[PAST], design[PAST]).fit()
    ahead = peer.get_prediction(design[~PAST])
    options = {"origin_breaks": ["2006"], "calendar_trend": calendar_trend}

    estimate = fit("trend_family", book(np.exp(logs)), development_breaks=[], **options)

    assert estimate.parameters["origin_slopes"] == approx(peer.params[1:3].cumsum())
    assert estimate.total.reserve == approx(
        np.exp(ahead.predicted_mean + ahead.se_obs**2 / 2).sum()
    )


def test_an_origin_trend_that_cannot_be_told_apart_is_refused():
    for options in ({"future_inflation": 0.02}, {"preset": "chain_ladder"}):
        with pytest.raises(RefusalError, match="origin trend"):
            fit("trend_family", book(GROWING), origin_trend=True, **options)
