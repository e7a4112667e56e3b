"""Whether the handling of claims has changed from one calendar period to another.

A cell is compared only with others of its age and season, so growth and seasons drop out. Each test
looks at what is new in a cell, as a balance carries the same chance on from one age to the next.
The limits are set on the simulated books of benchmarks/handling.
"""

from dataclasses import dataclass

import numpy as np

from pipeline.core.triangle import ClaimStatuses, Floats, SegmentData, Triangle
from pipeline.methods.chain_ladder.one_year import periods_in_a_year
from pipeline.methods.statuses.costs import Costs
from pipeline.methods.statuses.diagonals import Cells, Evidence, one_earlier
from pipeline.methods.statuses.restating import costs_paid

# In standard errors, for the best of many shapes.
CLEAR_SPEED, CLEAR_ADEQUACY = 3.3, 3.2
# Dearer claims lift the averages too, and distort nothing. So the link ratios must show this much.
LEAST_IN_LINK_RATIOS = 1.5
# The least change worth the name.
LEAST_SIZE = 0.07
# In a group of cells.
FEWEST_CLAIMS = 5
# A new claim brings its whole cost, which varies so many times more than a revision does.
NEW_CLAIM_VARIANCE = 5.0


@dataclass(frozen=True)
class Shift:
    """It began in the diagonal ``start``, and ``is_up`` if claims close sooner or hold more."""

    start: int
    is_up: bool


def speed_shift(data: SegmentData) -> Shift | None:
    """A factor on the hazard of closing, net of reopenings, with binomial weights."""
    statuses = data.statuses_for("The test of speed")
    closures = statuses.closed.increments
    at_risk = statuses.open.values + closures
    cells = Cells(statuses.reported, at_risk > 0)
    at_risk, closures = cells.of(at_risk), cells.of(closures)
    rate = cells.sums(closures) / cells.sums(at_risk)
    is_telling = np.minimum(rate, 1 - rate) * cells.sums(at_risk) >= FEWEST_CLAIMS
    rate = np.where(is_telling, rate, 0.5)
    weights = np.where(is_telling, at_risk / (rate * (1 - rate)), 0.0)
    effect = -(1 - rate) * np.log1p(-rate)
    found = cells.evidence(closures / at_risk, weights, effect, 0 * effect, least_dispersion=1.0)
    return _clearest(found, cells.shapes, CLEAR_SPEED)


def adequacy_shift(data: SegmentData) -> Shift | None:
    """The link ratios of incurred and the average case reserves must point the same way."""
    needed_by = "The test of case adequacy"
    (paid, incurred), statuses = data.pair(needed_by), data.statuses_for(needed_by)
    case = incurred.values - paid.values
    ratios, shapes = _in_link_ratios(incurred, case, statuses)
    is_shown = np.abs(ratios.z) >= LEAST_IN_LINK_RATIOS
    if not is_shown.any():
        return None
    averages = _in_averages(case, statuses, costs_paid(data, None))
    # By chance the two are correlated by about a half, so their sum has a variance of 3.
    z = np.where(is_shown & (ratios.z * averages.z > 0), (ratios.z + averages.z) / np.sqrt(3), 0.0)
    return _clearest(Evidence(ratios.size, z), shapes, CLEAR_ADEQUACY)


def _in_link_ratios(
    incurred: Triangle, case: Floats, statuses: ClaimStatuses
) -> tuple[Evidence, Floats]:
    """A factor on the case reserves lifts the link ratio that ends in it, and lowers the next."""
    claims, still_open = statuses.reported.values, statuses.open.values
    is_known = ~np.isnan(case + claims + one_earlier(case))
    has_start = (one_earlier(incurred.values) > 0) & (one_earlier(still_open) > 0)
    cells = Cells(incurred, is_known & has_start)
    start, end = cells.before(incurred.values), cells.of(incurred.values)
    factor, case_after, case_before = (
        cells.sums(each) / cells.sums(start) for each in (end, cells.of(case), cells.before(case))
    )
    known, were_open = cells.sums(cells.before(claims)), cells.sums(cells.before(still_open))
    new = np.maximum(cells.sums(cells.of(claims)) - known, 0)
    variance = case_before**2 * known / were_open + NEW_CLAIM_VARIANCE * new / known
    is_telling = (were_open >= FEWEST_CLAIMS) & (variance > 0)
    weights = np.where(is_telling, cells.before(claims) / np.where(is_telling, variance, 1.0), 0.0)
    return cells.evidence(end / start, weights, case_after, -factor * case_before), cells.shapes


def _in_averages(case: Floats, statuses: ClaimStatuses, costs: Costs) -> Evidence:
    """The logarithm of the average case reserve, less the trend of the payments.

    Two ages in a row are correlated by the share of open claims that they have in common.
    """
    still_open = statuses.open
    is_usable = (still_open.values >= FEWEST_CLAIMS) & (case > 0)
    numbers = np.where(is_usable, still_open.values, np.nan)
    logs = np.log(case / numbers) - np.log(costs.levels)[:, None]
    closures = statuses.closed.increments
    cells = Cells(still_open, ~np.isnan(logs + one_earlier(logs) + closures))
    now, before = cells.sums(cells.of(numbers)), cells.sums(cells.before(numbers))
    staying = now / np.maximum(now + cells.sums(cells.of(closures)), now)
    carried = np.minimum(before * staying / now, 1.0)
    new_share = np.maximum(1 - carried * staying, 0.1)
    return cells.evidence(
        cells.of(logs) - carried * cells.before(logs),
        cells.of(numbers) / new_share,
        np.ones(len(now)),
        -carried,
        drift_error=float(np.nan_to_num(costs.error, nan=1.0)) / periods_in_a_year(still_open),
    )


def _clearest(found: Evidence, shapes: Floats, clear: float) -> Shift | None:
    best = int(np.abs(found.z).argmax())
    if abs(found.z[best]) < clear or abs(found.size[best]) < LEAST_SIZE:
        return None
    return Shift(int((shapes[best] > 0).argmax()), bool(found.z[best] > 0))
