"""The distribution of what will still be paid, for a segment and for the portfolio."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import Floats, SegmentData
from pipeline.core.validation import StrictModel
from pipeline.methods.estimate import Estimate
from pipeline.methods.quantiles import amounts_at
from pipeline.methods.registry import METHODS
from pipeline.settings.segment import RECOMMENDED, SegmentSettings

RANGE = (0.05, 0.95)
# A distribution is kept as its amounts at these standard normal scores.
SCORES = np.linspace(-4, 4, 161)
PORTFOLIO_DRAWS = 50_000
HALF_A_CENT = 0.005

# These only choose among the data. Typed numbers stay out, so that a mistyped one stands out.
_CHOICE_OF_DATA = ("exclude", "latest", "without_high_low", "average")
_TECHNICAL = ("draws", "seed", "periods_in_a_year")
_NORMAL = NormalDist()
_PROBABILITIES = np.array([_NORMAL.cdf(score) for score in SCORES])


@dataclass(frozen=True)
class Range:
    """``amounts`` stand at the SCORES, before the ``adjustments``, which shift all of them."""

    amounts: Floats
    adjustments: float = 0.0

    def before_adjustments(self, probability: float) -> float:
        return float(np.interp(_NORMAL.inv_cdf(probability), SCORES, self.amounts))

    def quantile(self, probability: float) -> float:
        return self.before_adjustments(probability) + self.adjustments

    def percentile_of(self, reserve: float) -> float:
        """Before the shift, so that an adjustment moves the reserve within it. Ties count half."""
        tie = HALF_A_CENT + 1e-12 * abs(reserve)
        scores = np.interp([reserve - tie, reserve + tie], self.amounts, SCORES, -np.inf, np.inf)
        return sum(map(_NORMAL.cdf, scores.tolist())) / 2


def choice_of_data(options: Mapping[str, StrictModel], selected_method: str) -> dict[str, Any]:
    """The options that give `recommended` the link ratios that the selected method uses."""
    listed = [options[selected_method], *options.values()]
    chooser = next((each for each in listed if hasattr(each, "exclude")), None)
    values = {name: getattr(chooser, name) for name in _CHOICE_OF_DATA if hasattr(chooser, name)}
    if RECOMMENDED in options:
        values |= {name: getattr(options[RECOMMENDED], name) for name in _TECHNICAL}
    return values


def range_fit(
    data: SegmentData, settings: SegmentSettings, selected_method: str, own: Estimate | None
) -> Estimate:
    """``own`` is the settings' fit of `recommended`, which serves if they add nothing else."""
    method = METHODS[RECOMMENDED]
    options = method.options(**choice_of_data(settings.options, selected_method))
    if own and options == settings.options_of(RECOMMENDED):
        return own
    try:
        return method.fit(data, "incurred" if data.incurred else "paid", options)
    except RefusalError:
        if not data.incurred:
            raise
        return method.fit(data, "paid", options)


def range_of(estimate: Estimate, paid: float, adjustments: float) -> Range:
    draws = np.array([estimate.total.reserve]) if estimate.draws is None else estimate.draws
    return Range(_at_scores(draws) + estimate.total.latest - paid, adjustments)


def guessed_range(reserve: float, adjustments: float) -> Range:
    """Where the data gives none: log-normal about the reserve, with an error as large as that."""
    return Range(amounts_at(reserve, abs(reserve), SCORES), adjustments)


def combined_range(ranges: Sequence[Range], correlation: float) -> Range:
    """Each keeps its shape. Their normal scores share one factor: a Gaussian copula."""
    adjustments = sum(each.adjustments for each in ranges)
    if len(ranges) == 1 or correlation == 1:
        return Range(np.sum([each.amounts for each in ranges], axis=0), adjustments)
    # Evenly spaced scores, shuffled for each segment, vary less than drawn ones.
    even = (np.arange(PORTFOLIO_DRAWS) + 0.5) / PORTFOLIO_DRAWS
    common = np.array(list(map(_NORMAL.inv_cdf, even.tolist())))
    random, totals = np.random.default_rng(0), np.zeros(PORTFOLIO_DRAWS)
    for each in ranges:
        own = math.sqrt(1 - correlation) * random.permutation(common)
        totals += np.interp(math.sqrt(correlation) * common + own, SCORES, each.amounts)
    return Range(_at_scores(totals), adjustments)


def _at_scores(draws: Floats) -> Floats:
    places = _PROBABILITIES * len(draws) - 0.5
    return np.asarray(np.interp(places, np.arange(len(draws)), np.sort(draws)))
