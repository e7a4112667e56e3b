"""The regression methods, against statsmodels and against triangles with known trends."""

import numpy as np
import pytest
import statsmodels.api as sm
from pytest import approx

from pipeline.core.errors import InputError, RefusalError
from pipeline.core.triangle import SegmentData, Triangle
from pipeline.methods.registry import fit
from tests.support import diagnostic, published, triangle

TAYLOR_ASHE = published("taylor_ashe_paid")
SIZE = 16
ROWS, COLUMNS = np.indices((SIZE, SIZE))
PAST = ROWS + COLUMNS < SIZE
NOISE = np.random.default_rng(5).normal(size=(SIZE, SIZE))


def from_logs(logs):
    values = np.where(PAST, np.exp(logs).cumsum(axis=1), np.nan)
    return SegmentData(Triangle(tuple(str(row + 1) for row in range(SIZE)), values))


def future_of(logs):
    return np.exp(logs)[~PAST].sum()


@pytest.mark.parametrize(("delta", "average"), [(0, "regression"), (1, "volume"), (2, "simple")])
def test_a_plain_link_ratio_regression_is_mack(delta, average):
    total = fit("link_ratio_regression", TAYLOR_ASHE, delta=delta).total
    mack = fit("mack", TAYLOR_ASHE, average=average).total
    assert vars(total) == approx(vars(mack) | {"one_year_std_error": None})


@pytest.mark.parametrize("delta", [0, 1, 2])
def test_intercept_and_trend_against_statsmodels(delta):
    first_step = SegmentData(Triangle(TAYLOR_ASHE.paid.origins, TAYLOR_ASHE.paid.values[:, :2]))
    x, y = first_step.paid.values.T
    design = np.column_stack([x, np.ones(10), np.arange(1, 11)])
    peer = sm.WLS((y - x)[:9], design[:9], weights=x[:9] ** -float(delta)).fit()

    estimate = fit(
        "link_ratio_regression", first_step, delta=delta, intercept=True, origin_trend=True
    )

    terms = ("slope", "intercept", "origin_trend")
    assert [estimate.parameters[f"{term}s"][0] for term in terms] == approx(peer.params)
    assert [estimate.parameters[f"{term}_std_errors"][0] for term in terms] == approx(peer.bse)
    assert [diagnostic(estimate, term, 1).p_value for term in terms] == approx(peer.pvalues)
    prediction = peer.get_prediction(design[9:], weights=x[9:] ** -float(delta))
    assert estimate.total.reserve == approx(prediction.predicted_mean[0])
    assert estimate.total.std_error == approx(prediction.se_obs[0])


def test_without_a_slope_the_mean_increment_is_added():
    data = SegmentData(triangle([100, 130], [200, 250], [900]))
    options = {"delta": 0, "slope": False, "intercept": True}
    assert fit("link_ratio_regression", data, **options).total.reserve == approx(40)


def test_the_chain_ladder_preset_is_christofides():
    total = fit("trend_family", TAYLOR_ASHE, preset="chain_ladder").total
    assert total.reserve == approx(19_511_625, abs=0.5)


DECAY = 8 - 0.3 * COLUMNS
INFLATION = 0.05 * (ROWS + COLUMNS)
SPEEDING_UP = INFLATION + 0.1 * np.maximum(ROWS + COLUMNS - 9, 0)


@pytest.mark.parametrize(
    ("logs", "options"),
    [
        (DECAY, {"preset": "cape_cod"}),
        (DECAY + INFLATION, {"preset": "constant_inflation"}),
        (DECAY + SPEEDING_UP, {"preset": "separation"}),
        (DECAY + SPEEDING_UP, {"development_breaks": [], "calendar_breaks": ["10"]}),
        (DECAY + (ROWS >= 4), {"development_breaks": [], "level_breaks": ["5"]}),
    ],
)
def test_known_trends_are_continued(logs, options):
    assert fit("trend_family", from_logs(logs), **options).total.reserve == approx(future_of(logs))


@pytest.mark.parametrize("rule", ["p_value", "aic"])
def test_the_search_finds_planted_breaks(rule):
    logs = DECAY + SPEEDING_UP + 0.25 * np.maximum(COLUMNS - 4, 0)
    estimate = fit("trend_family", from_logs(logs + 0.002 * NOISE), search=rule)
    assert "5" in estimate.parameters["development_slopes_from"]
    assert "10" in estimate.parameters["calendar_slopes_from"]
    assert estimate.total.reserve == approx(future_of(logs), abs=4 * estimate.total.std_error)


