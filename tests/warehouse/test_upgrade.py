"""A warehouse that an earlier release wrote opens whole, and the next closing builds on it."""

import gzip
import json
import re
import subprocess

import pytest
from pytest import approx
from sqlalchemy import make_url

from pipeline.closing.close import reproduce
from pipeline.report.excel.workbook import render_workbook
from pipeline.report.pack import Pack
from pipeline.report.pages.page import render_page
from pipeline.warehouse import binaries
from pipeline.warehouse.database import Warehouse
from pipeline.warehouse.location import open_warehouse
from tests.support import ROOT, Books, matching, only, steady_book, total

RELEASES = ROOT / "tests" / "releases"
NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:e-?\d+)?")
FIT = {"method": "mack", "basis": "paid"}
CARRY = {"judgement": "carry_forward", "defaults": {"past_year_ends": 0}}


@pytest.fixture
def release():
    return "0002"


@pytest.fixture
def restored(new_database, release):
    url, programs = new_database(), binaries._installed_site() / binaries._INSTALL / "bin"
    restore = [
        programs / "pg_restore",
        "--dbname",
        url.replace("+psycopg2", ""),
        "--no-owner",
        "--single-transaction",
    ]
    subprocess.run([*restore, RELEASES / release / "warehouse.dump"], check=True)
    return url


@pytest.fixture
def upgraded(restored):
    with open_warehouse(restored) as warehouse:
        return Books(warehouse)


@pytest.mark.parametrize(("release", "filled"), [("0002", "backtest_trials"), ("0003", "ranges")])
def test_its_views_read_the_same(upgraded, release, filled):
    def spelled(rows, columns):
        return sorted(json.dumps([row[name] for name in columns], default=str) for row in rows)

    released = json.loads(gzip.decompress((RELEASES / release / "views.json.gz").read_bytes()))

    assert released[filled]
    for view, rows in released.items():
        now, columns = upgraded.view(view), list(rows[0]) if rows else []
        assert spelled(now, columns) == spelled(rows, columns), view
        assert all(list(row)[: len(columns)] == columns for row in now), view
    assert all(run["started_by"] in run["makers"] for run in upgraded.view("runs"))


@pytest.mark.parametrize("release", ["0003"])
def test_nobody_knows_who_restarted_its_runs(restored, books):
    Books(Warehouse(make_url(restored))).sql(
        "alter table reserving_store.runs disable trigger user; "
        "update reserving_store.runs set airflow_run = 'quarterly_closing/cleared' where run_id < 3"
    )

    with open_warehouse(restored) as warehouse:
        upgraded = Books(warehouse)

    assert ["(unknown)" in run["makers"] for run in upgraded.view("runs")] == [False, True, False]
    identity = "select identity from reserving_store.warehouse_identity"
    assert len({*upgraded.sql(identity), *books.sql(identity)}) == 2


def test_its_floors_reach_every_figure(upgraded):
    earlier = None
    for run_id in (1, 2, 3):
        segment = only(upgraded.view("segments", run_id), segment="prudent")
        origins = matching(upgraded.view("reserves", run_id), segment="prudent", selected=True)
        bridge = matching(upgraded.view("bridge", run_id), segment="prudent")
        flows = matching(upgraded.view("cash_flows", run_id), segment="prudent")

        assert segment["ibnr"] < 0
        for rows, column in (
            (origins, "booked_reserve"),
            (bridge, "booked_closing"),
            (flows, "booked_amount"),
        ):
            assert total(rows, column) == segment["rbns"]
        # The first run opens with a refit, whose IBNR is negative too.
        opening = earlier or total(
            upgraded.view("run_off", 1), "opening", segment="prudent", component="rbns", **FIT
        )
        assert total(bridge, "booked_opening") == opening
        earlier = segment["rbns"]


def test_its_report_opens(upgraded):
    with upgraded.warehouse.transaction() as transaction:
        page, workbook = (render(Pack(transaction, 3)) for render in (render_page, render_workbook))

    assert "Approved by reviewer" in page
    assert "Backtest 1" in page
    assert "Floor on the IBNR" in page
    assert "No doubts" not in page
    assert "conflicting_claim = block" in page
    assert "stale_source" not in page
    assert workbook.startswith(b"PK")


