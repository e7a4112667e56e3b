"""``reserving init``."""

import logging
import os
import re
import shlex
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import astuple
from datetime import date
from functools import cache
from pathlib import Path

from sqlalchemy import URL

from pipeline.cli.assignments import assigned
from pipeline.core.errors import InputError
from pipeline.core.postgres import parse_url
from pipeline.core.validation import validated
from pipeline.report.text import figure, labelled_table, printable
from pipeline.runs.inputs.source import SOURCE_VARIABLE
from pipeline.settings.source import ReadOptions
from pipeline.sources.starter.draft import Draft
from pipeline.sources.starter.interview import interview
from pipeline.sources.starter.preview import Preview, Sums
from pipeline.sources.starter.sample import Sample, file_sample, table_sample
from pipeline.sources.starter.terminal import Terminal
from pipeline.sources.starter.trial import Server, Trial
from pipeline.warehouse.embedded import embedded_server
from pipeline.warehouse.location import WAREHOUSE_VARIABLE, home, is_embedded

MOST_ROWS_SHOWN = 40

_FILE_SUFFIXES = {".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".parquet"}
_WITH_SHEET = re.compile(r"(.+?\.xls[xm]?)#(.+)", re.IGNORECASE)


def draft_settings(names: list[str], output: Path, reading: list[str]) -> None:
    if len(names) > 2:
        raise InputError(
            "Name one table, or one of claims and one of movements. For many files of one layout, "
            'put a pattern in quotes: "loss-run-*.csv".'
        )
    if output.exists():
        raise InputError(f"{output} exists already. Remove it, or name another with --output.")
    if not output.absolute().parent.is_dir():
        raise InputError(f"Cannot write {output}: there is no such folder.")
    terminal = Terminal()
    with ExitStack() as stack, _said_once():
        server = cache(lambda is_file: _server(is_file, stack))

        def read(options: ReadOptions, files: ExitStack) -> list[Sample]:
            return [_sample(name, options, output, files, server) for name in names]

        guess = interview(read, validated(ReadOptions, assigned(reading, "--read")), terminal.ask)
        trial = Trial(guess, output.absolute().parent, terminal.ask)
        preview = trial.run(server)
        if guess.draft.is_only_unreadable:
            # A file would only be in the way of the next attempt.
            raise InputError(f"{' '.join(guess.draft.doubts)} {output} is not written.")
        _write(guess.draft, output)
    _tell(guess.draft, preview, output, trial.valuation_date)


@contextmanager
def _said_once() -> Iterator[None]:
    """The source is read again for each amendment."""
    said: set[str] = set()

    def is_new(record: logging.LogRecord) -> bool:
        was_said = record.getMessage() in said
        said.add(record.getMessage())
        return not was_said

    handlers = list(logging.getLogger("pipeline").handlers)
    for handler in handlers:
        handler.addFilter(is_new)
    try:
        yield
    finally:
        for handler in handlers:
            handler.removeFilter(is_new)


def _server(is_file: bool, stack: ExitStack) -> URL:
    """Files need only room for temporary tables, so the warehouse is not set up for them."""
    if not is_file and (given := os.environ.get(SOURCE_VARIABLE)):
        return parse_url(given, SOURCE_VARIABLE)
    if is_embedded():
        return stack.enter_context(embedded_server(home()))
    return parse_url(os.environ[WAREHOUSE_VARIABLE], WAREHOUSE_VARIABLE)


def _sample(
    name: str, options: ReadOptions, output: Path, stack: ExitStack, server: Server
) -> Sample:
    sheet = None
    if not Path(name).exists() and (parts := _WITH_SHEET.fullmatch(name)):
        name, sheet = parts[1], parts[2]
    path = Path(name)
    if path.exists() or path.suffix.lower() in _FILE_SUFFIXES or {"/", "*"} & set(name):
        # The settings find their files from their own folder.
        folder, whole = output.absolute().parent, path.absolute()
        written = whole.relative_to(folder) if whole.is_relative_to(folder) else whole
        return stack.enter_context(file_sample(name, str(written), options, sheet))
    return table_sample(name, server(False), options)


def _write(draft: Draft, output: Path) -> None:
    try:
        with output.open("x", encoding="utf-8") as file:
            file.write(draft.as_toml())
    except OSError as error:
        raise InputError(f"Cannot write {output}: {error.strerror}.") from None


def _tell(draft: Draft, preview: Preview | str, output: Path, valuation: date | None) -> None:
    lists = {"Guessed": draft.guesses, "Notes": draft.notes, "Could not tell": draft.questions}
    for title, items in lists.items():
        if items:
            print(f"{title}:", *(f"  {printable(item)}" for item in items), "", sep="\n")
    if isinstance(preview, str):
        print(f"No totals are shown: {printable(preview)}\n")
    else:
        print(*_figures(preview), "", sep="\n")
    todo = "Settle what is open" if draft.questions else "Check the guesses"
    ending = "" if valuation else ", with your valuation date"
    print(f"Wrote {printable(str(output))}. {todo}, then run{ending}:")
    config = printable(shlex.quote(str(output)))
    print(f"  reserving close {valuation or 'DATE'} --config {config}")


def _figures(preview: Preview) -> Iterator[str]:
    calendar, has_recoveries = preview.calendar, bool(preview.total.recovered)
    header = [
        *["Paid gross", "Recovered"] * has_recoveries,
        "Paid",
        *["Case reserve", "Incurred"] * preview.has_case_reserves,
    ]

    def table(title: str, rows: list[tuple[str, Sums]], rest: str) -> str:
        if len(rows) > MOST_ROWS_SHOWN:
            others = Sums()
            for _, sums in rows[: 1 - MOST_ROWS_SHOWN]:
                others.add(*astuple(sums))
            rows = [(rest, others), *rows[1 - MOST_ROWS_SHOWN :]]
        cells = []
        for name, sums in [*rows, ("Total", preview.total)]:
            paid = sums.paid - sums.recovered
            amounts = [
                *[sums.paid, sums.recovered] * has_recoveries,
                paid,
                *[sums.case_reserve, paid + sums.case_reserve] * preview.has_case_reserves,
            ]
            cells.append([name, *(figure(amount, 2) for amount in amounts)])
        return labelled_table([title, *header], cells, labels=1)

    origins = [(calendar.label(origin), sums) for origin, sums in sorted(preview.by_origin.items())]
    yield f"The latest diagonal at {calendar.valuation_date}:"
    yield table("Origin", origins, "Earlier")
    yield ""
    yield f"The totals at {calendar.valuation_date}, to compare with your ledger:"
    yield table("Segment", sorted(preview.by_segment.items()), "Others")
    if (left := preview.unplaced).movements:
        yield (
            f"Not in these: {left.movements:,} movements with paid {figure(left.paid, 2)}, which "
            "lack a claim or a value, contradict each other, or are dated before the accident. "
            "A closing lists them."
        )
