"""The command line, as users meet it."""

import csv
import io
import re

import pytest
from sqlalchemy import make_url

from pipeline.warehouse.embedded import free_port
from pipeline.warehouse.views import VIEWS
from tests.support import assert_one_message, only, reserving, three_years

CLAIMS = (
    "claim_id,segment,accident_date,report_date,closed_date\n007,motor,2023-01-05,2023-01-06,\n"
)
MOVEMENTS = "movement_id,claim_id,booking_date,paid,reserve_change\n1,007,2023-12-01,10.05,5\n"

CONTRACT = {
    "triangles": "segment origin development paid incurred",
    "factors": "segment method basis development factor sigma",
    "reserves": "segment origin method basis paid rbns ultimate ibnr reserve std_error selected",
    "reserve_totals": "segment method basis paid rbns ultimate ibnr reserve std_error selected "
    "booked_ibnr",
    "run_off": "segment origin method basis component opening paid closing_rbns closing_ibnr "
    "result",
    "findings": "check_name action claim_id movement_id amount detail",
    "runs": "status started_by started_at",
}


@pytest.fixture
def load(books, tmp_path):
    def run(claims=CLAIMS, movements=MOVEMENTS):
        (tmp_path / "claims.csv").write_text(claims)
        (tmp_path / "movements.csv").write_text(movements)
        files = ("--claims", tmp_path / "claims.csv", "--movements", tmp_path / "movements.csv")
        return books.cli("load", *files)

    return run


def loaded(books):
    return books.sql(
        "select claim_id, cast(paid as text) "
        "from reserving_store.loaded_movements where not is_demo"
    )


def test_load_replaces_what_was_loaded(books, load):
    load()
    load(movements=MOVEMENTS.replace("10.05", "20.10"))
    assert loaded(books) == [("007", "20.10")]


@pytest.mark.parametrize(
    ("movements", "message"),
    [
        (MOVEMENTS.replace(",paid", ",payment"), "movements.csv has no column paid"),
        (MOVEMENTS + "2,007,03/04/2023,1,0\n", "line 3, column booking_date: '03/04/2023'"),
        (MOVEMENTS + "2,007,2023-02-30,1,0\n", "is not a date"),
        (MOVEMENTS + '2,007,2023-02-01,"1,5",0\n', "line 3, column paid"),
        (MOVEMENTS + "2,007,2023-02-01,1\n", "4 cells under a header of 5"),
        (MOVEMENTS.splitlines()[0], "no rows"),
    ],
)
def test_a_failed_load_leaves_the_earlier_data_whole(books, load, movements, message):
    load()
    assert_one_message(load(CLAIMS.replace("007", "008"), movements), 2, message)
    assert loaded(books) == [("007", "10.05")]
    assert books.sql("select claim_id from reserving_store.loaded_claims") == [("007",)]


def test_the_demo_and_the_users_data_keep_apart(books, load):
    load(CLAIMS.replace("2023", "2006"), MOVEMENTS.replace("2023", "2006"))
    demo = books.cli("demo")
    assert demo.returncode == 0, demo.stderr
    assert "synthetic split" in demo.stdout
    assert all(row["claim_id"].startswith("FAULT-") for row in books.view("findings"))
    assert len(books.view("findings")) == 6
    assert len(books.view("segments")) == 3

    assert books.cli("close", "2006Q4", "--reason", "Year end").returncode == 0
    assert books.show("findings") == []
    assert only(books.show("segments"))["segment"] == "motor"
    assert only(books.show("runs"), is_demo=False)["reason"] == "Year end"


def test_views_have_the_promised_columns_in_every_format(books):
    books.load(three_years().book("2023-04-01", 1, claim="nobody")).close()
    for view, columns in CONTRACT.items():
        promised = ["run_id", "valuation_date", *columns.split()]
        header = books.cli("show", view, "--format", "csv").stdout.splitlines()[0].split(",")
        assert header[: len(promised)] == promised
        assert list(books.show(view)[0]) == header
        assert promised[2] in books.cli("show", view).stdout


def test_the_help_names_every_view(books):
    assert set(re.findall(r"\w+", books.cli("show", "--help").stdout)) >= set(VIEWS)


@pytest.mark.parametrize("absent", ["closed_date", "report_date", "segment"])
def test_a_column_that_may_be_absent_comes_with_the_line_that_says_so(books, tmp_path, absent):
    (tmp_path / "claims.csv").write_text(CLAIMS.replace(absent, "other"))
    (tmp_path / "movements.csv").write_text(MOVEMENTS)
    config = tmp_path / "settings.toml"
    source = '[source]\nclaims.file = "claims.csv"\nmovements.file = "movements.csv"\n'
    config.write_text(source)
    assert f"write {absent} = false" in books.cli("close", "2023Q4", "--config", config).stderr
    config.write_text(f"{source}[source.columns]\n{absent} = false\n")
    assert "has no column" not in books.cli("close", "2023Q4", "--config", config).stderr


def test_users_text_stays_text_in_spreadsheets_and_terminals(books):
    name = "=1+1\x1b[31m"
    books.load(three_years(name)).close()
    shown = books.cli("show", "reserve_totals", "--format", "csv").stdout
    row = only(list(csv.DictReader(io.StringIO(shown))), selected="true")
    assert (row["segment"], row["ibnr"]) == (f"'{name}", "-1700000.000000")
    assert "\x1b" not in books.cli("show", "segments").stdout
    assert only(books.show("segments"))["segment"] == name


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("close", "2006Q4"), "no data to close"),
        (("close", "2006-11-30"), "does not end a quarter"),
        (("close", "soon"), "not a valuation date"),
        (("close", "2006Q4", "--config", "absent.toml"), "Cannot read the settings"),
        (("show", "reserves"), "no run yet"),
        (("show", "reserve"), "Did you mean 'reserves'"),
        (("show", "reserves", "--run", "9"), "no run 9"),
    ],
)
def test_bad_input(books, arguments, message):
    result = books.cli(*arguments)
    assert_one_message(result, 2, message)
    assert result.stdout == ""
    assert books.view("runs") == []


def test_a_source_that_is_down_or_refuses_us(books, tmp_path):
    config = tmp_path / "settings.toml"
    config.write_text("[source]\nclaims = 'select 1'\nmovements = 'select 1'")
    wrong_password = make_url(books.url).set(password="s3cret")
    for url in (wrong_password, wrong_password.set(port=free_port())):
        address = url.render_as_string(hide_password=False)
        result = books.cli("close", "2006Q4", "--config", config, RESERVING_SOURCE_URL=address)
        assert_one_message(result, 2, f"Cannot connect to the source at 127.0.0.1:{url.port}")
        assert "s3cret" not in result.stderr
    assert books.view("runs") == []


def test_a_warehouse_that_is_down():
    url = f"postgresql://me:s3cret@127.0.0.1:{free_port()}/books"
    result = reserving("show", "runs", RESERVING_WAREHOUSE_URL=url)
    assert_one_message(result, 2, "Cannot connect to the warehouse")
    assert "s3cret" not in result.stderr


def test_a_warehouse_from_a_newer_version_is_refused(books):
    books.sql("update reserving.schema_version set version_num = '9999'")
    assert_one_message(books.cli("show", "runs"), 2, "newer version")
