"""The actuary's say in one triangle's pattern, as the projections need it."""

from dataclasses import dataclass

import numpy as np

from pipeline.core.triangle import Basis, Floats, Mask, SegmentData, Triangle
from pipeline.methods.chain_ladder.judgement import chosen_ratios, picked_factors
from pipeline.methods.options import Average, AverageOptions


@dataclass(frozen=True)
class Choices:
    """The link ``ratios`` that count, and for each step its pick or NaN."""

    ratios: Mask
    picks: Floats
    average: Average = "volume"

    @property
    def are_picked(self) -> Mask:
        return ~np.isnan(self.picks)


def no_choices(triangle: Triangle) -> Choices:
    return Choices(~np.isnan(np.diff(triangle.values, axis=1)), np.full(triangle.width - 1, np.nan))


def choices_of(data: SegmentData, basis: Basis, judgement: AverageOptions | None) -> Choices:
    if judgement is None:
        return no_choices(data.on(basis))
    return Choices(
        chosen_ratios(data, basis, judgement),
        picked_factors(data, basis, judgement),
        judgement.average,
    )
