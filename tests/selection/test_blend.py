"""Expected values are calculated by hand."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from pipeline.core.triangle import SegmentData
from pipeline.methods.registry import fit
from pipeline.selection.blend import blend
from pipeline.settings.blend import Adjustment, OriginWeights
from tests.support import triangle

# Factors of 1.5 and 1.2, and a tail of 1.1. The newest origin has 100, 60 and 36 to come.
DATA = SegmentData(triangle([100, 140, 168], [100, 160], [200]))
BASE = fit("mack", DATA, tail=1.1, tail_sigma=1, tail_std_error=0.01)


def to_come(estimate):
    return np.column_stack([estimate.future_cells[:, 1:], estimate.tail_amounts])


def adjusted(amount, base=BASE):
    return blend(DATA, base, {}, [], [Adjustment(origin="2003", amount=amount, reason="Storm")])


def test_a_blend_falls_due_as_its_base_does():
    # A quarter of 788 and three quarters of 396 is 494: a reserve of 294, or 1.5 times 196.
    other = replace(BASE, method="odp", ultimate=np.array([0.0, 0, 788]))
    rule = OriginWeights(newest=1, weights={"mack": 0.75, "odp": 0.25})
    blended = blend(DATA, BASE, {("mack", "paid"): BASE, ("odp", "paid"): other}, [rule], [])

    assert blended.ultimate == approx([184.8, 211.2, 494])
    assert to_come(blended) == approx(np.array([[0, 0, 16.8], [0, 32, 19.2], [150, 90, 54]]))
    errors = [row.std_error for row in blended.by_origin.values()]
    assert errors == [BASE.by_origin["2001"].std_error, BASE.by_origin["2002"].std_error, None]
    assert blended.total.std_error is None


@pytest.mark.parametrize(
    ("amount", "expected"), [(-98, [50, 30, 18]), (-196, [0, 0, 0]), (-216, [0, 0, -20])]
)
def test_an_adjustment_stretches_the_timing_unless_it_turns_the_sign(amount, expected):
    assert to_come(adjusted(amount))[-1] == approx(expected, abs=1e-9)


def test_an_adjustment_moves_the_draws_and_keeps_the_error():
    blended = adjusted(10, replace(BASE, draws=np.array([200.0, 300])))
    assert blended.draws == approx([210, 310])
    assert blended.total.std_error == BASE.total.std_error
    assert blended.parameters == {"base": "mack", "adjustments": 10}


@pytest.mark.parametrize("basis", ["paid", "incurred"])
@pytest.mark.parametrize(
    ("last", "amount", "expected"),
    [(104, 48, [125, -69, 0]), (104, -48, [75, -115, 0]), (100, 50, [125, -75, 0])],
)
def test_a_pattern_that_rises_and_falls_is_not_stretched(basis, last, amount, expected):
    """The newest origin has 100 to come and then 92, or 100, to go. Each takes its share."""
    data = SegmentData(**{basis: triangle([100, 150, last], [100, 150], [200])})
    assert to_come(adjusted(amount, fit("mack", data, basis)))[-1] == approx(expected)


@pytest.mark.parametrize(("basis", "expected"), [("paid", [175, -35]), ("incurred", [150, -10])])
def test_recoveries_are_stretched_but_a_like_fall_in_incurred_is_not(basis, expected):
    """100 is to come and 20 to go, and 60 is added."""
    data = SegmentData(**{basis: triangle([100, 150, 140], [100, 150], [200])})
    assert to_come(adjusted(60, fit("mack", data, basis)))[-1, :2] == approx(expected)
