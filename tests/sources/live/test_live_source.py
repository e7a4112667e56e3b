"""A claims database that is loaded or locked while it is read."""

import logging
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import date
from itertools import count

import pytest

from pipeline.closing.extract import extract
from pipeline.core.errors import InputError, ReservingError
from pipeline.core.postgres import parse_url
from pipeline.runs.start import open_run
from pipeline.settings.closing import parse_settings
from pipeline.settings.source import ReadOptions, SourceSettings
from pipeline.sources.database import Source, snapshot_of
from pipeline.sources.starter.sample import table_sample
from pipeline.warehouse.embedded import embedded_server
from tests.servers import address, session, standby_of
from tests.support import assert_one_message, eventually, three_years

TABLES = """
    create table claims as select
        7 as claim_id, 'old' as segment, date '2023-01-01' as accident_date,
        date '2023-01-01' as report_date, null::date as closed_date;
    create table movements as select
        1 as movement_id, 7 as claim_id, date '2023-02-01' as booking_date,
        100.0 as paid, 0.0 as reserve_change;
    create table premium as select '2023' as period, 1000 as premium;
"""
PLACES = {name: {"table": name} for name in ("claims", "movements", "premium")}
NEW_ROW = "(7, 'new', '2023-01-01', '2023-01-01', null)"
REFILL = f"truncate claims; insert into claims values {NEW_ROW}"
SPARE = f"create table spare (like claims); insert into spare values {NEW_ROW}"
PAY = "update movements set paid = 200"
OLD, NEW = ("old", 100), ("new", 200)
_names = count(1)


def run(url, sql):
    with session(url) as other:
        other.execute(sql)
        rows = other.fetchall() if other.description else None
        other.connection.commit()
    return rows


@pytest.fixture(scope="module")
def database(new_database):
    return new_database()


@pytest.fixture
def url(database):
    run(database, "drop schema if exists public, spare, former cascade; create schema public")
    run(database, f"grant usage on schema public to public; {TABLES}")
    return database


def source(url, **places):
    return Source(parse_url(url, "It"), SourceSettings.model_validate(PLACES | places), "it")


def seen(snapshot):
    ((segment, paid),) = snapshot.select(
        "select (select min(segment) from :claims as c), (select sum(paid) from :movements as m)"
    )
    return segment, paid


def read(url, **places):
    with snapshot_of(source(url, **places)) as snapshot:
        return seen(snapshot), snapshot.series(1)[0].value


def until_waiting(url, name="reserving", unless=lambda: False):
    waiting = (
        "select 1 from pg_stat_activity where datname = current_database() "
        f"and application_name = '{name}' and wait_event_type = 'Lock'"
    )
    eventually(lambda: unless() or run(url, waiting), f"{name} to wait")


# It holds the reader up while the movements are planned: after the snapshot, before the claims.
GATE = """create function is_open() returns boolean immutable language plpgsql as $$ begin
    while exists (select from pg_locks where locktype = 'advisory' and objid = 14) loop
        perform pg_sleep(0.02);
    end loop;
    return true;
end $$"""
GATED = "select * from movements where is_open()"


@contextmanager
def at_the_gate(url, work):
    sleeping = "select 1 from pg_stat_activity where wait_event = 'PgSleep'"
    with ThreadPoolExecutor(1) as pool, session(url) as keeper:
        keeper.execute("select pg_advisory_xact_lock(14)")
        reading = pool.submit(work)
        eventually(lambda: reading.done() or run(url, sleeping), "the reader")
        yield reading


