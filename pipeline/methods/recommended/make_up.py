"""The ultimate taken apart, for an auditor."""

import numpy as np

from pipeline.core.triangle import Floats
from pipeline.methods.recommended.last_age import LastAge


def make_up_of(last_age: LastAge, ultimate: Floats) -> dict[str, Floats]:
    """Σ weight × says + pooling + skew + tail is the ultimate. An unused source says NaN."""
    count, centre = len(ultimate), last_age.centre
    says: dict[str, Floats] = {last_age.basis: last_age.amounts}
    weights: dict[str, Floats] = {last_age.basis: np.ones(count)}
    if centre is not None:
        says, weights = (
            {name.replace("other_origins", "premium"): values for name, values in part.items()}
            for part in (centre.make_up.says, centre.make_up.weights)
        )
    median = last_age.amounts if centre is None else centre.ultimates
    sources = ("paid", "incurred", "premium")
    return {
        **{f"{name}_says": says.get(name, np.full(count, np.nan)) for name in sources},
        **{f"{name}_weight": weights.get(name, np.zeros(count)) for name in sources},
        "pooling": median - sum(weights[name] * says[name] for name in says),
        "skew": last_age.amounts - median,
        "tail": ultimate - last_age.amounts,
    }
