"""A pattern for thin data, in which no small origin sets a factor for large ones."""

from dataclasses import dataclass

import numpy as np

from pipeline.core.triangle import Basis, Floats
from pipeline.methods.calibrated.development import YEARLY_DECAY, Development, counted, mean_rates
from pipeline.methods.chain_ladder.pattern import ALPHA

# A factor counts in full once it rests on this many usual origins.
FULL_EVIDENCE = 2
# A step starts from at least this share of its origins' peaks.
LEAST_START = 0.02
# Falls that nobody picked leave at least this share of an amount, all steps together.
LEAST_LEFT = 1 / 3
# A book of recoveries has over this share of its origins below zero. One large refund is not that.
RECOVERIES = 0.75


@dataclass(frozen=True)
class SturdyPatterns:
    """``sign`` is −1 for a book of recoveries. ``peaks`` are the origins' largest amounts so far.

    ``shares`` is the part of the last column that each has reached, by basis. Over the
    ``unseen_years``, which only empty origins have reached, amounts may grow by ``unseen_growth``.
    """

    sign: float
    peaks: Floats
    shares: dict[Basis, Floats]
    unseen_years: float
    unseen_growth: float

    @property
    def usual(self) -> float:
        return usual_size(self.peaks)


def usual_size(peaks: Floats) -> float:
    return float(peaks.sum() / np.count_nonzero(peaks))


def are_recoveries(latest: Floats) -> bool:
    return bool((latest < 0).sum() > RECOVERIES * np.count_nonzero(latest) and latest.sum() < 0)


def sturdy_patterns(developments: dict[Basis, Development], per_year: int) -> SturdyPatterns:
    each = list(developments.values())
    sign = -1.0 if are_recoveries(np.array([one.triangle.latest for one in each])) else 1.0
    cells = [np.where(counted(one.triangle, one.choices), one.triangle.values, 0) for one in each]
    peaks = np.abs(cells).max(axis=(0, 2))
    triangle, picked = each[0].triangle, np.any([one.choices.are_picked for one in each], axis=0)
    seen = int(max([triangle.latest_column[peaks > 0].max(), *np.flatnonzero(picked) + 1]))
    shares, growth = {}, 0.0
    for name, one in developments.items():
        factors = _factors(one, sign, peaks)
        factors[seen:] = _faded(factors[:seen], len(factors) - seen, per_year)
        shares[name] = _shares(factors, one.choices.picks)
        growth = max(growth, float(np.log(factors[seen:]).sum()))
    # One or two quiet steps of a young book do not show that it has settled.
    unknown = YEARLY_DECAY ** (2 * seen / per_year) - YEARLY_DECAY ** (2 * len(picked) / per_year)
    years = (len(picked) - seen) / per_year
    return SturdyPatterns(sign, peaks, shares, years, min(max(growth, unknown), 1.0))


def _factors(development: Development, sign: float, peaks: Floats) -> Floats:
    """Where evidence is lacking, origins that do not move make up for it."""
    choices, values = development.choices, sign * development.triangle.values
    linked = choices.ratios
    start = np.where(linked, np.maximum(values[:, :-1], 0), 0).sum(axis=0)
    change = np.where(linked, np.diff(values, axis=1), 0).sum(axis=0)
    if choices.average != "volume":
        sound = linked & (values[:, :-1] > LEAST_START * peaks[:, None])
        averaged = start * mean_rates(values, sound, ALPHA[choices.average])
        change = np.where(sound.any(axis=0), averaged, change)
    evidence = peaks @ linked
    lacking = np.maximum(FULL_EVIDENCE * usual_size(peaks) - evidence, 0)
    factors = 1 + change / (np.maximum(start, LEAST_START * evidence) + lacking)
    return np.where(choices.are_picked, choices.picks, np.maximum(factors, LEAST_LEFT))


def _faded(seen: Floats, count: int, per_year: int) -> Floats:
    """So many further factors, if the growth of the later half of those seen fades as usual."""
    fading = YEARLY_DECAY ** (1 / per_year)
    later = np.log(seen[len(seen) // 2 :])[::-1]
    last = np.clip(later, -1, 1) @ fading ** np.arange(len(later)) / max(len(later), 1)
    growth = max(last, 0) * fading ** np.arange(1, count + 1)
    return np.asarray(np.exp(growth / max(growth.sum(), 1)))


def _shares(factors: Floats, picks: Floats) -> Floats:
    shares = [1.0]
    for factor, pick in zip(factors[::-1], picks[::-1], strict=True):
        free = min(shares[-1] / factor, max(shares[-1], 1 / LEAST_LEFT))
        shares.append(free if np.isnan(pick) else shares[-1] / pick)
    return np.array(shares[::-1])
