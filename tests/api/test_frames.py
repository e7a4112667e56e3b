"""Frames as people have them all give the triangle that the file gives."""

import io
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from pipeline import InputError, ReservingWarning, as_triangle, fit, read_triangle
from pipeline.sources.triangles.read import read_segments
from tests.support import PUBLISHED

YEARS = [2020, 2021, 2022, 2023]
LABELS = list(map(str, YEARS))
NAN = np.nan
CELLS = [[100, 200, 230, 240], [110, 210, 245, NAN], [120, 220, NAN, NAN], [130, NAN, NAN, NAN]]


def wide(origins=YEARS, ages=(1, 2, 3, 4)):
    return pd.DataFrame(CELLS, index=origins, columns=list(ages), dtype=float)


def long(origin="origin", development="development", value="paid"):
    stacked = wide().rename_axis(index=origin, columns=development).stack().dropna()
    return stacked.rename(value).reset_index()


def increments():
    return wide().diff(axis=1).fillna({1: wide()[1]})


def through_csv(frame, **options):
    return pd.read_csv(io.StringIO(frame.to_csv()), **options)


def pivot(frame=None, **options):
    frame = long("ay", "lag") if frame is None else frame
    return frame.pivot_table(**{"index": "ay", "columns": "lag", "aggfunc": "sum"} | options)


def by_calendar():
    return long().assign(development=lambda frame: frame.origin + frame.development - 1)


def year_ends(years):
    return pd.PeriodIndex(years.astype(str), freq="Y").to_timestamp(how="end")


def two_segments():
    cells = long("ay", "lag")
    return pd.concat([cells.assign(lob="motor"), cells.assign(lob="home", paid=2 * cells.paid)])


SHAPES = {
    "index": wide,
    "named index": lambda: wide().rename_axis("Schadenjahr"),
    "column": lambda: wide().rename_axis("origin").reset_index(),
    "index and column": lambda: wide().rename_axis("ay").reset_index().set_index("ay", drop=False),
    "reset index": lambda: wide().reset_index(),
    "newest first": lambda: wide().iloc[::-1, ::-1],
    "floats": lambda: wide(np.array(YEARS, dtype=float), (1.0, 2.0, 3.0, 4.0)),
    "from zero": lambda: wide(ages=range(4)),
    "months": lambda: wide(ages=(12, 24, 36, 48)),
    "texts": lambda: wide([f"AY {year}" for year in YEARS], ("12m", "24m", "36m", "48m")),
    "periods": lambda: wide(pd.period_range("2020", periods=4, freq="Y")),
    "first days": lambda: wide(pd.date_range("2020", periods=4, freq="YS", tz="Europe/Prague")),
    "last moments": lambda: wide(year_ends(pd.Index(YEARS))),
    "categories": lambda: wide(pd.CategoricalIndex(YEARS)),
    "nullable": lambda: wide().astype("Int64"),
    "arrow": lambda: wide().astype("float64[pyarrow]"),
    "decimals": lambda: wide().map(lambda cell: None if np.isnan(cell) else Decimal(f"{cell:.2f}")),
    "unnamed origin": lambda: through_csv(wide()),
    "unnamed row numbers": lambda: through_csv(wide().rename_axis("year").reset_index()),
    "saved twice": lambda: through_csv(through_csv(wide())),
    "read as text": lambda: through_csv(wide(), dtype=str),
    "trailing comma": lambda: wide().assign(**{"Unnamed: 5": NAN}),
    "long": long,
    "long, shuffled": lambda: long().sample(frac=1, random_state=1),
    "long, filtered": lambda: long("year", "lag").set_axis(range(2001, 2011)),
    "long, saved": lambda: through_csv(long("AccidentYear", "DevelopmentLag", "amount")),
    "long, indexed": lambda: long().set_index(["origin", "development"]),
    "long, by calendar": by_calendar,
    "long, by date": lambda: by_calendar().assign(development=lambda f: year_ends(f.development)),
    "stacked": lambda: wide().stack(),
    "grouped": lambda: long("ay", "lag").groupby(["ay", "lag"])["paid"].sum(),
    "pivot": lambda: pivot(values="paid"),
    "pivot of levels": pivot,
    "pivot of other names": lambda: pivot(long("ay", "lag", "loss")),
    "pivot of a function": lambda: pivot(aggfunc=["sum"]),
    "pivot, reset": lambda: pivot().reset_index(),
}


def cells_of(triangle, basis=None):
    return triangle.origins, triangle.to_frame(basis).to_numpy()


def assert_is_the_triangle(triangle, times=1, basis=None):
    origins, values = cells_of(triangle, basis)
    assert origins == LABELS
    np.testing.assert_array_equal(values, times * np.array(CELLS))


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_gives_the_same_triangle_and_is_left_as_it_was(shape):
    frame = SHAPES[shape]()

    triangle = as_triangle(frame)

    assert_is_the_triangle(triangle)
    assert triangle.warnings == []
    assert frame.equals(SHAPES[shape]())


