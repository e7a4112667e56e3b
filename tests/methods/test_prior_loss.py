"""The methods on premium, by hand, where the papers have no example."""

import pytest
from pytest import approx

from pipeline.core.triangle import SegmentData
from pipeline.methods.registry import fit
from tests.support import triangle

PRIOR = {"loss_ratio": 0.8}


def book(newest, premium=(400, 400, 400), **more):
    """A fifth of a year's claims is paid at the first age."""
    paid = triangle([40, 200, 200], [40, 200], [newest])
    return SegmentData(
        paid, series={"premium": dict(zip(paid.origins, premium, strict=True))}, **more
    )


@pytest.mark.parametrize(
    ("method", "options", "reserve"),
    [
        # That fifth is two fifths of the first half-year's claims, whose premium is 200.
        ("bornhuetter_ferguson", PRIOR, 160 * 0.6),
        ("benktander", PRIOR, (60 + 160 * 0.6) * 0.6),
        ("cape_cod", {}, 460 / (400 + 400 + 200 * 0.4) * 200 * 0.6),
        ("expected_loss", PRIOR, 160 - 60),
    ],
)
def test_at_mid_year_all_that_is_paid_belongs_to_the_first_half(method, options, reserve):
    estimate = fit(method, book(60, elapsed_share=0.5), **options)

    assert estimate.by_origin["2003"].reserve == approx(reserve)
    assert estimate.completed[-1] == approx([60, 60 + reserve, 60 + reserve])


@pytest.mark.parametrize(
    ("method", "options", "premium", "named"),
    [
        ("bornhuetter_ferguson", PRIOR, (400, 400, 0), "2003, with 60.00"),
        ("benktander", PRIOR, (0, 400, 0), "2003, with 60.00"),
        ("cape_cod", {}, (0, 400, 400), "2001, with 200.00"),
        ("expected_loss", PRIOR, (0, 400, 0), "2001, 2003, with 260.00"),
    ],
)
def test_claims_without_premium_are_named_where_they_bear(method, options, premium, named):
    warning = fit(method, book(60, premium), **options).warnings[-1]
    assert f"The premium is zero for {named} paid" in warning


def test_an_origin_without_business_needs_no_premium():
    assert fit("cape_cod", book(0, (400, 400, 0))).warnings == ()
