"""Mack on the 200 Schedule P portfolios of Meyers's monograph (2019), cells floored at 1."""

import pandas as pd
import pytest
from pytest import approx

from pipeline.methods.registry import fit
from pipeline.triangle import SegmentData, Triangle
from tests.support import OUTSIDE, needs_outside_data

pytestmark = needs_outside_data


@pytest.mark.parametrize("basis", ["paid", "incurred"])
def test_estimates_and_errors(basis):
    squares = pd.read_csv(OUTSIDE / "schedule-p" / "squares.csv")
    meyers = pd.read_csv(OUTSIDE / "schedule-p" / "meyers_results.csv", index_col="segment")
    found = {}
    for segment, cells in squares[squares.origin + squares.development <= 1998].groupby("segment"):
        wide = cells.pivot(index="origin", columns="development", values=basis).clip(lower=1)
        data = SegmentData(Triangle(tuple(map(str, wide.index)), wide.to_numpy(float)))
        found[segment] = fit("mack", data).total
    assert len(found) == 200
    for column, name in (("estimate", "ultimate"), ("se", "std_error")):
        expected = meyers[f"mack_{basis}_{column}"].to_dict()
        assert {segment: getattr(total, name) for segment, total in found.items()} == approx(
            expected, abs=1
        )
