"""Findings about a source's completeness that a person can accept, with a reason."""

from datetime import date
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import StringConstraints, model_validator

from pipeline.core.validation import StrictModel
from pipeline.settings.checks import CHECKS

CURES = {check.name: check.cure for check in CHECKS if check.cure}
ACCEPTABLE = tuple(CURES)

if TYPE_CHECKING:
    Acceptable = str
else:
    Acceptable = Literal[ACCEPTABLE]


class Acceptance(StrictModel):
    check: Acceptable
    reason: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
    valuation_date: date | None = None
    segment: str | None = None

    @model_validator(mode="after")
    def _does_not_outlive_its_reason(self) -> "Acceptance":
        # Settings are used again each quarter, and would let the next fault through unseen.
        if self.valuation_date is None and (self.check != "stale_source" or not self.segment):
            raise ValueError(
                "give the valuation_date that it is for; only one segment's stale_source can be "
                "accepted for good"
            )
        return self

    def covers(self, check: str, segment: str | None, valuation_date: date) -> bool:
        return (
            self.check == check
            and self.segment in (None, segment)
            and self.valuation_date in (None, valuation_date)
        )
