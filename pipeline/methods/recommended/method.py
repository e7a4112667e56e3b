"""The method `recommended`. docs/recommended.md describes it, and says how it has done."""

from dataclasses import replace

import numpy as np

from pipeline.errors import RefusalError
from pipeline.methods.calibrated.constants import LEARNED, Constants
from pipeline.methods.estimate import Estimate, Step, known
from pipeline.methods.judgement import chosen_ratios, picked_factors
from pipeline.methods.recommended.doubts import doubts_of
from pipeline.methods.recommended.fallbacks import Anchor, anchor_of
from pipeline.methods.recommended.last_age import LastAge
from pipeline.methods.recommended.make_up import make_up_of
from pipeline.methods.recommended.options import RecommendedOptions
from pipeline.methods.recommended.ultimate import Ultimate, ultimate_of
from pipeline.methods.recommended.unused import unused_judgement
from pipeline.triangle import BASES, Basis, Floats, SegmentData

__all__ = ["RecommendedOptions", "fit_recommended"]


def fit_recommended(
    data: SegmentData, basis: Basis, options: RecommendedOptions, constants: Constants = LEARNED
) -> Estimate:
    """The ultimate is the distribution's mean. Only the quantiles depend on the seed."""
    triangle = data.on(basis)
    _check_judgement(data, options)
    used = _resting_on(data, options.rests_on)
    anchor = anchor_of(used, _wanted(used, basis, options), options, constants)
    last_age = anchor.last_age
    # Sherman-Boor's tail, if asked for, needs both triangles whatever the projection rests on.
    for_tail = data if options.tail_on(last_age.basis) == "sherman_boor" else used
    ultimate = data.once(
        ("recommended", last_age.basis, anchor.fallback, options, constants),
        lambda: ultimate_of(
            for_tail, last_age, _unjudged(used, anchor, options, constants), options
        ),
    )
    completed, factors = _own_projection(data, used, basis, anchor, options, constants)
    estimate = Estimate("recommended", basis, triangle, completed, ultimate.amounts)
    if data.ultimates_only:
        return estimate

    variances, total_variance = ultimate.errors.variances()
    tail = _tail_step(estimate, ultimate, last_age.basis)
    thinness = last_age.centre and last_age.centre.thinness
    warnings = [text for text in last_age.forecast.warnings if text != thinness]
    warnings += [*ultimate.tail.warnings, *unused_judgement(data, anchor, options)]
    return replace(
        estimate,
        variances=variances,
        total_variance=total_variance,
        steps=(*(Step(age, known(f), None, None) for age, f in enumerate(factors, 1)), tail),
        parameters={
            **last_age.forecast.parameters,
            **ultimate.tail.parameters,
            "anchor": last_age.basis,
            "tail": tail.factor,
            "tail_amount": float(estimate.tail_amounts.sum()),
            "tail_amount_error": ultimate.tail_error,
            **({"fallback": anchor.fallback} if anchor.fallback else {}),
        },
        warnings=tuple(warnings),
        draws=None if ultimate.draws is None else ultimate.draws - triangle.latest.sum(),
        doubts=doubts_of(used, anchor, ultimate, options),
        make_up=make_up_of(last_age, ultimate.amounts),
    )


def _check_judgement(data: SegmentData, options: RecommendedOptions) -> None:
    """A typing error is one on either basis, and whichever fallback serves."""
    for basis in BASES:
        if getattr(data, basis) and (options.exclude or options.factors):
            chosen_ratios(data, basis, options)
            picked_factors(data, basis, options)


def _resting_on(data: SegmentData, rests_on: str) -> SegmentData:
    if rests_on == "both":
        return data
    if getattr(data, rests_on) is None:
        raise RefusalError(f"rests_on is {rests_on}, but there is no {rests_on} triangle.")
    return data.once(
        ("recommended_rests_on", rests_on),
        lambda: replace(data, incurred=None) if rests_on == "paid" else replace(data, paid=None),
    )


def _wanted(used: SegmentData, basis: Basis, options: RecommendedOptions) -> Basis:
    """Incurred carries the weighed tail, so that an old origin keeps its own case reserve."""
    if getattr(used, basis) is None:
        return "paid" if used.paid else "incurred"
    is_shared = used.incurred is not None and used.incurred.origins == used.on(basis).origins
    return "incurred" if is_shared and options.tail_on(basis) == "weighed" else basis


def _unjudged(
    used: SegmentData, anchor: Anchor, options: RecommendedOptions, constants: Constants
) -> LastAge:
    if options == options.unjudged:
        return anchor.last_age
    try:
        plain = anchor_of(used, anchor.last_age.basis, options.unjudged, constants).last_age
    except RefusalError:
        return anchor.last_age
    return plain if plain.basis == anchor.last_age.basis else anchor.last_age


def _own_projection(
    data: SegmentData,
    used: SegmentData,
    basis: Basis,
    anchor: Anchor,
    options: RecommendedOptions,
    constants: Constants,
) -> tuple[Floats, Floats]:
    """The asked basis up to the last age, and its factors. Without a pattern it stands still."""
    triangle, own = data.on(basis), anchor.last_age
    if own.basis != basis:
        if (
            own.completed.shape[0] != len(triangle.origins)
            or data.on(own.basis).origins != triangle.origins
        ):
            raise RefusalError("This needs the same origins in paid and incurred.")
        try:
            own = anchor_of(
                used if getattr(used, basis) else data, basis, options, constants
            ).last_age
        except RefusalError:
            pass
    if own.basis != basis:
        return triangle.continued_by(0.0), np.full(triangle.width - 1, np.nan)
    return own.completed, own.factors


def _tail_step(estimate: Estimate, ultimate: Ultimate, anchor: Basis) -> Step:
    width, at_last_age = estimate.triangle.width, float(estimate.completed[:, -1].sum())
    if at_last_age == 0:
        factor = ultimate.tail.factor if anchor == estimate.basis else None
        return Step(width, factor, None, None, is_tail=True)
    factor = float(estimate.ultimate.sum()) / at_last_age
    return Step(width, factor, None, ultimate.tail_error / abs(at_last_age), is_tail=True)