PARTS = "create table parts (like claims) partition by range (accident_date)"
# What there is, where the claims are read from, and the load that makes them new.
LOADS = {
    "truncate": ("select", "claims", REFILL),
    "view": ("create view seen as select * from claims", "seen", REFILL),
    "partition": (f"{PARTS}; alter table parts attach partition claims default", "parts", REFILL),
    "exchanged partition": (
        f"{PARTS}; alter table parts attach partition claims default; {SPARE}",
        "parts",
        "alter table parts detach partition claims; "
        "alter table parts attach partition spare default",
    ),
    "materialized view": (
        "create materialized view seen as select * from claims",
        "seen",
        "update claims set segment = 'new'; refresh materialized view seen",
    ),
    "rename": (
        SPARE,
        "claims",
        "alter table claims rename to former; alter table spare rename to claims",
    ),
    "drop and create": (
        "select",
        "claims",
        f"{SPARE}; drop table claims; alter table spare rename to claims",
    ),
    "renamed schema": (
        f"""{SPARE}; create schema former; create schema spare;
        alter table claims set schema former; alter table spare set schema spare;
        alter table spare.spare rename to claims""",
        "former.claims",
        "drop schema former cascade; alter schema spare rename to former",
    ),
    "redefined view": (
        f"create view seen as select * from claims; {SPARE}",
        "seen",
        "create or replace view seen as select * from spare",
    ),
    "rewrite": ("select", "claims", "alter table claims alter segment type varchar using 'new'"),
    "function": (
        """create function rows_now() returns setof claims stable language plpgsql
        as 'begin return query select * from claims; end'""",
        "rows_now()",
        REFILL,
    ),
}


@pytest.mark.parametrize("kind", LOADS)
def test_a_load_between_the_snapshot_and_its_locks_is_seen_whole(url, kind):
    before, rows, load = LOADS[kind]
    run(url, f"{GATE}; {before}")
    places = {"claims": f"select * from {rows}", "movements": GATED}
    with at_the_gate(url, lambda: read(url, **places)) as reading:
        run(url, f"{load}; {PAY}")
    assert reading.result() == (NEW, 1000)


def test_so_is_a_load_of_the_premium(url):
    run(url, GATE)
    with at_the_gate(url, lambda: read(url, movements=GATED)) as reading:
        run(url, f"truncate premium; insert into premium values ('2023', 2000); {PAY}")
    assert reading.result() == (("old", 200), 2000)


@pytest.mark.parametrize("rights", ["select on seen", "select (claim_id, segment) on claims"])
def test_the_narrowest_rights_suffice(url, rights):
    role = f"reader_{parse_url(url, 'It').database}_{next(_names)}"
    run(
        url,
        f"""{GATE}; create view seen as select * from claims;
        create role {role} login password 'secret';
        grant select on movements, premium to {role}; grant {rights} to {role}""",
    )
    day = "date '2023-01-01'"
    claims = (
        f"select claim_id, segment, {day} as accident_date, {day} as report_date, "
        f"null::date as closed_date from {rights.split()[-1]}"
    )
    own = address(url, username=role, password="secret")
    with at_the_gate(url, lambda: read(own, claims=claims, movements=GATED)) as reading:
        run(url, f"{REFILL}; {PAY}")
    assert reading.result() == (NEW, 1000)


def test_a_load_that_a_standby_replays_is_seen_whole(tmp_path):
    with embedded_server(tmp_path) as primary:
        run(primary, f"{TABLES} {GATE}")
        with standby_of(primary, tmp_path) as port:
            url = address(primary, port=port)
            with at_the_gate(url, lambda: read(url, movements=GATED)) as reading:
                run(primary, f"{REFILL}; {PAY}")
                eventually(lambda: run(url, "select 1 from movements where paid = 200"), "replay")
            assert reading.result() == (NEW, 1000)


def test_a_closing_waits_for_the_nightly_load_and_does_not_deadlock_it(books, url, caplog):
    caplog.set_level(logging.INFO, "pipeline")
    settings = parse_settings({"source": PLACES, "grain": "year"})
    run_id = open_run(books.warehouse, date(2023, 12, 31), settings, source_url=url)
    with ThreadPoolExecutor(1) as pool, session(url) as load:
        load.execute(REFILL)
        extraction = pool.submit(extract, books.warehouse, run_id, url)
        until_waiting(url)
        # The closing has come by the movements on its way to the claims.
        load.execute(
            "truncate movements; insert into movements values (1, 7, '2023-02-01', 200, 0)"
        )
        eventually(lambda: "Waiting" in caplog.text, "a word on the wait", 30)
        load.connection.commit()
        pid = load.connection.get_backend_pid()
    assert books.sql(
        "select segment, paid from reserving_store.claims_at(:id) "
        "join reserving_store.movements_at(:id) using (claim_id)",
        id=extraction.result(),
    ) == [NEW]
    (said,) = (line for line in caplog.messages if "Waiting" in line)
    assert "up to 300 s" in said
    assert f"public.claims, locked by process {pid} " in said
    assert "nightly load" in said


