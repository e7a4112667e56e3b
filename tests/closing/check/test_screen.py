"""Neither the screen nor the scope loses a row of any check in the list."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import date

import pytest
from sqlalchemy.exc import ProgrammingError

from pipeline.closing.check.chain import _values, find_faults
from pipeline.closing.check.screen import screen_of
from pipeline.closing.extract import extract
from pipeline.runs.record import finish, read_run
from pipeline.runs.start import open_run
from pipeline.settings.check_file import Part, Stage
from pipeline.settings.checks import CHECKS
from pipeline.settings.closing import parse_settings
from tests.closing.test_incremental import LENIENT, VARIANTS, History
from tests.support import three_years

IN_SQL = [check for check in CHECKS if check.parts]
SCREENED = [check for check in CHECKS if check.screens]
EVERY_CLAIM = "select claim_id from ledger_claims union select claim_id from ledger_movements"
UNSCREENED = [replace(check, screens=(EVERY_CLAIM,)) for check in IN_SQL]
SNAPSHOTS = """day,claim_id,segment,accident_date,paid,incurred
2021-12-31,steady,motor,2021-03-01,10,50
2022-12-31,steady,motor,2021-03-01,20,50
2023-12-31,steady,motor,2021-03-01,30,50
2021-12-31,skips,motor,2021-03-01,1,5
2023-12-31,skips,motor,2021-03-01,3,5
2021-12-31,goes,motor,2021-03-01,1,5
2021-12-31,changes,motor,2021-03-01,1,5
2022-12-31,changes,motor,2021-04-01,2,5
2023-12-31,changes,motor,2021-04-01,3,5
"""


def planted():
    """A claim for each fault. Some are faults by the end of 2022, and some only a year later."""
    ledger = three_years()
    for year in (2022, 2023):
        start, early, day, late = (f"{year}-03-{n}" for n in (15, 10, 20, 25))

        def claim(name, year=year, start=start, **details):
            return ledger.claim(f"{name} {year}", **{"accident": start} | details)

        # Of 2022, these are out of the later closing's scope.
        claim("sound and open").book(day, 7, 7)
        claim("sound and closed", closed=day).book(day, 7)
        claim("copied").book(day, 7, id=f"D{year}").book(day, 7, id=f"D{year}")
        claim("one version").book(day, 7, id=f"C{year}")
        claim("another version").book(day, 8, id=f"C{year}")
        claim("repeated").book(day, 7).book(day, 7)
        ledger.book(day, 7, claim=f"nobody {year}").book(day, 7, claim=None)
        claim("no id").book(day, 7, id=None)
        claim("no day").book(None, 7)
        claim("no paid").book(day, None, 7)
        claim("no reserve").book(day, 7, None)
        claim("no recovery").book(day, 7, recovered="NaN")
        claim("booked early").book(early, 7)
        claim("booked far ahead").book("2099-01-01", 7)
        claim("booked late", closed=day).book(late, 7)
        claim("closed", closed=f"{year}-12-31", accident="2022-01-01").book("2022-01-01", 0, 7)
        claim("negative").book(day, 0, -7)
        claim("negative once set aside").book(early, 0, 7).book(day, 7, -7)
        claim("twice")
        claim("twice").book(day, 7)
        claim("unlike", segment="home")
        claim("unlike").book(day, 7)
        claim("no segment", segment=None).book(day, 7)
        claim("reported early", reported=early).book(day, 7)
        claim("reported far ahead", reported="2099-01-01").book(day, 7)
        claim("before the history", accident="2020-06-01").book(day, 7)
    return ledger


@dataclass
class Trial:
    """One run's findings. ``named`` has the claims that each check's screen names by itself."""

    unscreened: Counter
    screened: Counter
    built_on_baseline: Counter
    has_baseline: bool
    named: dict

    def of(self, check, way="unscreened"):
        rows = getattr(self, way).items()
        return {row: count for row, count in rows if row.check_name == check.name}

    def claims_left_to(self, check):
        """Those of its findings that no other check's action and no fixed rule has named."""
        others = {
            row.claim_id
            for row in self.unscreened
            if row.check_name != check.name and row.action != "warn"
        }
        return {row.claim_id for row in self.of(check)} - others - self.named[None]


def extracted(books, year, settings):
    run_id = open_run(books.warehouse, date(year, 12, 31), parse_settings(settings))
    extract(books.warehouse, run_id, None)
    return run_id


