"""Bestová (2007), through the command line."""

import pytest
from pytest import approx

from tests.published import bestova
from tests.support import BESTOVA_LEDGER, PUBLISHED, matching, only, read_csv, total


@pytest.fixture(scope="module")
def closed(new_books, tmp_path_factory):
    """Run 1: 2006Q4 without a tail. Runs 2 and 3: 2005Q4 and 2006Q4 with the default settings."""
    books = new_books()
    config = tmp_path_factory.mktemp("bestova") / "settings.toml"
    config.write_text('[defaults]\ntail = "none"\n')
    files = ("--claims", BESTOVA_LEDGER / "claims.csv")
    files += ("--movements", BESTOVA_LEDGER / "movements.csv")
    assert books.cli("load", *files).stdout == "Loaded 708 claims and 3,085 movements.\n"
    for arguments in (("2006Q4", "--config", config), ("2005Q4",), ("2006-12-31",)):
        result = books.cli("close", *arguments)
        assert result.returncode == 0, result.stderr
    assert "336,510,981" in result.stdout
    return books


def test_triangles_reserves_and_run_off(closed):
    bestova.assert_closing(lambda view: closed.show(view, "--run", 1))


def test_default_tail_adds_nothing_once_the_oldest_origin_has_no_case_reserve(closed):
    bestova.assert_reserves(closed.view("reserve_totals", 3))


@pytest.mark.parametrize("method", ["mack", "munich"])
@pytest.mark.parametrize("basis", ["paid", "incurred"])
def test_ultimates_of_tables_5_6_11_and_12(closed, method, basis):
    reserves = matching(closed.view("reserves", 1), method=method, basis=basis)
    printed = read_csv(PUBLISHED / "mtpl_by_origin.csv")
    # Her triangles are printed to 10,000 CZK, her ultimates come from unrounded ones.
    assert {row["origin"]: float(row["ultimate"]) for row in reserves} == approx(
        {row["origin"]: float(row[f"{method}_{basis}_ultimate"]) for row in printed}, abs=100_000
    )


def test_section_6_2_prefers_mack_at_the_end_of_2005(closed):
    segment = only(closed.view("segments", 2))
    assert (segment["method"], segment["basis"]) == ("mack", "incurred")
    assert "not finished" in segment["reason"]


def test_refit_a_year_back_equals_the_closing_of_that_date(closed):
    for row in closed.view("reserve_totals", 2):
        where = {"method": row["method"], "basis": row["basis"]}
        assert total(closed.view("run_off", 3), "opening", **where) == row["reserve"]


def test_munichs_overshoot_of_2005_is_reported(closed):
    warnings = matching(closed.view("warnings", 2), method="munich", basis="incurred")
    assert any("overshoot" in row["message"] for row in warnings)
