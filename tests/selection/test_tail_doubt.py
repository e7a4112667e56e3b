"""In a blend, the doubt names the tail that has most money in the reserve."""

import pytest

from pipeline.selection.reserve import reserve_segment
from pipeline.settings.segment import resolve
from tests.methods.books import book


@pytest.mark.parametrize(
    ("tails", "rule", "named"),
    [
        # 15 % on seven origins is more than 30 % on one.
        ((1.15, 1.3), {"newest": 1, "weights": {"odp": 1}}, "1.1500"),
        ((1.3, 1.15), {"newest": 7, "weights": {"odp": 1}}, "1.1500"),
        ((1.15, 1.3), {"newest": 8, "weights": {"mack": 0.8, "odp": 0.2}}, "1.1500"),
        ((1.15, 1.3), {"newest": 8, "weights": {"mack": 0.5, "odp": 0.5}}, "1.3000"),
    ],
)
def test_by_weight_and_size(tails, rule, named):
    given = {"methods": ["mack", "odp"], "selected_method": "mack", "selected_basis": "paid"}
    given |= {"mack": {"tail": tails[0]}, "odp": {"tail": tails[1]}, "by_origin": [rule]}

    doubts = reserve_segment(book(noise=0.02), resolve({"settings": given}, True)).doubts

    (doubt,) = (each for each in doubts if each.kind == "tail")
    assert f"The typed tail of {named}" in doubt.message
