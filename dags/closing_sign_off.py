"""### Sign-off

Approves or rejects a draft, in the name of whoever triggers this DAG. An approval puts the run
into the booked views. A rejection is stored, and ends red.

The run's id, doubts and figures are in the log of `publish` in `quarterly_closing`.
"""

from airflow.sdk import Param, dag, get_current_context, task

from pipeline.scheduling.wiring import task_defaults, view_assets

FORM = {
    "run": Param(type="integer", title="Run", description="The id of the draft."),
    "valuation_date": Param(
        type="string",
        title="Its valuation date",
        description="As for the closing: 2006Q4, 2006H2, 2006-12-31 or the fiscal year 2006/07. "
        "Asked so that a mistyped id books nothing.",
    ),
    "decision": Param(type="string", enum=["approve", "reject"], title="Decision"),
    "reason": Param(type="string", minLength=1, title="Reason"),
    "accept_doubts": Param(
        False,
        type="boolean",
        title="Accept the doubts",
        description="I have read the run's doubts, and approve it all the same.",
    ),
    "confirm": Param(
        False,
        type="boolean",
        title="Confirm the replacement",
        description="Book it even if a newer run is booked, or segments that this one lacks. "
        "Leave it off at first: the refusal names both runs and the difference.",
    ),
}
BOOKED_VIEWS = ("booked_runs", "booked_reserves", "booked_reserve_totals", "booked_run_off")


@dag(
    schedule=None,
    is_paused_upon_creation=False,
    params=FORM,
    default_args=task_defaults(),
    description="Approve or reject a draft closing",
    doc_md=__doc__,
    tags=["reserving"],
)
def closing_sign_off() -> None:
    @task.branch
    def decision() -> str:
        return str(get_current_context()["params"]["decision"])

    @task(outlets=view_assets(*BOOKED_VIEWS))
    def approve() -> None:
        from pipeline.scheduling.tasks.sign_off import sign_off_task

        sign_off_task(get_current_context(), "approved")

    @task
    def reject() -> None:
        from pipeline.scheduling.tasks.sign_off import sign_off_task

        sign_off_task(get_current_context(), "rejected")

    decision() >> [approve(), reject()]


closing_sign_off()
