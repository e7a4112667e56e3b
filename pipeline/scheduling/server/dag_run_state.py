"""What Airflow itself knows of a DAG run. Only the API server may read its database."""

import logging
from dataclasses import dataclass

from airflow.models.dagrun import DagRun
from airflow.models.taskinstance import TaskInstance
from airflow.models.xcom import XComModel
from airflow.utils.log.log_reader import TaskLogReader
from airflow.utils.session import create_session
from sqlalchemy import select

from pipeline.report.pages.unpublished import Standing

log = logging.getLogger(__name__)

_AT_WORK = {
    "running": "is running",
    "deferred": "is waiting. Its log says for what, and until when",
    "up_for_retry": "has failed, and will be tried again",
}


@dataclass(frozen=True)
class DagRunState:
    dag_id: str
    name: str
    state: str
    # A mapped task has several states.
    tasks: dict[str, set[str | None]]

    @property
    def has_started_a_closing(self) -> bool:
        """Not so once `start` is cleared: any run of this DAG run is then an earlier one."""
        return "start" not in self.tasks or "success" in self.tasks["start"]

    @property
    def will_try_again(self) -> bool:
        return self.state == "running" and not self._tasks_in("failed")

    def at_work(self) -> list[list[str]]:
        return [
            [f"The task `{task}` {doing}."]
            for state, doing in _AT_WORK.items()
            for task in self._tasks_in(state)
        ]

    def without_a_closing(self, may_read_logs: bool) -> Standing:
        def cause(task: str) -> list[str]:
            said = self._last_words(task) if may_read_logs else None
            return said.splitlines() if said else [f"The log of `{task}` says why it failed."]

        if self.state == "queued":
            wait = "It starts once the DAG is unpaused and its earlier runs leave room."
            return Standing("No closing yet", "running", "Queued.", [[wait]])
        if self.state == "running":
            causes = self.at_work() + [cause(task) for task in self._tasks_in("up_for_retry")]
            return Standing("No closing yet", "running", "Running. No run is open yet.", causes)
        if self.state == "success" and "skipped" in self.tasks["start"]:
            causes = [[self._why_not_due() or "The log of `start` says why."]]
            return Standing("No closing", "skipped", "Skipped. Nothing was closed.", causes)
        if failed := [task for task in self._tasks_in("failed") if task != "finish"]:
            causes = [cause(failed[0])]
            advice = f"Remove the cause, then clear `{failed[0]}` with what follows."
            advice += " If the cause is in the form, press Trigger again."
        else:
            causes = [["The DAG run was ended before `start` had done its work."]]
            advice = "Clear the DAG run to close after all."
        return Standing("No closing", "failed", "Failed before a run was opened.", causes, [advice])

    def _tasks_in(self, state: str) -> list[str]:
        return sorted(task for task, states in self.tasks.items() if state in states)

    def _why_not_due(self) -> str | None:
        wanted = {"dag_id": self.dag_id, "run_id": self.name, "task_id": "start", "key": "not_due"}
        with create_session() as session:
            stored = session.scalar(select(XComModel).filter_by(**wanted))
            reason = stored and XComModel.deserialize_value(stored)
        return reason if isinstance(reason, str) else None

    def _last_words(self, task_id: str) -> str | None:
        """Without a run there is no record in the warehouse, so the cause is only in the log."""
        wanted = {"dag_id": self.dag_id, "run_id": self.name, "task_id": task_id}
        try:
            with create_session() as session:
                task = session.scalars(select(TaskInstance).filter_by(**wanted)).one()
                lines, _ = TaskLogReader().read_log_chunks(
                    task, task.try_number, {"end_of_log": False}
                )
                entries = [line.model_dump() for line in lines]
        except Exception as error:
            log.warning("Cannot read the log of %s: %s", task_id, type(error).__name__)
            return None
        for entry in reversed(entries):
            if str(entry.get("logger")).startswith("pipeline") and entry.get("level") == "error":
                return str(entry["event"])
        return None


def dag_run_state(dag_id: str, name: str) -> DagRunState | None:
    with create_session() as session:
        dag_run = session.scalar(select(DagRun).filter_by(dag_id=dag_id, run_id=name))
        if dag_run is None:
            return None
        tasks: dict[str, set[str | None]] = {}
        for task in dag_run.get_task_instances(session=session):
            tasks.setdefault(task.task_id, set()).add(task.state)
        return DagRunState(dag_id, name, dag_run.state, tasks)
