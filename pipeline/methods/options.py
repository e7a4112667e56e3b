"""Options that the chain ladder methods share."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from pipeline.triangle import Basis
from pipeline.validation import StrictModel


def _not_boolean(value: object) -> object:
    # Otherwise `tail = true` would quietly become a factor of 1.
    if isinstance(value, bool):
        raise ValueError("a number is needed")
    return value


Number = Annotated[float, BeforeValidator(_not_boolean)]
Positive = Annotated[Number, Field(gt=0)]
NotNegative = Annotated[Number, Field(ge=0)]
Count = Annotated[int, BeforeValidator(_not_boolean), Field(ge=1, le=10_000)]

Average = Literal["volume", "simple", "regression"]
SigmaRule = Literal["mack", "log_linear"] | NotNegative
TailRule = Literal["none", "sherman_boor", "exponential", "inverse_power"] | Positive

_TAIL_RULES = "none, sherman_boor, exponential, inverse_power or a number above 0"


class ChainLadderOptions(StrictModel):
    sigma: SigmaRule = Field("mack", description="mack, log_linear or a number of at least 0")
    tail: TailRule = Field("none", description=_TAIL_RULES)
    paid_tail: TailRule | None = Field(None, description=_TAIL_RULES)
    incurred_tail: TailRule | None = Field(None, description=_TAIL_RULES)
    tail_periods: Count = 100
    tail_threshold: NotNegative = 1e-5
    mature_from: Count | None = None

    def tail_on(self, basis: Basis) -> TailRule:
        own = self.paid_tail if basis == "paid" else self.incurred_tail
        return self.tail if own is None else own
