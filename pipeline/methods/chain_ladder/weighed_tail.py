"""The tail `weighed`: the case reserves' run-off against curves through paid and incurred."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pipeline.errors import RefusalError
from pipeline.methods.chain_ladder.late_steps import LateSteps, late_steps
from pipeline.methods.chain_ladder.tail_candidates import (
    COST_ERROR,
    Candidate,
    averaged,
    cost_of_reserve,
    curves,
    weights_of,
)
from pipeline.methods.options import TailOptions
from pipeline.triangle import BASES, Basis, Floats, SegmentData, Triangle

# Nobody has seen the ages beyond the last, so no source is surer than this share of what it adds.
LEAST_ERROR = 0.3
CURVE_ERROR = 0.3
PAID_ERROR = 0.3
CASE_MISFIT = 1.0
LEAST_FACTOR = 0.05


@dataclass(frozen=True)
class WeighedTail:
    """``unpaid`` is what is paid beyond the last age, as a share of the basis's amount there.

    ``candidates`` has the factor and the weight of each.
    """

    factor: float
    error: float
    unpaid: float
    candidates: dict[str, tuple[float, float]]
    cost_of_reserve: float | None = None
    mature_from: int | None = None

    @property
    def described(self) -> dict[str, Any]:
        described: dict[str, Any] = {"tail_error": self.error}
        if self.cost_of_reserve is not None:
            described["tail_cost_of_reserve"] = self.cost_of_reserve
            described["tail_mature_from"] = self.mature_from
        for name, (factor, weight) in self.candidates.items():
            described |= {f"tail_by_{name}": factor, f"tail_weight_of_{name}": weight}
        return described

    def times(self, ratio: float) -> "WeighedTail":
        """For a basis that has 1 ÷ ``ratio`` of this one's amount at the last age."""
        return replace(
            self,
            factor=self.factor * ratio,
            error=self.error * ratio,
            unpaid=self.unpaid * ratio,
            candidates={name: (f * ratio, w) for name, (f, w) in self.candidates.items()},
        )


def weighed_tail(data: SegmentData, basis: Basis, options: TailOptions) -> WeighedTail:
    """With both triangles, it takes the oldest origins to one ultimate on either."""
    paid_share = _paid_share(data) if basis in BASES else None
    if paid_share is None or (basis == "paid" and paid_share <= 0):
        return _from_curves(data, basis, options)
    both = data.once(("weighed_tail", options), lambda: _from_both(data, paid_share, options))
    return both if basis == "incurred" else both.times(1 / paid_share)


def _paid_share(data: SegmentData) -> float | None:
    """Of incurred, at the last age that has any."""
    try:
        paid, incurred = data.pair("The tail")
    except RefusalError:
        return None
    totals = np.nansum(incurred.values, axis=0)
    if not (totals > 0).any():
        return None
    last = np.flatnonzero(totals > 0)[-1]
    return float(np.nansum(paid.values[:, last]) / totals[last])


def _from_curves(data: SegmentData, basis: Basis, options: TailOptions) -> WeighedTail:
    late = late_steps(data, basis, options)
    if not len(late.steps):
        return WeighedTail(1.0, 0.0, 0.0, {})
    found = _curves(late, data.on(basis))
    weights, mean = weights_of([*found.values()]), averaged([*found.values()])
    candidates = {
        f"{basis}_{name}": (1 + each.adds, float(weight))
        for (name, each), weight in zip(found.items(), weights, strict=True)
    }
    error = float(np.sqrt(mean.variance + (LEAST_ERROR * mean.adds) ** 2))
    return WeighedTail(1 + mean.adds, error, mean.adds, candidates)


def _from_both(data: SegmentData, paid_share: float, options: TailOptions) -> WeighedTail:
    """On incurred. Within a triangle the likelihood weighs; between sources, the precision."""
    paid, incurred = (late_steps(data, basis, options) for basis in BASES)
    case = 1 - paid_share
    payments = np.zeros(data.on("paid").width)
    payments[paid.steps] = paid.adds * paid_share
    cost, cost_variance, mature_from = cost_of_reserve(payments[incurred.steps], incurred)

    sources: list[dict[str, Candidate]] = []
    variances = []
    if len(incurred.steps):
        found = _curves(incurred, data.on("incurred"))
        sources.append({f"incurred_{name}": each for name, each in found.items()})
        mean = averaged([*found.values()])
        variances.append(mean.variance + (CURVE_ERROR * mean.adds) ** 2 + (0.15 * case) ** 2)
        unexplained = mean.adds - (cost - 1) * case
    else:
        unexplained = 0.0
    sources.append({"case_reserves": Candidate((cost - 1) * case, cost_variance * case**2)})
    variances.append((cost_variance + 0.15**2) * case**2 + (CASE_MISFIT * unexplained) ** 2)
    if len(paid.steps) and paid_share > 0:
        found = _curves(paid, data.on("paid"))
        sources.append(
            {
                f"paid_{name}": Candidate(
                    each.adds * paid_share - case, each.variance * paid_share**2, each.evidence
                )
                for name, each in found.items()
            }
        )
        mean = averaged([*sources[-1].values()])
        variances.append(
            mean.variance
            + (PAID_ERROR * max(abs(mean.adds + case), abs(case))) ** 2
            + unexplained**2 * 0.25
        )
    precisions = 1 / (np.array(variances) + 1e-20)
    weights: Floats = np.concatenate(
        [
            share * weights_of([*source.values()])
            for source, share in zip(sources, precisions / precisions.sum(), strict=True)
        ]
    )
    named = {name: each for source in sources for name, each in source.items()}
    if not _has_fallen(data.on("paid")):
        named = {name: replace(each, adds=max(each.adds, -case)) for name, each in named.items()}
    mean = averaged([*named.values()], weights)
    unpaid = case + mean.adds
    error = float(np.sqrt(mean.variance + (LEAST_ERROR * max(abs(unpaid), abs(case))) ** 2))
    candidates = {
        name: (1 + each.adds, float(weight))
        for (name, each), weight in zip(named.items(), weights, strict=True)
    }
    return WeighedTail(
        max(1 + mean.adds, LEAST_FACTOR), error, unpaid, candidates, cost, mature_from
    )


def _curves(late: LateSteps, triangle: Triangle) -> dict[str, Candidate]:
    least = LEAST_FACTOR - 1 if _has_fallen(triangle) else 0.0
    return {name: replace(each, adds=max(each.adds, least)) for name, each in curves(late).items()}


def _has_fallen(triangle: Triangle) -> bool:
    return bool((np.diff(triangle.values, axis=1) < 0).any())
