"""A claim's status at each past date, as snapshots state it."""

import logging
from random import Random

import numpy as np
import pytest

from pipeline.closing.close import reproduce
from pipeline.core.errors import RefusalError
from pipeline.core.triangle import SegmentData
from tests.closing.statuses.support import QUICK, counts_of, life_of, statuses_of
from tests.exports import as_csv, placed
from tests.support import only

YEARS = range(2019, 2024)
COLUMNS = {"booking_date": "day", "status": "status", "part": "part"}


def rows_of(claim, year, statuses, paid, part="", reported=None):
    """A letter for each snapshot from 2019: open, closed or missing."""
    return [
        {
            "claim_id": claim,
            "part": part,
            "accident_date": f"{year}-02-01",
            "report_date": reported or f"{year}-03-01",
            "segment": "motor",
            "day": f"{at}-12-31",
            "status": {"o": "Open", "c": "CLOSED"}[letter],
            "paid": paid,
            "case_reserve": 50,
        }
        for at, letter in zip(YEARS, statuses, strict=True)
        if letter != "."
    ]


def loss_run():
    return [
        *rows_of("old", 2018, "coocc", 1000),
        *rows_of("nil", 2019, "oc.co", 0),
        *rows_of("parts", 2020, ".occc", 100, "car"),
        *rows_of("parts", 2020, "..o.c", 100, "driver"),
        *rows_of("vanishes", 2021, "..o..", 10),
        *rows_of("entered late", 2022, "....c", 100, reported="2022-12-30"),
    ]


def close(books, folder, rows, valuation="2023", without=(), place="file", **source):
    rows = [{name: cell for name, cell in row.items() if name not in without} for row in rows]
    columns = COLUMNS | ({} if "case_reserve" in without else {"case_reserve": "case_reserve"})
    source = {
        "movements": placed(books, folder, as_csv(rows), place),
        "amounts": "snapshots",
        "closed_statuses": ["Closed"],
        "vanished_claims": "keep",
        "columns": columns,
    } | source
    lenient = {"source": source, "tolerances": {"closed_with_reserve": 9, "lost_history": 1}}
    return books.close(valuation, QUICK | lenient)


LIVES = {
    "2018": "? closed open open closed closed",
    "2019": "open nil nil nil open",
    "2020": "open open open closed",
    "2021": "open open open",
    "2022": "open closed",
}


@pytest.mark.parametrize(
    ("options", "otherwise"),
    [
        ({}, {}),
        ({"without": ["case_reserve"], "place": "table"}, {}),
        ({"without": ["report_date"]}, {"2022": "- closed"}),
        ({"vanished_claims": "release"}, {"2021": "open closed closed"}),
        ({"vanished_claims": "reverse"}, {"2021": "open nil nil"}),
    ],
    ids=["whole", "paid only", "no report dates", "release", "reverse"],
)
def test_the_stated_status_holds_whatever_the_reserve(books, tmp_path, options, otherwise):
    close(books, tmp_path, loss_run(), **options)

    assert {origin: life_of(books, origin) for origin in LIVES} == LIVES | otherwise


@pytest.mark.parametrize(
    ("valuation", "life"),
    [("2023", "? ? ? open closed closed"), ("2023-06", "? ? ? ? open closed")],
)
def test_no_status_is_known_before_the_first_snapshot(books, tmp_path, valuation, life):
    """Payments begin three years earlier, and their rows state no status."""
    snapshots = rows_of("old", 2018, "..occ", 0)
    days = (f"{year}-05-05" for year in range(2018, 2024))
    paid = [
        snapshots[0] | {"day": day, "status": "", "paid": 70, "case_reserve": ""} for day in days
    ]
    kinds = {"paid": "changes", "case_reserve": "snapshots"}

    run_id = close(
        books, tmp_path, paid + snapshots, valuation, amounts=kinds, empty_amounts="unchanged"
    )

    assert life_of(books, "2018") == life
    is_unknown = np.isnan(statuses_of(books, run_id).closed.values[0])
    assert is_unknown.tolist() == [each == "?" for each in life.split()]
    assert statuses_of(books, run_id, years_back=3) is None


def test_a_status_on_movements_may_be_todays_and_is_not_used(books, tmp_path):
    options = {"amounts": "balances", "vanished_claims": None}

    close(books, tmp_path, loss_run(), **options)
    run_id = close(books, tmp_path, loss_run(), without=["case_reserve"], **options)

    assert life_of(books, "2019", 1) == "open open open open open"
    assert books.view("claim_triangles", run_id) == []
    with pytest.raises(RefusalError, match="berquist_sherman needs the numbers of open and closed"):
        SegmentData(statuses=statuses_of(books, run_id)).statuses_for("berquist_sherman")
    cell = only(books.view("diagnostic_triangles", run_id), origin="2020", development=4)
    assert (cell["closure_rate"], cell["average_paid"], cell["paid_to_incurred"]) == (None,) * 3


def test_restated_statuses_give_what_a_closing_from_scratch_gives(
    books, new_books, tmp_path, caplog
):
    chance, rows = Random(1), []
    for number in range(60):
        year = chance.choice(YEARS[:-1])
        statuses = "".join(chance.choices("oc", k=2024 - year)).rjust(5, ".")
        rows += rows_of(f"C{number}", year, statuses, chance.choice([0, 100, 100]))
    caplog.set_level(logging.INFO, "pipeline.closing.check.scope")
    close(books, tmp_path, rows, "2022")

    # No amount changes with these, and seldom a closed_date.
    for valuation in ("2022", "2023", "2022"):
        for row in chance.sample(rows[:30], 8):
            row["status"] = "Open" if row["status"] == "CLOSED" else "CLOSED"
        run_id, afresh = close(books, tmp_path, rows, valuation), new_books()
        close(afresh, tmp_path, rows, valuation)
        assert counts_of(books, run_id) == counts_of(afresh)

    assert caplog.text.count("holds for the rest") == 3
    assert reproduce(books.warehouse, 1)[0].differences == []
    stored = (
        "select count(*) from reserving_store.ledger_statuses group by extraction_id order by 1"
    )
    *restated, first = (row[0] for row in books.sql(stored))
    assert max(restated) <= 3 * 8 < 60 <= first
