"""The uncertainty of next year's claims development result (Merz and Wüthrich 2008)."""

import re

import numpy as np

from pipeline.core.triangle import Floats, Triangle


def periods_in_a_year(triangle: Triangle) -> int:
    """Of origins. Where neither their names nor the file's ages say, they count as years."""
    if months := _months_named(triangle.origins[-1]):
        return 12 // months
    if triangle.development_months:
        return max(12 // (triangle.development_months * triangle.steps_an_origin), 1)
    return 1


def developments_in_a_year(triangle: Triangle) -> int:
    """More than the origins, where years develop by quarters."""
    if triangle.development_months:
        return max(12 // triangle.development_months, 1)
    origins, lags = periods_in_a_year(triangle), -np.diff(triangle.latest_column)
    steps = triangle.steps_an_origin
    is_regular = 12 % (origins * steps) == 0 and (lags == steps).sum() > 1
    return origins * steps if is_regular else origins


def _months_named(name: str) -> int | None:
    """
    >>> [_months_named(name) for name in ("2006/07", "2006H2", "2006-10/03", "2006-11/01", "7")]
    [12, 6, 6, 3, None]
    """
    if span := re.fullmatch(r"[0-9]{4}-([0-9]{2})/([0-9]{2})", name):
        return 6 if (int(span[2]) - int(span[1])) % 12 == 5 else 3
    endings = {"(/[0-9]{2})?": 12, "H[12]": 6, "Q[1-4]": 3, "-[0-9]{2}": 1}
    return next((n for end, n in endings.items() if re.fullmatch("[0-9]{4}" + end, name)), None)


def one_year_variances(
    triangle: Triangle,
    completed: Floats,
    factors: Floats,
    sigmas: Floats,
    std_errors: Floats,
    alpha: int,
    periods: int,
) -> tuple[Floats, float]:
    """By origin and in total, for the ``periods`` diagonals to come. The tail is the last step.

    A link ratio that the year brings moves its own origin in full, and each younger origin by its
    weight in the new factor. For one diagonal this is their linear approximation.
    """
    ultimate = completed[:, -1] * factors[-1]
    latest_column, has_amount = triangle.latest_column, triangle.latest != 0
    by_origin, total = np.zeros(len(ultimate)), 0.0
    for step, (factor, sigma, error) in enumerate(zip(factors, sigmas, std_errors, strict=True)):
        seen = (latest_column <= step) & (step < latest_column + periods) & has_amount
        if not seen.any():
            continue
        later = step >= latest_column + periods
        weights = np.abs(completed[seen, step]) ** alpha
        process, parameter = (sigma / factor) ** 2 / weights, (error / factor) ** 2
        # sigma² ÷ error² is the weight of the ratios that the factor rests on today.
        whole = sigma**2 + weights.sum() * error**2
        pull = weights * error**2 / whole if whole else 0 * weights
        by_origin[seen] += ultimate[seen] ** 2 * (process + parameter)
        by_origin[later] += ultimate[later] ** 2 * (pull**2 @ process + pull.sum() ** 2 * parameter)
        effects = ultimate[seen] + ultimate[later].sum() * pull
        total += effects**2 @ process + effects.sum() ** 2 * parameter
    return by_origin, float(total)
