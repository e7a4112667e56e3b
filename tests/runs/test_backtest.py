"""Backtests of a run: stored beside it, shown in its report, and blind to what came later."""

import json

import numpy as np
import pytest
from alembic import command
from alembic.config import Config
from pytest import approx
from sqlalchemy.exc import DBAPIError

from pipeline.backtest.plan import Plan
from pipeline.backtest.trials import backtest_triangles
from pipeline.core.errors import InputError
from pipeline.runs.backtest import backtest_run
from pipeline.warehouse.schema import MIGRATIONS, ensure_schema
from tests.report.test_report import MARKUP, page_of, words
from tests.support import (
    Ledger,
    assert_one_message,
    matching,
    only,
    published,
    rows_of,
    steady_book,
    three_years,
)

QUICK = {"defaults": {"methods": ["mack"], "tail": "none", "past_year_ends": 0}}


def eight_years(segment="motor", later=1):
    """``later`` multiplies all that is booked after 2020."""
    random, ledger = np.random.default_rng(3), Ledger()
    for year in range(2016, 2024):
        ledger.claim(f"C{year}", f"{year}-02-01", segment=segment)
        for age in range(2024 - year):
            paid, reserve = random.integers(500, 1000, 2) * (later if year + age > 2020 else 1)
            ledger.book(f"{year + age}-06-15", int(paid) // 2**age, int(reserve) // 4**age)
    return ledger


def test_changing_data_after_the_cut_changes_no_estimate(books):
    def premium(later):
        return [
            ("premium", "motor", str(year), 3000 * (later if year > 2020 else 1))
            for year in range(2016, 2024)
        ]

    changed = eight_years(later=3)
    for year in (2014, 2018):
        changed.claim(f"late-{year}", f"{year}-05-05", "2022-03-03").book("2022-03-03", 700, 50)
    plan = Plan(("mack", "munich", "cape_cod", "bootstrap", "calibrated"), cuts=("2020",))
    for ledger, series in ((eight_years(), premium(1)), (changed, premium(3))):
        books.load(ledger, series).close(settings={"defaults": {"methods": ["calibrated"]}})
    before, after = (backtest_run(books.warehouse, run_id, plan).trials for run_id in (1, 2))

    assert [trial.refusal for trial in before] == [None] * 10
    for one, other in zip(before, after, strict=True):
        assert (one.expected, one.low, one.high) == (other.expected, other.low, other.high)
        assert one.actual < other.actual


def test_bestovas_ledger_gives_what_her_triangles_give(books, tmp_path):
    books.load_bestova().close("2006Q4", {"grain": "quarter", "defaults": {"methods": ["mack"]}})
    result = books.cli("backtest", "--at", "2004,2005-12-31", "--json", "--output", tmp_path)

    files = {"all": published("mtpl_paid", incurred="mtpl_incurred")}
    expected = backtest_triangles(files, Plan(cuts=("2004Q4", "2005Q4")))
    stored = books.view("backtest_trials")
    assert len(stored) == len(json.loads(result.stdout)["trials"]) == 8
    for trial in expected:
        row = only(stored, cut=trial.cut, method=trial.method, basis=trial.basis)
        for name in ("expected", "actual", "low", "high", "percentile"):
            assert row[name] == approx(getattr(trial, name))
    assert len(books.show("backtest_scores")) == 8
    assert "ks_distance" in books.cli("show", "backtest_scores").stdout
    with pytest.raises(DBAPIError, match="append-only"):
        books.sql("delete from reserving_store.backtest_trials")


def test_the_report_shows_the_latest_track_record(books, tmp_path):
    books.load(eight_years(MARKUP)).close("2022", QUICK)
    assert "have not been tried" in page_of(books)

    backtest_run(books.warehouse, 1, Plan(("odp",)))
    assert books.cli("backtest", "--output", tmp_path).returncode == 0
    books.close("2023", QUICK)

    text = words(page_of(books, 1))
    assert text.count("Calibrated on paid 3 0") == 2
    assert "Mack on incurred, cut by cut" in text
    assert "ODP" not in text
    assert "It is of the earlier run 1, valued 2022-12-31" in words(page_of(books, 2))
    assert "<script" not in page_of(books) + (tmp_path / "backtest-2-run-1.html").read_text()


def test_a_selected_method_whose_ranges_failed_needs_attention(books):
    settings = {"methods": ["munich"], "selected_basis": "paid", "past_year_ends": 0}
    books.load_bestova().close("2006Q4", {"grain": "quarter", "defaults": settings})
    assert "do not fit the ranges" not in page_of(books)

    backtest_run(books.warehouse, 1)

    assert "Past outcomes do not fit the ranges of Munich on paid. Of 6," in words(page_of(books))


def test_todays_picks_are_left_out(books):
    pick = {"development": 1, "factor": 9, "basis": "paid", "reason": "Hindsight"}
    books.load(eight_years()).close(settings=QUICK)
    books.close(settings={"defaults": QUICK["defaults"] | {"factors": [pick]}})

    plain, picked = (backtest_run(books.warehouse, run_id) for run_id in (1, 2))

    assert plain.trials == picked.trials
    assert "made with hindsight" in picked.notes[0]


def test_at_mid_year_later_accidents_are_no_error(books):
    ledger = eight_years().claim("autumn", "2022-10-01").book("2022-10-01", 90_000)
    books.load(ledger).close("2023-06", QUICK)

    backtest_run(books.warehouse, 1, Plan(cuts=("2022-06",)))

    for row in matching(books.view("backtest_trials"), basis="paid"):
        assert row["actual"] - row["latest"] < 1000
        assert row["low"] < row["expected"] < row["high"] < row["latest"] + 2000
    with pytest.raises(InputError, match="whole years before 2023-06-30"):
        backtest_run(books.warehouse, 1, Plan(cuts=("2022",)))


def test_what_cannot_be_backtested(books):
    assert_one_message(books.cli("backtest"), 2, "no run yet")
    books.load(three_years()).close()

    assert_one_message(books.cli("backtest"), 2, "nothing to backtest")
    assert_one_message(books.cli("backtest", "--at", "2024"), 2, "Cannot cut at 2024-12-31")
    assert_one_message(books.cli("backtest", "--segment", "moter"), 2, "Did you mean 'motor'")
    assert books.view("backtests") == []


def test_what_was_loaded_into_the_first_schema_closes_and_backtests(books):
    with books.warehouse.transaction() as transaction:
        transaction.sql("drop schema reserving, reserving_store cascade; create schema reserving")
        config = Config(attributes={"connection": transaction.connection})
        config.set_main_option("script_location", str(MIGRATIONS))
        command.upgrade(config, "0001")
    books.load(eight_years())

    ensure_schema(books.warehouse)

    assert len(backtest_run(books.warehouse, books.close(settings=QUICK)).trials) == 16


def test_a_recommended_selection_is_tried_as_it_is_booked_without_hindsight(books):
    late = {"origin": "2017", "amount": 9e9, "reason": "Known only today"}
    choice = {"selection": "recommended", "past_year_ends": 0}
    books.load(steady_book())
    plain, adjusted = (
        backtest_run(books.warehouse, books.close("2024", {"defaults": choice | more})).trials
        for more in ({}, {"adjustments": [late]})
    )

    assert plain == adjusted
    trial = only(map(vars, plain), method="booked", basis="paid", cut="2019")
    flows = books.view("cash_flows", books.close("2019", {"defaults": choice}))
    # By 2024 those origins are settled: two periods beyond the age of four that the cut had.
    settled = [row[-1] for row in rows_of(books, "paid", 1).values()][:4]
    assert trial["actual"] == sum(settled)
    due = sum(row["booked_amount"] for row in flows if row["period_end"].year <= 2024)
    assert trial["expected"] - trial["paid"] == approx(float(due))
    assert trial["low"] < trial["actual"] < trial["high"]
