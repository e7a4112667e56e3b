"""The approved run whose judgements a closing starts from, or is checked against."""

from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import Any

from pipeline.periods import Calendar
from pipeline.selection.judgements import Judgement, judgements_of
from pipeline.settings import Settings, parse_settings
from pipeline.sources.facts import SourceFacts
from pipeline.warehouse.database import Transaction


@dataclass(frozen=True)
class Record:
    """What the approved run knew of one judgement. ``since`` is the date of the run it came in."""

    judgement: Judgement
    brought_in_run: int
    since: date
    effect: float | None


class Precedent:
    """Judgements are read from the stored settings, which runs of any release have."""

    def __init__(self, transaction: Transaction, run_id: int) -> None:
        self.run_id, self._transaction = run_id, transaction
        self._run = cache(self._read_run)
        self.settings, self._has_case_reserves, day = self._run(run_id)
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
        """Its segments that may have other judgements than those for all."""
        return [
            segment
            for segment, run_id in sorted(self.fitted_in.items())
            if segment in self.settings.segments or run_id != self.run_id
        ]

    def judgements(self, segment: str | None) -> list[Judgement]:
        """None gives those for all segments. A segment that the run lacks has those too."""
        run_id = self.fitted_in.get(segment, self.run_id) if segment else self.run_id
        settings, has_case_reserves, _ = self._run(run_id)
        return judgements_of(settings.for_segment(segment), has_case_reserves)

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
