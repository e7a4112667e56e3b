"""A pool, or a server's own settings, change no result."""

from datetime import date
from decimal import Decimal

import pytest
from sqlalchemy import make_url

from pipeline.backtest.plan import Plan
from pipeline.closing.check.step import check
from pipeline.closing.close import reproduce
from pipeline.closing.extract import extract
from pipeline.core.errors import InputError
from pipeline.core.postgres import parse_url
from pipeline.runs.backtest import backtest_run
from pipeline.runs.start import open_run
from pipeline.settings.closing import parse_settings
from pipeline.settings.source import ReadOptions, SourceSettings
from pipeline.sources.database import Source, snapshot_of
from pipeline.sources.relations import RELATIONS
from pipeline.sources.starter.sample import table_sample
from pipeline.warehouse.attendance import attending
from pipeline.warehouse.database import Warehouse
from pipeline.warehouse.location import open_warehouse
from tests.exports import LAYOUTS, as_csv, placed, random_events
from tests.servers import address, needs_pgbouncer, pgbouncer, session
from tests.support import Books, assert_one_message, steady_book

QUICK = {"defaults": {"methods": ["mack"], "tail": "none"}}
LOADED = {name: f"select * from reserving_store.loaded_{name}" for name in ("claims", "movements")}
STYLES = {
    "datestyle": "SQL, DMY",
    "intervalstyle": "iso_8601",
    "timezone": "Pacific/Kiritimati",
    "extra_float_digits": "-10",
    "standard_conforming_strings": "off",
    "search_path": "elsewhere",
    "default_transaction_isolation": "serializable",
}
LIMITS = (
    "idle_in_transaction_session_timeout",
    "statement_timeout",
    "lock_timeout",
    "transaction_timeout",
)


def configure(url, settings):
    with session(url) as owner:
        for name, value in settings.items():
            owner.execute(f"alter database {make_url(url).database} set {name} = %s", [value])
        owner.connection.commit()


def with_options(url, **settings):
    options = " ".join(f"-c {name}={value}" for name, value in settings.items())
    return parse_url(url, "It").update_query_dict({"options": options})


def two_closings(books, source_url=None):
    """The second builds on the first."""
    settings = QUICK | {"source": LOADED}
    books.load(steady_book())
    runs = [books.close(year, settings, source_url=source_url) for year in ("2023", "2024")]
    assert [each.differences for each in reproduce(books.warehouse, runs[1])] == [[]]
    return [books.view(name, runs[1]) for name in ("triangles", "reserves", "findings")]


@pytest.fixture(scope="module")
def plain(new_books):
    return new_books()


@pytest.fixture(scope="module")
def usual(plain):
    return two_closings(plain)


def test_the_servers_styles_change_no_result(new_database, usual):
    url = new_database()
    configure(url, STYLES)
    with open_warehouse(url) as warehouse:
        assert two_closings(Books(warehouse)) == usual


def test_the_servers_time_limits_end_no_closing(books, usual):
    # Each of the source's statements outlasts them, and the warehouse is idle meanwhile.
    configure(books.url, dict.fromkeys((*LIMITS, "idle_session_timeout"), "1s"))
    slow = """select * from reserving_store.loaded_movements where (
        select pg_sleep(case when current_query() like 'copy%' then 1.5 else 0 end)::text = '')"""
    books.load(steady_book())
    run_id = books.close("2024", QUICK | {"source": LOADED | {"movements": slow}})
    assert [row["paid"] for row in books.view("triangles", run_id)] == [
        row["paid"] for row in usual[0]
    ]
    with attending(books.warehouse) as key:
        books.sql("select pg_sleep(1.5)")
        assert books.sql(f"select pg_try_advisory_xact_lock({key})") == [(False,)]


@pytest.mark.parametrize(
    ("style", "printed"),
    [("SQL,DMY", "01/02/2023"), ("German", "01.02.2023"), ("Postgres,MDY", "01-02-2023")],
)
def test_a_select_means_what_it_does_in_psql(plain, style, printed):
    select = """select day::text as segment, day as accident_date, day as booking_date,
        12345.67::real as paid from cast('01/02/2023' as date) as day"""
    url = with_options(
        plain.url, datestyle=style, extra_float_digits=0, default_transaction_read_only="on"
    )
    day = date(2023, 1, 2) if "MDY" in style else date(2023, 2, 1)
    with snapshot_of(Source(url, SourceSettings(movements=select), "it")) as snapshot:
        assert snapshot.select("select segment, accident_date from :claims as c") == [
            (printed, day)
        ]
        assert snapshot.select("select paid, array[booking_date] from :movements as m") == [
            (Decimal("12345.67"), [day])
        ]


def all_that_is_read(url, settings):
    with snapshot_of(Source(url, SourceSettings.model_validate(settings), "it")) as snapshot:
        read = [snapshot.facts(), snapshot.evidence(), snapshot.series(1)]
        read += map(snapshot.fingerprints, RELATIONS)
        for stream in snapshot.findings(1):
            with stream as rows:
                read.append(sorted(rows))
    return read


