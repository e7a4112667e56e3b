"""One method's forecast from one cut, beside what followed."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from pipeline.backtest.booked import booked_trials
from pipeline.backtest.cuts import amounts_of, floored, known_at, usual_cuts
from pipeline.backtest.outcomes import likely_outcomes, total_at
from pipeline.backtest.plan import BOOKED, Lognormal, Plan
from pipeline.backtest.trial import Trial, seen_since, with_range
from pipeline.core.errors import InputError, RefusalError
from pipeline.core.triangle import SegmentData, Triangle
from pipeline.core.validation import StrictModel
from pipeline.methods.estimate import Estimate
from pipeline.methods.registry import METHODS
from pipeline.selection.ranges import RANGE
from pipeline.settings.segment import SegmentSettings

__all__ = ["RANGE", "Trial", "backtest_triangles", "judged", "trials_at"]

FILE_METHODS = ("mack", "calibrated")


def backtest_triangles(segments: Mapping[str, SegmentData], plan: Plan) -> list[Trial]:
    options = plan.options_for({name: {} for name in plan.methods or FILE_METHODS})
    every_origin = [amounts_of(data).origins for data in segments.values()]
    for cut in set(plan.cuts).difference(*every_origin):
        first, *_, last = every_origin[0] * 2
        raise InputError(f"Cannot cut at {cut}. Name an origin, such as {first} to {last}.")
    trials: list[Trial] = []
    for segment, now in segments.items():
        triangle = amounts_of(now)
        booked = plan.booking({}, now.incurred is not None) if BOOKED in plan.methods else None
        for cut in plan.cuts or usual_cuts(triangle):
            if cut not in triangle.origins:
                continue
            try:
                trials += trials_at(segment, known_at(now, cut), now, options, plan, booked)
            except RefusalError as refusal:
                tried = _tried(segment, cut, now, plan.methods or options, plan)
                trials += (replace(trial, refusal=str(refusal)) for trial in tried)
    return trials


def trials_at(
    segment: str,
    then: SegmentData,
    now: SegmentData,
    options: Mapping[str, StrictModel],
    plan: Plan,
    booked: SegmentSettings | None = None,
) -> Iterator[Trial]:
    """The methods see ``then`` alone. With ``booked``, what those settings book is tried too."""
    if plan.floor is not None:
        then, now = floored(then, plan.floor), floored(now, plan.floor)
    for trial in _tried(segment, amounts_of(then).origins[-1], now, options, plan):
        try:
            estimate = METHODS[trial.method].fit(then, trial.basis, options[trial.method])
            yield judged(trial, estimate, then, now.on(trial.basis), plan.lognormal)
        # Today's settings may name a period that the cut does not have.
        except (RefusalError, InputError) as refusal:
            yield replace(trial, refusal=str(refusal))
    if booked:
        yield from booked_trials(segment, then, now, booked, plan)


def _tried(
    segment: str, cut: str, now: SegmentData, methods: Iterable[str], plan: Plan
) -> list[Trial]:
    bases = [basis for basis in plan.bases if getattr(now, basis)]
    return [Trial(segment, cut, method, basis) for method in methods for basis in bases]


def judged(
    trial: Trial, estimate: Estimate, then: SegmentData, now: Triangle, lognormal: Lognormal
) -> Trial:
    fitted = estimate.triangle
    later, seen_until = seen_since(fitted, now, then.elapsed_share, fitted.width)
    if (seen_until == fitted.latest_column).all():
        raise RefusalError(f"No later {trial.basis} amount is known at the ages that the cut has.")
    actual = total_at(later, seen_until)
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
    return with_range(trial, actual, likely_outcomes(estimate, then, seen_until, certain))
