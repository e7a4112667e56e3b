"""A table of priors with one for all other origins."""

import pytest

from pipeline.core.errors import InputError
from pipeline.core.triangle import SegmentData
from pipeline.methods.registry import fit
from tests.support import triangle

DATA = SegmentData(
    triangle([50, 100, 100], [50, 100], [50]),
    series={"premium": {"2001": 200, "2002": 200, "2003": 100}},
)


def test_others_holds_for_the_origins_that_are_not_named():
    estimate = fit("expected_loss", DATA, loss_ratio={"2002": 0.6, "others": 0.5})

    assert estimate.ultimate.tolist() == [100, 120, 50]


def test_a_mistyped_origin_does_not_pass_for_one_of_the_others():
    with pytest.raises(InputError, match="name the period 2020"):
        fit("expected_loss", DATA, loss_ratio={"2020": 0.6, "others": 0.5})
