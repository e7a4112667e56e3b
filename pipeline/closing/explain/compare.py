"""Explains a run against an earlier one or, with none, against a refit of a year ago."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pipeline.closing.explain.bridge import Bridge
from pipeline.closing.explain.drivers import correction_drivers, period_drivers, settings_drivers
from pipeline.closing.explain.positions import (
    NO_POSITION,
    Position,
    at_incurred,
    held_to,
    refitted_position,
    stored_position,
)
from pipeline.core.errors import InputError, RefusalError
from pipeline.methods.premium.gluck import CapeCodOptions
from pipeline.runs.record import Run, fitting_run, read_run
from pipeline.selection.response import Part, parts_of
from pipeline.settings.closing import Settings
from pipeline.settings.segment import RECOMMENDED, SegmentSettings
from pipeline.settings.source import PLACES
from pipeline.warehouse.database import Transaction
from pipeline.warehouse.segment_data import SegmentReader, StoredSegment

Rows = list[dict[str, Any]]


@dataclass
class Explanation:
    """Rows as the tables of these names take them. ``notes`` say where a step is approximate."""

    bridge: Rows = field(default_factory=list)
    actual_vs_expected: Rows = field(default_factory=list)
    drivers: Rows = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@dataclass
class Bridges:
    """What some segments give, before the claims that drove them are looked up."""

    found: Explanation = field(default_factory=Explanation)
    # The segments of each run that fitted some, and of each pair whose histories differ.
    fitted_in: list[tuple[int, str]] = field(default_factory=list)
    restated: list[tuple[tuple[int, int], str]] = field(default_factory=list)


def compare(
    transaction: Transaction,
    run: Run,
    earlier: Run | None,
    in_parts: Callable[[Sequence[str]], list[Bridges]] | None = None,
) -> Explanation:
    """``in_parts`` may share the calls of `bridges_of` among workers."""
    if earlier is None and not run.has_opening:
        return Explanation(notes=["No bridge: there is no earlier closing, nor a year of history."])
    if earlier:
        _require_comparable(run, earlier)
    segments = (
        transaction.sql(
            "select distinct segment from segments where run_id = any(:ids) order by 1",
            ids=[each.run_id for each in (run, earlier) if each],
        )
        .scalars()
        .all()
    )
    parts = in_parts(segments) if in_parts else [bridges_of(transaction, run, earlier, segments)]
    found = Explanation()
    for part in parts:
        found.bridge += part.found.bridge
        found.actual_vs_expected += part.found.actual_vs_expected
        found.notes += part.found.notes
    _add_drivers(transaction, run, earlier, parts, found)
    return found


def bridges_of(
    transaction: Transaction, run: Run, earlier: Run | None, segments: Sequence[str]
) -> Bridges:
    comparison = _Comparison(transaction, run, earlier)
    for segment in segments:
        comparison.explain_segment(segment)
    return comparison.bridges


def _add_drivers(
    transaction: Transaction,
    run: Run,
    earlier: Run | None,
    parts: list[Bridges],
    found: Explanation,
) -> None:
    fitted_in, restated = defaultdict(list), defaultdict(list)
    for part in parts:
        for run_id, segment in part.fitted_in:
            fitted_in[run_id].append(segment)
        for pair, segment in part.restated:
            restated[pair].append(segment)
    transaction.prefer_hash_joins()
    then = earlier.calendar if earlier else run.calendar.year_before
    for run_id, names in fitted_in.items() if then != run.calendar else ():
        fitting = read_run(transaction, run_id)
        found.drivers += period_drivers(transaction, fitting, then.valuation_date, names)
    for pair, names in restated.items():
        newer, older = (read_run(transaction, run_id) for run_id in pair)
        if _shaping(newer.settings) == _shaping(older.settings):
            found.drivers += correction_drivers(transaction, newer, older, names)
        else:
            found.notes.append(
                f"Run {older.run_id} built its triangles by other settings. All that differs in "
                "their common history counts as changed settings, corrections included."
            )
            found.drivers += settings_drivers(transaction, newer, older, names)


def _require_comparable(run: Run, earlier: Run) -> None:
    now, then = run.calendar, earlier.calendar
    if then.valuation_date > now.valuation_date:
        raise InputError(f"Run {earlier.run_id} is valued after run {run.run_id}. Swap them.")
    if (now.grain, now.offset, now.months_left) != (then.grain, then.offset, then.months_left):
        raise InputError(
            f"Runs {run.run_id} and {earlier.run_id} have triangles on different grids: their "
            "grains, fiscal years or ages differ."
        )


def _shaping(settings: Settings) -> tuple[object, ...]:
    """The settings that decide which money is in which cell."""
    taken_out = {name for name, action in settings.checks if action == "set_aside"}
    source = settings.source
    beside = {*PLACES, "unused", "confirmed"}
    return (
        *(settings.origin, settings.recoveries, settings.rates, settings.large_claims),
        *(settings.history, settings.earliest_origin, taken_out),
        source.model_dump(exclude=beside) if source else None,
    )


def _with_new_origins(old: SegmentSettings, new: SegmentSettings) -> SegmentSettings:
    """A new origin's rate level is data that has come in, and no change of settings."""
    then, now = (each.options.get("cape_cod") for each in (old, new))
    if isinstance(then, CapeCodOptions) and isinstance(now, CapeCodOptions):
        return replace(old, options=old.options | {"cape_cod": then.with_new_origins_of(now)})
    return old


