"""Bestová's (2007) tests of the assumptions."""

import pytest
from pytest import approx

from pipeline.methods.registry import fit
from tests.support import diagnostic, published

DATA = published("mtpl_paid", incurred="mtpl_incurred")


@pytest.mark.parametrize(
    ("basis", "printed"),
    [("paid", (0.203, 0.029, 0.015, 0.008)), ("incurred", (0.057, 0.014, 0.006, 0.005))],
)
def test_table_1_spread_of_link_ratios(basis, printed):
    estimate = fit("mack", DATA, basis)
    spreads = [diagnostic(estimate, "link_ratio_spread", age).statistic for age in (1, 2, 3, 4)]
    assert spreads == approx(printed, abs=0.0005)


def test_table_4_intercept_of_the_first_step():
    found = diagnostic(fit("mack", DATA), "intercept", 1)
    assert found.statistic == approx(3.411e7, abs=0.0005e7)
    assert found.p_value == approx(0.0114, abs=0.00005)


def test_sections_4_4_and_5_5_reject_independence():
    paid, incurred = fit("mack", DATA, "paid"), fit("mack", DATA, "incurred")
    assert diagnostic(paid, "calendar_effect").passed is False
    assert diagnostic(incurred, "calendar_effect").passed is False
    assert diagnostic(incurred, "calendar_effect_paid_to_incurred").passed is False
    assert any("calendar-period effect" in warning for warning in paid.warnings)


@pytest.mark.parametrize(
    ("basis", "intercept", "slope"),
    [("paid", 0.003585, 0.392178), ("incurred", -0.005087, -0.114757)],
)
def test_tables_7_and_8_lambda_regressions(basis, intercept, slope):
    estimate = fit("munich", DATA, basis)
    # Her triangles are printed rounded, which alone moves lambda on incurred by 0.0014.
    assert diagnostic(estimate, "lambda_slope").statistic == approx(slope, abs=0.0015)
    assert diagnostic(estimate, "lambda_intercept").statistic == approx(intercept, abs=0.0015)
    assert diagnostic(estimate, "lambda_intercept").passed
    assert len(estimate.residuals) == 2


@pytest.mark.parametrize(("basis", "macks"), [("paid", 33_752_954), ("incurred", 21_604_812)])
def test_munichs_bootstrap_without_lambdas_gives_macks_error(basis, macks):
    estimate = fit("munich", DATA, basis, lambda_paid=0, lambda_incurred=0, draws=20_000)
    # Four times the simulation error of a standard deviation, 1 ÷ √(2 × draws).
    assert estimate.total.std_error == approx(macks, rel=0.02)
