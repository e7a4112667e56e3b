"""What `reserving fit` says about a triangle file, on the screen and in its JSON."""

import json

import pytest

from pipeline.cli.commands.backtest import Output, backtest_files, parse_plan
from pipeline.cli.commands.fit import FitRequest, fit_files
from pipeline.core.errors import InputError, RefusalError
from pipeline.sources.triangles import limits as triangle_limits
from pipeline.sources.triangles import read as triangle_files
from pipeline.sources.triangles.axes import TriangleOptions
from pipeline.sources.triangles.read import read_segments

ROWS = ("100,200,230,240", "110,210,245", "120,170", "130")
YEARS = (2020, 2021, 2022, 2023)
BY_HALVES = ("10,30,55,80,90,97,99,104", "12,33,62,85,99,103", "11,35,60,88", "13,31")
HALF_AGES = range(6, 54, 6)
LONG = "origin,development,value\n"


def wide(names=YEARS, ages=(1, 2, 3, 4), rows=ROWS):
    lines = (f"{name},{row}\n" for name, row in zip(names, rows, strict=True))
    return f"origin,{','.join(map(str, ages))}\n" + "".join(lines)


@pytest.fixture
def file(tmp_path):
    def write(text, name="paid"):
        (tmp_path / f"{name}.csv").write_text(text)
        return tmp_path / f"{name}.csv"

    return write


@pytest.fixture
def fitted(file, capsys):
    def fit(text, method="mack", *settings, **more):
        paths = {name: file(own, name) for name, own in more.items()}
        fit_files(FitRequest.parse(method, None, list(settings), ""), file(text), paths, True)
        return json.loads(capsys.readouterr().out)

    return fit


def said(results, phrase):
    return [sum(phrase in warning for warning in each["warnings"]) for each in results]


@pytest.mark.parametrize(
    ("names", "labels"),
    [
        ("20213 20214 20221 20222", "2021Q3 2021Q4 2022Q1 2022Q2"),
        ("20211 20212 20213 20214", "2021Q1 2021Q2 2021Q3 2021Q4"),
        ("20211 20212 20221 20222", "2021H1 2021H2 2022H1 2022H2"),
        ("FY2014/15 FY2015/16 FY2016/17 FY2017/18", "2014/15 2015/16 2016/17 2017/18"),
    ],
)
def test_names_of_periods(file, caplog, names, labels):
    assert read_segments(file(wide(names.split())))["all"].paid.origins == tuple(labels.split())
    assert not caplog.text


@pytest.mark.parametrize("names", ["AQ1 AQ2 AQ3 AQ4", "2103 2104 2201 2202", "1903 1904 2001 2002"])
def test_assumed_years_are_said_where_they_matter(fitted, names):
    text = wide(names.split())
    assert said(fitted(text), "taken as years") == [1]
    assert said(fitted(text, "odp", "tail=weighed"), "taken as years") == [1]
    assert said(fitted(text, "odp"), "taken as years") == [0]
    assert said(fitted(text, "mack", "periods_in_a_year=4"), "taken as years") == [0]


def test_years_that_are_shown_are_not_assumed(fitted):
    assert said(fitted(wide()), "taken as years") == [0]
    assert said(fitted(wide("1234", (12, 24, 36, 48))), "taken as years") == [0]


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        (wide(ages=(6, 18, 30, 42)), "is 6 months old"),
        (wide(("Prior", *YEARS[1:])), "taken as the oldest"),
        (wide(("w", "x", "y", "z")), "not all names of periods"),
        (wide((2020, 2021, 2023), rows=(*ROWS[:2], "130")), "has no origin 2022,"),
        (wide((2020, 2021, 2022, 2025)), "there is no origin 2023, 2024,"),
        (wide() + "Total,460,580,475,240\n", "totals"),
    ],
)
def test_the_json_has_the_files_warnings_and_each_is_logged_once(fitted, caplog, text, phrase):
    assert said(fitted(text), phrase) == [1]
    assert caplog.text.count(phrase) == 1


