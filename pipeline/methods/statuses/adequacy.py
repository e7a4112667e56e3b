"""Each past case reserve, moved by the shift in adequacy that the ages around it show."""

import numpy as np

from pipeline.core.triangle import Floats, Triangle
from pipeline.methods.chain_ladder.one_year import periods_in_a_year

# In years: an age this far away counts half, claim for claim.
HALF_WEIGHT_AT = 1.0
MOST_ROUNDS, SETTLED = 500, 1e-10


def case_by_smoothed_shift(
    case: Floats, still_open: Triangle, wanted_open: Floats, costs: Floats
) -> Floats:
    """Own case reserve × today's level ÷ the level on its diagonal, both about its age.

    A level is the mean over open claims of case reserve ÷ (the origin's cost × the age's usual
    average). Claims that are open only at today's speed get the usual average at today's level.
    NaN where no open claim shows one of the two levels.
    """
    rows, ages = np.indices(case.shape)
    is_used = (still_open.values > 0) & ~np.isnan(case)
    diagonals, today = rows + ages, still_open.last_diagonal
    numbers, sizes = np.zeros((2, sum(case.shape), case.shape[1]))
    numbers[diagonals, ages] = np.where(is_used, still_open.values, 0.0)
    sizes[diagonals, ages] = np.where(is_used, np.abs(case) / costs[:, None], 0.0)
    usual = _usual_averages(sizes, numbers)
    columns = np.arange(case.shape[1])
    years_apart = np.abs(columns[:, None] - columns) / periods_in_a_year(still_open)
    nearness = 0.5 ** (years_apart / HALF_WEIGHT_AT) * (usual > 0)[:, None]
    levels = _ratio(_ratio(sizes, usual) @ nearness, numbers @ nearness)
    levels = np.where(levels > 0, levels, np.nan)

    staying = np.where(is_used, np.minimum(_ratio(wanted_open, still_open.values), 1), 1.0)
    added = np.maximum(wanted_open - still_open.values, 0) * np.outer(costs, usual)
    own = np.where(case == 0, 0.0, case * staying / levels[diagonals, ages])
    moved = own + np.sign(np.nansum(case)) * added
    return np.where(moved == 0, 0.0, moved * levels[today])


def _usual_averages(sizes: Floats, numbers: Floats) -> Floats:
    """By age, from the marginal totals of size = number × the age's average × the diagonal's level.

    Late ages lie only on late diagonals, so a plain mean would take a shift for an effect of age.
    """
    by_age, by_diagonal = sizes.sum(axis=0), sizes.sum(axis=1)
    usual = _ratio(by_age, numbers.sum(axis=0))
    for _ in range(MOST_ROUNDS):
        last, usual = usual, _ratio(by_age, _ratio(by_diagonal, numbers @ usual) @ numbers)
        if (np.abs(usual - last) <= SETTLED * usual).all():
            break
    return usual


def _ratio(above: Floats, below: Floats) -> Floats:
    return np.asarray(above / np.where(below > 0, below, np.inf))
