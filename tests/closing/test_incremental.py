"""After any history, a closing that builds on an earlier one equals one from scratch."""

import logging
import re
from collections import Counter
from contextlib import contextmanager, suppress
from datetime import date, timedelta
from random import Random

import pytest

from pipeline import statements
from pipeline.closing.close import reproduce
from pipeline.core.errors import BlockedError, RefusalError
from tests.support import Ledger, only, three_years, total

LENIENT = {
    "grain": "quarter",
    "defaults": {"methods": ["mack"], "tail": "none", "past_year_ends": 0},
    "checks": {"conflicting_movement": "set_aside", "conflicting_claim": "set_aside"},
    "tolerances": {"set_aside": 1000, "closed_with_reserve": 1000},
}
VARIANTS = [
    {},
    {"large_claims": 1500},
    {"origin": "report", "recoveries": "gross"},
    {"checks": {"duplicate_movement": "warn", "repeated_amount": "set_aside"}},
    {"checks": LENIENT["checks"] | {"movement_after_close": "set_aside"}, "year_starts": 4},
    {"rates": {"EUR": 1, "USD": 0.5}},
]
DATES = ["2022Q3", "2022Q4", "2022Q4", "2023Q2", "2023Q1", "2023Q4"]
VIEWS = (
    "triangles",
    "claim_triangles",
    "reserves",
    "ibnr_split",
    "reconciliation",
    "large_claims",
    "findings",
)
START = date(2021, 1, 1)

EVERY_CLAIM = "select claim_id from ledger_claims union select claim_id from ledger_movements"
WITHOUT_SHORT_CUTS = {
    "closing/check/chain/screen": (
        f"create temporary table suspects on commit drop as {EVERY_CLAIM}"
    ),
    "closing/explain/restated_ids": (
        f"create temporary table restated_ids on commit drop as {EVERY_CLAIM}"
    ),
}


@contextmanager
def looking_at_every_claim():
    read = statements._read
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(statements, "_read", lambda name: WITHOUT_SHORT_CUTS.get(name) or read(name))
        yield


class History(Ledger):
    """Sound claims, some booked far ahead, and then whatever can happen to a source."""

    def __init__(self, seed, currencies):
        super().__init__()
        self.chance, self.currencies, self.made = Random(seed), currencies, 0
        for _ in range(150):
            self.add_claim()
        # Some never move, and some reopen.
        for number in range(10):
            self.claim(f"N{number}", self.day())
            _, claim, day, *_, currency = self.movements[3 * number + 2]
            self.book(day + timedelta(200), 0, 300, claim=claim, currency=currency)
            self.claims[number][4] = None

    def day(self):
        return START + timedelta(self.chance.randrange(1000))

    def add_claim(self):
        chance, accident = self.chance, self.day()
        self.made += 1
        day = accident + timedelta(chance.randrange(60))
        self.claim(f"C{self.made}", accident, day, segment=chance.choice(["home", "motor"]))
        currency, reserve = chance.choice(self.currencies), chance.randint(5, 20) * 100
        self.book(day, 10, reserve, id=f"M{self.made}", currency=currency)
        for number, release in enumerate((100, reserve - 100)):
            day += timedelta(chance.randint(1, 150))
            named = {"id": f"M{self.made}.{number}", "currency": currency}
            self.book(day, chance.randint(1, 900), -release, recovered=number, **named)
        self.claims[-1][4] = day if chance.random() < 0.7 else None

    def disturb(self):
        chance = self.chance
        claim, movement = chance.choice(self.claims), chance.choice(self.movements)
        other = chance.choice(self.movements)
        odd_day = chance.choice([None, date(1990, 5, 5), date(2073, 5, 5), self.day(), self.day()])
        edits = [
            (claim, 0, chance.choice([None, other[1]])),
            (claim, 1, chance.choice([None, "home", "motor"])),
            *((claim, column, odd_day) for column in (2, 3, 4)),
            (movement, 0, chance.choice([None, other[0], other[0]])),
            (movement, 1, chance.choice([None, "nobody", other[1]])),
            (movement, 2, odd_day),
            *((movement, column, chance.choice([None, 0, -50, 3000])) for column in (3, 4)),
        ]
        match chance.randrange(len(edits) + 6):
            case 0:
                self.add_claim()
            case 1:
                self.claims.remove(claim)
            case 2:
                self.movements.remove(movement)
            case 3:
                self.claims.append(list(claim))
            case 4:
                self.movements.append(list(movement))
            case 5:
                self.movements.append([f"R{chance.random()}", *movement[1:]])
            case number:
                row, column, value = edits[number - 6]
                row[column] = value