@pytest.mark.parametrize("layout", ["changes", "balances", "levels", "payments and snapshots"])
def test_no_layout_depends_on_the_style_of_dates(plain, tmp_path, layout):
    rows, source = LAYOUTS[layout](random_events(1, claims=12, most_parts=2))
    name = "".join(filter(str.isalpha, layout))
    source["movements"] = placed(plain, tmp_path, as_csv(rows), "table", name)
    source["premium"] = "select date '2023-02-01' as period, 5 as premium"
    iso, other = (with_options(plain.url, datestyle=style) for style in ("ISO", "SQL,DMY"))
    assert all_that_is_read(other, source) == all_that_is_read(iso, source)


@pytest.mark.parametrize(
    ("ids", "mapping"),
    [
        ("'A' as name", {}),
        ("day as claim_id", {}),
        ("'A' as claim_id", {"changed_claims": "latest"}),
        ("'A' as claim_id, n as part", {"columns": {"part": "part"}}),
    ],
)
def test_nor_does_an_id_or_a_finding_that_is_made_of_dates(plain, ids, mapping):
    select = f"""select {ids}, day as accident_date, day as booking_date, 5 as paid
        from generate_series(1, 2) as n, cast(date '2023-02-01' + n as date) as day"""
    iso, other = (with_options(plain.url, datestyle=style) for style in ("ISO", "German"))
    source = mapping | {"movements": select}
    assert all_that_is_read(other, source) == all_that_is_read(iso, source)


def test_a_server_that_is_too_old_is_refused(plain, monkeypatch):
    monkeypatch.setattr("pipeline.sources.live.session.OLDEST_SOURCE", 99)
    with pytest.raises(InputError, match=r"source at .* is PostgreSQL \d+\. It must be 99 or"):
        plain.close(settings={"source": LOADED})
    monkeypatch.setattr("pipeline.warehouse.database.OLDEST_WAREHOUSE", 99)
    with pytest.raises(InputError, match=r"warehouse at .* It must be 99 or"):
        plain.view("runs")


def test_init_reads_a_table_in_any_style(plain):
    plain.sql("""create table styled as select date '2023-02-01' as booked,
        timestamp '2023-02-01 10:00' as entered, interval '1 day' as lag, money(1234.5) as paid""")
    url = with_options(plain.url, datestyle="SQL,DMY", intervalstyle="iso_8601")
    sample = table_sample("styled", url, ReadOptions())
    assert sample.values(("booked", "date"), ("entered", "date"), ("paid", "amount")) == [
        ["2023-02-01", "2023-02-01", "1234.50"]
    ]


def test_a_read_only_warehouse_is_read_and_refuses_a_closing_by_name(books):
    books.load(steady_book())
    configure(books.url, {"default_transaction_read_only": "on"})
    assert books.view("runs") == []
    assert_one_message(books.cli("close", "2024"), 1, "default_transaction_read_only")


@needs_pgbouncer
def test_everything_works_behind_a_pool_in_transaction_mode(new_database, usual, tmp_path):
    direct = new_database()
    configure(direct, STYLES)
    with pgbouncer(direct, "transaction") as port:
        url = address(direct, port=port)
        with open_warehouse(url) as warehouse:
            books = Books(warehouse)
            assert two_closings(books, url) == usual
            assert backtest_run(warehouse, 2, Plan(("mack",), cuts=("2022",))).trials
            report = books.cli("report", "--output", tmp_path)
            assert report.returncode == 0, report.stderr
            rows, source = LAYOUTS["balances"](random_events(1, claims=12))
            source["movements"] = placed(books, tmp_path, as_csv(rows), "file")
            for _ in range(2):
                assert all_that_is_read(warehouse.url, source)


@needs_pgbouncer
def test_a_step_leaves_nothing_on_a_pooled_connection_for_the_next(books):
    books.load(steady_book())
    settings = parse_settings({"grain": "year"})
    with pgbouncer(books.url, "transaction") as port:
        pooled = Warehouse(books.warehouse.url.set(port=port))
        run_id = open_run(pooled, date(2024, 12, 31), settings)
        extract(pooled, run_id)
        for _ in range(2):
            check(pooled, run_id)
        assert books.sql("select relname from pg_class where relpersistence = 't'") == []


@needs_pgbouncer
def test_a_pool_in_statement_mode_is_refused_by_name(plain):
    with pgbouncer(plain.url, "statement") as port:
        url = address(plain.url, port=port)
        refusal = "{} at .* PgBouncer in statement mode"
        with pytest.raises(InputError, match=refusal.format("warehouse")), open_warehouse(url):
            pass
        with pytest.raises(InputError, match=refusal.format("source")):
            plain.close(settings={"source": LOADED}, source_url=url)
