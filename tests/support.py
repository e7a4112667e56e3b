"""What the tests share: triangles by hand, small ledgers and the real command."""

import csv
import json
import os
import sys
import time
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from random import Random

import numpy as np
import pytest

from pipeline.closing.close import close
from pipeline.core.periods import parse_valuation_date
from pipeline.core.triangle import Triangle
from pipeline.runs.inputs.load import load_files, load_records
from pipeline.runs.sign_off import decide
from pipeline.samples.demo.portfolio import DATA as BESTOVA_LEDGER
from pipeline.settings.closing import parse_settings
from pipeline.sources.triangles.read import read_segments
from pipeline.warehouse.views import read_view
from tests.shortcuts.commands import Command

ROOT = Path(__file__).parents[1]
PUBLISHED = ROOT / "tests" / "published" / "data"
OUTSIDE = ROOT.parent / "shared" / "outside"
BIN = Path(sys.executable).parent

needs_outside_data = pytest.mark.skipif(
    not OUTSIDE.is_dir(), reason="needs third-party data that the project may not redistribute"
)

# A SELECT with this condition waits while its database is `paused`.
PAUSE = "pg_advisory_xact_lock_shared(1) is not null"
# Incurred of a `steady_book` whose case reserves are too high, so that its IBNR is negative.
PRUDENT = (1.3, 1.2, 1.1, 1.05, 1.02, 1)
NO_TAIL = {"defaults": {"tail": "none"}}
# For a closing whose ledger has lost rows on purpose.
PURGED = {"accept": ["lost_history"], "reason": "Purged"}


def triangle(*rows):
    """Short rows end in the future; None is unknown."""
    width = max(map(len, rows))
    values = [[*row, *[None] * (width - len(row))] for row in rows]
    return Triangle(tuple(str(2001 + n) for n in range(len(rows))), np.array(values, dtype=float))


def published(name, **more):
    files = {measure: PUBLISHED / f"{file}.csv" for measure, file in more.items()}
    (data,) = read_segments(PUBLISHED / f"{name}.csv", files).values()
    return data


def diagnostic(estimate, name, development=None):
    (found,) = (
        each
        for each in estimate.diagnostics
        if (each.name, each.development) == (name, development)
    )
    return found


def read_csv(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def clean_environment(**variables):
    inherited = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("RESERVING_", "AIRFLOW", "PYTEST_"))
    }
    return inherited | {name: str(value) for name, value in variables.items()}


def reserving(*arguments, **variables):
    return Command(arguments, clean_environment(**variables)).ended()


def assert_one_message(result, exit_code, *phrases):
    assert result.returncode == exit_code, result.stderr
    assert "Traceback" not in result.stderr
    assert result.stderr.count("Error:") == 1, result.stderr
    for phrase in phrases:
        assert phrase in result.stderr


def eventually(look, what, seconds=300):
    deadline, pause = time.monotonic() + seconds, 0.05
    while time.monotonic() < deadline:
        if found := look():
            return found
        time.sleep(pause)
        pause = min(2 * pause, 0.4)
    raise AssertionError(f"Gave up waiting for {what}.")


def total(rows, column, **where):
    return sum(row[column] for row in matching(rows, **where))


def matching(rows, **where):
    return [row for row in rows if all(row[key] == value for key, value in where.items())]


def rows_of(books, basis, run_id=None, **where):
    rows = {}
    for cell in matching(books.view("triangles", run_id), **where):
        rows.setdefault(cell["origin"], []).append(cell[basis])
    return rows


def warnings_of(books, run_id=None):
    return " ".join(row["message"] for row in books.view("warnings", run_id))


def only(rows, **where):
    (row,) = matching(rows, **where)
    return row


class Ledger:
    """Claims and movements, written down one by one."""

    def __init__(self):
        self.claims, self.movements = [], []

    def claim(self, claim_id, accident, reported=..., closed=None, segment="motor", written=None):
        reported = accident if reported is ... else reported
        self.claims.append([claim_id, segment, accident, reported, closed, written])
        return self

    def book(
        self, day, paid, reserve_change=0, *, recovered=None, id=..., claim=..., currency=None
    ):
        """On the latest claim, unless told otherwise."""
        movement_id = f"M{len(self.movements) + 1:03d}" if id is ... else id
        claim_id = self.claims[-1][0] if claim is ... else claim
        self.movements.append(
            [movement_id, claim_id, day, paid, reserve_change, recovered, currency]
        )
        return self


