"""### Quarterly closing

Extracts the claim movements, checks them, builds the triangles, fits each segment, measures the
run-off, explains the change and publishes a **draft**. The run's tab **Report** has the figures;
`closing_sign_off` approves or rejects it.

The date closed follows the settings' fiscal year. The schedule skips a firing before which no
period of their grain has ended.

For a re-run, press **Trigger** and fill in the form.
"""

from datetime import UTC, datetime
from typing import Any

from airflow.sdk import (
    Context,
    MultipleCronTriggerTimetable,
    Param,
    dag,
    get_current_context,
    task,
)

from pipeline.scheduling.schedule import (
    closing_schedule,
    cron_lines,
    days_after_quarter,
    longest_wait,
)
from pipeline.scheduling.tasks.waiting import WaitForSource
from pipeline.scheduling.wiring import WAIT_TASK, task_defaults, view_assets
from pipeline.settings.acceptance import ACCEPTABLE

FIRINGS = cron_lines(days_after_quarter(), closing_schedule())
LONGEST_WAIT = longest_wait()

FORM = {
    "valuation_date": Param(
        None,
        type=["null", "string"],
        title="Valuation date",
        description="2006Q4, 2006H2 or 2006-12-31. Empty: the last period of the fiscal "
        "year that ended before the logical date.",
    ),
    "segments": Param(
        None,
        type=["null", "array"],
        title="Segments",
        description="Fit only these, and carry the rest over from the date's last run. Empty: all.",
    ),
    "reason": Param(
        None, type=["null", "string"], title="Reason", description="Stored with the run."
    ),
    "reuse_run": Param(
        None,
        type=["null", "integer"],
        title="Reuse the extraction of run",
        description="An earlier run's id, to work on exactly its data. Empty: extract afresh.",
    ),
    "accept": Param(
        None,
        type=["null", "array"],
        examples=list(ACCEPTABLE),
        items={"type": "string", "enum": list(ACCEPTABLE)},
        title="Accept findings",
        description="Close although these checks find the source incomplete. Needs a reason.",
    ),
}

# One segment, or the first of a batch.
FIT_NAME = (
    "{% set names = task.op_kwargs['segments'] %}{{ names[0] | truncate(200) }}"
    "{% if names[1:] %} and {{ names[1:] | length }} more{% endif %}"
)


def end_unfinished_run(context: Context) -> None:
    # `finish` does the same, but is not run when the DAG run times out or is partly cleared.
    from pipeline.scheduling.tasks.closing import end_unfinished

    end_unfinished(context)


@dag(
    schedule=MultipleCronTriggerTimetable(*FIRINGS, timezone="UTC"),
    start_date=datetime(1990, 1, 1, tzinfo=UTC),
    catchup=False,
    # A closing that waits for its source must not hold up a manual one.
    max_active_runs=2 if LONGEST_WAIT else 1,
    params=FORM,
    default_args=task_defaults(),
    on_failure_callback=end_unfinished_run,
    on_success_callback=end_unfinished_run,
    description="Claim movements to reserves and run-off",
    doc_md=__doc__,
    tags=["reserving"],
)
def quarterly_closing() -> None:
    @task
    def start() -> int:
        from pipeline.scheduling.tasks.closing import start_task

        return start_task(get_current_context())

    @task
    def extract() -> None:
        from pipeline.scheduling.tasks.closing import extract_task

        extract_task(get_current_context())

    @task
    def check() -> None:
        from pipeline.scheduling.tasks.closing import check_task

        check_task(get_current_context())

    @task
    def aggregate() -> list[list[str]]:
        from pipeline.scheduling.tasks.closing import aggregate_task

        return aggregate_task(get_current_context())

    @task(map_index_template=FIT_NAME)
    def fit(segments: list[str]) -> None:
        from pipeline.scheduling.tasks.closing import fit_task

        fit_task(get_current_context(), segments)

    @task
    def run_off() -> None:
        from pipeline.scheduling.tasks.closing import run_off_task

        run_off_task(get_current_context())

    @task
    def explain() -> None:
        from pipeline.scheduling.tasks.closing import explain_task

        explain_task(get_current_context())

    @task(outlets=view_assets("triangles", "factors", "reserves", "reserve_totals", "run_off"))
    def publish() -> None:
        from pipeline.scheduling.tasks.closing import publish_task

        publish_task(get_current_context())

    # The task that caused a failure has already notified.
    @task(on_failure_callback=[])
    def finish() -> None:
        from pipeline.scheduling.tasks.closing import finish_task

        finish_task(get_current_context())

    # The tasks pull the run's id from `start`; as an argument it would add an edge to each.
    segments: Any = aggregate()
    fitted = fit.expand(segments=segments)
    published = publish()
    started = start()
    if LONGEST_WAIT:
        WaitForSource(task_id=WAIT_TASK, longest=LONGEST_WAIT) >> started
    started >> extract() >> check() >> segments
    fitted >> run_off() >> explain() >> published
    # A teardown runs even when someone marks the DAG run failed. It waits for the fits too,
    # because the first refusal settles `publish` while other segments are still being fitted.
    [fitted, published] >> finish().as_teardown(on_failure_fail_dagrun=True)


quarterly_closing()
