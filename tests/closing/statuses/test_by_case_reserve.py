"""A claim's status at each past date, as its case reserve shows it."""

from collections import Counter
from datetime import date, timedelta
from decimal import Decimal
from random import Random

import numpy as np
import pytest

from pipeline.closing.close import reproduce
from tests.closing.statuses.support import COUNTS, QUICK, counts_of, life_of, statuses_of
from tests.support import Ledger, steady_book, three_years

CENT = Decimal("0.01")
RATES = {"rates": {"CZK": 1, "EUR": 25}}
# Reported on the day, then bookings of day, paid, change of reserve and more; by year from 2020.
LIVES = {
    "reopens": (
        "2020-03-01",
        [("2020-03-01", 0, 90), ("2020-09-01", 90, -90), ("2022-02-01", 0, 30)],
        "closed closed open open",
    ),
    "reserved days later": (
        "2020-12-28",
        [("2020-12-28", 0, 0), ("2021-01-04", 0, 90), ("2022-01-04", 70, -90)],
        "open open closed closed",
    ),
    "never moves": ("2020-07-01", [], "open nil nil nil"),
    "lapses and wakes": ("2020-06-30", [("2022-01-04", 0, 90)], "nil nil open open"),
    "paid at once": ("2020-12-28", [("2020-12-29", 90, 0)], "closed closed closed closed"),
    "released at once": (
        "2020-12-28",
        [("2020-12-29", 0, 90), ("2020-12-29", 0, -90), ("2022-05-05", 10, 0)],
        "nil nil closed closed",
    ),
    "cheque stopped": (
        "2020-03-01",
        [("2020-04-01", 90, 0), ("2021-04-01", -90, 0)],
        "closed nil nil nil",
    ),
    "all recovered": (
        "2020-03-01",
        [("2020-04-01", 90, 0), ("2021-04-01", 0, 0, {"recovered": 90})],
        "closed closed closed closed",
    ),
    "cents left": (
        "2020-03-01",
        [("2020-04-01", 0, 90), ("2021-04-01", 90, 2 * CENT - 90)],
        "open closed closed closed",
    ),
    "euro cents left": (
        "2020-03-01",
        [
            ("2020-04-01", 0, 90, {"currency": "EUR"}),
            ("2021-04-01", 90, -2 * CENT - 90, {"currency": "EUR"}),
        ],
        "open closed closed closed",
    ),
    "a crown keeps it open": (
        "2020-03-01",
        [("2020-04-01", 0, 900), ("2021-04-01", 900, -899)],
        "open open open open",
    ),
    "in thousands": ("2020-03-01", [("2020-04-01", 0, 4 * CENT)], "open open open open"),
    "reported late": ("2022-03-01", [("2022-04-01", 0, 90)], "- - open open"),
    "booked before its report": ("2022-03-01", [("2021-04-01", 0, 90)], "- open open open"),
    "released by a faulty row": (
        "2020-03-01",
        [("2020-04-01", 0, 90), ("2021-04-01", None, -90)],
        "open open open open",
    ),
}


def test_each_kind_of_life(books):
    """Each claim is an origin's only one in a segment of its own. Its closed_date misleads."""
    ledger = Ledger()
    for name, (reported, bookings, _) in LIVES.items():
        ledger.claim(f"{name} before", "2019-02-01", segment=name)
        for year in range(2019, 2024):
            ledger.book(f"{year}-06-15", 10_000 + year, 0, currency="CZK")
        ledger.claim(name, "2020-02-01", reported, "2023-06-01", segment=name)
        for day, paid, change, *more in bookings:
            ledger.book(day, paid, change, **{"currency": "CZK"} | dict(*more))

    books.load(ledger).close(settings=QUICK | RATES | {"tolerances": {"closed_with_reserve": 9}})

    found = {name: life_of(books, "2020", segment=name) for name in LIVES}
    assert found == {name: life for name, (_, _, life) in LIVES.items()}


def random_ledger(seed):
    chance, ledger = Random(seed), Ledger()
    for number in range(300):
        accident = date(2020, 1, 1) + timedelta(chance.randrange(1400))
        day = reported = accident + timedelta(chance.choice([0, 3, 40, 400]))
        written = accident - timedelta(chance.randrange(365))
        segment = chance.choice(["home", "motor"])
        ledger.claim(f"C{number}", accident, reported, None, segment, written)
        day, reserve = max(accident, day + timedelta(chance.choice([-35, 0, 0, 9, 250]))), 0
        for _ in range(chance.randrange(7)):
            level = chance.choice([0, chance.randint(1, 900)])
            paid = chance.choice([0, chance.randint(1, 500)])
            ledger.book(day, paid, level - reserve, recovered=chance.choice([0, 0, 0, paid]))
            day, reserve = day + timedelta(chance.choice([1, 20, 90, 300])), level
    return ledger


def month(day):
    return 12 * day.year + day.month - 1


