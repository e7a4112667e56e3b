"""A reserve put together by the actuary: other methods or weights by origin, and adjustments."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, field_validator, model_validator

from pipeline.core.errors import InputError, RefusalError
from pipeline.core.triangle import BASES, Basis, Floats, Mask, SegmentData
from pipeline.core.validation import StrictModel
from pipeline.methods.chain_ladder.judgement import rows_named
from pipeline.methods.estimate import Estimate, Variance
from pipeline.methods.options import Count, Label, Number, Positive, Reason
from pipeline.methods.selection import FitKey

BLEND = "blend"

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


def ruled_origins(
    rules: Sequence[OriginWeights], origins: Sequence[str]
) -> list[tuple[OriginWeights, Mask]]:
    """A rule that names an origin goes before one by age, which may come to roll over it."""
    found = [(rule, np.isin(np.arange(len(origins)), rule.rows_in(origins))) for rule in rules]
    named, aged = np.zeros((2, len(origins)), dtype=bool)
    for rule, own in found:
        taken = named if rule.first else aged
        if (taken & own).any() or (not own.any() and rule.first in origins):
            raise InputError(
                f"The weights for origins {rule.origins} overlap others, or end before they start."
            )
        taken |= own
    return [(rule, own if rule.first else own & ~named) for rule, own in found]


def origin_weights(
    data: SegmentData, base: Estimate, rules: Sequence[OriginWeights]
) -> list[tuple[FitKey, Floats]]:
    """For each rule and fit, what it counts for in each origin."""
    labels = tuple(label for rule in rules for label in (rule.first, rule.last) if label)
    rows_named(data, base.triangle, labels)
    return [
        (fit_key(name, base.basis), np.where(own, weight, 0.0))
        for rule, own in ruled_origins(rules, base.triangle.origins)
        if own.any()
        for name, weight in rule.weights.items()
    ]


def weighted_fit(estimates: Mapping[FitKey, Estimate], key: FitKey) -> Estimate:
    if key not in estimates:
        raise RefusalError(f"The weights need {key[0]} on {key[1]}, which could not be fitted.")
    return estimates[key]


def blend(
    data: SegmentData,
    base: Estimate,
    estimates: Mapping[FitKey, Estimate],
    rules: Sequence[OriginWeights],
    adjustments: Sequence[Adjustment],
) -> Estimate:
    """Origins that no rule names keep ``base``. A blend of methods has no error of its own."""
    triangle, weights = base.triangle, origin_weights(data, base, rules)
    ruled = sum((shares for _, shares in weights), np.zeros(len(base.ultimate))) > 0
    ultimate = np.where(ruled, 0.0, base.ultimate)
    for key, shares in weights:
        ultimate += shares * weighted_fit(estimates, key).ultimate
    shift = 0.0
    for adjustment in adjustments:
        for row in rows_named(data, triangle, (adjustment.origin,)):
            ultimate[row] += adjustment.amount
            shift += adjustment.amount

    # The base's timing, stretched to the new reserve; what it cannot time goes to the tail.
    before, after = base.ultimate - triangle.latest, ultimate - triangle.latest
    stretch = np.divide(after, before, out=np.zeros(len(after)), where=before * after > 0)
    completed = triangle.continued_by(base.future_cells * stretch[:, None])
    parameters = {"base": base.method} | ({"adjustments": shift} if shift else {})
    blended = Estimate(BLEND, base.basis, triangle, completed, ultimate, parameters=parameters)
    if ruled.any():
        kept = base.variances or (Variance(),) * len(ruled)
        variances = tuple(
            Variance() if is_ruled else own for is_ruled, own in zip(ruled, kept, strict=True)
        )
        return replace(blended, variances=variances)
    draws = None if base.draws is None else base.draws + shift
    return replace(
        blended, variances=base.variances, total_variance=base.total_variance, draws=draws
    )
