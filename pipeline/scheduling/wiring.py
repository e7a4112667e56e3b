"""What both DAGs take from Airflow's side: retries, notifiers and assets. Light enough to parse."""

from typing import Any

from airflow.sdk import Asset, Context

from pipeline.scheduling.notices import NEWS_VARIABLE, notifiers, notify_failure
from pipeline.scheduling.notices import NOTIFIER_VARIABLE as NOTIFIER_VARIABLE
from pipeline.scheduling.schedule import retry_delay

RETRIES = 3
WAIT_TASK = "wait_for_source"


def task_defaults() -> dict[str, Any]:
    defaults: dict[str, Any] = {
        "owner": "reserving",
        "retries": RETRIES,
        "retry_delay": retry_delay(),
    }
    # A mistyped name shows when the DAG loads, not by a message that never comes.
    notifiers(NEWS_VARIABLE)
    if notifiers(NOTIFIER_VARIABLE):
        defaults["on_failure_callback"] = notify_failure
    return defaults


def view_assets(*views: str) -> list[Asset]:
    return [Asset(name=f"reserving.{view}", group="reserving") for view in views]


def announce(context: Context, run_id: int) -> None:
    for asset in context["outlets"]:
        context["outlet_events"][asset].extra = {"run_id": run_id}
