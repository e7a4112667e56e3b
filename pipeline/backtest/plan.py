"""What a backtest is asked to try."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from pipeline.core.errors import InputError
from pipeline.core.triangle import BASES, AmountBasis
from pipeline.core.validation import StrictModel, unknown_name, validated
from pipeline.methods.options import TailOptions
from pipeline.methods.registry import METHODS, method_named
from pipeline.settings.segment import SegmentSettings, resolve

Lognormal = Literal["reserve", "total"]

# No method, but the selection as a closing books it.
BOOKED = "booked"


@dataclass(frozen=True)
class Plan:
    """Empty ``methods`` and ``cuts`` stand for the usual ones.

    ``lognormal`` is what a method with a standard error and no draws takes to be log-normal.
    """

    methods: tuple[str, ...] = ()
    bases: tuple[AmountBasis, ...] = BASES
    cuts: tuple[str, ...] = ()
    options: Mapping[str, Any] = field(default_factory=dict)
    lognormal: Lognormal = "reserve"
    floor: float | None = None

    def __post_init__(self) -> None:
        for name in self.methods:
            if name != BOOKED and method_named(name).counts_claims:
                raise InputError(f"{name} counts claims. A backtest needs a method of amounts.")

    @property
    def notes(self) -> list[str]:
        """Where it departs from what a closing does."""
        given = ", ".join(f"{key} = {value}" for key, value in self.options.items())
        notes = [f"Options set for this backtest: {given}."] if given else []
        if self.floor is not None:
            notes.append(f"Amounts below {self.floor:g} were raised to it, in the outcomes too.")
        if BOOKED in self.methods:
            notes.append(
                "As booked, the errors and the bias are the booked reserve's. The other scores are "
                "those of the closing's range, which no selection, tail or floor moves."
            )
        if self.lognormal == "total":
            notes.append("Ranges without draws take the total as log-normal, not the reserve.")
        return notes

    def booking(self, given: Mapping[str, Any], has_case_reserves: bool) -> SegmentSettings:
        """A segment's settings, with this plan's options over them."""
        return resolve({"settings": given, "backtest": self.options}, has_case_reserves)

    def options_for(self, given: Mapping[str, Mapping[str, Any]]) -> dict[str, StrictModel]:
        """For each of these methods: what is given, with this plan's options over it."""
        given = {name: own for name, own in given.items() if name != BOOKED}
        known = {key for name in given for key in METHODS[name].options.model_fields}
        # The settings of a booking take any key, and check it themselves.
        for key in () if BOOKED in self.methods else self.options.keys() - known:
            raise InputError(unknown_name("setting", key, known))
        resolved = {}
        for name, own in given.items():
            model = METHODS[name].options
            values = {**own, **{k: v for k, v in self.options.items() if k in model.model_fields}}
            options = validated(model, values, name)
            # No outcome has a tail. But a prior loss ratio is to ultimate, and so needs one.
            if isinstance(options, TailOptions) and "loss_ratio" not in model.model_fields:
                options = options.without_tail()
            resolved[name] = options
        return resolved
