"""What both DAGs take from Airflow's side: retries, notifiers and assets. Light enough to parse."""

import os
import pkgutil
from typing import Any

from airflow.sdk import Asset, Context

from pipeline.scheduling.schedule import retry_delay

NOTIFIER_VARIABLE = "RESERVING_NOTIFIER"
RETRIES = 3


def task_defaults() -> dict[str, Any]:
    defaults: dict[str, Any] = {
        "owner": "reserving",
        "retries": RETRIES,
        "retry_delay": retry_delay(),
    }
    if notifier := os.environ.get(NOTIFIER_VARIABLE):
        defaults["on_failure_callback"] = pkgutil.resolve_name(notifier)
    return defaults


def view_assets(*views: str) -> list[Asset]:
    return [Asset(name=f"reserving.{view}", group="reserving") for view in views]


def announce(context: Context, run_id: int) -> None:
    for asset in context["outlets"]:
        context["outlet_events"][asset].extra = {"run_id": run_id}
