"""What the signing actuary should look at, the gravest first."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from pipeline.report import correlation
from pipeline.report.movement import Movement
from pipeline.report.pack import Pack, Row, Rows, grouped, matching, total
from pipeline.report.track_record import as_tried, stored_track_record
from pipeline.report.wording import Unit, doubt_topic, fit_name, percent, share_of
from pipeline.selection.blend import BLEND
from pipeline.selection.warnings import OF_THE_WHOLE, ON_ITS_REFIT, ON_THE_BOOKED
from pipeline.settings.acceptance import ACCEPTABLE

# Of the opening reserve.
NOTABLE_RUN_OFF = 0.1
# Of the case reserves.
NOTABLE_IBNR = Decimal("0.001")


@dataclass(frozen=True)
class Notice:
    segment: str | None
    topic: str
    text: str
    amount: Decimal | None = None

    @property
    def is_doubt(self) -> bool:
        return self.amount is not None


def notices(pack: Pack, movement: Movement, segments: Rows, unit: Unit) -> list[Notice]:
    """The doubts, by the money at stake, and then the rest."""
    warnings, doubts = pack.rows("warnings"), pack.rows("doubts")
    floored = {row["segment"] for row in matching(doubts, kind="floor")}
    return [
        *(
            Notice(row["segment"], doubt_topic(row["kind"]), row["message"], row["amount"])
            for row in doubts
        ),
        *(Notice(None, "Closing", row["message"]) for row in matching(warnings, segment=None)),
        *(notice for row in segments for notice in _about_figures(row, unit, floored)),
        *_adjustments(pack, unit),
        *_corrections(movement, unit),
        *_findings(pack, unit),
        *_unusual(movement, unit),
        *_about_correlation(pack),
        *_about_track_record(pack),
        *_about_fits(pack, warnings),
    ]


def _about_figures(row: Row, unit: Unit, floored: set[str]) -> Iterator[Notice]:
    segment, share = row["segment"], share_of(row["run_off"], row["run_off_opening"])
    if row["carried_from"]:
        yield Notice(segment, "Not refitted", f"Carried over from run {row['carried_from']}.")
    if row["ibnr"] < -NOTABLE_IBNR * abs(row["rbns"]) and segment not in floored:
        how = "as zero" if row["floor"] else "as it is, which takes the case reserves for too high"
        text = f"The IBNR is {unit.in_words(row['ibnr'])}. It is booked {how}."
        yield Notice(segment, "Negative IBNR", text)
    if share is not None and abs(share) > NOTABLE_RUN_OFF:
        yield Notice(
            segment,
            "Run-off",
            f"The reserve of a year ago was {unit.in_words(abs(row['run_off']))} too "
            f"{'high' if share > 0 else 'low'}, which is {percent(abs(share))} of it.",
        )


def _adjustments(pack: Pack, unit: Unit) -> Iterator[Notice]:
    for row in matching(pack.rows("judgements"), kind="adjustment"):
        origin = row["name"].split()[1]
        text = f"{unit.in_words(row['effect'], True)} on {origin}: {row['reason']}"
        if row["booked_effect"] != row["effect"]:
            text += f" (after the floor, {unit.in_words(row['booked_effect'], True)})"
        yield Notice(row["segment"], "Adjustment", text)


def _corrections(movement: Movement, unit: Unit) -> Iterator[Notice]:
    corrected = grouped(movement.largest_claims(step="corrected_history"), "segment")
    bridge = grouped(movement.bridge, "segment")
    for segment, claims in corrected.items():
        effect = unit.in_words(total(bridge[segment], "corrected_history"), signed=True)
        yield Notice(
            segment,
            "Corrected history",
            f"Changes to past bookings move the reserve by {effect}. The largest is on claim "
            f"{claims[0]['claim_id']}.",
        )


def _findings(pack: Pack, unit: Unit) -> Iterator[Notice]:
    """Those about the whole source are among the doubts."""
    found = pack.query("closing/check/count_findings").rows
    counts = grouped((row for row in found if row["check_name"] not in ACCEPTABLE), "action")
    parts = [
        f"{total(counts[action], 'findings'):,} {outcome} "
        f"({unit.in_words(total(counts[action], 'amount'))})"
        for action, outcome in (("set_aside", "set aside"), ("warn", "kept with a warning"))
        if action in counts
    ]
    if parts:
        yield Notice(None, "Data", f"Findings: {' and '.join(parts)}.")


def _unusual(movement: Movement, unit: Unit) -> Iterator[Notice]:
    seen = set()
    for row in movement.unusual:
        if (row["segment"], row["origin"]) in seen:
            continue
        seen.add((row["segment"], row["origin"]))
        actual, expected = (unit.in_words(row[name], True) for name in ("actual", "expected"))
        text = f"{row['origin']}: {row['basis']} moved by {actual}, against {expected} expected."
        if claim := movement.claim_behind(row):
            amount = unit.in_words(claim[row["basis"]], signed=True)
            text += f" Its largest claim is {claim['claim_id']} ({amount})."
        yield Notice(row["segment"], "Unusual origin", text)


def _about_correlation(pack: Pack) -> Iterator[Notice]:
    estimate = correlation.estimate_of(pack)
    if estimate and correlation.is_understated(estimate):
        text = f"{correlation.comparison(estimate)} {correlation.verdict(estimate)}"
        yield Notice(None, "Correlation", text)


def _about_track_record(pack: Pack) -> Iterator[Notice]:
    record = stored_track_record(pack)
    scores = grouped(record.scores if record else (), "segment")
    for name, segment in pack.segments.items():
        tried = as_tried(scores[name], segment.selected)
        for row in matching(scores[name], **tried):
            if row["ranges"] and row["ks_distance"] > row["ks_limit"]:
                yield Notice(
                    name,
                    "Track record",
                    f"Past outcomes do not fit the ranges of {fit_name(**tried)}. Of "
                    f"{row['ranges']}, {round(row['inside_90'] * row['ranges'])} lay inside the "
                    f"90\N{NO-BREAK SPACE}% range, and the bias was {percent(row['bias'], True)}.",
                )


def _about_fits(pack: Pack, warnings: Rows) -> Iterator[Notice]:
    """Those on the fits that the reserve rests on. Earlier releases' warnings have no rank."""
    by_segment = grouped(warnings, "segment")
    for name, segment in pack.segments.items():
        method, basis = segment.selected.values()
        messages = (
            row["message"]
            for row in by_segment[name]
            if row["rank"] in (OF_THE_WHOLE, ON_THE_BOOKED, ON_ITS_REFIT)
            or (not row["rank"] and row["basis"] == basis and method in (row["method"], BLEND))
        )
        yield from (Notice(name, "Method", text) for text in dict.fromkeys(messages))
