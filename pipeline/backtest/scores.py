"""How each method did over its trials."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from pipeline.backtest.cuts import FEWEST_ORIGINS
from pipeline.backtest.trials import RANGE, Trial
from pipeline.core.errors import InputError, RefusalError
from pipeline.core.triangle import AmountBasis

MIDDLE_HALF = (0.25, 0.75)
# Times 1 ÷ √n, the distance that uniform percentiles exceed one time in twenty.
KS_CRITICAL = 1.36


@dataclass(frozen=True)
class Score:
    """``segment`` is None for all of them. Of the ``trials``, those with ``ranges`` give the rest.

    ``median_error``, ``bias`` and ``relative_crps`` are shares of the outcome, and
    ``reserve_error`` of the outcome less what was paid by the cut. A positive bias is too high.
    """

    segment: str | None
    method: str
    basis: AmountBasis
    trials: int
    refused: int
    median_error: float | None
    bias: float | None
    reserve_error: float | None
    ranges: int
    inside_90: float | None
    inside_50: float | None
    ks_distance: float | None
    ks_limit: float | None
    relative_crps: float | None


def scores_of(trials: Sequence[Trial]) -> list[Score]:
    """Over all segments first, and then for each."""
    if not trials:
        raise InputError(
            f"There is nothing to backtest: it needs {FEWEST_ORIGINS} origins a year ago, on a "
            "basis that the data has. --at names another cut."
        )
    if all(trial.refusal for trial in trials):
        raise RefusalError(f"No method could be tried. {refusals_in_words(trials)[0]}")
    groups: defaultdict[tuple[str | None, str, AmountBasis], list[Trial]] = defaultdict(list)
    for by_segment in (False, True):
        for trial in trials:
            groups[trial.segment if by_segment else None, trial.method, trial.basis].append(trial)
    return [_score(*key, own) for key, own in groups.items()]


def refusals_in_words(trials: Iterable[Trial]) -> list[str]:
    """One sentence for each method and basis."""
    refused = defaultdict(list)
    for trial in trials:
        if trial.refusal:
            refused[trial.method, trial.basis].append(trial)
    return [
        f"{method} on {basis} was refused {len(own)} time(s), first in {own[0].segment} at "
        f"{own[0].cut}: {own[0].refusal}"
        for (method, basis), own in refused.items()
    ]


def ks_distance(percentiles: Sequence[float]) -> float:
    """The largest gap between their distribution and the uniform one.

    >>> round(ks_distance([0.9, 0.1, 0.8]), 4)
    0.4667
    """
    count = len(percentiles)
    return max(
        max(value - rank / count, (rank + 1) / count - value)
        for rank, value in enumerate(sorted(percentiles))
    )


def _score(segment: str | None, method: str, basis: AmountBasis, trials: list[Trial]) -> Score:
    errors, reserve_errors, crps = [], [], []
    for trial in trials:
        if trial.expected is None or not trial.actual:
            continue
        errors.append((trial.expected - trial.actual) / abs(trial.actual))
        if trial.paid is not None and (needed := abs(trial.actual - trial.paid)):
            reserve_errors.append(abs(trial.expected - trial.actual) / needed)
        if trial.crps is not None:
            crps.append(trial.crps / abs(trial.actual))
    percentiles = [trial.percentile for trial in trials if trial.percentile is not None]
    refused = sum(trial.refusal is not None for trial in trials)

    def inside(low: float, high: float) -> float | None:
        return _mean([low <= each <= high for each in percentiles])

    return Score(
        segment,
        method,
        basis,
        trials=len(trials) - refused,
        refused=refused,
        median_error=_median(list(map(abs, errors))),
        bias=_median(errors),
        reserve_error=_median(reserve_errors),
        ranges=len(percentiles),
        inside_90=inside(*RANGE),
        inside_50=inside(*MIDDLE_HALF),
        ks_distance=ks_distance(percentiles) if percentiles else None,
        ks_limit=ks_limit(len(percentiles)) if percentiles else None,
        relative_crps=_mean(crps),
    )


def ks_limit(count: int) -> float:
    return min(KS_CRITICAL / math.sqrt(count), 1.0)


def _median(values: Sequence[float]) -> float | None:
    return statistics.median(values) if values else None


def _mean(values: Sequence[float]) -> float | None:
    return statistics.fmean(values) if values else None
