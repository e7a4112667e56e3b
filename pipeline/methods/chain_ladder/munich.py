"""Munich chain ladder (Quarg and Mack; Bestová, chapter 5)."""

from dataclasses import replace

import numpy as np

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import BASES, Basis, Floats, SegmentData
from pipeline.methods.chain_ladder.assumptions import (
    failure_warnings,
    paid_to_incurred_calendar_effect,
)
from pipeline.methods.chain_ladder.mack import MackOptions, chain_ladder
from pipeline.methods.chain_ladder.munich_errors import bootstrap, lambda_error, with_tail
from pipeline.methods.chain_ladder.munich_sides import LambdaFit, Side, fit_side
from pipeline.methods.chain_ladder.pattern import fit_pattern, name_ages
from pipeline.methods.chain_ladder.tails.tail import fit_tail
from pipeline.methods.estimate import Diagnostic, Estimate, known, zero_origin_warnings
from pipeline.methods.numerics.regression import least_squares
from pipeline.methods.options import ChainLadderOptions, Draws, Number, Probability, Seed

# A move of more than this many of Mack's standard errors is reported.
SURPRISING_ERRORS = 2
# A step with fewer link ratios is reported if its correction exceeds this share of the reserve.
ENOUGH_RATIOS = 3
NOTABLE_SHARE = 0.01
ROUNDING_NOISE = 0.01


class MunichOptions(ChainLadderOptions):
    lambda_fit: LambdaFit = "least_squares"
    lambda_paid: Number | None = None
    lambda_incurred: Number | None = None
    significance: Probability = 0.05
    draws: Draws = 1000
    seed: Seed = 0

    def given_lambda(self, basis: Basis) -> float | None:
        return self.lambda_paid if basis == "paid" else self.lambda_incurred


def fit_munich(data: SegmentData, basis: Basis, options: MunichOptions) -> Estimate:
    sides, completed = data.once(("munich", options), lambda: _both_sides(data, options))
    side, counterpart = sides[basis], _counterpart(basis)
    tail = fit_tail(data, basis, options, side.pattern)
    ultimate = completed[basis][:, -1] * tail.factor
    if data.ultimates_only:
        return Estimate("munich", basis, side.triangle, completed[basis], ultimate)
    shared = {name: getattr(options, name) for name in ChainLadderOptions.model_fields}
    separate = chain_ladder(data, basis, MackOptions(**shared))[1]

    warnings = [
        *side.pattern.warnings,
        *tail.warnings,
        *zero_origin_warnings(side.triangle, completed[basis], basis),
    ]
    if options.given_lambda(basis) is None and not side.paired.any():
        warnings.append(f"No residuals to estimate lambda on {basis}: the plain factors are used.")
    warnings += _thin_step_warnings(side, completed[basis], completed[counterpart])
    warnings += _distance_warnings(float(ultimate.sum()), separate)
    estimate = Estimate(
        method="munich",
        basis=basis,
        triangle=side.triangle,
        completed=completed[basis],
        ultimate=ultimate,
        steps=separate.steps,
        parameters={
            **separate.parameters,
            "lambda_paid": sides["paid"].slope,
            "lambda_incurred": sides["incurred"].slope,
            "error_from_lambda_only": None
            if data.is_earlier
            else known(lambda_error(side, completed[basis], completed[counterpart])),
            "residuals": int(side.paired.sum()),
            "paid_to_incurred": [known(ratio) for ratio in sides["incurred"].mean_ratio],
            "rho_paid": [known(rho) for rho in sides["paid"].rho],
            "rho_incurred": [known(rho) for rho in sides["incurred"].rho],
        },
        warnings=tuple(warnings),
    )
    if data.is_earlier:
        return estimate
    return _with_errors(_with_diagnostics(estimate, data, side, options), data, sides, options)


def _both_sides(
    data: SegmentData, options: MunichOptions
) -> tuple[dict[Basis, Side], dict[Basis, Floats]]:
    paid, incurred = data.pair("Munich chain ladder")
    sides: dict[Basis, Side] = {}
    for name, own, other in zip(BASES, (paid, incurred), (incurred, paid), strict=True):
        given = options.given_lambda(name)
        how = options.lambda_fit if given is None else given
        sides[name] = fit_side(own, other, fit_pattern(data, name, options), how)
    return sides, _complete(sides)


def _counterpart(basis: Basis) -> Basis:
    return "incurred" if basis == "paid" else "paid"


