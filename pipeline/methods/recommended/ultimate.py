"""From the last age to the ultimate: the tail by origin, and the distribution of the total."""

from dataclasses import dataclass, replace

import numpy as np

from pipeline.core.triangle import Floats, SegmentData
from pipeline.methods.chain_ladder.tails.late_steps import late_steps
from pipeline.methods.chain_ladder.tails.tail import Tail, fit_tail
from pipeline.methods.increments.cells import Errors
from pipeline.methods.part_period import whole_latest
from pipeline.methods.recommended.last_age import LastAge
from pipeline.methods.recommended.options import RecommendedOptions


@dataclass(frozen=True)
class Ultimate:
    """``draws`` are of the total. ``tail_error`` is the tail's standard error, in money."""

    amounts: Floats
    tail: Tail
    tail_error: float
    errors: Errors
    draws: Floats | None

    @property
    def error(self) -> float:
        return float(np.sqrt(max(self.errors.process.sum() + self.errors.parameter.sum(), 0)))


def ultimate_of(
    data: SegmentData,
    used: SegmentData,
    judged: LastAge,
    unjudged: LastAge,
    options: RecommendedOptions,
) -> Ultimate:
    """The spread is that of the fit without judgement, moved to the judged ultimate.

    ``used`` has only the triangles that the fit rests on.
    """
    basis, rule = judged.basis, options.tail_on(judged.basis)
    if rule == "weighed":
        tail = _weighed(used, judged, options)
        measured = _weighed(used, unjudged, options.unjudged) if options.is_judged else tail
    else:
        tail = measured = fit_tail(data if rule == "sherman_boor" else used, basis, options)
    amounts = judged.amounts * tail.factor
    is_bounded = rule == "weighed" and data.paid and data.paid.origins == data.on(basis).origins
    if is_bounded and tail.unpaid >= 0:
        # Savings on case reserves cannot take from an origin more than it has open.
        least = np.minimum(judged.amounts, whole_latest(data, "paid"))
        amounts = np.where(judged.amounts > 0, np.maximum(amounts, least), amounts)

    total, draws = float(unjudged.amounts.sum()), None
    if unjudged.draws is not None and not data.ultimates_only:
        draws = unjudged.draws * measured.draws(options.draws, options.seed)
        if is_bounded and total > 0:
            draws = _not_below_paid(data, draws, total * measured.factor)
        draws = draws + (amounts.sum() - total * measured.factor)
    errors = unjudged.errors.with_tail(unjudged.amounts, measured)
    return Ultimate(amounts, tail, abs(total) * measured.error, errors, draws)


def _weighed(used: SegmentData, last_age: LastAge, options: RecommendedOptions) -> Tail:
    """Less any growth that `calibrated` has put at ages which only empty origins have reached."""
    tail = fit_tail(used, last_age.basis, options)
    if used.on(last_age.basis).has_amounts[0] or last_age.centre is None:
        return tail
    begins = late_steps(used, last_age.basis, options).last_development
    grown = float(np.clip(last_age.factors[begins - 1 :].prod(), 1, max(tail.factor, 1)))
    return replace(
        tail, factor=tail.factor / grown, error=tail.error / grown, unpaid=tail.unpaid / grown
    )


def _not_below_paid(data: SegmentData, draws: Floats, mean: float) -> Floats:
    """Future payments can be negative only by as much as the book has ever recovered.

    Unless the estimate itself expects more, as negative case reserves do. Nothing is taken from
    the other outcomes to keep the mean, since that would lower the upper quantiles.
    """
    recovered = -np.nansum(np.minimum(data.on("paid").increments, 0))
    floor = whole_latest(data, "paid").sum() - recovered
    return draws if mean < floor - 1e-9 * abs(floor) else np.maximum(draws, floor)
