"""From a segment's data to the median of its ultimates, and their covariance."""

from dataclasses import dataclass, field, replace

import numpy as np

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import BASES, Basis, Floats, SegmentData
from pipeline.methods.calibrated.blended import PAID_GROWTH_IN_INCURRED as PAID_GROWTH_IN_INCURRED
from pipeline.methods.calibrated.blended import blended_of
from pipeline.methods.calibrated.choices import choices_of
from pipeline.methods.calibrated.constants import Constants
from pipeline.methods.calibrated.development import Development, development_of
from pipeline.methods.calibrated.idle import idle_origins
from pipeline.methods.calibrated.make_up import MakeUp
from pipeline.methods.calibrated.sign import of_the_right_sign
from pipeline.methods.calibrated.spread import Spread
from pipeline.methods.calibrated.thin.mix import as_blended, mixed
from pipeline.methods.calibrated.thin.sturdy import sturdy_of
from pipeline.methods.calibrated.thin.sturdy_pattern import sturdy_patterns
from pipeline.methods.calibrated.thin.thinness import breakdown_of, signs_of, thinness_of
from pipeline.methods.calibrated.volumes import alike, premium_of
from pipeline.methods.options import AverageOptions

# Without paid, what is outstanding is unknown, and so many errors stand in for the case reserves.
ERRORS_FOR_CASE_RESERVES = 2


@dataclass(frozen=True)
class Centre:
    """``process_shares`` is the part of each origin's variance that is process error.

    ``gap`` is the total that paid says less that which incurred says, as in ``make_up``, and
    ``gap_error`` its standard error. ``thinness`` is the warning that the data is too thin.
    ``sturdy_share`` is how far the blend has given way to the estimate for thin data, and ``sign``
    is −1 for a book of recoveries.
    """

    development: Development
    ultimates: Floats
    covariance: Floats
    process_shares: Floats
    paid: float | None
    parameters: dict[str, float]
    warnings: tuple[str, ...]
    make_up: MakeUp = field(default_factory=MakeUp)
    gap: float | None = None
    gap_error: float | None = None
    thinness: str | None = None
    sturdy_share: float = 0.0
    sign: float = 1.0

    def spread(self, constants: Constants) -> Spread:
        least = 1e-12 * np.abs(self.ultimates).sum() or 1e-12
        error = constants.widening * float(np.sqrt(max(self.covariance.sum(), least**2)))
        known = self.development.triangle.latest.sum() if self.paid is None else self.paid
        outstanding = max(self.sign * float(self.ultimates.sum() - known), 0.0)
        if self.paid is None:
            outstanding += ERRORS_FOR_CASE_RESERVES * error
        thinner = self.sturdy_share * (constants.thin_volatility - constants.volatility)
        return Spread(outstanding, error, constants.volatility + thinner, self.sign)


def centre_of(
    data: SegmentData,
    basis: Basis,
    per_year: int,
    constants: Constants,
    judgement: AverageOptions | None = None,
) -> Centre:
    """Of the ``judgement``, the choice of link ratios, their average and the picks are read."""
    warnings = list[str]()
    developments = _developments(data, basis, judgement, warnings)
    patterns = sturdy_patterns(developments, per_year)
    is_idle = idle_origins(data, data.on(basis), warnings)
    premium = premium_of(data, developments, patterns, is_idle, warnings)
    volumes = ~is_idle * alike(developments, data.elapsed_share) if premium is None else premium
    volumes_name = "other_origins" if premium is None else "premium"
    found = blended_of(developments, volumes, volumes_name, per_year, constants)
    sturdy = sturdy_of(developments, patterns, volumes, volumes_name, per_year)
    breakdown = breakdown_of(
        found.ultimates.sum(),
        _total_error(found.covariance),
        found.make_up.weighted.sum(),
        sturdy.ultimates.sum(),
    )
    signs = signs_of(developments, patterns, per_year, data.elapsed_share, breakdown, is_idle)

    development = developments[basis]
    if share := signs.weight:
        found = mixed(found, as_blended(sturdy, developments, patterns, constants), share)
        shares = (1 - share) * development.shares + share * patterns.shares[basis]
        development = replace(development, shares=shares)
    ultimates = of_the_right_sign(found.ultimates, developments, patterns.sign)

    warnings += (warning for each in developments.values() for warning in each.warnings)
    for unused in developments.keys() - found.make_up.says.keys():
        warnings.append(f"The oldest origins give no paid ÷ incurred: {unused} is not used.")
    if share and patterns.unseen_years:
        warnings.append(
            "The estimate for thin data, which is mixed in, does not stop at the oldest age seen: "
            "it lets the last growth fade."
        )
    error = constants.widening * _total_error(found.covariance)
    if thinness := thinness_of(signs, patterns, ultimates.sum(), error):
        warnings.append(thinness)
    loss_ratio = {} if premium is None else {"loss_ratio": float(ultimates.sum() / premium.sum())}
    return Centre(
        development,
        ultimates,
        found.covariance,
        found.process_shares,
        float(data.paid.latest.sum()) if data.paid and "paid" in developments else None,
        found.parameters | loss_ratio,
        tuple(warnings),
        found.make_up,
        found.gap,
        found.gap_error,
        thinness,
        share,
        patterns.sign,
    )


def _developments(
    data: SegmentData, basis: Basis, judgement: AverageOptions | None, warnings: list[str]
) -> dict[Basis, Development]:
    found = {basis: development_of(data.on(basis), basis, choices_of(data, basis, judgement))}
    for other in BASES:
        if other != basis and getattr(data, other):
            try:
                choices = choices_of(data, other, judgement)
                data.pair("The blend")
                development = development_of(data.on(other), other, choices)
                if not development.triangle.latest.any():
                    raise RefusalError("Every origin has gone back to zero.")
                found[other] = development
            except RefusalError as refusal:
                warnings.append(f"The {other} triangle is not used. {refusal}")
    return found


def _total_error(covariance: Floats) -> float:
    return float(np.sqrt(max(covariance.sum(), 0)))
