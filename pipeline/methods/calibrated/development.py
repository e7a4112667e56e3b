"""A chain ladder pattern that zeros and falling amounts cannot break, and the origins' sizes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import Basis, Floats, Mask, Triangle
from pipeline.methods.calibrated.choices import Choices, no_choices
from pipeline.methods.chain_ladder.pattern import ALPHA, name_ages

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
    judged: Choices | None = None

    @property
    def choices(self) -> Choices:
        return self.judged or no_choices(self.triangle)

    @property
    def growth(self) -> Floats:
        return np.minimum(np.abs(np.diff(np.log(self.shares))), 1.0)

    @property
    def seen_shares(self) -> Floats:
        return np.where(self.are_empty, 0.0, self.shares)

    @property
    def reached(self) -> Floats:
        return self.seen_shares[self.triangle.latest_column]


def development_of(triangle: Triangle, basis: Basis, choices: Choices | None = None) -> Development:
    choices = choices or no_choices(triangle)
    values, linked, is_free = triangle.values, choices.ratios, ~choices.are_picked
    changes = np.diff(values, axis=1)
    typical = _typical(triangle, choices)
    are_empty = typical.cumsum() == 0
    if are_empty.all():
        raise RefusalError(f"Every {basis} amount is zero.")
    _require_ratios(triangle, basis, choices, are_empty)

    start, change = (np.where(linked, each, 0).sum(axis=0) for each in (values[:, :-1], changes))
    is_thin = start < LEAST_BASE * typical[:-1]
    base = np.where(is_thin, linked.sum(axis=0) * typical[:-1], start)
    rates = np.divide(change, base, out=np.zeros(len(base)), where=base > 0)
    if choices.average != "volume":
        rates = np.where(is_thin, rates, mean_rates(values, linked, ALPHA[choices.average]))
    are_bounded = ((is_thin & (change != 0)) | (1 + rates < LEAST_FACTOR)) & is_free
    factors = np.where(is_free, np.where(1 + rates < LEAST_FACTOR, 1.0, 1 + rates), choices.picks)
    warnings = []
    if are_bounded.any():
        warnings.append(
            f"The {basis} factors at development {name_ages(are_bounded)} start from or lead to "
            "next to nothing. Rough stand-ins are used, with a large error."
        )
    has_start = (linked & (values[:, :-1] != 0)).any(axis=0)
    if (are_blank := ~has_start & (change == 0) & ~are_empty[:-1] & is_free).any():
        warnings.append(
            f"Only zeros were seen on {basis} from development {name_ages(are_blank)}: the factor "
            "there is taken as 1."
        )
    developed = np.abs(triangle.latest[~np.isnan(changes).all(axis=1)])
    if developed.sum() ** 2 <= FEWEST_ORIGINS * (developed**2).sum():
        warnings.append(
            f"The {basis} pattern rests on one or two origins, so the error may be far too small."
        )
    shares = np.append(1 / np.cumprod(factors[::-1])[::-1], 1.0)
    doubts = are_bounded * np.minimum(np.abs(rates), 1)
    return Development(triangle, shares, are_empty, doubts, tuple(warnings), choices)


def counted(triangle: Triangle, choices: Choices) -> Mask:
    """The known cells, but for those that only excluded ratios touch."""

    def ends_of(ratios: Mask) -> Mask:
        ends = np.zeros(triangle.values.shape, dtype=bool)
        ends[:, :-1] = ratios
        ends[:, 1:] |= ratios
        return ends

    is_latest = np.arange(triangle.width) == triangle.latest_column[:, None]
    is_out = ends_of(no_choices(triangle).ratios) & ~ends_of(choices.ratios) & ~is_latest
    return np.asarray(~np.isnan(triangle.values) & ~is_out)


def _typical(triangle: Triangle, choices: Choices) -> Floats:
    cells = counted(triangle, choices)
    sums = np.where(cells, np.abs(triangle.values), 0).sum(axis=0)
    return np.asarray(sums / np.maximum(cells.sum(axis=0), 1))


def _require_ratios(triangle: Triangle, basis: Basis, choices: Choices, are_empty: Mask) -> None:
    seen = no_choices(triangle).ratios
    needed = triangle.is_future[:, 1:].any(axis=0) & ~choices.are_picked
    if (unseen := ~seen.any(axis=0) & needed).any():
        raise RefusalError(f"There is no {basis} link ratio from development {name_ages(unseen)}.")
    if (emptied := ~choices.ratios.any(axis=0) & needed).any():
        raise RefusalError(
            f"Every {basis} link ratio from development {name_ages(emptied)} is excluded. "
            "Keep one, or pick a factor."
        )
    if not ((seen.sum(axis=0) > 1) & ~are_empty[:-1]).any():
        raise RefusalError(f"No step has two {basis} link ratios to measure an error by.")


def mean_rates(values: Floats, linked: Mask, alpha: int) -> Floats:
    """The link ratios less 1, weighted by their start to the power alpha (Mack 1999)."""
    counts = linked & (values[:, :-1] != 0)
    start = np.where(counts, values[:, :-1], 1.0)
    weights = counts * start**alpha
    rates = np.where(counts, np.diff(values, axis=1), 0) / start
    return np.asarray((weights * rates).sum(axis=0) / np.maximum(weights.sum(axis=0), 1e-300))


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
