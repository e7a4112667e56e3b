"""Expected values are calculated by hand."""

import math

import numpy as np
import pytest
from pytest import approx

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import SegmentData
from pipeline.methods.chain_ladder.tails.tail import decay_curve, sherman_boor
from pipeline.methods.registry import fit
from tests.support import triangle


def pair(paid, incurred):
    return SegmentData(triangle(*paid), triangle(*incurred))


def test_sherman_boor_brings_both_bases_to_one_ultimate():
    # From development 2, 130 is paid for 100 released. The first step is not mature.
    data = pair([[300, 770, 900], [200, 600], [100]], [[900, 970, 1000], [700, 800], [500]])
    assert sherman_boor(data, "paid").factor == approx(1.1444, abs=0.00005)
    assert sherman_boor(data, "incurred").factor == approx(1.03)
    for basis in ("paid", "incurred"):
        assert fit("mack", data, basis, tail="sherman_boor").ultimate[0] == approx(1030)


def test_sherman_boor_takes_its_mature_ages_from_the_settings():
    data = pair([[300, 770, 900], [200, 600], [100]], [[900, 970, 1000], [700, 800], [500]])
    assert sherman_boor(data, "paid", mature_from=1).factor == approx(1 + 1000 / 800 * 100 / 900)


def test_sherman_boor_says_when_no_reserve_was_released():
    tail = sherman_boor(pair([[100, 200], [50]], [[120, 250], [80]]), "paid")
    assert tail.factor == approx(1.25)
    assert "as it stands" in tail.warnings[0]


def test_sherman_boor_needs_both_triangles():
    with pytest.raises(RefusalError, match="both a paid and an incurred"):
        fit("mack", SegmentData(triangle([1, 2], [1])), tail="sherman_boor")


def test_a_factor_below_one_leaves_the_others_at_their_ages():
    tail = decay_curve(np.array([1.4, 1.2, 0.99, 1.05]), "exponential")
    assert tail.factor == approx(1.0508, abs=0.00005)
    assert "development 3" in tail.warnings[0]


def test_a_factor_just_above_one_is_left_out():
    tail = decay_curve(np.array([1.2, 1.1, 1.0000001]), "exponential")
    assert tail.factor == approx(math.prod(1 + 0.4 / 2**age for age in range(4, 104)))
    assert "1.00001" in tail.warnings[0]


def test_inverse_power():
    tail = decay_curve(np.array([1.8, 1.2, 1 + 0.8 / 9]), "inverse_power", periods=2)
    assert tail.factor == approx(1.05 * 1.032)


def test_an_inverse_power_without_a_limit_says_so():
    tail = decay_curve(1 + 0.1 / np.sqrt([1, 2, 3]), "inverse_power")
    assert "no finite limit" in tail.warnings[0]


@pytest.mark.parametrize(
    ("factors", "cause"),
    [([1.1, 1.2, 1.3], "not decay"), ([1.1, 1.1, 1.1], "not decay"), ([1, 1.2], "nothing to fit")],
)
def test_a_curve_that_cannot_be_fitted_is_refused(factors, cause):
    with pytest.raises(RefusalError, match=cause):
        decay_curve(np.array(factors), "exponential")


def test_a_finished_pattern_gets_no_tail_and_says_so():
    tail = decay_curve(np.array([1.2, 1.0, 1.0]), "exponential")
    assert tail.factor == 1
    assert "nothing to fit" in tail.warnings[0]


def test_a_large_tail_is_kept_and_reported():
    estimate = fit("mack", SegmentData(triangle([1, 2, 3.8], [1, 2], [1])), tail="exponential")
    assert estimate.parameters["tail"] > 2
    assert any("far from 1" in warning for warning in estimate.warnings)


def test_each_basis_can_have_its_own_tail():
    data = pair([[100]], [[200]])
    assert fit("mack", data, "paid", tail=1.01, paid_tail=2.02).total.ultimate == approx(202)
    assert fit("mack", data, "incurred", tail=1.01, paid_tail=2.02).total.ultimate == approx(202)
