"""Printed figures, through `reserving fit`. Tolerances are half a unit of the last digit."""

import json

import numpy as np
import pytest
from pytest import approx

from pipeline.methods.counts.unreported import log_likelihood
from tests.support import PUBLISHED, assert_one_message, only, reserving


def fit(name, *arguments):
    result = reserving("fit", PUBLISHED / f"{name}.csv", "--json", *arguments)
    assert result.returncode == 0, result.stderr
    (segment,) = json.loads(result.stdout)
    return segment


def test_mack_1993_on_taylor_and_ashe():
    total = fit("taylor_ashe_paid", "--method", "mack")["total"]
    assert total["reserve"] == approx(18_680_856, abs=0.5)
    assert total["std_error"] == approx(2_447_095, abs=0.5)


@pytest.mark.parametrize(
    ("basis", "reserve", "std_error"), [("paid", 24_417, 1_908), ("incurred", 7_384, 2_903)]
)
def test_mrozova_2009_on_munich_re(basis, reserve, std_error):
    options = ("--method", "mack", "--basis", basis, "--set", "sigma=log_linear")
    result = fit(f"munichre_{basis}", *options)
    assert result["basis"] == basis
    assert result["total"]["reserve"] == approx(reserve, abs=0.5)
    assert result["total"]["std_error"] == approx(std_error, abs=0.5)


@pytest.mark.parametrize(("basis", "reserve"), [("paid", 328_344_371), ("incurred", 41_500_981)])
def test_bestova_2007_munich(basis, reserve):
    options = ("--incurred", PUBLISHED / "mtpl_incurred.csv", "--basis", basis)
    result = fit("mtpl_paid", "--method", "munich", *options)
    assert result["total"]["reserve"] == approx(reserve, abs=0.5)


def test_bestova_2007_jedlickas_errors_measure_lambda_only():
    for basis, millions in (("paid", 2.58), ("incurred", 1.70)):
        options = ("--incurred", PUBLISHED / "mtpl_incurred.csv", "--basis", basis)
        result = fit("mtpl_paid", "--method", "munich", *options)
        assert result["parameters"]["error_from_lambda_only"] / 1e6 == approx(millions, abs=0.005)
        assert result["total"]["std_error"] > 5 * result["parameters"]["error_from_lambda_only"]


@pytest.mark.parametrize(
    ("method", "options", "reserve"),
    [
        ("grossing_up", (), 7_182_883),
        # Her own 6,032,783 and 6,926,459 do not follow from her table 1.
        ("mack", (), 6_040_110),
        ("bornhuetter_ferguson", ("--set", "loss_ratio=0.72"), 7_056_532),
    ],
)
def test_poblocka_table_2(method, options, reserve):
    premium = ("--premium", PUBLISHED / "motor_premium.csv")
    result = fit("motor_paid", "--method", method, *premium, *options)
    assert result["total"]["reserve"] == approx(reserve, abs=0.5)


@pytest.mark.parametrize(
    ("method", "reserve", "percent"),
    [("odp", 18_680_856, 15.8), ("gamma", 18_085_772, 14.9), ("lognormal", 19_511_625, 16.4)],
)
def test_poblocka_table_4(method, reserve, percent):
    total = fit("taylor_ashe_paid", "--method", method)["total"]
    assert total["reserve"] == approx(reserve, abs=0.5)
    assert 100 * total["std_error"] / total["reserve"] == approx(percent, abs=0.05)


@pytest.mark.parametrize(
    ("method", "basis", "reserves"),
    [
        ("arithmetic_separation", "paid", (28_807, 28_334, 28_460)),
        ("arithmetic_separation", "incurred", (12_587, 12_834, 12_911)),
        ("geometric_separation", "paid", (20_815, 19_624, 20_467)),
    ],
)
def test_mrozova_2009_table_13_separation(method, basis, reserves):
    found = [
        fit(f"munichre_{basis}", "--method", method, "--set", f"extrapolation={how}")
        for how in ("log_time", "linear", "exponential")
    ]
    assert [result["total"]["reserve"] for result in found] == approx(reserves, abs=0.5)


def test_mrozova_2009_geometric_separation_refuses_incurred():
    file = PUBLISHED / "munichre_incurred.csv"
    result = reserving("fit", file, "--method", "geometric_separation")
    assert_one_message(result, 2, "origin 1998 development 2")


@pytest.mark.parametrize(("basis", "reserve"), [("paid", 24_417), ("incurred", 7_384)])
def test_mrozova_2009_table_13_marginal_totals(basis, reserve):
    result = fit(f"munichre_{basis}", "--method", "marginal_totals")
    assert result["total"]["reserve"] == approx(reserve, abs=0.5)


@pytest.mark.parametrize(
    ("line", "exposure", "hers", "her_likelihood", "unreported", "likelihood", "poisson_theta"),
    [
        ("property", False, (0.998998, 1623.838, 0.993407), -146.413, 249, -134.083, 246_169.8),
        ("property", True, (0.999206, 312.293, 0.997325), -149.574, 533, -141.225, 105_375.1),
        ("mtpl", False, (0.998022, 561.693, 0.994152), -140.091, 1828, -140.047, 95_587.7),
        ("mtpl", True, (0.985005, 29.640, 0.999489), -157.386, 1331, -134.983, 40_917.2),
    ],
)
def test_mrozova_2009_tables_2_and_4(
    line, exposure, hers, her_likelihood, unreported, likelihood, poisson_theta
):
    """Her optimiser stopped short of the maximum."""
    name, option = f"slovak_counts_{line}", ("--set", f"with_exposure={str(exposure).lower()}")
    rows = np.loadtxt(PUBLISHED / f"{name}.csv", delimiter=",", skiprows=1)
    weights = rows[:, 2] if exposure else np.ones(len(rows))
    assert log_likelihood(rows[:, 1], rows[:, 3] > 0, weights, *hers) == approx(
        her_likelihood, abs=0.0005
    )

    result = fit(name, "--method", "generalised_poisson", *option)
    assert result["parameters"]["log_likelihood"] == approx(likelihood, abs=0.0005)
    assert result["total"]["reserve"] == approx(unreported, abs=0.5)
    assert fit(name, "--method", "poisson", *option)["parameters"]["theta"] == approx(
        poisson_theta, abs=0.05
    )


def test_smolkova_2006_section_7_2():
    """Her delays count from 0. The one cell that the file lacks moves the rest by under 0.0001."""
    breaks = ("--set", "development_breaks=2,4,9,14")
    found = fit("czech_motor_paid", "--method", "trend_family", *breaks)["parameters"]
    first, *later = found["development_slopes"]
    assert later == approx([-0.90847, -0.25950, -0.24270, -0.15928], abs=0.0001)
    assert found["levels"][0] + first == approx(11.26859, abs=0.0001)


def test_otahal_table_2_with_the_log_link():
    options = ("--set", "power=1.63", "--set", "development_breaks=2")
    result = fit("simulated_reported", "--method", "trend_glm", *options)
    assert result["total"]["reserve"] == approx(1_247_134, abs=0.5)
    assert only(result["diagnostics"], name="deviance_without_breaks")["p_value"] < 0.05
