"""Ultimate number of claims that are not nil, times their average cost."""

from dataclasses import replace

import numpy as np

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import Basis, SegmentData
from pipeline.methods.chain_ladder.pattern import fit_pattern
from pipeline.methods.chain_ladder.tails.tail import fit_tail
from pipeline.methods.estimate import Estimate, Step, known
from pipeline.methods.slips.wording import named
from pipeline.methods.slips.yardstick import yardstick_of
from pipeline.methods.statuses.claim_numbers import statuses_behind
from pipeline.methods.statuses.costs import CostTrendOptions, costs_of

NAME = "frequency_severity"


def fit_frequency_severity(data: SegmentData, basis: Basis, options: CostTrendOptions) -> Estimate:
    """Ultimate = latest + claims × average cost × the share still to develop.

    The average cost is Σ latest ÷ Σ claims × share developed, with all origins at one cost level.
    """
    triangle = data.on(basis)
    statuses = statuses_behind(data, triangle, NAME)
    not_nil = replace(statuses.reported, values=statuses.reported.values - statuses.nil.values)
    unlinked = ~(~np.isnan(np.diff(not_nil.values, axis=1))).any(axis=0)
    if (lacking := unlinked & triangle.is_future[:, 1:]).any():
        raise RefusalError(
            f"{NAME} has no link ratio of the numbers of claims for {triangle.name_cells(lacking)}."
        )
    claims = yardstick_of(not_nil).ultimates
    pattern = fit_pattern(data, basis, options, needs_every_step=True)
    tail = fit_tail(data, basis, options, pattern)
    shares = 1 / np.append(pattern.factors, tail.factor)[::-1].cumprod()[::-1]
    developed = shares[triangle.latest_column]
    used_up, has_claims = claims * developed, claims > 0
    if not has_claims.any():
        raise RefusalError(f"{NAME} needs claims that are not nil, and there are none.")
    costs = costs_of(triangle, used_up, options.trend, data.elapsed_share)
    average = float(triangle.latest[has_claims].sum() / (used_up @ costs.levels))
    expected = claims * average * costs.levels
    ultimate = triangle.latest + expected * (1 - developed)

    warnings = [*costs.warnings, *pattern.factor_warnings, *tail.warnings]
    if (idle := ~has_claims & triangle.is_future[:, -1] & (triangle.latest != 0)).any():
        warnings.append(
            f"Nothing is projected for {named(triangle.origins, idle)}, with "
            f"{triangle.latest[idle].sum():,.0f} {basis} but no claims other than nil ones."
        )
    elif not has_claims[-1] and triangle.is_future[-1, -1]:
        warnings.append(f"Nothing is projected for {triangle.origins[-1]}, with no claims so far.")
    factors = [known(factor) for factor in (*pattern.factors, tail.factor)]
    return Estimate(
        method=NAME,
        basis=basis,
        triangle=triangle,
        completed=triangle.continued_by(np.outer(expected, np.diff(shares, prepend=0.0))),
        ultimate=ultimate,
        steps=tuple(
            Step(age, factor, None, None, is_tail=age == triangle.width)
            for age, factor in enumerate(factors, start=1)
        ),
        parameters={
            **costs.described,
            "average_cost": average,
            "ultimate_claims": claims.tolist(),
            **tail.described,
        },
        warnings=tuple(warnings),
    )
