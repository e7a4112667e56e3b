"""Each fit's residuals, placed by origin, development and calendar period."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pipeline.core.triangle import Floats
from pipeline.report.pack import Rows, SegmentPack
from pipeline.report.wording import title_of

LINK_RATIO = "link_ratio"
# Munich's second kind on each basis. Its lambda's plot shows them.
OF_THE_OTHER_BASIS = {"paid": "incurred_to_paid", "incurred": "paid_to_incurred"}

_KINDS = {
    LINK_RATIO: "Standardised residuals of the link ratios",
    "pearson": "Scaled Pearson residuals of the increments",
    "log": "Residuals of the increments' logarithms",
}
# Methods that solve one model in two ways agree to about this.
_SAME = 1e-5

Positions = NDArray[np.intp]


@dataclass(frozen=True)
class Residuals:
    """Those that ``methods`` share. ``origin`` and ``period`` count from the oldest origin."""

    methods: list[str]
    basis: str
    kind: str
    values: Floats
    origin: Positions
    development: Positions
    period: Positions

    @property
    def title(self) -> str:
        *others, last = map(title_of, self.methods)
        return f"{', '.join(others)}{' and ' if others else ''}{last} on {self.basis}"

    @property
    def meaning(self) -> str:
        return _KINDS.get(self.kind, f"{title_of(self.kind)} residuals")

    def equals(self, other: "Residuals") -> bool:
        return (
            (self.basis, self.kind) == (other.basis, other.kind)
            and np.array_equal(self.origin, other.origin)
            and np.array_equal(self.development, other.development)
            and np.allclose(self.values, other.values, rtol=0, atol=_SAME)
        )


def residuals_of(segment: SegmentPack) -> list[Residuals]:
    """The selected method's first, then Mack's. Methods with the same residuals share them."""
    first = [segment.selected["method"], "mack"]
    fits = sorted(segment.residuals, key=lambda key: [*first, key[0]].index(key[0]))
    distinct: list[Residuals] = []
    for method, basis, kind in fits:
        if kind in OF_THE_OTHER_BASIS.values():
            continue
        rows = segment.residuals[method, basis, kind]
        values = np.array([row["residual"] for row in rows])
        own = Residuals([method], basis, kind, values, *_places(segment, kind, rows))
        if same := next(filter(own.equals, distinct), None):
            same.methods.append(method)
        else:
            distinct.append(own)
    return distinct


def with_calendar_periods(segment: SegmentPack) -> Rows:
    """The view's rows."""
    origins = segment.triangles["paid"].origins
    return [
        row | {"calendar_period": origins[period]}
        for (_, _, kind), rows in segment.residuals.items()
        for row, period in zip(rows, _places(segment, kind, rows)[2], strict=True)
    ]


def _places(segment: SegmentPack, kind: str, rows: Rows) -> tuple[Positions, Positions, Positions]:
    positions = {label: at for at, label in enumerate(segment.triangles["paid"].origins)}
    origin = np.array([positions[row["origin"]] for row in rows])
    development = np.array([row["development"] for row in rows])
    # A link ratio is stored at the cell that it starts from, and belongs to the period of its end.
    return origin, development, origin + development - (kind != LINK_RATIO)
