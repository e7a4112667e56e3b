"""Pure IBNR, by hand and on synthetic ledgers whose future is known."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.ibnr_split import errors, misjudged, splice
from pipeline.core.triangle import SegmentData, Triangle
from pipeline.selection.ibnr_split import pure_ibnr
from tests.support import OUTSIDE, needs_outside_data, triangle

# Of these ultimates 60, 30 and 10 % are reported in the first, second and third year. A claim
# stands at 50 % of its cost in the year of its report, at 80 % in the next, and then at all of it.
ULTIMATE = np.array([1000.0, 2000.0, 3000.0])
BOOK = SegmentData(
    incurred=triangle([300, 630, 890], [600, 1260], [900]),
    by_report=triangle([600, 840, 890], [960, 1260], [900]),
)


def test_the_maturity_of_older_reports_is_not_taken_for_their_share():
    """A chain ladder by report delay would give 112 and 897."""
    assert pure_ibnr(BOOK, ULTIMATE) == pytest.approx([0, 200, 1200])


def test_pure_ibnr_stays_positive_where_redundant_reserves_make_the_ibnr_negative():
    """The same delays, with claims at 200, 150 and 100 % of their cost."""
    prudent = SegmentData(
        incurred=triangle([1200, 1500, 1250], [2400, 3000], [3600]),
        by_report=triangle([600, 1050, 1250], [1800, 3000], [3600]),
    )
    assert pure_ibnr(prudent, ULTIMATE) == pytest.approx([0, 200, 1200])


def test_an_adjustment_moves_only_its_own_origin():
    assert pure_ibnr(BOOK, np.array([10_000, 2500, 3000])) == pytest.approx([0, 250, 1200])
    assert pure_ibnr(BOOK, np.array([1000, -50, 3000])) == pytest.approx([0, 0, 1200])


def test_a_book_of_recoveries_is_the_mirror_image():
    incurred, by_report = (replace(t, values=-t.values) for t in (BOOK.incurred, BOOK.by_report))
    mirrored = SegmentData(incurred=incurred, by_report=by_report)
    assert pure_ibnr(mirrored, -ULTIMATE) == pytest.approx([0, -200, -1200])


def test_all_the_ibnr_of_an_origin_without_claims_is_pure():
    empty = SegmentData(
        incurred=triangle([300, 630, 890], [600, 1260], [0]),
        by_report=triangle([600, 840, 890], [960, 1260], [0]),
    )
    assert pure_ibnr(empty, ULTIMATE) == pytest.approx([0, 200, 3000])
    assert pure_ibnr(empty, ULTIMATE * [1, 1, 0]) == pytest.approx([0, 200, 0])
    unreserved = replace(empty, counts=triangle([6, 9, 10], [12, 18], [18]))
    assert pure_ibnr(unreserved, ULTIMATE) == pytest.approx([0, 200, 1200])


def test_unknown_cells_and_an_older_origin_without_money_change_nothing():
    older = triangle([0, 0, 0, 0], [600, 840, 890], [960, 1260], [900]).values
    late = SegmentData(
        incurred=triangle([None, 630, 890], [600, 1260], [900]),
        by_report=Triangle(("2000", *BOOK.incurred.origins), older),
    )
    assert pure_ibnr(late, ULTIMATE) == pytest.approx([0, 200, 1200])


def test_origins_by_report_date_have_none():
    at_once = replace(BOOK, by_report=triangle([890, 890, 890], [1260, 1260], [900]))
    assert pure_ibnr(at_once, ULTIMATE).tolist() == [0, 0, 0]
    midyear = replace(BOOK, elapsed_share=0.75)
    assert pure_ibnr(midyear, ULTIMATE, by_report_date=True).tolist() == [0, 0, 0]


def test_a_running_year_leaves_out_the_accidents_still_to_happen():
    """Of the whole year's 3,000, 2,250 have happened by September and 1,800 are reported."""
    found = pure_ibnr(replace(BOOK, elapsed_share=0.75), ULTIMATE * [1, 1, 0.75])
    assert found == pytest.approx([0, 200, 450])
    assert pure_ibnr(replace(BOOK, elapsed_share=0.5), ULTIMATE * [1, 1, 0.5])[-1] == 0


@pytest.mark.parametrize(
    "change",
    [
        {"by_report": None},
        {"incurred": None},
        {"incurred": triangle([None, None, 890], [None, 1260], [900])},
        dict.fromkeys(("incurred", "by_report"), triangle([0, 0, 0], [0, 0], [900])),
        dict.fromkeys(("incurred", "by_report"), triangle([0, 0, 0], [0, 0], [0])),
    ],
)
def test_there_is_no_split_where_the_data_cannot_tell(change):
    assert pure_ibnr(replace(BOOK, **change), ULTIMATE) is None


@pytest.mark.parametrize("first_estimate", [0.4, 1.8])
def test_misjudged_case_reserves_do_not_bias_it(first_estimate):
    found = errors([misjudged(seed, 10_000, first_estimate).at(28) for seed in range(30)])
    separated, by_chain_ladder, _ = np.abs(found.mean(axis=0))
    assert separated < 0.03
    assert by_chain_ladder > 0.06


@needs_outside_data
def test_on_splice_it_is_near_what_the_unreported_claims_cost():
    ledger = splice(OUTSIDE / "splice")
    found = errors([ledger.at(4 * years, step=4) for years in range(5, 11)])
    assert abs(found[:, 0].mean()) < 0.1
