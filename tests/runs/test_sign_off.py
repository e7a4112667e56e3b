"""Drafts, approvals, and results that the database keeps from changing."""

import pytest
from sqlalchemy.exc import DBAPIError

from pipeline.closing.close import complete_run
from pipeline.core.errors import BlockedError, InputError
from pipeline.core.periods import parse_valuation_date
from pipeline.runs.sign_off import decide
from pipeline.runs.start import current_user, open_run
from pipeline.samples.demo.portfolio import VALUATION_DATE, load_demo
from pipeline.settings.closing import Settings, parse_settings
from pipeline.warehouse.database import Warehouse
from tests.support import (
    NO_TAIL,
    ROOT,
    Books,
    assert_one_message,
    matching,
    only,
    three_years,
    total,
)

LONG_TAIL = {"defaults": {"tail": 1.5}}


def approve(books, run_id, decision="approved", **details):
    details = {"decided_by": "reviewer", "reason": "Agreed"} | details
    return decide(books.warehouse, run_id, decision, **details)


def approvals(books):
    return [run["approval"] for run in books.view("runs")]


def test_the_last_approval_of_a_date_is_booked_and_the_others_are_kept(books):
    books.load(three_years()).close("2022")
    plain, with_tail = books.close(), books.close(settings=LONG_TAIL)
    assert books.view("booked_reserves") == []

    approve(books, 1)
    approve(books, with_tail)
    assert "supersedes run 3" in approve(books, plain, confirm=True)

    assert approvals(books) == ["approved", "approved", "superseded"]
    assert [row["run_id"] for row in books.view("booked_reserve_totals")] == [1, plain]
    assert total(books.view("booked_reserves"), "reserve", run_id=plain) == 2_900_000
    assert only(books.view("booked_reserve_totals", plain))["booked_reserve"] == 4_600_000
    assert total(books.view("booked_run_off"), "opening") == 2_300_000
    assert books.view("reserves", with_tail) != []


def test_the_booked_run_off_opens_with_the_approved_run_not_a_later_draft(books):
    books.load(three_years()).close("2022", LONG_TAIL)
    books.close("2022")
    before = books.close()
    approve(books, 1)
    after = books.close()
    assert [only(books.view("runs", run))["opening_run_id"] for run in (before, after)] == [2, 1]
    assert "not approved" in only(books.view("warnings", before), step="run_off")["message"]
    assert matching(books.view("warnings", after), step="run_off") == []


def test_approving_and_rejecting_by_command(books):
    books.load(three_years()).close()
    books.close()
    assert books.cli("approve", 1, "--reason", "Agreed").returncode == 0
    assert books.cli("reject", 2, "--reason", "Tail too short").returncode == 0

    booked = only(books.show("booked_runs"))
    assert (booked["run_id"], booked["approved_by"]) == (1, current_user())
    assert "Tail too short" in books.cli("show", "runs").stdout
    assert "Run 2 was rejected" in books.cli("show", "reserves").stderr
    assert_one_message(books.cli("approve", 2, "--reason", "After all"), 2, "already rejected")


def test_a_second_person_can_be_required(books):
    run_id = books.load(three_years()).close(settings={"sign_off": {"second_person": True}})
    with pytest.raises(InputError, match="second person"):
        approve(books, run_id, decided_by=current_user().upper())
    approve(books, run_id)
    assert approvals(books) == ["approved"]


def made_by(books, name, **options):
    settings = parse_settings({"grain": "year", "sign_off": {"second_person": True}, **NO_TAIL})
    day = parse_valuation_date("2023")
    run_id = open_run(books.warehouse, day, settings, started_by=name, **options)
    complete_run(books.warehouse, run_id)
    return run_id


