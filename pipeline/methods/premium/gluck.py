"""The generalised Cape Cod (Gluck 1997): a loss ratio for each origin, from its neighbours."""

from typing import Annotated

import numpy as np
from pydantic import Field

from pipeline.core.triangle import Floats, Triangle, values_for
from pipeline.methods.chain_ladder.one_year import periods_in_a_year
from pipeline.methods.options import AverageOptions, Label, Number, Positive


class CapeCodOptions(AverageOptions):
    trend: Annotated[Number, Field(gt=-0.5, lt=0.5)] = Field(
        0.0, description="a yearly rate above -0.5 and below 0.5, such as 0.05"
    )
    decay: Annotated[Number, Field(ge=0, le=1)] = Field(
        1.0, description="a number from 0 to 1, such as 0.75"
    )
    rate_index: dict[Label, Positive] | None = Field(
        None, description="a table of numbers above 0, by origin"
    )

    @property
    def is_generalised(self) -> bool:
        return self.trend != 0 or self.decay != 1 or self.rate_index is not None

    def with_new_origins_of(self, later: "CapeCodOptions") -> "CapeCodOptions":
        """A later index may have another base, so it is joined at the last origin of both."""
        own, others = self.rate_index or {}, later.rate_index or {}
        if not (joint := max(own.keys() & others.keys(), default=None)):
            return self
        added = {origin: level * (own[joint] / others[joint]) for origin, level in others.items()}
        return self.model_copy(update={"rate_index": added | own})


def generalised_ratios(
    triangle: Triangle, latest: Floats, used_up: Floats, elapsed: float, options: CapeCodOptions
) -> Floats:
    """Σ weight × trended amount ÷ Σ weight × on-level premium used up, with weight = decay^years.

    Each is taken back to its own origin's costs and rates, so it applies to the premium as given.
    """
    per_year = periods_in_a_year(triangle)
    years = np.arange(len(latest)) / per_year
    weights = options.decay ** np.abs(years[:, None] - years)
    # The accidents of an origin that is not over lie earlier than its middle.
    years[-1] -= (1 - elapsed) / 2 / per_year
    costs = (1 + options.trend) ** (years - years[-1])
    rates = np.ones(len(latest))
    if options.rate_index is not None:
        rates = values_for("rate_index", options.rate_index, triangle.origins)
    amounts, premium = weights @ (latest / costs), weights @ (used_up / rates)
    on_level = np.divide(amounts, premium, out=np.zeros(len(latest)), where=premium > 0)
    return np.asarray(on_level * costs / rates)


def years_assumed(triangle: Triangle, options: CapeCodOptions) -> tuple[str, ...]:
    newest = triangle.origins[-1]
    is_dated = triangle.development_months or (len(newest) >= 4 and newest[:4].isdecimal())
    if is_dated or (options.trend == 0 and options.decay in (0, 1)):
        return ()
    return (
        f"trend and decay are for a year, and the origins up to {newest!r} are taken as years. "
        "If they are not years, write them like 2006Q4 or 2006-12.",
    )
