"""A plain chain ladder that never refuses, to hold typed figures and units against."""

from dataclasses import dataclass

import numpy as np

from pipeline.core.triangle import Floats, Triangle


@dataclass(frozen=True)
class Yardstick:
    """``developed`` is the share of its amount at the last age that each origin has reached."""

    triangle: Triangle
    factors: Floats
    developed: Floats

    @property
    def ultimates(self) -> Floats:
        return self.triangle.latest / self.developed

    @property
    def reserves(self) -> Floats:
        return self.ultimates - self.triangle.latest


def yardstick_of(triangle: Triangle) -> Yardstick:
    """A step without a positive factor has a factor of 1."""
    start, end = triangle.values[:, :-1], triangle.values[:, 1:]
    linked = ~np.isnan(start + end)
    with np.errstate(all="ignore"):
        factors = np.where(linked, end, 0).sum(axis=0) / np.where(linked, start, 0).sum(axis=0)
        factors = np.where(np.isfinite(factors) & (factors > 0), factors, 1.0)
        to_come = np.clip(np.append(factors, 1.0)[::-1].cumprod()[::-1], 1e-9, 1e9)
    return Yardstick(triangle, factors, 1 / to_come[triangle.latest_column])
