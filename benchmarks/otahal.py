"""Otáhal's simulation: the trend GLM's pure IBNR beside the true one, over 100 seeds.

Six claims a day for five years, with gamma delays and sizes. The data is synthetic.
"""

import numpy as np

from pipeline.core.triangle import SegmentData, Triangle
from pipeline.methods.registry import fit

QUARTERS, DAYS_A_QUARTER, CLAIMS_A_DAY = 20, 365 / 4, 6
DELAY_SHAPE, DELAY_RATE = 0.0741, 0.00759
SIZE_SHAPE, SIZE_RATE = 0.58433, 0.00002621
SEEDS = 100

MODELS: dict[str, dict[str, object]] = {
    "log link, a break at 2": {"development_breaks": [2]},
    "reciprocal link, a break at 2": {"development_breaks": [2], "link": "reciprocal"},
    "log link, breaks by search": {},
}


def simulate(seed: int) -> tuple[SegmentData, float]:
    """The triangle by report delay, and the true IBNR."""
    random, days = np.random.default_rng(seed), QUARTERS * DAYS_A_QUARTER
    accidents = random.uniform(0, days, random.poisson(CLAIMS_A_DAY * days))
    reports = accidents + random.gamma(DELAY_SHAPE, 1 / DELAY_RATE, len(accidents))
    sizes = random.gamma(SIZE_SHAPE, 1 / SIZE_RATE, len(accidents))
    known = reports < days
    origins, reported = (
        (times[known] // DAYS_A_QUARTER).astype(int) for times in (accidents, reports)
    )
    increments = np.zeros((QUARTERS, QUARTERS))
    np.add.at(increments, (origins, reported - origins), sizes[known])
    past = np.indices(increments.shape).sum(axis=0) < QUARTERS
    labels = tuple(str(origin + 1) for origin in range(QUARTERS))
    triangle = Triangle(labels, np.where(past, increments.cumsum(axis=1), np.nan))
    return SegmentData(incurred=triangle), float(sizes[~known].sum())


def results() -> dict[str, list[float]]:
    found: dict[str, list[float]] = {name: [] for name in ("true IBNR", *MODELS)}
    for seed in range(SEEDS):
        data, truth = simulate(seed)
        found["true IBNR"].append(truth)
        for name, options in MODELS.items():
            estimate = fit(
                "trend_glm", data, "incurred", power=1.63, cut_off=8, delay="report", **options
            )
            found[name].append(estimate.total.reserve)
    return found


if __name__ == "__main__":
    for model, amounts in results().items():
        error = np.std(amounts, ddof=1) / np.sqrt(SEEDS)
        print(f"{model:32} {np.mean(amounts):12,.0f} ± {error:,.0f}")
