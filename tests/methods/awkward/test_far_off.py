"""A result far from every simple method's says so, once."""

from dataclasses import replace

import numpy as np
import pytest

from pipeline.core.triangle import SegmentData
from pipeline.methods.registry import METHODS, fit
from pipeline.methods.slips.explaining import Explaining
from pipeline.methods.slips.far_off import far_off_warnings
from pipeline.selection.reserve import reserve_segment
from pipeline.selection.warnings import merged_warnings
from pipeline.settings.segment import resolve
from tests.methods.books import ULTIMATES, book, fit_any
from tests.support import published, triangle

# Chain ladder and Cape Cod both have 400, and a loss ratio of 1 gives 400 too.
HALF_PAID = SegmentData(triangle([400, 800], [400]), series={"premium": {"2001": 800, "2002": 800}})


def far_off(estimate):
    return [warning for warning in estimate.warnings if "simple methods" in warning]


def test_it_gives_the_figures():
    assert far_off(fit("bornhuetter_ferguson", HALF_PAID, loss_ratio=0.3)) == [
        "The reserve of 120 is far from what simple methods give: chain ladder on paid 400, "
        "Cape Cod 400. Find out why before you rely on it."
    ]


@pytest.mark.parametrize(
    ("data", "options"),
    [
        pytest.param(HALF_PAID, {"loss_ratio": 0.35}, id="under three times"),
        pytest.param(HALF_PAID, {"loss_ratio": 70}, id="a slip says it"),
        pytest.param(HALF_PAID, {"loss_ratio": 2.5, "tail": 1.9}, id="the tail makes it so"),
        pytest.param(replace(HALF_PAID, is_earlier=True), {"loss_ratio": 0.3}, id="a refit"),
        pytest.param(
            replace(HALF_PAID, incurred=triangle([800, 800], [520])),
            {"loss_ratio": 0.3},
            id="incurred agrees",
        ),
        pytest.param(
            replace(HALF_PAID, paid=triangle([790, 800], [790])),
            {"loss_ratio": 0.1},
            id="next to nothing at stake",
        ),
        pytest.param(
            HALF_PAID,
            {
                "loss_ratio": 1,
                "factors": [{"development": 1, "factor": 1.1, "basis": "paid", "reason": "Ours"}],
            },
            id="a pick",
        ),
    ],
)
def test_it_is_quiet(data, options):
    assert not far_off(fit("bornhuetter_ferguson", data, **options))


def test_it_knows_an_earlier_warning_by_its_kind_and_not_by_its_words():
    estimate = fit("bornhuetter_ferguson", replace(HALF_PAID, is_earlier=True), loss_ratio=0.3)
    options = METHODS[estimate.method].options(loss_ratio=0.3)
    for warning, count in (("Origin chain ladder's is too thin.", 1), (Explaining("Known."), 0)):
        warned = replace(estimate, warnings=(warning,))
        assert len(far_off_warnings(HALF_PAID, warned, options)) == count


def test_a_closing_does_not_repeat_its_doubt():
    def said_of(selected):
        given = {"methods": ["mack", "bornhuetter_ferguson"], "loss_ratio": 0.1, "tail": "none"}
        given |= {"selected_method": selected, "selected_basis": "paid"}
        data = replace(book(noise=0.05), incurred=None)
        reserved = reserve_segment(data, resolve({"settings": given}, False))
        warnings = merged_warnings(reserved.fits, reserved.doubts)
        return (
            "outside_range" in [doubt.kind for doubt in reserved.doubts],
            any("simple methods" in each.message for each in warnings),
        )

    assert said_of("bornhuetter_ferguson") == (True, False)
    assert said_of("mack")[1]


def test_the_running_year_counts_as_far_as_it_is_over():
    data = SegmentData(triangle([100, 800], [100]), elapsed_share=0.25)
    assert not far_off(fit("mack", data))


def test_unknown_cells_narrow_the_limit():
    series = {"premium": dict.fromkeys(("2001", "2002", "2003"), 800)}
    known, unknown = (
        SegmentData(triangle([first, 800, 800], [400, 800], [400]), series=series)
        for first in (400, None)
    )
    assert not far_off(fit("bornhuetter_ferguson", known, loss_ratio=0.4))
    assert far_off(fit("bornhuetter_ferguson", unknown, loss_ratio=0.4))


@pytest.mark.parametrize("name", ["mack", "munich", "grossing_up", "gamma", "recommended"])
def test_it_is_quiet_on_bestovas_book(name):
    data = published("mtpl_paid", incurred="mtpl_incurred")
    assert not far_off(fit_any(name, data))


@pytest.mark.parametrize("name", [name for name in METHODS if "poisson" in name])
def test_scollniks_models_say_when_they_do_not_apply(name):
    large = book(100 * np.full(8, ULTIMATES[0]))
    small = SegmentData(counts=triangle([8, 10, 10], [9, 11], [7]))
    totals = SegmentData(counts=triangle([5000], [5010], [4990]))

    # 40 % + 15 % + 5 % + 1 % of 100,000 claims.
    (warning,) = fit(name, large).warnings
    assert "does not apply" in warning
    assert "against chain ladder's 61,000.0" in warning
    assert not fit(name, small).warnings
    # Each origin expects −ln(2/3).
    assert "only 1.2 unreported claims" in fit(name, totals, unreported_origins=1).warnings[0]
    assert not fit(name, SegmentData(counts=triangle([5], [6], [4])), unreported_origins=1).warnings