def _unadjusted(settings: SegmentSettings) -> SegmentSettings:
    return replace(settings, choice=settings.choice.model_copy(update={"adjustments": ()}))


def _lost_series(now: StoredSegment | None, then: StoredSegment | None, earlier: Run) -> list[str]:
    if now is None or then is None:
        return []
    return [
        f"Segment {now.segment} had {name.replace('_', ' ')} in run {earlier.run_id}, and has none "
        "now. What that does to the reserve counts as corrected history. Is the source complete?"
        for name in sorted(then.data.series.keys() - now.data.series.keys())
    ]


def _same_data(first: StoredSegment | None, second: StoredSegment | None) -> bool:
    """``second`` is the earlier run's."""
    if first is None or second is None:
        return first is second
    one, other = first.data, second.data
    pairs = [
        (getattr(one, name), getattr(other, name))
        for name in ("paid", "incurred", "counts", "by_report")
    ]
    # Statuses that the earlier run lacked cannot have shaped its reserve.
    if other.statuses:
        pairs += [
            (getattr(one.statuses, name, None), triangle)
            for name, triangle in vars(other.statuses).items()
        ]
    periods = one.on("paid").origins
    return all(
        np.array_equal(a.values, b.values, equal_nan=True) if a and b else a is b for a, b in pairs
    ) and all(
        one.series.get(name, {}).get(period) == other.series.get(name, {}).get(period)
        for name in {*one.series, *other.series}
        for period in periods
    )


class _Comparison:
    def __init__(self, transaction: Transaction, run: Run, earlier: Run | None) -> None:
        self._transaction, self._run, self._earlier = transaction, run, earlier
        self._then = earlier.calendar if earlier else run.calendar.year_before
        self._per_year = 12 // run.calendar.months
        self.bridges = Bridges()
        self._found = self.bridges.found
        self._runs = {each.run_id: each for each in (run, earlier) if each}

    def _source_of(self, run: Run, segment: str) -> Run:
        fitting = fitting_run(self._transaction, run, segment)
        return self._runs.setdefault(fitting.run_id, fitting)

    def _reader(self, run: Run, segment: str) -> SegmentReader:
        with_delays = any(
            each.settings.for_segment(segment).reads_delays for each in self._runs.values()
        )
        return SegmentReader(self._transaction, run.values, segment, run.calendar, with_delays)

    def explain_segment(self, segment: str) -> None:
        run = self._source_of(self._run, segment)
        self.bridges.fitted_in.append((run.run_id, segment))
        closing = stored_position(self._transaction, self._run, segment)
        settings = run.settings.for_segment(segment)
        earlier = self._source_of(self._earlier, segment) if self._earlier else None
        reader = self._reader(run, segment)
        then = reader.at(self._then)
        is_by_settings = False
        if self._earlier is None or earlier is None:
            old = _unadjusted(settings)
            opening = restated = self._refit(segment, then, old, closing)
        else:
            opening = restated = stored_position(self._transaction, self._earlier, segment)
            old = earlier.settings.for_segment(segment)
            if opening is NO_POSITION:
                opening = restated = replace(closing, origins={})
                old = settings
            as_it_was = self._reader(earlier, segment).at(self._then)
            if not _same_data(then, as_it_was):
                self._found.notes += _lost_series(then, as_it_was, earlier)
                self.bridges.restated.append(((run.run_id, earlier.run_id), segment))
                is_by_settings = _shaping(run.settings) != _shaping(earlier.settings)
                restated = self._refit(segment, then, old, opening)
        carried_on, old = closing, _with_new_origins(old, settings)
        if closing is not NO_POSITION and held_to(old, opening) != held_to(settings, closing):
            now = reader.at(run.calendar)
            carried_on = self._refit(segment, now, old, opening, otherwise=closing)
        bridge = Bridge(
            *(opening, restated, carried_on, closing, self._then, run.calendar, is_by_settings),
            *self._taken_apart(then, old, restated),
        )
        self._found.bridge += ({"segment": segment, **row} for row in bridge.steps())
        self._found.actual_vs_expected += (
            {"segment": segment, **row} for row in bridge.actual_vs_expected(then)
        )

    def _taken_apart(
        self, then: StoredSegment | None, settings: SegmentSettings, restated: Position
    ) -> tuple[Position | None, Sequence[Part]]:
        """The opening without its adjustments, and its parts."""
        unadjusted, parts, choice = None, list[Part](), settings.choice
        if then is None or not restated.origins:
            return unadjusted, parts
        # A refusal has had its note, when the opening was refitted.
        with suppress(RefusalError):
            if choice.adjustments:
                unadjusted = refitted_position(
                    then, _unadjusted(settings), restated, self._per_year
                )
            if choice.by_origin or restated.method in (RECOMMENDED, "clark"):
                data = replace(then.data, is_earlier=True)
                parts = parts_of(data, held_to(settings, restated), self._per_year)
        return unadjusted, parts

    def _refit(
        self,
        segment: str,
        stored: StoredSegment | None,
        settings: SegmentSettings,
        like: Position,
        otherwise: Position | None = None,
    ) -> Position:
        if stored is None:
            return at_incurred(None, like)
        try:
            return refitted_position(stored, settings, like, self._per_year)
        except RefusalError as refusal:
            stand_in = (
                "The change of method is not told apart from the re-estimation."
                if otherwise
                else "Its case reserves alone stand in for the reserve of that date."
            )
            self._found.notes.append(
                f"Segment {segment} cannot be refitted for the bridge. {stand_in} {refusal}"
            )
            return otherwise or at_incurred(stored, like)
