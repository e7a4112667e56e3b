"""SQL statements, read from the files under ``sql``."""

import re
from functools import cache

from pipeline.core.resources import shipped_folder


@cache
def _read(name: str) -> str:
    return (shipped_folder("sql") / f"{name}.sql").read_text(encoding="utf-8")


def statement(name: str, **fragments: str) -> str:
    """The statement, with each ``:name`` in ``fragments`` replaced by that piece of SQL.

    Fragments are code, never values: the other ``:names`` stay, to be bound by the driver.
    """
    return filled(_read(name), **fragments)


def filled(sql: str, /, **fragments: str) -> str:
    return re.sub(r"(?<![:\w]):(\w+)", lambda slot: fragments.get(slot[1], slot[0]), sql)
