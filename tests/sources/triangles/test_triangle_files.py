import json
import re

import numpy as np
import pytest
from pytest import approx

from pipeline.core.errors import InputError
from pipeline.sources.triangles.axes import TriangleOptions
from pipeline.sources.triangles.read import read_segments
from tests.support import assert_one_message, reserving, triangle

WIDE = "origin,1,2,3\n2001,100,150,160\n2002,100,90,\n2003,100,,\n"
CELLS = [
    (2003, 1, 100),
    (2001, 1, 100),
    (2001, 2, 150),
    (2001, 3, 160),
    (2002, 1, 100),
    (2002, 2, 90),
]
LONG = "origin,development,value\n" + "".join(f"{o},{d},{v}\n" for o, d, v in CELLS)


@pytest.fixture
def file(tmp_path):
    def write(text, encoding="utf-8"):
        path = tmp_path / "triangle.csv"
        path.write_text(text, encoding=encoding)
        return path

    return write


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (WIDE, "utf-8-sig"),
        (WIDE.replace(",", "\t"), "utf-16"),
        (WIDE.replace(",", ";").replace("origin", " Origin"), "utf-8"),
        (WIDE.replace("1,2,3", "0,1,2"), "utf-8"),
        (WIDE.replace("1,2,3", "12,24,36"), "utf-8"),
        (WIDE.replace(",\n", "\n\n"), "utf-8"),
        (WIDE.replace("origin", "Accident year") + "Total,300,240,160\n", "utf-8"),
        (WIDE.replace("origin,1,2,3", "Paid claims, in €\n\n,Dev 1,Dev 2,Dev 3"), "cp1252"),
        (WIDE.replace("1,2,3", "12 months,24 months,36 months").replace("2001", "2001.0"), "utf-8"),
        (WIDE.replace(",\n", ",-\n").replace(",,", ",-,"), "utf-8"),
        ("origin,2001,2002,2003\n2001,100,150,160\n2002,,100,90\n2003,0,0,100\n", "utf-8"),
        (
            "origin;31.12.2001;31.12.2002;31.12.2003\n2001;100,0;150;160\n2002;;100;90\n2003;;;100",
            "utf-8",
        ),
        (
            "origin,calendar year,value\n" + "".join(f"{o},{o + d - 1},{v}\n" for o, d, v in CELLS),
            "utf-8",
        ),
        (LONG, "utf-8"),
        (LONG.replace("value", "paid"), "utf-8"),
    ],
)
def test_spellings_of_one_triangle(file, text, encoding):
    paid = read_segments(file(text, encoding))["all"].paid
    expected = triangle([100, 150, 160], [100, 90], [100])
    assert paid.origins == expected.origins
    np.testing.assert_array_equal(paid.values, expected.values)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("origin,1,2\n", "no rows"),
        (LONG.replace("origin", "what"), "no column origin"),
        (WIDE.replace("150", "1 50"), "line 2, column 2: '1 50' is not a number"),
        (WIDE.replace("150", "inf"), "is not a number"),
        (WIDE.replace("150", "1,500"), "5 cells under a header of 4"),
        (WIDE.replace(",", ";").replace("150", "1.500"), "column 2: .* decimal="),
        (WIDE.replace("150", "-"), "line 2, column 2: '-' may be zero or unknown"),
        (WIDE.replace("1,2,3", "1,2,3x"), "cannot read the columns 3x"),
        ("Incremental paid\n" + WIDE, "--incremental or --cumulative"),
        ("origin,1,2,3\n2001,100,30,10\n2002,100,40\n2003,100", "mostly fall"),
        ("origin,1,2\n1/2006,100,150\n2/2006,80", "line 3, column origin: .* origins=quarter"),
        ("lag,2001,2002\n1,100,80\n2,150", "origins must be periods"),
        (WIDE.replace("2002", "2001"), "twice"),
        (WIDE.replace("1,2,3", "2001,2002,2003"), "lies before its origin, 2002"),
        (WIDE.replace("90,\n", "90,0\n").replace(",,", ",0,0"), "zeros below the diagonal"),
        (WIDE.replace("90,\n", "90,90\n").replace(",,", ",100,100"), "repeats the one before"),
        (WIDE + "2004,,,\n", "Origin 2004 has no known amount"),
        (LONG + "2001,5000,1\n", "the limit is 1200"),
    ],
)
def test_what_cannot_be_read_safely_is_refused(file, text, message):
    with pytest.raises(InputError, match=message):
        read_segments(file(text))


