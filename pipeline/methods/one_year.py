"""The uncertainty of next year's claims development result (Merz and Wüthrich 2008)."""

import re

import numpy as np

from pipeline.triangle import Floats, Triangle


def periods_in_a_year(triangle: Triangle) -> int:
    """By the origins' names; any that are not quarters or months count as years."""
    name = triangle.origins[-1]
    if re.fullmatch(r"[0-9]{4}(Q[1-4]|-[0-9]{2}/[0-9]{2})", name):
        return 4
    return 12 if re.fullmatch(r"[0-9]{4}-[0-9]{2}", name) else 1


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
