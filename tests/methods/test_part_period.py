"""Expected values are calculated by hand."""

from dataclasses import replace

import numpy as np
from pytest import approx

from pipeline.core.triangle import SegmentData
from pipeline.methods.estimate import Estimate
from pipeline.methods.part_period import fit_elapsed_part, whole_latest
from pipeline.methods.registry import fit
from tests.support import triangle

YEARS = {"2001": 100.0, "2002": 200.0, "2003": 400.0}
DATA = SegmentData(
    triangle([10, 50, 60], [20, 100], [40]),
    triangle([30, 60, 60], [60, 120], [80]),
    series={"premium": YEARS, "price_index": YEARS},
    elapsed_share=0.25,
)


def test_only_the_elapsed_part_of_the_newest_origin_is_reserved():
    paid = fit("mack", DATA)
    assert paid.ultimate == approx([60, 120, 40 * 6 / 4])
    assert paid.completed[-1] == approx([40, 50, 60])
    assert paid.total.reserve == approx(40)
    assert fit("mack", DATA, "incurred").ultimate == approx([60, 120, 80 * 2 / 4])


def test_the_premium_is_scaled_and_the_draws_are_measured_from_what_is_booked():
    def method(part):
        assert part.series == {"premium": YEARS | {"2003": 100}, "price_index": YEARS}
        assert part.paid.latest == approx([60, 100, 10])
        assert whole_latest(part, "paid") == approx([60, 100, 40])
        completed = part.paid.continued_by(20.0)
        return Estimate("any", "paid", part.paid, completed, completed[:, -1], draws=np.array([60]))

    # Its one draw is its own reserve of 60, and 30 more than it saw are paid already.
    estimate = fit_elapsed_part(method, replace(DATA))
    assert (estimate.total.reserve, *estimate.draws) == approx((30, 30))