def rows_in(path, **options):
    paid = read_segments(path, options=TriangleOptions(**options))["all"].paid
    rows = ([cell for cell in row if not np.isnan(cell)] for row in paid.values)
    return dict(zip(paid.origins, rows, strict=True))


@pytest.mark.parametrize(
    ("names", "labels"),
    [
        (("2006Q3", "2006Q4", "2007Q1"), None),
        (("3/2006", "4/2006", "1/2007"), None),
        (("Q3 2006", "Q4 2006", "Q1 2007"), None),
        (("3Q2006", "2006-q4", "2007 Q1"), None),
        (("2006-07-01", "2006-10-01", "2007-01-01"), None),
        (("9/30/2006", "12/31/2006", "3/31/2007"), None),
        (("11/2006", "12/2006", "1/2007"), ["2006-11", "2006-12", "2007-01"]),
        (("Nov 2006", "Dec 2006", "January 2007"), ["2006-11", "2006-12", "2007-01"]),
        (("2009/10", "2010/11", "2011/12"), ["2009/10", "2010/11", "2011/12"]),
        (("8", "9", "10"), ["8", "9", "10"]),
    ],
)
def test_origins_are_put_in_the_order_of_time(file, names, labels):
    first, second, third = names
    found = rows_in(file(f"origin,1,2,3\n{third},3\n{first},1,1,1\n{second},2,2\n"))
    labels = labels or ["2006Q3", "2006Q4", "2007Q1"]
    assert list(found.items()) == list(zip(labels, ([1, 1, 1], [2, 2], [3]), strict=True))


def test_an_option_tells_quarters_from_months(file):
    path = file("origin,1,2\n1/2006,100,150\n2/2006,80")
    assert list(rows_in(path, origins="quarter")) == ["2006Q1", "2006Q2"]
    assert list(rows_in(path, origins="month")) == ["2006-01", "2006-02"]


@pytest.mark.parametrize(("last_cell", "latest"), [("8", 8), ("", 5)])
def test_a_square_may_stand_still_beside_a_segment_that_does_not(file, last_cell, latest):
    rows = ["still,2001,5,9", "still,2002,5,5", "other,2001,5,9", f"other,2002,5,{last_cell}"]
    segments = read_segments(file("\n".join(["segment,origin,1,2", *rows])))
    assert [data.paid.latest.tolist() for data in segments.values()] == [[9, 5], [9, latest]]


def test_origins_that_have_all_run_off_are_no_filled_future(file):
    settled = file("origin,1,2,3,4\n2001,5,9,9,9\n2002,5,8,8,8\n")
    assert read_segments(settled)["all"].paid.latest.tolist() == [9, 8]


@pytest.mark.parametrize("measure", ["incurred", "premium"])
def test_fiscal_years_of_one_name_must_begin_in_one_month(file, tmp_path, measure):
    def by_years(text, month):
        return re.sub("^(200.)", rf"\1-{month:02}-01", text, flags=re.MULTILINE)

    paid, other = file(by_years(WIDE, 4)), tmp_path / "other.csv"
    text = WIDE if measure == "incurred" else "origin,value\n2001,5\n2002,6\n2003,7\n"

    other.write_text(by_years(text, 4))
    assert read_segments(paid, {measure: other})["all"].paid.origins[0] == "2001/02"
    other.write_text(by_years(text, 7))
    with pytest.raises(InputError, match=f"month 4, and those of the {measure} in month 7"):
        read_segments(paid, {measure: other})


