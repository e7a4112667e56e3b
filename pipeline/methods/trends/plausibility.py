"""A trend that runs on for many periods can give any number. Two plain methods bound it."""

import numpy as np

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import Floats, Mask, Triangle
from pipeline.methods.increments.cells import Forecast
from pipeline.methods.slips.explaining import Explaining

# Multiples of the larger plain reserve: never believed, and not believed when it is all error.
ABSURD = 10.0
DOUBTFUL = 3.0
# Differences below this share of an average origin's amount are not worth a word.
MATERIAL = 0.1


def plain_forecasts(triangle: Triangle, future: Mask, sizes: Floats) -> tuple[Floats, Floats]:
    """These cells by chain ladder, and by each development's mean increment for a unit of size.

    Unlike the methods themselves they never refuse: a step without data adds nothing.
    """
    increments = triangle.increments
    known = ~np.isnan(increments) & triangle.has_amounts[:, None]
    moved = np.where(known, increments, 0.0).sum(axis=0)
    starts = np.where(known, triangle.values - increments, 0.0).sum(axis=0)
    rates = np.divide(moved, starts, out=np.zeros(len(moved)), where=starts != 0)
    grown = triangle.latest[:, None] * np.where(future, 1 + rates, 1.0).cumprod(axis=1)
    ladder = np.diff(grown, axis=1, prepend=triangle.latest[:, None])
    volume = sizes @ known
    means = np.divide(moved, volume, out=np.zeros(len(moved)), where=volume > 0)
    return ladder * future, np.outer(sizes, means) * future


def check_plausible(
    triangle: Triangle, forecast: Forecast, future: Mask, plain: tuple[Floats, Floats], advice: str
) -> tuple[str, ...]:
    """Refuses a forecast that has exploded, and warns of one over twice or under half of both."""
    reserve = float(forecast.means[future].sum())
    error = np.sqrt(max(forecast.errors.parameter.sum(), 0)) if forecast.errors else 0.0
    material = MATERIAL * np.abs(triangle.latest).sum() / max(triangle.has_amounts.sum(), 1)
    net = [float(cells.sum()) for cells in plain]
    # Where rises and falls cancel, the net reserve says nothing of the size to expect.
    small, large = sorted(max(float(np.abs(cells).sum()), material) for cells in plain)
    beside = f"against chain ladder's {net[0]:,.2f} and {net[1]:,.2f} by mean increments. {advice}"
    size = abs(reserve)
    if size > ABSURD * large or error > ABSURD * large or error > size > DOUBTFUL * large:
        raise RefusalError(
            f"The forecast explodes: {reserve:.3g} with a parameter error of {error:.3g}, {beside}"
        )
    # Along the reserve's own sign, so that recoveries are judged as payments are.
    sign = -1 if sum(net) < 0 else 1
    low, high = sorted(sign * each for each in net)
    if not low - max(small / 2, material) <= sign * reserve <= high + large:
        far = f"The reserve before any tail is far from simple methods: {reserve:,.2f}, {beside}"
        return (Explaining(far),)
    return ()
