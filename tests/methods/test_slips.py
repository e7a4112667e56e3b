"""Slips of unit are named, once, in `fit` and in closings."""

import json
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from pipeline.core.triangle import SegmentData
from pipeline.methods.registry import METHODS
from pipeline.methods.slips.found import slips_of
from pipeline.selection.reserve import reserve_segment
from pipeline.selection.warnings import merged_warnings
from pipeline.settings.segment import resolve
from tests.support import published, reserving, triangle

PAID = triangle([100, 200, 230, 240], [110, 210, 245], [120, 170], [130])
INCURRED = triangle([210, 235, 241, 242], [220, 250, 257], [190, 205], [240])
PREMIUM = (340, 360, 350, 380)
BF = "bornhuetter_ferguson"
# Chain ladder by hand.
FACTORS = (580 / 330, 475 / 410, 240 / 230)
NEWEST = 130 * FACTORS[0] * FACTORS[1] * FACTORS[2]
ULTIMATE = 240 + 245 * FACTORS[2] + 170 * FACTORS[1] * FACTORS[2] + NEWEST


def book(premium=1, incurred=1, **series):
    series["premium"] = np.multiply(PREMIUM, premium)
    by_origin = {name: dict(zip(PAID.origins, own, strict=True)) for name, own in series.items()}
    scaled = replace(INCURRED, values=INCURRED.values * np.reshape(incurred, (-1, 1)))
    return SegmentData(PAID, scaled, series=by_origin)


def pick(factor, development=1):
    return [{"development": development, "factor": factor, "basis": "paid", "reason": "Seen"}]


def slips(data, method, **options):
    return slips_of(data, method, "paid", METHODS[method].options(**options))


SLIPS = [
    (book(), BF, {"loss_ratio": 70}, "loss_ratio"),
    (book(), "expected_loss", {"loss_ratio": 0.007}, "loss_ratio"),
    (book(), BF, {"loss_ratio": dict.fromkeys(PAID.origins, 0.7) | {"2004": 70}}, "loss_ratio"),
    (book(premium=0.001), BF, {"loss_ratio": 0.7}, "loss_ratio"),
    (book(premium=1000), BF, {"loss_ratio": 0.7}, "loss_ratio"),
    (book(premium=100), "expected_loss", {"loss_ratio": 0.7}, "loss_ratio"),
    (book(premium=(1, 1, 1, 0.001)), BF, {"loss_ratio": 0.7}, "premium"),
    (book(premium=(1, 1, 1000, 1000)), BF, {"loss_ratio": 0.7}, "premium"),
    (book(incurred=1000), "calibrated", {}, "units"),
    (book(incurred=10), "recommended", {}, "units"),
    (book(incurred=0.001), "calibrated", {}, "units"),
    (book(incurred=(1, 1, 1, 1000)), "calibrated", {}, "units"),
    (book(incurred=(1, 0.001, 1, 1)), "calibrated", {}, "units"),
    *((book(), "mack", {"tail": tail}, "tail") for tail in (0.05, 2, 5, 105)),
    (book(), "odp", {"paid_tail": 0.05}, "tail"),
    *((book(), "mack", {"factors": pick(factor)}, "factor") for factor in (0.76, 76, 176)),
    *((book(), "mack", {"factors": pick(factor, 3)}, "factor") for factor in (0.04, 4)),
    (
        book(exposure=(5, 5, 5, 0.005)),
        "arithmetic_separation",
        {"scale_by": "exposure"},
        "exposure",
    ),
    *(
        (book(price_index=index), "mack", {"indexed": True, "future_inflation": rate}, "inflation")
        for index, rate in (((100, 102, 1.04, 1.06), 0.02), ((100, 102, 104, 106), 1))
    ),
]


@pytest.mark.parametrize(("data", "method", "options", "kind"), SLIPS)
def test_each_slip_is_named(data, method, options, kind):
    assert [slip.kind for slip in slips(data, method, **options)] == [kind]


