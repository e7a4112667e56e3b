"""The tail `weighed`: the case reserves' run-off against curves through paid and incurred."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import BASES, Basis, SegmentData
from pipeline.methods.chain_ladder.tails.candidates import (
    LEAST_VARIANCE,
    Candidate,
    Cost,
    averaged,
    cost_of_reserve,
    curves,
    weights_of,
)
from pipeline.methods.chain_ladder.tails.late_steps import MISFIT, late_steps
from pipeline.methods.options import TailOptions

# Nobody has seen the ages beyond the last, so what falls there is unsure by this share at least.
LEAST_ERROR = 0.3
# However still incurred stands, its curve is unsure by this share of the open case reserves.
UNTESTED_CASE = 0.15
LEAST_FACTOR = 0.05


@dataclass(frozen=True)
class WeighedTail:
    """``unpaid`` is what is paid beyond the last age, as a share of the basis's amount there.

    On incurred alone it is only what incurred adds. ``candidates`` has factors and weights.
    """

    factor: float
    error: float
    unpaid: float
    candidates: dict[str, tuple[float, float]]
    cost: Cost | None = None

    @property
    def described(self) -> dict[str, Any]:
        described: dict[str, Any] = {"tail_error": self.error}
        if self.cost:
            described["tail_cost_of_reserve"] = self.cost.value
            described["tail_mature_from"] = self.cost.measured_from
        for name, (factor, weight) in self.candidates.items():
            described |= {f"tail_by_{name}": factor, f"tail_weight_of_{name}": weight}
        return described

    def times(self, ratio: float) -> "WeighedTail":
        """For a basis that has 1 ÷ ``ratio`` of this one's amount at the last age."""
        candidates = {name: (f * ratio, weight) for name, (f, weight) in self.candidates.items()}
        amounts = (self.factor * ratio, self.error * ratio, self.unpaid * ratio)
        return WeighedTail(*amounts, candidates, self.cost)


@dataclass(frozen=True)
class _Source:
    """Candidates that explain the same steps, and how unsure they are together."""

    candidates: dict[str, Candidate]
    variance: float = 1.0


def weighed_tail(data: SegmentData, basis: Basis, options: TailOptions) -> WeighedTail:
    """With both triangles, it takes the oldest origins to one ultimate on either."""
    paid_share = _paid_share(data) if basis in BASES else None
    if paid_share is None or (basis == "paid" and paid_share <= 0):
        found = _named(basis, curves(late_steps(data, basis, options)))
        return _weighed([_Source(found)]) if found else WeighedTail(1.0, 0.0, 0.0, {})
    # As text, because options that hold a table cannot be hashed.
    key = ("weighed_tail", options.model_dump_json())
    both = data.once(key, lambda: _from_both(data, paid_share, options))
    return both if basis == "incurred" else both.times(1 / paid_share)


def _paid_share(data: SegmentData) -> float | None:
    """Of incurred, at the last age that has any. None if there are no case reserves to go by."""
    try:
        paid, incurred = data.pair("The tail")
    except RefusalError:
        return None
    totals = np.nansum(incurred.values, axis=0)
    if not (totals > 0).any() or np.array_equal(paid.values, incurred.values, equal_nan=True):
        return None
    last = np.flatnonzero(totals > 0)[-1]
    return float(np.nansum(paid.values[:, last]) / totals[last])


def _from_both(data: SegmentData, paid_share: float, options: TailOptions) -> WeighedTail:
    """On incurred."""
    paid, incurred = (late_steps(data, basis, options) for basis in BASES)
    case = 1 - paid_share
    payments = np.zeros(data.on("paid").width)
    payments[paid.steps] = paid.adds * paid_share
    cost = cost_of_reserve(payments[incurred.steps], incurred, case)
    run_off = Candidate((cost.value - 1) * case, cost.variance * case**2)

    sources, unexplained, least_unpaid = [], 0.0, min(case, cost.value * case, 0.0)
    if found := _named("incurred", curves(incurred)):
        mean = averaged([*found.values()])
        misfit = np.hypot(MISFIT * mean.adds, UNTESTED_CASE * case)
        sources.append(_Source(found, mean.variance + misfit**2))
        # Growth that the case reserves do not explain is claims that neither they nor paid show.
        unexplained = mean.adds - run_off.adds
    sources.append(_Source({"case_reserves": run_off}, run_off.variance + unexplained**2))
    if paid_share > 0 and (found := _named("paid", curves(paid))):
        found = {
            name: Candidate(
                each.adds * paid_share - case, each.variance * paid_share**2, each.evidence
            )
            for name, each in found.items()
        }
        mean = averaged([*found.values()])
        misfit = MISFIT * max(abs(mean.adds + case), abs(case))
        variance = mean.variance + misfit**2 + unexplained**2
        # While little is paid, payments have not begun to show how they end.
        sources.append(_Source(found, variance / min(paid_share, 1) ** 2))
        least_unpaid = min(least_unpaid, mean.adds + case)
    # The oldest origin may have closed its claims by luck, so the ages before it have a say.
    at_stake = max(abs(case), _case_share(data, max(len(incurred.steps) // 2, 2)) / 2)
    return replace(_weighed(sources, case, least_unpaid, at_stake), cost=cost)


def _weighed(
    sources: list[_Source], case: float = 0.0, least_unpaid: float = -1.0, at_stake: float = 0.0
) -> WeighedTail:
    """Within a source the likelihood weighs, and between sources the precision.

    They share the same claims, so the error is the mixture's and does not shrink as they add up.
    """
    precisions = 1 / (np.array([source.variance for source in sources]) + LEAST_VARIANCE)
    weights = np.concatenate(
        [
            share * weights_of([*source.candidates.values()])
            for source, share in zip(sources, precisions / precisions.sum(), strict=True)
        ]
    )
    least = max(least_unpaid - case, LEAST_FACTOR - 1)
    named = {
        name: replace(each, adds=max(each.adds, least))
        for source in sources
        for name, each in source.candidates.items()
    }
    mean = averaged([*named.values()], weights)
    unpaid = case + mean.adds
    error = float(np.sqrt(mean.variance + (LEAST_ERROR * max(abs(unpaid), at_stake)) ** 2))
    candidates = {
        name: (1 + each.adds, weight)
        for (name, each), weight in zip(named.items(), weights.tolist(), strict=True)
    }
    # What is left of LEAST_VARIANCE is no error.
    return WeighedTail(1 + mean.adds, error if error > 1e-8 else 0.0, unpaid, candidates)


def _named(basis: Basis, found: dict[str, Candidate]) -> dict[str, Candidate]:
    return {f"{basis}_{name}": each for name, each in found.items()}


def _case_share(data: SegmentData, columns: int) -> float:
    paid, incurred = (data.on(basis).values[:, -columns:] for basis in BASES)
    total = np.nansum(np.abs(incurred))
    return float(np.nansum(np.abs(incurred - paid)) / total) if total else 0.0
