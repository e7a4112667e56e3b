"""Control totals, from a file and from a database."""

from datetime import date
from decimal import Decimal

import pytest

from pipeline.core.errors import InputError
from pipeline.core.postgres import parse_url
from pipeline.settings.source import SourceSettings
from pipeline.sources.database import Source, snapshot_of

MOVEMENTS = "select current_date as accident_date, current_date as booking_date, 1 as paid"
DAY = date(2023, 12, 31)


@pytest.fixture(scope="module")
def url(new_database):
    return parse_url(new_database(), "It")


@pytest.fixture(params=["file", "select"])
def totals(request, url, tmp_path):
    def read(*lines):
        header, *rows = (line.split(";") for line in lines)
        values = ", ".join(f"({str(row)[1:-1]})" for row in rows)
        (tmp_path / "totals.csv").write_text("\n".join(lines))
        places = {
            "file": str(tmp_path / "totals.csv"),
            "select": f"select * from (values {values}) as totals ({', '.join(header)})",
        }
        settings = SourceSettings(
            movements=MOVEMENTS,
            control_totals={request.param: places[request.param]},
            segments={"motor": ["MTPL", "HULL"]},
        )
        with snapshot_of(Source(url, settings, "it")) as snapshot:
            return snapshot.control_totals()

    return read


def test_joined_segments_add_up_and_an_empty_cell_states_nothing(totals):
    assert totals(
        "valuation_date;segment;paid;case_reserve",
        "31.12.2023;MTPL;1 000,10;",
        "2023-12-31;hull;0,20;",
        "2023-12-31;Home;;7",
        "2023-12-31;;0;9",
    ) == [
        (DAY, "motor", "paid", Decimal("1000.30")),
        (DAY, "Home", "case_reserve", 7),
        (DAY, None, "paid", 0),
        (DAY, None, "case_reserve", 9),
    ]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["day;paid", "2023-12-31;1"], "no column valuation_date"),
        (["valuation_date;total", "2023-12-31;1"], "no column paid or paid_in_period or"),
        (["valuation_date;paid", "soon;1"], "'soon' is not a date"),
        (["valuation_date;paid", ";1"], "has no valuation_date"),
        (["valuation_date;paid", "2023-12-31;NaN"], "'NaN' is not a number"),
        (
            ["valuation_date;paid", "2023-12-31;1", "31.12.2023;1"],
            "paid of the whole portfolio at 2023-12-31 more than once",
        ),
        (
            ["valuation_date;segment;paid", "2023-12-31;MTPL;1", "2023-12-31;mtpl;2"],
            "paid of motor at 2023-12-31 more than once",
        ),
        (
            ["valuation_date;segment;paid", "2023-12-31;MTPL;1", "2023-12-31;HULL;"],
            "only a part of paid of motor .* empty for hull",
        ),
    ],
)
def test_bad_totals_are_named(totals, lines, message):
    with pytest.raises(InputError, match=message):
        totals(*lines)
