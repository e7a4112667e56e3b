"""SQL that brings a source's columns to our types. What is unusable becomes null, a finding."""

from typing import NamedTuple

from pipeline.errors import InputError
from pipeline.source_settings import ReadOptions
from pipeline.sources.relations import LONGEST_TEXT, Kind

# PostgreSQL's type oids.
TEXT, DATE, TIMESTAMP, TIMESTAMPTZ, REAL, NUMERIC = 25, 1082, 1114, 1184, 700, 1700
BOOLEAN, MONEY = 16, 790
TEXTS = {TEXT, 705, 1042, 1043}
INTEGERS = {20, 21, 23}
NUMBERS = {*INTEGERS, REAL, 701, MONEY, NUMERIC}


class SqlColumn(NamedTuple):
    """``name`` is quoted."""

    name: str
    oid: int


def literal(text: str) -> str:
    r"""
    >>> print(literal("O'Neil \\ 5%"))
    E'O''Neil \\ 5%'
    """
    return "E'" + text.replace("\\", "\\\\").replace("'", "''") + "'"


def subquery(select: str) -> str:
    # The line break ends a trailing comment.
    return f"({select.strip().rstrip(';')}\n)"


def as_text(column: SqlColumn) -> str:
    """A cast would spell dates by the server's DateStyle. JSON always has them as in ISO 8601."""
    if column.oid not in {DATE, TIMESTAMP, TIMESTAMPTZ}:
        return f"{column.name}::text"
    text = f"translate(to_json({column.name})::text, 'T\"', ' ')"
    return f"regexp_replace({text}, ':00$', '')" if column.oid == TIMESTAMPTZ else text


def trimmed(column: SqlColumn) -> str:
    return f"nullif(btrim({as_text(column)}), '')"


def converted(
    role: str, kind: Kind, column: SqlColumn, options: ReadOptions, empty_is_zero: bool = False
) -> str:
    text = trimmed(column)
    if kind in {"id", "text"}:
        return _text(role, column, text)
    if kind == "date":
        day = _date(role, column, text, options)
        return f"case when {day} between '0001-01-01' and '9999-12-31' then {day} end"
    if kind == "order" and column.oid in {DATE, TIMESTAMP, TIMESTAMPTZ}:
        return f"date_part('epoch', {column.name})::numeric"
    if kind == "order" and column.oid in TEXTS:
        # The session's zone would decide for a text without one, and may skip an hour.
        moment = f"({text} || case when {text} ~ ':.*[-+Z]' then '' else 'Z' end)::timestamptz"
        return (
            f"case when {text} ~ '^[0-9]{{4}}-[0-9]{{2}}-[0-9]{{2}}[ T]' "
            f"then date_part('epoch', {moment})::numeric "
            f"else {converted(role, 'amount', column, options)} end"
        )
    if column.oid not in NUMBERS | TEXTS:
        raise InputError(f"The source's {role} is not a number. Convert it in a SELECT.")
    if column.oid in TEXTS and options.decimal:
        gaps = " \xa0" + ("." if options.decimal == "," else ",")
        text = f"translate({text}, '{options.decimal}{gaps}', '.')"
    # A direct cast would cut a real to six digits.
    number = f"{text if column.oid in {REAL, *TEXTS} else column.name}::numeric"
    if empty_is_zero:
        number = f"coalesce({number}, 0)"
    # NaN sorts above every number, so this bound catches it along with the infinities.
    return f"case when abs({number}) < 1e30 then {number} end"


def _failing(complaint: str, value: str, sql_type: str) -> str:
    """A SELECT cannot raise an error, but a cast that fails quotes its text."""
    return f"({literal(complaint + ': ')} || left({value}, 40))::{sql_type}"


def _text(role: str, column: SqlColumn, text: str) -> str:
    if column.oid in INTEGERS:
        return f"{column.name}::text"
    too_long = _failing(f"{role} is over {LONGEST_TEXT} characters long", text, "integer")
    length = f"length({column.name}::text)"
    # Bytes are far quicker to count, and rule out nearly every row.
    is_long = f"octet_{length} > {LONGEST_TEXT} and {length} > {LONGEST_TEXT}"
    return f"case when {is_long} then {too_long}::text else {text} end"


def _date(role: str, column: SqlColumn, text: str, options: ReadOptions) -> str:
    if column.oid in {DATE, TIMESTAMP}:
        return f"{column.name}::date"
    if column.oid == TIMESTAMPTZ:
        return f"({column.name} at time zone {literal(options.time_zone or 'UTC')})::date"
    if column.oid not in TEXTS | INTEGERS:
        raise InputError(f"The source's {role} is not a date. Convert it in a SELECT.")
    # The server would guess at 03/04/2024.
    gaps = {"day_first": "[-./]", "month_first": "[-./]"}.get(options.dates or "", "[.]")
    order = r"\3-\1-\2" if options.dates == "month_first" else r"\3-\2-\1"
    year_last = f"^([0-9]{{1,2}}){gaps} ?([0-9]{{1,2}}){gaps} ?([0-9]{{4}})( .*)?$"
    complaint = f"{role} is not written as 2006-12-31, nor as `dates` under [read] says"
    return (
        f"case when {text} ~ '^([0-9]{{4}}-[0-9]{{2}}-[0-9]{{2}}|[0-9]{{8}}$)' "
        f"then {text}::date when {text} ~ '{year_last}' "
        f"then regexp_replace({text}, '{year_last}', {literal(order)})::date "
        f"else {_failing(complaint, text, 'date')} end"
    )
