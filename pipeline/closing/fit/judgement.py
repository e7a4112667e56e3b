"""Part of the fit: records a segment's judgements, and sets them against the approved run's."""

from collections.abc import Iterator, Sequence
from datetime import date

from pipeline.methods.estimate import Doubt
from pipeline.runs.judgements.precedent import Record
from pipeline.runs.judgements.resolve import OTHERS, day_of
from pipeline.runs.record import Run
from pipeline.selection.judgements.effects import WhatIf
from pipeline.selection.judgements.lasting import (
    dropped_judgements,
    stranded_judgements,
    unconfirmed_adjustment,
)
from pipeline.selection.judgements.listed import Judgement
from pipeline.settings.blend import Adjustment
from pipeline.settings.segment import resolve
from pipeline.warehouse.booking import cents
from pipeline.warehouse.database import Transaction
from pipeline.warehouse.segment_data import StoredSegment


def record_judgements(
    transaction: Transaction, run: Run, segment: str, what_if: WhatIf, records: Sequence[Record]
) -> None:
    rows = []
    for each in what_if.judgements:
        # The rule for all segments is what judgement starts from.
        if each.setting == "selection" and each.value == run.settings.defaults.get("selection"):
            continue
        effect, record = what_if.effect_of(each), _record_of(each, records)
        if each.is_incidental and effect and not cents(effect.selected):
            continue
        rows.append(
            {
                "run_id": run.run_id,
                "segment": segment,
                "kind": each.kind,
                "name": each.name,
                "value": each.stated,
                "reason": each.reason,
                "brought_in_run": record.brought_in_run if record else None,
                "effect": cents(effect.selected) if effect else None,
                "booked_effect": cents(effect.booked) if effect else None,
                "expires": _day(run, each, "expires"),
                "confirmed": _day(run, each, "confirmed"),
            }
        )
    transaction.insert("judgements", rows)


def doubts_about_judgement(
    run: Run, now: StoredSegment, what_if: WhatIf, records: Sequence[Record]
) -> Iterator[Doubt]:
    if run.precedent_run_id is None:
        return
    left_out = run.left_out.get(now.segment, run.left_out[OTHERS])
    if records and "as_carried" in left_out:
        as_carried = resolve({"carried": left_out["as_carried"]})
        yield from dropped_judgements(now.data, what_if, as_carried, run.precedent_run_id)
    stranded = {
        record.judgement.name: record.worth
        for record in records
        if record.judgement.name in left_out.get("stranded", ())
    }
    yield from stranded_judgements(stranded, run.precedent_run_id)
    adjustments = [each for each in what_if.judgements if isinstance(each.value, Adjustment)]
    newly_adjusted = {each.subject for each in adjustments if not _record_of(each, records)}
    day = run.calendar.valuation_date
    for each in adjustments:
        confirmed = _day(run, each, "confirmed") or date.min
        if (record := _record_of(each, records)) and confirmed < day:
            since = max(record.since, confirmed)
            if since < day or each.subject in newly_adjusted:
                yield unconfirmed_adjustment(now.data, run.calendar, each, since)


def _record_of(judgement: Judgement, records: Sequence[Record]) -> Record | None:
    return next((each for each in records if each.judgement.is_like(judgement)), None)


def _day(run: Run, judgement: Judgement, setting: str) -> date | None:
    text = getattr(judgement.value, setting, None)
    return day_of(text, run.calendar, setting) if text else None
