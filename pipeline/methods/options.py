"""Options that several methods share."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, StringConstraints, model_validator

from pipeline.core.triangle import BASES, AmountBasis, Basis
from pipeline.core.validation import StrictModel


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
Curve = Literal["exponential", "inverse_power", "weibull"]
TailRule = Literal["none", "sherman_boor", Curve, "weighed"] | Positive

CURVES = get_args(Curve)
TAIL_RULES = "none, sherman_boor, exponential, inverse_power, weibull, weighed or a number above 0"


def _as_label(value: object) -> object:
    return str(value) if isinstance(value, int) else value


def _as_list(value: object) -> object:
    if isinstance(value, str):
        return [part.strip() for part in value.split(",") if part.strip()]
    return [value] if isinstance(value, int) else value


Label = Annotated[str, BeforeValidator(_as_label)]
Labels = Annotated[tuple[Label, ...], BeforeValidator(_as_list)]
Developments = Annotated[tuple[Annotated[int, Field(ge=2)], ...], BeforeValidator(_as_list)]
Reason = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
Probability = Annotated[Number, Field(gt=0, lt=1)]
Rate = Annotated[Number, Field(gt=-1, le=1)]
Draws = Annotated[int, Field(ge=100, le=1_000_000)]
Seed = Annotated[int, Field(ge=0)]
ScaleBy = Literal["none", "counts", "exposure", "premium"]


class Exclusion(StrictModel):
    """The link ratio that starts at a cell, or all that end on a diagonal."""

    origin: Label | None = None
    development: Count | None = None
    diagonal: Label | None = None
    basis: AmountBasis | None = None
    reason: Reason

    @model_validator(mode="after")
    def _names_a_cell_or_a_diagonal(self) -> "Exclusion":
        given = (self.origin is not None, self.development is not None, self.diagonal is not None)
        if given not in {(True, True, False), (False, False, True)}:
            raise ValueError("give origin and development, or diagonal")
        return self

    def __str__(self) -> str:
        cell = f"origin {self.origin} development {self.development}"
        return cell if self.diagonal is None else f"diagonal {self.diagonal}"


class Pick(StrictModel):
    development: Count
    factor: Positive
    basis: AmountBasis
    reason: Reason


class TailOptions(StrictModel):
    tail: TailRule = Field("none", description=TAIL_RULES)
    paid_tail: TailRule | None = Field(None, description=TAIL_RULES)
    incurred_tail: TailRule | None = Field(None, description=TAIL_RULES)
    tail_periods: Annotated[int, BeforeValidator(_not_boolean), Field(ge=0, le=10_000)] = 100
    tail_threshold: NotNegative = 1e-5
    mature_from: Count | None = None

    def tail_on(self, basis: Basis) -> TailRule:
        own = self.paid_tail if basis == "paid" else self.incurred_tail
        return self.tail if own is None else own

    def without_tail(self) -> Self:
        """A curve stays, for no periods, since it may also smooth its basis."""
        tails = {f"{basis}_tail": self.tail_on(basis) for basis in BASES}
        curves = {name: rule for name, rule in tails.items() if rule in CURVES}
        none = dict.fromkeys(tails) | {"tail": "none"}
        return self.model_copy(update=none | curves | {"tail_periods": 0})


def _curve_of_the_tails(values: dict[str, Any]) -> Any:
    """If the smoothed bases have one curve for a tail."""
    bases = [values["smooth_basis"]] if values.get("smooth_basis") else BASES
    tails = [values.get(f"{basis}_tail") or values.get("tail") for basis in bases]
    return tails[0] if tails[0] == tails[-1] and tails[0] in CURVES else None


class ChainLadderOptions(TailOptions):
    sigma: SigmaRule = Field("mack", description="mack, log_linear or a number of at least 0")
    latest: Count | None = None
    without_high_low: bool = False
    exclude: tuple[Exclusion, ...] = ()
    factors: tuple[Pick, ...] = ()
    smooth_from: Count | None = None
    smooth_with: Curve | None = None
    smooth_basis: AmountBasis | None = None

    @model_validator(mode="before")
    @classmethod
    def _smooths_with_the_tails_curve(cls, values: Any) -> Any:
        """Settled here, so that the curve stays where a backtest takes the tail away."""
        if isinstance(values, dict) and values.get("smooth_from") and not values.get("smooth_with"):
            return values | {"smooth_with": _curve_of_the_tails(values)}
        return values

    @property
    def smooths_as_the_tail(self) -> bool:
        """Then ``smooth_with`` is no judgement of its own, and follows a change of tail."""
        return self.smooth_from is not None and self.smooth_with == _curve_of_the_tails(dict(self))

    def curve_on(self, basis: Basis) -> Curve:
        tail = self.tail_on(basis)
        return self.smooth_with or next((each for each in CURVES if each == tail), "exponential")

    def smooths(self, basis: Basis) -> bool:
        return self.smooth_from is not None and self.smooth_basis in (None, basis)


class AverageOptions(ChainLadderOptions):
    average: Average = "volume"
