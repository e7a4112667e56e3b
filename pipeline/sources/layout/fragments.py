"""Pieces of SQL that stand in a FROM clause."""

import re
from collections.abc import Mapping

from pipeline.sources.layout.conversions import subquery
from pipeline.statements import filled, statement


def select(items: Mapping[str, str], rows: str, where: str = "true") -> str:
    listed = ", ".join(f"{sql} as {name}" for name, sql in items.items())
    return f"(select {listed} from {rows} as given where {where})"


def layout(name: str, **fragments: str | bool) -> str:
    sql = with_own_steps(statement(f"sources/layout/{name}"))
    return subquery(filled(sql, **{key: str(value) for key, value in fragments.items()}))


def with_own_steps(sql: str) -> str:
    """A step called `snapshots` would hide the source's own table of that name."""
    for step in re.findall(r"^(?:with )?(\w+) as \($", sql, re.MULTILINE):
        sql = re.sub(rf"(?<![:'\w]){step}\b", f"reserving_{step}", sql)
    return sql


def as_they_are(*names: str) -> dict[str, str]:
    return {name: name for name in names}
