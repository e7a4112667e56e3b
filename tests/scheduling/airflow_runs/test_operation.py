"""A monthly Airflow that waits for its source, from its first Trigger to a stop and a restart."""

from contextlib import ExitStack
from datetime import UTC, date, datetime, timedelta

import psutil
import pytest

from tests.scheduling.airflow_runs.harness import (
    CLOSING,
    SIGN_OFF,
    DagRun,
    running_airflow,
)
from tests.support import Ledger, eventually, only, three_years

WAIT = "wait_for_source"


def firing(days_ago):
    day = datetime.now(UTC).date() - timedelta(days_ago)
    return day.replace(day=min(day.day, 28))


def month_before(day):
    return day.replace(day=1) - timedelta(1)


# The second schedule has fired since the first, so a restart with it is a return from an outage.
FIRST_FIRING, MISSED_FIRING = firing(12), firing(2)


def daily_book(until):
    """Five bookings a day for four years."""
    ledger, first = Ledger(), date(until.year - 4, 1, 1)
    for day in (first + timedelta(number) for number in range((until - first).days + 1)):
        if day.day == 1:
            ledger.claim(str(day), str(day))
        for _ in range(5):
            ledger.book(str(day), 100)
    return ledger


class Machine:
    def __init__(self, home):
        self.home, self._running = home, ExitStack()

    def start(self, fired):
        self.airflow = self._running.enter_context(
            running_airflow(
                self.home,
                RESERVING_SCHEDULE="monthly",
                RESERVING_DAYS_AFTER_QUARTER=fired.day,
                RESERVING_WAIT_HOURS=24 * 30,
                RESERVING_POLL_SECONDS=3,
                RESERVING_NEWS_NOTIFIER="tests.scheduling.airflow_runs.plugged_in:NEWS",
            )
        )
        return self.airflow

    def stop(self):
        """By Ctrl-C."""
        self._running.close()


@pytest.fixture(scope="module")
def machine(tmp_path_factory):
    machine = Machine(tmp_path_factory.mktemp("airflow"))
    machine.start(FIRST_FIRING)
    yield machine
    machine.stop()


@pytest.fixture(scope="module")
def first_trigger(machine, new_books):
    """An early close, triggered as the form does it: it unpauses the DAG too."""
    airflow, books = machine.airflow, new_books().load(daily_book(date(2023, 11, 10)))
    airflow.use(books)
    run = airflow.trigger(valuation_date="2023", accept=["stale_source"], reason="Early close")
    scheduled = airflow.unpause()
    return books, run, scheduled, (run.outcome(), scheduled.outcome())


@pytest.fixture
def airflow(machine, first_trigger, books):
    machine.airflow.use(books)
    return machine.airflow


def test_the_first_trigger_closes_only_what_it_asks_for(first_trigger):
    books, _, scheduled, outcomes = first_trigger
    assert [str(row["valuation_date"]) for row in books.view("runs")] == ["2023-12-31"]
    assert outcomes == ("success", "success")
    assert scheduled.tasks()["start"]["state"] == "skipped"
    assert "Nobody asked for this closing" in scheduled.log("start")[0]
    assert scheduled.note() == "Closing: nothing was due"


def test_the_form_accepts_a_finding_and_the_notifier_tells_of_the_draft(machine, first_trigger):
    books = first_trigger[0]
    assert "stale_source" in {row["check_name"] for row in books.view("findings")}
    assert only(books.view("runs"))["status"] == "published"
    told = machine.airflow.notices()
    assert told.count("News: A draft is ready: run 1, 2023-12-31") == 1
    assert "Doubts" in told
    assert "Selected reserves" in told


def test_the_sign_off_reads_a_fiscal_year_and_the_approval_is_news(airflow, books):
    books.load(three_years()).close("2022/23", {"year_starts": 4})
    segment = only(books.view("segments"))

    form = {"run": 1, "valuation_date": "2022/23", "decision": "approve", "reason": "Agreed"}
    run = airflow.trigger(SIGN_OFF, "approver", **form)

    assert run.outcome() == "success"
    news = airflow.notices().split("News: Run 1 of 2023-03-31 is approved\n")[1]
    assert "is approved by approver: Agreed" in news
    assert f"motor: RBNS {segment['rbns']:,.0f}, booked IBNR" in news


