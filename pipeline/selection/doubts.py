"""Reasons not to sign that lie in the booked figure. Those in the data come with the range."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import Mask, SegmentData
from pipeline.methods.estimate import Doubt, Estimate, FitKey
from pipeline.methods.premium.priors import priors_of
from pipeline.methods.registry import METHODS
from pipeline.methods.slips.found import Subject, with_slips
from pipeline.methods.slips.typed import PLAUSIBLE_LOSS_RATIOS
from pipeline.methods.slips.wording import MOST_ORIGINS_NAMED, named, spelled
from pipeline.selection.blend import origin_weights, ruled_origins
from pipeline.selection.floor import floor_of
from pipeline.selection.judgements.effects import WhatIf
from pipeline.selection.judgements.listed import Judgement
from pipeline.selection.ranges import HALF_A_CENT, RANGE, Range
from pipeline.selection.slips import slips_in
from pipeline.settings.blend import fit_key
from pipeline.settings.segment import RECOMMENDED, SegmentSettings

__all__ = [
    "MOST_ORIGINS_NAMED",
    "PLAUSIBLE_LOSS_RATIOS",
    "Booking",
    "doubts_about",
    "ranked",
    "spelled",
]

# Shares of the reserve: below the first nothing is worth a doubt, and from the second a tail is.
NEGLIGIBLE, MATERIAL_TAIL = 0.01, 0.05
# A typed tail may rest on what the triangle cannot know, so it gets this many errors' leeway.
TYPED_TAIL_ERRORS = 2


def ranked(doubts: Sequence[Doubt]) -> list[Doubt]:
    return sorted(doubts, key=lambda doubt: -doubt.amount)


@dataclass(frozen=True)
class Booking:
    """``yardstick`` is the fit that the range comes from, if there is one."""

    data: SegmentData
    settings: SegmentSettings
    selected: Estimate
    relied_on: dict[FitKey, Estimate]
    yardstick: Estimate | None
    range: Range
    what_if: WhatIf
    is_range_restated: bool = False
    has_handling_changed: bool = False

    @property
    def paid(self) -> float:
        return float(self.data.on("paid").latest.sum())

    @property
    def floor(self) -> float:
        return floor_of(self.data, self.selected, self.settings.choice)

    @property
    def reserve(self) -> float:
        return self.selected.total.ultimate - self.paid + self.floor

    @property
    def median(self) -> float:
        return self.range.before_adjustments(0.5)

    @property
    def base(self) -> Estimate:
        return next(iter(self.relied_on.values()))

    @property
    def has_typed_tail(self) -> bool:
        return self.base.parameters.get("tail_method") == "given"

    def matters(self, amount: float, share: float = NEGLIGIBLE) -> bool:
        return abs(amount) > max(share * min(abs(self.reserve), abs(self.median)), HALF_A_CENT)


def doubts_about(booking: Booking) -> list[Doubt]:
    loss_ratios = list(_loss_ratios(booking))
    slips = _slips(booking, bool(loss_ratios))
    found = with_slips([*_outside_range(booking), *_tail(booking), *_data(booking)], slips)
    about_the_estimate = ranked([doubt for doubt in found if doubt not in slips])
    # `recommended` takes the triangles as booked, so a change of handling misleads it too.
    is_alternative = not (
        booking.base.method == RECOMMENDED
        or booking.is_range_restated
        or booking.has_handling_changed
    )
    if about_the_estimate and booking.yardstick and is_alternative:
        first = about_the_estimate[0]
        instead = ""
        if booking.settings.choice.selected_method:
            instead = " and no selected_method (if that is carried, name it under withdraw)"
        advice = (
            f' With selection = "recommended" under [defaults]{instead}, the reserve is '
            f"{spelled(booking.yardstick.total.ultimate - booking.paid)}, before any picks, "
            "weights and adjustments."
        )
        about_the_estimate[0] = replace(first, message=first.message + advice)
    return ranked([*about_the_estimate, *slips, *_floor(booking), *loss_ratios])


def _slips(booking: Booking, has_odd_loss_ratio: bool) -> list[Doubt]:
    """`_loss_ratios` judges the priors in use, and may have asked for the premium's unit."""
    said: list[Subject] = ["prior", "premium"] if has_odd_loss_ratio else ["prior"]
    found = slips_in(booking.data, booking.settings, booking.relied_on, said)
    return [slip for slip in found.values() if slip.amount > HALF_A_CENT]


