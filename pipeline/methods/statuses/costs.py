"""How the average cost of a claim differs between origins: by a trend, and by season."""

from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from pipeline.core.triangle import Floats, Triangle
from pipeline.methods.chain_ladder.one_year import periods_in_a_year
from pipeline.methods.options import AverageOptions, Number

STEEPEST_TREND = 0.5
# A line through fewer origins leaves nothing to judge it by.
FEWEST_ORIGINS = 3
# An estimate outside these, or with a larger standard error, is used with a warning.
USUAL_TRENDS, MOST_TREND_ERROR = (-0.1, 0.2), 0.03
# Seasons count only if chance would give them this seldom.
SEASONS_BY_CHANCE = 0.001


class CostTrendOptions(AverageOptions):
    trend: Annotated[Number, Field(gt=-STEEPEST_TREND, lt=STEEPEST_TREND)] | None = Field(
        None, description="a yearly rate above -0.5 and below 0.5, such as 0.05"
    )


@dataclass(frozen=True)
class Costs:
    """``levels`` are by origin, with 1 for the newest. ``trend`` is yearly.

    Its ``error`` is 0 if it was given, and NaN if it could not be measured.
    """

    levels: Floats
    trend: float
    error: float
    has_seasons: bool

    @property
    def described(self) -> dict[str, Any]:
        seasons = {"cost_levels": self.levels.tolist()} if self.has_seasons else {}
        return {"trend": self.trend, **seasons}

    @property
    def warnings(self) -> tuple[str, ...]:
        if np.isnan(self.error):
            return ("The origins show no usable trend in average cost, so it is 0. Set trend.",)
        is_usual = USUAL_TRENDS[0] <= self.trend <= USUAL_TRENDS[1]
        if not self.error or (is_usual and self.error <= MOST_TREND_ERROR):
            return ()
        return (
            f"The trend in average cost is estimated at {100 * self.trend:.1f} % a year, give or "
            f"take {100 * self.error:.1f}, and young origins rest on it. Check it or set trend.",
        )


class _Fit(NamedTuple):
    trend: float
    error: float
    by_season: Floats
    misfit: float


def costs_of(
    triangle: Triangle, used_up: Floats, trend: float | None, elapsed: float = 1.0
) -> Costs:
    """Quasi-Poisson: latest = claims ``used_up`` × the season's cost × (1 + trend)^years.

    >>> triangle = Triangle(("2021", "2022", "2023"), np.array([[100], [220], [121.0]]))
    >>> round(costs_of(triangle, np.array([1, 2, 1]), None).trend, 9)
    0.1
    """
    from scipy.special import fdtrc

    per_year, rows = periods_in_a_year(triangle), np.arange(len(used_up))
    # The accidents of an origin that is not over lie earlier than its middle.
    years = np.append(rows[:-1], rows[-1] - (1 - elapsed) / 2) / per_year
    years -= years[-1]
    amounts = triangle.latest * np.sign(triangle.latest.sum())
    usable, seasons = (used_up > 0) & (amounts >= 0), rows % per_year
    if np.count_nonzero(amounts[usable]) < FEWEST_ORIGINS:
        return Costs(
            (1 + (trend or 0.0)) ** years, trend or 0.0, np.nan if trend is None else 0.0, False
        )
    seen = (amounts[usable] / amounts[usable].sum(), used_up[usable], years[usable])
    fit = _fitted(*seen, 0 * seasons[usable], trend)
    spare = int(usable.sum()) - per_year - 1
    if 1 < per_year <= spare and np.bincount(seasons[usable], seen[0], per_year).all():
        # Judged about the data's own trend, so that a given one cannot pass for seasons.
        flat, seasonal = (_fitted(*seen, own[usable], None) for own in (0 * seasons, seasons))
        gain = (flat.misfit - seasonal.misfit) / (per_year - 1)
        statistic = gain / max(seasonal.misfit / spare, 1e-15)
        if fdtrc(per_year - 1, spare, max(statistic, 0.0)) < SEASONS_BY_CHANCE:
            fit = _fitted(*seen, seasons[usable], trend)
    levels = np.resize(fit.by_season, len(rows)) * (1 + fit.trend) ** years
    return Costs(levels / levels[-1], fit.trend, fit.error, len(fit.by_season) > 1)


def _fitted(
    shares: Floats, used_up: Floats, years: Floats, seasons: NDArray[np.intp], given: float | None
) -> _Fit:
    """The likelihood is greatest where the fitted amounts have the actual ones' mean year."""
    from scipy.optimize import brentq

    def by_season(trend: float) -> Floats:
        return np.bincount(seasons, shares) / np.bincount(seasons, used_up * (1 + trend) ** years)

    def expected(trend: float) -> Floats:
        return np.asarray(by_season(trend)[seasons] * used_up * (1 + trend) ** years)

    def excess(trend: float) -> float:
        return float((expected(trend) - shares) @ years)

    is_measured = given is None and excess(-STEEPEST_TREND) * excess(STEEPEST_TREND) < 0
    trend, error = given or 0.0, np.nan if given is None else 0.0
    if is_measured:
        trend = float(brentq(excess, -STEEPEST_TREND, STEEPEST_TREND, xtol=1e-13))
    fitted = expected(trend)
    misfit = float(((shares - fitted) ** 2 / fitted).sum())
    if is_measured:
        dispersion = misfit / (len(shares) - seasons.max() - 2)
        error = (1 + trend) * float(np.sqrt(dispersion / (fitted @ (years - fitted @ years) ** 2)))
    return _Fit(trend, error, by_season(trend), misfit)
