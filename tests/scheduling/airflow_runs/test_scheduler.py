"""The DAGs on the real scheduler."""

from datetime import UTC, datetime, timedelta
from itertools import count, pairwise
from urllib.parse import quote

import psutil

from pipeline.closing.steps import STEPS
from pipeline.warehouse.embedded import free_port
from tests.programs import browser_page
from tests.published import bestova
from tests.scheduling.airflow_runs.harness import (
    CLOSING,
    DAYS_AFTER,
    PAUSABLE_SOURCE,
    SIGN_OFF,
    YEARLY,
)
from tests.support import (
    Ledger,
    assert_one_message,
    eventually,
    only,
    reserving,
    three_years,
    unfittable,
)

AT_WORK = ("queued", "running", "restarting")


def last_quarter_due():
    due = datetime.now(UTC) - timedelta(days=DAYS_AFTER, hours=6)
    days_back = (due.date() - timedelta(days) for days in count())
    return next(day for day in days_back if f"{day:%m%d}" in {"0331", "0630", "0930", "1231"})


def test_a_scheduled_run_then_a_re_run_that_is_approved(started):
    airflow, books, notices = started
    day = last_quarter_due()
    first = only(books.view("runs"))
    assert (first["valuation_date"], first["status"]) == (day, "published")
    assert (first["started_by"], first["approval"]) == ("(schedule)", "draft")
    first_reserves = books.view("reserves", 1)
    # The notifier was named for failures only.
    assert "publish" not in notices

    airflow.use(books, "defaults.tail = 1.1\nsign_off.second_person = true")
    re_run = airflow.trigger(valuation_date=str(day), reason="A {{ longer }} tail", reuse_run=1)
    assert re_run.outcome() == "success"
    second = only(books.view("runs"), run_id=2)
    assert (second["started_by"], second["reason"]) == ("author", "A {{ longer }} tail")
    assert second["extraction_id"] == first["extraction_id"]
    assert books.view("booked_reserve_totals") == []

    form = {"run": 2, "valuation_date": str(day), "decision": "approve", "reason": "Agreed"}
    own_approval = airflow.trigger(SIGN_OFF, "author", **form)
    assert own_approval.outcome() == "failed"
    assert "second person" in own_approval.log("approve")[0]
    assert airflow.trigger(SIGN_OFF, "approver", **form).outcome() == "success"

    booked = only(books.view("booked_runs"))
    assert (booked["run_id"], booked["approved_by"]) == (2, "approver")
    reserve = only(books.view("booked_reserve_totals"))["reserve"]
    assert reserve == only(books.view("segments", 2))["reserve"]
    assert reserve > only(books.view("segments", 1))["reserve"]
    assert books.view("reserves", 1) == first_reserves

    rejection = form | {"run": 1, "decision": "reject", "reason": "No tail"}
    assert airflow.trigger(SIGN_OFF, "approver", **rejection).outcome() == "failed"
    assert only(books.view("runs"), run_id=1)["approval"] == "rejected"


def test_doubts_head_the_log_and_must_be_accepted_in_the_form(airflow, books):
    airflow.use(books.load(three_years()), YEARLY + '[sign_off]\naccept_doubts = "required"')
    run = airflow.trigger(valuation_date="2023")
    assert run.outcome() == "success"
    log = "\n".join(run.log("publish"))
    assert log.index("Negative IBNR") < log.index("Selected reserves")

    form = {"run": 1, "valuation_date": "2023", "decision": "approve", "reason": "Agreed"}
    refused = airflow.trigger(SIGN_OFF, "approver", **form)
    assert refused.outcome() == "failed"
    assert "is booked as zero" in "\n".join(refused.log("approve"))
    assert airflow.trigger(SIGN_OFF, "approver", accept_doubts=True, **form).outcome() == "success"
    assert only(books.view("runs"))["accepted_doubts"] is True


