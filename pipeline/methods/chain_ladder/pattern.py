"""The development pattern: factors, sigmas and the factors' standard errors."""

from dataclasses import dataclass

import numpy as np

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import Basis, Floats, Mask, SegmentData, Triangle
from pipeline.methods.chain_ladder.averages import ALPHA as ALPHA
from pipeline.methods.chain_ladder.averages import average_factors
from pipeline.methods.chain_ladder.judgement import (
    average_of,
    chosen_ratios,
    picked_factors,
    unsmoothed_factors,
)
from pipeline.methods.numerics.lines import fit_log_line
from pipeline.methods.options import ChainLadderOptions, SigmaRule

# Ratios this close to their mean differ by floating-point rounding alone.
ROUNDING = 1e-12


@dataclass(frozen=True)
class Pattern:
    """One entry a step; NaN where the data gives none. ``used`` marks the ratios behind sigma.

    ``factors`` are the ``averages`` of the link ratios, except where the actuary picked another.
    Where a curve replaces some, ``unsmoothed`` has the factors that it was fitted to.
    """

    factors: Floats
    averages: Floats
    sigmas: Floats
    std_errors: Floats
    used: Mask
    alpha: int
    factor_warnings: tuple[str, ...]
    sigma_warnings: tuple[str, ...]
    unsmoothed: Floats | None = None

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.factor_warnings + self.sigma_warnings

    @property
    def ages(self) -> Floats:
        return np.arange(1.0, len(self.factors) + 1)

    def residuals(self, triangle: Triangle) -> Floats:
        """Weighted and standardised, at the cell that the ratio starts from (5.4.9)."""
        start, end = triangle.values[:, :-1], triangle.values[:, 1:]
        informative = self.used & (self.used.sum(axis=0) > 1) & (self.sigmas > 0)
        with np.errstate(divide="ignore", invalid="ignore"):
            scaled = (end / start - self.averages) * start ** (self.alpha / 2) / self.sigmas
        return np.where(informative, scaled, np.nan)


def fit_pattern(
    data: SegmentData, basis: Basis, options: ChainLadderOptions, needs_every_step: bool = False
) -> Pattern:
    """Factors by Bestová (3.1.2), with the weights of Mack (1999); sigmas by her (4.1.4).

    A step that only zeros have yet to take may lack a factor, unless ``needs_every_step``. Then
    only the first steps may, if they start from nothing: before them, nothing is developed.
    """
    triangle = data.on(basis)
    average = average_of(options)
    alpha = ALPHA[average]
    start, end = triangle.values[:, :-1], triangle.values[:, 1:]
    linked = chosen_ratios(data, basis, options)
    factors, factor_variance_per_sigma = average_factors(triangle, linked, average)

    warnings = []
    unknown = np.isnan(triangle.values) & ~triangle.is_future
    if unknown.any():
        warnings.append(f"Unknown cells give no link ratios: {triangle.name_cells(unknown)}.")
    projected = triangle.is_future[:, 1:] & ((triangle.latest != 0) | needs_every_step)[:, None]
    picks = picked_factors(data, basis, options)
    needed = np.asarray(projected.any(axis=0)) & np.isnan(picks)
    only_zeros = linked.any(axis=0) & ~(linked & ((start != 0) | (end != 0))).any(axis=0)
    factors[only_zeros] = 1.0
    if needs_every_step:
        needed[: _steps_from_nothing(triangle, linked & np.isnan(picks))] = False
    if (only_zeros & needed).any():
        warnings.append(
            f"Only zeros were seen from development {name_ages(only_zeros & needed)}: "
            "the factor there is taken as 1."
        )
    _refuse_unusable(triangle, factors, linked, needed)

    usable = linked & (start > 0)
    measured = spread(start, end, factors, usable, alpha)
    about_sigma = _odd_cell_warnings(triangle, linked)
    sigmas = extend_sigmas(measured, options.sigma, about_sigma)
    no_spread = (measured == 0) & (factors != 1) & needed
    if no_spread.any():
        about_sigma.append(
            f"All link ratios are equal at development {name_ages(no_spread)}: "
            "sigma is zero there, so those steps add no error."
        )
    std_errors = np.where(sigmas == 0, 0.0, sigmas * np.sqrt(factor_variance_per_sigma))
    chosen = np.where(np.isnan(picks), factors, picks)
    unsmoothed = None
    if options.smooths(basis):
        unsmoothed = unsmoothed_factors(data, basis, options)
        warnings += smoothing_warnings(data, basis, options)
    said = (tuple(warnings), tuple(about_sigma))
    return Pattern(chosen, factors, sigmas, std_errors, usable, alpha, *said, unsmoothed)