@pytest.mark.parametrize("path", sorted(PUBLISHED.glob("*_paid.csv")), ids=lambda path: path.stem)
def test_a_frame_gives_what_its_file_gives(path):
    (data,) = read_segments(path).values()

    for triangle in (read_triangle(path), as_triangle(pd.read_csv(path))):
        origins, values = cells_of(triangle)
        assert tuple(origins) == data.paid.origins
        np.testing.assert_array_equal(values, data.paid.values)


@pytest.mark.parametrize("values", ["paid", ["paid"]])
def test_the_margins_of_a_pivot_table_are_no_origin(values):
    with pytest.warns(ReservingWarning, match="totals in row|not used: All"):
        assert_is_the_triangle(as_triangle(pivot(values=values, margins=True)))


@pytest.mark.parametrize("origin", ["ay", "Jahr"])
@pytest.mark.parametrize("values", ["paid", ["paid"]])
def test_origins_that_run_across_are_not_taken_for_developments(origin, values):
    cells = long(origin, "lag").assign(**{origin: lambda own: own[origin] - 2019})

    triangle = as_triangle(pivot(cells, index="lag", columns=origin, values=values))

    np.testing.assert_array_equal(cells_of(triangle)[1], CELLS)


def test_a_column_before_the_developments_is_not_taken_for_the_origins():
    frame = wide().rename_axis("Jahr")
    frame.insert(0, "EP", [900, 700, 800, 600])

    with pytest.raises(InputError, match="cannot read the columns EP"):
        as_triangle(frame)


def test_the_row_numbers_of_a_filtered_frame_are_not_taken_for_the_origins():
    frame = long("Jahr").assign(Jahr=lambda own: "Y" + (own.Jahr - 2019).astype(str))

    triangle = as_triangle(frame.set_axis(range(2001, 2011)))

    assert cells_of(triangle)[0] == ["Y1", "Y2", "Y3", "Y4"]


def test_rows_that_are_only_counted_are_origins_but_a_first_column_of_years_is_no_amount():
    assert cells_of(as_triangle(pd.DataFrame(CELLS)))[0] == ["0", "1", "2", "3"]
    with pytest.raises(InputError, match="Cannot tell where the origins"):
        as_triangle(pd.DataFrame(wide().reset_index().to_numpy()))


@pytest.mark.parametrize(
    ("index", "labels"),
    [
        (pd.period_range("2020Q3", periods=4, freq="Q"), ["2020Q3", "2021Q2"]),
        (pd.period_range("2020-11", periods=4, freq="M"), ["2020-11", "2021-02"]),
        (pd.period_range("2021Q1", periods=4, freq="Q-MAR"), ["2020Q2", "2021Q1"]),
        (pd.period_range("2021", periods=4, freq="Y-MAR"), ["2020/21", "2023/24"]),
        (pd.period_range("2020Q1", periods=4, freq="2Q"), ["2020H1", "2021H2"]),
    ],
)
def test_periods_are_named_by_when_they_lie(index, labels):
    assert cells_of(as_triangle(wide(index)))[0][::3] == labels


def test_floats_keep_every_digit_and_have_no_thousands_separator():
    cells = [[1.234, 2.345, 1e22 / 3], [0.1 + 0.2, 12.345, NAN], [1.1102230246251565e-16, NAN, NAN]]
    frame = pd.DataFrame(cells, index=YEARS[:3])

    for options in ({}, {"decimal": ","}):
        np.testing.assert_array_equal(cells_of(as_triangle(frame, **options))[1], cells)
    assert cells_of(as_triangle(frame.astype("float32")))[1][0, 0] == 1.234


def test_amounts_in_text_are_read_as_in_a_file():
    frame = pd.DataFrame({1: ["1.234", "2.000"], 2: ["2.468", None]}, index=YEARS[:2])

    with pytest.raises(InputError, match=r'Decide with decimal="\." or decimal=","\.$'):
        as_triangle(frame)
    assert cells_of(as_triangle(frame, decimal=","))[1][0].tolist() == [1234, 2468]


def test_increments_are_refused_until_they_are_called_so():
    with pytest.raises(InputError, match="Pass incremental=True, or incremental=False if"):
        as_triangle(increments())
    assert_is_the_triangle(as_triangle(increments(), incremental=True))


def test_zeros_for_the_future_are_refused_until_they_are_called_so():
    with pytest.raises(InputError, match='future="zero"'):
        as_triangle(pivot(fill_value=0))
    assert_is_the_triangle(as_triangle(pivot(fill_value=0), future="zero"))
    assert_is_the_triangle(as_triangle(wide().fillna(0).iloc[::-1], future="zero"))


