"""Reading a claims database through the user's two SELECTs."""

import random
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import pytest
from sqlalchemy import make_url

from pipeline.closing.extract import extract
from pipeline.core.errors import InputError, ReservingError
from pipeline.core.periods import parse_valuation_date
from pipeline.runs.start import open_run
from pipeline.settings.closing import Settings
from tests.support import PAUSE, Ledger, only

CLAIMS, MOVEMENTS = "select * from claims", "select * from movements"


@pytest.fixture
def source(new_books):
    database = new_books()
    database.sql("""
        create table claims as select
            7 as claim_id, 'motor' as segment, date '2023-01-01' as accident_date,
            date '2023-01-01' as report_date, cast(null as date) as closed_date;
        create table movements as select
            1 as movement_id, 7 as claim_id, date '2023-02-01' as booking_date,
            100.25 as paid, 50.0 as reserve_change
    """)
    return database


def close(books, source, claims=CLAIMS, movements=MOVEMENTS, url=None, grain="year", **more):
    selects = {"claims": claims, "movements": movements}
    return books.close(
        settings={"source": selects, "grain": grain, "read": more}, source_url=url or source.url
    )


def movement(booking_date="booking_date", paid="paid"):
    return (
        f"select movement_id, claim_id, {booking_date} as booking_date, {paid} as paid, "
        "reserve_change from movements"
    )


def test_read_only_rights_suffice(books, source):
    role = f"reader_{source.warehouse.url.database}"
    source.sql(
        f"create role {role} login password 'p@ss'; grant select on claims, movements to {role}"
    )
    url = make_url(source.url).set(username=role, password="p@ss")
    close(books, source, url=url.render_as_string(hide_password=False))
    assert only(books.view("triangles"))["incurred"] == Decimal("150.25")
    assert "p@ss" not in str(books.view("runs"))


def test_the_source_may_be_the_warehouse_itself(source):
    source.close(settings={"source": {"claims": CLAIMS, "movements": MOVEMENTS}})
    assert only(source.view("triangles"))["paid"] == Decimal("100.25")


def test_a_select_cannot_change_the_source(books, source):
    source.sql(
        "create function wipe() returns int language sql as 'delete from claims returning 1'"
    )
    with pytest.raises(InputError, match="read-only transaction"):
        close(books, source, movements=movement(paid="wipe()"))
    assert source.sql("select count(*) from claims") == [(1,)]


def test_selects_and_names_stay_plain_text(books, source):
    name = '50% :name {x} "O\'Neil"\t\\ é'
    source.sql("update claims set segment = :name", name=name)
    claims = f"{CLAIMS} where segment like '50% :name {{x}}%' -- all of them"
    close(books, source, claims, MOVEMENTS + ";\n")
    assert only(books.view("segments"))["segment"] == name


@pytest.mark.parametrize(
    "paid", ["cast(12345.67 as real)", "cast(12345.67 as float8)", "'12345.67'", "money(12345.67)"]
)
def test_amounts_of_any_type_keep_their_cents(books, source, paid):
    close(books, source, movements=movement(paid=paid))
    assert only(books.view("triangles"))["paid"] == Decimal("12345.67")


@pytest.mark.parametrize(
    ("moment", "settings", "first_cell"),
    [
        ("timestamp '2023-03-31 23:59:59'", {}, Decimal("100.25")),
        ("timestamptz '2023-03-31 23:59:59Z'", {}, Decimal("100.25")),
        ("timestamptz '2023-03-31 23:59:59Z'", {"time_zone": "Europe/Prague"}, 0),
    ],
)
def test_the_last_moment_of_a_quarter_in_any_server_zone(
    books, source, moment, settings, first_cell
):
    name = source.warehouse.url.database
    source.sql(f"alter database {name} set timezone = 'Pacific/Auckland'")
    source.sql(f"alter database {name} set datestyle = 'SQL, DMY'")
    close(books, source, movements=movement(moment), grain="quarter", **settings)
    assert only(books.view("triangles"), origin="2023Q1", development=1)["paid"] == first_cell


@pytest.mark.parametrize(
    ("movements", "message"),
    [
        (
            "select movement_id, claim_id, booking_date, paid from movements",
            "no column reserve_change",
        ),
        ("select * from nowhere", 'movements SELECT failed .* "nowhere" does not exist'),
        ("select *, paid from movements", "more than one column paid"),
        (movement("'03/04/2023'"), "booking_date is not written as 2006-12-31.*: 03/04/2023"),
        (movement("45000"), "booking_date is not written as"),
        (movement("1.5"), "booking_date is not a date"),
        (movement(paid="'1,5'"), '"1,5"'),
        (movement(paid="random()"), "other rows when read again"),
        (movement("date '2024-01-01'"), "every movement is booked after 2023-12-31"),
        (MOVEMENTS + " where false", "no data to close"),
    ],
)
def test_a_bad_source_is_named_and_nothing_is_half_written(books, source, movements, message):
    with pytest.raises(InputError, match=message):
        close(books, source, movements=movements)
    assert {run["status"] for run in books.view("runs")} <= {"failed"}
    assert books.sql("select count(*) from reserving_store.ledger_claims") == [(0,)]


PAUSED_CLAIMS = f"{CLAIMS} where {PAUSE}"


def test_both_selects_see_one_snapshot(books, source):
    with ThreadPoolExecutor(1) as pool:
        with source.paused():
            closing = pool.submit(close, books, source, PAUSED_CLAIMS)
            source.waiting_reader()
            source.sql("insert into movements values (2, 7, '2023-03-01', 999, 0)")
        closing.result()
    assert only(books.view("triangles"))["paid"] == Decimal("100.25")


def test_a_lost_source_fails_the_run_and_the_next_one_succeeds(books, source):
    with ThreadPoolExecutor(1) as pool, source.paused():
        closing = pool.submit(close, books, source, PAUSED_CLAIMS)
        source.sql("select pg_terminate_backend(:pid)", pid=source.waiting_reader())
        with pytest.raises(ReservingError, match="claims SELECT failed") as lost:
            closing.result()
    assert not isinstance(lost.value, InputError)
    close(books, source)
    assert [run["status"] for run in books.view("runs")] == ["failed", "published"]


def test_the_ledger_keeps_every_past_state_and_stores_only_changes(books):
    chance = random.Random(3)
    ledger, states, stored = Ledger().claim("A", "2023-01-01"), [], 0
    for _ in range(8):
        before = Counter(map(tuple, ledger.movements))
        ledger.movements = [row for row in ledger.movements if chance.random() > 0.2]
        for _ in range(10):
            day = chance.choice([None, "2023-01-05", "2023-02-05", "2023-03-05"])
            ledger.book(day, chance.randint(1, 2), id=chance.choice("ab"))
        now = Counter(map(tuple, ledger.movements))
        stored += (now - before).total()
        run_id = open_run(books.load(ledger).warehouse, parse_valuation_date("2023"), Settings())
        states.append((extract(books.warehouse, run_id), now))

    for extraction_id, expected in states:
        rows = books.sql(
            "select movement_id, claim_id, cast(booking_date as text), paid, reserve_change, "
            "null, null from reserving_store.movements_at(:id)",
            id=extraction_id,
        )
        assert Counter(map(tuple, rows)) == expected
    assert books.sql("select count(*) from reserving_store.ledger_movements") == [(stored,)]
