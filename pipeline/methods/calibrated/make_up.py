"""The blend as an auditor reads it: for each origin, what each source says and what it weighs.

The blend also lets one origin's surprise correct another, since they share factors and drift. No
weights by origin can show that, so the weighted sum misses the blend by a remainder.
"""

from dataclasses import dataclass, field

import numpy as np

from pipeline.core.triangle import Floats, Mask
from pipeline.methods.calibrated.projection import Projection


@dataclass(frozen=True)
class MakeUp:
    """By origin, under ``paid``, ``incurred``, and ``premium`` or else ``other_origins``.

    ``says`` is in money, at the triangle's last age, restated to the fitted basis. A basis that is
    not used has no key. An origin's ``weights`` lie between 0 and 1 and add up to 1.
    """

    says: dict[str, Floats] = field(default_factory=dict)
    weights: dict[str, Floats] = field(default_factory=dict)

    @property
    def weighted(self) -> Floats:
        return np.asarray(sum(self.weights[name] * self.says[name] for name in self.says))

    def mixed_with(self, other: "MakeUp", share: float) -> "MakeUp":
        """The make-up of a mix that has this ``share`` of the other, which lacks no source."""
        says, weights = {}, {}
        for name, theirs in other.says.items():
            ours = self.says.get(name, theirs)
            their_weight = share * other.weights[name]
            weights[name] = their_weight + (1 - share) * self.weights.get(name, 0.0)
            part = np.full(len(theirs), share)
            np.divide(their_weight, weights[name], out=part, where=weights[name] > 0)
            says[name] = part * theirs + (1 - part) * ours
        return MakeUp(says, weights)


def make_up_of(sources: dict[str, Projection], sizes: Floats, is_open: Mask) -> MakeUp:
    """Weights by precision. The first source is the fitted basis, which alone has what is over."""
    variances = np.array([np.diag(each.covariance) for each in sources.values()])
    precisions = 1 / np.maximum(variances, 1e-30)
    precisions[1:, ~is_open] = 0
    return MakeUp(
        {name: each.ultimates * sizes for name, each in sources.items()},
        dict(zip(sources, precisions / precisions.sum(axis=0), strict=True)),
    )


def gap_between(paid: Projection, incurred: Projection, sizes: Floats) -> tuple[float, float]:
    """Paid's total less incurred's, and its standard error if their errors are independent."""
    variance = float(sizes @ (paid.covariance + incurred.covariance) @ sizes)
    return float((paid.ultimates - incurred.ultimates) @ sizes), float(np.sqrt(max(variance, 0)))
