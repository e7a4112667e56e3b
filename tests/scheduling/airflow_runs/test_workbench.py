"""The workbench in Airflow: its tabs, its rights, and what follows a decision."""

import json
import re
from contextlib import ExitStack
from datetime import date
from decimal import Decimal
from pathlib import Path
from urllib.parse import quote

import httpx
import jwt
import pytest
from playwright.sync_api import expect

from pipeline.api.shared.closings import run_closing
from pipeline.closing.close import reproduce
from pipeline.samples.demo.portfolio import SETTINGS, load_demo
from pipeline.settings.closing import parse_toml
from tests.programs import browser_page
from tests.scheduling.airflow_runs.harness import CLOSING, SIGN_OFF
from tests.support import matching, only, three_years, total
from tests.workbench.people import OWN, Person, text_of

WORKBENCH = "/reserving-workbench/"
PATIENCE = 120_000
SEGMENT = "synthetic_liability"
APPROVAL = {"action": "approved", "reason": "Agreed"}


@pytest.fixture
def as_user(airflow):
    """With the login's cookie, as in a browser."""

    def person(user, address=airflow.address):
        cookies = airflow.cookies(user) if user else None
        options = {"cookies": cookies, "trust_env": False, "timeout": 300}
        return Person(clients.enter_context(httpx.Client(base_url=address + WORKBENCH, **options)))

    with ExitStack() as clients:
        yield person


@pytest.fixture
def sign_offs(airflow):
    """Gives the runs of the sign-off DAG that the test has caused."""
    earlier = {run.name for run in airflow.runs("manual", SIGN_OFF)}
    return lambda: [run for run in airflow.runs("manual", SIGN_OFF) if run.name not in earlier]


def settled(frame):
    frame.locator("#page:not([data-next], [aria-busy])").wait_for()
    return frame


def amount(frame, element):
    return Decimal(settled(frame).locator(element).inner_text().replace(",", ""))


def enter(frame, element, text):
    field = settled(frame).locator(element).first
    field.fill(text)
    field.press("Enter")


def follow(frame, name, leads_to):
    settled(frame).get_by_role("link", name=name).first.click()
    frame.locator(leads_to).wait_for()


def opened_from_the_navigation(airflow, page, user, run_id, address=None):
    airflow.log_in(page, "/", user, address)
    page.get_by_role("link", name="Workbench").click()
    frame = page.frame_locator("iframe")
    follow(frame, f"Run {run_id}", "#to-save")
    return frame


def events_of(airflow, run):
    found = airflow.api("GET", f"/assets/events?source_run_id={quote(run.name)}")["asset_events"]
    return {event["name"]: event["extra"] for event in found}


def test_the_demo_is_judged_saved_approved_by_another_and_carried(airflow, books, sign_offs):
    # The demo's ledger ends with 2006Q4, which is thus the next quarter.
    settings = parse_toml(SETTINGS.read_text() + "second_person = true", "of the demo")
    load_demo(books.warehouse)
    run_closing(books.warehouse, date(2006, 9, 30), settings, is_demo=True)

    with browser_page() as page:
        frame = opened_from_the_navigation(airflow, page, "author", 1)
        follow(frame, SEGMENT, "#ratios")
        shown = [amount(frame, "#reserve")]
        frame.locator('#ratios [data-origin="2005Q1"] [data-development="2"]').click()
        shown.append(amount(frame, "#reserve"))
        frame.locator('#ratios [data-origin="2005Q1"] [data-development="1"]').press("c")
        frame.locator("dialog #listing").wait_for()
        frame.get_by_role("button", name="Close").click()
        follow(frame, "Tail", "#candidates")
        enter(frame, "#tail-typed", "1.03")
        shown.append(amount(frame, "#reserve"))
        follow(frame, "Methods", "#origins")
        for element, text in (
            ("[id^=weight-2006Q3-]", "40"),
            ("[id^=weight-2006Q2-]", "25"),
            ("#adjust-2005Q1", "12345.67"),
        ):
            enter(frame, element, text)
            shown.append(amount(frame, "#reserve"))
        assert len(set(shown)) == 6
        assert shown[-1] - shown[-2] == Decimal("12345.67")
        enter(frame, "#reason-for-all", "Seen in the claims files")
        with page.expect_download() as download:
            settled(frame).get_by_role("link", name="Settings as TOML").click()
        assert "12345.67" in Path(download.value.path()).read_text()
        follow(frame, "Save (1 segment changed)", "#save")
        whole = amount(frame, "#total")
        frame.locator("#save").click()

        expect(frame.locator("#approve")).to_be_disabled(timeout=PATIENCE)
        expect(frame.locator(".decision")).to_contain_text("author started run 2")
        own = {"headers": OWN, "data": APPROVAL | {"accept_doubts": True}}
        refused = page.request.post(f"{airflow.address}{WORKBENCH}runs/2/sign-off", **own)
        assert "second person" in refused.json()["message"]
        assert (books.view("booked_runs"), sign_offs()) == ([], [])

        page.context.clear_cookies()
        frame = opened_from_the_navigation(airflow, page, "approver", 2)
        follow(frame, "Compare and sign", "#approve")
        frame.locator("#decision-reason").fill("Agreed, {{ as }} <b>it</b> stands")
        frame.locator("#accept-doubts").check()
        frame.locator("#approve").click()
        expect(frame.locator("#outcome")).to_contain_text("tells the notifiers", timeout=PATIENCE)

    booked = books.view("booked_reserve_totals")
    assert round(only(booked, segment=SEGMENT)["booked_reserve"], 2) == shown[-1]
    assert round(total(booked, "booked_reserve"), 2) == whole
    saved = only(books.view("runs", 2))
    assert (saved["started_by"], saved["decided_by"]) == ("author", "approver")
    (sign_off,) = sign_offs()
    assert sign_off.outcome() == "success"
    assert events_of(airflow, sign_off)["reserving.booked_reserves"] == {"run_id": 2}
    assert "by approver: Agreed, {{ as }} <b>it</b> stands" in airflow.notices("news")
    assert [each.differences for each in reproduce(books.warehouse, 2)] == [[], []]

    def judgements(run_id):
        rows = matching(books.view("judgements", run_id), segment=SEGMENT, brought_in_run=2)
        return {(row["name"], row["value"], row["reason"], row["brought_in_by"]) for row in rows}

    later = run_closing(books.warehouse, date(2006, 12, 31), settings, is_demo=True)
    assert judgements(later) == judgements(2)
    assert [each[2:] for each in judgements(later)] == [("Seen in the claims files", "author")] * 5


