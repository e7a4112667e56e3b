"""One method's forecast from one cut, beside what followed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from pipeline.backtest.cuts import amounts_of, floored, known_at, usual_cuts
from pipeline.backtest.outcomes import crps_of, likely_outcomes, percentile_of, total_at
from pipeline.backtest.plan import Lognormal, Plan
from pipeline.errors import InputError, RefusalError
from pipeline.methods.estimate import Estimate
from pipeline.methods.registry import METHODS
from pipeline.triangle import AmountBasis, SegmentData, Triangle
from pipeline.validation import StrictModel

RANGE = (0.05, 0.95)
FILE_METHODS = ("mack", "calibrated")


@dataclass(frozen=True)
class Trial:
    """Cumulative totals over the cut's origins: ``latest`` and ``paid`` at the cut, and the others
    at the age that each origin has reached since, or at the cut's oldest age if that is lower.

    It ``is_complete`` if all have reached that oldest age. With a ``refusal`` it has no figures.
    """

    segment: str
    cut: str
    method: str
    basis: AmountBasis
    paid: float | None = None
    latest: float | None = None
    expected: float | None = None
    actual: float | None = None
    low: float | None = None
    high: float | None = None
    percentile: float | None = None
    crps: float | None = None
    is_complete: bool | None = None
    refusal: str | None = None


def backtest_triangles(segments: Mapping[str, SegmentData], plan: Plan) -> list[Trial]:
    options = plan.options_for({name: {} for name in plan.methods or FILE_METHODS})
    every_origin = [amounts_of(data).origins for data in segments.values()]
    for cut in set(plan.cuts).difference(*every_origin):
        first, *_, last = every_origin[0] * 2
        raise InputError(f"Cannot cut at {cut}. Name an origin, such as {first} to {last}.")
    trials: list[Trial] = []
    for segment, now in segments.items():
        triangle = amounts_of(now)
        for cut in plan.cuts or usual_cuts(triangle):
            if cut not in triangle.origins:
                continue
            try:
                trials += trials_at(segment, known_at(now, cut), now, options, plan)
            except RefusalError as refusal:
                tried = _tried(segment, cut, now, options, plan)
                trials += (replace(trial, refusal=str(refusal)) for trial in tried)
    return trials


def trials_at(
    segment: str,
    then: SegmentData,
    now: SegmentData,
    options: Mapping[str, StrictModel],
    plan: Plan,
) -> Iterator[Trial]:
    """The methods see ``then`` alone."""
    if plan.floor is not None:
        then, now = floored(then, plan.floor), floored(now, plan.floor)
    for trial in _tried(segment, amounts_of(then).origins[-1], now, options, plan):
        try:
            estimate = METHODS[trial.method].fit(then, trial.basis, options[trial.method])
            yield judged(trial, estimate, then, now.on(trial.basis), plan.lognormal)
        # Today's settings may name a period that the cut does not have.
        except (RefusalError, InputError) as refusal:
            yield replace(trial, refusal=str(refusal))


def _tried(
    segment: str, cut: str, now: SegmentData, options: Mapping[str, StrictModel], plan: Plan
) -> list[Trial]:
    bases = [basis for basis in plan.bases if getattr(now, basis)]
    return [Trial(segment, cut, method, basis) for method in options for basis in bases]


def judged(
    trial: Trial, estimate: Estimate, then: SegmentData, now: Triangle, lognormal: Lognormal
) -> Trial:
    fitted = estimate.triangle
    first = now.origins.index(fitted.origins[0])
    later = Triangle(fitted.origins, now.values[first:, : fitted.width][: len(fitted.origins)])
    seen_until = later.latest_column.copy()
    # The newest origin has had further accidents since, which nobody reserved for.
    if then.elapsed_share < 1:
        seen_until[-1] = fitted.latest_column[-1]
    if (seen_until == fitted.latest_column).all():
        raise RefusalError(f"No later {trial.basis} amount is known at the ages that the cut has.")
    actual = total_at(later.values, seen_until)
    is_complete = bool((seen_until == fitted.width - 1).all())
    paid = float(then.paid.latest.sum()) if then.paid else None
    trial = replace(
        trial,
        paid=paid,
        latest=estimate.total.latest,
        expected=total_at(estimate.completed, seen_until),
        actual=actual,
        is_complete=is_complete,
    )
    certain = (estimate.total.latest if paid is None else paid) if lognormal == "reserve" else 0.0
    outcomes = likely_outcomes(estimate, then, seen_until, certain)
    if outcomes is None:
        return trial
    low, high = np.quantile(outcomes, RANGE).tolist()
    percentile, crps = percentile_of(actual, outcomes), crps_of(actual, outcomes)
    return replace(trial, low=low, high=high, percentile=percentile, crps=crps)
