"""Cells that are not what they are read as: increments for sums, or a future that is filled in."""

from collections.abc import Sequence

import numpy as np

from pipeline.core.errors import InputError
from pipeline.core.triangle import Floats, Triangle


def refuse_zeros_for_the_future(values: Floats, where: str) -> None:
    below = np.indices(values.shape).sum(axis=0) >= max(values.shape)
    if below.any() and (values[below] == 0).all() and np.nan_to_num(values[-1, 0]) != 0:
        raise InputError(f"{where} has only zeros below the diagonal. Leave future cells empty.")


def refuse_filled_future(triangles: Sequence[Triangle], where: str) -> None:
    """Future cells that repeat the latest amounts, or are zero, leave nothing to reserve.

    A file's segments are judged together: one of them may really have stood still.
    """
    if any(each.is_future.any() for each in triangles):
        return
    squares = [
        (each, each.diagonals >= max(each.values.shape))
        for each in triangles
        if min(each.values.shape) > 1 and each.has_amounts.any()
    ]
    has_developed = any(each.increments[:, below.any(axis=0)].any() for each, below in squares)
    if has_developed and not any(each.increments[below].any() for each, below in squares):
        raise InputError(
            f"{where}: every cell below the diagonal repeats the one before it, as when a running "
            "sum goes on over future cells. Leave those cells empty."
        )
    if squares and not any(np.nan_to_num(each.values[below]).any() for each, below in squares):
        raise InputError(f"{where} has only zeros below the diagonal. Leave future cells empty.")


def check_cumulative(triangle: Triangle, basis: str, where: str) -> list[str]:
    changes = np.diff(triangle.values, axis=1)
    falls, rises = int((changes < 0).sum()), int((changes > 0).sum())
    developed = triangle.latest_column > 0
    halved = (triangle.latest < np.nanmax(triangle.values, axis=1) / 2)[developed]
    looks_incremental = falls > rises and 2 * halved.sum() >= len(halved)
    if looks_incremental and basis != "incurred":
        raise InputError(
            f"{where}: the amounts mostly fall, as increments do. Pass --incremental, or "
            "--cumulative if they are sums."
        )
    if looks_incremental or (basis == "paid" and falls > max(rises / 2, 1)):
        return [
            f"{where}: the amounts often fall. They are read as cumulative; if they are not, pass "
            "--incremental."
        ]
    return []


def check_increments(given: Triangle, where: str) -> list[str]:
    """Increments die away. Sums stay up, and level off."""
    grown = np.flatnonzero((given.latest_column >= 2) & given.has_amounts)
    if len(grown) < 2:
        return []
    rows, latest = np.abs(given.values[grown]), np.abs(given.latest[grown])
    before = rows[0, given.latest_column[grown[0]] - 1]
    if (latest < np.nanmax(rows, axis=1) / 2).any() or abs(latest[0] - before) > before / 4:
        return []
    return [
        f"{where}: the amounts do not die away, as increments would. They are added up to "
        f"{np.nansum(given.values):,.2f}; if they are sums already, that should be "
        f"{given.latest.sum():,.2f}, and they must be read without --incremental."
    ]


def check_still_future(triangle: Triangle, where: str) -> list[str]:
    """Where only some future cells are filled in, the rest still look like a triangle."""
    below = (triangle.diagonals >= len(triangle.origins)) & ~triangle.is_future
    increments = np.nan_to_num(triangle.increments)
    is_plausible = below[-1].sum() < 1 or not triangle.has_amounts[-1] or increments[below].any()
    if is_plausible or not triangle.is_future.any() or not increments[:, 1].any():
        return []
    return [
        f"{where}: nothing moves in the {below.sum()} cells after the diagonal on which "
        f"{triangle.origins[-1]} begins. They count as past, which lowers the reserve. If they lie "
        "in the future, leave them empty."
    ]
