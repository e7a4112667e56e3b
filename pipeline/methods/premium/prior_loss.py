"""Methods that start from premium × a loss ratio: expected loss, Bornhuetter-Ferguson and kin."""

from dataclasses import dataclass, replace

import numpy as np

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import Basis, Floats, Mask, SegmentData, Triangle, values_for
from pipeline.methods.chain_ladder.judgement import rows_named
from pipeline.methods.chain_ladder.pattern import Pattern, fit_pattern
from pipeline.methods.chain_ladder.tails.tail import Tail, fit_tail
from pipeline.methods.estimate import Estimate, Step, known
from pipeline.methods.options import AverageOptions, Count, NotNegative
from pipeline.methods.part_period import whole_latest
from pipeline.methods.premium.gluck import CapeCodOptions, generalised_ratios, years_assumed
from pipeline.methods.premium.priors import OTHERS, priors_of
from pipeline.methods.slips.explaining import Explaining
from pipeline.methods.slips.wording import named


class LossRatioOptions(AverageOptions):
    loss_ratio: NotNegative | dict[str, NotNegative] | None = None


class BenktanderOptions(LossRatioOptions):
    iterations: Count = 2


@dataclass(frozen=True)
class _Development:
    """``shares`` is the part of the ultimate that each development has reached.

    A newest origin that is not over comes scaled to its ``elapsed_share``. All that it has booked
    is for the elapsed part, which is therefore further developed than the whole period.
    """

    basis: Basis
    triangle: Triangle
    pattern: Pattern
    tail: Tail
    shares: Floats
    elapsed_share: float

    @property
    def latest(self) -> Floats:
        return self._for_the_elapsed_part(self.triangle.latest)

    @property
    def developed(self) -> Floats:
        return self._for_the_elapsed_part(self.shares[self.triangle.latest_column])

    def _for_the_elapsed_part(self, by_origin: Floats) -> Floats:
        return np.append(by_origin[:-1], by_origin[-1] / self.elapsed_share)

    def _completed(self, prior: Floats) -> Floats:
        triangle = self.triangle
        completed = triangle.continued_by(np.outer(prior, np.diff(self.shares, prepend=0.0)))
        if self.elapsed_share < 1:
            completed[-1] = self.latest[-1] + prior[-1] * (self.shares - self.developed[-1])
        return completed

    def estimate(self, method: str, prior: Floats, **parameters: object) -> Estimate:
        """What is still to come is the undeveloped part of ``prior``."""
        triangle = self.triangle
        factors = [*self.pattern.factors, self.tail.factor]
        return Estimate(
            method=method,
            basis=self.basis,
            triangle=triangle,
            completed=self._completed(prior),
            ultimate=self.latest + prior * (1 - self.developed),
            steps=tuple(
                Step(age, known(factor), None, None, is_tail=age == triangle.width)
                for age, factor in enumerate(factors, start=1)
            ),
            parameters={**parameters, **self.tail.described},
            warnings=self.pattern.factor_warnings + self.tail.warnings,
        )


def fit_bornhuetter_ferguson(
    data: SegmentData, basis: Basis, options: LossRatioOptions
) -> Estimate:
    """Pobłocka, section 3: the reserve is the prior ultimate × (1 − 1 ÷ factor to ultimate)."""
    prior = _prior(data, basis, options)
    development = _development(data, basis, options)
    estimate = development.estimate("bornhuetter_ferguson", prior)
    return _naming_the_unpriced(estimate, data, development.developed != 1)


def fit_benktander(data: SegmentData, basis: Basis, options: BenktanderOptions) -> Estimate:
    """Bornhuetter-Ferguson again, with its own ultimate as the prior."""
    prior, development = _prior(data, basis, options), _development(data, basis, options)
    for _ in range(options.iterations - 1):
        prior = development.latest + prior * (1 - development.developed)
    estimate = development.estimate("benktander", prior)
    return _naming_the_unpriced(estimate, data, development.developed != 1)


