import json

import numpy as np
import pytest
from pytest import approx

from pipeline.errors import InputError
from pipeline.sources.triangle_files import read_segments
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
        (WIDE.replace("origin", "year"), "no column origin"),
        (WIDE.replace("150", "1 50"), "line 2, column 2: '1 50' is not a number"),
        (WIDE.replace("150", "inf"), "is not a number"),
        (WIDE.replace("150", "1,500"), "5 cells under a header of 4"),
        (WIDE.replace(",", ";").replace("150", "1.500"), "thousands separator"),
        (WIDE + "Total,300,240,160\n", "row of totals"),
        (WIDE.replace("2002", "2001"), "twice"),
        (WIDE.replace("1,2,3", "2001,2002,2003"), "calendar period"),
        (WIDE.replace("90,\n", "90,0\n").replace(",,", ",0,0"), "zeros below the diagonal"),
        (WIDE + "2004,,,\n", "Origin 2004 has no known amount"),
        (LONG + "2001,5000,1\n", "the limit is 1200"),
    ],
)
def test_what_cannot_be_read_safely_is_refused(file, text, message):
    with pytest.raises(InputError, match=message):
        read_segments(file(text))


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
