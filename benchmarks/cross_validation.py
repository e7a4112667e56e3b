"""Chooses the constants of `calibrated` on outcomes, and again without each company in turn."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import product

import numpy as np

from pipeline.backtest.cuts import amounts_of, known_at
from pipeline.closing.workers import spread, usable_cores
from pipeline.methods.calibrated.centre import centre_of
from pipeline.methods.calibrated.constants import Constants
from pipeline.triangle import BASES, Floats, SegmentData

CENTRES = [
    Constants(*values, widening=1, volatility=0)
    for values in product((0.04, 0.08), (0.08, 0.16, 0.32), (1, 1.3, 1.7), (0.15, 0.3))
]
SPREADS = [
    {"widening": widening, "volatility": volatility}
    for widening, volatility in product((1.2, 1.4, 1.5, 1.6, 1.8, 2), (0.2, 0.3, 0.4, 0.5))
]
CANDIDATES = [replace(centre, **each) for centre, each in product(CENTRES, SPREADS)]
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
    scores = np.array(spread(_log_scores, list(squares.values()), usable_cores()))
    companies = np.array([company_of(segment) for segment in squares])
    held_out = {
        segment: CANDIDATES[scores[companies != company_of(segment)].sum(axis=0).argmax()]
        for segment in squares
    }
    return CANDIDATES[scores.sum(axis=0).argmax()], held_out


def _log_scores(square: SegmentData) -> Floats:
    """Of each candidate: the log density of the outcome, relative to its size, on both bases."""
    then = known_at(square, amounts_of(square).origins[-1])
    scores = np.zeros((len(CENTRES), len(SPREADS)))
    for (row, constants), basis in product(enumerate(CENTRES), BASES):
        centre, actual = centre_of(then, basis, 1, constants), square.on(basis).latest.sum()
        for column, each in enumerate(SPREADS):
            about = centre.spread(replace(constants, **each))
            density = about.density(actual - centre.ultimates.sum())
            scores[row, column] += np.log(density * abs(actual) + LEAST_DENSITY)
    return scores.ravel()
