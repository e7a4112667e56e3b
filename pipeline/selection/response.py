"""How a reserve that is put together from several fits follows new paid and incurred amounts."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from pipeline.core.triangle import BASES, AmountBasis, Floats, SegmentData
from pipeline.methods.estimate import Estimate
from pipeline.methods.registry import METHODS
from pipeline.methods.timing import future_increments, tail_shares
from pipeline.selection.blend import origin_weights, weighted_fit
from pipeline.selection.fits import FitsOnDemand, selected_by_rule
from pipeline.settings.segment import SegmentSettings

Response = Literal["proportional", "additive", "none"]


@dataclass(frozen=True)
class Part:
    """By origin: its weight, its own ultimate, and what it expects on its basis in each period."""

    basis: AmountBasis
    response: Response
    weights: Floats
    ultimates: Floats
    increments: Floats


def parts_of(data: SegmentData, settings: SegmentSettings, per_year: int) -> list[Part]:
    """Their weights add up to 1 for each origin. Adjustments follow nothing, and are no part."""
    fits = FitsOnDemand(data, settings)
    selection = selected_by_rule(data, fits, settings.choice)
    base = fits[selection.method, selection.basis]
    tail = tail_shares(fits.get((base.method, "paid")) or fits.get(("mack", "paid")), per_year)
    weights = origin_weights(data, base, settings.choice.by_origin)
    weighted = [(weighted_fit(fits, key), shares) for key, shares in weights]
    ruled = sum((shares for _, shares in weighted), np.zeros(len(base.ultimate))) > 0

    def part(fit: Estimate, response: Response, weights: Floats) -> Part:
        basis: AmountBasis = "paid" if fit.basis == "paid" else "incurred"
        return Part(basis, response, weights, fit.ultimate, future_increments(fit, tail))

    parts = []
    for fit, shares in [(base, np.where(ruled, 0.0, 1.0)), *weighted]:
        left = shares
        # What rests on a triangle follows it as chain ladder does, and the rest as a prior does.
        for basis in BASES if fit.make_up else ():
            if own := fits.get((fit.method, basis)):
                on_it = shares * np.nan_to_num(fit.make_up[f"{basis}_weight"])
                parts.append(part(own, "proportional", on_it))
                left = left - on_it
        parts.append(part(fit, _response_of(fit), left))
    return parts


def _response_of(fit: Estimate) -> Response:
    """Clark's curve on premium or exposure takes an origin's size from those, as Cape Cod does."""
    is_on_volume = fit.method == "clark" and fit.parameters.keys() & {"loss_ratio", "cost_per_unit"}
    return "additive" if is_on_volume else METHODS[fit.method].response
