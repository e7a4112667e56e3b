"""`recommended` takes smoothed factors as picks: they move its ultimate, and not its spread."""

from dataclasses import replace

import numpy as np

from pipeline.core.triangle import BASES, Basis, SegmentData
from pipeline.methods.chain_ladder.judgement import picked_factors, typed_factors
from pipeline.methods.chain_ladder.pattern import smoothing_warnings
from pipeline.methods.estimate import Estimate
from pipeline.methods.options import Pick
from pipeline.methods.recommended.method import RecommendedOptions, fit_recommended


def fit_with_smoothing(data: SegmentData, basis: Basis, options: RecommendedOptions) -> Estimate:
    if options.smooth_from is None:
        return fit_recommended(data, basis, options)
    picks, warnings = list(options.factors), []
    for own in BASES:
        if getattr(data, own) and options.smooths(own) and options.rests_on in ("both", own):
            factors = picked_factors(data, own, options)
            smoothed = ~np.isnan(factors) & np.isnan(typed_factors(data, own, options))
            picks += [
                Pick(development=step + 1, factor=factors[step], basis=own, reason="Smoothed")
                for step in np.flatnonzero(smoothed).tolist()
            ]
            warnings += smoothing_warnings(data, own, options)
    as_picks = options.model_copy(update={"factors": tuple(picks), "smooth_from": None})
    estimate = fit_recommended(data, basis, as_picks)
    return replace(estimate, warnings=(*estimate.warnings, *dict.fromkeys(warnings)))
