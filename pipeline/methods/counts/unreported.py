"""Unreported claim counts: chain ladder, and Scollnik's models (Mrózová, chapter 2)."""

from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import Basis, Floats, Mask, SegmentData
from pipeline.core.validation import StrictModel
from pipeline.methods.chain_ladder.mack import MackOptions, project
from pipeline.methods.chain_ladder.pattern import fit_pattern
from pipeline.methods.estimate import Estimate

# Scollnik's estimate is far from chain ladder's beyond this ratio, and so many Poisson errors.
TIMES_APART, ERRORS_APART = 2, 2
# Without a triangle to hold it against, it is in doubt under this share of the reported claims.
LEAST_SHARE = 0.01


class CountChainLadderOptions(StrictModel):
    pass


class ScollnikOptions(StrictModel):
    with_exposure: bool = False
    unreported_origins: Annotated[int, Field(ge=0)] | None = None


def fit_count_chain_ladder(data: SegmentData, basis: Basis, _: CountChainLadderOptions) -> Estimate:
    plain = MackOptions()
    estimate = project(data, basis, fit_pattern(data, basis, plain), plain)
    return replace(estimate, method="count_chain_ladder")


def fit_poisson(data: SegmentData, basis: Basis, options: ScollnikOptions) -> Estimate:
    return _fit_scollnik("poisson", data, basis, options)


def fit_generalised_poisson(data: SegmentData, basis: Basis, options: ScollnikOptions) -> Estimate:
    return _fit_scollnik("generalised_poisson", data, basis, options)


def log_likelihood(
    reported: Floats, flags: Mask, exposure: Floats, phi: float, theta: float, dispersion: float
) -> float:
    """Section 2.3. The paper's λ is ``dispersion``; at 0 this is the Poisson model."""
    seen = _of_counts(reported, phi * theta * exposure, dispersion)
    return seen + _of_flags(flags, (1 - phi) * theta * exposure)


def _fit_scollnik(
    method: str, data: SegmentData, basis: Basis, options: ScollnikOptions
) -> Estimate:
    """The likelihood falls into a part for the counts and one for the flags: two 1-D searches."""
    from scipy.optimize import brentq, minimize_scalar

    triangle = data.on(basis)
    reported, flags = triangle.latest, _flags(data, options)
    exposure = np.ones(len(reported))
    if options.with_exposure:
        exposure = data.series_for("exposure", triangle.origins)
    if (exposure == 0).any() or (reported < 0).any() or not reported.any():
        raise RefusalError("This model needs some claims, and exposure above zero in every origin.")
    if flags.all():
        raise RefusalError(
            "Every origin is taken to have unreported claims, so the estimate has no bound. "
            "Set unreported_origins."
        )
    frequency = float(reported.sum() / exposure.sum())
    dispersion = 0.0
    if method == "generalised_poisson":
        # At the maximum the mean is the observed one. Searching ln(1 − λ) resolves λ near 1.
        best = minimize_scalar(
            lambda x: -_of_counts(reported, frequency * np.exp(x) * exposure, -np.expm1(x)),
            bounds=(-20, 0),
            method="bounded",
            options={"xatol": 1e-10},
        )
        dispersion = float(-np.expm1(best.x))
    hidden = 0.0
    if flags.any():
        flagged, clear = exposure[flags], exposure[~flags].sum()
        with np.errstate(over="ignore"):
            hidden = brentq(
                lambda rate: (flagged / np.expm1(rate * flagged)).sum() - clear,
                1e-9 / exposure.sum(),
                2 * flags.sum() / clear,
                xtol=1e-300,
            )
    theta = frequency * (1 - dispersion) + hidden
    phi = 1 - hidden / theta
    parameters = {
        "phi": phi,
        "theta": theta,
        "lambda": dispersion,
        "log_likelihood": log_likelihood(reported, flags, exposure, phi, theta, dispersion),
        "unreported_origins": int(flags.sum()),
    }
    unreported = hidden * exposure / (1 - dispersion)
    return Estimate(
        method=method,
        basis=basis,
        triangle=triangle,
        completed=triangle.continued_by(0.0),
        ultimate=reported + unreported,
        parameters=parameters,
        warnings=() if data.is_earlier else _misfit_warnings(data, float(unreported.sum())),
    )


def _misfit_warnings(data: SegmentData, unreported: float) -> tuple[str, ...]:
    """A flag is the same for one unreported claim as for a thousand."""
    cause = "It sees only which origins have unreported claims, not how many."
    expected = _by_chain_ladder(data)
    if expected is None:
        reported = float(data.on("counts").latest.sum())
        if not 0 < unreported < LEAST_SHARE * reported:
            return ()
        return (
            f"This model may not apply: it expects only {unreported:,.1f} unreported claims beside "
            f"{reported:,.0f} reported. {cause} Check it with count_chain_ladder on a triangle by "
            "report delay.",
        )
    low, high = sorted((max(expected, 0.0), unreported))
    if high <= TIMES_APART * low or high - low <= ERRORS_APART * np.sqrt(high):
        return ()
    return (
        f"This model does not apply: it expects {unreported:,.1f} unreported claims, against chain "
        f"ladder's {expected:,.1f}. {cause} Use count_chain_ladder.",
    )


def _by_chain_ladder(data: SegmentData) -> float | None:
    if data.on("counts").width == 1:
        return None
    try:
        return fit_count_chain_ladder(data, "counts", CountChainLadderOptions()).total.reserve
    except RefusalError:
        return None


def _flags(data: SegmentData, options: ScollnikOptions) -> Mask:
    """Which origins are held to have unreported claims."""
    origins = data.on("counts").origins
    if options.unreported_origins is not None:
        return np.arange(len(origins)) >= len(origins) - options.unreported_origins
    if "has_unreported" in data.series:
        return data.series_for("has_unreported", origins) > 0
    if data.on("counts").width == 1:
        raise RefusalError("Say which origins have unreported claims: set unreported_origins.")
    chain_ladder = fit_count_chain_ladder(data, "counts", CountChainLadderOptions())
    return chain_ladder.ultimate - chain_ladder.triangle.latest >= 0.5


def _of_counts(counts: Floats, rates: Floats, dispersion: float) -> float:
    from scipy.special import gammaln

    shifted = rates + dispersion * counts
    return float(
        (np.log(rates) + (counts - 1) * np.log(shifted) - shifted - gammaln(counts + 1)).sum()
    )


def _of_flags(flags: Mask, rates: Floats) -> float:
    return float(np.log(-np.expm1(-rates[flags])).sum() - rates[~flags].sum())