def fit_cape_cod(data: SegmentData, basis: Basis, options: AverageOptions) -> Estimate:
    """Bornhuetter-Ferguson at the loss ratio of the amounts to date to the premium used up."""
    premium = data.series_for("premium", data.on(basis).origins)
    development = _development(data, basis, options)
    used_up = float(premium @ development.developed)
    if used_up <= 0:
        raise RefusalError("Cape Cod needs some premium above zero.")
    if isinstance(options, CapeCodOptions) and options.is_generalised:
        triangle, used = development.triangle, premium * development.developed
        ratios = generalised_ratios(triangle, development.latest, used, data.elapsed_share, options)
        if options.decay == 0 and (blind := (premium > 0) & (used == 0)).any():
            raise RefusalError(
                f"With a decay of 0 each origin stands alone, and nothing of "
                f"{named(triangle.origins, blind)} is developed yet. Set a decay above 0."
            )
        estimate = development.estimate(
            "cape_cod", ratios * premium, loss_ratio=float(ratios[-1]), loss_ratios=ratios.tolist()
        )
        warnings = estimate.warnings + years_assumed(triangle, options)
        return _naming_the_unpriced(replace(estimate, warnings=warnings), data)
    loss_ratio = float(development.latest.sum()) / used_up
    estimate = development.estimate("cape_cod", loss_ratio * premium, loss_ratio=loss_ratio)
    return _naming_the_unpriced(estimate, data)


def fit_expected_loss(data: SegmentData, basis: Basis, options: LossRatioOptions) -> Estimate:
    """The ultimate is the prior, whatever has happened. The pattern only times the reserve."""
    return _naming_the_unpriced(_expected_loss(data, basis, options), data)


def _expected_loss(data: SegmentData, basis: Basis, options: LossRatioOptions) -> Estimate:
    prior, triangle = _prior(data, basis, options), data.on(basis)
    try:
        development = replace(_development(data, basis, options), elapsed_share=1.0)
    except RefusalError:
        return Estimate("expected_loss", basis, triangle, triangle.continued_by(0.0), prior)
    left = 1 - development.developed
    timed = np.divide(prior - triangle.latest, left, out=np.zeros(len(left)), where=left > 1e-9)
    return replace(development.estimate("expected_loss", timed), ultimate=prior, warnings=())


def _naming_the_unpriced(
    estimate: Estimate, data: SegmentData, is_used: Mask | bool = True
) -> Estimate:
    origins, latest = estimate.triangle.origins, whole_latest(data, estimate.basis)
    unpriced = (data.series_for("premium", origins) == 0) & (latest != 0) & is_used
    if not unpriced.any():
        return estimate
    warning = Explaining(
        f"The premium is zero for {named(origins, unpriced)}, with {latest[unpriced].sum():,.2f} "
        f"{estimate.basis}, so no claims are expected there. Give that premium, or use a method "
        "that needs none."
    )
    return replace(estimate, warnings=(*estimate.warnings, warning))


def _prior(data: SegmentData, basis: Basis, options: LossRatioOptions) -> Floats:
    origins, ratio = data.on(basis).origins, options.loss_ratio
    premium = data.series_for("premium", origins)
    if ratio is None:
        raise RefusalError("This method needs a loss_ratio, such as 0.72.")
    if isinstance(ratio, dict) and OTHERS in ratio:
        # With a prior for the rest, a mistyped origin would no longer be missed.
        rows_named(data, data.on(basis), tuple(name for name in ratio if name != OTHERS))
    return premium * values_for("loss_ratio", priors_of(ratio, origins), origins)


def _development(data: SegmentData, basis: Basis, options: AverageOptions) -> _Development:
    pattern = fit_pattern(data, basis, options, needs_every_step=True)
    tail = fit_tail(data, basis, options, pattern)
    factors = np.append(pattern.factors, tail.factor)
    with np.errstate(divide="ignore"):
        shares = 1 / factors[::-1].cumprod()[::-1]
    # Before a step that starts from nothing, and so has no factor, nothing is developed.
    shares[np.isnan(shares)] = 0.0
    return _Development(basis, data.on(basis), pattern, tail, shares, data.elapsed_share)
