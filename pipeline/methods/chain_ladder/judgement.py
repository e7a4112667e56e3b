"""The actuary's say in the pattern: which link ratios count, and which factors are replaced."""

import numpy as np

from pipeline.core.errors import InputError, RefusalError
from pipeline.core.triangle import Basis, Floats, Mask, SegmentData, Triangle
from pipeline.methods.chain_ladder.averages import average_factors
from pipeline.methods.chain_ladder.tails.curves import fit_curve
from pipeline.methods.options import Average, AverageOptions, ChainLadderOptions, Exclusion


def chosen_ratios(data: SegmentData, basis: Basis, options: ChainLadderOptions) -> Mask:
    """In this order: the exclusions, the latest of what is left, then its high and low."""
    triangle = data.on(basis)
    start, end = triangle.values[:, :-1], triangle.values[:, 1:]
    known = ~np.isnan(start) & ~np.isnan(end)
    chosen = known.copy()
    for exclusion in options.exclude:
        if exclusion.basis in (None, basis):
            cells = known & _cells_of(exclusion, triangle)
            # Not a refusal, which would hand the reserve to another method over a typing error.
            if not cells.any() and not data.is_earlier:
                raise InputError(f"There is no link ratio to exclude at {exclusion}.")
            chosen &= ~cells
    if options.latest is not None:
        chosen &= chosen[::-1].cumsum(axis=0)[::-1] <= options.latest
    if options.without_high_low:
        for step in range(chosen.shape[1]):
            rows = np.flatnonzero(chosen[:, step] & (start[:, step] != 0))
            if len(rows) > 2:
                ranked = rows[np.argsort(end[rows, step] / start[rows, step], kind="stable")]
                chosen[ranked[[0, -1]], step] = False
    return chosen


def average_of(options: ChainLadderOptions) -> Average:
    return options.average if isinstance(options, AverageOptions) else "volume"


def picked_factors(data: SegmentData, basis: Basis, options: ChainLadderOptions) -> Floats:
    """What stands in for each step's average: a typed factor, else the curve's, else NaN."""
    picks = typed_factors(data, basis, options)
    if options.smooth_from is None or not options.smooths(basis):
        return picks
    factors = unsmoothed_factors(data, basis, options)
    ages = np.arange(1.0, len(picks) + 1)
    replaced = np.isnan(picks) & (ages >= options.smooth_from)
    curve = fit_curve(factors, options.curve_on(basis), options.tail_threshold)
    if curve and curve.decays:
        return np.where(replaced, curve.factors_at(ages), picks)
    # Steps that stand still need no curve.
    if not (np.abs(factors[replaced] - 1) > options.tail_threshold).any():
        return picks
    cause = "it does not decay" if curve else "under two of them exceed 1"
    raise RefusalError(
        f"The {options.curve_on(basis)} curve cannot smooth the {basis} factors: {cause}. "
        "Leave out smooth_from, or set smooth_basis to the other basis."
    )


def unsmoothed_factors(data: SegmentData, basis: Basis, options: ChainLadderOptions) -> Floats:
    """What a curve is fitted to: the typed factors, and elsewhere the averages."""
    linked, picks = chosen_ratios(data, basis, options), typed_factors(data, basis, options)
    averages, _ = average_factors(data.on(basis), linked, average_of(options))
    return np.where(np.isnan(picks), averages, picks)


def typed_factors(data: SegmentData, basis: Basis, options: ChainLadderOptions) -> Floats:
    """One for each step; NaN where there is no pick."""
    picks = np.full(data.on(basis).width - 1, np.nan)
    for pick in options.factors:
        if pick.basis != basis or (data.is_earlier and pick.development > len(picks)):
            continue
        if pick.development > len(picks):
            raise InputError(
                f"There is no step from development {pick.development} to pick a factor for. "
                "Beyond the triangle, set a tail."
            )
        if not np.isnan(picks[pick.development - 1]):
            raise InputError(f"Two {basis} factors are picked for development {pick.development}.")
        picks[pick.development - 1] = pick.factor
    return picks


def rows_named(data: SegmentData, triangle: Triangle, labels: tuple[str, ...]) -> list[int]:
    """The positions of these origins, which are also those of the calendar periods so named."""
    for label in labels:
        if label not in triangle.origins and not data.is_earlier:
            raise InputError(
                f"The settings name the period {label}; the triangle runs from "
                f"{triangle.origins[0]} to {triangle.origins[-1]}."
            )
    return sorted({triangle.origins.index(name) for name in labels if name in triangle.origins})


def _cells_of(exclusion: Exclusion, triangle: Triangle) -> Mask:
    is_named = np.array(triangle.origins) == (exclusion.diagonal or exclusion.origin)
    if exclusion.diagonal is None:
        return np.outer(is_named, np.arange(1, triangle.width) == exclusion.development)
    triangle.require_calendar()
    return np.isin(triangle.diagonals[:, 1:], np.flatnonzero(is_named))
