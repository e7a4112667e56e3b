"""One instant gives one day, whatever its type and the zone's spelling."""

import csv
from datetime import UTC, date, datetime, timedelta, timezone
from zipfile import ZipFile
from zoneinfo import ZoneInfo, available_timezones

import openpyxl
import pyarrow
import pyarrow.parquet
import pytest

from pipeline.core.errors import InputError
from pipeline.core.postgres import parse_url
from pipeline.settings.source import ReadOptions, SourceSettings
from pipeline.sources.database import Source, snapshot_of
from pipeline.sources.layout.conversions import TIMESTAMPTZ, SqlColumn, converted
from pipeline.sources.starter.sample import table_sample
from tests.servers import session

# Half an hour into the third quarter in Prague.
INSTANT = datetime(2023, 6, 30, 22, 30, tzinfo=UTC)
SPELLINGS = [
    "2023-06-30T22:30:00Z",
    "2023-06-30 22:30:00.5+00",
    "2023-06-30 17:00:00 -0530",
    "2023-07-01T11:30+13:00",
    "2023-06-30T223000Z",
    "2023-06-30 22:30:00 UTC",
    "2023-06-30 23:30:00 UTC+1",
    "2023-06-30 22:30:00 gmt",
    "30.06.2023 22:30:00 +00:00",
    "30.6.2023 10:30 PM Z",
]
DAYS = {
    "CET": date(2023, 7, 1),
    "Europe/Prague": date(2023, 7, 1),
    "WET": date(2023, 6, 30),
    "Etc/GMT-2": date(2023, 7, 1),
    "Etc/GMT+2": date(2023, 6, 30),
}


@pytest.fixture(scope="module")
def url(new_database):
    url = new_database()
    with session(url) as owner:
        name = owner.connection.info.dbname
        owner.execute(f"alter database {name} set timezone = 'America/Los_Angeles'")
        owner.connection.commit()
    return url


def reading(url, zone, movements, dates=None, **more):
    settings = SourceSettings.model_validate({"movements": movements, **more})
    options = ReadOptions(time_zone=zone, dates=dates)
    return snapshot_of(Source(parse_url(url, "It"), settings, "it", options))


def booked(url, zone, movements, **more):
    with reading(url, zone, movements, **more) as snapshot:
        return {day for (day,) in snapshot.select("select booking_date from :movements as m")}


def in_a_table(moments, kind="text"):
    rows = ", ".join(f"({n}, '{moment}'::{kind})" for n, moment in enumerate(moments))
    return (
        "select 1 as claim_id, date '2023-01-01' as accident_date, n as paid, booking_date "
        f"from (values {rows}) as given (n, booking_date)"
    )


def in_a_file(path, moments):
    header = ["claim_id", "accident_date", "paid", "booking_date"]
    rows = [["A", "2023-01-01", n, moment] for n, moment in enumerate(moments)]
    if path.suffix == ".parquet":
        columns = dict(zip(header, zip(*rows, strict=True), strict=True))
        pyarrow.parquet.write_table(pyarrow.table(columns), path)
    elif path.suffix == ".xlsx":
        book = openpyxl.Workbook()
        for row in (header, *rows):
            book.active.append(row)
        book.save(path)
    else:
        with path.open("w", newline="") as file:
            csv.writer(file).writerows([header, *rows])
    return {"file": str(path)}


@pytest.mark.parametrize("zone", DAYS)
def test_one_instant_gives_one_day(url, tmp_path, zone):
    sources = {
        "timestamptz": in_a_table([INSTANT], "timestamptz"),
        "text": in_a_table(SPELLINGS),
        "csv": in_a_file(tmp_path / "a.csv", SPELLINGS),
        "workbook": in_a_file(tmp_path / "a.xlsx", SPELLINGS),
        "parquet": in_a_file(
            tmp_path / "a.parquet", [INSTANT.astimezone(timezone(timedelta(hours=9)))]
        ),
    }
    found = {kind: booked(url, zone, movements) for kind, movements in sources.items()}
    assert found == {kind: {DAYS[zone]} for kind in sources}


def test_the_server_and_python_agree_on_every_name_without_a_place(url):
    names = {name for name in available_timezones() if "/" not in name or name.startswith("Etc/")}
    names -= {"localtime", "posixrules", "Factory"}
    with session(url) as reader:
        reader.execute("set timezone_abbreviations = 'Australia'")
        for name in sorted(names):
            day = converted(
                "day", "date", SqlColumn("at", TIMESTAMPTZ), ReadOptions(time_zone=name)
            )
            reader.execute(
                f"select at, {day} from unnest(array[timestamptz '2023-01-01Z', '2023-07-01Z']) "
                "as start, generate_series(start, start + '1 day', '30 minutes') as at"
            )
            assert all(day == at.astimezone(ZoneInfo(name)).date() for at, day in reader), name


