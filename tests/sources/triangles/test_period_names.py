"""Origins as people name them, in triangle files and in premium files."""

import json

import numpy as np
import pytest
from pytest import approx

from pipeline.core.errors import InputError
from pipeline.core.triangle import SegmentData, Triangle
from pipeline.methods.registry import fit
from pipeline.sources.files.period_names import periods_named
from pipeline.sources.series import read_series, series_rows
from pipeline.sources.triangles.axes import TriangleOptions
from pipeline.sources.triangles.read import read_segments
from tests.support import reserving

PLAIN = ("100,200,230,240", "110,210,245", "120,170", "130")
HALVES = ("100,200,230,240,246,248", "110,210,245,259,262", "120,170,215,222", "130,250,281")
HALVES += ("90,185", "140")
# Years that develop by quarters, at the end of June.
BY_QUARTER = ("10,30,55,80,90,97,99,104,105,107", "12,33,62,85,99,103", "11,35")

SPELLINGS = {
    "2022-11 2022-12 2023-01": (
        "Nov-22|Dec-22|Jan-23",
        "NOV22|dec 22|Jan'23",
        "22-Nov|22-Dec|23-Jan",
        "11/22|12/22|01/23",
        "listopad 2022|Dez 22|styczeń 2023",
        "30-Nov-22|31-Dec-22|31-Jan-23",
    ),
    "1999Q3 1999Q4 2000Q1": (
        "3Q99|4Q99|1Q00",
        "Q3 99|Q4-99|Q1'00",
        "99Q3|99Q4|00Q1",
        "Q399|Q499|Q100",
        "Qtr 3 1999|4th Quarter 1999|1. Quartal 2000",
        "Jul-Sep 1999|Oct-Dec 1999|Jan-Mar 2000",
        "1999-07|1999-10|2000-01",
        "Sep-99|Dec-99|Mar-00",
        "7/1/1999|10/1/1999|1/1/2000",
        "01/07/1999|01/10/1999|01/01/2000",
        "1 Jul 1999|1 October 1999|Jan 1, 2000",
        "19990930|19991231|20000331",
        "36342|36434|36526",
    ),
    "2021H1 2021H2 2022H1": (
        "H1 2021|H2 2021|H1 2022",
        "2021H1|2021-H2|2022 h1",
        "1H21|2H21|1H22",
        "2021-01|2021-07|2022-01",
        "Jun-21|Dec-21|Jun-22",
        "1/2021|2/2021|1/2022",
        "2021-06-30|2021-12-31|2022-06-30",
    ),
    "2020 2021 2022": (
        "31 Dec 2020|31 Dec 2021|31 Dec 2022",
        "December 31, 2020|December 31, 2021|December 31, 2022",
        "12/31/20|12/31/21|12/31/22",
        "44196|44561|44926",
        "Dec-20|Dec-21|Dec-22",
    ),
    "2009/10 2010/11 2011/12": ("2009-10|2010-11|2011-12", "09/10|10/11|11/12"),
    "2021-04/09 2021-10/03 2022-04/09": ("2021-04/09|2021-10/03|2022-04/09",),
}
CASES = [(labels.split(), names.split("|")) for labels, own in SPELLINGS.items() for names in own]


def wide(path, names, rows=PLAIN, ages=None, order=None):
    ages = ages or range(1, max(row.count(",") for row in rows) + 2)
    lines = [f'"{name}",{row}' for name, row in zip(names, rows, strict=True)]
    lines = [lines[at] for at in order or range(len(lines))]
    path.write_text("\n".join([f"origin,{','.join(map(str, ages))}", *lines]), encoding="utf-8")
    return path


def series(path, values):
    rows = "".join(f'"{name}",{value}\n' for name, value in values.items())
    path.write_text("origin,value\n" + rows, encoding="utf-8")
    return path


def read(path, premium=None, measure="premium", **options):
    more = {measure: series(path.with_name("series.csv"), premium)} if premium else {}
    return read_segments(path, more, options=TriangleOptions(**options))["all"]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "paid.csv"


@pytest.mark.parametrize(("labels", "names"), CASES)
def test_names_are_periods_in_triangles_and_premium(path, labels, names):
    # A square, so that its shape is of no help.
    data = read(
        wide(path, names, ("1,1", "2,2", "3,3"), order=(1, 2, 0)),
        dict(zip(names, (7, 8, 9), strict=True)),
    )
    assert list(data.paid.origins) == labels
    assert data.paid.latest.tolist() == [1, 2, 3]
    assert data.series_for("premium", labels).tolist() == [7, 8, 9]


@pytest.mark.parametrize(("labels", "names"), CASES)
def test_a_closing_reads_the_same_names(path, labels, names):
    rows = series_rows("premium", read_series(series(path, dict.fromkeys(names, 1)), "premium"), "")
    for row, period in zip(rows, periods_named(labels).values(), strict=True):
        is_day_in_it = row.months == 0 and 0 <= row.first_month - period.first_month < period.months
        assert is_day_in_it or row[2:4] == (period.first_month, period.months)


