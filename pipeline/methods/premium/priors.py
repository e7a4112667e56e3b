"""A prior loss ratio: one number, or a table by origin that may have one for the rest."""

from collections.abc import Mapping, Sequence

OTHERS = "others"

Prior = float | Mapping[str, float] | None


def priors_of(prior: Prior, origins: Sequence[str]) -> dict[str, float]:
    """For those origins that have one.

    >>> priors_of({"2023": 0.8, "others": 0.7}, ["2022", "2023"]), priors_of(None, ["2023"])
    ({'2022': 0.7, '2023': 0.8}, {})
    """
    table = prior if isinstance(prior, Mapping) else {} if prior is None else {OTHERS: prior}
    found = {origin: table.get(origin, table.get(OTHERS)) for origin in origins}
    return {origin: ratio for origin, ratio in found.items() if ratio is not None}