def test_a_time_without_a_zone_counts_on_its_own_day(url):
    moments = ["2023-06-30 23:30:00", "30.06.2023 11:30 PM", "2023-06-30", "20230630"]
    assert booked(url, "CET", in_a_table(moments)) == {date(2023, 6, 30)}


def test_only_the_zones_own_abbreviations_are_read(url, tmp_path):
    for place in (in_a_table, lambda moments: in_a_file(tmp_path / "a.csv", moments)):
        assert booked(url, "CET", place(["2023-06-30 23:30:00 CET"])) == {date(2023, 7, 1)}
        with pytest.raises(InputError, match="2023-06-30 23:30:00 CST"):
            booked(url, "CET", place(["2023-06-30 23:30:00 CST"]))


def test_a_pattern_that_spells_the_zone_out_keeps_it(url, tmp_path):
    file = in_a_file(tmp_path / "a.csv", ["30/06/23 22:30Z"])
    assert booked(url, "CET", file, dates="%d/%m/%y %H:%MZ") == {date(2023, 7, 1)}


def test_a_workbooks_own_date_keeps_its_zone(url, tmp_path):
    file = in_a_file(tmp_path / "a.xlsx", SPELLINGS[:1])
    book = openpyxl.load_workbook(file["file"])
    book.iso_dates = True
    book.active["D2"] = INSTANT.replace(tzinfo=None)
    book.save(tmp_path / "local.xlsx")
    with ZipFile(tmp_path / "local.xlsx") as local, ZipFile(file["file"], "w") as zoned:
        for name in local.namelist():
            zoned.writestr(name, local.read(name).replace(b"T22:30:00<", b"T22:30:00Z<"))
    assert booked(url, "CET", file) == {date(2023, 7, 1)}


def test_without_a_zone_a_text_counts_on_the_day_written_with_a_warning(url):
    with reading(url, None, in_a_table(["2023-07-01 00:30:00+02"])) as snapshot:
        assert snapshot.select("select booking_date from :movements as m") == [(date(2023, 7, 1),)]
        assert "booking_date have a zone" in " ".join(snapshot.facts().warnings)


@pytest.mark.parametrize(
    "moments",
    [
        ["2023-10-29 02:45:00+02", "2023-10-29 02:15:00 CET", "29.10.2023 01:30 UTC"],
        ["2023-07-01 12:00:00", "2023-07-01T10:30:00Z", "01.07.2023 13:00"],
        ["2023-03-26 01:59:00", "2023-03-26 02:30:00", "2023-03-26 03:10:00"],
    ],
    ids=["the repeated hour", "local among zoned", "the skipped hour"],
)
def test_balances_follow_each_other_by_the_instant(url, tmp_path, moments):
    mapping = {"amounts": "balances", "columns": {"sequence": "booking_date"}}
    for movements in (in_a_table(moments), in_a_file(tmp_path / "a.csv", moments)):
        with reading(url, "CET", movements, **mapping) as snapshot:
            steps = snapshot.select("select paid from :movements as m where paid != 0")
        assert steps == [(1,), (1,)]


@pytest.mark.parametrize(
    "period",
    [
        f"timestamptz '{INSTANT}'",
        f"'{SPELLINGS[0]}'",
        # A midnight in the server's zone names a day, whatever the books' zone.
        "date_trunc('quarter', date '2023-08-15')",
    ],
)
def test_premium_and_control_totals_count_on_the_same_day(url, period):
    places = {
        "premium": f"select {period} as period, 5 as premium",
        "control_totals": f"select {period} as valuation_date, 5 as paid",
    }
    zone = "Pacific/Honolulu" if "trunc" in period else "CET"
    with reading(url, zone, in_a_table(["2023-01-01"]), **places) as snapshot:
        assert snapshot.series(1)[0].first_month == 12 * 2023 + 6
        assert snapshot.control_totals()[0].valuation_date == date(2023, 7, 1)


@pytest.mark.parametrize("zone", [None, "CET"])
def test_init_sees_the_days_that_a_closing_does(url, zone):
    with session(url) as owner:
        late = in_a_table([INSTANT, INSTANT + timedelta(hours=2)], "timestamptz")
        owner.execute(f"create table if not exists late as {late}")
        owner.connection.commit()
    sample = table_sample("late", parse_url(url, "It"), ReadOptions(time_zone=zone))
    days = {date.fromisoformat(day) for (day,) in sample.values(("booking_date", "date"))}
    assert days == booked(url, zone, {"table": "late"})
