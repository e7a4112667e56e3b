"""Both triangles under today's handling, for methods that do not restate them themselves."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import Floats, SegmentData, Triangle
from pipeline.methods.estimate import Estimate, FitKey
from pipeline.methods.statuses.berquist_sherman import NAME, BerquistShermanOptions, restated
from pipeline.methods.statuses.restating import paid_at_todays_speed
from pipeline.selection.blend import origin_weights
from pipeline.settings.segment import SegmentSettings


def for_adequacy(data: SegmentData, options: BerquistShermanOptions) -> SegmentData:
    """And for speed, where the method would."""
    past = restated(data, "incurred", options).data
    return replace(
        data,
        paid=_ending_as(past.on("paid"), data.on("paid")),
        incurred=_ending_as(past.on("incurred"), data.on("incurred")),
    )


def for_speed(data: SegmentData) -> SegmentData:
    """Incurred stays: on simulated books, restating it for speed alone adds to its error."""
    return replace(data, paid=_ending_as(paid_at_todays_speed(data), data.on("paid")))


def behind_the_reserve(
    data: SegmentData, settings: SegmentSettings, relied_on: Mapping[FitKey, Estimate]
) -> SegmentData:
    """Restated if most of the reserve rests on `berquist_sherman`, and else ``data`` itself."""
    options = settings.options.get(NAME)
    if not isinstance(options, BerquistShermanOptions):
        return data
    amounts = {
        key: float(shares @ np.abs(relied_on[key].ultimate - data.on("paid").latest))
        for key, shares in shares_by_fit(data, settings, relied_on).items()
    }
    on_paid, on_incurred = (amounts.get((NAME, basis), 0.0) for basis in ("paid", "incurred"))
    if on_paid + on_incurred <= sum(amounts.values()) / 2:
        return data
    if on_paid:
        options = options.model_copy(update={"speed_on_incurred": True})
    with suppress(RefusalError):
        return for_adequacy(data, options)
    return for_speed(data)


def shares_by_fit(
    data: SegmentData, settings: SegmentSettings, relied_on: Mapping[FitKey, Estimate]
) -> dict[FitKey, Floats]:
    """What each fit counts for in each origin. The first is the base."""
    base_key, base = next(iter(relied_on.items()))
    shares = {key: np.zeros(len(base.ultimate)) for key in relied_on}
    for key, own in origin_weights(data, base, settings.choice.by_origin):
        shares[key] += own
    shares[base_key] += np.sum(list(shares.values()), axis=0) == 0
    return shares


def _ending_as(past: Triangle, booked: Triangle) -> Triangle:
    """An origin that is older than the triangle is wide ends before today, and was restated."""
    values = past.values.copy()
    latest = np.arange(len(values)), booked.latest_column
    values[latest] = booked.values[latest]
    return replace(past, values=values)
