"""The reasons not to sign that the data itself gives."""

import math

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import BASES, SegmentData
from pipeline.methods.chain_ladder.mack import MackOptions, chain_ladder
from pipeline.methods.chain_ladder.tails.weighed import WeighedTail, weighed_tail
from pipeline.methods.estimate import Doubt
from pipeline.methods.part_period import whole_latest
from pipeline.methods.recommended.fallbacks import Anchor
from pipeline.methods.recommended.history import short_history
from pipeline.methods.recommended.last_age import LastAge
from pipeline.methods.recommended.options import RecommendedOptions
from pipeline.methods.recommended.premium import odd_premium
from pipeline.methods.recommended.ultimate import Ultimate

# As shares of the reserve: from here on paid and incurred, or two tails, disagree materially.
MATERIAL_GAP, MATERIAL_TAIL = 0.15, 0.3
GAP_ERRORS = 2
# A sudden change of case reserves passes for drift and widens our own error, but hardly Mack's.
GAP_MACK_ERRORS = 4
# A tail with less weight is one that the data has turned down.
LEAST_WEIGHT = 0.04

_FALLBACKS = {
    "calibrated_on_paid": "the projection of paid",
    "calibrated_on_incurred": "the projection of incurred",
    "chain_ladder_on_paid": "chain ladder on paid, with a widened error",
    "chain_ladder_on_incurred": "chain ladder on incurred, with a widened error",
    "case_reserves": "the case reserves as they stand, with nothing for unreported claims",
}


def doubts_of(
    data: SegmentData,
    used: SegmentData,
    anchor: Anchor,
    ultimate: Ultimate,
    options: RecommendedOptions,
    sign: int = 1,
) -> tuple[Doubt, ...]:
    """The largest first. ``used`` has only the triangles that the fit rests on.

    ``sign`` turns the amounts of a mirrored book back.
    """
    last_age, error = anchor.last_age, ultimate.error
    known = whole_latest(data, "paid" if data.paid else last_age.basis).sum()
    reserve = sign * float(ultimate.amounts.sum() - known)
    found = [_paid_and_incurred(used, last_age, reserve, sign)]
    rule = options.tail_on(last_age.basis)
    if isinstance(rule, str) and rule != "none":
        short = short_history(used, last_age, options, reserve, error)
        found.append(short)
        if rule == "weighed" and not short:
            found.append(_tails(last_age, weighed_tail(used, last_age.basis, options), reserve))
    if last_age.centre:
        found.append(odd_premium(used, last_age.centre.make_up, reserve, sign))
    if last_age.centre and last_age.centre.thinness:
        figures = f"The recommended {reserve:,.0f} has a standard error of {error:,.0f}"
        message = f"{last_age.centre.thinness} {figures}: review the open claims one by one."
        found.append(Doubt("thin_data", error, message))
    if anchor.fallback:
        message = (
            f"The usual projection cannot be made. {anchor.cause.split('. ')[0].rstrip('.')}. "
            f"The recommended {reserve:,.0f} and the range rest on {_FALLBACKS[anchor.fallback]}: "
            "check them against another source."
        )
        found.append(Doubt("fallback", max(abs(reserve), error), message))
    return tuple(sorted(filter(None, found), key=lambda doubt: -doubt.amount))


def _tails(last_age: LastAge, tail: WeighedTail, reserve: float) -> Doubt | None:
    factors = {name: f for name, (f, weight) in tail.candidates.items() if weight >= LEAST_WEIGHT}
    if not factors:
        return None
    low, high = min(factors, key=factors.__getitem__), max(factors, key=factors.__getitem__)
    apart = abs(float(last_age.amounts.sum())) * (factors[high] - factors[low])
    if apart <= MATERIAL_TAIL * abs(reserve) + _rounding(last_age):
        return None
    return Doubt(
        "tail",
        apart,
        f"The tails disagree by {apart:,.0f}: on {last_age.basis}, {_words(low)} gives "
        f"{factors[low]:.4f} and {_words(high)} {factors[high]:.4f}, weighed to "
        f"{tail.factor:.4f}. Review the oldest open claims, and set a tail.",
    )


def _words(candidate: str) -> str:
    if candidate == "case_reserves":
        return "the run-off of case reserves"
    basis, _, curve = candidate.partition("_")
    return f"the {curve.replace('_', ' ')} curve through {basis}"


def _paid_and_incurred(
    data: SegmentData, last_age: LastAge, reserve: float, sign: int
) -> Doubt | None:
    centre = last_age.centre
    if centre is None or centre.gap is None or centre.gap_error is None:
        return None
    gap = abs(centre.gap)
    if gap <= max(MATERIAL_GAP * abs(reserve), _rounding(last_age)):
        return None
    if gap <= GAP_ERRORS * centre.gap_error and not gap > GAP_MACK_ERRORS * _mack_error(data):
        return None
    side = "above" if sign * centre.gap > 0 else "below"
    return Doubt(
        "paid_and_incurred",
        gap,
        f"Paid points to an ultimate {gap:,.0f} {side} that of "
        f"incurred, against a recommended reserve of {reserve:,.0f}. Ask whether case reserves or "
        "the speed of settlement have changed. If one basis can be trusted, set selected_basis to "
        "it (on files, rests_on).",
    )


def _mack_error(data: SegmentData) -> float:
    """Of the difference between the two bases. NaN if either has none."""
    try:
        fits = [chain_ladder(data, basis, MackOptions())[1] for basis in BASES]
    except RefusalError:
        return math.nan
    return math.hypot(*(each.total.std_error or math.nan for each in fits))


def _rounding(last_age: LastAge) -> float:
    """Beside a reserve of nothing, any difference would be material."""
    return 1e-6 * float(abs(last_age.amounts).sum())
