"""Between the blend and the sturdy estimate, so that no small change of data makes a jump."""

from dataclasses import replace

import numpy as np

from pipeline.core.triangle import Basis
from pipeline.methods.calibrated.blended import Blended
from pipeline.methods.calibrated.constants import Constants
from pipeline.methods.calibrated.development import Development
from pipeline.methods.calibrated.thin.sturdy import Sturdy
from pipeline.methods.calibrated.thin.sturdy_error import sturdy_covariance
from pipeline.methods.calibrated.thin.sturdy_pattern import SturdyPatterns


def as_blended(
    sturdy: Sturdy,
    developments: dict[Basis, Development],
    patterns: SturdyPatterns,
    constants: Constants,
) -> Blended:
    covariance, process = sturdy_covariance(developments, patterns, sturdy)
    process_shares = process / np.maximum(np.diag(covariance), 1e-300)
    covariance = constants.thin_error**2 * covariance
    totals = {name: float(sturdy.make_up.says[name].sum()) for name in sturdy.ratios}
    parameters = {"sturdy_ultimate": float(sturdy.ultimates.sum())}
    gap, gap_error = None, None
    if len(totals) > 1:
        # Each basis is taken to be as unsure as their mix.
        gap, gap_error = totals["paid"] - totals["incurred"], float(np.sqrt(2 * covariance.sum()))
    return Blended(
        sturdy.ultimates, covariance, process_shares, parameters, sturdy.make_up, gap, gap_error
    )


def mixed(blend: Blended, sturdy: Blended, share: float) -> Blended:
    """With this ``share`` of the sturdy estimate, in the ultimates and in their variances."""
    parameters = blend.parameters | sturdy.parameters | {"sturdy_share": share}
    if share == 1:
        return replace(sturdy, parameters=parameters)
    covariance = (1 - share) * blend.covariance + share * sturdy.covariance
    process = (1 - share) * blend.process_shares * np.maximum(np.diag(blend.covariance), 0)
    process += share * sturdy.process_shares * np.diag(sturdy.covariance)
    make_up = blend.make_up.mixed_with(sturdy.make_up, share)
    gap, gap_error = None, sturdy.gap_error
    if gap_error is not None:
        gap = float((make_up.says["paid"] - make_up.says["incurred"]).sum())
        gap_error = (
            (1 - share) * (blend.gap_error or gap_error) ** 2 + share * gap_error**2
        ) ** 0.5
    return Blended(
        (1 - share) * blend.ultimates + share * sturdy.ultimates,
        covariance,
        np.minimum(process / np.maximum(np.diag(covariance), 1e-300), 1),
        parameters,
        make_up,
        gap,
        gap_error,
    )
