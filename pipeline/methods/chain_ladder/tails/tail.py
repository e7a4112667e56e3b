"""Development beyond the triangle's last column."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import Basis, Floats, SegmentData
from pipeline.methods.chain_ladder.pattern import Pattern, fit_pattern, name_ages
from pipeline.methods.chain_ladder.tails.curves import fit_curve
from pipeline.methods.chain_ladder.tails.draws import skewed_draws
from pipeline.methods.chain_ladder.tails.weighed import weighed_tail
from pipeline.methods.options import CURVES, ChainLadderOptions, TailOptions

# Outside these bounds a fitted figure is kept, and the user is told to look at it.
USUAL_TAIL = (0.9, 1.5)
USUAL_COST_OF_RESERVE = (0.25, 3.0)


@dataclass(frozen=True)
class Tail:
    """Only the weighed tail has an ``error``, which is the factor's standard error.

    It also says what is ``unpaid`` at the last age, as a share of the amount there.
    """

    factor: float
    parameters: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    error: float = 0.0
    unpaid: float = 0.0

    def draws(self, count: int, seed: int) -> Floats:
        """Of the factor, from a stream of their own, apart from the method's."""
        random = np.random.default_rng([seed, 2])
        return self.factor + skewed_draws(self.unpaid, self.error, count, random)

    @property
    def described(self) -> dict[str, Any]:
        return {"tail": self.factor, **self.parameters}


def fit_tail(
    data: SegmentData, basis: Basis, options: TailOptions, pattern: Pattern | None = None
) -> Tail:
    rule = options.tail_on(basis)
    if rule == "none" or (rule in CURVES and not options.tail_periods):
        return Tail(1.0, {"tail_method": "none"})
    if not isinstance(rule, str):
        return Tail(rule, {"tail_method": "given"})
    if rule == "sherman_boor":
        tail = sherman_boor(data, basis, options.mature_from)
    elif rule == "weighed":
        weighed = weighed_tail(data, basis, options)
        tail = Tail(weighed.factor, weighed.described, (), weighed.error, weighed.unpaid)
    else:
        pattern = pattern or fit_pattern(data, basis, ChainLadderOptions())
        factors = pattern.factors if pattern.unsmoothed is None else pattern.unsmoothed
        tail = decay_curve(factors, rule, options.tail_periods, options.tail_threshold)
    if not 0 < tail.factor < np.inf:
        raise RefusalError(f"The {rule} tail on {basis} is {tail.factor:.4g}. Set another tail.")
    warnings = tail.warnings
    if not USUAL_TAIL[0] <= tail.factor <= USUAL_TAIL[1]:
        warnings += (f"The {rule} tail of {tail.factor:.4f} is far from 1. Check it or set one.",)
    return replace(tail, parameters={"tail_method": rule, **tail.parameters}, warnings=warnings)


def decay_curve(factors: Floats, curve: str, periods: int = 100, threshold: float = 1e-5) -> Tail:
    """The product of the curve's next ``periods`` factors.

    >>> round(decay_curve(np.array([1.4, 1.2, 0.99, 1.05]), "exponential").factor, 4)
    1.0508
    """
    excess = factors - 1
    fitted = fit_curve(factors, curve, threshold)
    if fitted is None:
        cause = f"The {curve} tail has nothing to fit: under two factors exceed {1 + threshold:g}"
        if not len(factors) or excess[-1] > threshold:
            raise RefusalError(f"{cause}. Set another tail.")
        return Tail(1.0, warnings=(f"{cause}. The last step shows no growth, so the tail is 1.",))
    if not fitted.decays:
        raise RefusalError(
            f"The {curve} curve through the factors at development {name_ages(excess > threshold)} "
            "does not decay. Set another tail."
        )
    line, warnings = fitted.line, []
    left_out = ~(excess > threshold)
    if left_out.any():
        warnings.append(
            f"The {curve} tail leaves out the factors at development {name_ages(left_out)}: "
            f"they do not exceed {1 + threshold:g}."
        )
    if curve == "inverse_power" and line.slope >= -1:
        warnings.append(
            f"The inverse power curve (power {line.slope:.3f}) has no finite limit: "
            f"the tail depends on stopping after {periods} periods (tail_periods)."
        )
    with np.errstate(over="ignore"):
        factor = float(np.prod(fitted.factors_at(len(factors) + np.arange(1.0, periods + 1))))
    parameters = {"tail_intercept": line.intercept, "tail_slope": line.slope}
    return Tail(factor, parameters, tuple(warnings))


def sherman_boor(data: SegmentData, basis: Basis, mature_from: int | None = None) -> Tail:
    """Run the oldest age's case reserve off at what a unit of reserve has cost at mature ages.

    With r = payments ÷ case reserve released, the paid tail is 1 + r × case ÷ paid and the
    incurred tail 1 + (r − 1) × case ÷ incurred, so both reach the same ultimate.
    """
    paid, incurred = data.pair("The Sherman-Boor tail")
    case = incurred.values - paid.values
    case_left = float(np.nansum(case[:, -1]))
    if case_left == 0:
        return Tail(1.0)
    if mature_from is not None and mature_from >= paid.width:
        raise RefusalError(
            f"mature_from is {mature_from}, but the triangle ends at development {paid.width}."
        )
    first_age = mature_from or (paid.width + 1) // 2
    payments = float(np.nansum(np.diff(paid.values[:, first_age - 1 :], axis=1)))
    released = -float(np.nansum(np.diff(case[:, first_age - 1 :], axis=1)))
    cost, warnings = _cost_of_reserve(payments, released, first_age)

    triangle = data.on(basis)
    oldest = float(np.nansum(triangle.values[:, -1]))
    if oldest <= 0:
        last_column = ~np.isnan(triangle.values) & (np.arange(paid.width) == paid.width - 1)
        raise RefusalError(
            f"The Sherman-Boor tail needs {basis} above zero at "
            f"{triangle.name_cells(last_column)}. Set another tail."
        )
    still_to_come = (cost if basis == "paid" else cost - 1) * case_left
    parameters = {"tail_cost_of_reserve": cost, "tail_mature_from": first_age}
    return Tail(1 + still_to_come / oldest, parameters, warnings)


def _cost_of_reserve(
    payments: float, released: float, first_age: int
) -> tuple[float, tuple[str, ...]]:
    # Under half a cent is what subtracting equal case reserves leaves in floating point.
    if released < 0.005 or payments < 0:
        return 1.0, (
            f"From development {first_age} on, payments of {payments:,.2f} and released case "
            f"reserves of {released + 0:,.2f} give no cost of reserve: the Sherman-Boor tail "
            "takes the oldest case reserve as it stands.",
        )
    cost = payments / released
    if USUAL_COST_OF_RESERVE[0] <= cost <= USUAL_COST_OF_RESERVE[1]:
        return cost, ()
    return cost, (
        f"The Sherman-Boor tail rests on {cost:.2f} paid for each 1 of case reserve released "
        f"from development {first_age} on, which is unusual. Check it or set a tail.",
    )
