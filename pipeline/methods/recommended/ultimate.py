"""From the last age to the ultimate: the tail by origin, and the distribution of the total."""

from dataclasses import dataclass

import numpy as np

from pipeline.methods.increments import Errors
from pipeline.methods.part_period import whole_latest
from pipeline.methods.recommended.last_age import LastAge
from pipeline.methods.recommended.options import RecommendedOptions
from pipeline.methods.tails import Tail, fit_tail
from pipeline.triangle import Floats, SegmentData


@dataclass(frozen=True)
class Ultimate:
    """``draws`` are of the total. ``tail_error`` is the tail's standard error, in money."""

    amounts: Floats
    tail: Tail
    tail_error: float
    errors: Errors
    draws: Floats | None


def ultimate_of(
    data: SegmentData, last_age: LastAge, unjudged: LastAge, options: RecommendedOptions
) -> Ultimate:
    """The spread is that of the fit without judgement, moved to the judged ultimate."""
    tail = fit_tail(data, last_age.basis, options)
    is_weighed = options.tail_on(last_age.basis) == "weighed"
    measured = tail
    if is_weighed and options != options.unjudged:
        measured = fit_tail(data, last_age.basis, options.unjudged)
    amounts = _with_tail(data, last_age, tail, is_weighed)
    forecast = unjudged.forecast
    assert forecast.errors is not None
    errors = forecast.errors.with_tail(unjudged.amounts, measured)
    draws = None
    if forecast.draws is not None and not data.ultimates_only:
        at_last_age = data.on(last_age.basis).latest.sum() + forecast.draws
        mean = float(unjudged.amounts.sum() * measured.factor)
        draws = at_last_age * measured.draws(options.draws, options.seed)
        if is_weighed:
            draws = _not_below_paid(data, draws, mean)
        draws = draws + (amounts.sum() - mean)
    return Ultimate(
        amounts, tail, abs(float(unjudged.amounts.sum())) * measured.error, errors, draws
    )


def _with_tail(data: SegmentData, last_age: LastAge, tail: Tail, is_weighed: bool) -> Floats:
    """Savings on case reserves cannot take from an origin more than it has open."""
    amounts = last_age.amounts * tail.factor
    paid = _paid(data, last_age)
    if not is_weighed or paid is None or tail.unpaid < 0:
        return amounts
    return np.asarray(np.maximum(amounts, np.minimum(last_age.amounts, paid)))


def _paid(data: SegmentData, last_age: LastAge) -> Floats | None:
    if data.paid is None or data.paid.origins != data.on(last_age.basis).origins:
        return None
    return whole_latest(data, "paid")


def _not_below_paid(data: SegmentData, draws: Floats, mean: float) -> Floats:
    """Future payments can be negative only by as much as the book has ever recovered.

    The outcomes above that floor shrink towards it, which keeps the mean.
    """
    if data.paid is None:
        return draws
    recovered = -np.nansum(np.minimum(np.diff(data.paid.values, axis=1), 0))
    floor = whole_latest(data, "paid").sum() - recovered
    if mean <= floor or draws.min() >= floor:
        return draws
    above = np.maximum(draws - floor, 0)
    return np.asarray(floor + above * (mean - floor) / above.mean()) if above.any() else draws
