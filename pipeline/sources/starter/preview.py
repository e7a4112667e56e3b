"""The totals and the latest diagonal that a mapping gives, to compare with the ledger."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal

from pipeline.core.periods import Calendar
from pipeline.sources.database import Snapshot
from pipeline.sources.facts import SourceFacts
from pipeline.statements import statement


@dataclass
class Sums:
    """``paid`` is before recoveries."""

    movements: int = 0
    paid: Decimal = Decimal(0)
    recovered: Decimal = Decimal(0)
    case_reserve: Decimal = Decimal(0)

    def add(self, movements: int, paid: Decimal, recovered: Decimal, reserve: Decimal) -> None:
        self.movements += movements
        self.paid += paid
        self.recovered += recovered
        self.case_reserve += reserve


@dataclass
class Preview:
    """``unplaced`` is what a closing's checks would find, and it is in no other sum."""

    calendar: Calendar
    has_case_reserves: bool
    total: Sums = field(default_factory=Sums)
    unplaced: Sums = field(default_factory=Sums)
    by_segment: dict[str, Sums] = field(default_factory=lambda: defaultdict(Sums))
    by_origin: dict[int, Sums] = field(default_factory=lambda: defaultdict(Sums))
    currencies: set[str] = field(default_factory=set)


def preview_of(
    snapshot: Snapshot, facts: SourceFacts, rates: Mapping[str, float], calendar: Calendar
) -> Preview:
    preview = Preview(calendar, facts.has_case_reserves)
    query = statement(
        "sources/starter/diagonal",
        valuation_date=f"date '{calendar.valuation_date}'",
        has_report_dates=str(facts.has_report_dates),
    )
    for segment, month, currency, movements, *amounts in snapshot.select(query):
        preview.currencies |= {currency} - {None}
        rate = Decimal(str(rates.get(currency, 1)))
        places = (
            (
                preview.total,
                preview.by_segment[segment],
                preview.by_origin[calendar.origin_of(month)],
            )
            if month
            else (preview.unplaced,)
        )
        for sums in places:
            sums.add(movements, *(amount * rate for amount in amounts))
    return preview