def test_zeros_in_the_past_stay_when_those_of_the_future_go():
    frame = pd.DataFrame([[5, 0, 0], [0, 0, 0], [0, 0, 0]], index=YEARS[:3])

    triangle = as_triangle(frame, incremental=True, future="zero")

    expected = [[5, 5, 5], [0, 0, NAN], [0, NAN, NAN]]
    np.testing.assert_array_equal(cells_of(triangle)[1], expected)


def test_an_amount_below_the_diagonal_is_never_dropped():
    with pytest.raises(InputError, match="row 2, column 4: '7' lies below the diagonal"):
        as_triangle(wide().fillna(7), future="zero")


@pytest.mark.parametrize(
    ("frame", "phrase"),
    [
        (increments().fillna(0).cumsum(axis=1), "repeats the one before it"),
        (wide().fillna(0).replace(130, 0), "only zeros below the diagonal"),
        (pd.concat([long(), long()]), "Sum such rows first"),
        (two_segments(), r"segment=…"),
        (long().assign(calendar_year=2020), r"development=…"),
        (long(value="loss"), r"paid=…"),
        (wide().replace(245, np.inf), "row 2, column 3: 'inf' is not a number"),
        (wide([2020, 2021, None, 2023]), "row 3, column origin: '' is empty"),
        (pivot().replace(245, np.inf), "row 2, column paid"),
        (wide().iloc[:0], "no amounts"),
        (np.array(CELLS), "Make a frame of it"),
    ],
)
def test_what_cannot_be_read_is_refused_in_the_words_of_python(frame, phrase):
    with pytest.raises(InputError, match=phrase) as error:
        as_triangle(frame, incremental=False)
    assert "--" not in str(error.value)


def test_columns_can_be_named():
    frame = two_segments().rename(columns={"ay": "AJ", "lag": "EJ", "paid": "gezahlt"})
    frame = frame.assign(paid=1, calendar_year=2000, Aufwand=3 * frame.gezahlt)
    names = {"origin": "AJ", "development": "EJ", "segment": "lob"}

    triangle = as_triangle(frame, **names, paid="gezahlt", incurred="Aufwand")

    assert (triangle.segments, triangle.warnings) == (["motor", "home"], [])
    assert_is_the_triangle(triangle["motor"])
    assert_is_the_triangle(triangle["home"], 6, "incurred")
    with pytest.raises(InputError, match="Did you mean 'gezahlt'"):
        as_triangle(frame, **names, paid="gezalt")


def test_naming_the_amounts_keeps_an_origin_that_needs_no_name():
    frame = long("Jahr", value="loss").assign(Jahr=lambda own: own.Jahr - 2019)

    assert cells_of(as_triangle(frame, paid="loss"))[0] == ["1", "2", "3", "4"]


@pytest.mark.parametrize(
    "frame",
    [
        two_segments().rename(columns={"lob": "segment"}),
        pivot(two_segments(), index=["lob", "ay"], values="paid"),
        pivot(two_segments(), index=["ay", "lob"]),
        pivot(two_segments(), columns=["lob", "lag"]),
        pd.concat({"motor": wide(), "home": 2 * wide()}),
        two_segments().groupby(["lob", "ay", "lag"])["paid"].sum(),
    ],
)
def test_several_segments_stay_apart(frame):
    triangle = as_triangle(frame)

    assert_is_the_triangle(triangle["motor"])
    assert_is_the_triangle(as_triangle(triangle.to_frame())["home"], 2)
    with pytest.raises(InputError, match=r"2 segments.*segment="):
        fit(triangle)


def test_a_pivot_of_paid_and_incurred_gives_both():
    triangle = as_triangle(pivot(long("ay", "lag").assign(incurred=lambda own: 3 * own.paid)))

    assert_is_the_triangle(triangle, 1, "paid")
    assert_is_the_triangle(triangle, 3, "incurred")


def test_a_warning_is_said_once_and_at_the_users_line(caplog):
    with pytest.warns(ReservingWarning) as said:
        triangle = as_triangle(increments(), basis="incurred")

    assert [(str(each.message), each.filename) for each in said] == [(*triangle.warnings, __file__)]
    assert triangle.warnings[0].endswith("pass incremental=True.")
    assert caplog.records == []


def test_a_pivot_table_may_lack_a_quiet_origin_and_a_quiet_age():
    pivoted = pd.DataFrame([[100, 50, 5], [120, 60, 0], [130, 0, 0]], [2020, 2022, 2023], [1, 2, 4])

    triangle = as_triangle(pivoted, incremental=True, future="zero", gaps="zero")

    assert triangle.to_frame().fillna(-1).to_numpy().tolist() == [
        [100, 150, 150, 155],
        [0, 0, 0, -1],
        [120, 180, -1, -1],
        [130, -1, -1, -1],
    ]
