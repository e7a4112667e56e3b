"""A segment as one person's edits leave it, worked out as far as the page has asked."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

from pipeline.core.errors import InputError
from pipeline.report.wording import Unit
from pipeline.selection.judgements.revision import Revision
from pipeline.selection.reserve import Reserved
from pipeline.settings.segment import SegmentSettings
from pipeline.workbench.desk import Desk, Figures
from pipeline.workbench.visit import RunVisit
from pipeline.workbench.work import Work


class Stage(IntEnum):
    """A page comes three times after a change, so that the reserve need not wait for the rest."""

    RESERVE = 1
    RANGE = 2
    EFFECTS = 3


@dataclass(frozen=True)
class State:
    at: RunVisit
    desk: Desk
    work: Work
    stage: Stage

    @cached_property
    def revision(self) -> Revision:
        return self.desk.revised(self.work.edits)

    @property
    def settings(self) -> SegmentSettings:
        return self.revision.settings

    @cached_property
    def figures(self) -> Figures:
        return self.desk.checked_figures(self.revision)

    @cached_property
    def unit(self) -> Unit:
        return Unit.suiting([self.desk.published_reserve], self.at.currency)

    @cached_property
    def origin_unit(self) -> Unit:
        """Finer than the reserve's, since methods may differ by little in one origin."""
        return Unit.suiting([abs(self.figures.selected.ultimate).mean() / 100], self.at.currency)

    @property
    def reserved(self) -> Reserved | None:
        """All that a closing fits. None until its stage."""
        return self._all_fits if isinstance(self._all_fits, Reserved) else None

    @property
    def failure(self) -> str | None:
        return self._all_fits if isinstance(self._all_fits, str) else None

    @cached_property
    def _all_fits(self) -> Reserved | str | None:
        if self.stage < Stage.RANGE and not self.desk.has("all", self.revision):
            return None
        try:
            return self.desk.reserved(self.revision)
        except InputError as error:
            return str(error)