def test_future_inflation_and_its_uncertainty():
    data, ahead = from_logs(DECAY + INFLATION), ROWS + COLUMNS - (SIZE - 1)
    options = {"development_breaks": [], "future_inflation": 0.1}
    logs = DECAY + 0.05 * (SIZE - 1) + np.log(1.1) * ahead
    assert fit("trend_family", data, **options).total.reserve == approx(future_of(logs))

    uncertain = fit("trend_family", data, **options, future_inflation_error=0.02).total
    draws = [
        future_of(logs + shift * ahead)
        for shift in 0.02 * np.polynomial.hermite_e.hermegauss(20)[0]
    ]
    weights = np.polynomial.hermite_e.hermegauss(20)[1]
    assert uncertain.reserve == approx(np.average(draws, weights=weights))
    assert uncertain.std_error**2 == approx(np.cov(draws, aweights=weights, ddof=0))
    with pytest.raises(RefusalError, match="cannot be told apart"):
        fit("trend_family", data, preset="chain_ladder", future_inflation=0.1)


def test_smoothed_levels_lie_between_one_level_and_free_ones():
    def reserve(**options):
        return fit("trend_family", TAYLOR_ASHE, **options).total.reserve

    assert reserve(preset="cape_cod", level_smoothing=1e-5) == approx(reserve(preset="cape_cod"))
    assert reserve(preset="cape_cod", level_smoothing=1 - 1e-10) == approx(19_511_625)


def test_changing_variance():
    data = from_logs(DECAY + NOISE * np.where(COLUMNS < 5, 0.05, 0.5))
    found = fit("trend_family", data, development_breaks=[], variance_breaks=[6]).parameters
    # About 70 cells each: 35 % is four standard errors of a standard deviation.
    assert np.sqrt(found["variances"][4:6]) == approx([0.05, 0.5], rel=0.35)


def test_aic_sspe_and_validation_against_statsmodels():
    logs = DECAY + 0.1 * NOISE + (ROWS + COLUMNS == SIZE - 1)
    estimate = fit("trend_family", from_logs(logs), development_breaks=[])

    def peer(cells):
        return sm.OLS(logs[cells], sm.add_constant(COLUMNS[cells])).fit()

    squares = 0
    for diagonal in range(8, SIZE):
        on_it = diagonal == ROWS + COLUMNS
        predicted = peer(diagonal > ROWS + COLUMNS).predict(sm.add_constant(COLUMNS[on_it]))
        squares += ((logs[on_it] - predicted) ** 2).sum()
    assert diagnostic(estimate, "aic").statistic == approx(peer(PAST).aic)
    assert diagnostic(estimate, "sspe").statistic == approx(squares)
    assert diagnostic(estimate, "validation").passed is False
    assert diagnostic(estimate, "stability").statistic < -0.1
    assert "does not predict" in estimate.warnings[0]


def test_breaks_outside_the_triangle_are_errors():
    for options in ({"development_breaks": [12]}, {"calendar_breaks": ["1999"]}):
        with pytest.raises(InputError, match=r"development 12|period 1999"):
            fit("trend_family", TAYLOR_ASHE, **options)


@pytest.mark.filterwarnings("ignore:The InversePower link")
@pytest.mark.parametrize("link", ["log", "reciprocal"])
def test_the_tweedie_model_against_statsmodels(link):
    data = published("simulated_reported")
    rows, columns = data.paid.positions
    design = np.stack([np.ones(rows.shape), rows, columns, np.maximum(columns - 1, 0)], axis=-1)
    past, amounts = ~data.paid.is_future, data.paid.increments / 1e6
    function = sm.families.links.Log() if link == "log" else sm.families.links.InversePower()
    family = sm.families.Tweedie(link=function, var_power=1.63)
    start = None if link == "log" else [0.01, 0, 0, 0]
    peer = sm.GLM(amounts[past], design[past], family=family).fit(start, tol=1e-12)

    estimate = fit("trend_glm", data, power=1.63, link=link, development_breaks=[2])

    assert estimate.total.reserve == approx(1e6 * peer.predict(design[~past]).sum(), rel=1e-5)
    assert estimate.parameters["deviance"] == approx(peer.deviance * 1e6**0.37)
    assert estimate.parameters["dispersion"] == approx(peer.scale * 1e6**0.37, rel=1e-5)


def test_the_cut_off_forecasts_nothing_beyond_it_and_says_what_it_ignores():
    estimate = fit("trend_glm", published("simulated_reported"), cut_off=5)
    assert not estimate.future_cells[:, 5:].any()
    assert "21,626.00" in estimate.warnings[0]


def test_a_short_tail_among_many_zeros():
    increments = np.where(COLUMNS < 3, np.exp(0.05 * NOISE) * np.resize([100, 120, 10], SIZE), 0)
    values = np.where(PAST, increments.cumsum(axis=1), np.nan)
    estimate = fit("trend_glm", SegmentData(Triangle(tuple(map(str, range(SIZE))), values)))
    assert estimate.total.reserve == approx(140, abs=estimate.total.std_error)
