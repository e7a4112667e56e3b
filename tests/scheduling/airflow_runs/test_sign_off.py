"""The sign-off on the real scheduler, with several logins."""

from contextlib import contextmanager

import httpx
import pytest

from pipeline.core.errors import InputError
from pipeline.runs.sign_off import decide
from tests.scheduling.airflow_runs.harness import CLOSING, SIGN_OFF, YEARLY, DagRun
from tests.support import only, three_years

TWO_PEOPLE = YEARLY + "[sign_off]\nsecond_person = true"
APPROVAL = {"run": 1, "valuation_date": "2023", "decision": "approve", "reason": "Agreed"}


@contextmanager
def paused(airflow):
    """DAG runs can be cleared and marked meanwhile, and no task starts."""
    airflow.api("PATCH", f"/dags/{CLOSING}", {"is_paused": True})
    try:
        yield
    finally:
        airflow.api("PATCH", f"/dags/{CLOSING}", {"is_paused": False})


def test_whoever_clears_start_cannot_approve(airflow, books):
    airflow.use(books.load(three_years().book("2023-04-01", 10**7, claim="nobody")), TWO_PEOPLE)
    run = airflow.trigger(valuation_date="2023")
    assert run.outcome() == "failed"
    books.load(three_years())
    run.clear("start", user="approver")
    assert run.outcome() == "success"

    own_approval = airflow.trigger(SIGN_OFF, "approver", **APPROVAL | {"run": 2})

    assert own_approval.outcome() == "failed"
    assert "second person" in "".join(own_approval.log("approve"))
    assert [(row["started_by"], row["makers"], row["approval"]) for row in books.view("runs")] == [
        ("author", ["author"], None),
        ("approver", ["approver", "author"], "draft"),
    ]


def test_whoever_takes_a_failed_run_up_again_is_a_maker(airflow, books):
    books.load(three_years()).sql("alter table reserving_store.run_off rename to elsewhere")
    run = airflow.trigger(valuation_date="2023")
    run.wait_for("run_off", "up_for_retry", "failed")
    run.mark("run_off", "failed")
    assert run.outcome() == "failed"
    books.sql("alter table reserving_store.elsewhere rename to run_off")

    # As the UI does it, with a cookie.
    login = {"username": "approver", "password": airflow.passwords["approver"]}
    with httpx.Client(base_url=airflow.address, trust_env=False, timeout=60) as browser:
        browser.cookies["_token"] = browser.post("/auth/token", json=login).json()["access_token"]
        only_failed = {"dry_run": False, "only_failed": True}
        browser.post(f"/api/v2{run.path}/clear", json=only_failed).raise_for_status()

    assert run.outcome() == "success"
    row = only(books.view("runs"))
    assert (row["started_by"], row["makers"]) == ("author", ["approver", "author"])


def test_every_route_that_changes_a_dag_run_is_noted_and_no_other(airflow, books):
    def is_noted(method, path, body=None):
        noted = "select count(*) from reserving_store.airflow_changes where changed_by = 'approver'"
        before = books.sql(noted)
        airflow.api(method, path, body, "approver")
        return books.sql(noted) != before

    def bulk(**entity):
        return {"actions": [{"action": "update", "entities": [entity]}]}

    dag = f"/dags/{CLOSING}"
    period = {"from_date": "2019-01-01T00:00:00Z", "to_date": "2019-03-31T00:00:00Z"}
    backfill = {"dag_id": CLOSING, "reprocess_behavior": "failed", **period}
    with paused(airflow):
        (firing,) = airflow.api("POST", "/backfills/dry_run", backfill)["backfills"]
        made = airflow.api("POST", f"{dag}/dagRuns", {"logical_date": firing["logical_date"]})
        run = DagRun(airflow, CLOSING, made["dag_run_id"])
        tasks, for_real = f"{run.path}/taskInstances", {"dry_run": False, "only_failed": False}

        assert not is_noted("PATCH", run.path, {"note": "Looks fine"})
        assert not is_noted("POST", f"{run.path}/clear", {"dry_run": True})
        assert not is_noted("PATCH", f"{tasks}/start/dry_run", {"new_state": "success"})
        for request in (
            ("PATCH", f"{tasks}/start", {"new_state": "success"}),
            ("PATCH", tasks, bulk(task_id="extract", new_state="success")),
            ("POST", f"{tasks}/start/xcomEntries", {"key": "return_value", "value": 7}),
            ("PATCH", f"{tasks}/start/xcomEntries/return_value", {"value": 8}),
            ("POST", f"{dag}/clearTaskInstances", {
                "dag_run_id": run.name, "reset_dag_runs": False, **for_real
            }),
            ("POST", f"{run.path}/clear", for_real),
            ("POST", "/dags/~/clearDagRuns", {
                "dag_runs": [{"dag_id": CLOSING, "dag_run_id": run.name}], **for_real
            }),
            ("DELETE", f"{tasks}/check"),
            # Airflow does not fail a DAG run while its teardown is still to come.
            ("PATCH", f"{tasks}/finish", {"new_state": "failed"}),
            ("PATCH", f"{dag}/dagRuns", bulk(dag_run_id=run.name, state="failed")),
            ("POST", "/backfills", backfill | {"dag_run_conf": {"reason": "Another"}}),
            ("PATCH", run.path, {"state": "failed"}),
            ("PATCH", f"{tasks}/finish", {"new_state": "failed"}),
            ("PATCH", run.path, {"state": "success"}),
            ("DELETE", run.path),
        ):  # fmt: skip
            assert is_noted(*request), request
        for each in airflow.api("GET", f"/backfills?dag_id={CLOSING}")["backfills"]:
            if not each["completed_at"]:
                airflow.api("PUT", f"/backfills/{each['id']}/cancel")


def test_a_change_that_cannot_be_noted_stops_the_approval(airflow, books):
    airflow.use(books.load(three_years()), TWO_PEOPLE)
    with paused(airflow):
        run = airflow.trigger(valuation_date="2023")
        airflow.connect("reserving_warehouse", books.warehouse.url.set(database="absent"))
        run.mark("check", "success", user="approver")
        airflow.connect("reserving_warehouse", books.warehouse.url)
        run.clear("start")
    assert run.outcome() == "success"

    assert only(books.view("runs"))["makers"] == ["(unknown)", "author"]
    with pytest.raises(InputError, match="does not say who"):
        decide(books.warehouse, 1, "approved", decided_by="approver", reason="Agreed")


def test_an_old_draft_needs_confirmation_and_nobody_decides_in_anothers_name(airflow, books):
    books.load(three_years()).close()
    books.approve(books.close(settings={"defaults": {"tail": 1.5}}))

    refused = airflow.trigger(SIGN_OFF, "approver", **APPROVAL)
    assert refused.outcome() == "failed"
    assert "Run 1 is older than run 2" in "".join(refused.log("approve"))

    refused.clear("approve", user="author")
    assert refused.outcome() == "failed"
    assert "author cleared or changed it" in "".join(refused.log("approve"))

    assert airflow.trigger(SIGN_OFF, "approver", confirm=True, **APPROVAL).outcome() == "success"
    booked = only(books.view("runs"), approval="approved")
    assert (booked["run_id"], len(booked["decision_confirmed"])) == (1, 1)
