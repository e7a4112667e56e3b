"""The page and the file of a blocked run."""

import csv
import io
import subprocess
import tracemalloc
from pathlib import Path

import openpyxl
import pytest

from pipeline.core.errors import BlockedError
from pipeline.report.pages.offending_rows import MOST_BLOCKING, write_findings
from pipeline.report.pages.unpublished import render_standing, standing_of
from tests.programs import browser_page, installed
from tests.support import only, three_years

MARKUP = "<script>document.title='run'</script><img src=x>{{ 1/0 }}"
FORMULAS = [
    "=1+1",
    "+1+1",
    "-1+1",
    "@SUM(1)",
    " =1+1",
    "x;=1+1;",
    "x\t=1+1\t",
    'x;"=1+1";',
    "x\n=1",
]


def blocked(books, ledger, settings=None):
    with pytest.raises(BlockedError):
        books.load(ledger).close(settings=settings)
    return books.view("runs")[-1]


def file_of(books, run):
    file = io.BytesIO()
    with books.warehouse.transaction() as transaction:
        write_findings(transaction, run, file)
    return file.getvalue()


def rows_in(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"), newline="")))


def test_the_command_writes_the_offending_rows(books, tmp_path):
    ledger = three_years().book("2023-04-01", 1, id="A").book("2023-04-02", -900, id="A")
    ledger.book("2023-04-03", 20, id=MARKUP).book("2023-04-04", 30, id=MARKUP)
    ledger.book("2023-05-01", 5_000, claim="škoda")
    blocked(books, ledger)

    result = books.cli("report", "--output", tmp_path)
    assert (result.returncode, result.stderr.count("is blocked")) == (2, 1)
    path, findings = map(Path, result.stdout.splitlines())
    assert sorted(tmp_path.iterdir()) == [findings, path]
    assert [(row["blocks"], row["amount"]) for row in rows_in(findings.read_bytes())] == [
        ("yes", "-900"),
        ("yes", "1"),
        ("yes", "30"),
        ("yes", "20"),
        ("no", "5000"),
    ]
    with browser_page(offline=True) as page:
        page.goto(path.as_uri())

        assert page.locator("script, img").count() == 0
        assert "conflicting_movement: 4 findings" in page.inner_text(".causes")
        assert "correct the source" in page.inner_text("main")
        first, _, third, _ = page.locator("#blocking tbody tr").all_inner_texts()
        for content in ("motor-2023", "booked 2023-04-02, paid -900", "2023-02-01", "−900.00"):
            assert content in first
        assert MARKUP in third
        assert "škoda" in page.inner_text("#others")
        assert page.get_by_text("Download all 5 findings").get_attribute("href") == findings.name


def test_a_tolerance_blocks_with_the_rows_that_count_towards_it(books):
    ledger = three_years().book("2020-01-01", 20_000)
    ledger.claim("home", "2023-01-01", segment="segment home").book("2023-01-01", 1_000)
    ledger.book("2020-01-01", 50)
    ledger.claim("shut", "2023-01-01", closed="2023-06-01").book("2023-01-01", 0, 700)

    def blocking(run):
        return [row["amount"] for row in rows_in(file_of(books, run)) if row["blocks"] == "yes"]

    assert blocking(blocked(books, ledger)) == ["50"]
    lenient = {"tolerances": {"set_aside": 0.5, "closed_with_reserve": 0}}
    assert blocking(blocked(books, ledger, lenient)) == ["700"]
    # Only the whole portfolio answers for an orphan, and all that is set aside adds to its share.
    ledger.book("2023-01-01", 900_000, claim="none")
    assert blocking(blocked(books, ledger)) == ["900000", "20000", "50"]


def test_many_findings_of_one_check_hide_no_other_and_take_little_memory(books):
    ledger = three_years().book("2023-04-01", 1, id="A").book("2023-04-02", 2, id="A")
    for number in range(40_000):
        ledger.book("2023-05-01", 1_000 + number, claim="none")
    run = blocked(books, ledger)

    with books.warehouse.transaction() as transaction:
        standing = standing_of(transaction, run)
        with Path("/dev/null").open("wb") as nowhere:
            tracemalloc.start()
            write_findings(transaction, run, nowhere)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
    assert peak < 12e6
    assert [
        (group.check_name, group.findings, len(group.largest)) for group in standing.groups
    ] == [
        ("orphan_movement", 40_000, MOST_BLOCKING),
        ("conflicting_movement", 2, 2),
    ]
    assert standing.groups[0].largest[0]["amount"] == 40_999
    assert "Download all 40,002 findings" in render_standing(standing, "all.csv")
    assert len(rows_in(file_of(books, run))) == 40_002


def test_no_cell_is_a_formula_however_a_spreadsheet_splits_the_file(books, tmp_path):
    ledger = three_years()
    for text in FORMULAS:
        ledger.book("2023-05-01", -900_000, claim=text, id=text)
    (tmp_path / "findings.csv").write_bytes(file_of(books, blocked(books, ledger)))

    command = [installed("soffice", "libreoffice"), "--headless", "--convert-to", "xlsx"]
    command += [f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}", "--outdir", tmp_path]
    # At commas, and then at semicolons and tabs.
    for separators in ("44", "59/9"):
        reading = f"--infilter=CSV:{separators},34,76"
        subprocess.run([*command, reading, tmp_path / "findings.csv"], check=True, timeout=300)
        sheet = openpyxl.load_workbook(tmp_path / "findings.xlsx").active
        cells = [cell for row in sheet.iter_rows() for cell in row]
        assert [cell.value for cell in cells if cell.data_type == "f"] == []
        if separators == "44":
            assert sum(cell.value == -900_000 for cell in cells) == len(FORMULAS)


def test_a_claims_own_dates_stand_beside_its_finding(books):
    ledger = three_years().claim("late", "2023-03-01", "2023-02-01", "2023-08-01")
    ledger.claim("two", "2023-01-01").claim("two", "2023-01-02")
    rows = rows_in(file_of(books, blocked(books, ledger)))

    late, two = (only(rows, claim_id=name) for name in ("late", "two"))
    assert (late["accident_date"], late["closed_date"]) == ("2023-03-01", "2023-08-01")
    assert two["accident_date"] == ""
    assert "accident 2023-01-02" in two["detail"]
