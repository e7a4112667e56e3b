"""The list of runs, and a run's segments in the order in which they need a person."""

from fastapi import APIRouter, Response

from pipeline.report.pack import grouped, total
from pipeline.report.wording import Unit
from pipeline.selection.ranges import RANGE
from pipeline.warehouse.views import as_table, read_view
from pipeline.workbench.moving import to_bring_over
from pipeline.workbench.visit import RunId, Visiting

routes = APIRouter()


@routes.get("/")
def runs(visit: Visiting) -> Response:
    with visit.door.warehouse() as warehouse, warehouse.transaction() as transaction:
        found = as_table(transaction.file("workbench/runs/runs", reviewer=visit.visitor.name))
    return visit.page("workbench/runs.html", runs=found.rows)


@routes.get("/runs/{run_id}")
def portfolio(visit: Visiting, run_id: RunId) -> Response:
    with visit.at_run(run_id) as at:
        rows = at.rows("runs/segments", low=RANGE[0], high=RANGE[1])
        booked = {row["segment"]: row["booked_reserve"] for row in rows}
        whole = at.rows("runs/portfolio_range")
        return at.page(
            "workbench/portfolio.html",
            rows=rows,
            reserve=total(rows, "booked_reserve"),
            change=next(iter(at.rows("runs/change")), None),
            range={row["probability"]: row["reserve"] for row in whole},
            ends=RANGE,
            left_behind=to_bring_over(at),
            unsaved=grouped(at.unsaved, "segment"),
            unsaved_change=sum(row["reserve"] - booked[row["segment"]] for row in at.own_unsaved),
            doubts=read_view(at.transaction, "doubts", run_id).rows,
            unit=Unit.suiting(booked.values(), at.currency),
        )
