"""From a segment's data to the blend of its projections, in money."""

from dataclasses import dataclass, field

import numpy as np

from pipeline.errors import RefusalError
from pipeline.methods.calibrated.choices import choices_of
from pipeline.methods.calibrated.constants import Constants
from pipeline.methods.calibrated.credibility import blend, ratio_at_last_age, restated
from pipeline.methods.calibrated.development import Development, development_of, sizes_of
from pipeline.methods.calibrated.make_up import MakeUp, gap_between, make_up_of
from pipeline.methods.calibrated.projection import Projection, project
from pipeline.methods.calibrated.spread import Spread
from pipeline.methods.calibrated.thinness import thinness_of
from pipeline.methods.options import AverageOptions
from pipeline.triangle import BASES, Basis, Floats, SegmentData, Triangle

# Incurred drifts with the case reserves' strength, even at ages where its own factor is 1.
PAID_GROWTH_IN_INCURRED = 0.2
# Without paid, what is outstanding is unknown, and so many errors stand in for the case reserves.
ERRORS_FOR_CASE_RESERVES = 2


@dataclass(frozen=True)
class Centre:
    """``process_shares`` is the part of each origin's variance that is process error.

    ``gap`` is the total that paid says less that which incurred says, as in ``make_up``, and
    ``gap_error`` its standard error. ``thinness`` is the warning that the data is too thin.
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

    def spread(self, constants: Constants) -> Spread:
        least = 1e-12 * np.abs(self.ultimates).sum() or 1e-12
        error = constants.widening * float(np.sqrt(max(self.covariance.sum(), least**2)))
        known = self.development.triangle.latest.sum() if self.paid is None else self.paid
        outstanding = max(float(self.ultimates.sum() - known), 0.0)
        if self.paid is None:
            outstanding += ERRORS_FOR_CASE_RESERVES * error
        return Spread(outstanding, error, constants.volatility)


def centre_of(
    data: SegmentData,
    basis: Basis,
    per_year: int,
    constants: Constants,
    judgement: AverageOptions | None = None,
) -> Centre:
    """Of the ``judgement``, the choice of link ratios, their average and the picks are read."""
    triangle, warnings = data.on(basis), list[str]()
    developments = _developments(data, basis, judgement, warnings)
    premium = _premium(data, triangle, warnings)
    volumes = _alike(developments, data.elapsed_share) if premium is None else premium
    sizes = sizes_of(list(developments.values()), volumes, per_year)

    projections = {}
    for name, development in developments.items():
        sensitivity = _sensitivity(name, developments, constants)
        projections[name] = project(development, sizes, sensitivity, per_year)
        warnings += development.warnings
    parameters = {
        f"{name}_projection": float(each.ultimates @ sizes.own)
        for name, each in projections.items()
    }
    own = projections[basis]
    used: dict[str, Projection] = {basis: own}
    if len(projections) > 1:
        distrust = constants.distrust_of_paid ** (1 if basis == "paid" else -1)
        (other_basis,) = projections.keys() - {basis}
        pair = (
            own.with_error_times(distrust),
            projections[other_basis].with_error_times(1 / distrust),
        )
        if ratio := ratio_at_last_age(*pair, sizes):
            used = {basis: pair[0], other_basis: restated(pair[1], ratio)}
            parameters["paid_to_incurred"] = 1 / ratio if basis == "paid" else ratio
        else:
            warnings.append(
                f"The oldest origins give no paid ÷ incurred: {other_basis} is not used."
            )
    blended = blend(list(used.values()), sizes, constants.origin_variation, per_year)

    is_open = triangle.is_future[:, -1]
    ultimates = np.where(is_open, blended.ultimates * sizes.own, triangle.latest)
    if "paid" in developments:
        ultimates = _not_below_paid(ultimates, developments["paid"], triangle)
    if premium is not None:
        parameters["loss_ratio"] = float(ultimates.sum() / premium.sum())
    covariance = blended.covariance * np.outer(is_open * sizes.own, is_open * sizes.own)
    gap, gap_error = None, None
    if len(used) > 1:
        gap, gap_error = gap_between(used["paid"], used["incurred"], sizes.own)
    if blended.from_others:
        used["other_origins" if premium is None else "premium"] = blended.from_others
    if thinness := thinness_of(ultimates, covariance):
        warnings.append(thinness)
    return Centre(
        developments[basis],
        ultimates,
        covariance,
        own.noise / np.maximum(np.diag(own.covariance), 1e-300),
        float(data.paid.latest.sum()) if data.paid and "paid" in developments else None,
        parameters,
        tuple(warnings),
        make_up_of(used, sizes.own, is_open),
        gap,
        gap_error,
        thinness,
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
                found[other] = development_of(data.on(other), other, choices)
            except RefusalError as refusal:
                warnings.append(f"The {other} triangle is not used. {refusal}")
    return found


def _premium(data: SegmentData, triangle: Triangle, warnings: list[str]) -> Floats | None:
    if not data.series.get("premium"):
        return None
    try:
        premium = data.series_for("premium", triangle.origins)
    except RefusalError as refusal:
        warnings.append(f"Premium is not used. {refusal}")
        return None
    if (unpriced := (premium == 0) & (triangle.latest != 0)).any() or not premium.any():
        origin = triangle.origins[int(unpriced.argmax())]
        warnings.append(f"Premium is not used. Origin {origin} has amounts, but no premium.")
        return None
    return premium


def _alike(developments: dict[Basis, Development], elapsed_share: float) -> Floats:
    """Volumes without premium: equal from the first origin with an amount, as far as it is over."""
    by_basis = [each.triangle.has_amounts for each in developments.values()]
    volumes = np.maximum.accumulate(np.any(by_basis, axis=0)).astype(float)
    volumes[-1] *= elapsed_share
    return volumes


def _sensitivity(
    basis: Basis, developments: dict[Basis, Development], constants: Constants
) -> Floats:
    """How far a usual year's drift moves each step."""
    growth = developments[basis].growth
    if basis == "paid":
        return constants.paid_drift * growth
    if "paid" in developments:
        growth = growth + PAID_GROWTH_IN_INCURRED * developments["paid"].growth
    return constants.incurred_drift * growth


def _not_below_paid(ultimates: Floats, development: Development, own: Triangle) -> Floats:
    """Unless payments have been seen to fall at the ages that the origin has ahead."""
    paid, choices = development.triangle, development.choices
    has_fallen = ((np.diff(paid.values, axis=1) < 0) & choices.ratios).any(axis=0)
    has_fallen = np.where(choices.are_picked, choices.picks < 1, has_fallen)
    may_fall = (paid.is_future[:, 1:] & has_fallen).any(axis=1)
    least = np.minimum(paid.latest, own.latest)
    return np.where(may_fall, ultimates, np.maximum(ultimates, least))
