"""Munich chain ladder (Quarg and Mack), in the notation of Bestová, section 5.4."""

from dataclasses import dataclass

import numpy as np

from pipeline.errors import RefusalError
from pipeline.methods.estimate import Estimate, known
from pipeline.methods.mack import MackOptions, fit_mack, zero_origin_warnings
from pipeline.methods.options import ChainLadderOptions, Number
from pipeline.methods.pattern import Pattern, fit_pattern, spread
from pipeline.methods.tails import fit_tail
from pipeline.triangle import BASES, Basis, Floats, SegmentData, Triangle

# A move of more than this many of Mack's standard errors is reported.
SURPRISING_ERRORS = 2


class MunichOptions(ChainLadderOptions):
    lambda_paid: Number | None = None
    lambda_incurred: Number | None = None


@dataclass(frozen=True)
class _Side:
    """Paid or incurred. ``mean_ratio`` and ``rho`` describe the other side ÷ this side."""

    pattern: Pattern
    mean_ratio: Floats
    rho: Floats
    slope: float
    residuals: int

    def next_amounts(self, step: int, own: Floats, other: Floats) -> Floats:
        """(5.4.13) and (5.4.14), multiplied out so that they hold when ``own`` is zero."""
        plain = np.where(own == 0, 0.0, own * self.pattern.factors[step])
        sigma, rho = self.pattern.sigmas[step], self.rho[step]
        if not (sigma > 0 and rho > 0):
            return plain
        correction = self.slope * sigma / rho * (other - self.mean_ratio[step] * own)
        return np.asarray(plain + correction)


def fit_munich(data: SegmentData, basis: Basis, options: MunichOptions) -> Estimate:
    paid, incurred = data.pair("Munich chain ladder")
    shared = options.model_dump(include=set(ChainLadderOptions.model_fields))
    separate = fit_mack(data, basis, MackOptions(**shared))
    sides: dict[Basis, _Side] = {
        "paid": _fit_side(paid, incurred, options, options.lambda_paid),
        "incurred": _fit_side(incurred, paid, options, options.lambda_incurred),
    }
    completed = _complete(paid, incurred, sides)
    tail = fit_tail(data, basis, sides[basis].pattern, options)
    ultimate = completed[basis][:, -1] * tail.factor

    parameters = {
        **separate.parameters,
        "lambda_paid": sides["paid"].slope,
        "lambda_incurred": sides["incurred"].slope,
        "residuals": sides[basis].residuals,
        "paid_to_incurred": [known(ratio) for ratio in sides["incurred"].mean_ratio],
        "rho_paid": [known(rho) for rho in sides["paid"].rho],
        "rho_incurred": [known(rho) for rho in sides["incurred"].rho],
    }
    warnings = [*sides[basis].pattern.warnings, *tail.warnings]
    warnings += zero_origin_warnings(incurred, "incurred")
    given = options.lambda_paid if basis == "paid" else options.lambda_incurred
    if given is None and not sides[basis].residuals:
        warnings.append(f"No residuals to estimate lambda on {basis}: the plain factors are used.")
    warnings += _distance_warnings(float(ultimate.sum()), separate)
    return Estimate(
        method="munich",
        basis=basis,
        triangle=separate.triangle,
        completed=completed[basis],
        ultimate=ultimate,
        steps=separate.steps,
        parameters=parameters,
        warnings=tuple(warnings),
    )


def _fit_side(
    triangle: Triangle, counterpart: Triangle, options: MunichOptions, given_lambda: float | None
) -> _Side:
    """(5.4.1) to (5.4.12). An age without spread has no residuals."""
    pattern = fit_pattern(triangle, options.sigma)
    own, other = triangle.values, counterpart.values
    with np.errstate(divide="ignore", invalid="ignore"):
        volume = np.nansum(own, axis=0)
        mean_ratio = np.where(volume != 0, np.nansum(other, axis=0) / volume, np.nan)
        rho = spread(own, other, mean_ratio, own > 0)
        root = np.sqrt(own[:, :-1])
        of_factor = (own[:, 1:] / own[:, :-1] - pattern.factors) * root / pattern.sigmas
        of_ratio = ((other / own - mean_ratio) / rho)[:, :-1] * root
    informative = (pattern.ratios > 1) & (pattern.sigmas > 0) & (rho[:-1] > 0)
    used = informative & np.isfinite(of_factor) & np.isfinite(of_ratio)
    squares = float((of_ratio[used] ** 2).sum())
    fitted = float((of_ratio[used] * of_factor[used]).sum()) / squares if squares else 0.0
    slope = fitted if given_lambda is None else given_lambda
    return _Side(pattern, mean_ratio, rho, slope, int(used.sum()))


def _complete(paid: Triangle, incurred: Triangle, sides: dict[Basis, _Side]) -> dict[Basis, Floats]:
    completed: dict[Basis, Floats] = {
        "paid": paid.values.copy(),
        "incurred": incurred.values.copy(),
    }
    future = paid.is_future
    for step in range(paid.width - 1):
        rows = future[:, step + 1]
        now_paid, now_incurred = completed["paid"][rows, step], completed["incurred"][rows, step]
        completed["paid"][rows, step + 1] = sides["paid"].next_amounts(step, now_paid, now_incurred)
        completed["incurred"][rows, step + 1] = sides["incurred"].next_amounts(
            step, now_incurred, now_paid
        )
    started_positive = ((paid.latest >= 0) & (incurred.latest >= 0))[:, None]
    for basis in BASES:
        broken = future & (np.isnan(completed[basis]) | (started_positive & (completed[basis] < 0)))
        if broken.any():
            raise RefusalError(
                f"Munich chain ladder projects negative or undefined {basis} amounts at "
                f"{paid.name_cells(broken)}."
            )
    return completed


def _distance_warnings(ultimate: float, separate: Estimate) -> list[str]:
    mack = separate.total
    moved = ultimate - mack.ultimate
    if not mack.std_error or abs(moved) <= SURPRISING_ERRORS * mack.std_error:
        return []
    return [
        f"Munich moves the ultimate by {moved:+,.0f}, which is {abs(moved) / mack.std_error:.1f} "
        "of Mack's standard errors. Its late steps rest on few points and can overshoot."
    ]
