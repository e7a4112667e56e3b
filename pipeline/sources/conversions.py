"""SQL that brings a source's columns to our types. What is unusable becomes null, a finding."""

from collections.abc import Mapping

from pipeline.errors import InputError
from pipeline.sources.relations import Kind, Relation

# PostgreSQL's type oids.
TEXTS = {25, 705, 1042, 1043}
DATE, TIMESTAMP, TIMESTAMPTZ = 1082, 1114, 1184
REAL = 700
NUMBERS = {20, 21, 23, REAL, 701, 790, 1700}

NO_MONTH = -1


def typed_select(
    relation: Relation, select: str, columns: Mapping[str, tuple[str, int]], time_zone: str
) -> str:
    """``columns`` gives the quoted name and the type oid of each column that the source has."""
    converted = {
        name: _convert(f"{relation.name}.{name}", kind, *columns[name], time_zone)
        if name in columns
        else "0::numeric"
        for name, kind in relation.columns.items()
    }
    items = ", ".join(f"{expression} as {name}" for name, expression in converted.items())
    day = relation.dated_by
    month = f"(12 * date_part('year', {day}) + date_part('month', {day}) - 1)::integer"
    return (
        f"(select coalesce({month}, {NO_MONTH}) as month, typed.* "
        f"from (select {items} from {subquery(select)} as given) as typed)"
    )


def subquery(select: str) -> str:
    # The line break ends a trailing comment.
    return f"({select.strip().rstrip(';')}\n)"


def _convert(name: str, kind: Kind, column: str, oid: int, time_zone: str) -> str:
    trimmed = f"nullif(btrim({column}::text), '')"
    if kind == "text":
        return trimmed
    if kind == "date":
        day = _date(name, column, trimmed, oid, time_zone)
        return f"case when {day} between '0001-01-01' and '9999-12-31' then {day} end"
    if oid not in NUMBERS | TEXTS:
        raise InputError(f"The source's {name} is not a number. Convert it in the SELECT.")
    # A direct cast would cut a real to six digits.
    number = f"{trimmed if oid in {REAL, *TEXTS} else column}::numeric"
    if name == "movements.recovered":
        number = f"coalesce({number}, 0)"
    # NaN sorts above every number, so this bound catches it along with the infinities.
    return f"case when abs({number}) < 1e30 then {number} end"


def _date(name: str, column: str, trimmed: str, oid: int, time_zone: str) -> str:
    if oid in {DATE, TIMESTAMP}:
        return f"{column}::date"
    if oid == TIMESTAMPTZ:
        return f"({column} at time zone '{time_zone}')::date"
    if oid not in TEXTS:
        raise InputError(f"The source's {name} is not a date. Convert it in the SELECT.")
    # The server would guess at 03/04/2024. The prefix makes its cast fail and name the column.
    return (
        f"(case when {trimmed} ~ '^[0-9]{{4}}-[0-9]{{2}}-[0-9]{{2}}' then {trimmed} "
        f"else '{name} is not written as 2006-12-31: ' || {trimmed} end)::date"
    )