def test_nobody_changes_anything_without_the_right_or_from_elsewhere(
    airflow, books, as_user, sign_offs
):
    books.load(three_years()).close()
    author, reader, analyst = map(as_user, ("author", "reader", "analyst"))
    author.does(1, "tail", value="1.5")
    author.does(1, "reason", value="Late claims")
    seen = re.search(r'name="seen" value="(\w+)"', author.get("runs/1/save"))[1]
    changes = {
        "runs/1/segment?name=motor": {"action": "tail", "value": "1.2"},
        "runs/1/segment?name=motor&tab=paid": {"action": "reviewed", "value": "true"},
        "runs/1/save": {"action": "save", "seen": seen},
        "runs/1/sign-off": APPROVAL,
    }

    def stored():
        tables = ("unsaved_work", "reviews", "runs", "decisions")
        return [books.sql(f"select * from reserving_store.{table}") for table in tables]

    before = stored()
    for person, headers, cause in (
        (as_user(None), OWN, "not logged in"),
        (as_user("outsider"), OWN, "the right to read"),
        (reader, OWN, "the right to trigger"),
        (author, {}, "own page"),
        (author, OWN | {"Origin": "http://127.0.0.1:1"}, "own page"),
        (author, OWN | {"Sec-Fetch-Site": "same-site"}, "own page"),
    ):
        for path, body in changes.items():
            answer = person.client.post(path, json=body, headers=headers)
            assert answer.status_code == 403, (path, cause)
            assert cause in answer.text.replace("&#39;", "'")
    assert analyst.post("runs/1/sign-off", **APPROVAL).status_code == 403
    assert (stored(), sign_offs()) == (before, [])

    for path in ("", "runs/1", "runs/1/segment?name=motor", "runs/1/settings.toml"):
        assert reader.client.get(path).status_code == 200
    for path in ("", "runs/1", f"runs/1?dag_id={SIGN_OFF}", f"dags/{SIGN_OFF}/closing?run=any"):
        for user in (None, "outsider"):
            assert airflow.get(WORKBENCH + path, user).status_code == 403
    assert "reader, reading only" in text_of(reader.get("runs/1"))
    assert analyst.does(1, "tail", value="1.5") == author.reserve(1) != reader.reserve(1)


