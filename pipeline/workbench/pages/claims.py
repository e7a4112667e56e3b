"""The claims behind a cell, and the movements of a claim."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from pipeline.closing.explain.trace import Trace, trace
from pipeline.workbench import typed
from pipeline.workbench.desk import desk_at
from pipeline.workbench.visit import RunId, Visiting

routes = APIRouter()

MOST_ROWS = 200


@routes.get("/runs/{run_id}/claims")
def show(
    visit: Visiting,
    run_id: RunId,
    name: str,
    origin: str | None = None,
    development: Annotated[int | None, Query(ge=1)] = None,
    increment: bool = False,
    claim: str | None = None,
) -> Response:
    typed.words(claim or "")
    wanted = Trace(name, origin, development, increment, claim_id=claim, most=MOST_ROWS)
    with visit.at_run(run_id) as at:
        run = desk_at(at, name).run
        listing = trace(at.transaction, run, wanted, run.calendar.year_before.valuation_date)
        return at.page("workbench/claims.html", listing=listing, wanted=wanted)