def test_a_segment_has_only_its_own_warnings(fitted):
    rows = (
        f"{name},{year},{row}\n" for name in "aAb" for year, row in zip(YEARS, ROWS, strict=True)
    )
    assert said(fitted("segment,origin,1,2,3,4\n" + "".join(rows)), "only in case") == [1, 1, 0]


def test_a_backtest_keeps_the_files_warnings(file, tmp_path, capsys):
    plan = parse_plan(["mack"], "paid", ["y"], [], "reserve", None)
    backtest_files(plan, file(wide("wxyz")), {}, [], [], Output(tmp_path, True))
    notes = " ".join(json.loads(capsys.readouterr().out)["notes"])
    assert notes.count("taken as years") == notes.count("not all names of periods") == 1


@pytest.mark.parametrize(
    "cells",
    [
        [(2001, age) for age in range(1, 11)] + [(year, 1) for year in range(2002, 2011)],
        [(2001, 1), (2001, 2), (2001, 10), (2010, 1)],
    ],
)
def test_the_whole_grid_counts_before_it_is_laid_out(file, monkeypatch, cells):
    path = file(LONG + "".join(f"{origin},{age},5\n" for origin, age in cells))
    monkeypatch.setattr(triangle_limits, "MAX_CELLS", 100)
    read_segments(path)
    monkeypatch.setattr(triangle_limits, "MAX_CELLS", 99)
    monkeypatch.delattr(triangle_files, "shaped")
    with pytest.raises(InputError, match="over 99 cells"):
        read_segments(path)


def test_skipped_origins_count_towards_the_limit(file):
    with pytest.raises(InputError, match="spans 1488 origins"):
        read_segments(file(LONG + "1900-01,1,5\n1900-01,2,6\n1900-02,1,5\n2023-12,1,5\n"))


EXCLUDE = 'exclude=[{origin="2020", development=2, reason="Odd"}]'
PICK = 'factors=[{development=1, factor=1.9, basis="paid", reason="Odd"}]'


@pytest.mark.parametrize(
    ("ages", "setting", "phrase"),
    [
        ((0, 1, 2, 3), EXCLUDE, "development 2 is the link ratio from '1' to '2'"),
        ((12, 24, 36, 48), PICK, "development 1 is the factor from '12' to '24'"),
        ((0, 1, 2, 3), "mature_from=3", "mature_from 3 is '2'"),
        ((12, 24, 36, 48), "smooth_from=3;smooth_with=exponential", "smooth_from 3 is '36'"),
    ],
)
def test_a_development_is_a_position(fitted, ages, setting, phrase):
    assert said(fitted(wide(ages=ages), "mack", *setting.split(";")), phrase) == [1]
    assert said(fitted(wide(ages=ages)), "position") == [0]
    assert said(fitted(wide(), "mack", *setting.split(";")), "position") == [0]


def test_a_label_that_is_no_position_is_explained_before_the_error(fitted, caplog):
    with pytest.raises(InputError, match="no link ratio"):
        fitted(wide(ages=(12, 24, 36, 48)), "mack", EXCLUDE.replace("=2,", "=24,"))
    assert "beyond the last column, '48'" in caplog.text


def test_swapped_paid_and_incurred(fitted):
    incurred = wide(rows=("210,235,245,240", "220,240,255", "190,215", "250"))
    assert said(fitted(incurred, "munich", incurred=wide()), "above incurred in 9 of 10") == [1]
    assert said(fitted(wide(), "munich", incurred=incurred), "swapped") == [0]


