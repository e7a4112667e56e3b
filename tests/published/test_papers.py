"""Mack's chain ladder against printed figures, through `reserving fit`."""

import json

import pytest
from pytest import approx

from tests.support import PUBLISHED, reserving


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
    assert result["total"]["std_error"] is None
