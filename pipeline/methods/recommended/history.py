"""Whether the history is long enough to show the pattern."""

from dataclasses import replace

import numpy as np

from pipeline.methods.chain_ladder.late_steps import step_length
from pipeline.methods.chain_ladder.weighed_tail import weighed_tail
from pipeline.methods.estimate import Doubt
from pipeline.methods.recommended.last_age import LastAge
from pipeline.methods.recommended.options import RecommendedOptions
from pipeline.triangle import BASES, SegmentData, Triangle

# With fewer, at most two link ratios at one step measure the error of everything.
FEWEST_DEVELOPMENTS = 4
# The share of the ultimate that may fall beyond the last age, one standard error included: for
# each year of history, and at most. A few years say little of how long the rest will take.
UNSEEN_A_YEAR, MOST_UNSEEN = 0.02, 0.15
# In mean origins. A stray old claim widens the triangle, but is no history.
LEAST_HISTORY = 0.05

_ADVICE = "Set a tail from a longer history or a benchmark, or add older origins."


def short_history(
    data: SegmentData, last_age: LastAge, options: RecommendedOptions, error: float
) -> Doubt | None:
    """``error`` is that of the whole reserve."""
    sizes = np.abs(last_age.amounts)
    if strays := int((sizes.cumsum() < LEAST_HISTORY * sizes.mean()).sum()):
        data, options = _without_oldest(data, strays), options.unjudged
    triangle, tail = data.on(last_age.basis), weighed_tail(data, last_age.basis, options)
    unseen, unsure = sizes.sum() * abs(tail.unpaid), sizes.sum() * tail.error
    if triangle.width < FEWEST_DEVELOPMENTS:
        amount = float(max(unseen, error))
        message = (
            f"The history is too short for the pattern: it ends at development {triangle.width}, "
            f"so the reserve may well be out by {amount:,.0f}. {_ADVICE}"
        )
        return Doubt("short_history", amount, message)
    most = min(UNSEEN_A_YEAR * triangle.width * step_length(triangle, options), MOST_UNSEEN)
    if abs(tail.unpaid) + tail.error <= most * tail.factor:
        return None
    reached = "only stray claims have passed" if sizes[:strays].any() else "no origin has passed"
    message = (
        f"The history is too short for the pattern: about {unseen:,.0f}, give or take "
        f"{unsure:,.0f}, falls after development {triangle.width}, which {reached}. {_ADVICE}"
    )
    return Doubt("short_history", float(max(unseen, unsure)), message)


def _without_oldest(data: SegmentData, count: int) -> SegmentData:
    def rest(triangle: Triangle | None) -> Triangle | None:
        if triangle is None or len(triangle.origins) <= count:
            return None
        width = triangle.latest_column[count:].max() + 1
        return Triangle(triangle.origins[count:], triangle.values[count:, :width])

    paid, incurred = (rest(getattr(data, basis)) for basis in BASES)
    return replace(data, paid=paid, incurred=incurred)
