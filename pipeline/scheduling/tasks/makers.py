"""Who started, restarted or changed a DAG run, as its tasks can tell.

Airflow gives a task only who triggered the DAG run and how often it was cleared. The names come
from `witness`, and a clearing that has none counts as someone unknown.
"""

from airflow.sdk import Context

from pipeline.runs.makers import UNKNOWN, Change, add_makers, changes_to
from pipeline.scheduling.resources import task_warehouse
from pipeline.warehouse.database import Warehouse

SCHEDULE = "(schedule)"


def starter(context: Context) -> str:
    """Whoever last set the DAG run going."""
    with task_warehouse() as warehouse:
        changes = _changes(context, warehouse)
    if context["dag_run"].clear_number in _unseen_clearings(context, changes):
        return UNKNOWN
    restarters = [change.changed_by for change in changes if change.action != "changed"]
    return restarters[-1] if restarters else _triggerer(context)


def record_makers(context: Context, warehouse: Warehouse, run_id: int) -> None:
    makers = hands_on(context, warehouse)
    with warehouse.transaction() as transaction:
        add_makers(transaction, run_id, makers)


def hands_on(context: Context, warehouse: Warehouse) -> set[str]:
    """Everyone who has had a hand in the DAG run so far."""
    changes = _changes(context, warehouse)
    names = {_triggerer(context), *(change.changed_by for change in changes)}
    return names | {UNKNOWN} if _unseen_clearings(context, changes) else names


def _triggerer(context: Context) -> str:
    dag_run = context["dag_run"]
    is_manual = getattr(dag_run.run_type, "value", dag_run.run_type) == "manual"
    return dag_run.triggering_user_name or (UNKNOWN if is_manual else SCHEDULE)


def _changes(context: Context, warehouse: Warehouse) -> list[Change]:
    dag_run = context["dag_run"]
    with warehouse.transaction() as transaction:
        return changes_to(transaction, f"{dag_run.dag_id}/{dag_run.run_id}")


def _unseen_clearings(context: Context, changes: list[Change]) -> set[int]:
    clearings = range(1, (context["dag_run"].clear_number or 0) + 1)
    return set(clearings) - {change.clear_number for change in changes}