def counted_one_by_one(ledger, valued, settings):
    """By segment, the origin's first month and the month of counting."""
    length = {"year": 12, "quarter": 3}[settings["grain"]]
    shift, counts = settings.get("year_starts", 1) - 1, Counter()
    for claim, segment, accident, reported, _, written in ledger.claims:
        own = [row for row in ledger.movements if row[1] == claim and month(row[2]) <= valued]
        known = min([reported, *(row[2] for row in own)])
        day = {"accident": accident, "report": known, "underwriting": written}[settings["origin"]]
        first = month(day) - (month(day) - shift) % length
        incurred = np.cumsum([0, *(row[3] + row[4] - row[5] for row in own)])
        if incurred.max() > settings.get("large_claims", np.inf):
            segment += " large"
        for end in range(valued, month(known) - 1, -length):
            booked = [row for row in own if month(row[2]) <= end]
            has_begun = any(row[3] or row[4] for row in booked) or end >= month(known) + 6
            is_closed = has_begun and sum(row[4] for row in booked) == 0
            is_nil = is_closed and sum(row[3] for row in booked) == 0
            for name, holds in zip(COUNTS, (True, is_closed, not is_closed, is_nil), strict=True):
                counts[segment, first, end, name] += holds
    return +counts


@pytest.mark.parametrize(
    ("valued", "settings"),
    [
        ("2023-12", {"grain": "quarter", "origin": "accident", "large_claims": 900}),
        ("2023-06", {"grain": "year", "origin": "accident"}),
        ("2023-09", {"grain": "year", "origin": "report", "year_starts": 4}),
        ("2023-12", {"grain": "year", "origin": "underwriting"}),
    ],
)
def test_the_counts_are_those_of_a_plain_loop(books, valued, settings):
    ledger, last = random_ledger(str(settings)), month(date.fromisoformat(f"{valued}-01"))
    run_id = books.load(ledger).close(valued, QUICK | settings)

    found = Counter()
    for row in books.view("claim_triangles"):
        first = 12 * int(row["origin"][:4]) + settings.get("year_starts", 1) - 1
        first += 3 * (int(row["origin"][-1]) - 1) if "Q" in row["origin"] else 0
        for name in COUNTS:
            found[row["segment"], first, first + row["age_months"] - 1, name] = row[name]
    assert +found == counted_one_by_one(ledger, last, settings)
    assert min(found.values()) == 0

    in_view = counts_of(books)
    for years_back in (0, 2):
        statuses = statuses_of(books, run_id, years_back=years_back)
        for at, name in enumerate(COUNTS):
            triangle = getattr(statuses, name)
            assert triangle.has_calendar
            for row, column in np.argwhere(~triangle.is_future):
                cell = in_view["motor", triangle.origins[row], column + 1]
                assert triangle.values[row, column] == cell[at]


def test_cells_before_a_late_history_are_unknown(books):
    ledger = Ledger().claim("old", "2019-02-01").book("2021-01-01", 70, 30)
    ledger.book("2022-03-01", 30, -30).claim("settled", "2020-02-01").book("2021-01-01", 50)
    history = {"history": {"starts": date(2021, 1, 1), "opening_balances": True}}

    run_id = books.load(three_years(ledger=ledger)).close(settings=QUICK | history)

    assert life_of(books, "2019") == "? ? open closed closed"
    assert life_of(books, "2020") == "? closed closed closed"
    np.testing.assert_equal(statuses_of(books, run_id).closed.values[0], [np.nan, np.nan, 0, 1, 1])


def test_a_carried_segment_keeps_its_counts(books):
    def ledger():
        return three_years("home", three_years())

    books.load(ledger()).close(settings=QUICK)
    later = (
        ledger()
        .book("2023-12-01", 4_000_000, -4_000_000)
        .book("2023-12-01", 4_000_000, -4_000_000, claim="motor-2023")
    )
    run_id = books.load(later).close(settings=QUICK, segments=["motor"])

    assert life_of(books, "2023", run_id) == "closed"
    assert life_of(books, "2023", run_id, "home") == "open"
    assert [each.differences for each in reproduce(books.warehouse, run_id)] == [[], []]


def test_a_run_of_an_earlier_revision_is_no_baseline(books, new_books):
    books.load(steady_book()).close("2023", QUICK)
    books.sql(
        "set local session_replication_role = replica; "
        "update reserving_store.runs set revision = 5; "
        "delete from reserving_store.status_changes; delete from reserving_store.volumes"
    )

    run_id = books.close("2024", QUICK)

    afresh = new_books().load(steady_book())
    afresh.close("2024", QUICK)
    assert counts_of(books, run_id) == counts_of(afresh)
    assert life_of(books, "2016", run_id) == " ".join(["open"] * 5 + ["closed"] * 4)
    assert statuses_of(books, 1) is None
    assert books.view("diagnostic_triangles", 1) == []
    assert reproduce(books.warehouse, 1)[0].differences == []
