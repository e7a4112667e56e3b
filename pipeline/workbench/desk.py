"""A published segment's triangles and settings, and what the closing's code makes of edits."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, TypeVar, cast

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import BASES, SegmentData
from pipeline.methods.chain_ladder.judgement import chosen_ratios, typed_factors
from pipeline.methods.estimate import Estimate, FitKey
from pipeline.methods.options import AverageOptions, ChainLadderOptions
from pipeline.runs.record import Run, fitting_run, read_run
from pipeline.selection.fits import FitsOnDemand, reserve_by_rule
from pipeline.selection.judgements.edits import Edit, with_reason
from pipeline.selection.judgements.listed import Judgement
from pipeline.selection.judgements.revision import Revision, revise
from pipeline.selection.reserve import Reserved, reserve_segment
from pipeline.selection.rule import Selection
from pipeline.settings.segment import SegmentSettings
from pipeline.warehouse.booking import floors_of
from pipeline.warehouse.results import money
from pipeline.warehouse.segment_data import SegmentReader, StoredSegment
from pipeline.workbench.visit import NotFoundError, RunVisit

Kept = TypeVar("Kept")


class Memory:
    """Keeps what was asked for last. A published run never changes, so nothing goes stale."""

    def __init__(self, size: int) -> None:
        self._size, self._lock = size, threading.Lock()
        self._kept: OrderedDict[Hashable, Any] = OrderedDict()

    def __contains__(self, key: Hashable) -> bool:
        return key in self._kept

    def get(self, key: Hashable, compute: Callable[[], Kept]) -> Kept:
        with self._lock:
            if key in self._kept:
                self._kept.move_to_end(key)
                return cast(Kept, self._kept[key])
        value = compute()
        with self._lock:
            self._kept[key] = value
            while len(self._kept) > self._size:
                self._kept.popitem(last=False)
        return value


_RUNS, _DESKS, _RESULTS = Memory(4), Memory(32), Memory(64)


@dataclass(frozen=True)
class Figures:
    """``reserve`` is the booked one, exactly as a closing would store it."""

    selection: Selection
    selected: Estimate
    floors: list[Decimal]
    reserve: Decimal

    @property
    def base(self) -> FitKey:
        return self.selection.method, self.selection.basis


@dataclass(frozen=True, eq=False)
class Desk:
    """``fitting`` is the run that fitted the segment: another, if it is carried over."""

    run: Run
    fitting: Run
    stored: StoredSegment
    published_reserve: Decimal

    @property
    def name(self) -> str:
        return self.stored.segment

    @property
    def data(self) -> SegmentData:
        """A fresh one: what its fits share would otherwise pile up with every edit."""
        return replace(self.stored.data)

    @property
    def origins(self) -> tuple[str, ...]:
        return self.stored.data.on("paid").origins

    @property
    def why_read_only(self) -> str | None:
        if self.fitting.extraction_id == self.run.extraction_id:
            return None
        return (
            f"This segment is carried over from run {self.fitting.run_id}, which read the source "
            f"at another time. To judge it, close again with --reuse-run {self.run.run_id} for "
            "all segments, and review that run."
        )

    def revised(self, edits: Sequence[Edit]) -> Revision:
        published = self.fitting.settings.for_segment(self.name)
        return revise(published, edits, self.origins, self.stored.data.incurred is not None)

    def figures(self, settings: SegmentSettings) -> Figures:
        """Of the fits that the reserve rests on alone, and without their errors."""
        data = replace(self.stored.data, is_earlier=True, ultimates_only=True)
        fits = FitsOnDemand(data, settings)
        try:
            selection, selected = reserve_by_rule(data, fits, settings.choice)
        except RefusalError as refusal:
            causes = dict.fromkeys(fits.made.refusals.values())
            raise RefusalError(" ".join([str(refusal), *causes])) from None
        floors = floors_of(self.stored, selected, settings.choice)
        ultimate = sum(map(money, selected.ultimate.tolist()), sum(floors, Decimal(0)))
        return Figures(selection, selected, floors, ultimate - sum(self.stored.paid))

    def checked_figures(self, revision: Revision) -> Figures:
        """Raises what would make a closing with these settings fail."""
        return self.once("figures", revision, lambda: self._checked_figures(revision.settings))

    def _checked_figures(self, settings: SegmentSettings) -> Figures:
        data = self.data
        for options in settings.options.values():
            for basis in BASES:
                if isinstance(options, ChainLadderOptions) and getattr(data, basis):
                    chosen_ratios(data, basis, options)
                    typed_factors(data, basis, options)
        return self.figures(settings)

    def reserved(self, revision: Revision) -> Reserved:
        return self.once("all", revision, lambda: reserve_segment(self.data, revision.settings))

    def once(self, what: Hashable, revision: Revision, compute: Callable[[], Kept]) -> Kept:
        """For whatever the reasons do not bear on."""
        return _RESULTS.get(self._key(what, revision.judgements), compute)

    def for_good(self, what: Hashable, compute: Callable[[], Kept]) -> Kept:
        """For whatever no edit bears on."""
        return _RESULTS.get((self, what), compute)

    def has(self, what: Hashable, revision: Revision) -> bool:
        return self._key(what, revision.judgements) in _RESULTS

    def _key(self, what: Hashable, judgements: Sequence[Judgement]) -> Hashable:
        return self, what, tuple(repr(with_reason(each, "")) for each in judgements)


def pattern_options(settings: SegmentSettings, base: FitKey) -> ChainLadderOptions:
    """Those of the selected method, or of the first that has a pattern."""
    listed = (settings.options[base[0]], *settings.options.values())
    return next((each for each in listed if isinstance(each, ChainLadderOptions)), AverageOptions())


def run_at(at: RunVisit) -> Run:
    return _RUNS.get(_identity(at), lambda: read_run(at.transaction, at.run_id))


def desk_at(at: RunVisit, segment: str) -> Desk:
    return _DESKS.get((_identity(at), segment), lambda: _read_desk(at, segment))


def _identity(at: RunVisit) -> Hashable:
    """A warehouse that is restored from a backup gives its runs' numbers out again."""
    return at.run["warehouse"], at.run_id, at.run["started_at"]


def _read_desk(at: RunVisit, segment: str) -> Desk:
    reserve = booked_reserve_of(at, at.run_id, segment) if "\0" not in segment else None
    if reserve is None:
        raise NotFoundError(f"Run {at.run_id} has no segment {segment!r}.")
    run = run_at(at)
    fitting = fitting_run(at.transaction, run, segment)
    stored = SegmentReader(at.transaction, fitting.values, segment, run.calendar).at(run.calendar)
    assert stored is not None
    return Desk(run, fitting, stored, reserve)


def booked_reserve_of(at: RunVisit, run_id: int, segment: str) -> Decimal | None:
    found: Decimal | None = at.transaction.sql(
        "select booked_reserve from reserving.segments where run_id = :id and segment = :segment",
        id=run_id,
        segment=segment,
    ).scalar()
    return found
