"""What is known of a method beside its formulas, and the one way in which it is called."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import BASES, Basis, SegmentData
from pipeline.core.validation import StrictModel
from pipeline.methods.estimate import Estimate
from pipeline.methods.part_period import fit_elapsed_part
from pipeline.methods.slips.far_off import far_off_warnings


@dataclass(frozen=True)
class Method:
    """One that ``takes_part_periods`` lets no origin's level bear on another's pattern.

    ``response`` is how an origin's ultimate follows its latest amount while the parameters stay.
    Unless it ``reads_delays``, a closing spares itself the triangles by report delay.
    One that ``is_regression`` refuses a triangle of over 150 × 150 cells.
    """

    estimator: Callable[[SegmentData, Basis, Any], Estimate]
    options: type[StrictModel]
    bases: tuple[Basis, ...] = BASES
    takes_part_periods: bool = False
    response: Literal["proportional", "additive", "none"] = "additive"
    reads_delays: bool = True
    is_regression: bool = False

    def fit(self, data: SegmentData, basis: Basis, options: Any) -> Estimate:
        estimate = self._estimate(data, basis, options)
        if data.is_earlier or data.ultimates_only:
            return estimate
        far_off = far_off_warnings(data, estimate, options)
        return replace(estimate, warnings=estimate.warnings + far_off) if far_off else estimate

    def _estimate(self, data: SegmentData, basis: Basis, options: Any) -> Estimate:
        if data.elapsed_share == 1:
            return self.estimator(data, basis, options)
        if not self.takes_part_periods:
            raise RefusalError("This method needs a valuation date at the end of an origin period.")
        return fit_elapsed_part(lambda part: self.estimator(part, basis, options), data)

    @property
    def counts_claims(self) -> bool:
        return "counts" in self.bases
