"""Pieces of SQL that stand in a FROM clause."""

from collections.abc import Mapping

from pipeline.sources.conversions import subquery
from pipeline.statements import statement


def select(items: Mapping[str, str], rows: str, where: str = "true") -> str:
    listed = ", ".join(f"{sql} as {name}" for name, sql in items.items())
    return f"(select {listed} from {rows} as given where {where})"


def layout(name: str, **fragments: str | bool) -> str:
    return subquery(statement(f"layout/{name}", **{k: str(v) for k, v in fragments.items()}))


def as_they_are(*names: str) -> dict[str, str]:
    return {name: name for name in names}
