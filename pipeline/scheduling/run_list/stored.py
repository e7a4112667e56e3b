"""The verdicts that tasks have left in Airflow's database, which only its servers may read."""

from collections.abc import Sequence

from airflow.models.xcom import XComModel
from sqlalchemy import select
from sqlalchemy.orm import Session

from pipeline.scheduling.verdicts import VERDICT, Verdict


def stored_verdicts(session: Session, dag_id: str, names: Sequence[str]) -> dict[str, Verdict]:
    """Each DAG run's last. A cleared task's stays until that task runs again."""
    found = session.execute(
        select(XComModel.run_id, XComModel.value)
        .where(XComModel.dag_id == dag_id, XComModel.run_id.in_(names), XComModel.key == VERDICT)
        .order_by(XComModel.timestamp)
    )
    # An XCom backend may keep only a reference here.
    return {name: Verdict(**value) for name, value in found if isinstance(value, dict)}