def test_the_tabs_of_a_closing_lead_to_the_run_that_is_approved(airflow, books, as_user, sign_offs):
    author = as_user("author")
    books.load(three_years())
    airflow.pause()
    run = airflow.trigger(valuation_date="2023")
    waiting = author.get(f"dags/{CLOSING}/closing", run=run.name)
    assert "not published yet" in waiting
    assert f'<a href="{WORKBENCH}">All published runs' in waiting
    assert "makes closings" in author.get(f"dags/{SIGN_OFF}/closing", run=run.name)
    airflow.pause(False)
    assert run.outcome() == "success"

    def label():
        labels = airflow.get(f"/closing-list/dags/{CLOSING}/labels?run={quote(run.name)}")
        return labels.json()[run.name].removeprefix("2023-12-31 · run 1 · ")

    books.approve(1)
    for run_id, tail in ((1, "1.5"), (2, "1.6")):
        author.does(run_id, "tail", value=tail)
        author.explains_and_saves(run_id)
    assert label() == "approved (run 3 is a newer draft)"
    for _twice in range(2):
        assert as_user("approver").post("runs/3/sign-off", **APPROVAL).status_code == 200
    assert label() == "superseded (run 3 is approved)"
    (sign_off,) = sign_offs()
    assert sign_off.outcome() == "success"
    assert "by approver: Agreed\nIt supersedes run 1, which is kept.\n\n" in airflow.notices("news")

    with browser_page() as page:
        airflow.log_in(page, f"/dags/{CLOSING}/runs/{quote(run.name)}")
        page.get_by_role("link", name="Report").click()
        frame = page.frame_locator("iframe")
        expect(frame.locator(".aside")).to_contain_text("Run 3, saved", timeout=PATIENCE)
        frame.get_by_role("link", name="Report of run 3").click()
        expect(frame.locator(".standing")).to_contain_text("Approved by approver", timeout=PATIENCE)

        page.locator("a[href*='/runs/'][href$='/plugin/workbench']").click()
        expect(frame.locator(".which")).to_contain_text("Run 1,", timeout=PATIENCE)
        expect(frame.locator("#banners")).to_contain_text("run 3")


def test_a_decision_stands_whether_or_not_it_can_be_told(airflow, books, as_user, sign_offs):
    approver = as_user("approver")
    books.load(three_years()).close()
    books.close()

    approver.post("runs/1/sign-off", action="rejected", reason="Too thin").raise_for_status()
    (rejection,) = sign_offs()
    assert rejection.outcome() == "failed"
    assert "is rejected by approver: Too thin" in "".join(rejection.log("reject"))
    assert events_of(airflow, rejection) == {}

    airflow.metadata(f"update dag set is_stale = true where dag_id = '{SIGN_OFF}'")
    try:
        said = approver.post("runs/2/sign-off", **APPROVAL).json()["message"]
    finally:
        airflow.metadata(f"update dag set is_stale = false where dag_id = '{SIGN_OFF}'")
    assert "The decision stands" in said
    assert "trigger it yourself for run 2" in said
    assert only(books.view("booked_runs"))["run_id"] == 2
    form = {"run": 2, "valuation_date": "2023", "decision": "approve", "reason": "Agreed"}
    by_hand = airflow.trigger(SIGN_OFF, "approver", **form)
    assert by_hand.outcome() == "success"
    assert events_of(airflow, by_hand)["reserving.booked_runs"] == {"run_id": 2}
    assert "is rejected by approver: Too thin" in airflow.notices()


def test_work_outlives_a_login_and_goes_on_at_another_server_under_a_path(airflow, books, as_user):
    books.load(three_years()).close()
    author = as_user("author")
    begun = author.does(1, "tail", value="1.5")

    with airflow.another_api_server("/tools/airflow") as address, browser_page() as page:
        frame = opened_from_the_navigation(airflow, page, "author", 1, address)
        follow(frame, "motor", "#ratios")
        follow(frame, "Methods", "#origins")
        assert amount(frame, "#reserve") == begun

        login = page.context.cookies()
        page.context.clear_cookies()
        enter(frame, "#adjust-2022", "700")
        expect(frame.locator("#message")).to_contain_text("Log in again", timeout=PATIENCE)
        page.context.add_cookies(login)
        frame.locator("#adjust-2022").press("Enter")
        assert amount(frame, "#reserve") == begun + 700
        assert author.reserve(1) == begun + 700

        enter(frame, "#reason-for-all", "Late claims")
        follow(frame, "Save (1 segment changed)", "#save")
        frame.locator("#save").click()
        assert amount(frame, "#page:has(#approve) #total") == begun + 700


def test_an_expired_login_is_told_what_to_do(airflow, as_user):
    keys = json.loads((airflow.home / "airflow" / "keys.json").read_text())
    claims = jwt.decode(airflow.cookies("author")["_token"], options={"verify_signature": False})

    def page_with(**changed):
        token = jwt.encode(claims | changed, keys["AIRFLOW__API_AUTH__JWT_SECRET"], "HS512")
        return as_user(None).client.get("", headers={"Cookie": f"_token={token}"})

    assert page_with().status_code == 200
    expired = page_with(exp=claims["iat"] - 3600)
    assert (expired.status_code, "Log in again" in expired.text) == (403, True)


def test_the_warehouse_is_the_one_that_the_tasks_would_use_now(airflow, books, as_user):
    books.load(three_years()).close(reason="In the Connection")
    author = as_user("author")
    assert "In the Connection" in author.get("")

    airflow.connect("reserving_warehouse", books.warehouse.url.set(database="none"))
    lost = author.client.get("")
    assert "Cannot connect to the warehouse" in lost.text
    assert books.warehouse.url.password not in lost.text

    airflow.connect("reserving_warehouse", None)
    for _opened_and_kept in range(2):
        embedded = author.get("")
        assert "Published runs" in embedded
        assert "In the Connection" not in embedded
