"""How two runs differ: in their segments' reserves, their judgements and their other settings."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from pipeline.closing.explain.compare import compare
from pipeline.core.errors import InputError
from pipeline.report.movement import booked_steps, bridge_totals
from pipeline.report.pack import Row, Rows, grouped, total
from pipeline.report.provenance import run_settings
from pipeline.report.wording import fit_name
from pipeline.runs.record import read_run
from pipeline.warehouse.views import read_view
from pipeline.workbench.desk import run_at
from pipeline.workbench.visit import RunVisit, published_row


@dataclass(frozen=True)
class Comparison:
    """``other`` is None where there is nothing to compare with."""

    other: Row | None
    segments: Rows
    judgements: Rows
    settings: list[tuple[str, str, str]]
    steps: dict[str, Decimal]
    why_no_steps: str

    @property
    def reserve(self) -> Decimal:
        return sum((Decimal(row["reserve"] or 0) for row in self.segments), Decimal(0))

    @property
    def difference(self) -> Decimal | None:
        return total(self.segments, "difference")


def usual_other(at: RunVisit) -> int:
    """What it was saved from, would replace, or follows. 0 if there is none."""
    booked = read_view(at.transaction, "booked_runs").rows
    rivals = (
        row["run_id"]
        for row in booked
        if row["valuation_date"] == at.run["valuation_date"] and row["run_id"] != at.run_id
    )
    return next(rivals, None) or at.run["saved_from_run_id"] or at.run["previous_run_id"] or 0


def compared(at: RunVisit, other_id: int, with_bridge: bool) -> Comparison:
    """The bridge from the previous closing is stored, and so is there unasked."""
    other = published_row(at.transaction, other_id) if other_id else None

    def both(view: str) -> tuple[Rows, Rows]:
        own = read_view(at.transaction, view, at.run_id).rows
        return own, read_view(at.transaction, view, other_id).rows if other else []

    reviews = grouped(read_view(at.transaction, "reviews", at.run_id).rows, "segment")
    segments = [
        row | {"reviewers": [each["reviewer"] for each in reviews[row["segment"]]]}
        for row in _segments(*both("segments"), bool(other))
    ]
    settings = []
    if other:
        own = run_settings(run_at(at).settings)
        theirs = run_settings(read_run(at.transaction, other_id).settings)
        settings = [
            (name, own.get(name, ""), theirs.get(name, ""))
            for name in own | theirs
            if own.get(name) != theirs.get(name)
        ]
    steps, why_no_steps = {}, ""
    if other and (with_bridge or other_id == at.run["previous_run_id"]):
        try:
            steps = _steps(at, other_id)
        except InputError as error:
            why_no_steps = str(error)
    return Comparison(
        other,
        sorted(segments, key=lambda row: (-abs(row["difference"] or 0), -abs(row["reserve"] or 0))),
        sorted(_judgements(*both("judgements"), bool(other)), key=lambda row: not row["state"]),
        settings,
        steps,
        why_no_steps,
    )


def _steps(at: RunVisit, other_id: int) -> dict[str, Decimal]:
    if other_id == at.run["previous_run_id"]:
        bridge = read_view(at.transaction, "bridge", at.run_id).rows
    else:
        runs = (run_at(at), read_run(at.transaction, other_id))
        earlier, later = sorted(runs, key=lambda run: (run.calendar.valuation_date, run.run_id))
        with at.warehouse.transaction() as own:
            bridge = compare(own, later, earlier).bridge
    sums = bridge_totals(bridge)
    return {title: sums[name] for name, title in booked_steps(sums).items()}


def _segments(own: Rows, others: Rows, has_other: bool) -> Iterator[Row]:
    sides = [{row["segment"]: row for row in rows} for rows in (own, others)]
    for name in sides[0] | sides[1]:
        rows = [side.get(name) for side in sides]
        reserve, theirs = (row["booked_reserve"] if row else None for row in rows)
        fit, their_fit = (fit_name(row["method"], row["basis"]) if row else "" for row in rows)
        yield {
            "segment": name,
            "reserve": reserve,
            "theirs": theirs,
            "difference": (reserve or 0) - (theirs or 0) if has_other else None,
            "fit": fit,
            "their_fit": their_fit,
        }


def _judgements(own: Rows, others: Rows, has_other: bool) -> Iterator[Row]:
    left = grouped(others, "segment")
    # Those that are unchanged find their own first, where an origin has several adjustments.
    stated = {(row["segment"], _subject(row), row["value"]) for row in others}
    for row in sorted(
        own, key=lambda row: (row["segment"], _subject(row), row["value"]) not in stated
    ):
        namesakes = [each for each in left[row["segment"]] if _subject(each) == _subject(row)]
        namesakes.sort(key=lambda each: each["value"] != row["value"])
        state, was = "new" if has_other else "", None
        if namesakes:
            left[row["segment"]].remove(namesakes[0])
            was = namesakes[0]["value"]
            state = "" if was == row["value"] else "changed"
        yield row | {"state": state, "was": was}
    yield from (row | {"state": "absent", "was": None} for rows in left.values() for row in rows)


def _subject(row: Row) -> str:
    """An adjustment's name has its reason only while its origin has another."""
    return str(row["name"]).removesuffix(f" ({row['reason']})")
