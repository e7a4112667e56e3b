"""What is always in view: the reserve among its yardsticks, the judgements and the doubts."""

from dataclasses import dataclass
from decimal import Decimal

from pipeline.closing.fit.judgement import doubts_about_judgement
from pipeline.closing.fit.late_reserves import doubts_about_late_reserves
from pipeline.methods.estimate import Doubt
from pipeline.report.pack import Row
from pipeline.report.wording import fit_name
from pipeline.runs.saved import as_if_saved
from pipeline.selection.doubts import ranked
from pipeline.selection.judgements.effects import WhatIf
from pipeline.selection.judgements.revision import Line, Revision
from pipeline.selection.ranges import RANGE
from pipeline.selection.warnings import ON_THE_BOOKED, merged_warnings
from pipeline.workbench.desk import Desk
from pipeline.workbench.tabs.state import Stage, State

# How far the bar of the range reaches on each side, in parts of the range's width.
_MARGIN = 0.25


@dataclass(frozen=True)
class Place:
    """The marks are where things stand on the bar, in per cent of it."""

    low: float
    median: float
    high: float
    percentile: float
    is_adjusted: bool
    marks: dict[str, float]


@dataclass(frozen=True)
class Standing:
    """What is None waits for its stage, but for ``approved``."""

    approved: Row | None
    lines: list[Line]
    effects: list[float | None] | None
    place: Place | None
    doubts: list[Doubt] | None
    warnings: list[tuple[str, str]]


def standing_of(state: State) -> Standing:
    approved = next(iter(state.at.rows("runs/last_approved", segment=state.desk.name)), None)
    lines = listed_lines(state.desk, state.revision)
    effects = None
    if state.stage >= Stage.EFFECTS or not lines or state.desk.has("effects", state.revision):
        effects = effects_of(state.desk, state.revision)
    if (reserved := state.reserved) is None:
        return Standing(approved, lines, effects, None, None, [])
    warnings = [
        (fit_name(each.method, each.basis), each.message)
        for each in merged_warnings(reserved.fits, reserved.doubts)
        if each.rank == ON_THE_BOOKED
    ]
    late = doubts_about_late_reserves(
        state.desk.run, state.desk.data, state.settings, reserved.booked
    )
    doubts = ranked([*reserved.doubts, *_doubts_about_judgement(state), *late])
    return Standing(approved, lines, effects, _place(state), doubts, warnings)


def listed_lines(desk: Desk, revision: Revision) -> list[Line]:
    """The changes first. The rule for all segments is what judgement starts from."""
    rule = desk.fitting.settings.defaults.get("selection")

    def is_given(line: Line) -> bool:
        own = line.judgement
        is_the_rule = (own.setting, own.value) == ("selection", rule)
        return line.state == "kept" and (is_the_rule or own.setting == "methods")

    lines = (line for line in revision.lines if not is_given(line))
    return sorted(lines, key=lambda line: line.state == "kept")


def effects_of(desk: Desk, revision: Revision) -> list[float | None]:
    """Of the listed lines, the changes first: on the booked reserve, as a closing records them."""
    lines = listed_lines(desk, revision)

    def name_of(line: Line) -> tuple[object, ...]:
        own = line.judgement
        return own.subject, own.stated, own.methods, line.state == "withdrawn"

    def compute() -> dict[tuple[object, ...], float | None]:
        what_if, found = WhatIf(desk.data, revision.settings), {}
        for line in lines:
            judgements = [*what_if.judgements, line.judgement]
            if line.state != "withdrawn":
                judgements = revision.judgements
                judgements.remove(line.judgement)
            effect = what_if.against_judgements(judgements)
            found[name_of(line)] = effect.booked if effect else None
        return found

    effects = desk.once("effects", revision, compute)
    return [effects.get(name_of(line)) for line in lines]


def _doubts_about_judgement(state: State) -> list[Doubt]:
    desk = state.desk
    run, precedent = as_if_saved(state.at.transaction, desk.run, {desk.name: state.revision})
    records = precedent.records(desk.name) if precedent else []
    what_if = WhatIf(desk.data, state.settings)
    return list(doubts_about_judgement(run, desk.stored, what_if, records))


def _place(state: State) -> Place:
    assert state.reserved is not None
    liability = state.reserved.range
    low, median, high = map(liability.before_adjustments, (RANGE[0], 0.5, RANGE[1]))
    width = (high - low) or 1.0

    def mark(amount: float | Decimal) -> float:
        share = ((float(amount) - low) / width + _MARGIN) / (1 + 2 * _MARGIN)
        return round(100 * min(max(share, 0.0), 1.0), 1)

    amounts = {"low": low, "median": median, "high": high}
    amounts |= {"now": float(state.figures.reserve), "then": float(state.desk.published_reserve)}
    marks = {name: mark(amount) for name, amount in amounts.items()}
    return Place(low, median, high, state.reserved.percentile, bool(liability.adjustments), marks)
