"""First developments of zeros are 0 % developed for the methods on premium."""

from dataclasses import replace

import pytest
from pytest import approx

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import SegmentData
from pipeline.methods.registry import fit
from tests.support import triangle


def priced(*rows):
    paid = triangle(*rows)
    return SegmentData(paid, series={"premium": dict.fromkeys(paid.origins, 1000)})


# 0, 60 and 100 % developed.
SLOW = priced([0, 480, 800], [0, 320], [0])


@pytest.mark.parametrize(
    ("method", "options", "ultimates"),
    [
        ("bornhuetter_ferguson", {"loss_ratio": 0.9}, [800, 320 + 0.4 * 900, 900]),
        ("benktander", {"loss_ratio": 0.9}, [800, 320 + 0.4 * 680, 900]),
        ("expected_loss", {"loss_ratio": 0.9}, [900, 900, 900]),
        # 1,120 on a used premium of 1,600.
        ("cape_cod", {}, [800, 320 + 0.4 * 700, 700]),
        ("cape_cod", {"average": "simple"}, [800, 600, 700]),
    ],
)
def test_by_hand(method, options, ultimates):
    estimate = fit(method, SLOW, **options)

    assert estimate.ultimate == approx(ultimates)
    assert estimate.future_cells[-1] == approx([0, 0.6 * ultimates[-1], 0.4 * ultimates[-1]])
    assert estimate.steps[0].factor is None
    assert estimate.warnings == ()


@pytest.mark.parametrize(
    ("data", "ultimates"),
    [
        pytest.param(priced([0, 0, 800], [0, 0], [0]), [800, 900, 900], id="two developments"),
        pytest.param(priced([0, 480, 800], [0, 320], [5]), [800, 680, 905], id="an early claim"),
        pytest.param(replace(SLOW, elapsed_share=0.25), [800, 680, 225], id="a running year"),
    ],
)
def test_other_slow_starts(data, ultimates):
    estimate = fit("bornhuetter_ferguson", data, loss_ratio=0.9)
    assert estimate.ultimate == approx(ultimates)
    assert estimate.warnings == ()


def test_a_pick_still_goes_first():
    pick = {"development": 1, "factor": 6, "basis": "paid", "reason": "Benchmark"}
    estimate = fit("bornhuetter_ferguson", SLOW, loss_ratio=0.9, factors=[pick])
    assert estimate.ultimate[-1] == approx(0.9 * 900)


def test_one_late_origin_does_not_make_the_others_undeveloped():
    with pytest.raises(RefusalError, match="No usable factor from development 2 to 3"):
        fit("cape_cod", priced([0, 0, 800], [100, 320], [90]))


def test_cape_cod_cannot_let_an_undeveloped_origin_stand_alone():
    with pytest.raises(RefusalError, match="nothing of 2003 is developed"):
        fit("cape_cod", SLOW, decay=0)