def _steps_from_nothing(triangle: Triangle, linked: Mask) -> int:
    """How many first steps start from zeros alone, up to the last of them that leads to amounts.

    Beyond the first column, one origin's slow start says nothing of others that have amounts.
    """
    start, end = triangle.values[:, :-1], triangle.values[:, 1:]
    has_started = np.nan_to_num(start) != 0
    has_started[:, :1] &= linked[:, :1]
    is_blank = np.logical_and.accumulate(~has_started.any(axis=0))
    leads_on = is_blank & (np.where(linked, end, 0).sum(axis=0) != 0)
    return int(np.flatnonzero(leads_on).max(initial=-1)) + 1


def spread(start: Floats, end: Floats, mean: Floats, usable: Mask, alpha: int = 1) -> Floats:
    """The weighted standard deviation of end ÷ start by column; NaN with under two ratios."""
    count = usable.sum(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        deviations = end / start - mean
        deviations[np.abs(deviations) <= ROUNDING * np.abs(mean)] = 0.0
        squares = np.where(usable, start**alpha * deviations**2, 0.0).sum(axis=0)
        return np.where(count > 1, np.sqrt(squares / (count - 1)), np.nan)


def name_ages(steps: Mask) -> str:
    """
    >>> name_ages(np.array([True, False, True, True, True]))
    '1, 3 to 5'
    """
    ages = np.flatnonzero(steps) + 1
    runs = np.split(ages, np.flatnonzero(np.diff(ages) > 1) + 1)
    return ", ".join(str(run[0]) if len(run) == 1 else f"{run[0]} to {run[-1]}" for run in runs)


def smoothing_warnings(data: SegmentData, basis: Basis, options: ChainLadderOptions) -> list[str]:
    before, first = unsmoothed_factors(data, basis, options), options.smooth_from or 1
    after = picked_factors(data, basis, options)
    if first > len(before) + 1:
        return [
            f"smooth_from is {first}, but the triangle ends at development {len(before) + 1}, so "
            "no factor is replaced. It counts columns from 1."
        ]
    own, smoothed = np.nanprod(before[first - 1 :]), np.nanprod(after[first - 1 :])
    if own < 1 - ROUNDING and smoothed > own:
        return [
            f"From development {first} on {basis} falls, by a factor of {own:.4f}, and the "
            f"curve makes that {smoothed:.4f}. If the fall is real, do not smooth this basis."
        ]
    return []


def _odd_cell_warnings(triangle: Triangle, linked: Mask) -> list[str]:
    start, end = triangle.values[:, :-1], triangle.values[:, 1:]
    warnings = []
    from_zero = linked & (start == 0) & (end != 0)
    if from_zero.any():
        warnings.append(f"Ratios from zero stay out of sigma: {triangle.name_cells(from_zero)}.")
    negative = triangle.values < 0
    if negative.any():
        warnings.append(
            "Negative cumulative amounts count in the factors and stay out of sigma: "
            f"{triangle.name_cells(negative)}."
        )
    return warnings


def _refuse_unusable(triangle: Triangle, factors: Floats, linked: Mask, needed: Mask) -> None:
    unusable = needed & ~(factors > 0)
    if not unusable.any():
        return
    step = int(unusable.argmax())
    cells = linked & (np.arange(len(factors)) == step)
    if not cells.any():
        cause = "no origin is known at both, or all are excluded"
    elif np.isnan(factors[step]):
        cause = f"the amounts it starts from add up to zero ({triangle.name_cells(cells)})"
    else:
        cause = f"it would be {factors[step]:.4g} ({triangle.name_cells(cells)})"
    raise RefusalError(f"No usable factor from development {step + 1} to {step + 2}: {cause}.")


def extend_sigmas(measured: Floats, rule: SigmaRule, warnings: list[str]) -> Floats:
    """Fill in the steps that have fewer than two ratios."""
    missing = np.isnan(measured)
    if not missing.any():
        return measured
    if not isinstance(rule, str):
        return np.where(missing, rule, measured)
    if rule == "log_linear":
        ages = np.arange(1.0, len(measured) + 1)
        line = fit_log_line(ages, measured)
        if line is not None:
            if not line.decays:
                warnings.append("The sigmas do not fall with age, nor does the log-linear one.")
            return np.where(missing, line.at(ages), measured)
        warnings.append("A log-linear sigma needs two sigmas above zero; Mack's rule is used.")
    return _extend_by_mack(measured, warnings)


def _extend_by_mack(measured: Floats, warnings: list[str]) -> Floats:
    """Bestová (4.1.6): the least of the two sigmas before and their geometric continuation."""
    sigmas = measured.copy()
    for step in np.flatnonzero(np.isnan(measured)):
        last = sigmas[step - 1] if step >= 1 else np.nan
        before = sigmas[step - 2] if step >= 2 else np.nan
        if np.isnan(last):
            continue
        if np.isnan(before):
            sigmas[step] = last
            warnings.append(
                f"Mack's rule needs two earlier sigmas; development {step + 1} repeats the one."
            )
        else:
            sigmas[step] = min(last**2 / before, before, last) if before > 0 else 0.0
    return sigmas
