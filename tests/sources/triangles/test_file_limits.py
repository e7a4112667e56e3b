"""What is over a limit is refused before any amount is read. No amount here is a number."""

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter
import xlwt

from pipeline.core.errors import InputError
from pipeline.sources import series
from pipeline.sources.files import xlsx
from pipeline.sources.triangles import limits as triangle_limits
from pipeline.sources.triangles.read import read_segments, read_triangle_files

LONG = ["origin", "development", "value"]
OVER = {
    "wide": ([["origin", *range(1, 1202)], [1, *"x" * 1201]], "1,200 developments"),
    "tall": ([["origin", 1, 2], *([n, "x", "x"] for n in range(1201))], "1,200 origins"),
    "long": ([LONG, *([1, n, "x"] for n in range(1201))], "1,200 developments"),
    "segments": ([["segment", *LONG], *([n, 1, 1, "x"] for n in range(5001))], "5,000 segments"),
    "name": ([["segment", *LONG], ["a", 1, 1, "x"], ["a" * 501, 1, 1, "x"]], "500 characters"),
}


def written(path, rows):
    if path.suffix == ".parquet":
        pq.write_table(pa.table(list(zip(*rows[1:], strict=True)), list(map(str, rows[0]))), path)
    elif path.suffix == ".xlsx":
        with xlsxwriter.Workbook(path) as book:
            sheet = book.add_worksheet()
            for line, row in enumerate(rows):
                sheet.write_row(line, 0, row)
    elif path.suffix == ".xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("Paid")
        for line, row in enumerate(rows):
            for at, cell in enumerate(row):
                sheet.write(line, at, cell)
        book.save(path)
    else:
        path.write_text("\n".join(",".join(map(str, row)) for row in rows))
    return path


@pytest.mark.parametrize(
    ("case", "kind"),
    # An .xls has at most 256 columns.
    [(c, k) for c in OVER for k in ("csv", "xlsx", "xls", "parquet") if (c, k) != ("wide", "xls")],
)
def test_each_limit_in_each_format(tmp_path, case, kind):
    rows, message = OVER[case]
    with pytest.raises(InputError, match=f"over {message}"):
        read_segments(written(tmp_path / f"paid.{kind}", rows))


@pytest.mark.parametrize("case", ["tall", "segments"])
def test_a_large_workbook_is_refused_on_a_skim(tmp_path, monkeypatch, case):
    monkeypatch.setattr(xlsx, "SKIM_BYTES", 100_000 if case == "segments" else 1000)
    monkeypatch.delattr(triangle_limits, "rows_of")
    rows, message = OVER[case]
    with pytest.raises(InputError, match=f"over {message}"):
        read_segments(written(tmp_path / "paid.xlsx", rows))


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_a_file_at_the_limit_is_read(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(xlsx, "SKIM_BYTES", 1000)
    rows = [["origin", 1], *([n, 5] for n in range(1200)), ["Total", 6000]]
    assert len(read_segments(written(tmp_path / f"paid.{kind}", rows))["all"].paid.origins) == 1200


@pytest.mark.parametrize("kind", ["csv", "xlsx", "parquet"])
def test_a_long_premium_file_is_refused_before_the_triangle_is_read(tmp_path, monkeypatch, kind):
    for module in (series, triangle_limits):
        monkeypatch.setattr(module, "MOST_ROWS", 3)
    paid = written(tmp_path / "paid.csv", [LONG, [1, 1, "x"]])
    rows = [["origin", "value"], *([2000 + n, "x"] for n in range(4))]
    premium = written(tmp_path / f"premium.{kind}", rows)
    with pytest.raises(InputError, match="over 3 rows"):
        read_segments(paid, {"premium": premium})
    with pytest.raises(InputError, match="over 3 rows"):
        series.read_series(premium, "premium")


def test_a_few_rows_far_apart_count_as_the_cells_they_make(tmp_path, monkeypatch):
    monkeypatch.setattr(triangle_limits, "MAX_CELLS", 54)
    rows = [LONG, *([2001, age, 5] for age in range(1, 11)), [2010, 1, 5]]
    with pytest.raises(InputError, match="over 54 cells"):
        read_segments(written(tmp_path / "paid.csv", rows))


def test_a_regression_is_refused_early_only_if_every_segment_is_too_large(tmp_path):
    def rows(cell):
        return [["segment", "origin", *range(151)], *(["a", n, *[cell] * 151] for n in range(150))]

    with pytest.raises(InputError, match="150 × 150"):
        read_triangle_files(written(tmp_path / "paid.csv", rows("x")), for_regression=True)
    mixed = written(tmp_path / "paid.csv", [*rows(5), ["b", 1, 5]])
    assert list(read_triangle_files(mixed, for_regression=True).segments) == ["a", "b"]