def test_bestovas_figures_and_clearing_a_published_run(airflow, books):
    airflow.use(books.load_bestova(), 'defaults.tail = "none"')
    run = airflow.trigger(valuation_date="2006Q4")

    assert run.outcome() == "success"
    bestova.assert_closing(books.view)
    assert run.log("extract")[0].startswith("Extracting 708 claims and 3,085 movements")
    assert run.log("check")[0] == "The data checks passed; findings: none."
    assert "paid 5,730,910,000.00" in run.log("aggregate")[0]
    assert "reserve 336,510,981" in run.log("mtpl_property")[0]
    assert "-9,574,036" in run.log("run_off")[0]
    assert "reserve 336,510,981" in run.log("publish")[0]
    events = airflow.api("GET", f"/assets/events?source_run_id={run.name.replace('+', '%2B')}")
    assert only(events["asset_events"], name="reserving.reserves")["extra"] == {"run_id": 1}

    run.clear("aggregate")
    assert run.outcome() == "success"
    assert "stays as it is" in run.log("mtpl_property")[0]
    assert len(books.view("runs")) == 1
    bestova.assert_closing(books.view)


def test_the_report_is_a_tab_of_the_run_and_needs_a_login(airflow, books):
    books.load(three_years())
    run = airflow.trigger(valuation_date="2023")
    assert run.outcome() == "success"

    for kind in ("report", "workbook"):
        path = f"/reserving/dags/{CLOSING}/{kind}?run={quote(run.name)}"
        assert airflow.get(path, user=None).status_code == 401
        assert airflow.get(path, user="outsider").status_code == 403
        assert airflow.get(path).status_code == 200
        assert airflow.get(path.replace(CLOSING, SIGN_OFF), user="outsider").status_code == 404

    with browser_page() as page:
        airflow.log_in(page, f"/dags/{CLOSING}/runs/{quote(run.name)}")
        page.get_by_role("link", name="Report").click()
        report = page.frame_locator("iframe")
        # The IBNR is negative, so the case reserves are booked.
        assert report.locator(".tiles strong").first.inner_text() == "4,600"
        with page.expect_download() as download:
            report.get_by_text("Download the workbook").click()
        assert download.value.suggested_filename == "reserves-2023-12-31-run-1.xlsx"


def test_blocked_data_fails_at_once_and_clearing_start_makes_a_new_run(airflow, books):
    books.load(three_years().book("2023-04-01", 1, id="C").book("2023-04-01", 2, id="C"))
    earlier = airflow.notices()
    run = airflow.trigger(valuation_date="2023")

    assert run.outcome() == "failed"
    assert run.tasks()["check"]["try_number"] == 1
    assert "conflicting_movement" in run.log("check")[0]
    notified = airflow.notices().removeprefix(earlier)
    assert "check Run 1 is blocked" in notified
    assert notified.count("Run 1 is blocked") == 1

    books.load(three_years())
    run.clear("start")
    assert run.outcome() == "success"
    assert [row["status"] for row in books.view("runs")] == ["blocked", "published"]


def test_the_tasks_follow_the_list_of_steps(airflow):
    tasks = airflow.api("GET", f"/dags/{CLOSING}/tasks")["tasks"]
    following = {task["task_id"]: set(task["downstream_task_ids"]) - {"finish"} for task in tasks}
    order = ["start", *STEPS]
    chain = {earlier: {later} for earlier, later in pairwise(order)}
    assert following == chain | {order[-1]: set(), "finish": set()}


def test_the_colour_tells_the_closings_state_whatever_is_cleared_or_marked(airflow, books):
    books.load(three_years())
    run = airflow.trigger(valuation_date="2023")
    assert run.outcome() == "success"

    run.clear("start", downstream=False)
    assert run.outcome() == "success"
    assert [row["status"] for row in books.view("runs")] == ["published"]
    assert "run 1 stays as it is" in run.log("start")[0]

    airflow.api("PATCH", run.path, {"state": "failed", "note": "Not wanted"})
    assert run.outcome() == "success"
    assert run.note().startswith("Closing: 2023-12-31 · run 1 · published")

    airflow.use(books, "not toml")
    run.clear("start")
    assert run.outcome() == "failed"

    airflow.api("PATCH", run.path, {"state": "success"})
    assert run.outcome() == "failed"
    run.mark("finish", "success")
    assert run.outcome() == "failed"
    assert run.note().startswith("Closing: no run was started")
    assert run.note().endswith("\n\nNot wanted")


