"""A backtest of triangles that are in no warehouse."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from pipeline.api.shared.origin_names import relabelled
from pipeline.backtest.plan import BOOKED, Plan
from pipeline.backtest.trials import FILE_METHODS, Trial, backtest_triangles
from pipeline.core.errors import InputError
from pipeline.core.triangle import SegmentData
from pipeline.core.validation import unknown_name
from pipeline.methods.slips.found import slips_of
from pipeline.sources.relations import ONLY_SEGMENT
from pipeline.sources.triangles.read import Reading
from pipeline.sources.triangles.warnings import warnings_for, years_assumed


@dataclass(frozen=True)
class Tried:
    """``about_data`` are the reading's warnings, which are logged already."""

    trials: list[Trial]
    notes: list[str]
    about_data: list[str]


def backtest_reading(read: Reading, plan: Plan, segments: Sequence[str] = ()) -> Tried:
    found, labels = read.segments, read.labels
    cuts = tuple(dict.fromkeys(labels.get(cut, cut) for cut in plan.cuts))
    plan = replace(plan, cuts=cuts, options=relabelled(plan.options, labels))
    for name in set(segments).difference(found):
        raise InputError(unknown_name("segment", name, found))
    chosen = {name: found[name] for name in segments or found}
    for warning in _about_axes(read, list(chosen), plan):
        read.warn(warning, chosen)
    said = list(dict.fromkeys(warning for name in chosen for warning in read.warnings[name]))
    trials = backtest_triangles(chosen, plan)
    notes = [*_slips(chosen, plan), *plan.notes]
    return Tried(trials, notes, said)


def _about_axes(read: Reading, segments: Sequence[str], plan: Plan) -> list[str]:
    """One warning of assumed years stands for those of all the methods."""
    found = []
    for segment in segments:
        axes = read.axes[segment]
        first = next(iter(axes.values()))
        if first.are_years_assumed and not plan.options.get("periods_in_a_year"):
            found.append(years_assumed(first, "the usual cuts and some methods", False))
        rest = {name: own._replace(are_years_assumed=False) for name, own in axes.items()}
        for name, options in _methods(plan, read.segments[segment]).items():
            for basis in plan.bases:
                found += warnings_for(rest, name, basis, options)
    return list(dict.fromkeys(found))


def _methods(plan: Plan, data: SegmentData) -> Mapping[str, object]:
    methods = plan.options_for({name: {} for name in plan.methods or FILE_METHODS})
    if BOOKED in plan.methods:
        return {**plan.booking({}, data.incurred is not None).options, **methods}
    return methods


def _slips(segments: Mapping[str, SegmentData], plan: Plan) -> list[str]:
    """Of each kind the largest, as several methods and both bases share most."""
    notes = []
    for segment, data in segments.items():
        slips = [
            slip
            for name, options in _methods(plan, data).items()
            for basis in plan.bases
            for slip in slips_of(data, name, basis, options)
        ]
        largest = {slip.kind: slip for slip in sorted(slips, key=lambda slip: slip.amount)}
        where = "" if segment == ONLY_SEGMENT else f"Segment {segment}: "
        notes += [where + slip.message for slip in largest.values()]
    return notes
