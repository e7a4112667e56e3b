"""The regression behind the probabilistic trend family: its fit, search and validation."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import Floats, Mask, Triangle
from pipeline.methods.estimate import Diagnostic
from pipeline.methods.increments.cells import Errors
from pipeline.methods.increments.lognormal import lognormal_moments, require_variance
from pipeline.methods.numerics.regression import Regression, least_squares
from pipeline.methods.trends.normality import normality
from pipeline.methods.trends.trend_terms import Term, design_of

VARIANCE_ROUNDS = 20
# A break that the search finds must rest on this many periods: its trend runs into the future.
PERIODS_AFTER_BREAK = 4


@dataclass(frozen=True)
class TrendFit:
    """``noise`` is the variance of the logarithm at each development."""

    line: Regression
    noise: Floats
    aic: float


@dataclass(frozen=True)
class TrendModel:
    """``variance_groups`` numbers the developments by the variance that they share.

    With ``sizes``, the model is of each origin's increments for a unit of its size.
    """

    triangle: Triangle
    terms: list[Term]
    variance_groups: NDArray[np.intp]
    level_smoothing: float | None
    sizes: Floats | None = None

    @property
    def design(self) -> Floats:
        return design_of(self.terms, self.triangle)

    def log_sizes(self, cells: Mask) -> Floats:
        rows = np.nonzero(cells)[0]
        return np.zeros(len(rows)) if self.sizes is None else np.log(self.sizes[rows])

    def logs(self, cells: Mask) -> Floats:
        return np.asarray(np.log(self.triangle.increments[cells]) - self.log_sizes(cells))

    def moments(
        self, cells: Mask, design: Floats, coefficients: Floats, covariance: Floats, noise: Floats
    ) -> tuple[Floats, Errors]:
        """The log-normal means and errors of these cells, in money."""
        means, errors = lognormal_moments(
            cells, design, coefficients, covariance, noise[np.nonzero(cells)[1]]
        )
        if (sizes := self.sizes) is None:
            return means, errors
        scaled = Errors(errors.process * sizes**2, errors.parameter * np.outer(sizes, sizes))
        return means * sizes[:, None], scaled

    def fit(self, cells: Mask) -> TrendFit:
        design, logs = self.design[cells], self.logs(cells)
        groups = self.variance_groups[np.nonzero(cells)[1]]
        relative = np.ones(self.variance_groups.max() + 1)
        line = least_squares(design, logs, penalty=self.penalty())
        require_variance(line)
        for _ in range(VARIANCE_ROUNDS if len(relative) > 1 else 0):
            freedom = np.bincount(groups, 1 - line.leverages, len(relative))
            squares = np.bincount(groups, line.residuals**2, len(relative))
            if (freedom < 1).any() or (squares == 0).any():
                raise RefusalError("variance_breaks leave too few cells for one of the variances.")
            relative = squares / freedom / (squares[0] / freedom[0])
            line = least_squares(design, logs, 1 / relative[groups], self.penalty())
        count = len(logs)
        # (4.18), with the weights' share of the likelihood.
        aic = count * (np.log(2 * np.pi * max(line.squares, 1e-20) / count) + 1)
        aic += np.log(relative[groups]).sum() + 2 * (count - line.freedom + len(relative) - 1)
        return TrendFit(line, line.scale * relative[self.variance_groups], float(aic))

    def penalty(self) -> Floats | None:
        """Levels that take a random walk, for which exponential smoothing with K is the best."""
        if (weight := self.level_smoothing) is None:
            return None
        changes = [term.direction == "level" and term.at > 0 for term in self.terms]
        return np.asarray(np.eye(len(self.terms))[changes] * np.sqrt(1 - weight) / weight)


def possible_breaks(triangle: Triangle, cells: Mask) -> list[Term]:
    last_column = int(np.flatnonzero(cells.any(axis=0))[-1])
    last_calendar = triangle.last_diagonal - PERIODS_AFTER_BREAK
    return [
        *(Term("development", at) for at in range(1, last_column - 1)),
        *(Term("calendar", at) for at in range(last_calendar + 1)),
        *(Term("level", at) for at in range(1, len(triangle.origins) - 1)),
    ]


def search(
    model: TrendModel, cells: Mask, rule: Literal["p_value", "aic"], significance: float
) -> TrendModel:
    """Add the best break while it earns its place; drop those that later ones made idle."""
    given, candidates = len(model.terms), possible_breaks(model.triangle, cells)

    def is_earned(larger: TrendFit, smaller: TrendFit, position: int) -> bool:
        if smaller.line.squares < 1e-16:
            return False
        if rule == "aic":
            return larger.aic < smaller.aic
        return bool(larger.line.p_values[position] < significance)

    current = model.fit(cells)
    while current.line.freedom > 3:
        trials = [
            (trial.fit(cells), trial)
            for term in candidates
            if term not in model.terms and (trial := replace(model, terms=[*model.terms, term]))
        ]
        trials = [(fit, trial) for fit, trial in trials if not len(fit.line.blind_spots)]
        best = min(trials, key=lambda tried: round(tried[0].aic, 6), default=None)
        if best is None or not is_earned(best[0], current, -1):
            break
        current, model = best
        # A term gets one turn, so the search ends.
        candidates.remove(model.terms[-1])
        for position in reversed(range(given, len(model.terms) - 1)):
            without = replace(model, terms=model.terms[:position] + model.terms[position + 1 :])
            if not is_earned(current, smaller := without.fit(cells), position):
                current, model = smaller, without
    return model


def validate(
    model: TrendModel, cells: Mask, future: Mask, holdout: int, significance: float
) -> list[Diagnostic]:
    """SSPE (4.19) over the later half of the diagonals, and chapter 5's checks.

    The breaks stay those that the whole triangle gave. Cells that a shorter one cannot
    predict are passed over.
    """
    diagonals, last = model.triangle.diagonals, model.triangle.last_diagonal
    errors = [
        found[0]
        for diagonal in range(last // 2 + 1, last + 1)
        if (
            found := _predict(
                model, cells & (diagonals < diagonal), cells & (diagonals == diagonal)
            )
        )
    ]
    results = []
    if errors:
        pooled = np.concatenate(errors)
        results += [
            Diagnostic("sspe", float(pooled @ pooled)),
            Diagnostic("sspe_cells", len(pooled)),
        ]
    kept = cells & (diagonals <= last - holdout)
    if found := _predict(model, kept, cells & ~kept):
        from scipy.special import fdtrc

        missed, covariance, fit = found
        ratio = float(missed @ np.linalg.solve(covariance, missed)) / len(missed)
        p_value = float(fdtrc(len(missed), fit.line.freedom, ratio))
        results.append(
            Diagnostic("validation", ratio, None, p_value, passed=p_value >= significance)
        )
        # The errors share the coefficients' error; so transformed, they are independent.
        independent = np.linalg.solve(np.linalg.cholesky(covariance), missed)
        results += normality("validation_normality", independent, significance)
        shared = future.copy()
        shared[future] = fit.line.determines(model.design[future])
        if shared.any():
            # The shorter triangle may have no finite forecast, which is no fault of the whole one.
            with suppress(RefusalError):
                early, full = (_total(model, each, shared) for each in (fit, model.fit(cells)))
                results.append(Diagnostic("stability", early / full - 1))
    return results


def _predict(
    model: TrendModel, known: Mask, wanted: Mask
) -> tuple[Floats, Floats, TrendFit] | None:
    """The errors on the log scale, their covariance, and the fit that made them."""
    if not known.any():
        return None
    try:
        fit = model.fit(known)
    except RefusalError:
        return None
    wanted = wanted.copy()
    wanted[wanted.copy()] = fit.line.determines(model.design[wanted])
    if not wanted.any() or fit.line.scale < 1e-20:
        return None
    design = model.design[wanted]
    missed = model.logs(wanted) - design @ fit.line.coefficients
    noise = np.diag(fit.noise[np.nonzero(wanted)[1]])
    return missed, design @ fit.line.covariance @ design.T + noise, fit


def _total(model: TrendModel, fit: TrendFit, cells: Mask) -> float:
    line = fit.line
    means, _ = model.moments(
        cells, model.design[cells], line.coefficients, line.covariance, fit.noise
    )
    return float(means.sum())
