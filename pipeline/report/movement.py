"""Why the reserve moved: the bridge, what was unusual and the claims behind it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

from pipeline.report.pack import Pack, Row, Rows, grouped, matching, total
from pipeline.report.text import decimals_for, figure, labelled_table, printable, table

STEPS = {
    "expected_payments": "Expected payments",
    "actual_vs_expected": "Actual against expected",
    "new_origin": "New origins",
    "re_estimation": "Re-estimated factors and tail",
    "changed_settings": "Changed method or settings",
    "corrected_history": "Corrected history",
}
BRIDGE_AMOUNTS = {"opening": "Opening reserve", **STEPS, "closing": "Closing reserve"}
WITH_THE_FLOOR = {
    "booked_opening": "Opening reserve",
    "floor": "Floor on the IBNR",
    "booked_closing": "Closing reserve",
}

_SEGMENTS_SIDE_BY_SIDE = 4
_CLAIMS_PER_STEP = 5


@dataclass(frozen=True)
class Movement:
    """The rows are those of the views of the same names."""

    run_id: int
    valuation_date: date
    against_run_id: int | None
    against_date: date
    bridge: Rows
    actual_vs_expected: Rows
    drivers: Rows
    notes: list[str]

    def __post_init__(self) -> None:
        object.__setattr__(self, "bridge", list(map(_with_the_floor, self.bridge)))

    @property
    def against(self) -> str:
        if self.against_run_id:
            return f"run {self.against_run_id}, valued {self.against_date}"
        return f"a refit at {self.against_date}, as there is no earlier closing"

    @property
    def segments(self) -> list[str]:
        return list(grouped(self.bridge, "segment"))

    @property
    def totals(self) -> Row:
        return bridge_totals(self.bridge)

    @property
    def unusual(self) -> Rows:
        rows = matching(self.actual_vs_expected, is_unusual=True)
        return sorted(rows, key=lambda row: -abs(row["difference"]))

    @property
    def steps(self) -> dict[str, str]:
        return booked_steps(*self.bridge)

    def of(self, segment: str) -> "Movement":
        return replace(
            self,
            bridge=matching(self.bridge, segment=segment),
            actual_vs_expected=matching(self.actual_vs_expected, segment=segment),
            drivers=matching(self.drivers, segment=segment),
        )

    def largest_claims(self, **wanted: object) -> Rows:
        rows = matching(self.drivers, **wanted)
        return sorted(rows, key=lambda row: -max(abs(row["paid"]), abs(row["incurred"])))

    @property
    def claims_by_step(self) -> Rows:
        return [row for step in STEPS for row in self.largest_claims(step=step)[:_CLAIMS_PER_STEP]]

    def claim_behind(self, unusual: Row) -> Row | None:
        """The driver that moved that origin most, on that basis."""
        place = {name: unusual[name] for name in ("segment", "origin")}
        claims = matching(self.drivers, step="actual_vs_expected", **place)
        return max(claims, key=lambda row: abs(row[unusual["basis"]]), default=None)


def _with_the_floor(row: Row) -> Row:
    """A row of a fresh comparison, as the view has it."""
    if "floor" in row:
        return row
    row = dict(row)
    opening, closing = row.pop("opening_floor", 0), row.pop("closing_floor", 0)
    booked = (row["opening"] + opening, closing - opening, row["closing"] + closing)
    return row | dict(zip(WITH_THE_FLOOR, booked, strict=True))


def bridge_totals(rows: Rows) -> Row:
    """The ``change`` is that of the booked reserve."""
    rows = list(map(_with_the_floor, rows))
    sums = {name: total(rows, name) for name in (*BRIDGE_AMOUNTS, *WITH_THE_FLOOR)}
    change = sum(row["booked_closing"] - row["booked_opening"] for row in rows) if rows else None
    return sums | {"change": change}


def booked_steps(*sums: Row) -> dict[str, str]:
    """From one booked reserve to the other. The floor stands only where it has moved."""
    opening, floor, closing = WITH_THE_FLOOR.items()
    return dict([opening, *STEPS.items(), *[floor] * any(own["floor"] for own in sums), closing])


def stored_movement(pack: Pack) -> Movement:
    bridge = pack.rows("bridge")
    return Movement(
        pack.run_id,
        pack.calendar.valuation_date,
        pack.run["previous_run_id"],
        bridge[0]["against_date"] if bridge else pack.calendar.year_before.valuation_date,
        bridge,
        pack.rows("actual_vs_expected"),
        pack.rows("drivers"),
        [row["message"] for row in matching(pack.rows("warnings"), step="explain")],
    )


def movement_text(movement: Movement, by_origin: bool, most: int) -> str:
    return "\n\n".join(_sections(movement, by_origin, most))


def _sections(movement: Movement, by_origin: bool, most: int) -> Iterator[str]:
    yield from map(printable, movement.notes)
    if not movement.bridge:
        return
    decimals = decimals_for(movement.totals.values())
    yield f"Run {movement.run_id}, valued {movement.valuation_date}, against {movement.against}"
    segments, steps = grouped(movement.bridge, "segment"), movement.steps
    beside = segments if 1 < len(segments) <= _SEGMENTS_SIDE_BY_SIDE else {}
    columns = [*map(bridge_totals, beside.values()), movement.totals]
    rows = [
        [label, *(figure(sums[name], decimals) for sums in columns)]
        for name, label in steps.items()
    ]
    yield labelled_table(["", *beside, "total"], rows, labels=1)
    if by_origin or len(segments) > _SEGMENTS_SIDE_BY_SIDE:
        key = "origin" if by_origin else "segment"
        rows = [
            [label, *(figure(total(own, name), decimals) for name in steps)]
            for label, own in grouped(movement.bridge, key).items()
        ]
        yield labelled_table([key, *steps], rows, labels=1)
    if movement.actual_vs_expected:
        yield _every_origin(movement, decimals) if by_origin else _unusual(movement, most, decimals)
    if movement.drivers:
        names = ["step", "segment", "origin", "claim_id", "note"]
        rows = [
            [*(row[name] for name in names), figure(row["paid"], 2), figure(row["incurred"], 2)]
            for row in movement.claims_by_step
        ]
        yield "The largest claims in each step\n" + labelled_table(
            [*names, "paid", "incurred"], rows, labels=len(names)
        )
    yield "Further down: add --segment NAME, then --origin PERIOD; or --claim ID."


def _every_origin(movement: Movement, decimals: int) -> str:
    return _against_expected(movement, movement.actual_vs_expected, "", decimals)


def _unusual(movement: Movement, most: int, decimals: int) -> str:
    shown = movement.unusual[:most]
    if not shown:
        return "No origin is unusually far from what was expected."
    which = f": {len(shown)} of {len(movement.unusual)} that are unusual"
    return _against_expected(movement, shown, which, decimals)


def _against_expected(movement: Movement, shown: Rows, which: str, decimals: int) -> str:
    labels, amounts = ["segment", "origin", "basis"], ["expected", "actual", "difference"]
    extras = [name for name in ("adjustments", "floor") if any(row.get(name) for row in shown)]
    amounts += extras
    rows = [
        [row[name] for name in labels]
        + [figure(row[name], decimals) for name in (*amounts, "std_error")]
        + [_flag(movement, row)]
        for row in shown
    ]
    title = f"Actual against expected{which}"
    if extras:
        title += "\nThe adjustments are a part of what was expected, and the floor comes on top."
    numeric = [False] * len(labels) + [True] * (len(amounts) + 1) + [False]
    return f"{title}\n" + table([*labels, *amounts, "std error", ""], rows, numeric)


def _flag(movement: Movement, row: Row) -> str:
    if not row["is_unusual"]:
        return ""
    claim = movement.claim_behind(row)
    return f"unusual; largest claim {claim['claim_id']}" if claim else "unusual"
