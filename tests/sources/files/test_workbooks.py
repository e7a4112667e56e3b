"""The corners of .xlsx that our own reader has to get right."""

import zipfile
from datetime import date, datetime

import pytest
import xlsxwriter

from pipeline.core.errors import InputError
from pipeline.sources.files import xlsx
from pipeline.sources.files.table import open_table


def written(path, rows, **options):
    with xlsxwriter.Workbook(path, {"default_date_format": "d.m.yyyy", **options}) as book:
        sheet = book.add_worksheet()
        for line, row in enumerate(rows):
            sheet.write_row(line, 0, row)
    return path


def cells_of(path):
    with open_table(path, lambda cells: "a" in cells) as table:
        return [(row.line, *row.cells) for row in table.rows()]


@pytest.mark.parametrize("inline", [False, True])
def test_every_kind_of_cell(tmp_path, inline):
    rows = [
        ["a", "b", "c"],
        [" R&D <1> ", None, 1e-7],
        [],
        [True, date(2006, 12, 31), datetime(2006, 12, 31, 12)],
        [None, 1e21, 0.1 + 0.2],
    ]
    assert cells_of(written(tmp_path / "book.xlsx", rows, constant_memory=inline)) == [
        (2, "R&D <1>", "", "0.0000001"),
        (4, "True", "2006-12-31", "2006-12-31T12:00:00"),
        (5, "", "1000000000000000000000", "0.3"),
    ]


def test_fonts_formulas_and_hidden_sheets(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet, hidden = book.add_worksheet(), book.add_worksheet()
        for each in (sheet, hidden):
            each.write_row(0, 0, "abc")
        hidden.hide()
        sheet.write_rich_string(1, 0, "Mo", book.add_format({"bold": True}), "tor")
        sheet.write_formula(1, 1, "=1+1", value=2)
        sheet.write_formula(1, 2, '="x"', value="x")
    assert cells_of(tmp_path / "book.xlsx") == [(2, "Motor", "2", "x")]


@pytest.mark.parametrize(("most_cells", "parses"), [(10_000, 0), (100, 1)])
def test_only_a_modest_sheet_is_kept(tmp_path, monkeypatch, most_cells, parses):
    monkeypatch.setattr(xlsx, "MOST_CELLS_KEPT", most_cells)
    path = written(tmp_path / "book.xlsx", [["a", most_cells], *([n, n] for n in range(2000))])
    with open_table(path, lambda cells: "a" in cells) as table:
        first = list(table.rows())
        calls, parse = [], xlsx._Book._parsed
        monkeypatch.setattr(xlsx._Book, "_parsed", lambda *own: calls.append(1) or parse(*own))
        assert list(table.rows()) == first
    assert [row.cells[0] for row in first] == list(map(str, range(2000)))
    assert len(calls) == parses


def test_a_workbook_saved_again_is_read_again(tmp_path):
    for text in "xy":
        assert cells_of(written(tmp_path / "book.xlsx", [["a"], [text]])) == [(2, text)]


def test_a_sheet_that_is_cut_short_is_refused(tmp_path):
    whole = written(tmp_path / "whole.xlsx", [["a"], [1], [2]])
    with zipfile.ZipFile(whole) as old, zipfile.ZipFile(tmp_path / "cut.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).partition(b'<row r="3"')[0])
    with pytest.raises(InputError, match="not a readable Excel workbook"):
        cells_of(tmp_path / "cut.xlsx")
