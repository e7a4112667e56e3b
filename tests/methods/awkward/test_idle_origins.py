"""An origin without business adds nothing to any method's error."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from pipeline.core.triangle import SegmentData
from pipeline.methods.registry import METHODS, fit
from tests.methods.books import ULTIMATES, book, changed, fit_any
from tests.support import triangle

NOISE = 0.05
# Geometric separation refuses every zero.
OF_AMOUNTS = [
    name
    for name, method in METHODS.items()
    if not method.counts_claims and name != "geometric_separation"
]


def paused(*rows):
    return book(ULTIMATES * ~np.isin(np.arange(len(ULTIMATES)), rows), NOISE)


@pytest.mark.parametrize("name", OF_AMOUNTS)
def test_every_method(name):
    full = fit_any(name, paused()).total.std_error
    for rows in ([3], [6, 7]) if full else ():
        estimate = fit_any(name, paused(*rows))
        errors = [each.std_error for each in estimate.by_origin.values()]
        # The others lose a little evidence, and no more.
        assert estimate.total.std_error < 1.25 * full
        assert sum(errors[row] for row in rows) < 1e-3 * full


def without_rows(series):
    return {name: {at: v for at, v in values.items() if v} for name, values in series.items()}


@pytest.mark.parametrize("name", ["calibrated", "recommended"])
@pytest.mark.parametrize("row", [1, 3, 7])
@pytest.mark.parametrize(
    ("given", "is_presumed"),
    [
        pytest.param(lambda series: {"exposure": series["exposure"]}, False, id="zero exposure"),
        pytest.param(without_rows, True, id="no premium for it"),
        pytest.param(lambda _: {}, True, id="no premium at all"),
    ],
)
def test_however_the_lack_of_business_shows(name, row, given, is_presumed):
    data = paused(row)
    stated, estimate = (
        fit(name, replace(data, series=series), draws=200)
        for series in (data.series, given(data.series))
    )

    assert estimate.ultimate[row] == approx(0, abs=1)
    assert estimate.total.std_error == approx(stated.total.std_error, rel=0.03)
    assert "thin_data" not in [doubt.kind for doubt in estimate.doubts]
    assert any("seems to be no business" in text for text in estimate.warnings) == is_presumed
    assert not any("Premium is not used" in text for text in estimate.warnings)


def test_a_book_of_recoveries_is_the_mirror_image():
    data = replace(paused(3), series={})
    own, mirrored = (
        fit("calibrated", each).total
        for each in (data, changed(data, np.negative, ["paid", "incurred"]))
    )
    assert mirrored.std_error == approx(own.std_error)


def test_an_empty_origin_that_may_be_luck_is_still_a_sign_of_thin_data():
    priced = replace(paused(3), series=paused().series)
    lumpy = triangle(
        [9, 12, 13, 13, 13, 13], [80, 95, 99, 99, 99], [2, 3, 3, 3], [40, 55, 56], [0, 0], [20]
    )
    for data in (priced, SegmentData(lumpy)):
        assert "thin_data" in [doubt.kind for doubt in fit("recommended", data).doubts]
