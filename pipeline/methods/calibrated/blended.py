"""The blend of a segment's projections, in money: the estimate for data that is not thin."""

from dataclasses import dataclass

import numpy as np

from pipeline.core.triangle import Basis, Floats, Triangle
from pipeline.methods.calibrated.constants import Constants
from pipeline.methods.calibrated.credibility import blend, ratio_at_last_age, restated
from pipeline.methods.calibrated.development import Development, sizes_of
from pipeline.methods.calibrated.make_up import MakeUp, gap_between, make_up_of
from pipeline.methods.calibrated.projection import Projection, project

# Incurred drifts with the case reserves' strength, even at ages where its own factor is 1.
PAID_GROWTH_IN_INCURRED = 0.2


@dataclass(frozen=True)
class Blended:
    """The fields are those of a ``Centre``."""

    ultimates: Floats
    covariance: Floats
    process_shares: Floats
    parameters: dict[str, float]
    make_up: MakeUp
    gap: float | None
    gap_error: float | None


def blended_of(
    developments: dict[Basis, Development],
    volumes: Floats,
    volumes_name: str,
    per_year: int,
    constants: Constants,
) -> Blended:
    """The first of the developments is the fitted basis."""
    basis = next(iter(developments))
    triangle = developments[basis].triangle
    sizes = sizes_of(list(developments.values()), volumes, per_year)
    projections = {
        name: project(each, sizes, _sensitivity(name, developments, constants), per_year)
        for name, each in developments.items()
    }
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
    blended = blend(list(used.values()), sizes, constants.origin_variation, per_year)

    is_open = triangle.is_future[:, -1]
    ultimates = np.where(is_open, blended.ultimates * sizes.own, triangle.latest)
    if "paid" in developments:
        ultimates = _not_below_paid(ultimates, developments["paid"], triangle)
    covariance = blended.covariance * np.outer(is_open * sizes.own, is_open * sizes.own)
    gap, gap_error = None, None
    if len(used) > 1:
        gap, gap_error = gap_between(used["paid"], used["incurred"], sizes.own)
    if blended.from_others:
        used[volumes_name] = blended.from_others
    process_shares = own.noise / np.maximum(np.diag(own.covariance), 1e-300)
    make_up = make_up_of(used, sizes.own, is_open)
    return Blended(ultimates, covariance, process_shares, parameters, make_up, gap, gap_error)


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
