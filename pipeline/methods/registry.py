"""The methods by name. A new method is one file and one line here."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from pipeline.errors import InputError
from pipeline.methods.estimate import Estimate
from pipeline.methods.mack import MackOptions, fit_mack
from pipeline.methods.munich import MunichOptions, fit_munich
from pipeline.triangle import Basis, SegmentData
from pipeline.validation import StrictModel, unknown_name, validated


@dataclass(frozen=True)
class Method:
    fit: Callable[[SegmentData, Basis, Any], Estimate]
    options: type[StrictModel]

    def own_options(self, settings: Mapping[str, Any], section: str = "") -> StrictModel:
        """Its options, out of settings that several methods share."""
        own = {key: value for key, value in settings.items() if key in self.options.model_fields}
        return validated(self.options, own, section)


METHODS = {
    "mack": Method(fit_mack, MackOptions),
    "munich": Method(fit_munich, MunichOptions),
}


def method_named(name: str) -> Method:
    if name not in METHODS:
        raise InputError(unknown_name("method", name, METHODS))
    return METHODS[name]


def fit(method: str, data: SegmentData, basis: Basis = "paid", **options: Any) -> Estimate:
    chosen = method_named(method)
    return chosen.fit(data, basis, validated(chosen.options, options))
