"""Case development: each step pays a share of the case reserve, and leaves another open."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import BASES, Basis, Floats, Mask, SegmentData, Triangle
from pipeline.methods.chain_ladder.averages import average_factors
from pipeline.methods.chain_ladder.judgement import chosen_ratios
from pipeline.methods.chain_ladder.pattern import fit_pattern, name_ages
from pipeline.methods.chain_ladder.tails.tail import fit_tail
from pipeline.methods.estimate import Estimate, Step, zero_origin_warnings
from pipeline.methods.options import CURVES, ChainLadderOptions, Count, Exclusion, TailOptions
from pipeline.methods.slips.explaining import Explaining
from pipeline.methods.slips.wording import named

CaseAverage = Literal["simple", "volume"]

# Of the amounts. Less is what subtracting paid from an equal incurred leaves in floating point.
ROUNDING = 1e-12
# Of what is still to be paid: an amount worth a warning, and such a gap between the averages.
NOTABLE_SHARE, NOTABLE_GAP = 0.02, 0.1
# A step that multiplies a case reserve by more is made of claims that the reserve did not know.
MOST_GROWTH = 2


class CaseDevelopmentOptions(TailOptions):
    case_average: CaseAverage = "simple"
    latest: Count | None = None
    exclude: tuple[Exclusion, ...] = ()


@dataclass(frozen=True)
class _RunOff:
    """By step, what a unit of case reserve ``pays`` and ``leaves``; by cell, what that projects."""

    pays: Floats
    leaves: Floats
    is_measured: Mask
    paid: Floats
    case: Floats

    @property
    def incurred(self) -> Floats:
        return self.paid + self.case


def fit_case_development(
    data: SegmentData, basis: Basis, options: CaseDevelopmentOptions
) -> Estimate:
    """Payment = pays × the case reserve before, and next case reserve = leaves × the same.

    >>> paid = Triangle(("2022", "2023"), np.array([[10, 70], [20, np.nan]]))
    >>> incurred = Triangle(paid.origins, np.array([[110, 120], [220, np.nan]]))
    >>> fit_case_development(SegmentData(paid, incurred), "paid", CaseDevelopmentOptions()).ultimate
    array([ 70., 140.])
    """
    paid, incurred = data.pair("Case development")
    case = incurred.values - paid.values
    case[np.abs(case) <= ROUNDING * np.abs(incurred.values)] = 0.0
    if not np.nan_to_num(case).any():
        raise RefusalError("Case development needs case reserves, and incurred equals paid.")
    judged = ChainLadderOptions(**options.model_dump(exclude={"case_average"}))
    # Both ratios of a cell have paid in them, so an exclusion on either basis drops both.
    exclusions = judged.model_copy(update={"latest": None})
    linked = np.logical_and(*(chosen_ratios(data, each, exclusions) for each in BASES))
    if options.latest is not None:
        linked &= linked[::-1].cumsum(axis=0)[::-1] <= options.latest
    lacking = np.asarray(~linked.any(axis=0) & paid.is_future[:, 1:].any(axis=0))
    if lacking.any():
        raise RefusalError(
            f"No ratio from development {name_ages(lacking)}: no origin is known at both ends of "
            "the step, or all are excluded."
        )
    run_off = _run_off(paid, case, linked, options.case_average)

    triangle = data.on(basis)
    projected = run_off.paid if basis == "paid" else run_off.incurred
    completed = np.where(triangle.is_future, projected, triangle.values)
    pattern = fit_pattern(data, basis, judged) if options.tail_on(basis) in CURVES else None
    tail = fit_tail(data, basis, judged, pattern)
    estimate = Estimate(
        method="case_development",
        basis=basis,
        triangle=triangle,
        completed=completed,
        ultimate=completed[:, -1] * tail.factor,
        steps=(Step(triangle.width, tail.factor, None, None, is_tail=True),),
        parameters={
            "paid_to_case": run_off.pays.tolist(),
            "case_to_case": run_off.leaves.tolist(),
            "case_left": float(run_off.case[:, -1].sum()),
            **tail.described,
        },
    )
    if data.is_earlier:
        return estimate
    warnings = [*tail.warnings, *zero_origin_warnings(triangle, completed, basis)]
    warnings += _warnings(paid, incurred, case, linked, run_off)
    return replace(estimate, warnings=tuple(warnings))


def _run_off(paid: Triangle, case: Floats, linked: Mask, average: CaseAverage) -> _RunOff:
    """Where no case reserve has been seen to develop, one is paid as it stands."""
    start = case[:, :-1]
    with np.errstate(divide="ignore", invalid="ignore"):
        weights = np.where(linked & (start != 0), 1 / start, 0.0) if average == "simple" else linked
    volume = np.where(linked, weights * start, 0.0).sum(axis=0)
    is_measured = volume > 0

    def per_unit(amounts: Floats, otherwise: float) -> Floats:
        sums = np.where(linked, weights * amounts, 0.0).sum(axis=0)
        return np.where(is_measured, sums / np.where(is_measured, volume, 1.0), otherwise)

    pays, leaves = per_unit(np.diff(paid.values, axis=1), 1.0), per_unit(case[:, 1:], 0.0)
    to_date, still_open = paid.values.copy(), case.copy()
    for step, rows in enumerate(paid.is_future[:, 1:].T):
        to_date[rows, step + 1] = to_date[rows, step] + pays[step] * still_open[rows, step]
        still_open[rows, step + 1] = leaves[step] * still_open[rows, step]
    return _RunOff(pays, leaves, is_measured, to_date, still_open)


def _mostly_unreported(paid: Triangle, run_off: _RunOff, unpaid: float) -> Iterator[str]:
    growth = run_off.pays + run_off.leaves
    starts = np.where(paid.is_future[:, 1:], run_off.case[:, :-1], 0.0).sum(axis=0)
    added = np.where(growth > MOST_GROWTH, starts * (growth - 1), 0.0)
    if abs(added.sum()) > NOTABLE_GAP * abs(unpaid):
        yield (
            f"From development {name_ages(added != 0)} a case reserve more than doubles, which "
            f"adds {added.sum():,.0f}. Claims are still coming in at that age, and open reserves "
            "are a poor guide to them: use another method for those origins."
        )


def _warnings(
    paid: Triangle, incurred: Triangle, case: Floats, linked: Mask, run_off: _RunOff
) -> Iterator[str]:
    unpaid = float(run_off.incurred[:, -1].sum() - paid.latest.sum())
    notable = NOTABLE_SHARE * abs(unpaid)
    weighted = _run_off(paid, case, linked, "volume").incurred[:, -1].sum() - paid.latest.sum()
    if abs(unpaid - weighted) > NOTABLE_GAP * abs(weighted):
        yield Explaining(
            f"Simple averages leave {unpaid:,.0f} to pay before any tail, and weighted ones "
            f"{weighted:,.0f}, as small case reserves give wild ratios. Set case_average = "
            '"volume", or exclude those cells.'
        )
    else:
        yield from _mostly_unreported(paid, run_off, unpaid)
    untested = np.where(paid.is_future[:, 1:] & ~run_off.is_measured, run_off.case[:, :-1], 0.0)
    if np.abs(untested).sum() > notable:
        yield (
            f"No case reserve has been seen to develop from development "
            f"{name_ages(np.abs(untested).sum(axis=0) > 0)}, so {untested.sum():,.0f} is paid "
            "as it stands."
        )
    if (negative := case < 0).any() and -case[negative].sum() > notable:
        yield f"Negative case reserves develop like the others: {paid.name_cells(negative)}."
    factors = np.nan_to_num(average_factors(incurred, linked, "volume")[0], nan=1.0)
    growth = np.append(factors, 1.0)[::-1].cumprod()[::-1][incurred.latest_column] - 1
    is_closed = case[np.arange(len(case)), paid.latest_column] == 0
    missed = np.where(is_closed, incurred.latest * growth, 0.0)
    if missed.sum() > notable:
        yield Explaining(
            f"Nothing is projected for {named(paid.origins, missed > 0)}, with no case reserve, "
            f"where chain ladder on incurred adds {missed.sum():,.0f}. If claims are still "
            "reported or reopened at that age, use another method there."
        )
