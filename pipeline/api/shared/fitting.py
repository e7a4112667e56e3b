"""One method on one segment, with all that must be said about the result."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pipeline.api.shared.origin_names import relabelled
from pipeline.core.errors import RefusalError
from pipeline.core.triangle import Basis, SegmentData
from pipeline.core.validation import StrictModel, validated
from pipeline.methods.estimate import Doubt, Estimate
from pipeline.methods.registry import METHODS, Method, method_named
from pipeline.methods.slips.found import slips_of, with_slips
from pipeline.sources.triangles.warnings import Axes, warnings_for


@dataclass(frozen=True)
class Fitted:
    """The ``doubts`` are the method's own and the slips of unit."""

    estimate: Estimate
    doubts: list[Doubt]


@dataclass(frozen=True)
class Request:
    """Without a ``basis`` it is paid, if there is any."""

    method: Method
    basis: Basis | None
    options: StrictModel

    @staticmethod
    def of(method: str, basis: Basis | None, options: Mapping[str, Any]) -> "Request":
        chosen = method_named(method)
        own = "counts" if chosen.counts_claims else basis
        return Request(chosen, own, validated(chosen.options, options))

    @property
    def method_name(self) -> str:
        return next((name for name, each in METHODS.items() if each is self.method), "")

    def basis_for(self, data: SegmentData) -> Basis:
        return self.basis or ("paid" if data.paid else "incurred")

    def for_labels(self, labels: Mapping[str, str]) -> "Request":
        """With our names for the origins that the options name as the data spells them."""
        given = relabelled(self.options.model_dump(exclude_unset=True), labels)
        return Request(self.method, self.basis, validated(self.method.options, given))

    def about_axes(self, data: SegmentData, axes: dict[str, Axes]) -> list[str]:
        return warnings_for(axes, self.method_name, self.basis_for(data), self.options)

    def fit(self, data: SegmentData) -> Fitted:
        basis = self.basis_for(data)
        slips = slips_of(data, self.method_name, basis, self.options)
        try:
            estimate = self.method.fit(data, basis, self.options)
        except RefusalError as refusal:
            causes = [str(refusal), *(slip.message for slip in slips)]
            raise RefusalError(" ".join(causes)) from None
        return Fitted(estimate, with_slips(estimate.doubts, slips))
