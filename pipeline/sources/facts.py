"""What an extraction learns about its source, beside the rows."""

from datetime import date

from pipeline.validation import StrictModel


class SourceFacts(StrictModel):
    has_case_reserves: bool = True
    has_report_dates: bool = True
    has_underwriting_dates: bool = False
    snapshots: tuple[date, ...] = ()
    warnings: tuple[str, ...] = ()
