"""Sherman and Boor's r: what is paid for each 1 of case reserve released."""

from dataclasses import dataclass

import numpy as np

from pipeline.report.pack import SegmentPack
from pipeline.report.wording import title_of

SHERMAN_BOOR = "Sherman-Boor"
# As in the tail: less is what subtracting equal case reserves leaves in floating point.
_LEAST_RELEASED = 0.005


@dataclass(frozen=True)
class Age:
    """The step from ``development`` to the next, and that step with all later ones."""

    development: int
    paid: float
    released: float
    r: float | None
    r_from_here_on: float | None


@dataclass(frozen=True)
class Use:
    """An r that the tails of ``methods`` rest on. ``mature_from`` is where its measure begins."""

    tail: str
    r: float | None
    mature_from: int | None
    remark: str
    methods: str


def costs_by_age(segment: SegmentPack) -> list[Age]:
    """Over the origins that are known at both ends of a step. Empty without case reserves."""
    if "incurred" not in segment.triangles:
        return []
    paid = segment.triangles["paid"].values
    case = segment.triangles["incurred"].values - paid
    if not (np.abs(case) >= _LEAST_RELEASED).any():
        return []
    payments, released = (np.nansum(np.diff(each), axis=0).tolist() for each in (paid, -case))
    return [
        Age(at + 1, *own, _cost(*own), _cost(sum(payments[at:]), sum(released[at:])))
        for at, own in enumerate(zip(payments, released, strict=True))
    ]


def _cost(paid: float, released: float) -> float | None:
    """There is none while reserves are being set up, or where more is recovered than paid."""
    return paid / released if released >= _LEAST_RELEASED and paid >= 0 else None


def costs_in_use(segment: SegmentPack) -> list[Use]:
    """As the fits stored them, the selected method's first."""
    methods: dict[tuple[str, float | None, int | None, str], dict[str, list[str]]] = {}
    from_here_on = {age.development: age.r_from_here_on for age in costs_by_age(segment)}
    fits = sorted(segment.parameters, key=lambda fit: fit[0] != segment.selected["method"])
    for method, basis in fits:
        if method == "expected_loss":
            # It stores its pattern's tail, but its reserve takes none.
            continue
        own = segment.parameters[method, basis]
        rule, r, first = (
            own.get(f"tail_{name}") for name in ("method", "cost_of_reserve", "mature_from")
        )
        if rule == "weighed" and r is not None:
            remark = "Drawn towards 1" if first else "Assumed: no age measures it"
            key = ("Weighed", r, first, remark)
        elif rule == "sherman_boor":
            is_indexed = getattr(segment.settings.options.get(method), "indexed", False)
            remark = _remark(r, from_here_on.get(first or 0), is_indexed)
            key = (SHERMAN_BOOR, r, first, remark)
        else:
            continue
        methods.setdefault(key, {}).setdefault(method, []).append(basis)
    return [Use(*key, _listed(segment, own)) for key, own in methods.items()]


def _remark(r: float | None, measured: float | None, is_indexed: bool) -> str:
    if r is None:
        return "Not needed: the oldest origin has no case reserve"
    if is_indexed:
        return "At today's prices"
    if measured is None:
        return "Assumed: these ages give none" if r == 1 else "On the method's own triangles"
    return "" if np.isclose(r, measured) else "On the method's own triangles"


def _listed(segment: SegmentPack, bases: dict[str, list[str]]) -> str:
    """A basis is named only where the method's other one has another tail."""
    fitted = [method for method, _ in segment.parameters]
    return ", ".join(
        title_of(method) + ("" if len(own) == fitted.count(method) else f" on {own[0]}")
        for method, own in bases.items()
    )