def assert_reproduces(result):
    """Another processor than the one that wrote the warehouse may change a last digit."""
    for difference in result.differences:
        stored, recomputed = (NUMBER.findall(side) for side in difference.split(", recomputed "))
        assert list(map(float, recomputed)) == approx(list(map(float, stored)), 1e-9), difference


def test_it_reproduces_or_names_the_correction(upgraded):
    (plain,), (judged,) = (reproduce(upgraded.warehouse, run_id) for run_id in (1, 3))

    for result in (plain, judged):
        assert_reproduces(result)
    assert plain.corrections == []
    named = "\n".join(judged.corrections)
    assert re.search("Weights and adjustments in the bridge.* bridge of motor", named)
    assert "prudent" not in named.replace("run_off of prudent", "")


def test_a_correction_does_not_excuse_another_difference(upgraded):
    upgraded.sql(
        "alter table reserving_store.reserves disable trigger user; "
        "update reserving_store.reserves set ultimate = ultimate + 1 "
        "where run_id = 3 and method = 'blend'"
    )

    (result,) = reproduce(upgraded.warehouse, 3)

    assert any(difference.startswith("reserves:") for difference in result.differences)


def test_the_next_closing_carries_its_judgements(upgraded):
    run_id = upgraded.close("2024", CARRY)

    judgements = matching(upgraded.view("judgements", run_id), segment="motor")
    assert {row["kind"] for row in judgements} >= {"exclusion", "weight", "prior", "adjustment"}
    assert {row["brought_in_run"] for row in judgements} == {3}
    assert only(upgraded.view("doubts", run_id), kind="carried_adjustment")["amount"] == 50_000
    booked = only(upgraded.view("portfolio", 3))["booked_reserve"]
    assert total(upgraded.view("bridge", run_id), "booked_opening") == booked
    assert total(upgraded.view("headline_run_off", run_id), "opening") == booked
    assert reproduce(upgraded.warehouse, run_id)[0].differences == []


def test_a_segment_carried_over_from_it_has_no_range_and_says_so(upgraded):
    run_id = upgraded.close("2023", CARRY, segments=["motor"])

    assert {row["segment"] for row in upgraded.view("ranges", run_id)} == {"motor"}
    assert "prudent" in only(upgraded.view("doubts", run_id), segment=None)["message"]
    assert only(upgraded.view("portfolio", run_id))["booked_reserve"] == approx(
        only(upgraded.view("portfolio", 3))["booked_reserve"]
    )
    with upgraded.warehouse.transaction() as transaction:
        assert "A segment has no range" in render_page(Pack(transaction, run_id))


@pytest.mark.parametrize("release", ["0003"])
def test_the_second_release_reproduces_and_takes_half_years(upgraded):
    for earlier in (1, 3):
        assert_reproduces(*reproduce(upgraded.warehouse, earlier))

    run_id = upgraded.close("2024H1", CARRY | {"grain": "half_year"})

    revisions = upgraded.sql("select revision from reserving_store.runs order by run_id")
    assert [row.revision for row in revisions[:3]] == [3, 3, 3]
    assert revisions[3].revision > 3
    assert upgraded.view("triangles", run_id)[-1]["origin"] == "2024H1"
    doubt = only(upgraded.view("doubts", run_id), kind="missing_judgement")
    assert "adjustment 2019" in doubt["message"]


@pytest.mark.parametrize(
    ("method", "sign", "cause"),
    [("bootstrap", 1, "on awkward triangles"), ("calibrated", -1, "a book of recoveries")],
)
def test_a_mended_method_is_named_and_excuses_no_other(books, method, sign, cause):
    ledger = steady_book()
    for movement in ledger.movements:
        movement[3:5] = sign * movement[3], sign * movement[4]
    choice = {"methods": ["mack", method], "tail": "none", "past_year_ends": 0}
    books.load(ledger).close("2024", {"defaults": choice})

    def with_another_figure_for(name, revision):
        books.sql(
            "set local session_replication_role = replica; "
            "update reserving_store.runs set revision = :revision; "
            "update reserving_store.reserves set ultimate = ultimate + 1 where method = :name",
            name=name,
            revision=revision,
        )
        return reproduce(books.warehouse, 1)[0]

    assert with_another_figure_for(method, 5).differences
    corrected = with_another_figure_for(method, 4)
    assert corrected.differences == []
    assert cause in corrected.corrections[0]
    assert with_another_figure_for("mack", 4).differences