def test_the_latest_ratio_is_that_of_the_latest_month(path):
    data = read(wide(path, ["Nov-22", "Dec-22", "Jan-23", "Feb-23"]))
    assert fit("mack", data, latest=1).total.reserve == approx(141.81, abs=0.005)


@pytest.mark.parametrize("spelling", ["H{h} {y}", "{y}H{h}", "{y}-0{m}", "1.{m}.{y}"])
def test_a_year_is_two_half_years(path, spelling):
    names = [spelling.format(y=y, h=h, m=6 * h - 5) for y in (2021, 2022, 2023) for h in (1, 2)]
    data = read(wide(path, names, HALVES))
    # A closing's triangles have only their names to go by.
    for own in (data, SegmentData(Triangle(data.paid.origins, data.paid.values))):
        assert fit("mack", own).total.one_year_std_error == approx(53.01, abs=0.005)


@pytest.mark.parametrize("order", [(0, 1, 2, 3), (3, 2, 1, 0), (2, 0, 3, 1)])
@pytest.mark.parametrize(
    "names", ["Winter|Spring|Summer|Autumn", "98|99|00|01", "T17|T4|T9|T12", "A|B|Previous|Current"]
)
def test_the_shape_orders_other_names(path, names, order):
    names = names.split("|")
    assert list(read(wide(path, names, order=order)).paid.origins) == names


@pytest.mark.parametrize("order", [(0, 1, 2, 3), (3, 2, 1, 0)])
def test_the_file_orders_origins_that_are_equally_far(path, order, caplog):
    names = ["Winter", "Spring", "Summer", "Autumn"]
    paid = read(wide(path, names, ("1,1", "2,2", "3,3", "4"), order=order)).paid
    assert list(paid.origins) == names
    assert caplog.text.count("put 'Winter' first and 'Autumn' last") == 1


def test_numbered_origins_keep_their_order_where_one_lacks_cells(path):
    paid = read(wide(path, "1234", ("1,1,1,1", "2", "3,3", "4"), order=(2, 0, 3, 1))).paid
    assert paid.origins == tuple("1234")


def test_incurred_keeps_the_order_of_paid(path, tmp_path):
    rows = ("1,1", "2,2", "3")
    incurred = wide(tmp_path / "incurred.csv", "CAB", rows, order=(1, 0, 2))
    data = read_segments(wide(path, "CAB", rows), {"incurred": incurred})["all"]
    assert data.paid.origins == data.incurred.origins == tuple("CAB")


@pytest.mark.parametrize("prior", ["Prior", "2019 & prior", "<2020", "Pre-2020", "PRIOR YEARS"])
def test_prior_goes_first_and_the_rest_are_periods(path, prior, caplog):
    path = wide(path, [prior, "4Q20", "1Q21", "2Q21"], order=(1, 2, 3, 0))
    data = read(path, {"Prior": 1, "2020Q4": 2, "2021Q1": 3, "2021Q2": 4})
    assert data.paid.origins == (prior, "2020Q4", "2021Q1", "2021Q2")
    assert data.series_for("premium", data.paid.origins).tolist() == [1, 2, 3, 4]
    assert "with 240.00, is taken as the oldest origin" in caplog.text


def test_a_skipped_origin_after_prior(path):
    paid = read(wide(path, ["Prior", "2021", "2023"], (*PLAIN[:2], "130"))).paid
    assert paid.origins == ("Prior", "2021", "2022", "2023")
    assert paid.latest.tolist() == [240, 245, 0, 130]


def test_prior_is_not_projected_like_a_young_origin(path):
    with pytest.raises(InputError, match="'Prior' is less developed than 2021"):
        read(wide(path, ["Prior", "2021", "2022", "2023"], ("900", *PLAIN[1:])))


@pytest.mark.parametrize(
    "ages", [("31 Dec 2021", "31 Dec 2022"), (44561, 44926), ("Dec-21", "Dec-22")]
)
def test_valuation_dates_as_developments(path, ages, caplog):
    paid = read(wide(path, ["2021", "2022"], ("100,150", ",80"), ages)).paid
    np.testing.assert_array_equal(paid.values, [[100, 150], [80, np.nan]])
    assert not caplog.text


@pytest.mark.parametrize("ages", [range(1, 11), range(10), range(3, 33, 3)])
def test_years_that_develop_by_quarters(path, ages, caplog):
    data = read(wide(path, ["2021", "2022", "2023"], BY_QUARTER, ages))
    assert fit("mack", data).total == fit("mack", data, periods_in_a_year=4).total
    assert fit("mack", data).total != fit("mack", data, periods_in_a_year=1).total
    assert caplog.text.count("origin 2023 is 6 months old") == 1
    assert "about 50 % of its ultimate" in caplog.text
    by_hand = SegmentData(Triangle(data.paid.origins, data.paid.values))
    assert fit("mack", by_hand).parameters["periods_in_a_year"] == 4