def _data(booking: Booking) -> Iterator[Doubt]:
    source = booking.base if booking.base.method == RECOMMENDED else booking.yardstick
    for doubt in source.doubts if source else ():
        is_settled = booking.has_typed_tail and doubt.kind in ("short_history", "tail")
        if doubt.amount > HALF_A_CENT and not is_settled:
            yield doubt


def _outside_range(booking: Booking) -> Iterator[Doubt]:
    low, high = map(booking.range.before_adjustments, RANGE)
    gap = booking.reserve - booking.median
    if low <= booking.reserve <= high or not booking.matters(gap):
        return
    adjustments = booking.range.adjustments
    is_judged = any(
        each.kind not in ("method", "adjustment") for each in booking.what_if.judgements
    )
    suspects = {
        f"the adjustments of {spelled(adjustments, True)}": bool(adjustments),
        "the floor": booking.floor > 0,
        "each judgement's effect": is_judged,
        "the method": booking.base.method != RECOMMENDED,
    }
    source, caveat = "the data gives", ""
    if booking.is_range_restated:
        source = "the restated triangles give"
    elif booking.has_handling_changed:
        caveat = " The range rests on triangles that a change in the handling of claims distorts."
    yield Doubt(
        "outside_range",
        abs(gap),
        f"The booked reserve of {spelled(booking.reserve)} lies "
        f"{'above' if gap > 0 else 'below'} the 5\N{EN DASH}95 % range that {source}"
        f"{' before adjustments' if adjustments else ''}, "
        f"{spelled(low)} to {spelled(high)}, and {spelled(abs(gap))} from its middle. Check "
        f"{'; '.join(name for name, is_so in suspects.items() if is_so) or 'the data'}.{caveat}",
    )


def _tail(booking: Booking) -> Iterator[Doubt]:
    others = [
        fit
        for fit in booking.relied_on.values()
        if fit.parameters.get("tail_method", "weighed") != "weighed"
    ]
    if not others or booking.yardstick is None:
        return
    without = [each for each in booking.what_if.judgements if each.kind != "tail"]
    effect = booking.what_if.against_judgements([*without, Judgement("tail", "weighed", "")])
    if effect is None or not booking.matters(effect.selected, MATERIAL_TAIL):
        return
    fit = max(others, key=lambda each: _money_in_the_tail(booking, each))
    rule, factor = fit.parameters["tail_method"], fit.parameters["tail"]
    error = booking.yardstick.parameters.get("tail_amount_error", 0.0)
    if rule == "given" and abs(effect.selected) <= TYPED_TAIL_ERRORS * error:
        return
    names = {"given": "The typed tail", "sherman_boor": "The Sherman-Boor tail"}
    cause = f"{names.get(rule, f'The {rule} tail')} of {factor:.4f} on {fit.basis}"
    if rule == "none":
        cause = f"Taking no tail on {fit.basis}"
    if "tail_cost_of_reserve" in fit.parameters:
        cause += (
            f" (r = {fit.parameters['tail_cost_of_reserve']:.2f} from development "
            f"{fit.parameters['tail_mature_from']} on)"
        )
    yield Doubt(
        "tail",
        abs(effect.selected),
        f"{cause} books {spelled(abs(effect.selected))} "
        f"{'more' if effect.selected > 0 else 'less'} than the tail that the later development "
        'supports. Set tail = "weighed", or a figure that you can defend.',
    )


