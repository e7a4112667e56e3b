"""One basis up to the triangle's last age: by `calibrated`, or by what stands in for it."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import Basis, Floats, SegmentData
from pipeline.methods.calibrated.centre import Centre, centre_of
from pipeline.methods.calibrated.constants import Constants
from pipeline.methods.calibrated.method import CalibratedOptions, forecast_of
from pipeline.methods.chain_ladder.mack import MackOptions, chain_ladder
from pipeline.methods.chain_ladder.one_year import periods_in_a_year
from pipeline.methods.chain_ladder.tails.draws import skewed_draws
from pipeline.methods.estimate import Estimate, zero_origin_warnings
from pipeline.methods.increments.cells import MOST_CELLS, Errors, require_modest_size
from pipeline.methods.part_period import whole_latest
from pipeline.methods.recommended.options import JUDGEMENT, RecommendedOptions

# Mack's 90 % range holds two real outcomes in three, as if his error were about half the true one.
MACK_WIDENING = 2
# As a share of what is outstanding: chain ladder's further error where the data is too little to
# measure one, and the error of case reserves that no pattern checks.
UNMEASURED_ERROR, CASE_ERROR = 0.5, 1.0


@dataclass(frozen=True)
class LastAge:
    """``draws`` are of the total at the last age. A stand-in has no ``centre``."""

    basis: Basis
    completed: Floats
    factors: Floats
    errors: Errors
    draws: Floats | None
    warnings: tuple[str, ...] = ()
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
        found = data.once(key, lambda: centre_of(data, basis, per_year, constants, judgement))
        return _knowing_all_paid(data, found)

    judged = unjudged = centre(options if options.is_judged else None)
    # A pick can bridge a step that has no ratio.
    with suppress(RefusalError):
        unjudged = centre(None)
    sampling = CalibratedOptions(draws=options.draws, seed=options.seed)
    forecast = forecast_of(
        judged, constants, sampling, unjudged, with_draws=not data.ultimates_only
    )
    assert forecast.errors is not None
    shares = judged.development.shares
    return LastAge(
        basis,
        triangle.continued_by(forecast.means),
        shares[1:] / shares[:-1],
        forecast.errors,
        None if forecast.draws is None else triangle.latest.sum() + forecast.draws,
        tuple(text for text in forecast.warnings if text != judged.thinness),
        judged,
    )


def by_chain_ladder(data: SegmentData, basis: Basis, options: RecommendedOptions) -> LastAge:
    triangle = data.on(basis)
    if not np.nan_to_num(triangle.values[:, :-1] * triangle.values[:, 1:]).any():
        raise RefusalError(f"No {basis} amount has been seen to develop.")
    shared = MackOptions(**{name: getattr(options, name) for name in (*JUDGEMENT, "sigma")})
    pattern, mack = chain_ladder(replace(data, ultimates_only=False), basis, shared)
    outstanding = _outstanding(data, basis, mack.completed)
    errors = _widened(mack)
    if triangle.values.size <= MOST_CELLS:
        further = UNMEASURED_ERROR * outstanding * triangle.is_future[:, -1]
        errors = Errors(errors.process, errors.parameter + np.outer(further, further))
    draws = _draws(mack.completed, errors, outstanding, options)
    warnings = (*pattern.factor_warnings, *zero_origin_warnings(triangle, mack.completed, basis))
    return LastAge(basis, mack.completed, pattern.factors, errors, draws, warnings)


def as_it_stands(data: SegmentData, basis: Basis, options: RecommendedOptions) -> LastAge:
    triangle = data.on(basis)
    completed = triangle.continued_by(0.0)
    completed[:, -1] = whole_latest(data, basis)
    # Claims may still be reported, so a book with few case reserves is not sure either.
    outstanding = np.maximum(_outstanding(data, basis, completed), np.abs(completed[:, -1]) / 2)
    errors = Errors(0 * outstanding, CASE_ERROR**2 * np.outer(outstanding, outstanding))
    draws = _draws(completed, errors, outstanding, options)
    return LastAge(basis, completed, np.full(triangle.width - 1, np.nan), errors, draws)


def _knowing_all_paid(data: SegmentData, centre: Centre) -> Centre:
    """Within a year the newest origin is fitted scaled down, but all its payments are made."""
    if data.elapsed_share == 1 or centre.paid is None:
        return centre
    paid, ultimates = whole_latest(data, "paid"), centre.ultimates.copy()
    if not (data.on("paid").increments < 0).any():
        ultimates[-1] = max(ultimates[-1], paid[-1])
    return replace(centre, ultimates=ultimates, paid=float(paid.sum()))


def _widened(mack: Estimate) -> Errors:
    """One correlation between all origins' parameter errors gives Mack's total."""
    by_origin = [(each.process, each.parameter) for each in mack.variances or ()]
    process, parameter = np.nan_to_num(by_origin).T
    errors = np.sqrt(parameter)
    most = errors.sum() ** 2 - parameter.sum()
    shared = np.nan_to_num(mack.total_variance.parameter) - parameter.sum()
    covariance = np.outer(errors, errors) * (np.clip(shared / most, 0, 1) if most > 0 else 0)
    np.fill_diagonal(covariance, parameter)
    return Errors(MACK_WIDENING**2 * process, MACK_WIDENING**2 * covariance)


def _outstanding(data: SegmentData, basis: Basis, completed: Floats) -> Floats:
    has_paid = data.paid is not None and data.paid.origins == data.on(basis).origins
    return np.asarray(np.abs(completed[:, -1] - whole_latest(data, "paid" if has_paid else basis)))


def _draws(
    completed: Floats, errors: Errors, outstanding: Floats, options: RecommendedOptions
) -> Floats:
    error = float(np.sqrt(errors.process.sum() + errors.parameter.sum()))
    random = np.random.default_rng(options.seed)
    excess = skewed_draws(float(outstanding.sum()), error, options.draws, random)
    return np.asarray(completed[:, -1].sum() + excess)
