"""The signs that data is too thin for the blend: how much of it gives way, and what to say."""

from dataclasses import dataclass

import numpy as np

from pipeline.core.triangle import Basis, Mask
from pipeline.methods.calibrated.development import Development, counted
from pipeline.methods.calibrated.thin.sturdy_pattern import SturdyPatterns
from pipeline.methods.slips.explaining import Explaining

# From the first value of a sign the blend starts to give way. From the second it has no say.
EMPTY_CELLS = (0.0, 0.2)
UNSEEN_GROWTH = (0.01, 0.1)
TIMES_APART = (1.5, 2.0)
ERRORS_OFF_ITS_SOURCES = (2.0, 4.0)
ERROR_OF_THE_BLEND = (0.5, 1.0)

# Beyond these the estimate comes with a warning.
MOST_GIVEN_WAY = 0.1
# As shares of the ultimate: with no sign, and with a faint one.
MOST_ERROR, MOST_ERROR_WITH_A_SIGN = 0.25, 0.1
# Counted by their amounts. A short history is not thin, so half of its origins are enough.
FEWEST_ORIGINS = 3


@dataclass(frozen=True)
class Signs:
    """Each runs from 0, for no sign, to 1."""

    empty_cells: float
    unseen_ages: float
    breakdown: float

    @property
    def weight(self) -> float:
        """Of the sturdy estimate."""
        return max(self.empty_cells, self.unseen_ages, self.breakdown)


def _ramp(value: float, limits: tuple[float, float]) -> float:
    return float(np.interp(value, limits, (0, 1)))


def signs_of(
    developments: dict[Basis, Development],
    patterns: SturdyPatterns,
    per_year: int,
    elapsed_share: float,
    breakdown: float,
    is_idle: Mask,
) -> Signs:
    # Valued before their end, all years are less than a year old in the first column.
    a_year_old = per_year - 1 + (elapsed_share < 1)
    ages = next(iter(developments.values())).triangle.positions[1] >= a_year_old
    telling = ages & ~is_idle[:, None]
    empty = np.mean([_empty_share(each, patterns, telling) for each in developments.values()])
    unseen = patterns.unseen_growth
    return Signs(_ramp(float(empty), EMPTY_CELLS), _ramp(unseen, UNSEEN_GROWTH), breakdown)


def breakdown_of(total: float, error: float, of_its_sources: float, sturdy: float) -> float:
    """How far the blend's total has left the sturdy one, or what its own sources say."""
    if not (total * sturdy > 0 and np.isfinite([total, error, of_its_sources]).all()):
        return 1.0
    # An exact pattern has no error, and its rounding is no breakdown.
    least_error = 0.01 * abs(sturdy)
    return max(
        _ramp(max(total / sturdy, sturdy / total), TIMES_APART),
        _ramp(abs(total - of_its_sources) / max(error, least_error), ERRORS_OFF_ITS_SOURCES),
        _ramp(error / abs(sturdy), ERROR_OF_THE_BLEND),
    )


def thinness_of(signs: Signs, patterns: SturdyPatterns, total: float, error: float) -> str | None:
    reasons = []
    if signs.empty_cells > MOST_GIVEN_WAY:
        reasons.append("origins have zero or negative amounts after a year")
    if signs.unseen_ages > MOST_GIVEN_WAY:
        reasons.append("only empty origins have reached the later ages")
    if signs.breakdown > MOST_GIVEN_WAY:
        reasons.append("two ways of projecting it disagree widely")
    peaks = patterns.peaks / patterns.usual
    if peaks.sum() ** 2 < min(FEWEST_ORIGINS, len(peaks) / 2) * (peaks**2).sum():
        reasons.append("one or two origins hold most of the amounts")
    most = MOST_ERROR_WITH_A_SIGN if signs.weight else MOST_ERROR
    if error > most * abs(total):
        reasons.append(f"the error is over {100 * most:.0f} % of the ultimate")
    if not reasons:
        return None
    return Explaining(f"The data is too thin to trust the estimate: {'; '.join(reasons)}.")


def _empty_share(development: Development, patterns: SturdyPatterns, telling: Mask) -> float:
    """Of the ``telling`` cells, between the first and last origin in use."""
    triangle, used = development.triangle, patterns.peaks > 0
    between = np.maximum.accumulate(used) & np.maximum.accumulate(used[::-1])[::-1]
    cells = counted(triangle, development.choices) & telling
    cells &= np.outer(between, ~development.are_empty)
    return float((triangle.values[cells] <= 0).mean()) if cells.any() else 0.0
