"""How far the segments' payments surprise together, from their chain-ladder residuals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from pipeline.core.triangle import Floats, Triangle

CONFIDENCE = 0.9
MOST_SEGMENTS_PAIRED = 20
# The latest calendar periods and the first steps that are read, so that the work has a bound.
MOST_PERIODS = 40
# Two link ratios give residuals of one size whatever they are.
FEWEST_RATIOS = 3
FEWEST_CELLS, FEWEST_PERIODS = 10, 4
# A spread below this share of the amounts is floating-point rounding.
ROUNDING = 1e-10


@dataclass(frozen=True)
class Pair:
    segment: str
    other_segment: str
    estimated: float
    cells: int


@dataclass(frozen=True)
class Correlation:
    """``segments`` and ``cells`` count those in which a residual met another segment's."""

    estimated: float
    lower: float
    upper: float
    segments: int
    cells: int
    pairs: tuple[Pair, ...]


@dataclass(frozen=True)
class _Residuals:
    """By segment, calendar period and step; zero where not ``known``.

    ``freedom`` is the number of the step's ratios less one, and ``surprises`` are in money.
    """

    values: Floats
    known: Floats
    freedom: Floats
    surprises: Floats

    def of(self, segments: Sequence[int]) -> "_Residuals":
        return _Residuals(*(part[list(segments)] for part in vars(self).values()))

    @property
    def shared(self) -> Floats:
        return np.where(self.known.sum(axis=0) > 1, self.known, 0.0)

    def partners(self, weights: Floats) -> Floats:
        """For each residual, its segment's weight times that of the others in its cell."""
        own = weights[:, None, None] * self.known
        return np.asarray(own * (own.sum(axis=0) - own))

    def mean_correlation(self, weights: Floats) -> float:
        """Σ w w' r r' ÷ Σ w w' (r² + r'²) / 2, over the cells and the pairs of segments."""
        weighted = weights[:, None, None] * self.values
        products = (weighted * (weighted.sum(axis=0) - weighted)).sum()
        squares = (self.partners(weights) * self.values**2).sum()
        return float(products / squares) if squares > 0 else np.nan


def estimate_correlation(triangles: Mapping[str, Triangle]) -> Correlation | None:
    """The mean over the pairs of segments, with a 90 % interval; None from too few shared cells.

    The triangles are paid, end with the same origin and come largest first. A pair counts by the
    product of its segments' surprises in money, as it does in the variance of their sum.
    """
    if len(triangles) < 2:
        return None
    if len({triangle.origins[-1] for triangle in triangles.values()}) > 1:
        raise ValueError("The triangles to correlate must end with the same origin.")
    starts, ends = _links(list(triangles.values()))
    residuals = _standardise(starts, ends)
    shared = residuals.shared
    cells, taking_part = shared.sum(axis=0) > 0, shared.any(axis=(1, 2))
    if cells.sum() < FEWEST_CELLS or cells.any(axis=1).sum() < FEWEST_PERIODS:
        return None
    periods = np.maximum(residuals.known.any(axis=2).sum(axis=1), 1)
    weights = np.sqrt((residuals.surprises**2).sum(axis=(1, 2)) / periods) * taking_part
    weights /= weights.sum()
    seen = residuals.mean_correlation(weights)
    bounds = _interval(starts, ends, residuals, weights)
    estimated, lower, upper = _unshrunk([seen, *bounds], residuals, weights)
    pairs = _pairs(list(triangles)[:MOST_SEGMENTS_PAIRED], residuals)
    return Correlation(estimated, lower, upper, int(taking_part.sum()), int(cells.sum()), pairs)


def _links(triangles: Sequence[Triangle]) -> tuple[Floats, Floats]:
    """Each link's two amounts by segment, calendar period (the latest first) and step.

    Both are zero where the link is unknown or does not start above zero.
    """
    size = min(max(max(triangle.values.shape) for triangle in triangles), MOST_PERIODS)
    links = np.zeros((2, len(triangles), size, size))
    for at, triangle in enumerate(triangles):
        start, end = triangle.values[:, :-1], triangle.values[:, 1:]
        rows, steps = np.nonzero((start > 0) & ~np.isnan(end))
        ago = len(start) - 2 - rows - steps
        read = (ago >= 0) & (ago < size) & (steps < size)
        rows, steps, ago = rows[read], steps[read], ago[read]
        links[:, at, ago, steps] = start[rows, steps], end[rows, steps]
    return links[0], links[1]


