"""One basis up to the triangle's last age: by `calibrated`, or by what stands in for it."""

from dataclasses import dataclass, replace

import numpy as np

from pipeline.errors import RefusalError
from pipeline.methods.calibrated.centre import Centre, centre_of
from pipeline.methods.calibrated.constants import Constants
from pipeline.methods.calibrated.method import CalibratedOptions, forecast_of
from pipeline.methods.chain_ladder.tail_draws import tail_draws
from pipeline.methods.increments import MOST_CELLS, Errors, Forecast, require_modest_size
from pipeline.methods.mack import MackOptions, chain_ladder
from pipeline.methods.one_year import periods_in_a_year
from pipeline.methods.options import AverageOptions
from pipeline.methods.part_period import whole_latest
from pipeline.methods.recommended.options import RecommendedOptions
from pipeline.triangle import Basis, Floats, SegmentData

# Mack's 90 % range holds two real outcomes in three, as if his error were about half the true one.
MACK_WIDENING = 2
# The least error, as a share of what is outstanding: of chain ladder where the data is too little
# to measure one, and of case reserves that no pattern checks.
UNMEASURED_ERROR, CASE_ERROR = 0.5, 1.0


@dataclass(frozen=True)
class LastAge:
    """``forecast`` has errors, and draws unless only the ultimates are asked for."""

    basis: Basis
    completed: Floats
    factors: Floats
    forecast: Forecast
    centre: Centre | None = None

    @property
    def amounts(self) -> Floats:
        return self.completed[:, -1]


def by_calibrated(
    data: SegmentData, basis: Basis, options: RecommendedOptions, constants: Constants
) -> LastAge:
    triangle = data.on(basis)
    require_modest_size(triangle)
    per_year = options.periods_in_a_year or periods_in_a_year(triangle)

    def centre(judgement: RecommendedOptions | None) -> Centre:
        key = ("recommended_centre", basis, per_year, constants, judgement)
        return data.once(key, lambda: centre_of(data, basis, per_year, constants, judgement))

    is_judged = options != options.unjudged
    judged = centre(options if is_judged else None)
    try:
        unjudged = centre(None)
    except RefusalError:
        # A pick can bridge a step that has no ratio.
        unjudged = judged
    sampling = CalibratedOptions(draws=options.draws, seed=options.seed)
    forecast = forecast_of(
        judged, constants, sampling, unjudged, with_draws=not data.ultimates_only
    )
    shares = judged.development.shares
    completed = triangle.continued_by(forecast.means)
    return LastAge(basis, completed, shares[1:] / shares[:-1], forecast, judged)


def by_chain_ladder(
    data: SegmentData, basis: Basis, options: RecommendedOptions, constants: Constants
) -> LastAge:
    triangle = data.on(basis)
    if not (np.nan_to_num(np.diff(triangle.values, axis=1) * 0 + triangle.values[:, 1:])).any():
        raise RefusalError(f"No {basis} amount has been seen to develop.")

    def fitted(given: RecommendedOptions) -> tuple[Floats, Errors, tuple[str, ...], Floats]:
        shared = {name: getattr(given, name) for name in AverageOptions.model_fields}
        no_tail = {"tail": "none", "paid_tail": None, "incurred_tail": None}
        whole = replace(data, ultimates_only=False, is_earlier=data.is_earlier)
        pattern, mack = chain_ladder(whole, basis, MackOptions(**shared | no_tail))
        process, parameter = np.nan_to_num(
            [[each.process, each.parameter] for each in mack.variances or ()]
        ).T
        stuck = tuple(text for text in mack.warnings if "projects nothing" in text)
        errors = _sharing(process, parameter, np.nan_to_num(mack.total_variance.parameter))
        return mack.completed, errors, pattern.factor_warnings + stuck, pattern.factors

    completed, errors, warnings, factors = measured = fitted(options)
    if options != options.unjudged:
        try:
            measured = fitted(options.unjudged)
        except RefusalError:
            pass
    open_amounts = _outstanding(data, basis, measured[0])
    errors = Errors(
        measured[1].process * MACK_WIDENING**2, measured[1].parameter * MACK_WIDENING**2
    )
    if triangle.values.size <= MOST_CELLS:
        least = UNMEASURED_ERROR * open_amounts * triangle.is_future[:, -1]
        errors = Errors(errors.process, errors.parameter + np.outer(least, least))
    return _with_range(data, basis, completed, factors, errors, open_amounts, options, warnings)


def as_it_stands(
    data: SegmentData, basis: Basis, options: RecommendedOptions, constants: Constants
) -> LastAge:
    triangle = data.on(basis)
    completed = triangle.continued_by(0.0)
    completed[:, -1] = whole_latest(data, basis)
    # Claims may still be reported, so a book without case reserves is no surer than one with.
    open_amounts = np.maximum(_outstanding(data, basis, completed), np.abs(completed[:, -1]) / 2)
    least = CASE_ERROR * open_amounts
    errors = Errors(0 * least, np.outer(least, least))
    return _with_range(
        data, basis, completed, np.full(triangle.width - 1, np.nan), errors, open_amounts, options
    )


def _sharing(process: Floats, parameter: Floats, total: float) -> Errors:
    """One correlation between all origins' parameter errors, which gives Mack's total."""
    errors = np.sqrt(parameter)
    between = errors.sum() ** 2 - parameter.sum()
    correlation = np.clip((total - parameter.sum()) / between, 0, 1) if between > 0 else 0.0
    covariance = correlation * np.outer(errors, errors)
    np.fill_diagonal(covariance, parameter)
    return Errors(process, covariance)


def _outstanding(data: SegmentData, basis: Basis, completed: Floats) -> Floats:
    triangle = data.on(basis)
    has_paid = data.paid is not None and data.paid.origins == triangle.origins
    return np.asarray(np.abs(completed[:, -1] - whole_latest(data, "paid" if has_paid else basis)))


def _with_range(
    data: SegmentData,
    basis: Basis,
    completed: Floats,
    factors: Floats,
    errors: Errors,
    outstanding: Floats,
    options: RecommendedOptions,
    warnings: tuple[str, ...] = (),
) -> LastAge:
    """Log-normal about the projection, which is its mean."""
    triangle = data.on(basis)
    error = float(np.sqrt(errors.process.sum() + errors.parameter.sum()))
    reserve = float((completed[:, -1] - triangle.latest).sum())
    draws = reserve + tail_draws(
        0.0, error, float(outstanding.sum()), options.draws, options.seed + 1
    )
    means = np.diff(completed, axis=1, prepend=0.0)
    return LastAge(
        basis, completed, factors, Forecast(means, errors, warnings=warnings, draws=draws)
    )