def closed(books, valuation, settings):
    """The views of the run, whatever its verdict."""
    with suppress(BlockedError, RefusalError):
        books.close(valuation, settings)
    run = books.view("runs")[-1]
    shown = Counter([run["status"]])
    for view in VIEWS:
        for row in books.view(view, run["run_id"]):
            if row.get("check_name") != "changed_history":
                shown[view, *(value for name, value in row.items() if name != "run_id")] += 1
    return shown


@pytest.mark.parametrize("seed", range(2 * len(VARIANTS)))
def test_a_random_history(books, new_books, caplog, seed):
    settings = LENIENT | VARIANTS[seed % len(VARIANTS)]
    history = History(seed, list(settings.get("rates", [None])))
    caplog.set_level(logging.INFO, "pipeline.closing.check.scope")
    closed(books.load(history), "2022Q2", settings)

    for valuation in DATES:
        for _ in range(12):
            history.disturb()
        incremental = closed(books.load(history), valuation, settings)
        with looking_at_every_claim():
            assert incremental == closed(new_books().load(history), valuation, settings)
    # This one has the changed history, and the claims behind it, to compare too.
    with looking_at_every_claim():
        assert only(map(vars, reproduce(books.warehouse, len(DATES) + 1)))["differences"] == []

    assert total(books.view("claim_triangles"), "nil") > 0
    assert len({row["check_name"] for row in books.view("findings")}) > 5
    looked_at = [int(count) for count in re.findall(r"Checking (\d+) claims", caplog.text)]
    assert len(looked_at) == len(DATES)
    assert min(looked_at) < 50


def test_an_unchanged_claim_comes_to_lie_before_the_history(books):
    def ledger(*years):
        found = three_years()
        for year in years:
            found.claim(f"old-{year}", f"{year}-03-01").book(f"{year}-03-01", 10)
        return found

    books.load(ledger(2005, 2013)).close()
    books.load(ledger(2005)).close()

    assert books.view("findings", 1) == []
    finding = only(books.view("findings", 2), check_name="implausible_date")
    assert finding["claim_id"] == "old-2005"
    assert books.view("triangles", 2)[0]["origin"] == "2021"


@pytest.mark.parametrize(
    "amounts",
    [[(7, 0), (5, 0)], [(5, 0), (-7, 0)], [(0, 5), (0, 7)], [(50_000, 0), (7, 0)]],
    ids=["swapped", "sign", "column", "scale"],
)
def test_changes_that_a_weak_fingerprint_would_miss(books, amounts):
    def ledger(first, second):
        found = three_years().book("2023-05-05", *first, claim="motor-2022")
        return found.book("2023-05-05", *second).book("2023-05-05", -first[0] - second[0])

    books.load(ledger((5, 0), (7, 0))).close()
    books.load(ledger(*amounts)).close()

    cell = only(books.view("triangles", 2), origin="2022", development=2)
    assert (cell["paid"], cell["incurred"]) == (
        3_000_000 + amounts[0][0],
        3_600_000 + sum(amounts[0]),
    )


def test_other_rules_start_afresh(books, caplog):
    caplog.set_level(logging.INFO, "pipeline.closing.check.scope")
    books.load(three_years().book("2023-07-01", 0, recovered=500)).close()
    books.close(settings={"recoveries": "gross"})

    assert "holds for the rest" not in caplog.text
    assert only(books.view("triangles", 2), origin="2023")["paid"] == 4_000_000
