"""The settings that blend a reserve: weights by origin, and adjustments."""

import math
from collections.abc import Sequence
from datetime import date
from typing import Annotated

from pydantic import BeforeValidator, field_validator, model_validator

from pipeline.core.triangle import BASES, Basis
from pipeline.core.validation import StrictModel
from pipeline.methods.estimate import FitKey
from pipeline.methods.options import Count, Label, Number, Positive, Reason

# A valuation date, which TOML may have read as a number or a date.
Day = Annotated[str, BeforeValidator(lambda day: str(day) if isinstance(day, int | date) else day)]


class OriginWeights(StrictModel):
    """For origins ``first`` to ``last``; or, so that they roll, for the ``newest`` so many, or for
    those from one of the ``ages`` to the other. A key is a method, or a method with its basis.
    """

    first: Label | None = None
    last: Label | None = None
    newest: Count | None = None
    ages: tuple[Count, Count] | None = None
    weights: dict[str, Positive]
    reason: str = ""

    @field_validator("weights")
    @classmethod
    def _add_up(cls, weights: dict[str, float]) -> dict[str, float]:
        if not math.isclose(sum(weights.values()), 1):
            raise ValueError("the weights must add up to 1")
        return weights

    @model_validator(mode="after")
    def _names_origins_once(self) -> "OriginWeights":
        given = [each for each in (self.first, self.newest, self.ages) if each is not None]
        if len(given) != 1 or (self.last and not self.first):
            raise ValueError("give one of first (perhaps with last), newest and ages")
        if self.ages and self.ages[0] > self.ages[1]:
            raise ValueError("ages go from the younger to the older, such as [3, 4]")
        return self

    @property
    def origins(self) -> str:
        if self.first:
            return f"{self.first} to {self.last or 'the last'}"
        return f"aged {self.ages[0]} to {self.ages[1]}" if self.ages else f"newest {self.newest}"

    @property
    def shares(self) -> str:
        ordered = sorted(self.weights.items())
        return ", ".join(f"{100 * share:g} % {name}" for name, share in ordered)

    def rows_in(self, origins: Sequence[str]) -> range:
        """The newest origin has the age 1."""
        count = len(origins)
        if self.first is None:
            youngest, oldest = self.ages or (1, self.newest or 0)
            return range(max(count - oldest, 0), count - youngest + 1)
        if self.first not in origins:
            return range(0)
        end = origins.index(self.last) + 1 if self.last in origins else count
        return range(origins.index(self.first), end)


class Adjustment(StrictModel):
    """It counts in closings up to ``expires``. ``confirmed`` is the last that looked at it anew."""

    origin: Label
    amount: Number
    reason: Reason
    expires: Day | None = None
    confirmed: Day | None = None


def fit_key(name: str, usual: Basis) -> FitKey:
    """
    >>> fit_key("mack_on_paid", "incurred"), fit_key("mack", "incurred")
    (('mack', 'paid'), ('mack', 'incurred'))
    """
    for basis in BASES:
        if name.endswith(f"_on_{basis}"):
            return name.removesuffix(f"_on_{basis}"), basis
    return name, usual