def _money_in_the_tail(booking: Booking, fit: Estimate) -> float:
    """What the fit's tail adds to the reserve beyond the weighed one, at the fit's weights."""
    weights = origin_weights(booking.data, booking.base, booking.settings.choice.by_origin)
    if not weights:
        return 0.0
    key = (fit.method, fit.basis)
    shares = np.sum([own * (name == key) for name, own in weights], axis=0)
    if fit is booking.base:
        shares += np.sum([own for _, own in weights], axis=0) == 0
    weighed = {"tail": "weighed", "paid_tail": None, "incurred_tail": None}
    options = booking.settings.options_of(fit.method).model_copy(update=weighed)
    data = replace(booking.data, is_earlier=True, ultimates_only=True)
    try:
        other = METHODS[fit.method].fit(data, fit.basis, options).ultimate
    except RefusalError:
        other = fit.completed[:, -1]
    return abs(float(shares @ (fit.ultimate - other)))


def _floor(booking: Booking) -> Iterator[Doubt]:
    floor, adjustments = booking.floor, booking.range.adjustments
    incurred = float((booking.data.incurred or booking.data.on("paid")).latest.sum())
    before = incurred - (booking.selected.total.ultimate - adjustments)
    swallowed = max(before, 0.0) - floor if booking.settings.choice.floors_ibnr else 0.0
    sentences = []
    if booking.matters(floor):
        sentences.append(f"The IBNR of {spelled(-floor)} is booked as zero.")
    if abs(swallowed) > HALF_A_CENT:
        sentences.append(
            f"The floor on the IBNR swallows {spelled(abs(swallowed))} of the adjustments of "
            f"{spelled(adjustments, True)}."
        )
    if sentences:
        advice = "If the case reserves are too high, set floor_ibnr = false for this segment."
        yield Doubt("floor", max(floor, abs(swallowed)), " ".join([*sentences, advice]))


def _loss_ratios(booking: Booking) -> Iterator[Doubt]:
    data, (least, most) = booking.data, PLAUSIBLE_LOSS_RATIOS
    paid, ultimate = data.on("paid"), booking.selected.ultimate.copy()
    # An adjustment is judged by the range.
    for each in booking.settings.choice.adjustments:
        ultimate[np.array(paid.origins) == each.origin] -= each.amount
    given = data.series.get("premium", {})
    premium = np.array([given.get(origin, 0.0) for origin in paid.origins])
    premium[-1] *= data.elapsed_share
    is_priced = premium > 0
    if not is_priced.any():
        return
    odd = is_priced
    if least <= ultimate[is_priced].sum() / premium[is_priced].sum() <= most:
        # A large claim may take one origin far beyond its premium. An estimate may not.
        odd = is_priced & (ultimate - (data.incurred or paid).latest > most * premium)
        odd |= is_priced & _with_absurd_prior(booking)
    amount = float(np.abs(ultimate - paid.latest)[odd].sum())
    if odd.any() and amount > HALF_A_CENT:
        yield Doubt(
            "loss_ratio",
            amount,
            f"The loss ratio of {named(paid.origins, odd)} is "
            f"{100 * ultimate[odd].sum() / premium[odd].sum():,.1f} "
            f"%: {spelled(ultimate[odd].sum())} on a premium of {spelled(premium[odd].sum())}. "
            "Check that premium and claims are in one unit, and that a loss_ratio is written "
            "like 0.7.",
        )


def _with_absurd_prior(booking: Booking) -> Mask:
    origins, (least, most) = booking.selected.triangle.origins, PLAUSIBLE_LOSS_RATIOS
    methods = [{booking.base.method} for _ in origins]
    for rule, own in ruled_origins(booking.settings.choice.by_origin, origins):
        for row in np.flatnonzero(own):
            methods[row] = {fit_key(name, "paid")[0] for name in rule.weights}

    def is_absurd(method: str, origin: str) -> bool:
        prior = getattr(booking.settings.options[method], "loss_ratio", None)
        ratio = priors_of(prior, [origin]).get(origin)
        return ratio is not None and ratio != 0 and not least <= ratio <= most

    return np.array(
        [
            any(is_absurd(method, origin) for method in own)
            for own, origin in zip(methods, origins, strict=True)
        ]
    )
