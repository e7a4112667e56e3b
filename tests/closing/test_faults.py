"""Whatever breaks, readers see a whole run or none, and the next attempt gives the same figures."""

import os
import shutil
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import psutil
import pytest

from pipeline.runs.sign_off import decide
from pipeline.warehouse import binaries
from pipeline.warehouse.database import Warehouse
from pipeline.warehouse.embedded import embedded_server
from pipeline.warehouse.location import open_warehouse
from pipeline.warehouse.views import VIEWS
from tests.shortcuts.commands import Command
from tests.support import (
    PAUSE,
    Books,
    assert_one_message,
    clean_environment,
    eventually,
    reserving,
    three_years,
)

SETTINGS = 'grain = "year"\n[defaults]\ntail = "none"\n'
# What each step writes, in the middle of its work.
WRITES = {
    "extract": "insert on reserving_store.ledger_movements",
    "check": "insert on reserving_store.cube",
    "aggregate": "insert on reserving_store.reconciliation",
    "fit": "insert on reserving_store.reserves",
    "run_off": "insert on reserving_store.run_off",
    "explain": "insert on reserving_store.bridge",
    "publish": "update of status on reserving_store.runs",
}
FIGURES = ("triangles", "reserves", "run_off", "bridge", "cash_flows", "findings", "segments")
WAIT = f"perform where {PAUSE}"
DISK_FULL = "raise 'could not extend file: No space left on device' using errcode = 'disk_full'"


def ledger(until="9999"):
    """Enough segments for the command to start worker processes."""
    found = three_years()
    for number in range(6):
        three_years(f"segment {number}", found)
    found.book("2023-01-01", 5, claim="nobody")
    found.movements = [row for row in found.movements if row[2] < until]
    return found


def with_a_past(books):
    books.load(ledger("2023")).close("2022")
    return books.load(ledger())


def figures(books, run_id):
    return {view: [row | {"run_id": 0} for row in books.view(view, run_id)] for view in FIGURES}


@pytest.fixture(scope="module")
def past(new_books):
    return with_a_past(new_books())


@pytest.fixture
def books(new_books, past):
    return new_books(like=past)


@pytest.fixture(scope="module")
def undisturbed(new_books, past):
    books = new_books(like=past)
    books.close("2023")
    return figures(books, 1), figures(books, 2)


@pytest.fixture
def config(tmp_path):
    path = tmp_path / "settings.toml"
    path.write_text(SETTINGS)
    return path


@contextmanager
def interfering(books, write, action):
    books.sql(
        "create function interfere() returns trigger language plpgsql "
        f"as $$ begin {action}; return null; end $$; "
        f"create trigger interfere after {write} for each row execute function interfere()"
    )
    yield
    books.sql("drop function interfere cascade")


def start_closing(config, **variables):
    return Command(["close", "2023", "--config", config], clean_environment(**variables))


def assert_nothing_is_lost(books, undisturbed):
    others = (
        "select from pg_stat_activity where datname = current_database() "
        "and backend_type = 'client backend' and pid != pg_backend_pid()"
    )
    eventually(lambda: not books.sql(others), "every connection, and so every lock, to go")
    assert [row["status"] for row in books.show("runs")] == ["published", "failed"]
    assert [view for view in FIGURES if view != "findings" and books.view(view, 2)] == []
    assert figures(books, 1) == undisturbed[0]
    assert figures(books, books.close("2023")) == undisturbed[1]


@pytest.mark.parametrize("step", WRITES)
def test_the_closing_is_killed(books, config, undisturbed, step):
    with interfering(books, WRITES[step], WAIT), books.paused():
        closing = start_closing(config, RESERVING_WAREHOUSE_URL=books.url)
        books.waiting_reader()
        # Looking does not end a run that is at work.
        with open_warehouse(books.url):
            assert books.view("runs")[-1]["status"] == "running"
        assert books.view("reserves", 2) == []
        workers = psutil.Process(closing.pid).children()
        closing.kill()
        assert closing.ended().returncode == -signal.SIGKILL

    eventually(lambda: not any(map(is_alive, workers)), "the workers to follow")
    assert_nothing_is_lost(books, undisturbed)


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize("step", WRITES)
def test_the_disk_is_full(books, config, undisturbed, step):
    """In `publish`, not even the failure can be written down."""
    with interfering(books, WRITES[step], DISK_FULL):
        result = books.cli("close", "2023", "--config", config)

    assert_one_message(result, 1, "No space left on device")
    assert_nothing_is_lost(books, undisturbed)


@pytest.fixture
def source(books, new_books, config):
    """Its copy of the movements waits, while paused, at the last of them."""
    config.write_text(
        f"""{SETTINGS}[source]
claims = "select * from reserving_store.loaded_claims"
movements = '''select movement_id, claim_id, booking_date, reserve_change, case
    when claim_id != 'nobody' or current_query() not like 'copy%' then paid when {PAUSE} then paid
    end as paid from reserving_store.loaded_movements'''
"""
    )
    return new_books().load(ledger())


