"""Chooses the constants of `calibrated` on outcomes, and again without each company in turn."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import product

import numpy as np

from pipeline.backtest.cuts import amounts_of, known_at
from pipeline.core.errors import RefusalError
from pipeline.core.triangle import BASES, Floats, SegmentData
from pipeline.methods.calibrated.centre import Centre, centre_of
from pipeline.methods.calibrated.constants import LEARNED, Constants
from pipeline.runs.workers import spread, usable_cores

CENTRES = [
    Constants(*values, widening=1, volatility=0)
    for values in product((0.04, 0.08), (0.08, 0.16, 0.32), (1, 1.3, 1.7), (0.15, 0.3))
]
SPREADS = [
    {"widening": widening, "volatility": volatility}
    for widening, volatility in product((1.2, 1.4, 1.5, 1.6, 1.8, 2), (0.2, 0.3, 0.4, 0.5))
]
CANDIDATES = [replace(centre, **each) for centre, each in product(CENTRES, SPREADS)]
THIN_CANDIDATES = [replace(LEARNED, thin_error=error) for error in (0.4, 0.5, 0.6, 0.7, 0.8)]
# Thin outcomes are noisy, so each portfolio is also scored two and four years earlier.
THIN_CUTS = (-1, -3, -5)
# Keeps one wild outcome from deciding.
LEAST_DENSITY = 1e-3


def company_of(segment: str) -> str:
    """
    >>> company_of("comauto-353")
    '353'
    """
    return segment.rpartition("-")[2]


def choose(squares: Mapping[str, SegmentData]) -> tuple[Constants, dict[str, Constants]]:
    """The best on all portfolios, and for each portfolio the best on the other companies'."""
    return _best(squares, _log_scores, CANDIDATES)


def choose_thin(squares: Mapping[str, SegmentData]) -> tuple[Constants, dict[str, Constants]]:
    """As ``choose``, for ``thin_error``. The other constants are those that ship."""
    return _best(squares, _thin_log_scores, THIN_CANDIDATES)


def _best(
    squares: Mapping[str, SegmentData],
    score: Callable[[SegmentData], Floats],
    candidates: list[Constants],
) -> tuple[Constants, dict[str, Constants]]:
    scores = np.array(spread(score, list(squares.values()), usable_cores()))
    companies = np.array([company_of(segment) for segment in squares])
    held_out = {
        segment: candidates[scores[companies != company_of(segment)].sum(axis=0).argmax()]
        for segment in squares
    }
    return candidates[scores.sum(axis=0).argmax()], held_out


def _log_scores(square: SegmentData) -> Floats:
    """Of each candidate: the log density of the outcome, relative to its size, on both bases."""
    then = known_at(square, amounts_of(square).origins[-1])
    scores = np.zeros((len(CENTRES), len(SPREADS)))
    for (row, constants), basis in product(enumerate(CENTRES), BASES):
        centre, actual = centre_of(then, basis, 1, constants), square.on(basis).latest.sum()
        for column, each in enumerate(SPREADS):
            scores[row, column] += _log_score(centre, replace(constants, **each), actual)
    return scores.ravel()


def _thin_log_scores(square: SegmentData) -> Floats:
    scores = np.zeros(len(THIN_CANDIDATES))
    for cut, basis in product(THIN_CUTS, BASES):
        then = known_at(square, amounts_of(square).origins[cut])
        width = then.on(basis).width
        actual = square.on(basis).values[:width, width - 1].sum()
        with suppress(RefusalError):
            scores += [
                _log_score(centre_of(then, basis, 1, each), each, actual)
                for each in THIN_CANDIDATES
            ]
    return scores


def _log_score(centre: Centre, constants: Constants, actual: float) -> float:
    density = centre.spread(constants).density(actual - centre.ultimates.sum())
    return float(np.log(density * abs(actual) + LEAST_DENSITY))
