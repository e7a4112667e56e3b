"""Origins without business get no reserve, and do not bear on the others'."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from pipeline.core.triangle import SegmentData
from pipeline.methods.registry import fit
from tests.methods.trends.synthetic import COLUMNS, DECAY, NOISE, PAST, ROWS, SIZE, book, said
from tests.support import triangle

RUNNING = ([100, 180, 220, 235, 240, 242], [110, 190, 235, 250, 256], [105, 195, 230, 246])
RUNNING += ([95, 170, 210],)
WITH_A_SHARED_LEVEL = [
    ("trend_glm", {}),
    ("trend_glm", {"link": "reciprocal"}),
    ("trend_glm", {"origin_trend": False}),
    ("link_ratio_regression", {"intercept": True}),
    ("link_ratio_regression", {"intercept": True, "origin_trend": True, "delta": 0}),
    ("link_ratio_regression", {"delta": 0}),
    ("trend_family", {"development_breaks": []}),
]


@pytest.mark.parametrize(("method", "options"), WITH_A_SHARED_LEVEL)
@pytest.mark.parametrize("before", [(), ([0] * 7,)])
def test_empty_origins_change_nothing(method, options, before):
    alone = fit(method, SegmentData(triangle(*RUNNING)), **options).total
    estimate = fit(method, SegmentData(triangle(*before, *RUNNING, [0, 0], [0])), **options)
    assert not estimate.ultimate[-2:].any()
    total = estimate.total
    assert (total.reserve, total.std_error) == approx((alone.reserve, alone.std_error))


@pytest.mark.parametrize("method", ["trend_glm", "trend_family"])
def test_a_year_without_business_in_the_middle(method):
    increments = np.exp(DECAY) * (ROWS != 6)
    assert fit(method, book(increments)).total.reserve == approx(increments[~PAST].sum())


def test_premium_or_claims_show_that_an_empty_origin_has_business():
    increments = np.exp(DECAY + 0.1 * NOISE) * (ROWS < SIZE - 1)
    insured = book(increments, premium=[1] * SIZE)
    reported = replace(book(increments), incurred=book(np.exp(DECAY)).paid)
    for data in (insured, reported):
        estimate = fit("trend_glm", data)
        assert estimate.ultimate[-1] == approx(np.exp(DECAY[-1, 1:]).sum(), rel=0.3)
        assert not said(estimate, "as slowly")


def test_where_others_started_as_slowly_the_reserve_stays_and_is_named():
    increments = np.exp(DECAY) * ~((COLUMNS == 0) & (ROWS % 3 == 0))
    estimate = fit("trend_glm", book(increments))
    (warning,) = said(estimate, "as slowly")
    assert warning.startswith(f"{estimate.ultimate[-1]:,.2f} is reserved")
    assert "(2010)" in warning
    assert not fit("trend_glm", book(increments, exposure=[1] * 9 + [0])).ultimate[-1]


def test_a_slow_start_does_not_follow_a_year_without_business():
    increments = np.exp(DECAY) * ~((COLUMNS == 0) & (ROWS == 3)) * (ROWS < 8)
    assert not fit("trend_glm", book(increments)).ultimate[-2:].any()
