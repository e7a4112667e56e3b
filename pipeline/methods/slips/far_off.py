"""The last look at any fit: is its reserve far from that of every simple method?"""

import numpy as np

from pipeline.core.triangle import BASES, Floats, SegmentData
from pipeline.methods.estimate import Estimate
from pipeline.methods.options import ChainLadderOptions, TailOptions
from pipeline.methods.slips.explaining import Explaining, FarOff
from pipeline.methods.slips.found import slips_of, stick_of
from pipeline.methods.slips.wording import spelled

# Unknown cells take more from a model of increments than from chain ladder, so the limit is closer.
TIMES_APART, TIMES_APART_WITH_UNKNOWN_CELLS = 3, 1.5
# In mean origins. Beside a reserve of next to nothing, any other is many times as large.
LEAST_GAP = 0.25


def far_off_warnings(data: SegmentData, estimate: Estimate, options: object) -> tuple[str, ...]:
    """A tail that the settings ask for has warnings of its own, and is left out."""
    if estimate.basis not in BASES or _is_explained(estimate, options):
        return ()
    has_tail = isinstance(options, TailOptions) and options.tail_on(estimate.basis) != "none"
    total = float((estimate.completed[:, -1] if has_tail else estimate.ultimate).sum())
    triangle = estimate.triangle
    latest = float(triangle.latest.sum())
    # Incurred may have nothing to add, so what is unpaid must be far off too, where it is known.
    has_paid = data.paid is not None and data.paid.origins == triangle.origins
    paid = float(data.on("paid").latest.sum()) if has_paid else latest
    simple = data.once(("simple", estimate.basis), lambda: _simple_ultimates(data, estimate))
    has_unknown = (np.isnan(triangle.values) & ~triangle.is_future).any()
    times = TIMES_APART_WITH_UNKNOWN_CELLS if has_unknown else TIMES_APART
    if not all(
        _is_far(total, each, known, times) for each in simple.values() for known in (latest, paid)
    ):
        return ()
    if slips_of(data, estimate.method, estimate.basis, options):
        return ()
    others = ", ".join(
        f"{name} {spelled(ultimates.sum() - latest)}" for name, ultimates in simple.items()
    )
    warning = FarOff(
        f"The reserve of {spelled(total - latest)}{' before the tail' if has_tail else ''} is far "
        f"from what simple methods give: {others}. Find out why before you rely on it."
    )
    return (warning,)


def _is_explained(estimate: Estimate, options: object) -> bool:
    """Picks and exclusions come with the actuary's reasons."""
    is_judged = isinstance(options, ChainLadderOptions) and (options.factors or options.exclude)
    is_said = any(isinstance(warning, Explaining) for warning in estimate.warnings)
    return bool(is_judged or is_said or estimate.doubts)


def _is_far(total: float, ultimates: Floats, known: float, times: float) -> bool:
    own, other = total - known, float(ultimates.sum()) - known
    low, high = sorted((abs(own), abs(other)))
    is_apart = own * other < 0 or high > times * low
    usual = np.abs(ultimates).sum() / max(np.count_nonzero(ultimates), 1)
    return bool(is_apart and abs(own - other) > LEAST_GAP * usual)


def _simple_ultimates(data: SegmentData, estimate: Estimate) -> dict[str, Floats]:
    origins = estimate.triangle.origins
    sticks = {
        basis: stick_of(data, basis)
        for basis in BASES
        if getattr(data, basis) and data.on(basis).origins == origins
    }
    found = {f"chain ladder on {basis}": stick.ultimates for basis, stick in sticks.items()}
    premium = np.array([data.series.get("premium", {}).get(each, np.nan) for each in origins])
    if (premium >= 0).all() and premium.any():
        stick = stick_of(data, estimate.basis)
        latest = stick.triangle.latest
        has_begun = np.nan_to_num(stick.triangle.values[:-1]).any(axis=0).cumsum() > 0
        developed = stick.developed * (has_begun | ~has_begun.any())[stick.triangle.latest_column]
        loss_ratio = latest.sum() / (premium @ developed or np.inf)
        found["Cape Cod"] = latest + loss_ratio * premium * (1 - developed)
    elapsed = np.append(np.ones(len(origins) - 1), data.elapsed_share)
    return {name: ultimates * elapsed for name, ultimates in found.items()}
