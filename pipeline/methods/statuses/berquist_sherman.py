"""Chain ladder on triangles restated to today's case adequacy and speed of settlement."""

from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import Basis, Floats, SegmentData
from pipeline.methods.chain_ladder.pattern import fit_pattern, name_ages
from pipeline.methods.chain_ladder.tails.tail import fit_tail
from pipeline.methods.estimate import Estimate, Step, known, zero_origin_warnings
from pipeline.methods.statuses.adequacy import case_by_smoothed_shift
from pipeline.methods.statuses.claim_numbers import statuses_behind
from pipeline.methods.statuses.costs import CostTrendOptions
from pipeline.methods.statuses.restating import (
    case_at_todays_level,
    closed_at_todays_speed,
    costs_paid,
    paid_at_todays_speed,
)
from pipeline.methods.statuses.shifts import speed_shift

NAME = "berquist_sherman"
_TAILS_ON_BOTH_BASES = ("sherman_boor", "weighed")
# Of all past case reserves.
NOTABLE_SHARE = 0.05


class BerquistShermanOptions(CostTrendOptions):
    speed_on_incurred: Annotated[bool, Field(strict=True)] | None = None
    smooth_adequacy: Annotated[bool, Field(strict=True)] = True


@dataclass(frozen=True)
class Restated:
    data: SegmentData
    parameters: dict[str, Any]
    warnings: tuple[str, ...] = ()


def fit_berquist_sherman(
    data: SegmentData, basis: Basis, options: BerquistShermanOptions
) -> Estimate:
    """It gives no error: restating takes out the very scatter that Mack's would measure."""
    triangle, past = data.on(basis), restated(data, basis, options)
    pattern = fit_pattern(past.data, basis, options)
    tail = fit_tail(past.data, basis, options, pattern)
    growth = np.where(triangle.is_future, np.append(1.0, pattern.factors), 1.0).cumprod(axis=1)
    projected = np.where(triangle.latest[:, None] == 0, 0.0, triangle.latest[:, None] * growth)
    completed = np.where(triangle.is_future, projected, triangle.values)
    factors = [known(factor) for factor in (*pattern.factors, tail.factor)]
    warnings = [*past.warnings, *pattern.factor_warnings, *tail.warnings]
    return Estimate(
        method=NAME,
        basis=basis,
        triangle=triangle,
        completed=completed,
        ultimate=completed[:, -1] * tail.factor,
        steps=tuple(
            Step(age, factor, None, None, is_tail=age == triangle.width)
            for age, factor in enumerate(factors, start=1)
        ),
        parameters={"factors": factors[:-1], **past.parameters, **tail.described},
        warnings=(*warnings, *zero_origin_warnings(triangle, completed, basis)),
    )


def restated(data: SegmentData, basis: Basis, options: BerquistShermanOptions) -> Restated:
    """Paid for speed. Incurred for case adequacy, and for speed too if that has changed."""
    statuses = statuses_behind(data, data.on(basis), NAME)
    if basis == "incurred":
        data.pair(NAME)
    data.on("paid").require_calendar()
    for_speed = basis == "paid" or options.speed_on_incurred
    if for_speed is None:
        for_speed = speed_shift(data) is not None
    if for_speed and not statuses.closed.has_amounts.any():
        raise RefusalError(f"{NAME} needs closed claims to measure their speed, and has none.")
    tail_needs_both = data.incurred and options.tail_on(basis) in _TAILS_ON_BOTH_BASES
    if basis == "paid" and not tail_needs_both:
        paid = paid_at_todays_speed(data)
        return Restated(replace(data, paid=paid, incurred=None), {"for_speed": True})

    (paid, incurred), costs = data.pair(NAME), costs_paid(data, options.trend)
    case, still_open = incurred.values - paid.values, statuses.open.values
    new_open = still_open
    if for_speed:
        paid = paid_at_todays_speed(data)
        new_open = np.maximum(statuses.reported.values - closed_at_todays_speed(statuses), 0)
    if options.smooth_adequacy:
        new_case = case_by_smoothed_shift(case, statuses.open, new_open, costs.levels)
    else:
        new_case = case_at_todays_level(case, still_open, new_open, costs.levels)
    as_booked = np.isnan(new_case) & ~np.isnan(case + still_open)
    values = np.where(as_booked, incurred.values, paid.values + new_case)
    warnings = (*costs.warnings, *_left_as_booked(case, np.where(as_booked, case, 0.0)))
    return Restated(
        replace(data, paid=paid, incurred=replace(incurred, values=values)),
        {"for_speed": for_speed, **costs.described},
        warnings if basis == "incurred" else (),
    )


def _left_as_booked(case: Floats, left: Floats) -> list[str]:
    if np.abs(left).sum() <= NOTABLE_SHARE * np.nansum(np.abs(case)):
        return []
    ages = name_ages(np.abs(left).sum(axis=0) > 0)
    return [
        f"No open claim shows today's case adequacy at development {ages}, "
        f"so past case reserves of {left.sum():,.0f} are not restated."
    ]
