"""A reserve put together by the actuary: other methods or weights by origin, and adjustments."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from pydantic import field_validator

from pipeline.errors import InputError, RefusalError
from pipeline.methods.estimate import Estimate, Variance
from pipeline.methods.judgement import rows_named
from pipeline.methods.options import Label, Number, Positive, Reason
from pipeline.methods.selection import FitKey
from pipeline.triangle import BASES, Basis, SegmentData
from pipeline.validation import StrictModel

BLEND = "blend"


class OriginWeights(StrictModel):
    """For origins ``first`` to ``last``. A key is a method, or a method with its basis."""

    first: Label
    last: Label | None = None
    weights: dict[str, Positive]
    reason: str = ""

    @field_validator("weights")
    @classmethod
    def _add_up(cls, weights: dict[str, float]) -> dict[str, float]:
        if not math.isclose(sum(weights.values()), 1):
            raise ValueError("the weights must add up to 1")
        return weights


class Adjustment(StrictModel):
    origin: Label
    amount: Number
    reason: Reason


def fit_key(name: str, usual: Basis) -> FitKey:
    """
    >>> fit_key("mack_on_paid", "incurred"), fit_key("mack", "incurred")
    (('mack', 'paid'), ('mack', 'incurred'))
    """
    for basis in BASES:
        if name.endswith(f"_on_{basis}"):
            return name.removesuffix(f"_on_{basis}"), basis
    return name, usual


def blend(
    data: SegmentData,
    base: Estimate,
    estimates: Mapping[FitKey, Estimate],
    rules: Sequence[OriginWeights],
    adjustments: Sequence[Adjustment],
) -> Estimate:
    """Origins that no rule names keep ``base``. A blend of methods has no known error."""
    triangle, ultimate = base.triangle, base.ultimate.copy()
    ruled = np.zeros(len(ultimate), dtype=bool)
    for rule in rules:
        first = rows_named(data, triangle, (rule.first,))
        last = rows_named(data, triangle, (rule.last,) if rule.last else ())
        if not first:
            continue
        rows = slice(first[0], last[0] + 1 if last else None)
        if ruled[rows].any() or not ruled[rows].size:
            raise InputError(
                f"The weights from origin {rule.first} overlap others, or end before they start."
            )
        ruled[rows], ultimate[rows] = True, 0.0
        for name, weight in rule.weights.items():
            key = fit_key(name, base.basis)
            if key not in estimates:
                raise RefusalError(
                    f"The weights need {key[0]} on {key[1]}, which could not be fitted."
                )
            ultimate[rows] += weight * estimates[key].ultimate[rows]
    for adjustment in adjustments:
        ultimate[rows_named(data, triangle, (adjustment.origin,))] += adjustment.amount

    # The base's timing, stretched to the new reserve; what it cannot time goes to the tail.
    before, after = base.ultimate - triangle.latest, ultimate - triangle.latest
    stretch = np.divide(after, before, out=np.zeros(len(after)), where=before * after > 0)
    completed = triangle.continued_by(base.future_cells * stretch[:, None])
    blended = Estimate(
        BLEND, base.basis, triangle, completed, ultimate, parameters={"base": base.method}
    )
    if ruled.any():
        kept = base.variances or (Variance(),) * len(ruled)
        variances = tuple(
            Variance() if is_ruled else own for is_ruled, own in zip(ruled, kept, strict=True)
        )
        return replace(blended, variances=variances)
    return replace(blended, variances=base.variances, total_variance=base.total_variance)
