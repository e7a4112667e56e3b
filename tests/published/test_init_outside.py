"""``init`` and then ``close``, with no edit, give the figures that the outside data states."""

import csv
import shlex
from collections import defaultdict
from datetime import date
from decimal import Decimal
from functools import cache
from pathlib import Path

import pytest
import xlsxwriter

from pipeline.closing.close import close
from pipeline.settings.closing import read_settings
from tests.published.test_loss_run import EXPECTED
from tests.published.test_splice import day_at
from tests.support import OUTSIDE, matching, needs_outside_data, only, read_csv

pytestmark = needs_outside_data

PAID, CASE_RESERVE = 367_836_421, 134_180_181


def drafted_and_closed(books, export):
    """Closes as the command that ``init`` ends with would. Returns what ``init`` said."""
    drafted = books.cli("init", export, "--output", export.with_suffix(".toml"))
    assert drafted.returncode == 0, drafted.stderr
    assert "Could not tell" not in drafted.stdout, drafted.stdout
    _, _, day, _, config = shlex.split(drafted.stdout.splitlines()[-1])
    close(books.warehouse, date.fromisoformat(day), read_settings(Path(config)))
    assert matching(books.view("findings"), action="set_aside") == []
    return drafted.stdout


def test_the_loss_run_as_a_workbook_of_year_ends(books, tmp_path):
    """A claim that vanishes keeps its last balances, so those go into its next year end."""
    rows = {}
    snapshots = read_csv(OUTSIDE / "loss-run" / "snapshots.csv")
    for row in sorted(snapshots, key=lambda row: row["eval_date"]):
        rows[int(row["eval_date"][:4]), row["occurrence_number"]] = row
    with xlsxwriter.Workbook(tmp_path / "run.xlsx", {"default_date_format": "d/m/yy"}) as book:
        sheet = book.add_worksheet()
        header = "Valued,Claim #,LOB,DOL,Rpt Dt,Status,Total Paid,Total Incurred"
        sheet.write_row(0, 0, header.split(","))
        for line, ((year, claim), row) in enumerate(rows.items(), start=1):
            days = [date.fromisoformat(row[name]) for name in ("loss_date", "rept_date")]
            amounts = [float(row[name]) for name in ("total_paid", "total_incurred")]
            cells = [date(year, 12, 31), claim, row["coverage"], *days, row["status"], *amounts]
            sheet.write_row(line, 0, cells)

    said = drafted_and_closed(books, tmp_path / "run.xlsx")

    assert "close 2019-12-31" in said
    for (segment, basis), (latest, *_) in EXPECTED.items():
        row = only(books.view("reserve_totals"), segment=segment, selected=True)
        assert row["paid"] + (row["rbns"] if basis == "incurred" else 0) == Decimal(latest)
        assert f"{Decimal(latest):,}" in said


@cache
def splice():
    """Each claim's accident and, up to time 40, its days with paid to date and the case reserve."""
    histories = defaultdict(list)
    for row in read_csv(OUTSIDE / "splice" / "transactions.csv"):
        if float(row["txn_time"]) < 40:
            paid, reserve = (round(Decimal(row[name]), 6) for name in ("cumpaid", "OCL"))
            histories[row["claim_no"]].append((day_at(float(row["txn_time"])), paid, reserve))
    return [
        (row["claim_no"], day_at(float(row["occurrence_time"])), histories[row["claim_no"]])
        for row in read_csv(OUTSIDE / "splice" / "claims.csv")
    ]


def steps():
    """Claim, accident and day; paid and the reserve as changes; and both as balances."""
    for claim, accident, history in splice():
        for (_, was_paid, was_left), (day, paid, left) in zip(
            [(None, 0, 0), *history], history, strict=False
        ):
            yield (claim, accident, day), paid - was_paid, left - was_left, paid, left


def changes():
    yield "ClaimNo", "AccDate", "TransDate", "Paid", "Reserve"
    for key, payment, change, _, _ in steps():
        yield *key, payment, change


def typed():
    yield "Schadennummer", "Schadentag", "Buchungsdatum", "Buchungsart", "Betrag"
    for key, payment, change, _, _ in steps():
        if payment:
            yield *key, "Zahlung", -payment
        if change:
            yield *key, "Reserve", change


def balances():
    yield "Numer szkody", "Data szkody", "Data", "Wypłacono", "Rezerwa"
    for key, _, _, paid, left in steps():
        yield *key, paid, left


def newest_first():
    header, *rows = balances()
    return [header, *reversed(rows)]


def snapshots():
    yield "claim", "d1", "d2", "paid", "incurred"
    for claim, accident, history in splice():
        for end in (date(year, 12, 31) for year in range(2000, 2010)):
            for _, paid, left in [each for each in history if each[0] <= end][-1:]:
                yield claim, accident, end, paid, paid + left


def payments_with_a_balance():
    yield "Číslo škody", "Datum vzniku", "Datum", "Plnění", "Rezerva"
    for key, payment, _, _, left in steps():
        yield *key, payment, left


def levels():
    yield "claim", "loss_date", "date", "type", "amount"
    for key, payment, _, _, left in steps():
        if payment:
            yield *key, "PAYMENT", payment
        yield *key, "RESERVE", left


def claimants():
    """The claims of one month become the claimants of one."""
    yield "claim", "claimant", "loss_date", "date", "paid", "outstanding"
    numbers = defaultdict(dict)
    for (claim, accident, day), _, _, paid, left in sorted(steps(), key=lambda step: step[0][2]):
        number = f"{accident:%Y%m}-{int(claim) // 3}"
        claimant = numbers[number].setdefault(claim, len(numbers[number]) + 1)
        yield number, claimant, accident.replace(day=1), day, paid, left


def voids():
    """Every fiftieth payment is written once more, and that row is void."""
    yield "claim", "line", "loss_date", "date", "paid", "reserve_change", "payment_status"
    for number, ((claim, accident, day), payment, change, _, _) in enumerate(steps()):
        line = "Motor" if int(claim) % 7 else "MOTOR"
        yield claim, line, accident, day, payment, change, "Issued"
        if payment and number % 50 == 0:
            yield claim, line, accident, day, payment + 1, 0, "Void"


@pytest.mark.parametrize(
    "layout",
    [
        *(changes, typed, balances, newest_first, snapshots),
        *(payments_with_a_balance, levels, claimants, voids),
    ],
)
def test_splice(books, tmp_path, layout):
    with (tmp_path / "export.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(
            [f"{cell:f}" if isinstance(cell, Decimal) else cell for cell in row] for row in layout()
        )

    said = drafted_and_closed(books, tmp_path / "export.csv")

    assert "close 2009-12-31" in said
    totals = only(books.view("reserve_totals"), selected=True)
    assert (round(totals["paid"]), round(totals["rbns"])) == (PAID, CASE_RESERVE)
    shown = next(line for line in said.splitlines() if line.startswith("Total")).split()[1:]
    assert [round(Decimal(each.replace(",", ""))) for each in shown[:2]] == [PAID, CASE_RESERVE]
