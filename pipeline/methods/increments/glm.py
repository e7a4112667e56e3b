"""Tweedie models of increments, and the prediction error of England and Verrall (1999)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import Floats, Mask, Triangle
from pipeline.methods.increments.cells import (
    Errors,
    Forecast,
    origin_sums,
    require_determined,
    spread_over,
)
from pipeline.methods.numerics.regression import least_squares

Link = Literal["log", "reciprocal"]


MOST_STEPS = 500
# Means this far below the average are zero to any purpose, and their powers stay finite.
LOWEST_LOG = -60.0


@dataclass(frozen=True)
class TweedieFit:
    coefficients: Floats
    deviance: float
    link: Link

    def means(self, design: Floats) -> Floats:
        return _means(design @ self.coefficients, self.link)


def fit_tweedie(design: Floats, amounts: Floats, power: float, link: Link = "log") -> TweedieFit:
    """Newton's method, halving any step that does not lower the deviance.

    statsmodels takes full steps, and on triangles with many zeros it often never settles.
    The design must be able to express a constant.
    """
    # In units of the mean, so that the tolerance means the same in any currency.
    unit = float(amounts.mean())
    observed = amounts / unit
    constant = least_squares(design, np.ones(len(amounts))).coefficients
    coefficients = 0 * constant if link == "log" else constant
    deviance = _deviance(observed, np.ones(len(amounts)), power)
    for _ in range(MOST_STEPS):
        means = _means(design @ coefficients, link)
        if link == "log":
            curvature = ((2 - power) * means + (power - 1) * observed) * means ** (1 - power)
            pull = (observed - means) * means ** (1 - power)
        else:
            curvature, pull = means ** (4 - power), (means - observed) * means ** (2 - power)
        step = least_squares(design, pull / curvature, curvature).coefficients
        before = deviance
        for halvings in range(50):
            tried = coefficients + step / 2**halvings
            reached = _deviance(observed, _means(design @ tried, link), power)
            if reached <= deviance:
                coefficients, deviance = tried, reached
                break
        if before - deviance <= 1e-13 * (1 + deviance):
            rescaled = (
                coefficients + constant * np.log(unit) if link == "log" else coefficients / unit
            )
            return TweedieFit(rescaled, deviance * unit ** (2 - power), link)
    raise RefusalError(f"The model does not converge with the {link} link.")


def _means(predictor: Floats, link: Link) -> Floats:
    with np.errstate(divide="ignore", over="ignore"):
        return np.exp(np.maximum(predictor, LOWEST_LOG)) if link == "log" else 1 / predictor


def _deviance(observed: Floats, means: Floats, power: float) -> float:
    if not ((means > 0) & np.isfinite(means)).all():
        return np.inf
    logs = np.log(np.where(observed > 0, observed, means) / means)
    if power == 1:
        halves = observed * logs - observed + means
    elif power == 2:
        halves = observed / means - 1 - logs
    else:
        halves = (
            observed ** (2 - power) / ((1 - power) * (2 - power))
            - observed * means ** (1 - power) / (1 - power)
            + means ** (2 - power) / (2 - power)
        )
    return 2 * float(halves.sum())


def forecast_with_errors(
    triangle: Triangle,
    design: Floats,
    means: Floats,
    cells: tuple[Mask, Mask],
    power: float,
    link: Link = "log",
) -> Forecast:
    """``cells`` are the fitted and the forecast ones. The dispersion is Pearson's."""
    fitted, future = cells
    impossible = future & ~((means >= 0) & np.isfinite(means))
    if impossible.any():
        raise RefusalError(f"The model has no usable mean at {triangle.name_cells(impossible)}.")
    past, ahead = means[fitted], means[future]
    slope_power = 1 if link == "log" else 2
    pearson = (triangle.increments[fitted] - past) / past ** (power / 2)
    information = least_squares(design[fitted], pearson, past ** (2.0 * slope_power - power))
    require_determined(triangle, future, information.determines(design[future]))
    freedom = round(information.freedom)
    dispersion = float(pearson @ pearson) / freedom if freedom else np.nan

    by_origin = origin_sums(future)
    gradients = by_origin @ (design[future] * ahead[:, None] ** slope_power)
    errors = Errors(
        process=dispersion * by_origin @ ahead**power,
        parameter=dispersion * gradients @ information.unscaled_covariance @ gradients.T,
    )
    scaled = pearson / np.sqrt(dispersion) if dispersion > 0 else np.full(len(past), np.nan)
    return Forecast(
        means=np.where(future, means, 0.0),
        errors=errors,
        parameters={"dispersion": dispersion if freedom else None, "degrees_of_freedom": freedom},
        residuals={"pearson": spread_over(fitted, scaled)},
    )