def publish_checks_alone(books, year, settings):
    """A row that a screen lost could stop a whole closing, which would not name the check."""
    run_id = extracted(books, year, settings)
    with books.warehouse.transaction() as transaction:
        find_faults(transaction, read_run(transaction, run_id), IN_SQL, afresh=True)
        finish(transaction, run_id, "published")


def trial(books, settings):
    run_id = extracted(books, 2023, settings)
    with books.warehouse.transaction() as transaction:
        run = read_run(transaction, run_id)
        transaction.sql("savepoint unchecked")

        def findings(checks, afresh):
            transaction.sql("rollback to unchecked")
            baseline = find_faults(transaction, run, checks, afresh)
            rows = transaction.sql("select * from findings where run_id = :id", id=run_id)
            return Counter(rows), baseline is not None

        def named_by(*checks):
            transaction.sql(f"drop table suspects; {screen_of(checks)}", **_values(run))
            return set(transaction.sql("select claim_id from suspects").scalars())

        incremental = findings(IN_SQL, afresh=False)
        ways = [findings(checks, afresh=True)[0] for checks in (UNSCREENED, IN_SQL)]
        named = {None: named_by()} | {check.name: named_by(check) for check in SCREENED}
        transaction.connection.rollback()
    return Trial(*ways, *incremental, named)


@pytest.fixture(scope="module")
def trials(new_books, tmp_path_factory):
    books, ledger = new_books(), planted()
    settings = LENIENT | {"history": {"starts": "2021-01-01", "opening_balances": False}}
    publish_checks_alone(books.load(ledger), 2022, settings)
    ledger.movements[0][3] += 1
    ledger.claims[1][2] = "2022-01-01"
    found = {"planted": trial(books.load(ledger), settings)}

    file = tmp_path_factory.mktemp("snapshots") / "snapshots.csv"
    file.write_text(SNAPSHOTS)
    columns = {name: name for name in ("claim_id", "segment", "accident_date", "paid", "incurred")}
    source = {
        "movements": {"file": str(file)},
        "amounts": "snapshots",
        "columns": columns | {"booking_date": "day"},
    }
    found["snapshots"] = trial(books, LENIENT | {"source": source})

    for seed, variant in enumerate(VARIANTS):
        history = History(seed, list(variant.get("rates", [None])))
        for _ in range(120):
            history.disturb()
        found[f"random {seed}"] = trial(books.load(history), LENIENT | variant)
    return found


def for_each(checks):
    return pytest.mark.parametrize("check", checks, ids=lambda check: check.name)


@for_each(IN_SQL)
def test_the_findings_are_those_without_a_screen(trials, check):
    assert any(each.of(check) for each in trials.values()), "Add its fault to `planted`."
    for name, each in trials.items():
        assert each.of(check, "screened") == each.of(check), name


@for_each(SCREENED)
def test_a_screen_names_its_own_claims(trials, check):
    """Another check's screen could hide a gap, until that check is changed."""
    assert any(each.claims_left_to(check) for each in trials.values()), (
        "Add its fault to `planted`, on a claim that has no other."
    )
    for name, each in trials.items():
        assert each.claims_left_to(check) <= each.named[check.name], name


@for_each(IN_SQL)
def test_the_findings_are_the_same_on_top_of_an_earlier_closing(trials, check):
    each = trials["planted"]
    assert each.has_baseline != any(other.needs_every_claim for other in CHECKS)
    assert each.of(check, "built_on_baseline") == each.of(check, "screened"), "Is its `Scope` true?"


def test_the_screen_leaves_sound_claims_out(trials):
    named = set().union(*trials["planted"].named.values())
    assert "negative 2023" in named
    assert "sound and closed 2023" not in named


def findings_of(books, select):
    run_id = extracted(books.load(three_years()), 2023, LENIENT)
    check = replace(only_check("repeated_amount"), parts=(Part(Stage.BOOKINGS, select),))
    with books.warehouse.transaction() as transaction:
        run = read_run(transaction, run_id)
        find_faults(transaction, run, [replace(check, screens=(EVERY_CLAIM,))], afresh=True)
        return transaction.sql("select count(*) from findings").scalar()


def only_check(name):
    return next(check for check in CHECKS if check.name == name)


def test_a_row_that_a_join_repeats_is_one_finding(books):
    joined = "sound_movements as own join sound_movements as other using (claim_id)"
    assert findings_of(books, f"select own.row_id, other.movement_id as detail from {joined}") == 6


def test_faulty_sql_names_its_check(books):
    with pytest.raises(ProgrammingError, match="at repeated_amount"):
        findings_of(books, "select row_id, nothing as detail from sound_movements")