def test_the_list_of_dag_runs_shows_the_date_the_run_and_the_verdict(airflow, books):
    books.load(three_years().book("2023-04-01", 1, id="C").book("2023-04-01", 2, id="C"))
    books.close("2022", {"checks": {"conflicting_movement": "set_aside"}})
    run = airflow.trigger(valuation_date="2023")
    assert run.outcome() == "failed"
    assert run.note() == "Closing: 2023-12-31 · run 2 · blocked"

    with browser_page() as page:
        airflow.log_in(page, f"/dags/{CLOSING}/runs")
        row = page.get_by_role("row").filter(has_text=run.name)
        row.get_by_text("2023-12-31 · run 2 · blocked").wait_for()

    path = f"/closing-list/dags/{CLOSING}/labels?run={quote(run.name)}"
    assert airflow.get(path, user=None).status_code == 401
    assert airflow.get(path, user="outsider").status_code == 403


def test_a_failed_lookup_is_retried_and_nothing_is_used_in_its_place(airflow, books):
    books.load(three_years())
    outage = airflow.home / "outage"
    outage.mkdir()

    def meets(cause):
        def has_failed():
            assert run.tasks()["start"]["state"] != "success"
            return cause in run.all_tries("start")

        eventually(has_failed, cause)
        assert books.view("runs") == []

    try:
        (outage / "reserving_settings").touch()
        run = airflow.trigger(valuation_date="2023")
        meets("Cannot look up the Variable reserving_settings: Vault raised ConnectionError")

        # As after a change of the Fernet key.
        airflow.metadata("update variable set val = 'garbled'")
        (outage / "reserving_settings").unlink()
        run.clear("start")
        meets("the Variable reserving_settings: Airflow has it, but cannot read it")

        airflow.metadata("update connection set password = 'garbled'")
        run.clear("start")
        meets("Cannot look up the Connection reserving_warehouse: Airflow's API server")
    finally:
        (outage / "reserving_settings").unlink(missing_ok=True)
        # A try that came in between would find nothing defined.
        airflow.pause()
        eventually(lambda: run.tasks()["start"]["state"] not in AT_WORK, "the try to end")
        airflow.metadata("delete from connection; delete from variable")
        airflow.use(books)
        airflow.pause(False)

    assert run.outcome() == "success"
    assert only(books.view("runs"))["grain"] == "year"
    url = books.warehouse.url
    assert run.log("start", "reserving") == [
        f"The warehouse is {url.host}:{url.port}/{url.database}, "
        "from the Connection reserving_warehouse.",
        "The settings are from the Variable reserving_settings.",
        "The source is in the warehouse or in files: the Connection reserving_source is not "
        "defined.",
    ]


def test_a_refused_segment_and_its_re_run(airflow, books):
    books.load(unfittable())
    run = airflow.trigger(valuation_date="2023")

    assert run.outcome() == "failed"
    tasks = run.tasks()
    assert (tasks["motor"]["state"], tasks["thin"]["state"]) == ("success", "failed")
    assert tasks["thin"]["try_number"] == 1
    assert only(books.view("runs"))["status"] == "incomplete"

    books.load(unfittable().book("2022-06-01", 25, claim="A"))
    re_run = airflow.trigger(valuation_date="2023", segments=["thin"])
    assert re_run.outcome() == "success"
    assert "motor" not in re_run.tasks()
    carried = {row["segment"]: row["carried_from"] for row in books.view("reserve_totals")}
    assert carried == {"motor": 1, "thin": None}


def test_many_segments_share_a_few_tasks(airflow, books):
    ledger = Ledger()
    for number in range(30):
        three_years(f"s{number:02d}", ledger)
    books.load(ledger)
    run = airflow.trigger(valuation_date="2023")

    assert run.outcome() == "success"
    fits = [name for name, task in run.tasks().items() if task["task_id"] == "fit"]
    assert (len(fits), min(fits)) == (12, "s00 and 1 more")
    assert only(books.view("portfolio"))["reserve"] == 30 * 2_900_000


def test_a_lost_connection_is_retried(airflow, books, source):
    with source.paused():
        run = airflow.trigger(valuation_date="2023")
        source.sql("select pg_terminate_backend(:pid)", pid=source.waiting_reader())

    assert run.outcome() == "success"
    assert run.tasks()["extract"]["try_number"] == 2
    assert only(books.view("segments"))["reserve"] == 2_900_000


