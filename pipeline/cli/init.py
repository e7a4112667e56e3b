"""``reserving init``."""

import os
import shlex
from contextlib import ExitStack
from pathlib import Path

from pipeline.cli.assignments import assigned
from pipeline.closing.source import SOURCE_VARIABLE
from pipeline.errors import InputError
from pipeline.postgres import parse_url
from pipeline.report.text import printable
from pipeline.source_settings import ReadOptions
from pipeline.starter.guess import Guess, holds_amounts
from pipeline.starter.sample import Sample, file_sample, table_sample
from pipeline.validation import validated
from pipeline.warehouse.location import open_warehouse

_FILE_SUFFIXES = {".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".parquet"}


def draft_settings(names: list[str], output: Path, reading: list[str]) -> None:
    if len(names) > 2:
        raise InputError(
            "Name one table, or one of claims and one of movements. For many files of one layout, "
            'put a pattern in quotes: "loss-run-*.csv".'
        )
    if output.exists():
        raise InputError(f"{output} exists already. Remove it, or name another with --output.")
    options = validated(ReadOptions, assigned(reading, "--read"))
    with ExitStack() as stack:
        samples = [_sample(name, options, output, stack) for name in names]
        movements, *claims = sorted(samples, key=holds_amounts, reverse=True)
        draft = Guess(movements, claims[0] if claims else None).draft
    for key, value in options.model_dump(exclude_none=True).items():
        draft.set("read", key, value)
    try:
        with output.open("x", encoding="utf-8") as file:
            file.write(draft.as_toml())
    except OSError as error:
        raise InputError(f"Cannot write {output}: {error.strerror}.") from None

    lists = {"Guessed": draft.guesses, "Notes": draft.notes, "Could not tell": draft.questions}
    for title, items in lists.items():
        if items:
            print(f"{title}:", *(f"  {printable(item)}" for item in items), "", sep="\n")
    todo = "Settle what is open" if draft.questions else "Check the guesses"
    print(f"Wrote {output}. {todo}, then run, with your valuation date:")
    print(f"  reserving close DATE --config {shlex.quote(str(output))}")


def _sample(name: str, options: ReadOptions, output: Path, stack: ExitStack) -> Sample:
    path = Path(name)
    if path.exists() or path.suffix.lower() in _FILE_SUFFIXES or {"/", "*"} & set(name):
        # The settings find their files from their own folder.
        folder, whole = output.absolute().parent, path.absolute()
        written = whole.relative_to(folder) if whole.is_relative_to(folder) else whole
        return stack.enter_context(file_sample(name, str(written), options))
    given = os.environ.get(SOURCE_VARIABLE)
    url = parse_url(given, SOURCE_VARIABLE) if given else stack.enter_context(open_warehouse()).url
    return table_sample(name, url, options)
