import numpy as np
import pytest
from pytest import approx

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import SegmentData
from pipeline.methods.chain_ladder.munich_sides import fit_lambda
from pipeline.methods.registry import fit
from pipeline.selection.rule import select
from tests.support import published, triangle

PAID = [[50, 90, 100, 100, 100], [70, 105, 130, 130], [40, 95, 110], [65, 100], [45]]
INCURRED = [[95, 104, 100, 100, 100], [110, 135, 130, 130], [100, 108, 110], [90, 118], [105]]
FINISHED = SegmentData(triangle(*PAID), triangle(*INCURRED))
EVERY_FIT = [(method, basis) for method in ("mack", "munich") for basis in ("paid", "incurred")]


@pytest.mark.parametrize("basis", ["paid", "incurred"])
def test_without_lambdas_it_is_two_chain_ladders_with_their_tails(basis):
    tails = {"paid_tail": 1.05, "incurred_tail": 1.02}
    munich = fit("munich", FINISHED, basis, lambda_paid=0, lambda_incurred=0, **tails)
    assert munich.ultimate == approx(fit("mack", FINISHED, basis, **tails).ultimate)


def test_flat_late_development_gives_no_residuals_and_the_plain_factor():
    estimate = fit("munich", FINISHED, "paid")
    assert estimate.parameters["residuals"] == 4 + 3
    assert estimate.completed[:, 4] == approx(estimate.completed[:, 2])


def test_an_origin_with_nothing_paid_is_projected_from_its_case_reserve():
    data = SegmentData(triangle(*PAID[:-1], [0]), FINISHED.incurred)
    assert fit("munich", data, "paid", lambda_paid=0.5).ultimate[-1] > 0


def test_a_late_step_on_two_points_is_reported():
    data = SegmentData(
        triangle([40, 70, 90, 99], [60, 80, 115], [30, 75], [50]),
        triangle([100, 100, 101, 100], [110, 120, 118], [90, 125], [110]),
    )
    warnings = fit("munich", data, "paid", lambda_paid=0.5).warnings
    assert any("from development 2 to 3 rests on too few points" in text for text in warnings)


@pytest.mark.parametrize("how", ["huber", "bisquare", "least_trimmed_squares"])
def test_a_robust_lambda_resists_outliers(how):
    x = np.linspace(-2, 2, 40)
    y = 0.5 * x + 0.02 * np.cos(7 * np.arange(40))
    y[[0, 39]] = 6, -6
    assert fit_lambda(x, y, "least_squares") < 0.1
    assert fit_lambda(x, y, how) == approx(0.5, abs=0.01)


def test_negative_projections_are_refused():
    with pytest.raises(RefusalError, match=r"negative .* origin 2005 development 2"):
        fit("munich", FINISHED, "paid", lambda_paid=-20)


def test_triangles_known_in_different_cells_are_refused():
    data = SegmentData(triangle([1, 2], [1]), triangle([None, 2], [1]))
    with pytest.raises(RefusalError, match="origin 2001 development 1"):
        fit("munich", data)


def choose(data, fitted=EVERY_FIT, method=None, basis=None):
    return select(data, fitted, ("mack", "munich"), method, basis, tolerance=0.0001)


def test_munich_is_selected_once_the_oldest_origins_are_at_rest():
    selection = choose(FINISHED)
    assert (selection.method, selection.basis) == ("munich", "incurred")


@pytest.mark.parametrize(
    ("paid", "incurred", "sign"),
    [
        ([50, 90, 99, 99, 99], INCURRED[0], "holds 1.00% of its incurred"),
        ([50, 90, 98, 98, 100], INCURRED[0], "paid of origin 2001 moved by 2.00%"),
    ],
)
def test_mack_is_selected_while_they_develop(paid, incurred, sign):
    selection = choose(SegmentData(triangle(paid, *PAID[1:]), triangle(incurred, *INCURRED[1:])))
    assert (selection.method, selection.basis) == ("mack", "incurred")
    assert sign in selection.reason


def test_a_refused_first_choice_falls_back_and_says_so():
    selection = choose(FINISHED, fitted=EVERY_FIT[:2])
    assert (selection.method, selection.basis, selection.is_fallback) == ("mack", "incurred", True)
    assert "munich on incurred could not be fitted" in selection.reason


def test_what_the_settings_choose_is_never_swapped():
    assert choose(FINISHED, method="mack", basis="paid").reason == "Chosen in the settings."
    with pytest.raises(RefusalError, match="munich on incurred"):
        choose(FINISHED, fitted=EVERY_FIT[:2], method="munich")


@pytest.mark.parametrize("basis", ["paid", "incurred"])
def test_wild_draws_are_reported(basis):
    """The first year of the demo's synthetic household: two ratios at age 3 nearly coincide."""
    paid = triangle(
        [2907346, 7283851, 7684796, 7763264],
        [2623276, 6394616, 6910796],
        [3136889, 7200375],
        [2927531],
    )
    incurred = triangle(
        [6727232, 7800161, 7760811, 7763264],
        [6004281, 7016719, 6963812],
        [7225782, 7858136],
        [7378604],
    )
    tame = published("mtpl_paid", incurred="mtpl_incurred")

    assert "wild draws" in fit("munich", SegmentData(paid, incurred), basis).warnings[-1]
    assert "wild draws" not in " ".join(fit("munich", tame, basis).warnings)
