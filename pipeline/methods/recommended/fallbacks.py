"""What the ultimate rests on: `calibrated`, or the first stand-in that the data can feed."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import BASES, Basis, SegmentData
from pipeline.methods.calibrated.constants import Constants
from pipeline.methods.recommended.last_age import (
    LastAge,
    as_it_stands,
    by_calibrated,
    by_chain_ladder,
)
from pipeline.methods.recommended.options import RecommendedOptions

Way = Callable[[RecommendedOptions], LastAge]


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
    usable: list[Basis] = [
        basis
        for basis in dict.fromkeys((wanted, *BASES))
        if getattr(data, basis)
        and data.on(basis).origins == data.on(wanted).origins
        and data.on(basis).has_amounts.any()
    ]
    if not usable:
        return Anchor(as_it_stands(data, wanted, options), "zeros")
    ways: dict[str | None, Way] = {None: partial(by_calibrated, data, wanted, constants=constants)}
    for basis in usable:
        if basis != wanted:
            ways[f"calibrated_on_{basis}"] = partial(
                by_calibrated, data, basis, constants=constants
            )
    # Chain ladder on paid would know nothing of the case reserves, so it does not replace them.
    for basis in usable:
        if basis in (usable[0], "incurred"):
            ways[f"chain_ladder_on_{basis}"] = partial(by_chain_ladder, data, basis)
    if "incurred" in usable:
        ways["case_reserves"] = partial(as_it_stands, data, "incurred")

    cause = ""
    for name, way in ways.items():
        try:
            return Anchor(way(options), name, cause)
        except RefusalError as refusal:
            # No fallback may hide that the data would do, and the judgement does not.
            if options.is_judged and _fits(way, options.unjudged):
                raise
            cause = cause or str(refusal)
    raise RefusalError(f"{cause} There is no pattern, and no case reserves to fall back on.")


def _fits(way: Way, options: RecommendedOptions) -> bool:
    try:
        way(options)
    except RefusalError:
        return False
    return True