def test_an_acceptance_needs_a_reason_of_ones_own(airflow, books):
    books.load(three_years())
    run = airflow.trigger(valuation_date="2023", accept=["stale_source"])
    assert run.outcome() == "failed"
    assert "reason" in run.log("start")[0]
    assert books.view("runs") == []


def test_a_scheduled_closing_waits_until_its_source_is_complete(airflow, books, first_trigger):
    scheduled, day = first_trigger[2], month_before(FIRST_FIRING)
    books.load(daily_book(day - timedelta(45)))
    scheduled.clear(WAIT)
    scheduled.wait_for(WAIT, "deferred")
    assert "Waiting for the source" in scheduled.all_tries(WAIT)
    assert books.view("runs") == []

    books.load(daily_book(day + timedelta(1)))
    assert scheduled.outcome() == "success"
    assert only(books.view("runs"), status="published")["valuation_date"] == day


def test_a_backfill_follows_the_fiscal_year_and_is_past_its_deadline(airflow, books):
    airflow.use(books.load(daily_book(date(2022, 12, 10))), "year_starts = 2")
    january, february = airflow.backfill("2023-01-01", "2023-02-28", at_once=2)

    assert (january.outcome(), february.outcome()) == ("success", "failed")
    assert "No quarter ended in the last month" in january.log("start")[0]
    assert "the data checks now decide" in february.all_tries(WAIT)
    closing = only(books.view("runs"))
    assert (closing["valuation_date"], closing["status"]) == (date(2023, 1, 31), "blocked")


def failed_run(books):
    """As the next command finds it."""

    def look():
        (run,) = books.show("runs")
        return run["status"] == "failed" and run

    return eventually(look, "the run to be marked failed", seconds=120)


def test_a_stopped_or_killed_task_fails_its_run_and_the_retry_goes_on(airflow, books, source):
    def at_work(try_number):
        task = run.tasks()["extract"]
        if (task["state"], task["try_number"]) != ("running", try_number):
            return None
        source.waiting_reader()
        # So that the retry waits until the run has been looked at.
        airflow.pause()
        return psutil.Process(run.tasks()["extract"]["pid"])

    with source.paused():
        run = airflow.trigger(valuation_date="2023")
        try:
            eventually(lambda: at_work(1), "the extraction").parent().terminate()
            assert "Airflow stopped the task `extract`" in failed_run(books)["message"]
            airflow.pause(False)
            eventually(lambda: at_work(2), "its retry").kill()
            assert "was killed" in failed_run(books)["message"]
        finally:
            airflow.pause(False)

    assert run.outcome() == "success"
    assert only(books.view("runs"))["status"] == "published"


def test_ctrl_c_fails_the_runs_and_after_the_outage_all_close(machine, airflow, books, source):
    source.load(daily_book(MISSED_FIRING))
    day = str(month_before(MISSED_FIRING))
    with books.warehouse.transaction() as lock:
        lock.sql("lock table fits in exclusive mode")
        in_a_step = airflow.trigger(valuation_date=day)
        blocked = "select from pg_locks where relation = 'reserving_store.fits'::regclass"
        eventually(lambda: books.sql(f"{blocked} and not granted"), "a fit")
        with source.paused():
            between_steps = airflow.trigger(valuation_date=day)
            source.waiting_reader()
            airflow.pause()
        between_steps.wait_for("extract", "success")
        machine.stop()

        runs = books.view("runs")
        assert [run["status"] for run in runs] == ["failed", "failed"]
        assert "Airflow stopped the task `fit`" in runs[0]["message"]
        assert "Airflow was stopped" in runs[1]["message"]

    airflow = machine.start(MISSED_FIRING)
    airflow.pause(False)
    for run in (in_a_step, between_steps):
        assert DagRun(airflow, CLOSING, run.name).outcome() == "success"
    (late,) = eventually(
        lambda: [run for run in airflow.runs("scheduled") if str(MISSED_FIRING) in run.name],
        "the run that was missed",
    )
    assert late.outcome() == "success"
    assert [run["status"] for run in books.view("runs")] == ["published"] * 3