def test_a_whole_year_of_quarters_gets_no_warning(path, caplog):
    read(wide(path, ["2022", "2023"], ("1,2,3,4,5,6,7,8", "1,2,3,4"), range(3, 27, 3)))
    assert not caplog.text


def test_ages_in_months_give_numbered_origins_their_year(path):
    data = read(wide(path, "1234", ages=(3, 6, 9, 12)))
    assert fit("mack", data).parameters["periods_in_a_year"] == 4


YEARS = ["2020", "2021", "2022", "2023"]
EARNED = dict(zip(YEARS, (340, 360, 350, 380), strict=True))
QUARTERS = {f"{year}Q{part}": whole / 4 for year, whole in EARNED.items() for part in (1, 2, 3, 4)}


@pytest.mark.parametrize(
    "parts",
    [
        ["{}Q1", "{}Q2", "{}Q3", "{}Q4"],
        ["H1 {}", "H2 {}"],
        ["{}-01", "{}-07"],
        [f"{{}}-{month:02d}" for month in range(1, 13)],
        ["1/1/{}", "4/1/{}", "7/1/{}", "10/1/{}"],
        ["{}-02-14", "{}-02-15", "{}-11-03"],
    ],
)
def test_premium_is_summed_to_the_origins(path, parts):
    premium = {p.format(year): whole / len(parts) for year, whole in EARNED.items() for p in parts}
    estimate = fit("bornhuetter_ferguson", read(wide(path, YEARS), premium), loss_ratio=0.7)
    assert estimate.total.reserve == approx(193.65, abs=0.005)


def test_a_year_that_lacks_a_quarter_has_no_premium(path, caplog):
    data = read(wide(path, YEARS), {at: own for at, own in QUARTERS.items() if at != "2023Q4"})
    assert data.series["premium"] == {"2020": 340, "2021": 360, "2022": 350}
    assert "only a part of 2023, so 285.00 of it is not used" in caplog.text


def test_a_running_year_is_stated_as_a_whole_one(path):
    so_far = {at: own for at, own in QUARTERS.items() if at < "2023Q3"}
    assert read(wide(path, YEARS, ages=(6, 18, 30, 42)), so_far).series["premium"] == EARNED


def test_premium_is_never_split_or_counted_twice(path, caplog):
    assert not read(wide(path, list(QUARTERS)[:4]), EARNED).series["premium"].get("2020Q1")
    assert "reach beyond an origin such as 2020Q1" in caplog.text
    with pytest.raises(InputError, match="a part of 2021 more than once"):
        read(wide(path, YEARS), QUARTERS | {"2021": 360})


def test_fiscal_years_need_their_first_month(path):
    wide(path, ["2020/21", "2021/22"], ("1,2", "1"))
    with pytest.raises(InputError, match="year_starts=4"):
        read(path, QUARTERS)
    found = read(path, QUARTERS, year_starts=4).series["premium"]
    assert found == {"2020/21": 3 * 85 + 90, "2021/22": 3 * 90 + 87.5}


def test_an_index_is_averaged(path):
    data = read(wide(path, YEARS), {"H1 2020": 100, "H2 2020": 104}, "price_index")
    assert data.series["price_index"] == {"2020": 102}
    astride = read(path, {"2020-06-30": 100, "2021-06-30": 104}, "price_index")
    assert not astride.series["price_index"]
    quarters = read(wide(path, list(QUARTERS)[2:6]), {"2020": 100, "2021": 104}, "price_index")
    assert list(quarters.series["price_index"].values()) == [100, 100, 104, 104]


def test_segments_that_differ_only_in_case_are_named(path, caplog):
    path.write_text("segment,origin,1,2\nMotor,1,100,150\nMotor,2,80,\nMOTOR,2,5,\nFire,2,1,\n")
    assert len(read_segments(path)) == 3
    assert "'Motor' (230.00 in its latest cells) and 'MOTOR' (5.00" in caplog.text


def test_the_commands_take_origins_as_the_file_spells_them(path, tmp_path):
    wide(path, [f"H{h} {y}" for y in (2021, 2022, 2023) for h in (1, 2)], HALVES)
    exclude = 'exclude=[{origin="H1 2022", development=1, reason="Odd"}]'
    fitted = reserving("fit", path, "--method", "mack", "--set", exclude, "--json")
    first = json.loads(fitted.stdout)[0]["parameters"]["factors"][0]
    assert first == approx((200 + 210 + 250 + 185) / (100 + 110 + 130 + 90))
    tried = reserving("backtest", path, "--at", "H1 2023", "--json", RESERVING_HOME=tmp_path)
    assert {trial["cut"] for trial in json.loads(tried.stdout)["trials"]} == {"2023H1"}
