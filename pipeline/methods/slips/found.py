"""The slips that bear on one fit. They are found without it, so a fit that refuses has them too."""

from collections.abc import Collection, Iterator, Sequence
from typing import Literal

import numpy as np

from pipeline.core.triangle import BASES, Basis, Floats, SegmentData
from pipeline.methods.estimate import Doubt
from pipeline.methods.options import ChainLadderOptions, TailOptions
from pipeline.methods.premium.priors import Prior, priors_of
from pipeline.methods.slips.typed import odd_factors, odd_inflation, odd_prior, odd_tail
from pipeline.methods.slips.units import odd_incurred, odd_index, odd_premium, odd_rates, odd_volume
from pipeline.methods.slips.yardstick import Yardstick, yardstick_of

_ON_PREMIUM = ("cape_cod", "calibrated", "recommended")
_ON_BOTH_BASES = ("munich", "recommended")
_EXPLAINS = {"units": "paid_and_incurred"}


Subject = Literal["prior", "premium"]


def slips_of(
    data: SegmentData, method: str, basis: Basis, options: object, without: Collection[Subject] = ()
) -> list[Doubt]:
    """The largest first. ``without`` is what the caller judges by itself."""
    if getattr(data, basis) is None:
        return []
    with np.errstate(all="ignore"):
        found = [*_typed(data, method, basis, options), *_given(data, basis, options)]
        if method in _ON_PREMIUM or hasattr(options, "loss_ratio"):
            prior = getattr(options, "loss_ratio", None)
            found += _about_premium(data, method, stick_of(data, basis), prior, without)
    return sorted((each for each in found if each.amount > 0), key=lambda doubt: -doubt.amount)


def with_slips(doubts: Sequence[Doubt], slips: Sequence[Doubt]) -> list[Doubt]:
    """A slip names the cause, and so takes the place of the doubt that has only its symptom."""
    explained = {_EXPLAINS.get(slip.kind, slip.kind) for slip in slips}
    return [*slips, *(doubt for doubt in doubts if doubt.kind not in explained)]


def stick_of(data: SegmentData, basis: Basis) -> Yardstick:
    return data.once(("yardstick", basis), lambda: yardstick_of(data.on(basis)))


def _by_origin(given: Prior, stick: Yardstick) -> Floats:
    origins = stick.triangle.origins
    own = priors_of(given, origins)
    return np.array([own.get(origin, 0.0) for origin in origins], dtype=float)


def _typed(data: SegmentData, method: str, basis: Basis, options: object) -> Iterator[Doubt]:
    if method == "expected_loss":
        # Its pattern only times the reserve.
        return
    stick = stick_of(data, basis)
    if isinstance(options, TailOptions):
        yield from odd_tail(stick, basis, options)
    if isinstance(options, ChainLadderOptions):
        # A pick on one basis moves the other's ultimate too, in a method that uses both.
        for own in BASES if method in _ON_BOTH_BASES else (basis,):
            if getattr(data, own):
                yield from odd_factors(stick_of(data, own), own, options)
    if levels := getattr(options, "rate_index", None):
        yield from odd_rates(stick, _by_origin(levels, stick))
    if rate := getattr(options, "future_inflation", None):
        yield from odd_inflation(stick, rate)


def _given(data: SegmentData, basis: Basis, options: object) -> Iterator[Doubt]:
    stick = stick_of(data, basis)
    if data.paid and data.incurred and basis in BASES:
        yield from odd_incurred(stick_of(data, "paid"), stick_of(data, "incurred"))
    scale = (
        "exposure" if getattr(options, "with_exposure", False) else getattr(options, "scale_by", "")
    )
    if scale in ("exposure", "premium"):
        yield from odd_volume(stick, scale, _by_origin(data.series.get(scale), stick))
    if getattr(options, "indexed", False):
        yield from odd_index(stick, _by_origin(data.series.get("price_index"), stick))


def _about_premium(
    data: SegmentData, method: str, stick: Yardstick, prior: Prior, without: Collection[Subject]
) -> Iterator[Doubt]:
    premium, priors = _by_origin(data.series.get("premium"), stick), _by_origin(prior, stick)
    is_all = method == "expected_loss"
    if "prior" not in without:
        yield from odd_prior(stick, premium, priors, is_all)
    if "premium" not in without:
        to_come = premium * priors * (1 - stick.developed)
        reserves = premium * priors - stick.triangle.latest if is_all else to_come
        yield from list(odd_volume(stick, "premium", premium)) or odd_premium(
            stick, premium, reserves
        )