def closed(data, method, options, **more):
    given = {"methods": ["mack", method], "selected_method": method, "selected_basis": "paid"}
    given |= {"methods": list(dict.fromkeys(given["methods"])), "tail": "none", **options, **more}
    return reserve_segment(data, resolve({"settings": given}, True))


@pytest.mark.parametrize(("data", "method", "options", "kind"), SLIPS)
def test_a_closing_doubts_each_slip_once(data, method, options, kind):
    reserved = closed(data, method, options)
    alike = {"units": ("units", "paid_and_incurred")}.get(kind, (kind,))
    alike = ("premium", "loss_ratio") if kind in ("premium", "loss_ratio") else alike
    (doubt,) = (doubt for doubt in reserved.doubts if doubt.kind in alike)
    assert doubt.kind != "paid_and_incurred"
    warnings = " ".join(each.message for each in merged_warnings(reserved.fits))
    assert "one unit" not in warnings
    assert ", write " not in warnings


def test_a_slip_in_a_method_that_is_not_booked_is_a_warning():
    reserved = closed(book(), BF, {"loss_ratio": 70}, selected_method="mack")
    assert "loss_ratio" not in [doubt.kind for doubt in reserved.doubts]
    (warning,) = (each for each in merged_warnings(reserved.fits) if "7,000 %" in each.message)
    assert warning.method == BF


@pytest.mark.parametrize(
    ("data", "method", "options", "amount"),
    [
        (book(), "mack", {"tail": 0.05}, 0.95 * ULTIMATE),
        (book(), "mack", {"factors": pick(0.76)}, NEWEST * (1 - 0.76 / FACTORS[0])),
        (book(), "expected_loss", {"loss_ratio": 70}, 70 * sum(PREMIUM) - ULTIMATE),
        (book(premium=0.001), BF, {"loss_ratio": 0.7}, ULTIMATE - 785),
        (book(incurred=1000), "calibrated", {}, 944_000 - ULTIMATE),
    ],
)
def test_the_amount_at_stake(data, method, options, amount):
    assert slips(data, method, **options)[0].amount == approx(amount)


def test_plausible_figures_pass():
    options = {"loss_ratio": 1.4, "tail": 1.6, "factors": pick(2.5) + pick(0.98, 3)}
    assert not slips(book(), BF, **options)
    assert not slips(book(), "mack", tail=0.9)
    assert not slips(book(premium=1000), "mack")
    assert not slips(published("mtpl_paid", incurred="mtpl_incurred"), "munich")


def test_a_young_book_may_have_a_large_tail_and_little_paid():
    young = SegmentData(
        triangle([1, 5, 15], [1, 6], [2]), triangle([90, 150, 200], [95, 160], [99])
    )
    assert not slips(young, "mack", tail=6)


def test_premium_may_jump_with_its_claims():
    paid = triangle([1, 2, 2.3], [110, 210], [120])
    premium = dict(zip(paid.origins, (3, 360, 350), strict=True))
    assert not slips(SegmentData(paid, series={"premium": premium}), BF, loss_ratio=0.7)


def test_the_commands_say_it_once(tmp_path):
    path = tmp_path / "paid.csv"
    rows = ("100,200,230,240,241", "110,210,245,250", "120,170,200", "130,240", "90")
    lines = "".join(f"{2020 + at},350,{row}\n" for at, row in enumerate(rows))
    path.write_text("origin,premium,1,2,3,4,5\n" + lines)
    arguments = (path, "--method", BF, "--set", "loss_ratio=70", "--json")
    fitted = reserving("fit", *arguments)
    assert [doubt["kind"] for doubt in json.loads(fitted.stdout)[0]["doubts"]] == ["loss_ratio"]
    for result in (fitted, reserving("backtest", *arguments, RESERVING_HOME=tmp_path)):
        assert result.stderr.count("write loss_ratio = 0.7") == 1
