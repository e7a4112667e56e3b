"""`connect`: closings, views, and a run's triangles."""

from datetime import date
from decimal import Decimal

import pandas as pd
import pytest

from pipeline import BlockedError, InputError, connect, fit, run_backtest
from pipeline.samples.demo.portfolio import DATA
from tests.support import steady_book, three_years

METHODS = ["mack", "munich", "bornhuetter_ferguson", "recommended"]
EXCLUSION = {"origin": "2018", "development": 1, "reason": "Large claim"}
SETTINGS = {
    "grain": "year",
    "defaults": {"methods": [*METHODS, "count_chain_ladder"], "loss_ratio": 0.7, "draws": 500},
    "segments": {"home": {"exclude": [EXCLUSION], "tail": 1.03}},
}
PREMIUM = [
    ("premium", segment, f"{year}-{month:02}", 125_000)
    for segment in ("motor", "home")
    for year in range(2016, 2025)
    for month in range(1, 13)
]


@pytest.fixture(scope="module")
def warehouse(new_books):
    books = new_books().load(steady_book("home", steady_book(), seed=2), PREMIUM)
    with connect(books.url) as connection:
        yield connection


@pytest.fixture(scope="module")
def year_end(warehouse):
    return warehouse.close(2024, SETTINGS, reason="Year end")


@pytest.fixture(scope="module")
def half_year(warehouse, year_end):
    return warehouse.close(date(2024, 6, 30), SETTINGS)


def assert_refits(run, segment, methods=METHODS, **more):
    stored = run.view("reserves").set_index(["segment", "method", "basis", "origin"]).sort_index()
    triangles = run.triangles(segment)
    for method in methods:
        for basis in ("paid", "incurred"):
            refit = fit(triangles, method, basis=basis, **run.options(method, segment), **more)
            expected = stored.loc[segment, method, basis]
            for ours, theirs in (("unpaid", "reserve"), ("ibnr", "ibnr"), ("std_error",) * 2):
                cents = pytest.approx(list(expected[theirs]), abs=0.01, nan_ok=True)
                assert list(refit.by_origin[ours]) == cents


@pytest.mark.parametrize("closing", ["year_end", "half_year"])
def test_a_runs_triangles_and_options_give_its_figures(closing, request):
    run = request.getfixturevalue(closing)

    for segment in ("motor", "home"):
        assert_refits(run, segment)


def test_premium_of_ones_own_keeps_the_valuation_inside_the_year(half_year):
    premium = dict.fromkeys(range(2016, 2025), 1_500_000)

    assert_refits(half_year, "motor", ["bornhuetter_ferguson"], premium=premium)
    result = fit(half_year.triangles("motor"), "expected_loss", premium=[2000] * 9, loss_ratio=1)
    assert result.by_origin.ultimate.tolist()[-2:] == [2000, 1000]


def test_a_segment_that_was_carried_over_keeps_its_options(warehouse, year_end):
    settings = {"grain": "year", "defaults": {"tail": 1.5}}

    again = warehouse.close("2024", settings, segments="motor", reuse_run=year_end)

    assert [again.options("mack", name)["tail"] for name in ("motor", "home")] == [1.5, 1.03]
    assert_refits(again, "home", ["mack"])


def test_the_view_of_triangles_can_be_fitted(year_end, half_year):
    refit = fit(year_end.view("triangles"), segment="home", **year_end.options("mack", "home"))

    totals = year_end.view("reserve_totals").set_index(["segment", "method", "basis"])
    assert refit.total.reserve == pytest.approx(totals.reserve["home", "mack", "paid"], abs=0.05)
    inside = fit(half_year.view("triangles", exact=True), segment="home")
    assert "origin 2024 is 6 months old" in " ".join(inside.warnings)


def test_every_view_is_a_frame(warehouse, year_end, half_year):
    frames = {name: warehouse.view(name, year_end) for name in warehouse.views}

    assert all("run_id" in frame for frame in frames.values())
    assert set(frames["reserves"].run_id) == {year_end.run_id}
    assert frames["reserves"].reserve.dtype == float
    assert frames["runs"].valuation_date[0] == pd.Timestamp("2024-12-31")
    assert isinstance(year_end.view("reserves", exact=True).reserve[0], Decimal)
    assert {year_end.run_id, half_year.run_id} <= set(warehouse.view("segments", "all").run_id)
    assert set(warehouse.view("segments").run_id) == {warehouse.view("runs").run_id.max()}
    with pytest.raises(InputError, match=r'no run 99\. view\("runs"\) lists'):
        warehouse.view("reserves", 99)


def test_a_run_shows_its_booked_reserve_and_range(year_end):
    ranges = year_end.view("ranges")
    high = ranges[ranges.segment.isna() & (ranges.probability == 0.95)].reserve.item()

    for shown in (repr(year_end), year_end._repr_html_()):
        assert f"{year_end.view('portfolio').booked_reserve[0]:,.0f}" in shown
        assert f"{high:,.0f}" in shown


def test_a_backtest_of_a_run_is_stored_beside_it(year_end):
    asked = {"methods": "mack", "at": [2022, 2023], "segment": "motor"}

    stored, loose = run_backtest(year_end, **asked), run_backtest(year_end.triangles(), **asked)

    assert stored.trials.expected.tolist() == pytest.approx(loose.trials.expected.tolist())
    assert len(year_end.view("backtest_trials")) == 4


def test_close_is_a_closing_and_the_password_is_never_shown(books):
    with connect(books.url) as connection:
        assert books.warehouse.url.password not in repr(connection)
        with pytest.raises(InputError, match=r"call disconnect\(\)"):
            connection.close()
        with pytest.raises(InputError, match=r"Run load\(\)"):
            connection.close("2023")
        assert connection.load(DATA / "claims.csv", DATA / "movements.csv") == (708, 3085)
    with pytest.raises(InputError, match="has ended"):
        connection.view("runs")


def test_a_blocked_closing_says_where_its_findings_are(books):
    books.load(three_years().book("2023-01-01", 10**7, claim="unknown"))

    with connect(books.url) as connection:
        with pytest.raises(BlockedError, match=r'view\("findings", run=1\)'):
            connection.close("2023", {"grain": "year"})
        assert "unknown" in set(connection.view("findings", run=1).claim_id)
        with pytest.raises(InputError, match="published no reserves"):
            connection.run()
