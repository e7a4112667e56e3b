"""The trend family's selection of a model, and the error that allows for it."""

from itertools import combinations

import numpy as np
import pytest
import statsmodels.api as sm
from pytest import approx

from pipeline.core.triangle import SegmentData, Triangle
from pipeline.methods.registry import fit
from pipeline.methods.trends import search_error
from tests.methods.trends.synthetic import COLUMNS, DECAY, NOISE, PAST, ROWS, SIZE, book
from tests.support import published


def test_smolkova_2006_section_7_1():
    """Her delays and periods count from 0."""
    found = fit("trend_family", published("czech_motor_paid"), search="forward").parameters
    delays = [int(start) - 1 for start in found["development_steps_from"]]
    assert delays == [1, 2, 3, 4, 5, 6, 7, 9, 11, 14, 20, 23]
    assert found["calendar_steps_from"] == ["2001Q3", "2003Q1"]


def test_smolkova_2006_section_7_1_before_the_insignificant_steps_go():
    """The one cell that the file lacks moves the first step and the last calendar one."""
    data = published("czech_motor_paid")
    found = fit("trend_family", data, search="forward", significance=0.999).parameters
    later = [-1.09304, -0.65785, -0.36834, -0.29607, -0.33051, -0.34392, -0.35362, -0.30010]
    later += [-0.25979, -0.30629, -0.43990, -0.27538, -0.83019, 1.33343]
    assert found["development_steps"][1:] == approx(later, abs=0.002)
    calendar = [0.43345, -0.37284, 0.21887, -0.20918, 0.28095, -0.20263, 0.14234]
    assert found["calendar_steps"] == approx(calendar, abs=0.005)


@pytest.mark.parametrize("inflation", [None, 0.1])
def test_a_calendar_step_stays_and_does_not_go_on(inflation):
    logs = 8.0 - (COLUMNS >= 2) + 0.4 * (ROWS + COLUMNS >= 6)
    data = book(np.exp(logs + 1e-4 * NOISE))
    estimate = fit("trend_family", data, search="forward", future_inflation=inflation)
    reserve = estimate.total.reserve
    assert any("has no future inflation" in each for each in estimate.warnings) == (not inflation)
    inflated = np.exp(logs) * (1 + (inflation or 0.0)) ** (ROWS + COLUMNS - (SIZE - 1))
    assert reserve == approx(inflated[~PAST].sum(), rel=1e-3)


@pytest.mark.parametrize("inflation_error", [None, 0.05])
def test_the_error_after_a_search_against_every_model_in_turn(monkeypatch, inflation_error):
    """On 5 × 5 the search has six terms to choose from, so statsmodels can fit all 64 models."""
    monkeypatch.setattr(search_error, "JUMPS", 8000)
    rows, columns = np.indices((5, 5))
    past, ahead = rows + columns < 5, (rows + columns - 4)[rows + columns >= 5]
    logs = 8 - 0.4 * columns + 0.1 * (rows >= 2) + 0.1 * NOISE[:5, :5]
    data = SegmentData(Triangle(tuple("abcde"), np.where(past, np.exp(logs).cumsum(1), np.nan)))
    given = [rows**0, columns]
    possible = [np.maximum(columns - 1, 0), np.maximum(columns - 2, 0)]
    possible += [rows >= 1, rows >= 2, rows >= 3]
    options = {}
    if inflation_error:
        options = {"future_inflation": 0.1, "future_inflation_error": inflation_error}
        given.append(np.minimum(rows + columns, 4))
    else:
        possible.append(rows + columns)
    total = fit("trend_family", data, **options).total

    weights, squares = [], []
    for extra in (each for count in range(7) for each in combinations(possible, count)):
        design = np.stack([*given, *extra], axis=-1)
        peer, future = sm.OLS(logs[past], design[past]).fit(), design[~past]
        centre, spread = future @ peer.params, future @ peer.cov_params() @ future.T
        if inflation_error:
            centre += np.log(1.1) * ahead
            spread += inflation_error**2 * np.outer(ahead, ahead)
        means = np.exp(centre + (np.diag(spread) + peer.scale) / 2)
        squares.append(means @ np.expm1(spread) @ means + (means.sum() - total.reserve) ** 2)
        weights.append(np.exp(-peer.bic / 2) / 3 ** len(extra))
    # The simulation's own error is about 1 %.
    assert total.parameter_error == approx(np.average(squares, weights=weights) ** 0.5, rel=0.03)


def test_the_search_widens_only_the_parameter_error():
    data = book(np.exp(DECAY + 0.1 * NOISE))
    searched = fit("trend_family", data, significance=1e-6).total
    given = fit("trend_family", data, development_breaks=[]).total
    assert (searched.reserve, searched.process_error) == (given.reserve, given.process_error)
    assert searched.parameter_error > 1.1 * given.parameter_error
