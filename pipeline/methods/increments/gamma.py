"""The gamma model (Pobłocka, section 3)."""

from dataclasses import replace

from pipeline.core.triangle import Basis, SegmentData
from pipeline.methods.estimate import Estimate
from pipeline.methods.increments.cells import origin_and_development, positive_cells, to_estimate
from pipeline.methods.increments.glm import fit_tweedie, forecast_with_errors
from pipeline.methods.options import TailOptions


def fit_gamma(data: SegmentData, basis: Basis, options: TailOptions) -> Estimate:
    triangle = data.on(basis)
    fitted, future, warnings = positive_cells(triangle)
    design = origin_and_development(triangle)
    means = fit_tweedie(design[fitted], triangle.increments[fitted], power=2).means(design)
    forecast = forecast_with_errors(triangle, design, means, (fitted, future), power=2)
    return to_estimate("gamma", data, basis, options, replace(forecast, warnings=warnings))