def test_a_skipped_origin_is_a_row_of_zeros(file, caplog):
    found = rows_in(file("origin,1,2,3\n2021,100,150,160\n2023,80\n"))
    assert found == {"2021": [100, 150, 160], "2022": [0, 0], "2023": [80]}
    assert "no origin 2022" in caplog.text


def test_increments(file):
    path = file("origin,0,1,2\n2001,100,50,10\n2002,100,(10),\n2003,100,,\n")
    result = reserving("fit", path, "--method", "mack", "--incremental", "--json")
    assert json.loads(result.stdout)[0]["total"]["reserve"] == approx(34)


def test_a_gap_among_increments_is_zero_only_if_said_so(file):
    path = file("origin,development,value\n2001,1,100\n2001,3,10\n2002,1,90\n2003,1,80\n")
    with pytest.raises(InputError, match=r"origin 2001 development 2, origin 2002 .* gaps=zero"):
        rows_in(path, amounts="incremental")
    found = rows_in(path, amounts="incremental", gaps="zero")
    assert found == {"2001": [100, 100, 110], "2002": [90, 90], "2003": [80]}


def test_years_that_develop_by_quarters_keep_their_future_empty(file):
    path = file("origin,1,2,3,4,5,6\n2001,9,,1,1,1,1\n2002,8,2\n")
    found = rows_in(path, amounts="incremental", gaps="zero")
    assert found == {"2001": [9, 9, 10, 11, 12, 13], "2002": [8, 10]}


def test_ages_of_a_mid_year_valuation_get_a_warning(file, caplog):
    assert rows_in(file(WIDE.replace("1,2,3", "6,18,30")))["2002"] == [100, 90]
    assert "origin 2003 is 6 months old" in caplog.text


def test_an_accent_typed_in_two_ways_is_one_segment(file):
    text = "segment,origin,1,2\n\u0160koda,1,100,150\nS\u030ckoda,2,80,\n"
    assert list(read_segments(file(text))) == ["\u0160koda"]


def test_json_has_the_documented_shape(file):
    text = "segment,origin,development,paid,incurred,premium\n" + "".join(
        f"{name},{o},{d},{v * size},{v * size + 10},500\n"
        for name, size in (("a", 1), ("b", 2))
        for o, d, v in CELLS
    )
    result = reserving("fit", file(text), "--method", "mack", "--json", "--quantiles", "0.5,0.995")
    first, second = json.loads(result.stdout)
    assert list(first)[:8] == [
        *("segment", "method", "basis", "origins", "total", "quantiles", "parameters", "warnings")
    ]
    assert {"origin", "latest", "ultimate", "reserve", "std_error"} <= first["origins"][0].keys()
    assert (first["total"]["reserve"], second["total"]["reserve"]) == approx((34, 68))
    assert first["quantiles"]["0.5"] < 34 < first["quantiles"]["0.995"]


def test_a_refused_segment_leaves_the_others_and_exits_2(file):
    text = "segment,origin,1,2\ngood,1,100,150\ngood,2,80,\nbad,1,0,50\nbad,2,80,\n"
    result = reserving("fit", file(text), "--method", "mack")
    assert_one_message(result, 2, "Segment bad", "origin 1 development 1")
    assert "120.00" in result.stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--method", "mak"), "Did you mean 'mack'"),
        (("--method", "munich"), "both a paid and an incurred"),
        (("--method", "mack", "--set", "tial=1"), "Did you mean 'tail'"),
        (("--method", "mack", "--set", "tail"), "KEY=VALUE"),
        (("--method", "mack", "--quantiles", "75"), "probabilities"),
        (("--method", "mack", "--incurred", "absent.csv"), "Cannot read absent.csv"),
    ],
)
def test_bad_arguments(file, arguments, message):
    assert_one_message(reserving("fit", file(WIDE), *arguments), 2, message)
