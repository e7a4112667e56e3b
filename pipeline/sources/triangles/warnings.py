"""Warnings about a file's axes that matter only to some methods and settings."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pipeline.core.triangle import BASES, Basis, Triangle
from pipeline.methods.options import ChainLadderOptions, TailOptions

_LEARNED_ON_ONE_GRAIN = ("calibrated", "recommended")
_ON_BOTH_BASES = ("munich", *_LEARNED_ON_ONE_GRAIN)
_NAMING_COLUMNS = ("development_breaks", "mature_from", "cut_off", "smooth_from", "last_age")


class Axes(NamedTuple):
    """``columns`` has the file's name for each development, unless those are 1, 2, 3 and so on."""

    triangle: Triangle
    columns: Sequence[str]
    are_years_assumed: bool


def warnings_for(axes: dict[str, Axes], method: str, basis: Basis, options: object) -> list[str]:
    """``axes`` are those of one segment's triangles."""
    if basis not in axes:
        return []
    found = [*_about_years(axes[basis], basis, options), *_about_grain(axes[basis], method)]
    if basis == "counts" and (np.nan_to_num(axes[basis].triangle.values) % 1).any():
        found.append(
            f"{method} counts claims, and these numbers are not whole. If they are money, use a "
            "method of amounts, such as mack."
        )
    for used in BASES if method in _ON_BOTH_BASES else (basis,):
        if used in axes:
            found += _about_positions(axes[used].columns, used, options)
    return list(dict.fromkeys(found))


def years_assumed(axes: Axes, affected: str, can_be_set: bool) -> str:
    origins = axes.triangle.origins
    return (
        f"The origins {origins[0]!r} to {origins[-1]!r} are taken as years, which bears on "
        f"{affected}. If they are not years, write them like 2006Q4 or 2006-12"
        f"{', or set periods_in_a_year' * can_be_set}."
    )


def _about_years(axes: Axes, basis: Basis, options: object) -> Iterator[str]:
    if not axes.are_years_assumed or getattr(options, "periods_in_a_year", None):
        return
    can_be_set = hasattr(options, "periods_in_a_year")
    is_weighed = isinstance(options, TailOptions) and options.tail_on(basis) == "weighed"
    if is_weighed or (can_be_set and hasattr(options, "draws")):
        yield years_assumed(axes, "the reserve and its error", can_be_set)
    elif can_be_set:
        yield years_assumed(axes, "the one-year error", can_be_set)


def _about_grain(axes: Axes, method: str) -> Iterator[str]:
    if method in _LEARNED_ON_ONE_GRAIN and axes.triangle.develops_finer:
        steps = axes.triangle.steps_an_origin
        yield (
            f"There are {steps} developments to an origin period, and {method} counts each as a "
            "whole such period, so its reserve and range are not those it was tested for. Keep "
            f"one column in {steps}, with the latest cells among them, or use mack."
        )


def _about_positions(columns: Sequence[str], basis: Basis, options: object) -> Iterator[str]:
    if not columns:
        return

    def step(at: int) -> str:
        if at >= len(columns):
            return f"beyond the last column, {columns[-1]}"
        return f"from {columns[at - 1]} to {columns[at]}"

    hits = []
    if isinstance(options, ChainLadderOptions):
        hits += [
            f"the exclusion at {each} is the link ratio {step(each.development)}"
            for each in options.exclude
            if each.development and each.basis in (None, basis)
        ]
        hits += [
            f"the pick at development {each.development} is the factor {step(each.development)}"
            for each in options.factors
            if each.basis == basis
        ]
    for name in _NAMING_COLUMNS:
        given = getattr(options, name, None) or ()
        hits += [
            f"{name} {at} is {columns[at - 1] if at <= len(columns) else step(at)}"
            for at in ((given,) if isinstance(given, int) else given)
        ]
    if hits:
        yield (
            "A development in the settings is a column's position, counted from 1, and not its "
            f"label in the file. So {'; '.join(hits)}. If you meant the label, give its position."
        )
