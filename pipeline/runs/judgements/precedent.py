"""The approved run whose judgements a closing starts from, or is checked against."""

from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import Any

from pipeline.core.periods import Calendar
from pipeline.selection.judgements.listed import Judgement, judgements_of
from pipeline.settings.closing import Settings, parse_settings
from pipeline.settings.segment import SegmentSettings
from pipeline.sources.facts import SourceFacts
from pipeline.warehouse.database import Transaction


@dataclass(frozen=True)
class Record:
    """What the approved run knew of one judgement. ``since`` is the date of the run it came in."""

    judgement: Judgement
    brought_in_run: int
    since: date
    effect: float | None

    @property
    def worth(self) -> float:
        """A run of the first release stored no effects, but an adjustment's is its amount."""
        return self.effect or getattr(self.judgement.value, "amount", 0.0)


class Precedent:
    """A run's judgements, read from its stored settings, which runs of any release have."""

    def __init__(self, transaction: Transaction, run_id: int) -> None:
        self.run_id, self._transaction = run_id, transaction
        self._run, self._left_out = cache(self._read_run), cache(self._read_left_out)
        self.settings, _, day = self._run(run_id)
        self.calendar: Calendar = self.settings.calendar(day)
        fitted = transaction.sql(
            "select segment, coalesce(carried_from, run_id) from segments where run_id = :id",
            id=run_id,
        )
        self.fitted_in: dict[str, int] = {row[0]: row[1] for row in fitted}

    @classmethod
    def of(
        cls, transaction: Transaction, valuation_date: date, is_demo: bool
    ) -> "Precedent | None":
        run_id = transaction.file(
            "runs/precedent", valuation_date=valuation_date, is_demo=is_demo
        ).scalar()
        return cls(transaction, run_id) if run_id else None

    @property
    def special(self) -> list[str]:
        """Its segments that may have more to hand on than the rules for all."""
        are_rules = all(each.is_rule for each in self.judgements(None))
        return [
            segment
            for segment, run_id in sorted(self.fitted_in.items())
            if segment in self.settings.segments
            or run_id != self.run_id
            or not are_rules
            or self.overruled(segment)
        ]

    def for_segment(self, segment: str | None) -> SegmentSettings:
        """As it was fitted. None, or a segment that the run lacks, gives the defaults."""
        return self._fitting(segment)[0].for_segment(segment)

    def judgements(self, segment: str | None) -> list[Judgement]:
        return judgements_of(self.for_segment(segment), self._fitting(segment)[1])

    def overruled(self, segment: str) -> list[list[str]]:
        """The marks of what reviews have changed or withdrawn."""
        left_out = self._left_out(self.fitted_in.get(segment, self.run_id))
        return list(left_out.get(segment, {}).get("overruled", []))

    def _read_left_out(self, run_id: int) -> dict[str, dict[str, Any]]:
        found = self._transaction.sql("select left_out from runs where run_id = :id", id=run_id)
        return found.scalar() or {}

    def _fitting(self, segment: str | None) -> tuple[Settings, bool, date]:
        return self._run(self.fitted_in.get(segment or "", self.run_id))

    def records(self, segment: str) -> list[Record]:
        if segment not in self.fitted_in:
            return []
        rows = self._transaction.sql(
            "select name, value, brought_in_run, effect from judgements "
            "where run_id = :id and segment = :segment",
            id=self.run_id,
            segment=segment,
        )
        stored: dict[tuple[str, str], Any] = {(row.name, row.value): row for row in rows}
        records = []
        for each in self.judgements(segment):
            row = stored.get((each.name, each.stated))
            run_id = (row and row.brought_in_run) or self.fitted_in[segment]
            effect = float(row.effect) if row and row.effect is not None else None
            records.append(Record(each, run_id, self._run(run_id)[2], effect))
        return records

    def _read_run(self, run_id: int) -> tuple[Settings, bool, date]:
        row = self._transaction.sql(
            "select settings, facts, valuation_date from runs "
            "inner join extractions using (extraction_id) where run_id = :id",
            id=run_id,
        ).one()
        facts = SourceFacts.model_validate(row.facts)
        return parse_settings(row.settings), facts.has_case_reserves, row.valuation_date
