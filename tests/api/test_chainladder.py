"""To and from the real chainladder-python."""

import sys

import chainladder as cl
import numpy as np
import pandas as pd
import pytest

from pipeline import InputError, as_triangle, fit, read_triangle
from tests.api.test_frames import CELLS, assert_is_the_triangle, wide
from tests.support import PUBLISHED


def theirs(rows, cumulative=True):
    frame = pd.DataFrame(rows, columns=["origin", "valuation", "loss"]).astype({"loss": float})
    return cl.Triangle(frame, "origin", "valuation", "loss", cumulative=cumulative)


def test_both_give_the_same_reserve_and_error():
    raa = cl.load_sample("raa")
    pattern = cl.Development(sigma_interpolation="mack").fit_transform(raa)
    mack = cl.MackChainladder().fit(pattern)

    for given in (raa, raa.cum_to_incr(), raa.dev_to_val(), raa.set_backend("sparse")):
        total = fit(given).total
        assert total.reserve == pytest.approx(mack.ibnr_.sum())
        assert total.std_error == pytest.approx(mack.total_mack_std_err_.iloc[0, 0])


def test_a_triangle_of_ours_is_fitted_there():
    """Mack (1993), table 2."""
    ours = read_triangle(PUBLISHED / "taylor_ashe_paid.csv")

    with pytest.raises(InputError, match="first_year="):
        ours.to_chainladder()
    reserve = cl.Chainladder().fit(ours.to_chainladder(first_year=2001)).ibnr_.sum()
    assert reserve == pytest.approx(18_681e3, abs=500)


@pytest.mark.parametrize(
    ("first", "grain", "months"),
    [
        ("2020", "Y", 12),
        ("2021", "Y-MAR", 12),
        ("2020Q1", "2Q", 6),
        ("2020Q3", "Q", 3),
        ("2020-11", "M", 1),
    ],
)
def test_each_grain_comes_back_as_it_went(first, grain, months):
    periods = pd.period_range(first, periods=4, freq=grain)
    ours = as_triangle(wide(periods))

    there = ours.to_chainladder()

    assert list(there.ddims) == [months * age for age in (1, 2, 3, 4)]
    assert pd.Timestamp(there.odims[0]) == periods[0].start_time
    back = as_triangle(there)
    assert back.origins == ours.origins
    np.testing.assert_array_equal(back.to_frame(), CELLS)


def test_years_by_quarters_keep_paid_and_incurred():
    quarterly = cl.load_sample("quarterly")

    back = as_triangle(quarterly).to_chainladder()

    assert back.valuation_date == quarterly.valuation_date
    for basis in ("paid", "incurred"):
        np.testing.assert_array_equal(back[basis].values, quarterly[basis].values)


def test_segments_and_premium_come_along():
    ours = as_triangle(pd.concat({"motor": wide(), "home": 2 * wide()}))
    there = ours.to_chainladder().rename("columns", ["loss"])
    there["earned"] = there["loss"] * 0 + 1000

    named = as_triangle(there, paid="loss", premium="earned")

    assert_is_the_triangle(named["home"], 2)
    for given in ({"paid": named}, {"paid": ours, "premium": there["earned"].latest_diagonal}):
        result = fit(**given, method="expected_loss", segment="motor", loss_ratio=0.5)
        assert result.total.ultimate == 2000
    with pytest.raises(InputError, match="Say which of loss, earned"):
        as_triangle(there)


def test_zeros_which_it_stores_as_nan():
    cells = [("2020", "2020", 0), ("2020", "2021", 5), ("2020", "2022", 7), ("2022", "2022", 3)]

    increments = as_triangle(theirs(cells, cumulative=False))
    sums, zeros = as_triangle(theirs(cells)), as_triangle(theirs(cells), gaps="zero")

    nan = np.nan
    np.testing.assert_array_equal(increments.to_frame(), [[0, 5, 12], [0, 0, nan], [3, nan, nan]])
    np.testing.assert_array_equal(sums.to_frame().iloc[0], [nan, 5, 7])
    assert 'gaps="zero"' in sums.warnings[0]
    assert (zeros.to_frame().iloc[0, 0], zeros.warnings) == (0, [])


def test_a_projection_is_not_taken_for_data():
    raa = cl.load_sample("raa")
    model = cl.Chainladder().fit(raa)

    for given in (model.full_triangle_, model.ldf_, raa.link_ratio):
        with pytest.raises(InputError, match="a pattern or a projection"):
            fit(given)


def test_cells_never_land_on_another_calendar():
    in_june = as_triangle(wide(ages=(6, 18, 30, 42))).to_chainladder()

    assert list(in_june.ddims) == [6, 18, 30, 42]
    with pytest.raises(InputError, match="another calendar"):
        as_triangle(wide().iloc[3:, :1]).to_chainladder()


@pytest.mark.parametrize("width", [1, 3])
def test_more_origins_than_ages(width):
    there = as_triangle(wide().iloc[:, :width]).to_chainladder()
    np.testing.assert_array_equal(there.values[0, 0], np.array(CELLS)[:, :width])


def test_without_the_package_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "chainladder", None)

    with pytest.raises(InputError, match="pip install chainladder"):
        as_triangle(wide()).to_chainladder()
