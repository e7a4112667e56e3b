"""The selection as a closing would have booked it at a cut, tail included, beside what followed."""

import math
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

import numpy as np

from pipeline.backtest.cuts import amounts_of
from pipeline.backtest.outcomes import Columns, normal_scores, share_of_error, total_at
from pipeline.backtest.plan import BOOKED, Plan
from pipeline.backtest.trial import Trial, seen_since, with_range
from pipeline.core.errors import InputError, RefusalError
from pipeline.core.triangle import AmountBasis, Floats, SegmentData, Triangle
from pipeline.methods.chain_ladder.one_year import periods_in_a_year
from pipeline.methods.estimate import Estimate
from pipeline.methods.registry import fit
from pipeline.methods.timing import future_increments, tail_shares
from pipeline.selection.floor import floor_by_origin
from pipeline.selection.outlook import outlook_of
from pipeline.selection.ranges import SCORES, choice_of_data
from pipeline.selection.reserve import Reserved, reserve_segment
from pipeline.settings.segment import RECOMMENDED, SegmentSettings

# The outcome is complete once no more than this share of the reserve was expected to be left.
LEFT_WHEN_COMPLETE = 0.01


def booked_trials(
    segment: str, then: SegmentData, now: SegmentData, settings: SegmentSettings, plan: Plan
) -> Iterator[Trial]:
    cut = amounts_of(then).origins[-1]
    trials = [Trial(segment, cut, BOOKED, basis) for basis in plan.bases if getattr(now, basis)]
    reserved = None
    for trial in trials:
        try:
            reserved = reserved or reserve_segment(then, settings)
            yield _judged(trial, reserved, settings, then, now.on(trial.basis))
        except InputError as refusal:
            yield replace(trial, refusal=str(refusal))


def _judged(
    trial: Trial, reserved: Reserved, settings: SegmentSettings, then: SegmentData, now: Triangle
) -> Trial:
    known, paid = then.on(trial.basis), then.on("paid").latest
    later, seen_until = seen_since(known, now, then.elapsed_share)
    periods = seen_until - known.latest_column
    if not periods.any():
        raise RefusalError(f"No later {trial.basis} amount is known.")

    ultimate = reserved.selected.ultimate
    incurred = (then.incurred or then.on("paid")).latest
    ibnr = [Decimal(amount) for amount in (ultimate - incurred).tolist()]
    floors = np.array(floor_by_origin(ibnr, settings.choice), dtype=float)
    outlook = outlook_of(reserved.fits, reserved.selection, then, periods_in_a_year(known))
    unpaid = _after(outlook.paid, periods) + floors * _share_after(outlook.paid, periods)
    left = unpaid
    if trial.basis == "incurred":
        left = 0 * unpaid if outlook.incurred is None else _after(outlook.incurred, periods)
    actual = total_at(later, seen_until)
    trial = replace(
        trial,
        paid=float(paid.sum()),
        latest=float(known.latest.sum()),
        expected=float(np.where(periods > 0, ultimate + floors - left, known.latest).sum()),
        actual=actual,
        is_complete=bool(np.abs(unpaid).sum() <= LEFT_WHEN_COMPLETE * abs(reserved.booked)),
    )
    outcomes = _likely_outcomes(reserved, settings, then, trial.basis, seen_until)
    return with_range(trial, actual, outcomes)


def _likely_outcomes(
    reserved: Reserved,
    settings: SegmentSettings,
    then: SegmentData,
    basis: AmountBasis,
    seen_until: Columns,
) -> Floats | None:
    """The closing's range, narrowed to as much of the pattern and of the tail as has been seen."""
    if (yardstick := reserved.yardstick) is None:
        return None
    then = reserved.restated or then
    options = choice_of_data(settings.options, reserved.fits.relied_on[0][0])

    def on(wanted: AmountBasis) -> Estimate:
        return yardstick if yardstick.basis == wanted else fit(RECOMMENDED, then, wanted, **options)

    own = on(basis)
    last = own.triangle.width - 1
    of_the_pattern = share_of_error(own, then, np.minimum(seen_until, last))
    if of_the_pattern is None or not (error := yardstick.total.std_error):
        return None
    tail = tail_shares(on("paid"), periods_in_a_year(own.triangle))
    tail_seen = np.append(0, tail.cumsum())[np.clip(seen_until - last, 0, len(tail))]
    of_the_tail = float(np.average(tail_seen, weights=np.abs(own.ultimate) + 1e-300))
    # Nothing in the triangle says how fast the tail runs off: it may take twice as long.
    of_its_pace = own.tail_amounts @ (tail_seen - (1 - np.sqrt(np.maximum(1 - tail_seen, 0))))
    tail_error = min(yardstick.parameters["tail_amount_error"], error)
    pattern_error = math.sqrt(error**2 - tail_error**2)
    seen = math.hypot(of_the_pattern * pattern_error, of_the_tail * tail_error, of_its_pace)
    periods = seen_until - own.triangle.latest_column
    expected = (own.ultimate - _after(future_increments(own, tail), periods)).sum()
    reserves = np.interp(normal_scores(), SCORES, reserved.range.amounts)
    return np.asarray(expected + seen / error * (reserves - reserves.mean()))


def _after(flows: Floats, periods: Columns) -> Floats:
    return np.asarray((flows * (np.arange(flows.shape[1]) >= periods[:, None])).sum(axis=1))


def _share_after(flows: Floats, periods: Columns) -> Floats:
    whole = np.abs(flows).sum(axis=1)
    shares = np.where(periods > 0, 0.0, 1.0)
    return np.asarray(np.divide(_after(np.abs(flows), periods), whole, shares, where=whole > 0))