def test_a_load_that_comes_later_waits_and_harmless_changes_do_not_disturb(url):
    with ThreadPoolExecutor(1) as pool, snapshot_of(source(url)) as snapshot:
        run(url, "create index on claims (claim_id); grant select on claims to public; analyze")
        load = pool.submit(run, url, f"{REFILL}; {PAY}")
        until_waiting(url, "nightly load")
        assert seen(snapshot) == OLD
    load.result()


LOOKED_UP = """
    create table rates as select 1 as rate;
    create function rate(integer) returns integer stable language plpgsql
        as 'begin return coalesce((select rate from rates), 0); end';
    create view seen as select movement_id, claim_id, booking_date,
        paid * rate(claim_id) as paid, reserve_change from movements
"""


def test_a_table_that_a_function_comes_upon_too_late_fails_the_reading(url):
    run(url, LOOKED_UP)
    with snapshot_of(source(url, movements={"table": "seen"})) as snapshot:
        run(url, "truncate rates; insert into rates values (2)")
        with pytest.raises(ReservingError, match=r"public\.rates on it was reloaded") as failure:
            seen(snapshot)
    assert not isinstance(failure.value, InputError)


def test_a_reading_gives_way_to_a_load_that_waits_for_it(url):
    run(url, LOOKED_UP)
    with ThreadPoolExecutor(1) as pool, session(url) as load:
        load.execute("set deadlock_timeout = '20s'; truncate rates")
        with snapshot_of(source(url, movements={"table": "seen"})) as snapshot:
            loading = pool.submit(load.execute, REFILL)
            until_waiting(url, "nightly load")
            with pytest.raises(ReservingError, match="gave way to avoid a deadlock"):
                seen(snapshot)
        loading.result()


def test_a_locked_source_ends_the_closing_with_an_error_that_is_retried(books, url, tmp_path):
    config = tmp_path / "settings.toml"
    config.write_text(
        '[source]\nclaims.table = "claims"\nmovements.table = "movements"\n[timeouts]\nlock = 2\n'
    )
    with session(url) as load, session(url, "bystander") as other:
        load.execute("lock claims")
        other.execute("lock premium")
        result = books.cli("close", "2023", "--config", config, RESERVING_SOURCE_URL=url)
    # Airflow tries again after all but codes 2 and 3.
    assert_one_message(result, 1, "waited 2 s for public.claims", "nightly load", "[timeouts]")
    assert "bystander" not in result.stderr


def test_a_slow_select_ends_at_its_timeout(books, url):
    slow = PLACES | {"claims": "select claims.* from claims, pg_sleep(600)"}
    with pytest.raises(ReservingError, match=r"took over 1 s.*\[timeouts\]") as failure:
        books.close(settings={"source": slow, "timeouts": {"statement": 1}}, source_url=url)
    assert not isinstance(failure.value, InputError)


def test_init_waits_for_a_table_and_sees_its_new_rows(url, caplog):
    caplog.set_level(logging.INFO, "pipeline")
    with ThreadPoolExecutor(1) as pool, session(url) as load:
        load.execute(REFILL)
        sample = pool.submit(table_sample, "claims", parse_url(url, "It"), ReadOptions())
        eventually(lambda: "public.claims, locked by" in caplog.text, "a word on the wait", 30)
        load.connection.commit()
    assert sample.result().values(("segment", "text")) == [["new"]]


def test_a_closing_says_that_it_waits_for_another(books, caplog):
    caplog.set_level(logging.INFO, "pipeline")
    books.load(three_years())
    run_id = open_run(books.warehouse, date(2023, 12, 31), parse_settings({}))
    with ThreadPoolExecutor(1) as pool, books.warehouse.transaction() as other:
        other.lock("ledger")
        pid = other.sql("select pg_backend_pid()").scalar()
        extraction = pool.submit(extract, books.warehouse, run_id)
        said = f"another closing to finish reading its source: process {pid} "
        eventually(lambda: said in caplog.text, "a word on the wait", 30)
    extraction.result()
