"""What the ultimate rests on: `calibrated`, or the first stand-in that the data can feed."""

from dataclasses import dataclass

from pipeline.errors import RefusalError
from pipeline.methods.calibrated.constants import Constants
from pipeline.methods.recommended.last_age import (
    LastAge,
    as_it_stands,
    by_calibrated,
    by_chain_ladder,
)
from pipeline.methods.recommended.options import RecommendedOptions
from pipeline.triangle import BASES, Basis, SegmentData


@dataclass(frozen=True)
class Anchor:
    """With a ``fallback``, ``cause`` is why `calibrated` refused the basis that was wanted."""

    last_age: LastAge
    fallback: str | None = None
    cause: str = ""


def anchor_of(
    data: SegmentData, wanted: Basis, options: RecommendedOptions, constants: Constants
) -> Anchor:
    key = ("recommended_anchor", wanted, options, constants)
    return data.once(key, lambda: _first_to_fit(data, wanted, options, constants))


def _first_to_fit(
    data: SegmentData, wanted: Basis, options: RecommendedOptions, constants: Constants
) -> Anchor:
    try:
        return Anchor(by_calibrated(data, wanted, options, constants))
    except RefusalError as refusal:
        cause = str(refusal)
    bases: list[Basis] = [
        basis
        for basis in dict.fromkeys((wanted, *BASES))
        if getattr(data, basis)
        and data.on(basis).origins == data.on(wanted).origins
        and data.on(basis).has_amounts.any()
    ]
    if not bases:
        return Anchor(as_it_stands(data, wanted, options, constants), "zeros", cause)
    ways = [("calibrated", by_calibrated, basis) for basis in bases]
    # Chain ladder on paid would know nothing of the case reserves, so it does not replace them.
    ways += [
        ("chain_ladder", by_chain_ladder, basis)
        for basis in bases
        if basis in (bases[0], "incurred")
    ]
    for name, way, basis in ways:
        try:
            return Anchor(way(data, basis, options, constants), f"{name}_on_{basis}", cause)
        except RefusalError as refusal:
            if options == options.unjudged:
                continue
            try:
                way(data, basis, options.unjudged, constants)
            except RefusalError:
                continue
            # The data would do. No fallback may hide that the judgement does not.
            raise refusal from None
    if "incurred" not in bases:
        raise RefusalError(f"{cause} There are no case reserves to fall back on.")
    return Anchor(as_it_stands(data, "incurred", options, constants), "case_reserves", cause)
