"""Looking over one's changes, saving them as a new draft, and the settings to download."""

from typing import Literal

from fastapi import APIRouter, Response
from fastapi.responses import RedirectResponse
from pydantic import BaseModel

from pipeline.runs.judgements.precedent import Precedent
from pipeline.runs.saved import as_if_saved
from pipeline.warehouse.attendance import end_abandoned_runs
from pipeline.warehouse.views import as_table
from pipeline.workbench import typed
from pipeline.workbench.desk import run_at
from pipeline.workbench.download import settings_toml
from pipeline.workbench.moving import bring_over, move_work
from pipeline.workbench.saving import changed_segments, fingerprint, start_saving
from pipeline.workbench.tabs.standing import effects_of
from pipeline.workbench.visit import NotFoundError, RunId, Visiting

routes = APIRouter(prefix="/runs/{run_id}")


class Saving(BaseModel):
    action: Literal["save", "alternative", "move", "bring_over"]
    seen: str = ""
    reason: str = ""
    target: int = 0


@routes.get("/save")
def show(visit: Visiting, run_id: RunId) -> Response:
    with visit.at_run(run_id) as at:
        changed, settings = changed_segments(at), run_at(at).settings
        return at.page(
            "workbench/save.html",
            changed=changed,
            effects=[effects_of(own.desk, own.revision) for own in changed],
            seen=fingerprint(at, changed),
            published=at.rows("runs/total")[0]["booked_reserve"],
            is_carried=all(settings.carries_judgement(own.revision.settings) for own in changed),
        )


@routes.post("/save")
def save(visit: Visiting, run_id: RunId, saving: Saving) -> dict[str, str]:
    visit.visitor.require_judging()
    if saving.action == "bring_over":
        with visit.at_run(run_id) as at:
            bring_over(at)
            return {"go": at.address("save")}
    if saving.action == "move":
        with visit.at_run(run_id) as at:
            move_work(at, saving.target)
        return {"go": visit.address(f"runs/{saving.target}/save")}
    reason, as_alternative = typed.words(saving.reason), saving.action == "alternative"
    saved_id = start_saving(visit, run_id, reason, saving.seen, as_alternative)
    return {"go": visit.address(f"runs/{saved_id}/saving")}


@routes.get("/saving")
def progress(visit: Visiting, run_id: RunId) -> Response:
    with visit.door.warehouse() as warehouse:
        end_abandoned_runs(warehouse)
        with warehouse.transaction() as transaction:
            found = as_table(transaction.file("workbench/runs/run", run_id=run_id)).rows
    if not found or not found[0]["saved_from_run_id"]:
        raise NotFoundError(f"Run {run_id} was not saved from the workbench.")
    if found[0]["status"] == "published":
        return RedirectResponse(visit.address(f"runs/{run_id}/sign-off"), 303)
    return visit.page("workbench/saving.html", saved=found[0])


@routes.get("/settings.toml")
def download(visit: Visiting, run_id: RunId) -> Response:
    """With the visitor's unsaved work, if there is any."""
    with visit.at_run(run_id) as at:
        run, fitted = run_at(at), Precedent(at.transaction, run_id)
        revised = {each.desk.name: each.revision for each in changed_segments(at)}
        settings = as_if_saved(at.transaction, run, revised)[0].settings
        segments = {
            name: (settings if name in revised else fitted).for_segment(name)
            for name in sorted(fitted.fitted_in)
        }
    title = f"The settings of run {run_id}{', with unsaved changes' if revised else ''}."
    return Response(
        settings_toml(settings, segments, run.facts.has_case_reserves, title),
        media_type="application/toml",
        headers={"Content-Disposition": f'attachment; filename="settings-run-{run_id}.toml"'},
    )
