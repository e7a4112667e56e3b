"""A segment's page, and the edits that are made on it."""

from typing import Any, Literal

from fastapi import APIRouter, Response

from pipeline.core.errors import InputError
from pipeline.core.triangle import BASES
from pipeline.report.pack import Pack
from pipeline.workbench.desk import desk_at
from pipeline.workbench.entries import Entry, edit_of
from pipeline.workbench.tabs.methods import methods_of
from pipeline.workbench.tabs.ratios import ratios_of
from pipeline.workbench.tabs.standing import standing_of
from pipeline.workbench.tabs.state import Stage, State
from pipeline.workbench.tabs.tails import TITLES, tails_of
from pipeline.workbench.visit import RunId, RunVisit, Visiting
from pipeline.workbench.work import read_work, work_to_change, write_work

routes = APIRouter(prefix="/runs/{run_id}/segment")

Tab = Literal["paid", "incurred", "tail", "methods", "triangles", "diagnostics"]
TABS: dict[Tab, str] = {
    "paid": "Paid ratios",
    "incurred": "Incurred ratios",
    "tail": "Tail",
    "methods": "Methods",
    "triangles": "Triangles",
    "diagnostics": "Diagnostics",
}


@routes.get("")
def show(
    visit: Visiting, run_id: RunId, name: str, tab: Tab | None = None, stage: Stage = Stage.RESERVE
) -> Response:
    with visit.at_run(run_id) as at:
        state = State(at, desk_at(at, name), read_work(at, name), stage)
        try:
            _ = state.figures
        except InputError as error:
            if not state.work.edits:
                raise
            # They held when they were made, so an upgrade has come between.
            return at.page(
                "workbench/stuck.html", desk=state.desk, work=state.work, message=str(error)
            )
        return _page(state, tab)


@routes.post("")
def change(
    visit: Visiting, run_id: RunId, name: str, entry: Entry, tab: Tab | None = None
) -> Response:
    visit.visitor.require_judging()
    with visit.at_run(run_id) as at:
        desk = desk_at(at, name)
        if entry.action == "reviewed":
            _mark(at, name, entry.value == "true")
            return _page(State(at, desk, read_work(at, name), Stage.RESERVE), tab)
        work = work_to_change(at, desk, entry.version)
        winds = {"undo": work.applied - 1, "redo": work.applied + 1, "discard": 0}
        if entry.action in winds:
            work = work.wound_to(winds[entry.action])
        else:
            before = desk.revised(work.edits)
            edited = work.followed_by([edit_of(entry, desk, before)])
            # What changes nothing would be a step of Undo that seems to do nothing.
            work = work if desk.revised(edited.edits) == before else edited
        return _page(State(at, desk, write_work(at, desk, work), Stage.RESERVE), tab)


def _mark(at: RunVisit, segment: str, is_reviewed: bool) -> None:
    at.transaction.file(
        f"workbench/reviews/{'mark' if is_reviewed else 'unmark'}_reviewed",
        run_id=at.run_id,
        segment=segment,
        reviewer=at.reviewer,
    )


def _page(state: State, wanted: Tab | None) -> Response:
    at, desk = state.at, state.desk
    data = desk.stored.data
    tabs = {tab: title for tab, title in TABS.items() if tab != "incurred" or data.incurred}
    tab = (
        wanted if wanted in tabs else "incurred" if state.figures.base[1] == "incurred" else "paid"
    )
    return at.page(
        "workbench/segment.html",
        state=state,
        desk=desk,
        tab=tab,
        tabs=tabs,
        standing=standing_of(state),
        reviewers=[row["reviewer"] for row in at.rows("reviews/reviewers", segment=desk.name)],
        following=next(iter(at.rows("reviews/next_segment", segment=desk.name)), None),
        is_locked=bool(
            desk.why_read_only or state.work.being_saved_as or not at.visit.visitor.may_judge
        ),
        is_complete=state.stage == Stage.EFFECTS,
        **_of_the_tab(state, tab),
    )


def _of_the_tab(state: State, tab: Tab) -> dict[str, Any]:
    match tab:
        case "paid" | "incurred":
            return {"ratios": ratios_of(state, tab)}
        case "tail":
            return {"tails": tails_of(state), "tail_titles": TITLES}
        case "methods":
            return {"methods": methods_of(state)}
        case "triangles":
            found = {basis: getattr(state.desk.stored.data, basis) for basis in BASES}
            return {"triangles": {basis: own for basis, own in found.items() if own}}
    return {"diagnostics": _diagnostics(state) if state.stage > Stage.RESERVE else None}


def _diagnostics(state: State) -> str:
    """The report's, of the run as it was published."""
    at, desk = state.at, state.desk

    def render() -> str:
        pack = Pack(at.transaction, at.run_id)
        return at.visit.text(
            "workbench/diagnostics.html", pack=pack, segment=pack.segments[desk.name]
        )

    return desk.for_good("diagnostics", render)
