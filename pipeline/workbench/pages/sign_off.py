"""A run beside any other, with its judgements and doubts, and the decision on it."""

from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel

from pipeline.report.wording import Unit
from pipeline.runs.sign_off import Decision, decide, pending
from pipeline.workbench import typed
from pipeline.workbench.access import Decided
from pipeline.workbench.comparison import compared, usual_other
from pipeline.workbench.desk import run_at
from pipeline.workbench.visit import LARGEST_ID, RunId, Visiting

routes = APIRouter(prefix="/runs/{run_id}/sign-off")


class Deciding(BaseModel):
    action: Decision
    reason: str = ""
    accept_doubts: bool = False
    confirm: bool = False


@routes.get("")
def show(
    visit: Visiting,
    run_id: RunId,
    against: Annotated[int | None, Query(ge=0, le=LARGEST_ID)] = None,
    bridge: bool = False,
) -> Response:
    with visit.at_run(run_id) as at:
        comparison = compared(at, usual_other(at) if against is None else against, bridge)
        return at.page(
            "workbench/sign_off.html",
            comparison=comparison,
            pending=pending(at.transaction, run_at(at), at.reviewer),
            runs=at.rows("runs/runs", reviewer=at.reviewer),
            unit=Unit.suiting([row["reserve"] for row in comparison.segments], at.currency),
        )


@routes.post("")
def record(visit: Visiting, run_id: RunId, deciding: Deciding) -> dict[str, str]:
    visit.visitor.require_signing()
    reason, flags = typed.words(deciding.reason), (deciding.accept_doubts, deciding.confirm)
    with visit.door.warehouse() as warehouse:
        outcome = decide(
            warehouse,
            run_id,
            deciding.action,
            decided_by=visit.visitor.name,
            reason=reason,
            accept_doubts=deciding.accept_doubts,
            confirm=deciding.confirm,
        )
    more = visit.door.announce(visit.visitor, Decided(run_id, deciding.action, reason, *flags))
    return {"message": "\n".join(filter(None, (outcome, more)))}
