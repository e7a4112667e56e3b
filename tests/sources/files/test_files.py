"""Files as people, Windows and spreadsheets write them."""

import zipfile
from datetime import UTC, date, datetime
from decimal import Decimal

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from pipeline.core.errors import InputError
from pipeline.settings.source import ReadOptions
from pipeline.sources.claim_files import read_records
from pipeline.sources.relations import MOVEMENTS
from pipeline.sources.series import read_series, series_rows

HEADER = ["movement_id", "claim_id", "booking_date", "paid", "reserve_change"]
CLEAN = f"{','.join(HEADER)}\nŠ1,007,2006-04-03,1234,0\nŠ2,007,2006-12-31,10.05,-1234.50\n"
EXPECTED = [
    ("Š1", "007", "2006-04-03", Decimal(1234), 0),
    ("Š2", "007", "2006-12-31", Decimal("10.05"), Decimal("-1234.5")),
]
TYPED = [
    ["Š1", "007", datetime(2006, 4, 3), 1234, 0],
    ["Š2", "007", datetime(2006, 12, 31, 23, 59, 59), 10.05, -1234.5],
]
CZECH = (
    "Pohyby škod;;;;\r\n\r\nMovement ID;CLAIM_ID;Booking date;Paid;Reserve change\r\n"
    "Š1;007;3. 4. 2006;1\xa0234,- Kč;0\r\n;;;;\r\nŠ2;007;31.12.2006 23:59;10,05;-1.234,50\r\n"
    "Celkem;;;1 244,05;-1 234,50\r\n"
)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "export"


def read(path, text=None, encoded="utf-8", **options):
    if text is not None:
        path.write_bytes(text.encode(encoded))
    found = read_records(path, MOVEMENTS, ReadOptions(**options))
    return [(*row[:3], *(cell and Decimal(cell) for cell in row[3:5])) for row in found]


def dated(first, second):
    return CLEAN.replace("2006-04-03", first).replace("2006-12-31", second)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((CLEAN, name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1250", "cp1252")),
        (CZECH, "utf-8"),
        (CZECH.replace(" Kč", ""), "cp1250"),
        (CLEAN.replace(",", "\t"), "utf-8"),
        ("sep=|\n" + CLEAN.replace(",", " | ").replace("\n", "\r") + "\x1a", "utf-8"),
        (CLEAN.replace(",1234,", ',"1,234",').replace("-1234.50", '"($1,234.50)"'), "utf-8"),
        (CLEAN.replace("-1234.50", "1'234.50-"), "utf-8"),
        (CLEAN + ",,,1244.05,-1234.5\n", "utf-8"),
        (CLEAN.replace("Š2", f"\ufeff{','.join(HEADER)}\nŠ2"), "utf-8"),
        (dated("4/3/2006", "12/31/2006 11:59:59 PM"), "utf-8"),
        (dated("03/04/2006", "31/12/2006"), "utf-8"),
        (dated("2006/4/3", "2006-12-31T23:59:59-08:00"), "utf-8"),
        (dated("38810", "39082.99999"), "utf-8"),
        (dated("20060403", "31-Dec-2006"), "utf-8"),
    ],
)
def test_spellings_of_one_file(path, text, encoding):
    assert read(path, text, encoding) == EXPECTED


@pytest.mark.parametrize(
    ("text", "encoding", "message", "options", "cell"),
    [
        (
            dated("03/04/2024", "05/06/2024"),
            "utf-8",
            "line 2, column booking_date: '03/04/2024' .* dates=day_first",
            {"dates": "month_first"},
            "2024-03-04",
        ),
        (
            dated("03.04.06", "31.12.06"),
            "utf-8",
            "dates=PATTERN",
            {"dates": "%d.%m.%y"},
            "2006-04-03",
        ),
        (dated("16894", "17166"), "utf-8", "dates=excel", {"dates": "excel"}, "1946-04-02"),
        (
            f"{';'.join(HEADER)}\n1;7;2006-04-03;1,234;0",
            "utf-8",
            "line 2, column paid: '1,234' may be 1234 or 1.234.* decimal=",
            {"decimal": ","},
            Decimal("1.234"),
        ),
        (
            CLEAN.replace("Š1", "č1"),
            "cp1250",
            "line 2, column movement_id: 'č1' in windows-1250 is 'è1' in windows-1252.* encoding=",
            {"encoding": "windows-1250"},
            "č1",
        ),
    ],
)
def test_what_is_ambiguous_names_its_place_and_its_setting(
    path, text, encoding, message, options, cell
):
    with pytest.raises(InputError, match=f"export, .*{message}"):
        read(path, text, encoding)
    assert cell in read(path, **options)[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (dated("13/04/2006", "04/13/2006"), "line 3, column booking_date"),
        (CLEAN.replace("-1234.50", '"1,5"'), "decimal point, as '10.05' in line 3 has"),
        (CLEAN.replace(",1234,", ",€1234,").replace("10.05", "$10.05"), "is not in €"),
        (CLEAN.replace("10.05", "12 34"), "is not a number"),
        (CLEAN.replace("Š1", "1.23457E+11"), "a spreadsheet has rounded"),
        (CLEAN.replace("Š1", "x" * 501), "over 500 characters"),
        (CLEAN.replace("Š1", '"Š1'), "line 2: .* quotes"),
        (CLEAN.replace("Š2", "\0"), "line 3: it is not utf-8"),
        (CLEAN + "Printed by the claims system\n", "line 4: 1 cells under a header of 5"),
        ("PK\x03\x04 and no more", "not a readable Excel workbook"),
        ("PAR1 and no more", "not a readable Parquet file"),
    ],
)
def test_what_cannot_be_read_is_refused(path, text, message):
    with pytest.raises(InputError, match=message):
        read(path, text)


