"""Whether the history is long enough to show the pattern."""

from dataclasses import replace

import numpy as np

from pipeline.core.triangle import BASES, SegmentData, Triangle
from pipeline.methods.chain_ladder.tails.late_steps import step_length
from pipeline.methods.chain_ladder.tails.weighed import weighed_tail
from pipeline.methods.estimate import Doubt
from pipeline.methods.recommended.last_age import LastAge
from pipeline.methods.recommended.options import RecommendedOptions

# With fewer, at most two link ratios at one step measure the error of everything.
FEWEST_DEVELOPMENTS = 4
# The share of the ultimate that may fall beyond the last age, one standard error included: for
# each year of history, and at most. A few years say little of how long the rest will take.
UNSEEN_A_YEAR, MOST_UNSEEN = 0.02, 0.15
# So few years cannot say how wild a book is, if they leave this share of its reserve unsure.
FEW_YEARS, MOST_ERROR = 5, 1 / 3
# In mean origins. A stray old claim widens the triangle, but is no history.
LEAST_HISTORY = 0.05

_ADVICE = "Set a tail from a longer history or a benchmark, or add older origins."


def short_history(
    data: SegmentData, last_age: LastAge, options: RecommendedOptions, reserve: float, error: float
) -> Doubt | None:
    sizes = np.abs(last_age.amounts)
    if strays := int((sizes.cumsum() < LEAST_HISTORY * sizes.mean()).sum()):
        data, options = _without_oldest(data, strays), options.unjudged
    triangle, tail = data.on(last_age.basis), weighed_tail(data, last_age.basis, options)
    unseen, unsure = sizes.sum() * abs(tail.unpaid), sizes.sum() * tail.error
    years = triangle.width * step_length(triangle, options)
    if abs(tail.unpaid) + tail.error > min(UNSEEN_A_YEAR * years, MOST_UNSEEN) * tail.factor:
        passed = "only stray claims have passed" if sizes[:strays].any() else "no origin has passed"
        message = (
            f"The history is too short for the pattern: about {unseen:,.0f}, give or take "
            f"{unsure:,.0f}, falls after development {triangle.width}, which {passed}. {_ADVICE}"
        )
        return Doubt("short_history", float(max(unseen, unsure)), message)
    is_unsure = years <= FEW_YEARS and error > MOST_ERROR * abs(reserve) + 1e-6 * sizes.sum()
    if is_unsure or triangle.width < FEWEST_DEVELOPMENTS:
        message = (
            f"The history is too short for the pattern: it ends at development {triangle.width}, "
            f"so the recommended {reserve:,.0f} may be out by more than its error of {error:,.0f}. "
            f"{_ADVICE}"
        )
        return Doubt("short_history", error, message)
    return None


def _without_oldest(data: SegmentData, count: int) -> SegmentData:
    def rest(triangle: Triangle | None) -> Triangle | None:
        if triangle is None or len(triangle.origins) <= count:
            return None
        width = triangle.latest_column[count:].max() + 1
        return Triangle(triangle.origins[count:], triangle.values[count:, :width])

    paid, incurred = (rest(getattr(data, basis)) for basis in BASES)
    return replace(data, paid=paid, incurred=incurred)
