"""Fitting when the valuation date falls inside the newest origin."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pipeline.core.triangle import Basis, Floats, SegmentData, Triangle
from pipeline.methods.estimate import Estimate


def fit_elapsed_part(fit: Callable[[SegmentData], Estimate], data: SegmentData) -> Estimate:
    """The older origins' first factors include the accidents of the rest of their year.

    The newest origin has one cell, which no factor rests on. Scaling it, and the premium, to the
    elapsed share therefore scales its ultimate, and leaves out the accidents still to happen.
    """
    estimate = fit(data.once("elapsed_part", lambda: _elapsed_part(data)))
    actual = data.on(estimate.basis)
    left_out = float(actual.latest[-1] * (1 - data.elapsed_share))
    return replace(
        estimate,
        triangle=actual,
        completed=np.where(actual.is_future, estimate.completed, actual.values),
        draws=None if estimate.draws is None else estimate.draws - left_out,
    )


def whole_latest(part: SegmentData, basis: Basis) -> Floats:
    """The latest amounts as booked, from the data that ``fit_elapsed_part`` hands to a method."""
    latest = part.on(basis).latest
    return np.append(latest[:-1], latest[-1] / part.elapsed_share)


def _elapsed_part(data: SegmentData) -> SegmentData:
    share = data.elapsed_share
    newest = (data.paid or data.on("incurred")).origins[-1]

    def scaled(triangle: Triangle | None) -> Triangle | None:
        if triangle is None:
            return None
        return replace(
            triangle, values=np.vstack([triangle.values[:-1], triangle.values[-1] * share])
        )

    series = {
        name: {at: value * share if at == newest else value for at, value in values.items()}
        if name != "price_index"
        else values
        for name, values in data.series.items()
    }
    statuses = data.statuses and data.statuses.changed(scaled)
    paid, incurred = scaled(data.paid), scaled(data.incurred)
    return replace(data, paid=paid, incurred=incurred, statuses=statuses, series=series)
