"""The method `recommended`. docs/reserving/recommended.md describes it and its record."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import BASES, Basis, SegmentData
from pipeline.methods.calibrated.constants import LEARNED, Constants
from pipeline.methods.calibrated.mirror import is_book_of_recoveries, mirrored, turned_back
from pipeline.methods.chain_ladder.judgement import chosen_ratios, picked_factors
from pipeline.methods.estimate import Estimate, Step, known
from pipeline.methods.recommended.doubts import doubts_of
from pipeline.methods.recommended.fallbacks import Anchor, anchor_of
from pipeline.methods.recommended.make_up import make_up_of
from pipeline.methods.recommended.options import RecommendedOptions
from pipeline.methods.recommended.ultimate import Ultimate, ultimate_of
from pipeline.methods.recommended.unused import unused_judgement

__all__ = ["RecommendedOptions", "fit_recommended"]


def fit_recommended(
    data: SegmentData, basis: Basis, options: RecommendedOptions, constants: Constants = LEARNED
) -> Estimate:
    """The ultimate is the distribution's mean. Only the quantiles depend on the seed."""
    _check_judgement(data, options)
    if basis == "paid" and options.paid_tail == "weighed":
        options = options.model_copy(update={"incurred_tail": "weighed"})
    used = _resting_on(data, options.rests_on)
    if getattr(data, basis) and is_book_of_recoveries(used, _wanted(used, basis, options)):
        return turned_back(_fit(mirrored(data), basis, options, constants, sign=-1), data)
    return _fit(data, basis, options, constants, sign=1)


def _fit(
    data: SegmentData, basis: Basis, options: RecommendedOptions, constants: Constants, sign: int
) -> Estimate:
    """``sign`` is −1 for mirrored data, whose doubts must speak of the amounts as they are."""
    triangle, used = data.on(basis), _resting_on(data, options.rests_on)
    wanted = _wanted(used, basis, options)
    anchor, ultimate = data.once(
        ("recommended", wanted, options, constants),
        lambda: _to_ultimate(data, used, wanted, options, constants),
    )
    if data.on(anchor.last_age.basis).origins != triangle.origins:
        raise RefusalError(f"rests_on needs the same origins in {basis} as in {wanted}.")

    own = anchor
    if wanted != basis:
        with suppress(RefusalError):
            own = anchor_of(used if getattr(used, basis) else data, basis, options, constants)
    # Without a pattern of its own the basis stands still, and all that is to come is its tail.
    completed, factors = triangle.continued_by(0.0), np.full(triangle.width - 1, np.nan)
    if own.last_age.basis == basis:
        completed, factors = own.last_age.completed, own.last_age.factors
    elif own.fallback and not anchor.fallback and getattr(used, basis):
        anchor = replace(anchor, fallback=own.fallback, cause=own.cause)
    estimate = Estimate("recommended", basis, triangle, completed, ultimate.amounts)
    if data.ultimates_only:
        return estimate

    last_age, tail = anchor.last_age, _tail_step(estimate, ultimate)
    variances, total_variance = ultimate.errors.variances()
    unused = unused_judgement(data, anchor, options)
    zeros = ["Every amount is zero, and so is the reserve."] if anchor.fallback == "zeros" else []
    return replace(
        estimate,
        variances=variances,
        total_variance=total_variance,
        steps=(*(Step(age, known(f), None, None) for age, f in enumerate(factors, 1)), tail),
        parameters={
            **(last_age.centre.parameters if last_age.centre else {}),
            **ultimate.tail.parameters,
            "anchor": last_age.basis,
            "tail": tail.factor,
            "tail_amount": float(estimate.tail_amounts.sum()),
            "tail_amount_error": ultimate.tail_error,
            **({"fallback": anchor.fallback} if anchor.fallback else {}),
        },
        warnings=(*zeros, *last_age.warnings, *_tail_warnings(ultimate), *unused),
        draws=None if ultimate.draws is None else ultimate.draws - triangle.latest.sum(),
        doubts=() if zeros else doubts_of(data, used, anchor, ultimate, options, sign),
        make_up=make_up_of(last_age, ultimate.amounts),
    )


def _check_judgement(data: SegmentData, options: RecommendedOptions) -> None:
    """A typing error is one on either basis, and whichever fallback serves."""
    for basis in BASES:
        if getattr(data, basis) and options.is_judged:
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


def _to_ultimate(
    data: SegmentData,
    used: SegmentData,
    wanted: Basis,
    options: RecommendedOptions,
    constants: Constants,
) -> tuple[Anchor, Ultimate]:
    anchor = unjudged = anchor_of(used, wanted, options, constants)
    others = (data.paid, data.incurred)
    if anchor.fallback == "zeros" and any(each and each.has_amounts.any() for each in others):
        raise RefusalError(f"Every {wanted} amount is zero, so the reserve cannot rest on it.")
    with suppress(RefusalError):
        unjudged = anchor_of(used, wanted, options.unjudged, constants)
    # A pick can bridge a step that has no ratio. Then no fit without judgement is its like.
    measured = unjudged if unjudged.fallback == anchor.fallback else anchor
    return anchor, ultimate_of(data, used, anchor.last_age, measured.last_age, options)


def _tail_step(estimate: Estimate, ultimate: Ultimate) -> Step:
    """On the basis that is asked for, which need not be the one that carries the tail."""
    width, total = estimate.triangle.width, float(estimate.ultimate.sum())
    at_last_age = float(estimate.completed[:, -1].sum())
    if at_last_age == 0:
        return Step(width, None if total else 1.0, None, None, is_tail=True)
    error = ultimate.tail_error / abs(at_last_age)
    return Step(width, total / at_last_age, None, error, is_tail=True)


def _tail_warnings(ultimate: Ultimate) -> tuple[str, ...]:
    """A weighed tail that is far from 1 is a doubt already."""
    return () if ultimate.tail.parameters["tail_method"] == "weighed" else ultimate.tail.warnings
