"""Reads the whole source by the drafted settings, with the closing's own SQL."""

from collections.abc import Callable
from datetime import date
from pathlib import Path

from sqlalchemy import URL

from pipeline.core.errors import InputError, ReservingError, UnreachableError
from pipeline.settings.closing import Settings, parse_toml
from pipeline.sources.database import Snapshot, Source, snapshot_of
from pipeline.sources.facts import SourceFacts
from pipeline.sources.guesses.calendar import Timing, are_period_ends, timing_of
from pipeline.sources.starter.cures import Cures
from pipeline.sources.starter.guess import RATE, Guess, draft_timing
from pipeline.sources.starter.interview import Ask
from pipeline.sources.starter.preview import Preview, preview_of
from pipeline.statements import statement

# The server for files (True), or the one that has the tables.
Server = Callable[[bool], URL]

_OPEN = "some questions are open."


class Trial:
    """It amends the guess's draft by what the whole source shows."""

    def __init__(self, guess: Guess, folder: Path, ask: Ask) -> None:
        self._guess, self._draft, self._folder, self._ask = guess, guess.draft, folder, ask
        self._timing = guess.timing

    @property
    def valuation_date(self) -> date | None:
        return self._timing.valuation_date if self._timing else None

    def run(self, server: Server) -> Preview | str:
        """The figures, or why there are none."""
        if self._draft.questions:
            return _OPEN
        try:
            url = server(bool(self._guess.movements.place.file))
        except ReservingError as error:
            return str(error)
        try:
            return self._read(url)
        except UnreachableError as error:
            return str(error)
        except InputError as refusal:
            # A closing would say the same.
            self._draft.doubts.append(str(refusal))
            return _OPEN
        except ReservingError as error:
            return str(error)

    def _settings(self) -> Settings:
        return parse_toml(self._draft.as_toml(), "as drafted", self._folder)

    def _read(self, url: URL) -> Preview | str:
        cures, place = Cures(self._guess, self._ask), self._guess.movements.place
        while True:
            settings = self._settings()
            assert settings.source is not None
            source = Source(url, settings.source, str(place.file or place.table), settings.read)
            with snapshot_of(source) as snapshot:
                facts = snapshot.facts()
                if not cures.amend(snapshot.evidence(settings.rates)):
                    return _OPEN if self._draft.questions else self._preview(snapshot, facts)

    def _preview(self, snapshot: Snapshot, facts: SourceFacts) -> Preview | str:
        if not self._guess.movements.is_whole or facts.snapshots:
            self._timing = _timing(snapshot, facts)
        if self._timing is None:
            return "no movement has a booking date in the past."
        draft_timing(self._draft, self._timing)
        settings = self._settings()
        calendar = settings.calendar(self._timing.valuation_date)
        preview = preview_of(snapshot, facts, settings.rates, calendar)
        if len(preview.currencies) > 1 and (new := preview.currencies - settings.rates.keys()):
            for code in sorted(new):
                self._draft.ask("rates", code, RATE.question)
            return _OPEN
        return preview


def _timing(snapshot: Snapshot, facts: SourceFacts) -> Timing | None:
    if facts.snapshots:
        return timing_of(facts.snapshots, True, date.today())
    counts = dict(snapshot.select(statement("sources/starter/booking_days")))
    return timing_of(counts, are_period_ends(counts, sum(counts.values())), date.today())
