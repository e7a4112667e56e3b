"""Munich's two lambdas, with the residuals that they are the slopes of (Bestová, section 5.5)."""

from dataclasses import dataclass
from typing import NamedTuple

from pipeline.core.triangle import BASES, AmountBasis
from pipeline.methods.chain_ladder.munich import MunichOptions
from pipeline.report.assumptions.residuals import LINK_RATIO, OF_THE_OTHER_BASIS
from pipeline.report.pack import SegmentPack

_CLEAR = 0.05
_FITS = {
    "least_squares": "Least squares",
    "huber": "Huber's robust fit",
    "bisquare": "Bisquare robust fit",
    "least_trimmed_squares": "Least trimmed squares",
}


class Pair(NamedTuple):
    """A cell's residual of the other basis ÷ this one, and that of the link ratio that follows."""

    origin: str
    development: int
    of_ratio: float
    of_link_ratio: float


@dataclass(frozen=True)
class Lambda:
    """``slope`` and ``intercept`` are those of a line that need not pass through the origin."""

    basis: AmountBasis
    value: float
    source: str
    pairs: list[Pair]
    slope: float | None
    slope_p_value: float | None
    intercept: float | None
    intercept_p_value: float | None

    @property
    def ratio_name(self) -> str:
        return OF_THE_OTHER_BASIS[self.basis].replace("_to_", " ÷ ")

    @property
    def least_squares(self) -> float | None:
        """(5.4.11) and (5.4.12), whichever way the lambda in use was found."""
        squares = sum(pair.of_ratio**2 for pair in self.pairs)
        products = sum(pair.of_ratio * pair.of_link_ratio for pair in self.pairs)
        return products / squares if squares else None

    @property
    def falls_clearly(self) -> bool:
        is_clear = self.slope_p_value is not None and self.slope_p_value < _CLEAR
        return is_clear and self.value < 0 and (self.slope or 0) < 0

    @property
    def departs_from_least_squares(self) -> bool:
        plain = self.least_squares
        return plain is not None and abs(plain - self.value) > 1e-9


def lambdas_of(segment: SegmentPack) -> list[Lambda]:
    """Both, even if one basis was refused: the other's projection rests on both."""
    fits = [own for (method, _), own in segment.parameters.items() if method == "munich"]
    return [_lambda(segment, basis, fits[0][f"lambda_{basis}"]) for basis in BASES] if fits else []


def _lambda(segment: SegmentPack, basis: AmountBasis, value: float) -> Lambda:
    of_ratio, of_link_ratio = (
        {
            (row["origin"], row["development"]): row["residual"]
            for row in segment.residuals.get(("munich", basis, kind), [])
        }
        for kind in (OF_THE_OTHER_BASIS[basis], LINK_RATIO)
    )
    pairs = [
        Pair(*cell, x, of_link_ratio[cell]) for cell, x in of_ratio.items() if cell in of_link_ratio
    ]
    tests = {row["name"]: row for row in segment.rows("diagnostics", method="munich", basis=basis)}
    line = [
        tests.get(name, {}).get(column)
        for name in ("lambda_slope", "lambda_intercept")
        for column in ("statistic", "p_value")
    ]
    return Lambda(basis, float(value), _source(segment, basis, bool(pairs)), pairs, *line)


def _source(segment: SegmentPack, basis: AmountBasis, has_pairs: bool) -> str:
    options = segment.settings.options.get("munich")
    options = options if isinstance(options, MunichOptions) else MunichOptions()
    if options.given_lambda(basis) is not None:
        return "Given in the settings"
    if not has_pairs and ("munich", basis) in segment.parameters:
        return "No residuals: the plain factors apply"
    return _FITS[options.lambda_fit]
