"""The actuary's choices, and indexing. Expected values are calculated by hand."""

from dataclasses import replace

import pytest
from pytest import approx

from pipeline.core.errors import InputError, RefusalError
from pipeline.core.triangle import SegmentData
from pipeline.methods.registry import fit
from tests.support import triangle

# Link ratios 1.5, 1.4 and 3.0.
DATA = SegmentData(triangle([100, 150], [200, 280], [100, 300], [100]))
WHY = {"reason": "One large claim"}
NOT_THREE = [{"origin": "2003", "development": 1, **WHY}]


@pytest.mark.parametrize(
    ("options", "factor"),
    [
        ({}, 730 / 400),
        ({"average": "simple"}, 5.9 / 3),
        ({"latest": 2}, 580 / 300),
        ({"without_high_low": True}, 1.5),
        ({"exclude": NOT_THREE}, 430 / 300),
        ({"exclude": NOT_THREE, "latest": 1}, 1.4),
        ({"exclude": [{"diagonal": "2003", **WHY}]}, 450 / 200),
        ({"exclude": [NOT_THREE[0] | {"basis": "incurred"}]}, 730 / 400),
        ({"factors": [{"development": 1, "factor": 1.6, "basis": "paid", **WHY}]}, 1.6),
    ],
)
def test_the_factor(options, factor):
    assert fit("mack", DATA, **options).ultimate[-1] == approx(100 * factor)


def test_an_excluded_ratio_stays_out_of_sigma():
    sigma = fit("mack", DATA, exclude=NOT_THREE).parameters["sigmas"][0]
    assert sigma**2 == approx(100 * (1 / 15) ** 2 + 200 * (1 / 30) ** 2)


def test_a_pick_supplies_a_factor_that_the_data_lacks():
    pick = {"development": 1, "factor": 2, "basis": "paid", **WHY}
    assert fit("mack", SegmentData(triangle([0, 50], [80])), factors=[pick]).total.reserve == 80


@pytest.mark.parametrize(
    "options",
    [
        {"exclude": [{"origin": "2004", "development": 1, **WHY}]},
        {"exclude": [{"diagonal": "2030", **WHY}]},
        {"factors": [{"development": 2, "factor": 1.6, "basis": "paid", **WHY}]},
    ],
)
def test_judgement_that_matches_nothing_is_an_error_except_in_the_past(options):
    with pytest.raises(InputError, match="There is no") as error:
        fit("mack", DATA, **options)
    assert not isinstance(error.value, RefusalError)
    assert fit("mack", replace(DATA, is_earlier=True), **options).ultimate[-1] == approx(182.5)


# At constant prices each origin pays 100, 50 and 10. Prices double each year.
INFLATED = SegmentData(
    paid=triangle([100, 200, 240], [200, 400], [400]),
    incurred=triangle([160, 220, 240], [320, 440], [640]),
    series={"price_index": {"2001": 1, "2002": 2, "2003": 4}},
)


@pytest.mark.parametrize(("inflation", "reserve"), [(0, 40 + 200 + 40), (0.5, 60 + 300 + 90)])
def test_indexing(inflation, reserve):
    estimate = fit("mack", INFLATED, indexed=True, future_inflation=inflation)
    assert estimate.parameters["factors"] == approx([1.5, 16 / 15])
    assert (estimate.total.latest, estimate.total.reserve) == approx((1040, reserve))


def test_exact_case_reserves_need_no_ibnr_at_todays_prices():
    estimate = fit("mack", INFLATED, "incurred", indexed=True, future_inflation=0)
    assert estimate.total.reserve == approx(0)


def test_indexing_needs_the_index_and_a_view_of_the_future():
    with pytest.raises(InputError, match="needs future_inflation"):
        fit("mack", INFLATED, indexed=True)
    with pytest.raises(RefusalError, match=r"price index is missing .* 2002, 2003"):
        fit("mack", replace(INFLATED, series={"price_index": {"2001": 1}}), indexed=True)