def test_a_carried_segment_brings_its_makers_and_reused_data_does_not(books):
    books.load(three_years("home", three_years()))
    made_by(books, current_user())
    made_by(books, "second", segments=["motor"])
    made_by(books, "third", segments=["motor"])
    made_by(books, "third", reuse_run=1)

    refused = books.cli("approve", 3, "--reason", "Mine")

    assert_one_message(refused, 2, "started run 1, from which run 3 carries", "second person")
    assert [set(run["makers"]) for run in books.view("runs")[2:]] == [
        {current_user(), "third"},
        {"third"},
    ]
    assert ", ".join(books.view("runs")[2]["makers"]) in books.cli("show", "runs").stdout
    approve(books, 3, decided_by="second")
    approve(books, 4, decided_by=current_user())


def test_the_date_is_read_in_the_runs_fiscal_year(books):
    run_id = books.load(three_years()).close("2022/23", {"year_starts": 4})
    with pytest.raises(InputError, match="closes 2023-03-31, not 2022-03-31"):
        approve(books, run_id, valuation_date="2021/22")
    for spelling in ("2022/23", "2023Q1"):
        assert "is approved" in approve(books, run_id, valuation_date=spelling)


def test_what_cannot_be_approved(books):
    books.load(three_years()).close()
    with pytest.raises(BlockedError):
        books.load(three_years().book("2023-04-01", 10**7, claim="nobody")).close()
    for run_id, details, message in (
        (2, {}, "is blocked"),
        (3, {}, "no run 3"),
        (1, {"reason": " "}, "needs a reason"),
        (1, {"valuation_date": parse_valuation_date("2022")}, "closes 2023-12-31"),
    ):
        with pytest.raises(InputError, match=message):
            approve(books, run_id, **details)
    assert approvals(books) == ["draft", None]


def test_repeating_a_decision_changes_nothing(books):
    run_id = books.load(three_years()).close()
    approve(books, run_id)
    before = books.view("runs")
    approve(books, run_id)
    assert books.view("runs") == before


def test_an_approved_demo_gives_way_to_real_figures(books):
    load_demo(books.warehouse)
    complete_run(books.warehouse, open_run(books.warehouse, VALUATION_DATE, Settings()))
    books.load(three_years()).close()
    approve(books, 2)
    approve(books, 1)
    assert only(books.view("booked_runs"))["run_id"] == 2


@pytest.fixture(scope="module")
def published(new_books):
    books = new_books().load(three_years().book("2023-04-01", 1, claim="nobody"))
    approve(books, books.close())
    return books


RESULTS = (
    "findings",
    "quality_results",
    "set_aside_movements",
    "cube",
    "triangles",
    "reconciliation",
    "segments",
    "fits",
    "reported_claims",
    "factors",
    "reserves",
    "run_off",
    "warnings",
)


@pytest.mark.parametrize("table", [*RESULTS, "runs", "decisions"])
def test_the_database_refuses_changes_to_a_published_run(published, table):
    for change in ("update {} set run_id = default", "delete from {}", "truncate {} cascade"):
        statement = change.format(f"reserving_store.{table}")
        if table != "runs":
            statement = statement.replace("= default", "= run_id")
        with pytest.raises(DBAPIError, match=r"cannot change|append-only"):
            published.sql(statement)


def test_the_database_refuses_additions_to_a_published_run(published):
    with pytest.raises(DBAPIError, match="run 1 is published"):
        published.sql("insert into reserving_store.triangles values (1, 'new', 2023, 1, 5, 5)")


def test_the_documented_read_only_role(published):
    manual = (ROOT / "docs" / "views.md").read_text(encoding="utf-8")
    published.sql(manual.split("```sql\n")[-1].split("```")[0])
    published.sql("alter role reporting password 'reads'")
    reader = Books(Warehouse(published.warehouse.url.set(username="reporting", password="reads")))

    assert only(reader.show("booked_reserve_totals"))["reserve"] == 2_900_000
    assert reader.view("run_off") == published.view("run_off")
    for statement in (
        "select * from reserving_store.ledger_claims",
        "delete from reserving.schema_version",
    ):
        with pytest.raises(DBAPIError, match="permission denied"):
            reader.sql(statement)
