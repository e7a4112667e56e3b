"""What the simulating methods share: errors and quantiles from draws."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import Floats
from pipeline.methods.increments.cells import Errors

MOST_DEGENERATE = 0.5
NOTABLE_DEGENERATE = 0.01


@dataclass(frozen=True)
class Simulation:
    """One row a draw and one column an origin: the ``expected`` reserves and the ``outcomes``."""

    expected: Floats
    outcomes: Floats
    asked: int

    def __post_init__(self) -> None:
        if self.degenerate_share > MOST_DEGENERATE:
            raise RefusalError(
                f"{self.degenerate_share:.0%} of the draws are degenerate: the data is too thin."
            )

    @property
    def degenerate_share(self) -> float:
        return 1 - len(self.outcomes) / self.asked

    @property
    def errors(self) -> Errors:
        process = (self.outcomes - self.expected).var(axis=0, ddof=1)
        return Errors(process, np.atleast_2d(np.cov(self.expected, rowvar=False)))

    @property
    def described(self) -> dict[str, Any]:
        totals = self.expected.sum(axis=1)
        return {
            "degenerate_share": self.degenerate_share,
            "simulation_error": float(totals.std(ddof=1) / np.sqrt(len(totals))),
        }

    @property
    def warnings(self) -> tuple[str, ...]:
        if self.degenerate_share <= NOTABLE_DEGENERATE:
            return ()
        return (
            f"{self.degenerate_share:.1%} of the draws were degenerate and are left out; the "
            f"simulation error of the mean is {self.described['simulation_error']:,.2f}.",
        )


def batches(draws: int, cells: int) -> list[int]:
    """Sizes that keep an array of draws × cells to a few megabytes."""
    size = max(1, 500_000 // cells)
    return [min(size, draws - start) for start in range(0, draws, size)]


def with_gamma_noise(random: np.random.Generator, means: Floats, dispersion: float) -> Floats:
    """Variance = dispersion × mean. Such cells add up, so an origin needs only one draw."""
    return random.gamma(means / dispersion) * dispersion if dispersion > 0 else means