@pytest.mark.parametrize(
    "arguments",
    [
        ["mack", 'exclude=[{diagonal="2022", reason="Odd"}]'],
        ["mack", "indexed=true", "future_inflation=0"],
        ["arithmetic_separation"],
        ["trend_family"],
    ],
)
def test_what_needs_a_calendar_asks_for_one_grain(fitted, arguments):
    with pytest.raises(RefusalError, match=r"of one grain.* 2 developments to an origin"):
        fitted(wide(ages=HALF_AGES, rows=BY_HALVES), *arguments)


@pytest.mark.parametrize("method", ["calibrated", "recommended"])
def test_methods_that_count_developments_as_origin_periods_say_so(fitted, method):
    assert said(fitted(wide(ages=HALF_AGES, rows=BY_HALVES), method), "2 developments to") == [1]
    assert said(fitted(wide(), method), "developments to an origin") == [0]


def test_the_hint_about_case_needs_a_like_name_in_the_other_file(file):
    paid = file("segment,origin,1\nMotor,2020,1\nmotor,2020,2\n")
    for text, ending in (
        ("origin,value\n2020,5\n", "rows for Motor, motor."),
        ("segment,origin,value\nFire,2020,5\n", "Fire, Motor, motor."),
        ("segment,origin,value\nMOTOR,2020,5\n", "spell them alike."),
    ):
        with pytest.raises(InputError, match=f"{ending}$"):
            read_segments(paid, {"premium": file(text, "premium")})


def test_year_ends_with_a_last_valuation_in_september(file):
    cells = "2021,12,5\n2021,24,8\n2021,33,9\n2022,12,5\n2022,21,7\n2023,9,4\n"
    with pytest.raises(InputError, match="such as 9, 21, 33, but the earlier ones at 12, 24"):
        read_segments(file(LONG + cells))


def by_segment(**tables):
    rows = (f"{name},{row}" for name, own in tables.items() for row in own.splitlines()[1:])
    return "\n".join(["segment,origin,1,2,3,4", *rows])


def test_a_segment_that_ends_before_the_others(fitted):
    quiet = wide(YEARS[:3], rows=("100,200,230", "110,210", "120"))
    stopped = wide(YEARS[:3], rows=ROWS[:3])
    settled = wide((2010, 2011), rows=("1,2,3,4", "1,2,3,4"))

    results = fitted(by_segment(a=wide(), b=quiet, c=stopped, d=settled))

    assert said(results, "are of 2022-12, and other segments' of 2023-12") == [0, 1, 0, 0]
    assert said(results, "other segments'") == [0, 1, 0, 0]


@pytest.mark.parametrize(("year", "count"), [(2023, 1), (2024, 0)])
def test_premium_of_an_origin_that_the_triangle_lacks(fitted, year, count):
    premium = f"origin,value\n2020,400\n2021,400\n2022,400\n{year},310\n"
    results = fitted(wide(YEARS[:3], rows=ROWS[:3]), "cape_cod", premium=premium)
    assert said(results, "310.00 of premium is for the time between") == [count]


@pytest.mark.parametrize(
    ("rows", "phrase"),
    [
        (ROWS, "added up to 1,755.00; if they are sums already, that should be 785.00"),
        (("100,90,30,10", "110,100,35,0", "120,50,0,0", "130,0,0"), "nothing moves in the 5 cells"),
        (("100,90,30,10", "110,100,35", "120,50", "130"), None),
        (("10,20,40,80", "10,20,40", "10,20", "10"), None),
    ],
)
def test_increments_that_are_something_else(file, caplog, rows, phrase):
    read_segments(file(wide(rows=rows)), options=TriangleOptions(amounts="incremental"))
    assert phrase in caplog.text if phrase else not caplog.text


def test_money_is_no_count_of_claims(fitted):
    money = fitted(wide().replace("130", "130.5"), "count_chain_ladder")
    assert said([*money, *fitted(wide(), "count_chain_ladder")], "are not whole") == [1, 0]
    with pytest.raises(InputError, match="Chain ladder is called 'mack'"):
        fitted(wide(), "chain-ladder")
