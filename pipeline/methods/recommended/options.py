"""The options of `recommended`."""

from typing import Literal

from pydantic import Field

from pipeline.methods.options import TAIL_RULES, AverageOptions, Count, Draws, Seed, TailRule

# What chooses among the link ratios, or replaces them.
JUDGEMENT = ("exclude", "factors", "latest", "without_high_low", "average")


class RecommendedOptions(AverageOptions):
    tail: TailRule = Field("weighed", description=TAIL_RULES)
    draws: Draws = 50_000
    seed: Seed = 0
    periods_in_a_year: Count | None = None
    rests_on: Literal["both", "paid", "incurred"] = "both"

    @property
    def is_judged(self) -> bool:
        fields = RecommendedOptions.model_fields
        return any(getattr(self, name) != fields[name].default for name in JUDGEMENT)

    @property
    def unjudged(self) -> "RecommendedOptions":
        fields = RecommendedOptions.model_fields
        return self.model_copy(update={name: fields[name].default for name in JUDGEMENT})
