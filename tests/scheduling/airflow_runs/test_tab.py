"""The tab Report of DAG runs that have published nothing."""

from pathlib import Path
from urllib.parse import quote

from playwright.sync_api import expect

from tests.programs import browser_page
from tests.scheduling.airflow_runs.harness import (
    CLOSING,
    PAUSABLE_SOURCE,
    SIGN_OFF,
    YEARLY,
)
from tests.support import eventually, three_years, unfittable

PATIENCE = 300_000


def address(run, route="report"):
    return f"/reserving/dags/{CLOSING}/{route}?run={quote(run.name)}"


def test_an_open_tab_follows_a_blocked_run_and_its_correction(airflow, books):
    books.load(three_years().book("2023-04-01", 1, id="C").book("2023-04-01", 2, id="C"))
    airflow.pause()
    run = airflow.trigger(valuation_date="2023")

    with browser_page() as page:
        airflow.log_in(page, f"/dags/{CLOSING}/runs/{quote(run.name)}")
        page.get_by_role("link", name="Report").click()
        tab = page.frame_locator("iframe")
        expect(tab.locator(".standing")).to_contain_text("Queued", timeout=PATIENCE)
        airflow.pause(False)

        expect(tab.locator(".standing")).to_contain_text("Blocked", timeout=PATIENCE)
        assert "booked 2023-04-01, paid 2" in tab.locator("#blocking tbody tr").first.inner_text()
        with page.expect_download() as download:
            tab.get_by_text("Download all 2 findings").click()
        assert download.value.suggested_filename == "blocked-2023-12-31-run-1.csv"
        findings = Path(download.value.path()).read_bytes()
        assert findings.count(b"yes,conflicting_movement,block,motor,motor-2023,C,") == 2

        assert run.outcome() == "failed"
        books.load(three_years())
        run.clear("start")
        expect(tab.locator(".standing")).to_contain_text("Draft", timeout=PATIENCE)

    assert run.outcome() == "success"
    assert airflow.get(address(run, "findings")).status_code == 404
    assert airflow.get(address(run, "findings") + "&closing=1").content == findings
    for route in ("report", "findings", "state"):
        path = address(run, route) + "&closing=1"
        assert airflow.get(path, user=None).status_code == 401
        assert airflow.get(path, user="outsider").status_code == 403
        assert airflow.get(path.replace(CLOSING, SIGN_OFF), user="outsider").status_code == 404

    # The published run 2 is no longer this DAG run's answer.
    airflow.use(books, "grain = 'decade'")
    run.clear("start")
    assert run.outcome() == "failed"
    text = airflow.get(address(run)).text
    for words in ("Failed before a run was opened", "grain", "Run 2, draft", "Run 1, blocked"):
        assert words in text


def test_a_skipped_run_says_why(airflow, books):
    airflow.use(books, 'grain = "half_year"')
    (run,) = airflow.backfill("2022-04-01", "2022-04-30")

    assert run.outcome() == "success"
    text = airflow.get(address(run)).text
    assert "Skipped" in text
    assert "No half-year ended" in text


def test_a_running_a_failed_and_an_incomplete_run_say_so(airflow, books):
    airflow.use(books.load(unfittable()), YEARLY + PAUSABLE_SOURCE)
    with books.paused():
        run = airflow.trigger(valuation_date="2023")
        books.waiting_reader()
        assert "The task <code>extract</code> is running" in airflow.get(address(run)).text
        airflow.api("PATCH", run.path, {"state": "failed"})
    eventually(lambda: "Failed. No reserves" in airflow.get(address(run)).text, "the failure")
    assert "stopped" in airflow.get(address(run)).text

    run.wait_for("finish", "failed")
    assert run.outcome() == "failed"
    run.clear("extract")
    assert run.outcome() == "failed"
    text = airflow.get(address(run)).text
    assert "Incomplete" in text
    assert "<li>Segment thin: " in text
    assert airflow.get(address(run, "workbook")).status_code == 404

    airflow.connect("reserving_warehouse", books.warehouse.url.set(database="none"))
    lost = airflow.get(address(run))
    assert (lost.status_code, "Cannot connect to the warehouse" in lost.text) == (503, True)
    assert books.warehouse.url.password not in lost.text
