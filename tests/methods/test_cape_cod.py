"""Gluck's trend and decay, and premium on level."""

from dataclasses import replace

import chainladder as cl
import numpy as np
import pytest
from pytest import approx

from pipeline.core.errors import InputError, RefusalError
from pipeline.core.triangle import SegmentData
from pipeline.methods.options import AverageOptions
from pipeline.methods.premium.gluck import CapeCodOptions
from pipeline.methods.premium.prior_loss import fit_cape_cod
from pipeline.methods.registry import fit
from pipeline.methods.slips.found import slips_of
from tests.methods.peer import flat, line_of, ours
from tests.support import triangle

# Half is paid in the first period, so 1,000 and 500 of the premium are used up.
TWO = SegmentData(triangle([400, 800], [300]), series={"premium": {"2001": 1000, "2002": 1000}})


def renamed(data, *origins):
    premium = dict(zip(origins, data.series["premium"].values(), strict=True))
    return SegmentData(replace(data.paid, origins=origins), series={"premium": premium})


@pytest.mark.parametrize(("line", "column"), [("wkcomp", "CumPaidLoss"), ("medmal", "IncurLoss")])
@pytest.mark.parametrize(("trend", "decay"), [(0.05, 1), (0, 0.75), (-0.03, 0.5)])
def test_against_chainladder(line, column, trend, decay):
    book = line_of(line)
    losses, premium = book[column], book["EarnedPremNet"].latest_diagonal
    theirs = cl.CapeCod(trend=trend, decay=decay).fit(losses, sample_weight=premium)

    estimate = fit("cape_cod", ours(losses, premium=premium), trend=trend, decay=decay)

    assert estimate.ultimate == approx(flat(theirs.ultimate_), rel=1e-6)
    assert estimate.parameters["loss_ratios"] == approx(flat(theirs.detrended_apriori_), rel=1e-6)


def test_a_rate_index_against_chainladder_on_restated_premium():
    book = line_of("wkcomp")
    losses, premium = book["CumPaidLoss"], book["EarnedPremNet"].latest_diagonal
    index = np.array([100, 104, 110, 108, 115, 121, 119, 112, 109, 103])
    on_level = premium.copy()
    on_level.values = premium.values * (103 / index)[:, None]
    theirs = cl.CapeCod(trend=0.02, decay=0.8).fit(losses, sample_weight=on_level)

    rates = dict(zip(range(1988, 1998), index.tolist(), strict=True))
    own = fit("cape_cod", ours(losses, premium=premium), trend=0.02, decay=0.8, rate_index=rates)

    assert own.ultimate == approx(flat(theirs.ultimate_), rel=1e-6)


def test_by_hand_and_for_a_year_on_any_grain():
    rates = {"2001": 100, "2002": 125}
    own = fit("cape_cod", TWO, trend=0.1, decay=0.5, rate_index=rates)
    assert own.total.reserve == approx(500 * (0.5 * 880 + 300) / (0.5 * 1250 + 500))

    by_quarter = fit("cape_cod", renamed(TWO, "2001Q4", "2002Q1"), trend=1.1**4 - 1, decay=0.5**4)
    assert by_quarter.total.reserve == approx(500 * (0.5 * 880 + 300) / (0.5 * 1000 + 500))
    assert by_quarter.warnings == ()
    assert "taken as years" in fit("cape_cod", renamed(TWO, "1", "2"), trend=0.1).warnings[0]


def test_half_a_year_has_its_accidents_three_quarters_after_the_last_years():
    data = SegmentData(triangle([200, 800], [300]), series=TWO.series, elapsed_share=0.5)
    ratio = (800 * 1.1**0.75 + 300) / (1000 + 250)
    assert fit("cape_cod", data, trend=0.1).total.reserve == approx(ratio * (500 - 250))


def test_no_decay_is_chain_ladder_even_beside_an_empty_origin():
    premium = {"2001": 1000, "2002": 0, "2003": 700}
    data = SegmentData(triangle([400, 800, 900], [0, 0], [300]), series={"premium": premium})
    assert fit("cape_cod", data, decay=0, trend=0.2).ultimate == approx([900, 0, 675])


def test_without_them_the_fit_is_the_plain_one():
    assert fit("cape_cod", TWO).parameters == fit_cape_cod(TWO, "paid", AverageOptions()).parameters
    assert "loss_ratios" not in fit("cape_cod", TWO).parameters


def test_bad_options_are_named():
    with pytest.raises(RefusalError, match="rate index is missing or negative for 2002"):
        fit("cape_cod", TWO, rate_index={"2001": 1})
    for option in ({"trend": 5}, {"decay": 75}, {"rate_index": {"2001": 0}}):
        with pytest.raises(InputError, match=f"{next(iter(option))}.*: it must be"):
            fit("cape_cod", TWO, **option)


@pytest.mark.parametrize(
    ("levels", "phrase"),
    [
        ((100, 1, 100), "from 100 to 1 in 2002"),
        ((100, 100, 1000), "from 100 to 1000 in 2003"),
        ((0.03, 0.04, 0.05), "from 0.03 to 0.04 in 2002"),
        ((1, 1.4, 1.1), None),
    ],
)
def test_a_slip_in_the_rate_index(levels, phrase):
    paid = triangle([280, 630, 700], [280, 630], [280])
    data = SegmentData(paid, series={"premium": dict.fromkeys(paid.origins, 1000.0)})
    options = CapeCodOptions(rate_index=dict(zip(paid.origins, levels, strict=True)))

    said = [slip.message for slip in slips_of(data, "cape_cod", "paid", options)]

    assert [phrase in each for each in said] == [True] if phrase else said == []


def test_a_bad_rate_level_is_named_by_its_origin():
    with pytest.raises(InputError, match=r"Bad setting rate_index\.2021:"):
        fit("cape_cod", SegmentData(), rate_index={"2020": 100, "2021": 0})
