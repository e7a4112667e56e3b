"""Small exports, and the lines of settings that a stop names."""

import re
import tomllib
from pathlib import Path

from tests.support import matching, total

CASES = Path(__file__).parent / "cases"
LINE = re.compile(
    r"set under \[([a-z.]+)\](?:, in place of (\w+))?: (.*?)(?:\. If |$)", re.MULTILINE
)
COLUMNS = {"claim_id": "claim", "accident_date": "loss_date", "booking_date": "date"}


def case(name):
    source = tomllib.loads((CASES / name / f"{name}.toml").read_text())["source"]
    return (CASES / name / f"{name}.csv").read_text(), source


def with_line(source, message, number=0):
    """The source's settings with one of the message's lines added, as a user would add it."""
    table, replaces, line = LINE.findall(message)[number]
    own = table.removeprefix("source").removeprefix(".")
    section = {k: v for k, v in (source.get(own, {}) if own else source).items() if k != replaces}
    section |= tomllib.loads(line)
    return source | {own: section} if own else section


def origin_2022(books, run_id):
    cells = matching(books.view("triangles", run_id), origin="2022", development=2)
    return tuple(None if cells[0][b] is None else total(cells, b) for b in ("paid", "incurred"))


def doubts(books, run_id):
    return matching(books.view("doubts", run_id), segment=None)


def export(header, **claims):
    """Each claim, of 1 March 2022, has rows of a day in 2022 or 2023 and what follows it."""
    rows = (f"{claim},2022-03-01,20{row}" for claim, own in claims.items() for row in own)
    return "\n".join([f"claim,loss_date,date,{header}", *rows, ""])