def test_what_is_passed_over_is_named(path, caplog):
    read(path, CZECH.replace("1 244,05", "9 244,05"))
    assert "the header is in line 3" in caplog.text
    assert "the totals in line 7 are left out" in caplog.text
    assert "the total of Paid is 9,244.05, but the rows add up to 1,244.05" in caplog.text


@pytest.mark.parametrize("row", ["9,007,,5,0,Total loss", ",,,5,0,"])
def test_a_row_that_only_resembles_totals_is_kept_for_the_checks(path, row):
    with_notes = CLEAN.replace("\n", ",note\n")
    assert read(path, with_notes + row)[2][3] == 5


def test_a_time_zone_moves_the_day(path):
    text = dated("2006-04-03", "2006-12-31 23:30:00Z")
    assert read(path, text, time_zone="Europe/Prague")[1][2] == "2007-01-01"


def workbook(rows=TYPED):
    book = openpyxl.Workbook()
    for row in (["Movements"], [], HEADER, *rows):
        book.active.append(row)
    return book


@pytest.mark.parametrize("from_1904", [False, True])
def test_excel(path, from_1904):
    book = workbook()
    if from_1904:
        book.epoch = CALENDAR_MAC_1904
    sheet = book.active
    sheet["B4"], sheet["B4"].number_format = 7, "000"
    sheet["C4"], sheet["C4"].number_format = 38810 - 1462 * from_1904, "General"
    sheet["D5"] = 10.049999999999999
    book.create_sheet("Notes", 0).append(["Exported", "yesterday"])
    book.save(path)
    assert read(path) == EXPECTED


def test_a_workbook_that_understates_its_size_loses_no_row(path, tmp_path):
    workbook().save(tmp_path / "whole")
    with zipfile.ZipFile(tmp_path / "whole") as whole, zipfile.ZipFile(path, "w") as changed:
        assert b'ref="A1:E5"' in whole.read("xl/worksheets/sheet1.xml")
        for name in whole.namelist():
            changed.writestr(name, whole.read(name).replace(b'ref="A1:E5"', b'ref="A1:E4"'))
    assert read(path) == EXPECTED


def test_two_sheets_that_fit_need_a_choice(path):
    book = workbook()
    book.copy_worksheet(book.active).title = "2007"
    book.save(path)
    with pytest.raises(InputError, match="sheet=Sheet or sheet=2007"):
        read(path)
    assert read(path, sheet=2007) == EXPECTED


def test_excels_errors_are_not_numbers_and_formulas_need_their_results(path):
    book = workbook([[*TYPED[0][:3], "#DIV/0!", 1.234]])
    book.save(path)
    ((*_, paid, reserve_change),) = read(path)
    assert paid.is_nan()
    assert reserve_change == Decimal("1.234")
    book.active["D4"] = "=1+1"
    book.save(path)
    with pytest.raises(InputError, match="formula in D4 has no stored result"):
        read(path)


def test_old_excel(path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Movements")
    for line, row in enumerate([HEADER, *TYPED]):
        for column, value in enumerate(row):
            shown = "yyyy-mm-dd" if isinstance(value, datetime) else "General"
            sheet.write(line, column, value, xlwt.easyxf(num_format_str=shown))
    book.save(path)
    assert read(path) == EXPECTED


@pytest.mark.parametrize(
    ("days", "paid"),
    [
        ([date(2006, 4, 3), date(2006, 12, 31)], pa.array([1234, 10.05], pa.float32())),
        (
            pa.array([row[2].replace(tzinfo=UTC) for row in TYPED], pa.timestamp("ns", "UTC")),
            [Decimal("1234.00"), Decimal("10.05")],
        ),
    ],
)
def test_parquet(path, days, paid):
    columns = [["Š1", "Š2"], pa.array(["007"] * 2).dictionary_encode(), days, paid, [0, -1234.5]]
    pq.write_table(pa.table(columns, names=HEADER), path)
    assert read(path) == EXPECTED


def test_series_are_read_like_the_rest(path):
    path.write_text("Earned\nPeriod;Premium\nQ4 2006;1 000,5\n31.1.2007;7\nTotal;1 007,5\n")
    rows = series_rows("premium", read_series(path, "premium"), "")
    assert [row[2:] for row in rows] == [(12 * 2006 + 9, 3, Decimal("1000.5")), (12 * 2007, 0, 7)]