@pytest.mark.parametrize("side", ["source", "warehouse"])
def test_a_connection_is_cut_in_mid_copy(books, source, config, undisturbed, side):
    with source.paused():
        closing = start_closing(
            config, RESERVING_WAREHOUSE_URL=books.url, RESERVING_SOURCE_URL=source.url
        )
        source.waiting_reader()
        cut = (
            "select pg_terminate_backend(pid) from pg_stat_activity "
            "where datname = current_database() and state = 'active' and query like 'copy%'"
        )
        eventually(lambda: (source if side == "source" else books).sql(cut), "a copy")

    assert_one_message(closing.ended(), 1, "SELECT failed" if side == "source" else "warehouse")
    assert_nothing_is_lost(books, undisturbed)


def test_the_source_is_written_to_during_the_extraction(books, source, config, undisturbed):
    with source.paused():
        closing = start_closing(
            config, RESERVING_WAREHOUSE_URL=books.url, RESERVING_SOURCE_URL=source.url
        )
        source.waiting_reader()
        source.sql(
            "update reserving_store.loaded_movements set paid = 2 * paid; "
            "delete from reserving_store.loaded_claims"
        )

    assert closing.ended().returncode == 0
    assert (figures(books, 1), figures(books, 2)) == undisturbed


def test_two_closings_at_once(books, config, undisturbed):
    waiting = (
        "select from pg_stat_activity "
        "where datname = current_database() and wait_event = 'advisory'"
    )
    with interfering(books, WRITES["extract"], WAIT), books.paused():
        closings = [start_closing(config, RESERVING_WAREHOUSE_URL=books.url) for _ in range(2)]
        eventually(lambda: len(books.sql(waiting)) == 2, "both to be under way")

    assert [closing.ended().returncode for closing in closings] == [0, 0]
    assert [figures(books, run) for run in (1, 2, 3)] == [*undisturbed, undisturbed[1]]
    stored = books.sql("select count(*) from reserving_store.ledger_movements")
    assert stored == [(len(ledger().movements),)]


def test_several_processes_migrate_at_once(new_database, undisturbed):
    url = new_database()
    with ThreadPoolExecutor(4) as pool:
        results = list(
            pool.map(lambda _: reserving("show", "runs", RESERVING_WAREHOUSE_URL=url), range(4))
        )

    assert [result.returncode for result in results] == [0] * 4
    said = [line for result in results for line in result.stderr.splitlines()]
    assert [line for line in said if not line.startswith("Waiting for ")] == []
    with open_warehouse(url) as warehouse:
        books = with_a_past(Books(warehouse))
        assert figures(books, books.close("2023")) == undisturbed[1]


@contextmanager
def embedded_books(home):
    with embedded_server(home) as url, open_warehouse(url.render_as_string(False)) as warehouse:
        yield Books(warehouse)


def test_the_embedded_server_is_killed(tmp_path, config, undisturbed):
    home = tmp_path / "home"
    with embedded_books(home) as books:
        with_a_past(books).sql(
            "create function interfere() returns trigger language plpgsql "
            "as $$ begin perform pg_sleep(300); return null; end $$; "
            f"create trigger interfere after {WRITES['run_off']} execute function interfere()"
        )
        closing = start_closing(config, RESERVING_HOME=home)
        eventually(
            lambda: books.sql("select from pg_stat_activity where wait_event = 'PgSleep'"), "a run"
        )
        pid_file = home / "warehouse/cluster/data/postmaster.pid"
        os.kill(int(pid_file.read_text().split()[0]), signal.SIGKILL)
        assert_one_message(closing.ended(), 1, "warehouse")

    with embedded_books(home) as books:
        books.sql("drop function interfere cascade")
        assert_nothing_is_lost(books, undisturbed)


def assert_is_restored(original, restored, undisturbed):
    assert {view: restored.view(view) for view in VIEWS} == original
    assert restored.cli("reproduce", 1).returncode == 0
    assert figures(restored, restored.close("2023")) == undisturbed[1]


def every_view(books):
    decide(books.warehouse, 1, "approved", decided_by="reviewer", reason="Agreed")
    return {view: books.view(view) for view in VIEWS}


def test_a_dump_is_restored(books, new_database, tmp_path, undisturbed):
    original, url = every_view(books), new_database()
    programs = binaries._installed_site() / binaries._INSTALL / "bin"
    empty = books.warehouse.url.set(database=url.rpartition("/")[2])

    def run(program, address, *arguments):
        place = address.set(drivername="postgresql")._replace(password=None).render_as_string()
        command = [programs / program, "--dbname", place, *arguments]
        subprocess.run(command, env={"PGPASSWORD": address.password}, check=True)

    schemas = ("--schema", "reserving", "--schema", "reserving_store")
    run("pg_dump", books.warehouse.url, *schemas, "--format=custom", "--file", tmp_path / "dump")
    run("pg_restore", empty, "--no-owner", "--single-transaction", tmp_path / "dump")

    assert_is_restored(original, Books(Warehouse(empty)), undisturbed)


def test_a_copy_of_the_home_is_restored(tmp_path, undisturbed):
    with embedded_books(tmp_path / "home") as books:
        original = every_view(with_a_past(books))
    subprocess.run(["cp", "-a", tmp_path / "home", tmp_path / "backup"], check=True)
    shutil.rmtree(tmp_path / "home")

    with embedded_books(tmp_path / "backup") as restored:
        assert_is_restored(original, restored, undisturbed)
