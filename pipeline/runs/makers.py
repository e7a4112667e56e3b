"""A run's makers: the people whom the second-person rule keeps from approving it."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Literal

from pipeline.core.errors import InputError
from pipeline.warehouse.database import Transaction

UNKNOWN = "(unknown)"


@dataclass(frozen=True)
class Change:
    """What someone did to a DAG run. ``changed`` is anything short of clearing or deleting it."""

    action: Literal["cleared", "changed", "deleted"]
    clear_number: int | None
    changed_by: str


def record_change(transaction: Transaction, airflow_run: str, change: Change) -> None:
    transaction.insert("airflow_changes", [{"airflow_run": airflow_run, **asdict(change)}])


def changes_to(transaction: Transaction, airflow_run: str) -> list[Change]:
    return [
        Change(*row) for row in transaction.file("runs/makers/changes", airflow_run=airflow_run)
    ]


def add_makers(transaction: Transaction, run_id: int, makers: Iterable[str]) -> None:
    transaction.file("runs/makers/record", run_id=run_id, makers=sorted(makers))


def require_second_person(transaction: Transaction, run_id: int, approver: str) -> None:
    makers = transaction.file("runs/makers/of_run", run_id=run_id).all()
    rule = "its settings ask for a second person"
    for name, made_run_id, is_starter in makers:
        if name.casefold() == approver.casefold():
            deed = "started" if is_starter else "had a hand in"
            others = ", ".join(sorted({row.maker for row in makers}))
            raise InputError(
                f"{approver} {deed} {_named(made_run_id, run_id)}, and {rule}. "
                f"Its makers: {others}. It is not approved: ask someone else."
            )
    for name, made_run_id, _ in makers:
        if name == UNKNOWN:
            raise InputError(
                f"Airflow does not say who started or restarted {_named(made_run_id, run_id)}, "
                f"and {rule}. It may have been {approver}. Trigger a new closing of all segments; "
                f"to keep the data, reuse the extraction of run {run_id}."
            )


def _named(made_run_id: int, run_id: int) -> str:
    if made_run_id == run_id:
        return f"run {run_id}"
    return f"run {made_run_id}, from which run {run_id} carries segments over"
