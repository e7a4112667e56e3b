"""Puts a triangle's origins in the order of time, whatever they are called."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise

from pipeline.sources.triangles.axes import Origin

_NUMBER = re.compile("[0-9]{1,18}")


def in_order_of_time(reached: Mapping[Origin, int]) -> list[Origin]:
    """``reached`` has each origin's last known column, in the file's order.

    Names that are no periods go by their numbers, or by the file read downwards or upwards, if no
    origin is then further developed than the one before it. Otherwise the shape decides.
    """
    prior = [origin for origin in reached if origin.is_prior]
    # Among other words, "Previous year" may be just one year.
    if len(prior) != 1 or (
        reached[prior[0]] < max(reached.values()) and not any(each.period for each in reached)
    ):
        prior = []
    listed = [origin for origin in reached if origin not in prior]
    if all(origin.period for origin in listed):
        return prior + sorted(listed, key=lambda origin: origin.order)

    def rises(order: list[Origin]) -> int:
        return sum(reached[earlier] < reached[later] for earlier, later in pairwise(order))

    numbered = by_number(listed)
    best = min(filter(None, (numbered, listed, listed[::-1])), key=rises)
    by_shape = sorted(best, key=lambda origin: -reached[origin])
    open_ends = [reached[each] for each in by_shape if reached[each] < reached[by_shape[0]]]
    steps = {earlier - later for earlier, later in pairwise(open_ends)}
    if len(steps) == 1 and 0 not in steps:
        return prior + by_shape
    # The shape is ragged, so an origin that is out of line may only lack its latest cells.
    return prior + (best if numbered or (steps and rises(best) == 1) else by_shape)


def by_number(origins: Sequence[Origin]) -> list[Origin] | None:
    """If the names differ only in one number, or in a year and the numbers after it."""
    if len({_NUMBER.sub("0", origin.label) for origin in origins}) != 1:
        return None
    numbers = {origin: list(map(int, _NUMBER.findall(origin.label))) for origin in origins}
    if not all(len(own) == 1 or (own and 1900 <= own[0] < 3000) for own in numbers.values()):
        return None
    ordered = sorted(origins, key=numbers.__getitem__)
    for at, (earlier, later) in enumerate(pairwise(numbers[each][0] for each in ordered), start=1):
        # 98 and 99 come before 00.
        if later - earlier > 50 and numbers[ordered[-1]][0] == 99:
            return ordered[at:] + ordered[:at]
    return ordered
