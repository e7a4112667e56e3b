"""A reserve put together by the actuary: other methods or weights by origin, and adjustments."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from pipeline.core.errors import InputError, RefusalError
from pipeline.core.triangle import Floats, Mask, SegmentData
from pipeline.methods.chain_ladder.judgement import rows_named
from pipeline.methods.estimate import Estimate, FitKey, Variance
from pipeline.settings.blend import Adjustment, OriginWeights, fit_key

BLEND = "blend"
# How far a pattern may run beyond its end, or behind its start, as a share of all that is to come.
# What is paid is often recovered in part, but incurred that overshoots is no guide to a new amount.
LEEWAY_ON_PAID, LEEWAY_ON_INCURRED = 0.5, 0.1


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

    completed = triangle.continued_by(_future_cells(base, ultimate))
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


def _future_cells(base: Estimate, ultimate: Floats) -> Floats:
    """The base's timing, stretched to the new reserve; what it cannot time goes to the tail.

    To stretch amounts that rise and fall would multiply both by the change ÷ their small net.
    They stay, and the change is spread over them by their size.
    """
    before, after = base.ultimate - base.triangle.latest, ultimate - base.triangle.latest
    stretch = np.divide(after, before, out=np.zeros(len(after)), where=before * after > 0)
    flows = np.column_stack([base.future_cells, base.tail_amounts])
    leeway = LEEWAY_ON_PAID if base.basis == "paid" else LEEWAY_ON_INCURRED
    from_halfway = np.abs(flows.cumsum(axis=1) - before[:, None] / 2).max(axis=1)
    whole = np.abs(flows).sum(axis=1)
    is_more_than_rounding = whole > 1e-12 * np.abs(base.ultimate)
    swings = (from_halfway > (0.5 + leeway) * np.abs(before)) & is_more_than_rounding
    added = np.divide(after - before, whole, out=np.zeros(len(after)), where=swings)
    spread = base.future_cells + np.abs(base.future_cells) * added[:, None]
    return np.where(swings[:, None], spread, base.future_cells * stretch[:, None])
