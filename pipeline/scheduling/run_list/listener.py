"""Gives a DAG run that has ended its closing's colour and a note, also after marking by hand."""

from typing import TYPE_CHECKING

from airflow.listeners import hookimpl
from airflow.utils.state import DagRunState

from pipeline.scheduling.verdicts import CLOSING_DAG

if TYPE_CHECKING:
    from airflow.models.dagrun import DagRun

_OURS = "Closing: "
# The length of Airflow's column. A longer note would fail the scheduler's transaction.
_MOST_CHARACTERS = 1000


@hookimpl
def on_dag_run_running(dag_run: "DagRun") -> None:
    if dag_run.dag_id == CLOSING_DAG:
        _write_note(dag_run, None)


@hookimpl
def on_dag_run_success(dag_run: "DagRun") -> None:
    _settle(dag_run)


@hookimpl
def on_dag_run_failed(dag_run: "DagRun") -> None:
    _settle(dag_run)


def _settle(dag_run: "DagRun") -> None:
    from sqlalchemy.orm import object_session

    from pipeline.scheduling.run_list.stored import stored_verdicts

    # One that is marked while at work runs on until `finish` has ended its closing.
    has_ended = dag_run.state in (DagRunState.SUCCESS, DagRunState.FAILED)
    session = object_session(dag_run)
    if dag_run.dag_id != CLOSING_DAG or not has_ended or session is None:
        return
    verdict = stored_verdicts(session, CLOSING_DAG, [dag_run.run_id]).get(dag_run.run_id)
    if verdict is None:
        return
    state = DagRunState.SUCCESS if verdict.is_success else DagRunState.FAILED
    line = f"{_OURS}{verdict.once_ended()}"
    if dag_run.state != state:
        line += ". The DAG run keeps the closing's colour, however it is marked."
        dag_run.set_state(state)
    _write_note(dag_run, line)


def _write_note(dag_run: "DagRun", line: str | None) -> None:
    """People's own words stay, below ours."""
    note = dag_run.note or ""
    theirs = [each for each in note.splitlines() if not each.startswith(_OURS)]
    rest = "\n".join(theirs).strip()
    text = "\n\n".join(filter(None, (line, rest)))
    if len(text) > _MOST_CHARACTERS:
        text = rest
    if text != note:
        dag_run.note = text
