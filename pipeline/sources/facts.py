"""What an extraction learns about its source, beside the rows."""

from datetime import date

from pipeline.core.validation import StrictModel
from pipeline.sources.control_totals import ControlTotal
from pipeline.sources.evidence.model import Evidence


class SourceFacts(StrictModel):
    has_case_reserves: bool = True
    has_report_dates: bool = True
    has_underwriting_dates: bool = False
    # Whether snapshots state each claim's status on their day.
    has_statuses: bool = False
    snapshots: tuple[date, ...] = ()
    # Whether the first snapshot holds all that was paid before it.
    opens_with_totals: bool = True
    # Days that stand for the whole time since the one before, as a snapshot's does.
    reporting_days: tuple[date, ...] = ()
    # Whether only the source's own rows can tell which equal amounts are repeats.
    lists_repeats: bool = False
    evidence: tuple[Evidence, ...] = ()
    control_totals: tuple[ControlTotal, ...] = ()
    warnings: tuple[str, ...] = ()