def _standardise(starts: Floats, ends: Floats) -> _Residuals:
    """(C' − f C) ÷ (σ √C), with the factors and sigmas of Mack (1993)."""
    linked = starts > 0
    ratios, volume = linked.sum(axis=1, keepdims=True), starts.sum(axis=1, keepdims=True)
    surprises = ends - starts * (ends.sum(axis=1, keepdims=True) / np.where(ratios, volume, 1.0))
    scaled = surprises / np.sqrt(np.where(linked, starts, 1.0))
    freedom = np.maximum(ratios - 1.0, 1.0)
    sigmas = np.sqrt((scaled**2).sum(axis=1, keepdims=True) / freedom)
    varies = (ratios >= FEWEST_RATIOS) & (sigmas > ROUNDING * np.sqrt(volume))
    values = scaled / np.where(varies, sigmas, np.inf)
    return _Residuals(values, (linked & varies).astype(float), freedom, surprises * varies)


def _interval(starts: Floats, ends: Floats, residuals: _Residuals, weights: Floats) -> list[float]:
    """A jackknife that leaves out whole calendar periods, since one shock may move all their cells.

    It works on Fisher's z for the correlation within a class of m, ln((1 + (m − 1) r) ÷ (1 − r)).
    The periods differ in size, so Student's t counts them as Kish's effective sample does.
    """
    from scipy.special import stdtrit

    sizes = residuals.partners(weights).sum(axis=(0, 2))
    found = [residuals.mean_correlation(weights)]
    for period in np.flatnonzero(sizes):
        kept = (np.arange(len(sizes)) != period)[:, None]
        found.append(_standardise(starts * kept, ends * kept).mean_correlation(weights))
    others = max(1 / (weights**2).sum() - 1, 1.0)
    if not (1 + others * np.array(found) > 0).all():
        others = 1.0
    inside = np.clip(found, ROUNDING - 1, 1 - ROUNDING)
    z = np.log((1 + others * inside) / (1 - inside))
    if np.isnan(z).any():
        return [-1.0, 1.0]
    error = np.sqrt((len(z) - 2) * z[1:].var())
    freedom = max(sizes.sum() ** 2 / (sizes**2).sum() - 1, 1.0)
    reach = stdtrit(freedom, (1 + CONFIDENCE) / 2) * error
    odds = np.exp(np.minimum(z[0] + np.array([-reach, reach]), 100))
    lower, upper = (odds - 1) / (odds + others)
    return [min(lower, found[0]), max(upper, found[0])]


def _unshrunk(seen: Sequence[float], residuals: _Residuals, weights: Floats) -> list[float]:
    """Sigmas from few ratios pull a correlation towards zero. This undoes it.

    With n degrees of freedom, normal residuals show on average (Hotelling 1953)
    ρ × 2/n × (Γ((n + 1)/2) ÷ Γ(n/2))² × ₂F₁(½, ½; n/2 + 1; ρ²).
    """
    from scipy.special import gammaln, hyp2f1

    counted = (residuals.partners(weights) * residuals.values**2).sum(axis=1, keepdims=True)
    shares = np.bincount(residuals.freedom.astype(int).ravel(), counted.ravel())
    half = np.flatnonzero(shares)[:, None] / 2
    true = np.linspace(-1, 1, 201)
    scale = np.exp(2 * (gammaln(half + 0.5) - gammaln(half))) / half
    expected = true * scale * hyp2f1(0.5, 0.5, half + 1, true**2)
    mean = np.average(expected, axis=0, weights=shares[shares != 0])
    return [float(each) for each in np.interp(seen, mean, true)]


def _pairs(names: Sequence[str], residuals: _Residuals) -> tuple[Pair, ...]:
    pairs, equal = [], np.ones(2)
    for one, other in combinations(range(len(names)), 2):
        both = residuals.of([one, other])
        cells = int(both.shared[0].sum())
        if cells >= FEWEST_CELLS:
            (estimated,) = _unshrunk([both.mean_correlation(equal)], both, equal)
            pairs.append(Pair(names[one], names[other], estimated, cells))
    return tuple(pairs)