def test_a_locked_source_is_retried(airflow, books, source):
    airflow.use(books, YEARLY + PAUSABLE_SOURCE + "[timeouts]\nlock = 1")
    airflow.connect("reserving_source", source.warehouse.url)
    with source.warehouse.transaction() as load:
        load.sql("lock table loaded_movements")
        run = airflow.trigger(valuation_date="2023")
        eventually(lambda: run.tasks()["start"]["try_number"] > 1, "a second try")

    assert run.outcome() == "success"
    assert "loaded_movements" in run.all_tries("start")
    assert only(books.view("segments"))["reserve"] == 2_900_000


def test_a_task_refuses_a_warehouse_that_is_not_its_runs(airflow, books, source):
    source.close()
    with source.paused():
        run = airflow.trigger(valuation_date="2023")
        source.waiting_reader()
        airflow.connect("reserving_warehouse", source.warehouse.url)

    assert run.outcome() == "failed"
    assert run.tasks()["check"]["state"] == "failed"
    assert "is not the one in which run 1 was started" in run.log("check")[0]

    airflow.connect("reserving_warehouse", books.warehouse.url)
    run.clear("check", downstream=False)
    assert run.outcome() == "failed"
    assert "cleared without those that follow" in run.log("check")[0]
    run.clear("check")
    assert run.outcome() == "success"
    assert only(books.view("runs"))["status"] == "published"


def test_a_killed_dag_run_leaves_its_run_failed_and_can_be_resumed(airflow, books, source):
    with source.paused():
        run = airflow.trigger(valuation_date="2023")
        source.waiting_reader()
        airflow.api("PATCH", run.path, {"state": "failed"})
        run.wait_for("finish", "running", "failed")

    assert run.outcome() == "failed"
    assert only(books.view("runs"))["status"] == "failed"
    assert books.view("reserves") == []

    run.clear("extract")
    assert run.outcome() == "success"
    assert only(books.view("runs"))["status"] == "published"


def test_a_backfill_closes_each_quarter_in_turn(airflow, books):
    name = "{{ 1 / 0 }} 50% é"
    ledger = Ledger().claim("A", "2022-01-05", segment=name).book("2022-01-05", 10)
    airflow.use(books.load(ledger), "")
    runs = airflow.backfill("2023-01-01", "2023-04-30")

    assert [run.outcome() for run in runs] == ["success"] * 2
    days = [str(row["valuation_date"]) for row in books.view("runs")]
    assert days == ["2022-12-31", "2023-03-31"]
    assert name in runs[0].tasks()


def test_the_quarterly_schedule_closes_a_fiscal_quarter(airflow, books):
    airflow.use(books.load(three_years()), "year_starts = 2\n" + YEARLY)
    (run,) = airflow.backfill("2023-10-01", "2023-10-31")

    assert run.outcome() == "success"
    assert str(only(books.view("runs"))["valuation_date"]) == "2023-07-31"
    assert "Set RESERVING_SCHEDULE=1,4,7,10" in run.log("start")[-1]


def test_it_listens_on_loopback_only_and_writes_no_password_down(started):
    airflow, books, _ = started
    processes = psutil.Process(airflow.process.pid).children(recursive=True)
    addresses = {
        connection.laddr.ip
        for connection in psutil.net_connections()
        if connection.status == "LISTEN" and connection.pid in {each.pid for each in processes}
    }
    assert addresses == {"127.0.0.1"}

    folder = airflow.home / "airflow"
    secrets = [books.warehouse.url.password, *airflow.passwords.values()]
    secrets.append((airflow.home / "warehouse" / "password").read_text())
    written = "".join(path.read_text() for path in (*folder.rglob("*.log"), folder / "airflow.cfg"))
    assert [secret for secret in secrets if secret in written] == []
    assert (folder / "passwords.json").stat().st_mode & 0o077 == 0


def test_a_second_airflow_is_refused(started, tmp_path):
    airflow = started[0]
    same_home = reserving("airflow", "--port", free_port(), RESERVING_HOME=airflow.home)
    assert_one_message(same_home, 2, "already running")
    same_port = reserving("airflow", "--port", airflow.port, RESERVING_HOME=tmp_path)
    assert_one_message(same_port, 2, "is taken")
