"""A chain ladder pattern that zeros and falling amounts cannot break, and the origins' sizes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pipeline.errors import RefusalError
from pipeline.methods.pattern import name_ages
from pipeline.triangle import Basis, Floats, Mask, Triangle

# A factor that rests on less than this share of its column's mean is taken to rest on the mean,
# and one below the least is taken as 1.
LEAST_BASE, LEAST_FACTOR = 0.05, 0.05
# The weight of an origin one year away in another's expected size.
YEARLY_DECAY = 0.6
LEAST_SIZE = 0.25
# Counted by their amounts: one large origin among empty ones is one.
FEWEST_ORIGINS = 2


@dataclass(frozen=True)
class Development:
    """``shares`` is the part of the last column that each has reached.

    The first columns ``are_empty`` if no origin has an amount there. They say nothing. ``doubts``
    is the further error of a factor that is only a stand-in.
    """

    triangle: Triangle
    shares: Floats
    are_empty: Mask
    doubts: Floats
    warnings: tuple[str, ...]

    @property
    def growth(self) -> Floats:
        return np.minimum(np.abs(np.diff(np.log(self.shares))), 1.0)

    @property
    def seen_shares(self) -> Floats:
        return np.where(self.are_empty, 0.0, self.shares)

    @property
    def reached(self) -> Floats:
        return self.seen_shares[self.triangle.latest_column]


def development_of(triangle: Triangle, basis: Basis) -> Development:
    values = triangle.values
    changes = np.diff(values, axis=1)
    linked = ~np.isnan(changes)
    typical = np.nansum(np.abs(values), axis=0) / np.maximum((~np.isnan(values)).sum(axis=0), 1)
    are_empty = typical.cumsum() == 0
    if are_empty.all():
        raise RefusalError(f"Every {basis} amount is zero.")
    unseen = np.asarray(~linked.any(axis=0) & triangle.is_future[:, 1:].any(axis=0))
    if unseen.any():
        raise RefusalError(f"There is no {basis} link ratio from development {name_ages(unseen)}.")
    if not ((linked.sum(axis=0) > 1) & ~are_empty[:-1]).any():
        raise RefusalError(f"No step has two {basis} link ratios to measure an error by.")

    start, change = np.where(linked, values[:, :-1], 0).sum(axis=0), np.nansum(changes, axis=0)
    is_thin = start < LEAST_BASE * typical[:-1]
    base = np.where(is_thin, linked.sum(axis=0) * typical[:-1], start)
    rates = np.divide(change, base, out=np.zeros(len(base)), where=base > 0)
    are_bounded = (is_thin & (change != 0)) | (1 + rates < LEAST_FACTOR)
    factors = np.where(1 + rates < LEAST_FACTOR, 1.0, 1 + rates)
    warnings = []
    if are_bounded.any():
        warnings.append(
            f"The {basis} factors at development {name_ages(are_bounded)} start from or lead to "
            "next to nothing. Rough stand-ins are used, with a large error."
        )
    has_start = (linked & (values[:, :-1] != 0)).any(axis=0)
    if (are_blank := ~has_start & (change == 0) & ~are_empty[:-1]).any():
        warnings.append(
            f"Only zeros were seen on {basis} from development {name_ages(are_blank)}: the factor "
            "there is taken as 1."
        )
    developed = np.abs(triangle.latest[linked.any(axis=1)])
    if developed.sum() ** 2 <= FEWEST_ORIGINS * (developed**2).sum():
        warnings.append(
            f"The {basis} pattern rests on one or two origins, so the error may be far too small."
        )
    shares = np.append(1 / np.cumprod(factors[::-1])[::-1], 1.0)
    doubts = are_bounded * np.minimum(np.abs(rates), 1)
    return Development(triangle, shares, are_empty, doubts, tuple(warnings))


@dataclass(frozen=True)
class Sizes:
    """``expected`` is what an origin's neighbours suggest. ``own`` also heeds its own amounts."""

    volumes: Floats
    expected: Floats
    own: Floats


def sizes_of(developments: Sequence[Development], volumes: Floats, per_year: int) -> Sizes:
    """Cape Cod with decaying weights (Gluck 1997), and Bornhuetter-Ferguson on that."""
    rows = np.arange(len(volumes))
    nearness = YEARLY_DECAY ** (np.abs(rows[:, None] - rows) / per_year)
    expected, own = [], []
    for each in developments:
        latest, reached = each.triangle.latest, each.reached
        used_up = nearness @ (reached * volumes)
        if not (used_up > 0).all() or not latest.any():
            raise RefusalError("No origin has an amount to take a size from.")
        expected.append(volumes * (nearness @ np.abs(latest)) / used_up)
        own.append(latest / np.maximum(reached, 1) + np.maximum(1 - reached, 0) * expected[-1])
    usual = np.mean(expected, axis=0)
    least = LEAST_SIZE * np.maximum(usual, 1e-6 * usual.max())
    return Sizes(volumes, usual, np.maximum(np.mean(own, axis=0), least))