def _complete(sides: dict[Basis, Side]) -> dict[Basis, Floats]:
    completed = {basis: side.triangle.values.copy() for basis, side in sides.items()}
    paid, incurred = sides["paid"].triangle, sides["incurred"].triangle
    future = paid.is_future
    for step in range(paid.width - 1):
        rows = future[:, step + 1]
        for basis, side in sides.items():
            own, other = completed[basis], completed[_counterpart(basis)]
            own[rows, step + 1] = side.next_amounts(step, own[rows, step], other[rows, step])
    started_positive = ((paid.latest >= 0) & (incurred.latest >= 0))[:, None]
    for basis, amounts in completed.items():
        broken = future & (np.isnan(amounts) | (started_positive & (amounts < 0)))
        if broken.any():
            raise RefusalError(
                f"Munich chain ladder projects negative or undefined {basis} amounts at "
                f"{paid.name_cells(broken)}."
            )
    return completed


def _with_diagnostics(
    estimate: Estimate, data: SegmentData, side: Side, options: MunichOptions
) -> Estimate:
    """The regressions of her tables 7 and 8, and this side's two residual triangles."""
    results = []
    if side.triangle.has_calendar:
        results += paid_to_incurred_calendar_effect(data, options.significance)
    of_ratio, of_factor = side.pairs
    if len(of_ratio) > 3:
        line = least_squares(np.column_stack([np.ones(len(of_ratio)), of_ratio]), of_factor)
        (intercept, slope), (p_intercept, p_slope) = (
            line.coefficients.tolist(),
            line.p_values.tolist(),
        )
        if line.scale > 1e-12:
            passed = p_intercept >= options.significance
            results.append(
                Diagnostic("lambda_intercept", intercept, None, p_intercept, passed=passed)
            )
            results.append(Diagnostic("lambda_slope", slope, None, p_slope))
    ratio = f"{_counterpart(estimate.basis)}_to_{estimate.basis}"
    return replace(
        estimate,
        diagnostics=tuple(results),
        residuals={"link_ratio": side.of_factor, ratio: side.of_ratio},
        warnings=estimate.warnings + failure_warnings(results),
    )


def _with_errors(
    estimate: Estimate, data: SegmentData, sides: dict[Basis, Side], options: MunichOptions
) -> Estimate:
    fixed = (options.lambda_paid is not None, options.lambda_incurred is not None)
    amounts = data.once(
        ("munich_bootstrap", options),
        lambda: bootstrap((sides["paid"], sides["incurred"]), fixed, options.draws, options.seed),
    )
    simulation = None
    if amounts is not None:
        own = amounts[0 if estimate.basis == "paid" else 1]
        simulation = with_tail(own, estimate.steps[-1], options.seed)
    if simulation is None:
        warning = "No standard error: there are too few residuals to resample."
        return replace(estimate, warnings=(*estimate.warnings, warning))
    variances, total_variance = simulation.errors.variances()
    totals = simulation.outcomes.sum(axis=1)
    deviations = totals - totals.mean()
    return replace(
        estimate,
        variances=variances,
        total_variance=total_variance,
        draws=deviations + estimate.total.reserve,
        warnings=estimate.warnings + _wild_draw_warnings(deviations),
    )


def _wild_draw_warnings(deviations: Floats) -> tuple[str, ...]:
    """Of well-behaved draws, the 5 to 95 % range is about three standard errors wide."""
    low, high = np.quantile(deviations, (0.05, 0.95))
    if deviations.std() <= max(high - low, ROUNDING_NOISE):
        return ()
    return (
        "A few wild draws dominate the bootstrap, so its standard error and quantiles mean little.",
    )


def _thin_step_warnings(side: Side, own: Floats, other: Floats) -> list[str]:
    future = side.triangle.is_future[:, 1:]
    moved = np.array(
        [
            side.correction(step, own[rows, step], other[rows, step]).sum()
            for step, rows in enumerate(future.T)
        ]
    )
    reserve = abs(own[:, -1].sum() - side.triangle.latest.sum())
    thin = (side.pattern.used.sum(axis=0) < ENOUGH_RATIOS) & (
        np.abs(moved) > NOTABLE_SHARE * reserve
    )
    if not thin.any():
        return []
    return [
        f"Munich's correction of {moved[thin].sum():+,.0f} from development {name_ages(thin)} "
        f"rests on too few points: under {ENOUGH_RATIOS} link ratios."
    ]


def _distance_warnings(ultimate: float, separate: Estimate) -> list[str]:
    mack = separate.total
    moved = ultimate - mack.ultimate
    if not mack.std_error or abs(moved) <= SURPRISING_ERRORS * mack.std_error:
        return []
    return [
        f"Munich moves the ultimate by {moved:+,.0f}, which is {abs(moved) / mack.std_error:.1f} "
        "of Mack's standard errors. It may overshoot."
    ]
