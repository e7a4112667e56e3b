"""Pure IBNR: the part of the IBNR that belongs to claims not yet reported."""

import numpy as np
from numpy.typing import NDArray

from pipeline.core.triangle import Floats, Mask, SegmentData, Triangle
from pipeline.methods.slips.yardstick import yardstick_of

# A report period's claims stand within this multiple of the usual maturity. The bound keeps a
# sparse triangle from explaining its few late claims by an all but empty report period.
MOST_TIMES_USUAL = 4.0
MOST_ROUNDS, SETTLED = 500, 1e-12


def pure_ibnr(data: SegmentData, ultimate: Floats, by_report_date: bool = False) -> Floats | None:
    """By origin of ``data.paid``: its ultimate times the share of the cost still to be reported.

    The shares rest on the data alone, so a judgement on one origin moves no other's split. Pure
    IBNR may exceed the IBNR: the reported claims are then expected to fall. None without report
    dates or case reserves, or before any origin has been seen at two ages.

    Set ``by_report_date`` where the origins are report periods. The data shows that itself, except
    in a year valued before its end, whose later reports look like a delay.
    """
    if data.by_report is None or data.incurred is None or not np.isfinite(ultimate).all():
        return None
    if by_report_date:
        return np.zeros(len(ultimate))
    incurred = data.incurred
    has_links = np.isfinite(np.diff(incurred.values, axis=1)).any()
    if not has_links or not set(incurred.origins) <= set(data.by_report.origins):
        return None
    # A segment of recoveries is the mirror image of one of claims.
    sign = -1.0 if incurred.latest.sum() < 0 else 1.0
    cells = sign * _rows_of(data.by_report.increments, data.by_report, incurred)
    reported = _reported_shares(cells, sign * yardstick_of(incurred).ultimates)
    if reported is None:
        return None
    if reported[0] == 1:
        return np.zeros(len(ultimate))
    shares = reported[np.minimum(incurred.latest_column, len(reported) - 1)]
    # The pattern is a whole year's, and the newest ultimate is that of the elapsed part.
    shares[-1] = min(shares[-1] / data.elapsed_share, 1.0)
    shares[_has_no_claims(data, incurred)] = 0.0
    return np.where(sign * ultimate > 0, ultimate * (1 - shares), 0.0)


def _reported_shares(cells: Floats, volumes: Floats) -> Floats | None:
    """The share of an origin's final cost that is reported by each delay.

    ``cells`` has today's incurred by origin and delay. An old cell's claims have had longer to
    develop than a new one's, which a chain ladder would take for part of the delay. But the claims
    of a diagonal were reported together. So this is the separation of Taylor (1977), fitted by
    marginal totals: cell = origin's volume × delay's share × report period's maturity.
    """
    origins, delays = np.nonzero(~np.isnan(cells) & (volumes > 0)[:, None])
    amounts, periods = np.maximum(cells[origins, delays], 0.0), origins + delays
    if not amounts.any() or not delays.any():
        return None
    by_delay, by_period = _sums(delays, amounts), _sums(periods, amounts)
    volume, maturity = volumes[origins], np.ones(len(by_period))
    for _ in range(MOST_ROUNDS):
        shares = _ratio(by_delay, _sums(delays, volume * maturity[periods]))
        expected = _sums(periods, volume * shares[delays])
        relative = _ratio(by_period, expected) * expected.sum() / by_period.sum()
        before, maturity = maturity, np.clip(relative, 1 / MOST_TIMES_USUAL, MOST_TIMES_USUAL)
        if np.abs(maturity - before).max() < SETTLED:
            break
    cumulated = shares.cumsum()
    return np.asarray(cumulated / cumulated[-1])


def _sums(groups: NDArray[np.intp], amounts: Floats) -> Floats:
    return np.asarray(np.bincount(groups, amounts), dtype=float)


def _ratio(amounts: Floats, volumes: Floats) -> Floats:
    return amounts / np.where(volumes > 0, volumes, np.inf)


def _rows_of(values: Floats, source: Triangle, wanted: Triangle) -> Floats:
    """Claims without a movement may be older than the first origin with money."""
    by_origin = dict(zip(source.origins, values, strict=True))
    return np.array([by_origin.get(origin, 0 * values[0]) for origin in wanted.origins])


def _has_no_claims(data: SegmentData, incurred: Triangle) -> Mask:
    empty = ~incurred.has_amounts
    if data.counts is not None:
        empty &= _rows_of(data.counts.latest, data.counts, incurred) == 0
    return empty
