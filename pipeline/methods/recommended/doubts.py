"""The reasons not to sign that the data itself gives."""

import numpy as np

from pipeline.methods.chain_ladder.weighed_tail import WeighedTail, weighed_tail
from pipeline.methods.estimate import Doubt
from pipeline.methods.part_period import whole_latest
from pipeline.methods.recommended.fallbacks import Anchor
from pipeline.methods.recommended.last_age import LastAge
from pipeline.methods.recommended.options import RecommendedOptions
from pipeline.methods.recommended.ultimate import Ultimate
from pipeline.triangle import SegmentData

# An amount is material from this share of the reserve.
MATERIAL = 0.15
# Of the ultimate: the most that may lie beyond the last age, one standard error included.
MOST_UNSEEN = 0.15
FEWEST_DEVELOPMENTS = 3
GAP_ERRORS = 2.5
LEAST_WEIGHT = 0.1

_FALLBACKS = {
    "calibrated_on_paid": "the projection of paid",
    "calibrated_on_incurred": "the projection of incurred",
    "chain_ladder_on_paid": "chain ladder on paid, with a widened error",
    "chain_ladder_on_incurred": "chain ladder on incurred, with a widened error",
    "case_reserves": "the case reserves as they stand, with nothing for unreported claims",
}


def doubts_of(
    data: SegmentData, anchor: Anchor, ultimate: Ultimate, options: RecommendedOptions
) -> tuple[Doubt, ...]:
    """The largest first."""
    if anchor.fallback == "zeros":
        return ()
    last_age = anchor.last_age
    known = whole_latest(data, "paid" if data.paid else last_age.basis).sum()
    reserve = abs(float(ultimate.amounts.sum() - known))
    error = float(np.sqrt(max(ultimate.errors.process.sum() + ultimate.errors.parameter.sum(), 0)))
    found = [_paid_and_incurred(last_age, reserve)]
    rule = options.tail_on(last_age.basis)
    if isinstance(rule, str) and rule != "none":
        tail = weighed_tail(data, last_age.basis, options)
        short = _short_history(last_age, tail, reserve, error)
        found.append(short or (_tails(last_age, tail, reserve) if rule == "weighed" else None))
    if last_age.centre and last_age.centre.thinness:
        advice = f"The reserve of {reserve:,.0f} has a standard error of {error:,.0f}."
        found.append(Doubt("thin_data", error, f"{last_age.centre.thinness} {advice}"))
    if anchor.fallback:
        message = (
            f"The usual projection cannot be made. {anchor.cause.split('. ')[0].rstrip('.')}. "
            f"The reserve of {reserve:,.0f} rests on {_FALLBACKS[anchor.fallback]}: check it "
            "against another source."
        )
        found.append(Doubt("fallback", max(reserve, error), message))
    return tuple(sorted(filter(None, found), key=lambda doubt: -doubt.amount))


def _short_history(
    last_age: LastAge, tail: WeighedTail, reserve: float, error: float
) -> Doubt | None:
    total, width = abs(float(last_age.amounts.sum())), last_age.completed.shape[1]
    unseen, unsure = total * abs(tail.unpaid), total * tail.error
    advice = "Set a tail from a longer history or a benchmark, or add older origins."
    if width < FEWEST_DEVELOPMENTS:
        message = (
            f"The history is too short for the pattern: it ends at development {width}, so the "
            f"reserve of {reserve:,.0f} is little more than a guess. {advice}"
        )
        return Doubt("short_history", max(unseen, error), message)
    if unseen + unsure <= MOST_UNSEEN * total * tail.factor:
        return None
    message = (
        f"The history is too short for the pattern: about {unseen:,.0f}, give or take "
        f"{unsure:,.0f}, falls after development {width}, which no origin has passed. {advice}"
    )
    return Doubt("short_history", max(unseen, unsure), message)


def _tails(last_age: LastAge, tail: WeighedTail, reserve: float) -> Doubt | None:
    """Among the candidates that the data gives some weight."""
    factors = {name: f for name, (f, weight) in tail.candidates.items() if weight >= LEAST_WEIGHT}
    if not factors:
        return None
    low, high = min(factors, key=factors.__getitem__), max(factors, key=factors.__getitem__)
    apart = abs(float(last_age.amounts.sum())) * (factors[high] - factors[low])
    if apart <= 2 * MATERIAL * reserve:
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


def _paid_and_incurred(last_age: LastAge, reserve: float) -> Doubt | None:
    centre = last_age.centre
    if centre is None or centre.gap is None or centre.gap_error is None:
        return None
    gap = abs(centre.gap)
    if gap <= max(GAP_ERRORS * centre.gap_error, MATERIAL * reserve):
        return None
    return Doubt(
        "paid_and_incurred",
        gap,
        f"Paid points to an ultimate {gap:,.0f} {'above' if centre.gap > 0 else 'below'} that of "
        f"incurred, against a reserve of {reserve:,.0f}. Ask whether case reserves or the speed "
        "of settlement have changed, and set rests_on to the one that can be trusted.",
    )
