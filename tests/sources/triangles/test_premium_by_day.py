"""Premium beside a triangle file: what its rows cover, and what is said of the rest."""

from datetime import date, timedelta

import pytest

from pipeline.sources.triangles.read import read_segments

YEARS = "origin,1,2,3\n2021,100,150,160\n2022,100,140,\n2023,100,,\n"
AT_JUNE = YEARS.replace("1,2,3", "6,18,30")
DAYS = [date(2021, 1, 1) + timedelta(n) for n in range(3 * 365)]


@pytest.fixture
def premium(tmp_path):
    def read(names, triangle=YEARS):
        paid, earned = tmp_path / "paid.csv", tmp_path / "premium.csv"
        paid.write_text(triangle)
        earned.write_text("origin,value\n" + "".join(f"{name},10\n" for name in names))
        return read_segments(paid, {"premium": earned})["all"].series["premium"]

    return read


def monthly(day, months=range(1, 13)):
    return [each for each in DAYS if each.day == day and each.month in months]


RHYTHMS = [
    (monthly(2), 120),
    (monthly(15), 120),
    (monthly(27), 120),
    (monthly(15, (2, 5, 8, 11)), 40),
    (DAYS, 3650),
    (DAYS[3::7], 520),
]


@pytest.mark.parametrize(("days", "whole"), RHYTHMS)
def test_steady_rows_that_cover_the_origins_are_summed(premium, caplog, days, whole):
    assert premium(days) == {"2021": whole, "2022": whole, "2023": whole}
    assert not caplog.text


@pytest.mark.parametrize(("days", "whole"), RHYTHMS)
@pytest.mark.parametrize("lacking", [-1, -2])
def test_an_origin_that_lacks_a_steady_row_has_no_premium(premium, caplog, days, whole, lacking):
    assert premium(day for day in days if day != days[lacking]) == {"2021": whole, "2022": whole}
    assert f"only a part of 2023, so {whole - 10:,.2f} of it is not used" in caplog.text


def test_a_late_start_is_a_gap_too(premium):
    assert premium(monthly(2)[1:]) == premium(monthly(15)[1:]) == {"2022": 120, "2023": 120}


def test_a_running_year_is_grossed_up_only_if_the_rows_reach_the_valuation(premium):
    assert premium(monthly(15)[:30], AT_JUNE)["2023"] == 120
    assert "2023" not in premium(monthly(15)[:28], AT_JUNE)
    assert premium(DAYS[: 730 + 181], AT_JUNE)["2023"] == 2 * 1810
    assert "2023" not in premium(DAYS[: 730 + 170], AT_JUNE)


def test_unsteady_rows_that_stop_early_are_summed_with_a_warning(premium, caplog):
    workdays = [day for day in DAYS if day.weekday() < 5]
    premium(workdays)
    assert not caplog.text
    # January 2023 has 22 of them.
    assert premium(day for day in workdays if day < date(2023, 2, 1))["2023"] == 220
    assert "no row from 2023-02-01 to 2023-12-31" in caplog.text


def test_one_row_for_a_running_year_must_be_the_whole_years(premium, caplog):
    premium([2021, 2022, 2023])
    assert not caplog.text
    assert premium([2021, 2022, 2023], AT_JUNE)["2023"] == 10
    assert caplog.text.count("premium of 2023, 10.00, must be the whole year's") == 1


@pytest.mark.parametrize("names", [["CY 2021", "CY 2022"], [2011, 2012], ["2011Q1", "2011Q2"]])
def test_names_that_match_no_origin_are_said_to(premium, caplog, names):
    premium(names)
    assert f"such as '{names[-1]}', and none of them matches an origin" in caplog.text