def three_years(segment="motor", ledger=None, first_year=2021):
    """By year, paid is [1000, 1500, 1650] [2000, 3000] [4000] and incurred
    [2000, 1800, 1650] [4000, 3600] [8000], in thousands."""
    ledger = ledger or Ledger()
    steps = [(1000, 1000), (500, -700), (150, -300)]
    for age, size in enumerate((1000, 2000, 4000)):
        year = first_year + age
        ledger.claim(f"{segment}-{year}", f"{year}-02-01", segment=segment)
        for later, (paid, reserve_change) in enumerate(steps[: 3 - age]):
            ledger.book(f"{year + later}-06-15", paid * size, reserve_change * size)
    return ledger


def steady_book(segment="motor", ledger=None, incurred=(0.7, 0.9, 0.97, 1, 1, 1), seed=1):
    """Origins 2016 to 2024 of about a million each, settled in six years, with a little noise."""
    ledger, random = ledger or Ledger(), Random(seed)
    for year in range(2016, 2025):
        ledger.claim(f"{segment}-{year}", f"{year}-02-01", segment=segment)
        size, paid, case = random.uniform(0.8e6, 1.2e6), 0, 0
        for age, share in enumerate((0.3, 0.6, 0.8, 0.92, 0.98, 1)[: 2025 - year]):
            payment = round(size * share * random.uniform(0.99, 1.01)) - paid
            left = round(size * (incurred[age] - share) * random.uniform(0.9, 1.1))
            ledger.book(f"{year + age}-06-15", payment, left - case)
            paid, case = paid + payment, left
    return ledger


def steady_premium(*segments):
    years = range(2016, 2025)
    return [("premium", name, str(year), 1_500_000) for name in segments for year in years]


def unfittable():
    ledger = three_years().claim("A", "2022-01-01", segment="thin").book("2023-01-01", 50)
    return ledger.claim("B", "2023-01-01", segment="thin").book("2023-01-01", 80)


class Books:
    """A fresh warehouse, used as a program or a user would."""

    def __init__(self, warehouse):
        self.warehouse = warehouse
        self.url = warehouse.url.set(drivername="postgresql").render_as_string(hide_password=False)

    def load(self, ledger, series=()):
        load_records(self.warehouse, ledger.claims, ledger.movements, series=series)
        return self

    def load_bestova(self):
        load_files(self.warehouse, BESTOVA_LEDGER / "claims.csv", BESTOVA_LEDGER / "movements.csv")
        return self

    def close(self, valuation="2023", settings=None, **options):
        values = {"grain": "year", **NO_TAIL} | (settings or {})
        day = parse_valuation_date(valuation, values.get("year_starts", 1))
        return close(self.warehouse, day, parse_settings(values), **options)

    def approve(self, run_id, **options):
        decide(self.warehouse, run_id, "approved", decided_by="reviewer", reason="Seen", **options)
        return run_id

    def view(self, name, run_id=None):
        with self.warehouse.transaction() as transaction:
            return read_view(transaction, name, run_id).rows

    def sql(self, statement, **values):
        with self.warehouse.transaction() as transaction:
            transaction.sql("set local search_path = public")
            result = transaction.sql(statement, **values)
            return result.all() if result.returns_rows else None

    @contextmanager
    def paused(self):
        with self.warehouse.transaction() as transaction:
            transaction.sql("select pg_advisory_xact_lock(1)")
            yield

    def waiting_reader(self):
        """The process id of a connection that has run into the pause."""
        waiting = (
            "select pid from pg_stat_activity "
            "where datname = current_database() and wait_event = 'advisory'"
        )
        return eventually(lambda: self.sql(waiting), "a reader")[0].pid

    def cli(self, *arguments, **variables):
        return reserving(*arguments, RESERVING_WAREHOUSE_URL=self.url, **variables)

    def show(self, name, *arguments):
        shown = self.cli("show", name, "--format", "json", *arguments)
        assert shown.returncode == 0, shown.stderr
        return json.loads(shown.stdout, parse_float=Decimal)
