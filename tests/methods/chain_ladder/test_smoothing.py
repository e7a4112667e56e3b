"""The Weibull tail, and curves in place of the late factors."""

import chainladder as cl
import numpy as np
import pytest
from pytest import approx

from pipeline.backtest.plan import Plan
from pipeline.core.errors import RefusalError
from pipeline.core.triangle import SegmentData
from pipeline.methods.registry import METHODS, fit
from tests.methods.books import book
from tests.methods.peer import flat, ours, sample
from tests.support import triangle


def with_factors(*factors):
    row = (100 * np.cumprod([1, *factors])).tolist()
    return triangle(*(row[: len(row) - n] for n in range(len(row))))


def factors_of(estimate):
    return [step.factor for step in estimate.steps]


@pytest.mark.parametrize("name", ["raa", "tail_sample", "quarterly"])
@pytest.mark.parametrize(
    ("curve", "first"),
    [("weibull", None), ("weibull", 4), ("exponential", 5), ("inverse_power", 1)],
)
def test_against_chainladder(name, curve, first):
    paid = sample(name).iloc[0, -1 if name == "quarterly" else 0]
    age = first and int(paid.ddims[first - 1])
    theirs = cl.Chainladder().fit(cl.TailCurve(curve, attachment_age=age).fit_transform(paid))

    estimate = fit("mack", ours(paid), tail=curve, smooth_from=first)

    assert estimate.ultimate == approx(flat(theirs.ultimate_), rel=1e-6)


def test_a_weibull_pattern_is_continued():
    factors = 1 / (1 - np.exp(-0.5 * np.arange(1, 105) ** 0.8))
    estimate = fit("mack", SegmentData(with_factors(*factors[:4])), tail="weibull")
    assert estimate.parameters["tail"] == approx(factors[4:].prod())
    with pytest.raises(RefusalError, match=r"weibull curve .* does not decay"):
        fit("mack", SegmentData(with_factors(1.1, 1.2, 1.3)), tail="weibull")


HALVING = SegmentData(with_factors(1.8, 1.4, 1, 1.1, 1), with_factors(1.2, 1.1, 1, 0.98, 0.99))
SMOOTH = {"smooth_from": 3, "smooth_with": "exponential"}


@pytest.mark.parametrize("method", ["mack", "munich", "bornhuetter_ferguson", "cape_cod"])
def test_each_method_with_a_pattern_takes_the_curve_beside_any_tail(method):
    premium = {"premium": dict.fromkeys(HALVING.paid.origins, 400)}
    data = SegmentData(HALVING.paid, HALVING.incurred, series=premium)
    prior = {"loss_ratio": 0.7} if method == "bornhuetter_ferguson" else {}
    estimate = fit(method, data, tail=1.01, **SMOOTH, **prior)
    assert factors_of(estimate) == approx([1.8, 1.4, 1.2, 1.1, 1.05, 1.01])


def test_recommended_takes_it_as_picks():
    data, why = SegmentData(HALVING.paid), {"basis": "paid", "reason": "Curve"}
    picks = [{"development": n, "factor": f, **why} for n, f in ((3, 1.2), (4, 1.1), (5, 1.05))]
    smoothed, picked = (fit("recommended", data, **each) for each in (SMOOTH, {"factors": picks}))
    assert smoothed.ultimate == approx(picked.ultimate)
    assert smoothed.total.reserve > 1.2 * fit("recommended", data).total.reserve
    assert (
        "smooth_from is 60" in fit("recommended", data, **SMOOTH | {"smooth_from": 60}).warnings[-1]
    )


def test_a_pick_stands_and_an_excluded_ratio_stays_out_of_the_curve():
    paid = with_factors(1.8, 1.4, 1, 1.3)
    paid.values[3, 1] = 900
    why = {"reason": "Large claim"}
    judged = {
        "exclude": [{"origin": "2004", "development": 1, **why}],
        "factors": [{"development": 4, "factor": 1.1, "basis": "paid", **why}],
    }
    assert factors_of(fit("mack", SegmentData(paid), **SMOOTH, **judged)) == approx(
        [1.8, 1.4, 1.2, 1.1, 1]
    )
    judged["factors"][0]["factor"] = 0.9
    assert factors_of(fit("mack", SegmentData(paid), **SMOOTH, **judged))[2:4] == approx([1.2, 0.9])


def test_incurred_that_falls_is_warned_of_and_can_be_left_alone():
    warnings = fit("mack", HALVING, "incurred", **SMOOTH).warnings
    assert any("incurred falls, by a factor of 0.9702" in each for each in warnings)
    alone = fit("mack", HALVING, "incurred", **SMOOTH, smooth_basis="paid")
    assert factors_of(alone) == approx([1.2, 1.1, 1, 0.98, 0.99, 1])
    with pytest.raises(RefusalError, match="cannot smooth the paid factors: under two"):
        fit("mack", SegmentData(with_factors(1.2, 0.9, 0.95)), **SMOOTH)
    assert fit("mack", SegmentData(with_factors(1.2, 1, 1)), **SMOOTH).total.reserve == approx(20)


def test_the_curve_is_the_tails_or_else_exponential():
    assert factors_of(fit("mack", HALVING, smooth_from=3, tail="sherman_boor"))[2] == approx(1.2)
    by_tail, by_name = (
        factors_of(fit("mack", HALVING, smooth_from=3, **given))[2]
        for given in ({"paid_tail": "weibull"}, {"smooth_with": "weibull"})
    )
    assert by_tail == by_name != approx(1.2)
    own = fit("mack", HALVING, smooth_from=3, paid_tail="exponential", smooth_basis="paid")
    assert factors_of(own)[2] == approx(1.2)


@pytest.mark.parametrize("name", ["mack", "munich", "recommended"])
def test_each_basis_keeps_its_curve_where_the_tails_are_taken_away(name):
    data, method = book(noise=0.02), METHODS[name]
    options = method.options(smooth_from=4, tail=1.1, paid_tail="inverse_power")

    for basis in ("paid", "incurred"):
        cut = method.fit(data, basis, options.without_tail())
        assert cut.ultimate == approx(method.fit(data, basis, options).completed[:, -1])


def test_a_backtest_smooths_with_the_curve_of_the_paid_tail():
    data, given = book(noise=0.02), {"smooth_from": 4, "paid_tail": "inverse_power"}
    options = Plan(("mack",), options=given).options_for({"mack": {}})["mack"]
    expected = fit("mack", data, smooth_from=4, smooth_with="inverse_power")
    assert METHODS["mack"].fit(data, "paid", options).ultimate == approx(expected.ultimate)
